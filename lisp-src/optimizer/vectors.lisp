;;;; AREF and LENGTH in line, for a simple array whose kind the inference knows.

(defun storage-row (kind)
  (dolist (row *vector-kinds*)
    (when (= (second row) (ash kind -3))
      (return row))))

(defun element-bounds (name)
  "(LOW . HIGH) for a kind of vector that holds integers."
  (case name
    (:bits '(0 . 1))
    (:octets '(0 . #xff))
    (:u16 '(0 . #xffff))
    (:u32 '(0 . #xffffffff))
    (:s8 '(#x-80 . #x7f))
    (:s16 '(#x-8000 . #x7fff))
    (:s32 '(#x-80000000 . #x7fffffff))
    (:fixnums (cons most-negative-fixnum most-positive-fixnum))))

(defun storage-name (type)
  "The name of the kind of array that TYPE is, if that is known."
  (let ((kind (array-kind-of type)))
    (and kind (first (storage-row kind)))))

(defun element-type-of (types arguments)
  (declare (ignore arguments))
  (let ((name (storage-name (first types))))
    (case name
      ((nil :vector) +any-type+)
      (:string +character-type+)
      (:singles +single-type+)
      (:doubles +double-type+)
      (:u64 +word-type+)
      (:s64 +integer-type+)
      (t (designated-type (element-bounds name))))))

;;; The primitives

(defun storage-operand (vector index type)
  "Check INDEX, and return the place of that element of VECTOR, which is of TYPE."
  (if (eq (storage-name type) :bits)
      (bit-operand vector index)
      (element-operand vector index (ash 1 (third (storage-row (array-kind-of type)))))))

(defun emit-signed-load (result place)
  (with-labels (wide done)
    (emit `(mov rcx ,place) '(imul r11 rcx 8) `(jo ,wide) done `(mov ,result r11))
    (out-of-line (wide)
      (emit '(mov r11d ecx) '(shl r11 3) '(sar rcx 32) '(shl rcx 3))
      (emit-trap 'join-halves-trap nil nil)
      (emit `(jmp ,done)))))

(define-primitive %element (vector (index :fixnum :immediate)) (:type 'element-type-of)
  (let ((place (storage-operand vector index (argument-type 0))))
    (ecase (storage-name (argument-type 0))
      (:vector (emit `(mov ,result ,place)))
      (:string (emit `(mov ,(narrow result 4) ,place)))
      (:bits (emit-bit-load result place))
      ((:octets :u16) (emit `(movzx ,(narrow result 4) ,place) `(shl ,(narrow result 4) 3)))
      (:u32 (emit `(mov ,(narrow result 4) ,place) `(shl ,result 3)))
      ((:s8 :s16) (emit `(movsx ,result ,place) `(shl ,result 3)))
      (:s32 (emit `(movsxd ,result ,place) `(shl ,result 3)))
      (:fixnums (emit `(mov ,result ,place) `(shl ,result 3)))
      (:s64 (emit-signed-load result place)))))

(define-trap wrong-element (vector value)
  (reject-type value (array-element-type vector)))

(defun emit-element-check (vector value name)
  "Check that VALUE, the third argument, can be stored in VECTOR."
  (unless (argument-is-p 2 (element-type-of (list (argument-type 0)) nil))
    (flet ((demand (condition)
             (emit-trap-unless condition 'wrong-element-trap vector value)))
      (case name
        (:string (emit `(cmp ,(narrow value 1) ,+character-byte+))
                 (demand :e))
        (:singles (emit `(cmp ,(narrow value 1) #x0a))
                  (demand :e))
        (t (unless (argument-is-p 2 +fixnum-type+)
             (emit-tag-test value +fixnum-tag+)
             (demand :e))
           (unless (memq name '(:fixnums :s64))
             (destructuring-bind (low . high) (element-bounds name)
               (emit `(mov rcx ,(* -8 low)) `(add rcx ,value)
                     `(shr rcx ,(+ 3 (integer-length (- high low)))))
               (demand :e))))))))

(define-primitive %set-element (vector (index :fixnum :immediate) value) (:kind :effect :returns 2)
  (let ((name (storage-name (argument-type 0))))
    (emit-element-check vector value name)
    (let* ((place (storage-operand vector index (argument-type 0)))
           (size (ash 1 (third (assq name *vector-kinds*)))))
      (case name
        (:vector (emit-store vector place value (argument-type 2)))
        (:string (emit `(mov ,place ,(narrow value 4))))
        (:bits (emit-bit-store place value))
        (t (emit `(mov rcx ,value) `(sar rcx ,(if (eq name :singles) 32 3))
                 `(mov ,place ,(narrow 'rcx size))))))))

(defun storage-type (types arguments)
  (declare (ignore arguments))
  (let ((kind (array-kind-of (first types))))
    (if kind (array-type kind 1) +any-type+)))

;; The vector that holds the elements of a simple array of several dimensions.
(define-primitive %storage (array) (:type 'storage-type :pure t)
  (emit `(mov ,result ,(word-operand array +other-tag+ 1))))

;; An array whose kind is known, if it has one dimension.
(define-primitive %as-vector (array) (:type 'storage-type)
  (when (eql (array-rank-of (argument-type 0)) 0)
    (emit `(cmp (byte ,array ,(- +other-tag+)) ,(array-kind-of (argument-type 0))))
    (emit-trap-unless :e 'wrong-rank-trap array nil))
  (emit-move result array))

(define-trap wrong-rank (array)
  (error "an array of rank ~d cannot take one subscript" (array-rank array)))

;; The row-major index so far, taken one axis further.
(define-primitive %next-index (array (axis nil :constant) (outer nil :any) (index :fixnum))
    (:type +fixnum-type+)
  (let ((dimension (word-operand array +other-tag+ (+ 1 +array-slots+ axis))))
    (emit `(cmp ,index ,dimension))
    (emit-trap-unless :b 'wrong-subscript-trap array index)
    (if (eql outer 0)
        (emit-move result index)
        (emit `(mov r11 ,outer) '(sar r11 3) `(imul r11 ,dimension)
              `(lea ,result (mem r11 ,index))))))

(define-trap wrong-subscript (array index)
  (raise 'type-error (list :datum index :expected-type '(integer 0))
         "the subscript ~s is outside an array of dimensions ~s" index (array-dimensions array)))

;;; The calls

(defun known-vector-p (type)
  (eql (array-rank-of type) 1))

(defun signed-words-p (type)
  (eq (storage-name type) :s64))

(defun access-form (array subscripts value only general)
  "A form that reads an element of ARRAY, or stores VALUE if that is a list of it. All are variables
or constants. GENERAL is what to do if the inference does not know the array, or if it is not of
the kind ONLY."
  (let* ((rank (length subscripts))
         (known (lambda (type &optional (stored nil storing))
                  (let ((name (storage-name type)))
                    (and name
                         (or (null only) (eq name only))
                         (or (eql (array-rank-of type) rank)
                             (and (= rank 1) (eql (array-rank-of type) 0)))
                         (or (not storing)
                             (case name
                               (:doubles (double-type-p stored))
                               (:u64 (word-range-p stored))
                               (t t)))))))
         (axis -1)
         (place (make-symbol "INDEX"))
         (index (if (= rank 1) (first subscripts) 0)))
    (when (> rank 1)
      (dolist (subscript subscripts)
        (setq index `(%next-index ,array ,(incf axis) ,index ,subscript))))
    ;; The storage comes last, since THIN-OUT-VALUES hides the type of what has to wait long.
    `(if (and (%known ',known ,array ,@value)
              ,(or (null value) `(or (not (%known 'signed-words-p ,array)) (%fixnump ,@value))))
         (let ((,place ,index))
           (,(if value '%set-element '%element) (,(if (= rank 1) '%as-vector '%storage) ,array)
             ,place ,@value))
         ,(if (and (> rank 1) (not only))
              `(if (and (%typep ,array :other) (%header-of-rank-p ,array ,rank)
                        (not (array-slot ,array :offset)))
                   (,(if value 'store-aref 'aref-1) (array-slot ,array :data) ,index ,@value)
                   ,general)
              general))))

(defun specialized-reading (form arguments &optional only)
  (and (rest arguments)
       (with-arguments-bound arguments
         (lambda (array &rest subscripts)
           (access-form array subscripts nil only
                        `(%unspecialized (,(first form) ,array ,@subscripts)))))))

(define-specializer aref (form arguments)
  (specialized-reading form arguments))

(define-specializer sbit (form arguments)
  (specialized-reading form arguments :bits))

(define-specializer bit (form arguments)
  (specialized-reading form arguments :bits))

(define-specializer elt (form arguments)
  (and (= (length arguments) 2) (specialized-reading form arguments)))

(defun specialize-setter (name &optional only)
  "Let the place (NAME ARRAY SUBSCRIPT...) try the quick way first."
  (let ((general (cdr (name-table-entry *place-expanders* name))))
    (register-place-expander
     name
     (lambda (place environment)
       (let ((expansion (if general
                            (funcall general place environment)
                            (call-expansion place (lambda (access store)
                                                    `(funcall #'(setf ,name) ,store
                                                              ,@(rest access)))))))
         (destructuring-bind (temporaries forms stores store-form access-form) expansion
           (if (and (cddr access-form) (eq (first access-form) name))
               (list temporaries forms stores
                     (access-form (second access-form) (cddr access-form) stores only store-form)
                     access-form)
               expansion)))))))

(specialize-setter 'aref)
(specialize-setter 'elt)
(specialize-setter 'sbit :bits)
(specialize-setter 'bit :bits)

(define-specializer length (form arguments)
  (and (= (length arguments) 1)
       (with-arguments-bound arguments
         (lambda (sequence)
           `(if (%known 'known-vector-p ,sequence)
                (%length ,sequence)
                (%assume (%unspecialized (length ,sequence)) '(0 . ,+longest-vector+)))))))

(defun literal-rank (form)
  "The number of dimensions that FORM gives, if that shows."
  (cond ((integerp form) 1)
        ((literal-p form) (and (listp (literal-value form)) (length (literal-value form))))
        ((and (consp form) (eq (first form) 'list)) (length (rest form)))))

(defun simple-array-options-p (options)
  (do ((tail options (cddr tail)))
      ((null tail) t)
    (unless (and (cdr tail) (memq (first tail) '(:element-type :initial-element :initial-contents)))
      (return nil))))

(defun integer-type-p (type)
  (subtype-p type +integer-type+))

(define-specializer make-array (form arguments)
  (let ((element (and arguments (simple-array-options-p (rest arguments))
                      (getf (rest arguments) :element-type t))))
    (when (and element (literal-p element))
      (let ((kind (element-type-kind (literal-value element)))
            (rank (literal-rank (first arguments)))
            (size (make-symbol "SIZE"))
            (array (make-symbol "ARRAY")))
        (cond ((and (eq element t) (typep (first arguments) '(integer 0 8))
                    (= (length arguments) 3) (eq (second arguments) :initial-element))
               `(let ((,array ,(third arguments)))
                  (vector ,@(make-list (first arguments) :initial-element array))))
              ((null rank)
               `(let* ((,size ,(first arguments))
                       (,array (%unspecialized (make-array ,size ,@(rest arguments)))))
                  (if (%known 'integer-type-p ,size)
                      (%assume ,array ,(array-type kind 1))
                      ,(and (> (array-type kind 1) +any-type+)
                            `(%assume ,array ,(array-type kind 0))))
                  ,array))
              ((> rank 0) `(%assume (%unspecialized ,form) ,(array-type kind rank))))))))
