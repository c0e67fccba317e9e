;;;; The printer, for the kinds of object that the core has.

(defvar *print-escape* t "Whether objects are printed so that they read back.")
(defvar *print-base* 10 "The radix in which integers are printed.")
(defvar *print-gensym* t "Whether a symbol with no package is printed after #:.")
(defvar *print-length* nil "NIL, or how many elements of a list, vector or structure are printed.")
(defvar *print-level* nil "NIL, or how deep in lists, vectors and structures the printer goes.")

(defvar *print-depth* 0)

(defun print-delimited (text delimiter stream)
  (stream-put stream delimiter)
  (dotimes (index (%length text))
    (let ((char (schar text index)))
      (when (or (eql char delimiter) (eql char #\\))
        (stream-put stream #\\))
      (stream-put stream char)))
  (stream-put stream delimiter))

;;; Symbols.

(defun name-needs-bars-p (name)
  "Whether the reader could take the characters of NAME for anything but that name."
  (or (only-dots-p name)
      (number-syntax name *print-base*)
      (some (lambda (char)
              (or (not (eq (char-syntax-kind char *readtable*) :constituent))
                  (eql char #\:)
                  (lower-case-p char)))
            name)))

(defun print-symbol-part (name stream)
  "A layer redefines this, for *PRINT-CASE*."
  (if (and *print-escape* (name-needs-bars-p name))
      (print-delimited name #\| stream)
      (stream-put-string stream name)))

(defun print-symbol (symbol stream)
  (let ((package (symbol-package symbol)))
    (cond ((not *print-escape*))
          ((keywordp symbol) (stream-put stream #\:))
          ((null package) (when *print-gensym*
                            (stream-put-string stream "#:")))
          ((not (symbol-accessible-p symbol *package*))
           (print-symbol-part (package-primary-name package) stream)
           (stream-put-string stream
                              (if (eq (symbol-status symbol package) :external) ":" "::"))))
    (print-symbol-part (symbol-name symbol) stream)))

;;; Other atoms.

(defun print-character (char stream)
  (let ((name (and *print-escape* (not (eql char #\Space)) (char-name char))))
    (when *print-escape*
      (stream-put-string stream "#\\"))
    (if name
        (stream-put-string stream name)
        (stream-put stream char))))

(defun print-text (string stream)
  (if *print-escape*
      (print-delimited string #\" stream)
      (stream-put-string stream string)))

(defun print-opaque (kind detail stream)
  "Prints an object that cannot be read back, as #<KIND DETAIL>."
  (stream-put-string stream "#<")
  (stream-put-string stream kind)
  (when detail
    (stream-put stream #\Space)
    (print-datum detail stream))
  (stream-put stream #\>))

;;; Objects with parts.

(defmacro printing-parts ((opener stream) &body body)
  "Runs BODY between OPENER and a closing parenthesis, unless that is deeper than *PRINT-LEVEL*."
  `(if (and *print-level* (>= *print-depth* *print-level*))
       (stream-put ,stream #\#)
       (let ((*print-depth* (1+ *print-depth*)))
         (stream-put-string ,stream ,opener)
         ,@body
         (stream-put ,stream #\)))))

(defun start-printed-part (index stream)
  "Prints what goes before the part at INDEX. Returns false if *PRINT-LENGTH* leaves it out."
  (when (> index 0)
    (stream-put stream #\Space))
  (or (null *print-length*)
      (< index *print-length*)
      (progn (stream-put-string stream "...")
             nil)))

(defun labelled-tail-p (tail)
  "Whether the cons TAIL must be printed after a dot. A layer redefines this for *PRINT-CIRCLE*."
  (declare (ignore tail))
  nil)

(defun print-list (list stream)
  (printing-parts ("(" stream)
    (do ((index 0 (1+ index)))
        ((or (null list) (not (start-printed-part index stream))))
      (print-datum (pop list) stream)
      (when (and list (or (atom list) (labelled-tail-p list)))
        (stream-put-string stream " . ")
        (print-datum list stream)
        (return)))))

(defun print-vector (vector stream)
  (printing-parts ("#(" stream)
    (dotimes (index (length vector))
      (unless (start-printed-part index stream)
        (return))
      (print-datum (aref vector index) stream))))

;;; Any object.

(defun print-datum (object stream)
  "Every object and every part of one is printed through here. A layer redefines this."
  (cond ((symbolp object) (print-symbol object stream))
        ((consp object) (print-list object stream))
        ((integerp object) (stream-put-string stream (integer-string object *print-base*)))
        ((stringp object) (print-text object stream))
        ((characterp object) (print-character object stream))
        ((vectorp object) (print-vector object stream))
        ((functionp object) (print-opaque "FUNCTION" (function-name object) stream))
        ((packagep object) (print-opaque "PACKAGE" (package-primary-name object) stream))
        ((streamp object) (print-opaque "STREAM" (stream-name object) stream))
        ((%instancep object) (print-opaque "STRUCTURE" (%instance-key object) stream))
        (t (print-opaque "OBJECT" nil stream))))

(defun prin1 (object &optional stream)
  "Prints OBJECT so that it reads back, and returns it."
  (let ((*print-escape* t))
    (print-datum object (designated-output stream))
    object))

(defun print (object &optional stream)
  "As PRIN1, after a newline and before a space."
  (terpri stream)
  (prin1 object stream)
  (write-char #\Space stream)
  object)

(defun princ (object &optional stream)
  "Prints OBJECT for people, with no escapes, and returns it."
  (let ((*print-escape* nil))
    (print-datum object (designated-output stream))
    object))
