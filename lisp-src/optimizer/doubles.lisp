;;;; The pass that keeps doubles out of their boxes.
;;;;
;;;; Operations that the inference found to be on doubles get operands of their own, marked :DOUBLE,
;;;; with a conversion wherever one meets an ordinary value. PLACE-DOUBLES then gives those registers.

;;; What only the inference can make a matter of doubles. The pass replaces every one of these.

(defmacro define-pending-primitive (name parameters type)
  `(define-primitive ,name ,parameters (:type ,type)
     (error "~s of ~s is still there; is UNBOX-DOUBLES among the passes?" ',name (list ,@parameters))))

(defun sign-keeping-type (types arguments)
  (declare (ignore arguments))
  (double-type-if (every #'nonnegative-p types)))

(define-pending-primitive %to-double (number) 'sign-keeping-type)
(define-pending-primitive %double-root (number) +nonnegative-double-type+)
(define-pending-primitive %double-magnitude (number) +nonnegative-double-type+)

;;; Finding the operations

(defun exact-double-p (type)
  "Whether whatever is of TYPE is exactly some double."
  (or (double-type-p type)
      (and (fixnum-type-p type) (< (ash -1 53) (type-low type)) (< (type-high type) (ash 1 53)))))

(defun double-instruction (operation)
  "What OPERATION is as one on doubles, or NIL if it is not."
  (let ((types (operation-types operation)))
    (and types
         (memq (operation-kind operation) '(:primitive :branch))
         (let ((name (primitive-name (operation-datum operation))))
           (case name
             ((%+ %wrapping+) (and (double-type-p (first types)) 'addsd))
             ((%- %wrapping-) (and (double-type-p (first types)) 'subsd))
             ((%* %wrapping*) (and (double-type-p (first types)) 'mulsd))
             (%/ (and (double-type-p (first types)) 'divsd))
             (%double-root 'sqrtsd)
             (%double-magnitude :magnitude)
             (%to-double :convert)
             (%element (and (double-type-p (first types)) :load))
             (%set-element (and (eq (storage-name (second types)) :doubles) :store))
             ((%= %< %> %<= %>=)
              (and (double-operands-p (second types) (third types))
                   (every #'exact-double-p (rest types))
                   :compare)))))))

(defun choose-unboxed (procedure)
  "Mark :DOUBLE each virtual that is only ever given a double. Return whether there is work to do."
  (let ((found nil))
    (do-operations (operation procedure)
      (let ((double (double-instruction operation)))
        (setq found (or found double))
        (dolist (result (operation-results operation))
          (when (and result (not (eq (virtual-hint result) :value)))
            (setf (virtual-hint result)
                  (if (or double
                          (and (eq (operation-kind operation) :move)
                               (double-type-p (first (operation-types operation)))))
                      :double
                      :value))))))
    found))

(defun unboxed-p (operand)
  (and (virtual-p operand) (eq (virtual-hint operand) :double)))

;;; Rewriting them

(defvar *rewritten* nil
  "The operations of the current block, the latest first.")

(defun add-double-operation (name arguments result &optional types)
  (let ((operation (make-operation :primitive (find-primitive name) arguments
                                   (and result (list result)) *current-node*)))
    (setf (operation-types operation) (cons +any-type+ types))
    (push operation *rewritten*)
    result))

(defun new-double ()
  (let ((virtual (new-virtual nil)))
    (setf (virtual-hint virtual) :double)
    virtual))

(defun as-double (operand type)
  (cond ((unboxed-p operand) operand)
        ((and (node-p operand) (or (%fixnump (node-value operand)) (floatp (node-value operand))))
         (constant-node (float (node-value operand) 1d0)))
        (t (add-double-operation '%unbox (list operand) (new-double) (list type)))))

(defun add-box (double result)
  (add-double-operation '%box (list double) result)
  (add-double-operation '%poll-heap nil nil)
  result)

(defun as-value (operand)
  (if (unboxed-p operand) (add-box operand (new-virtual nil)) operand))

(defun add-double-result (name arguments result &optional types)
  "Add an operation that gives a double, and get that into RESULT."
  (if (unboxed-p result)
      (add-double-operation name arguments result types)
      (add-box (add-double-operation name arguments (new-double) types) result)))

(defun whole-divisor-p (instruction operation)
  "Whether OPERATION divides by a positive integer, and so cannot overflow."
  (and (eq instruction 'divsd)
       (let* ((definition (sole-definition (second (operation-arguments operation))))
              (type (if (and definition (eq (operation-name definition) '%to-double))
                        (second (operation-types definition))
                        (third (operation-types operation)))))
         (and (fixnum-type-p type) (> (type-low type) 0)))))

(defun rewrite-double-operation (operation instruction)
  (let* ((arguments (operation-arguments operation))
         (types (rest (operation-types operation)))
         (result (first (operation-results operation))))
    (flet ((doubles ()
             (mapcar #'as-double arguments types)))
      (case instruction
        (:convert (add-double-result '%move-double (doubles) result))
        (:load (add-double-result '%load-double (mapcar #'as-value arguments) result types))
        (:store (add-double-operation '%store-double
                                      (list (first arguments) (as-value (second arguments))
                                            (as-double (third arguments) (third types)))
                                      nil types))
        (:compare (setf (operation-arguments operation)
                        (cons (constant-node (primitive-name (operation-datum operation))) (doubles))
                        (operation-datum operation) (find-primitive '%compare-doubles))
                  (push operation *rewritten*))
        (t (add-double-result '%compute-double
                              (list* (constant-node instruction)
                                     (constant-node (not (whole-divisor-p instruction operation)))
                                     (doubles))
                              result))))))

(defun rewrite-operation (operation)
  (let ((instruction (double-instruction operation))
        (result (first (operation-results operation)))
        (*current-node* (operation-source operation)))
    (cond (instruction (rewrite-double-operation operation instruction))
          ((and (eq (operation-kind operation) :move) (unboxed-p result))
           (add-double-operation '%move-double
                                 (list (as-double (first (operation-arguments operation))
                                                  +double-type+))
                                 result))
          (t (setf (operation-arguments operation) (mapcar #'as-value (operation-arguments operation)))
             (push operation *rewritten*)))))

(defun unbox-doubles (program)
  (dolist (procedure (program-procedures program) program)
    (let ((*procedure* procedure))
      (when (choose-unboxed procedure)
        (note-definitions procedure)
        (dolist (block (procedure-order procedure))
          (let ((*rewritten* nil))
            (mapc #'rewrite-operation (block-operations block))
            (setf (block-operations block) (nreverse *rewritten*))))
        (place-doubles procedure))
      (do-operations (operation procedure)
        (dolist (result (operation-results operation))
          (when result
            (setf (virtual-hint result) nil)))))))
