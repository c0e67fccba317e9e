;;;; Which operations are on floats, and what they become.

;;; What only the inference can make a matter of floats. UNBOX-NUMBERS replaces every one of these.

(defmacro define-pending-primitive (name type)
  `(define-primitive ,name (number) (:type ,type)
     (error "~s of ~s is still there; is UNBOX-NUMBERS among the passes?" ',name number)))

(defun converted-type (bits)
  (lambda (types arguments)
    (declare (ignore arguments))
    (float-type bits (nonnegative-p (first types)))))

(defun magnitude-type (types arguments)
  (declare (ignore arguments))
  (float-type (type-bits (first types)) t))

(define-pending-primitive %to-double (converted-type +double-type+))
(define-pending-primitive %to-single (converted-type +single-type+))
(define-pending-primitive %float-root 'magnitude-type)
(define-pending-primitive %float-magnitude 'magnitude-type)

(defun exact-double-p (type)
  "Whether whatever is of TYPE is exactly some double."
  (or (float-format type)
      (and (fixnum-type-p type) (< (ash -1 53) (type-low type)) (< (type-high type) (ash 1 53)))))

(defun float-instruction (operation)
  (let ((types (operation-types operation))
        (name (operation-name operation)))
    (case name
      (%set-element (and (memq (storage-name (second types)) '(:doubles :singles))
                         (eq (float-format (fourth types))
                             (float-format (element-type-of (rest types) nil)))
                         :store))
      (%float-truncate :truncate)
      (%float-round :round)
      ((%= %< %> %<= %>=)
       (and (some #'float-format (rest types)) (every #'exact-double-p (rest types)) :compare))
      (t (and (float-format (first types))
              (case name
                ((%+ %wrapping+) :add)
                ((%- %wrapping- %float-fraction) :subtract)
                ((%* %wrapping*) :multiply)
                (%/ :divide)
                (%float-root :root)
                (%float-magnitude :magnitude)
                ((%to-double %to-single) :convert)
                (%element :load)))))))

(defun unboxed-float (operand type format)
  (let ((constant (and (node-p operand) (node-value operand))))
    (if (or (%fixnump constant) (floatp constant))
        (constant-node (if (eq format :double) (to-double constant) (to-single constant)))
        (add-unboxed '%unbox-float (list format operand) (new-unboxed format) (list nil type)))))

(defun whole-divisor-p (operation)
  "Whether OPERATION, a division, is by a positive integer."
  (let* ((definition (sole-definition (second (operation-arguments operation))))
         (type (if (and definition (memq (operation-name definition) '(%to-double %to-single)))
                   (second (operation-types definition))
                   (third (operation-types operation)))))
    (and (fixnum-type-p type) (> (type-low type) 0))))

(defun float-overflow-p (operation)
  "Whether OPERATION might make an infinity or a NaN of finite floats."
  (let ((constant (find-if #'node-p (reverse (operation-arguments operation)))))
    (case (operation-name operation)
      ((%float-fraction %float-root %float-magnitude) nil)
      ((%+ %-) (not (and constant (< (abs (node-value constant)) 1e20))))
      (%* (not (and constant (<= (abs (node-value constant)) 1))))
      (%/ (not (or (whole-divisor-p operation)
                   (and (eq constant (second (operation-arguments operation)))
                        (>= (abs (node-value constant)) 1)))))
      (t t))))

(defun rewrite-float-operation (operation)
  (let* ((instruction (float-instruction operation))
         (arguments (operation-arguments operation))
         (types (rest (operation-types operation)))
         (format (float-format (first (operation-types operation)))))
    (flet ((floats (format)
             (mapcar (lambda (operand type) (represented operand type format)) arguments types))
           (element ()
             (list (first arguments) (represented (second arguments) (second types) :value))))
      (case instruction
        (:convert (add-unboxed-result operation '%move-float (floats format) format))
        (:load (add-unboxed-result operation '%load-float (element) format))
        (:store (add-unboxed '%store-float
                             `(,@(element) ,(represented (third arguments) (third types)
                                                         (float-format (third types))))
                             nil types))
        ((:truncate :round)
         (let ((format (float-format (first types))))
           (add-unboxed-result operation '%float-to-fixnum
                               (list* instruction format (floats format)) :value)))
        (:compare (let ((format (if (all-types-p types +single-type+) :single :double)))
                    (add-unboxed-branch operation '%compare-floats
                                        (cons (constant-node format) (floats format)))))
        (t (add-unboxed-result operation '%compute-float
                               (list* instruction (float-overflow-p operation) format
                                      (floats format))
                               format))))))
