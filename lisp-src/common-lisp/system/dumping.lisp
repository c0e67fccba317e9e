;;;; Writing objects and forms as the items of a compiled file.

(defstruct (dumper (:constructor make-dumper ()) (:copier nil))
  (buffer (make-buffer))
  (numbers (make-hash-table :test 'eq)) ; For each object so far, its number or :BEING-MADE.
  (count 0)
  (making 0)                            ; How many creation forms are being written.
  (initializations nil)                 ; The forms that wait until there is none.
  (names nil)                           ; The functions that the file defines.
  (calls nil))                          ; (NAME . PLACE) for each call of a global function.

(defvar *dumper* nil)

(defun dump-number (number)
  (let ((buffer (dumper-buffer *dumper*)))
    (while (>= number 128)
      (emit-octet buffer (logior (logand number 127) 128))
      (setq number (ash number -7)))
    (emit-octet buffer number)))

(defun dump-operation (operation &rest numbers)
  (emit-octet (dumper-buffer *dumper*) (position operation *compiled-operations*))
  (mapc #'dump-number numbers))

(defun keep-dumped (object)
  (setf (gethash object (dumper-numbers *dumper*)) (dumper-count *dumper*))
  (incf (dumper-count *dumper*)))

(defun dumped-p (object)
  (values (gethash object (dumper-numbers *dumper*))))

(defun dump-text (operation string)
  (when operation
    (dump-operation operation))
  (dump-number (length string))
  (loop for character across string
        do (dump-number (char-code character))))

;;; Objects

(defun dump-numeric (number)
  (flet ((dump-pair (operation one other)
           (dump-operation operation)
           (dump-numeric one)
           (dump-numeric other)))
    (etypecase number
      (fixnum (dump-operation (if (minusp number) :negative :integer) (abs number)))
      (integer (let ((half (floor (integer-length number) 2)))
                 (dump-operation :large-integer)
                 (dump-numeric (ash number (- half)))
                 (dump-number half)
                 (dump-numeric (ldb (byte half 0) number))))
      (ratio (dump-pair :ratio (numerator number) (denominator number)))
      (single-float (dump-operation :single (single-bits number)))
      (double-float (dump-operation :double (double-high number) (double-low number)))
      (complex (dump-pair :complex (realpart number) (imagpart number))))))

(defun dump-symbol (symbol)
  (let ((package (symbol-package symbol)))
    (when package
      (dump-operation :symbol)
      (dump-object (package-name package)))
    (dump-text (and (not package) :loose-symbol) (symbol-name symbol))
    (keep-dumped symbol)))

(defun dump-conses (list)
  (let ((conses (loop for tail on list
                      until (dumped-p tail)
                      do (keep-dumped tail)
                      collect tail)))
    (dump-operation :conses (length conses))
    (dolist (cons conses)
      (dump-object (car cons)))
    (dump-object (cdar (last conses)))))

(defun dump-array (array)
  (let ((dimensions (if (vectorp array) (list (length array)) (array-dimensions array))))
    (dump-operation :array)
    (dump-object (array-element-type array))
    (dump-number (length dimensions))
    (mapc #'dump-numeric dimensions)
    (keep-dumped array)
    (dotimes (index (reduce #'* dimensions))
      (dump-object (row-major-aref array index)))))

(defun dump-instance (instance)
  (dump-operation :instance)
  (dump-object (%instance-key instance))
  (dump-number (%instance-length instance))
  (keep-dumped instance)
  (dotimes (index (%instance-length instance))
    (dump-object (%instance-ref instance index))))

(defun fill-hash-table (table entries)
  (loop for (key . value) in entries
        do (setf (gethash key table) value)))

(defun load-forms (object)
  "A form that makes an object like OBJECT, and NIL or one that then fills it."
  (typecase object
    (package `(designated-package ,(package-name object)))
    (logical-pathname `(logical-pathname ,(namestring object)))
    (pathname `(make-pathname :directory ',(pathname-directory object)
                              :name ',(pathname-name object) :type ',(pathname-type object)
                              :version ',(pathname-version object) :defaults ""))
    (hash-table (values `(make-hash-table :test ',(hash-table-test object))
                        `(fill-hash-table ,object
                                          ',(loop for key being the hash-keys of object
                                                    using (hash-value value)
                                                  collect (cons key value)))))
    ((or function stream readtable) (error "~s cannot be written to a compiled file" object))
    (t (make-load-form object))))

(defun dump-made-object (object)
  (multiple-value-bind (creation initialization) (load-forms object)
    (let* ((dumper *dumper*)
           (outermost (zerop (dumper-making dumper))))
      (when outermost
        (dump-operation :sequence 2))
      (setf (gethash object (dumper-numbers dumper)) :being-made)
      (incf (dumper-making dumper))
      (dump-operation :made)
      (dump-form creation nil)
      (keep-dumped object)
      (decf (dumper-making dumper))
      (when initialization
        (push initialization (dumper-initializations dumper)))
      (when outermost
        (let ((forms (reverse (shiftf (dumper-initializations dumper) nil))))
          (dump-operation :sequence (length forms))
          (dolist (form forms)
            (dump-form form nil)))))))

(defun own-instance-p (object)
  "Whether OBJECT is one of the system's structures, all of whose slots can be written as they are."
  (and (%instancep object)
       (symbolp (%instance-key object))
       (built-in-p (%instance-key object))
       (not (typep object '(or package pathname hash-table stream readtable)))))

(defun dump-object (object)
  (cond ((numberp object) (dump-numeric object))
        ((characterp object) (dump-operation :character (char-code object)))
        ((eq (dumped-p object) :being-made)
         (error "the creation form that MAKE-LOAD-FORM gives for ~s depends on itself" object))
        ((dumped-p object) (dump-operation :known (dumped-p object)))
        ((symbolp object) (dump-symbol object))
        ((consp object) (dump-conses object))
        ((stringp object) (dump-text :string object)
                          (keep-dumped object))
        ((%octets-p object) (dump-operation :octets (length object))
                            (emit-octets (dumper-buffer *dumper*) object)
                            (keep-dumped object))
        ((arrayp object) (dump-array object))
        ((own-instance-p object) (dump-instance object))
        (t (dump-made-object object))))

;;; Forms

(defvar *load-time-values* :evaluate
  "While code is compiled for a file, (VARIABLE . FORM) for each LOAD-TIME-VALUE in it so far.")

(supersede 'expand-special-load-time-value)

(define-special-form load-time-value (value &optional read-only-p)
  (declare (ignore read-only-p))
  (if (eq *load-time-values* :evaluate)
      (constant-node (eval value))
      (let ((variable (make-symbol "LOAD-TIME-VALUE")))
        (push (cons variable value) *load-time-values*)
        (primitive-node '%global (constant-node variable)))))

;; A macro may compile code to run at once, while its own caller is compiled for a file.
(extend-function compile-function (form environment) previous
  (let ((*load-time-values* :evaluate))
    (funcall previous form environment)))

(defun dump-function (form environment)
  (multiple-value-bind (assembled values)
      (let ((*load-time-values* nil))
        (values (compile-lambda form environment) (reverse *load-time-values*)))
    (loop for (nil kind . name) in (assembled-links assembled)
          when (eq kind :function)
            do (push (cons name *source-place*) (dumper-calls *dumper*)))
    (when values
      (dump-operation :sequence (1+ (length values))))
    (dump-operation :function)
    (dump-object assembled)
    (loop for (variable . value) in values
          do (dump-form `(set ',variable ,value) nil))))

(defun plain-call-p (form)
  (let ((name (first form)))
    (and (symbolp name) (defined-function name) (null (cdr (last form))))))

(defun dump-form (form environment)
  "Write an item that evaluates FORM. Like EVAL, this compiles only what is more than calls."
  (let ((step (and (not (and (consp form) (symbolp (first form))
                             (name-table-entry *special-forms* (first form))))
                   (macro-step form environment))))
    (cond (step (dump-form (first step) environment))
          ((literal-p form) (dump-object (literal-value form)))
          ((lambda-form-p form) (dump-function form environment))
          ((and (marked-template-p form 'function) (lambda-form-p (second form)))
           (dump-function (second form) environment))
          ((and (consp form) (plain-call-p form))
           (dump-operation :call)
           (dump-object (first form))
           (dump-number (length (rest form)))
           (dolist (argument (rest form))
             (dump-form argument environment)))
          (t (dump-operation :call)
             (dump-function `(lambda () (declare (%name eval)) (progn ,form)) environment)
             (dump-number 0)))))
