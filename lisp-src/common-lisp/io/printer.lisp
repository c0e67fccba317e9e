;;;; The rest of the printer: its variables, labels for shared parts, arrays, and objects that
;;;; cannot be read back. Every object goes through PRINT-DATUM.

(defvar *print-array* t "Whether the elements of arrays other than strings are printed.")
(defvar *print-circle* nil "Whether shared and circular parts are printed with #n= and #n#.")
(defvar *print-lines* nil "NIL, or how many lines the pretty printer writes of one object.")
(defvar *print-miser-width* nil "NIL, or the width at which the pretty printer saves room.")
(defvar *print-pprint-dispatch* nil "The table that chooses how an object is printed prettily.")
(defvar *print-pretty* nil "Whether the printer breaks and indents lines.")
(defvar *print-readably* nil "Whether it is an error to print what would not read back.")
(defvar *print-right-margin* nil "The width of the pretty printer's lines, or NIL for 80.")

;;; Shared parts. An object is printed twice: first to nowhere, to find what it holds more than
;;; once. That way the parts that a user's method prints are found too.

(defvar *print-labels* nil
  "NIL, or a table that gives :ONCE, :SHARED or a label for each part that has been met.")

(defvar *last-print-label* nil
  "The last label given out, or NIL in the first pass.")

(defvar *labelled-object* nil
  "The object whose label has just been seen to, so that its logical block need not.")

(defun labelled-tail-p (tail)
  (and *print-circle*
       *print-labels*
       (let ((state (gethash tail *print-labels*)))
         (cond (*last-print-label* (and state (not (eq state :once))))
               (state t)
               (t (setf (gethash tail *print-labels*) :once)
                  nil)))))

(defun print-label (label suffix stream)
  (stream-put stream #\#)
  (stream-put-string stream (integer-string label))
  (stream-put stream suffix))

(defun start-labelled-object (object stream)
  "Print the label of OBJECT if it has one. Return false if that is all there is to print."
  (let ((state (gethash object *print-labels*)))
    (cond ((null *last-print-label*)
           (setf (gethash object *print-labels*) (if state :shared :once))
           (null state))
          ((eq state :shared)
           (print-label (setf (gethash object *print-labels*) (incf *last-print-label*)) #\= stream)
           t)
          ((integerp state) (print-label state #\# stream)
           nil)
          (t t))))

(defun call-with-print-labels (function stream)
  "Call FUNCTION on a stream, as often as it takes for shared parts to get labels on STREAM."
  (if (or *print-labels* (not *print-circle*))
      (funcall function stream)
      (let ((*print-labels* (make-hash-table :test 'eq))
            (*last-print-label* nil))
        (funcall function (make-broadcast-stream))
        (setq *last-print-label* 0)
        (funcall function stream))))

(defun print-with-labels (object stream)
  (call-with-print-labels (lambda (stream)
                            (when (start-labelled-object object stream)
                              (let ((*labelled-object* object))
                                (print-in-style object stream))))
                          stream))

;;; Any object

(defun print-in-style (object stream)
  (let ((function (and *print-pretty* (find-pprint-function object *print-pprint-dispatch*))))
    (if function
        (funcall function stream object)
        (print-plainly object stream))))

(defun print-datum (object stream)
  (cond ((and *print-readably*
              (or *print-length* *print-level* *print-lines*
                  (not (and *print-escape* *print-gensym* *print-array*))))
         (let ((*print-length* nil) (*print-level* nil) (*print-lines* nil)
               (*print-escape* t) (*print-gensym* t) (*print-array* t))
           (print-datum object stream)))
        ((and *print-circle*
              (not (or (numberp object)
                       (characterp object)
                       (and (symbolp object) (symbol-package object)))))
         (print-with-labels object stream))
        ((and (consp object) (not (or *print-length* *print-lines*)) (circular-list-p object))
         (error "a circular list can be printed only under *PRINT-CIRCLE* or *PRINT-LENGTH*"))
        (*print-pretty* (print-in-style object stream))
        (t (print-plainly object stream))))

(defun print-plainly (object stream)
  (if (or (%instancep object) (and (functionp object) (generic-function-p object)))
      (print-object object stream)
      (print-builtin object stream)))

(defun print-builtin (object stream)
  "Print OBJECT as it is printed when no method of PRINT-OBJECT says otherwise."
  (let ((stream (designated-output stream)))
    (cond ((symbolp object) (print-symbol object stream))
          ((consp object) (print-list object stream))
          ((stringp object) (print-text (simple-text object) stream))
          ((characterp object) (print-character object stream))
          ((numberp object) (print-number object stream))
          ((arrayp object) (print-array object stream))
          (t (print-other object stream)))))

(defun print-other (object stream)
  (flet ((print-opaquely (type &rest details)
           (print-unreadably object stream nil nil
                             (lambda () (format stream "~a~{ ~s~}" type details)))))
    (cond ((functionp object) (print-opaquely 'function (function-name object)))
          ((pathnamep object) (print-pathname object stream))
          ((packagep object) (print-opaquely 'package (or (package-name object) :deleted)))
          ((streamp object) (apply #'print-opaquely (stream-class-name object)
                                   (and (stream-handle object) (list (stream-name object)))))
          ((readtablep object) (print-opaquely 'readtable))
          ((pprint-dispatch-table-p object) (print-opaquely 'pprint-dispatch-table))
          ((and (hash-table-p object) *print-readably*) (print-hash-table-form object stream))
          ((hash-table-p object) (print-opaquely 'hash-table :test (hash-table-test object)
                                                 :count (hash-table-count object)))
          ((and (%instancep object) (symbolp (%instance-key object)))
           (print-structure object stream))
          (t (print-unreadably object stream t t nil)))))

(defun print-pathname (pathname stream)
  (when *print-escape*
    (stream-put-string stream "#P"))
  (print-text (namestring pathname) stream))

(defmacro printing-block ((stream prefix) &body body)
  "Evaluate BODY in a logical block between PREFIX and a closing parenthesis."
  `(call-in-block (lambda (,stream) ,@body) ,stream ,prefix nil ")"))

(defun print-structure (instance stream)
  (let ((slots (structure-description (%instance-key instance))))
    (printing-block (stream "#S(")
      (prin1 (structure-name-of instance) stream)
      (loop for slot in slots
            for index from 0
            do (print-separator :linear stream)
               (when (and *print-length* (>= index *print-length*))
                 (stream-put-string stream "...")
                 (return))
               (stream-put stream #\:)
               (let ((*print-escape* t))
                 (print-symbol-part (symbol-name slot) stream))
               (print-separator :miser stream)
               (print-datum (%instance-ref instance index) stream)))))

;;; Arrays

(defun print-array-axes (array dimensions start prefix stream)
  "Print the part of ARRAY that has DIMENSIONS and begins at the row-major index START."
  (if dimensions
      (let ((stride (reduce #'* (rest dimensions))))
        (printing-block (stream prefix)
          (dotimes (index (first dimensions))
            (when (> index 0)
              (print-separator (if (rest dimensions) :linear :fill) stream))
            (when (and *print-length* (>= index *print-length*))
              (stream-put-string stream "...")
              (return))
            (print-array-axes array (rest dimensions) (+ start (* index stride)) "(" stream))))
      (print-datum (row-major-aref array start) stream)))

(defun array-reads-back-p (array)
  "Whether #( or #nA gives an array with the element type and the dimensions of ARRAY."
  (and (eq (array-element-type array) t)
       (every #'zerop (member 0 (array-dimensions array)))))

(defun print-array (array stream)
  (cond ((not *print-array*) (print-unreadably array stream t t nil))
        ((bit-vector-p array)
         (stream-put-string stream "#*")
         (dotimes (index (length array))
           (stream-put stream (digit-char (aref array index)))))
        ((and *print-readably* (not (array-reads-back-p array))) (print-array-form array stream))
        ((and (simple-vector-p array) (not *print-pretty*)) (print-vector array stream))
        ((vectorp array) (print-array-axes array (list (length array)) 0 "#(" stream))
        (t (print-label (array-rank array) #\A stream)
           (print-array-axes array (array-dimensions array) 0 "(" stream))))

;;; Objects that have no syntax of their own

(defun refuse-unreadable (object)
  (raise 'print-not-readable (list :object object) "~a cannot be printed so that it reads back"
         (let ((*print-readably* nil)
               (*print-labels* nil))
           (prin1-to-string object))))

(defun print-maker (object form stream)
  "Print FORM, which makes a copy of OBJECT, for the reader to evaluate."
  (unless *read-eval*
    (refuse-unreadable object))
  (stream-put-string stream "#.")
  (print-datum form stream))

(defun array-contents (array dimensions start)
  (if dimensions
      (loop with stride = (reduce #'* (rest dimensions))
            for index below (first dimensions)
            collect (array-contents array (rest dimensions) (+ start (* index stride))))
      (row-major-aref array start)))

(defun print-array-form (array stream)
  (let ((dimensions (if (vectorp array) (list (length array)) (array-dimensions array))))
    (print-maker array
                 (list 'make-array (list 'quote dimensions)
                       :element-type (list 'quote (copy-tree (array-element-type array)))
                       :initial-contents (list 'quote (array-contents array dimensions 0)))
                 stream)))

(defun print-hash-table-form (table stream)
  (print-maker table
               `(let ((hash-table (make-hash-table :test ',(hash-table-test table))))
                  ,@(loop for key being the hash-keys of table using (hash-value value)
                          collect `(setf (gethash ',key hash-table) ',value))
                  hash-table)
               stream))

(defun print-unreadably (object stream type-p identity-p function)
  "Do the work of PRINT-UNREADABLE-OBJECT, whose body is FUNCTION, or NIL if it has none."
  (when *print-readably*
    (refuse-unreadable object))
  (let ((stream (designated-output stream)))
    (stream-put-string stream "#<")
    (when type-p
      (write (type-of object) :stream stream :circle nil :level nil :length nil)
      (stream-put stream #\Space))
    (when function
      (funcall function))
    (when identity-p
      (format stream "~:[~; ~]{~x}" (or function (not type-p)) (%address-hash object)))
    (stream-put stream #\>)
    nil))

(defmacro print-unreadable-object ((object stream &key type identity) &body body)
  "Print OBJECT as #<...>: its type if TYPE, what BODY prints, and its address if IDENTITY."
  `(print-unreadably ,object ,stream ,type ,identity ,(and body `(lambda () ,@body))))

;; An error may strike in the middle of printing, or where its report could not be printed readably.
(extend-function report-failure (failure) previous
  (let ((*print-readably* nil)
        (*print-radix* nil)
        (*print-labels* nil)
        (*print-pprint-dispatch* (copy-pprint-dispatch nil)))
    (funcall previous failure)))

;;; The standard's functions

(defmacro define-writer (name documentation extra-keys &body body)
  "Define NAME to take an object, and a keyword for each of the printer's variables."
  `(defun ,name (object &key ,@extra-keys
                          ,@(mapcar (lambda (key)
                                      (let ((variable (symbolicate "*PRINT-" key "*")))
                                        `((,key ,variable) ,variable)))
                                    '(:array :base :case :circle :escape :gensym :length :level
                                      :lines :miser-width :pprint-dispatch :pretty :radix :readably
                                      :right-margin)))
     ,documentation
     ,@body))

(define-writer write
    "Print OBJECT to STREAM and return it. Each other keyword binds the variable *PRINT-keyword*."
    (stream)
  (print-datum object (designated-output stream))
  object)

(define-writer write-to-string "What WRITE prints for OBJECT." ()
  (with-output-to-string (stream)
    (print-datum object stream)))

(defun princ (object &optional stream)
  "Print OBJECT for people, with no escapes, and return it."
  (let ((*print-escape* nil)
        (*print-readably* nil))
    (print-datum object (designated-output stream))
    object))

(defun prin1-to-string (object)
  "What PRIN1 prints for OBJECT."
  (with-output-to-string (stream)
    (prin1 object stream)))

(defun pprint (object &optional stream)
  "Print OBJECT on a new line, with its lines broken and indented. Return no values."
  (terpri stream)
  (write object :stream stream :escape t :pretty t)
  (values))

(defun call-with-standard-io-syntax (function)
  (let ((*package* (designated-package "COMMON-LISP-USER"))
        (*print-array* t)
        (*print-base* 10)
        (*print-case* :upcase)
        (*print-circle* nil)
        (*print-escape* t)
        (*print-gensym* t)
        (*print-length* nil)
        (*print-level* nil)
        (*print-lines* nil)
        (*print-miser-width* nil)
        (*print-pprint-dispatch* (copy-pprint-dispatch nil))
        (*print-pretty* nil)
        (*print-radix* nil)
        (*print-readably* t)
        (*print-right-margin* nil)
        (*read-base* 10)
        (*read-default-float-format* 'single-float)
        (*read-eval* t)
        (*read-suppress* nil)
        ;; A copy, so that no program can change the standard syntax for all.
        (*readtable* (copy-readtable nil)))
    (funcall function)))

(defmacro with-standard-io-syntax (&body body)
  "Evaluate BODY with the variables of the reader and the printer bound to their standard values."
  `(call-with-standard-io-syntax (lambda () (progn ,@body))))
