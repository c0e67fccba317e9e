;;;; The functions behind the primitives, for when they are not compiled in line.

(defmacro define-primitive-functions (&rest calls)
  `(progn ,@(mapcar (lambda (call) `(defun ,(first call) ,(rest call) ,call)) calls)))

(define-primitive-functions
  (consp object) (symbolp object) (integerp object) (characterp object) (stringp object)
  (simple-vector-p object) (functionp object) (%octets-p object) (%instancep object)
  (%fixnump object) (eq one other) (eql one other) (not object)
  (cons car cdr) (car list) (cdr list) (rplaca cell value) (rplacd cell value)
  (char-code character) (code-char code) (%length vector)
  (svref vector index) (%set-svref vector index value)
  (schar string index) (%set-schar string index character)
  (%octet octets index) (%set-octet octets index octet)
  (%symbol-hash symbol) (%instance-key instance)
  (ash integer count) (rem number divisor) (mod number divisor))

;;; Instances

(defun %instance-of-p (object key)
  (and (%instancep object) (eq (%instance-key object) key)))

(defun %instance-length (instance)
  "How many slots INSTANCE has."
  (unless (%instancep instance)
    (reject-type instance 'structure-object))
  (1- (header-length (%object-word instance +instance-tag+ 0))))

(defun check-slot-index (instance index)
  (unless (< (check-index index) (%instance-length instance))
    (error "~s has no slot ~d" (%instance-key instance) index)))

(define-inline instance-as-vector (instance)
  "For unchecked code, to use at once: the key is element 0."
  (%tagged (%address-of instance) +other-tag+))

(defun %instance-ref (instance index)
  (declare (%unchecked))
  (check-slot-index instance index)
  (svref (instance-as-vector instance) (1+ index)))

(defun %instance-set (instance index value)
  (declare (%unchecked))
  (check-slot-index instance index)
  (setf (svref (instance-as-vector instance) (1+ index)) value))

(defun check-instance (object key)
  (unless (%instance-of-p object key)
    (other-instance object key))
  object)

(defun %slot (instance key index)
  (%instance-ref (check-instance instance key) index))

(defun %set-slot (instance key index value)
  (%instance-set (check-instance instance key) index value))

;;; Calls and values

(defun funcall (function &rest arguments)
  "Call FUNCTION, or the function that a symbol names, with ARGUMENTS."
  (apply function arguments))

(defun apply (function argument &rest more)
  "Call FUNCTION with the arguments, of which the last is a list of the rest."
  (apply function (if more (cons argument (apply #'list* more)) argument)))

(defun values (&rest values)
  (spread-values values))

(defun values-list (list)
  "Return the elements of LIST as multiple values."
  (spread-values list))

(defun nth-of-values (index more)
  (and (consp more) (nth index more)))

(defun function-name (function)
  "The name of the definition that holds FUNCTION's code."
  (unless (functionp function)
    (reject-type function 'function))
  (code-slot (code-at (function-entry function)) :name))
