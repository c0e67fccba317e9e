;;;; DESCRIBE, INSPECT and APROPOS.

(defun describe-documentation (string stream)
  (when string
    (loop for start = 0 then (1+ end)
          for end = (position #\Newline string :start start)
          do (format stream "  ~a~%" (subseq string start end))
          while end)))

(defun describe-place (name kind stream)
  (let ((place (source-place name kind)))
    (when place
      (format stream "  Defined at ~a~%" place))))

;;; Names

(defun plain-lambda-list (lambda-list)
  "LAMBDA-LIST without what is of no concern to a caller."
  (cond ((atom lambda-list) lambda-list)
        ((memq (first lambda-list) '(&whole &environment)) (plain-lambda-list (cddr lambda-list)))
        ((eq (first lambda-list) '&aux) nil)
        (t (cons (first lambda-list) (plain-lambda-list (rest lambda-list))))))

(defun operator-kind (name)
  (cond ((and (symbolp name) (special-operator-p name)) "a special operator")
        ((and (symbolp name) (macro-function name)) "a macro")
        ((not (defined-function name)) nil)
        ((generic-function-p (fdefinition name)) "a generic function")
        (t "a function")))

(defun describe-operator (name stream)
  (when (operator-kind name)
    (format stream "~s names ~a.~%" name (operator-kind name))
    (let ((definition (function-source name)))
      (when definition
        (let ((*package* (if (built-in-p name) *core-package* *package*)))
          (format stream "  Lambda list: ~:s~%" (plain-lambda-list (third definition))))))
    (describe-documentation (documentation name 'function) stream)
    (when (generic-function-p (untraced-function name))
      (dolist (method (generic-methods (generic-of (fdefinition name))))
        (format stream "  Method: ~{~s~^ ~}~%" (method-description method))))
    (describe-place name :function stream)))

(defun describe-variable (symbol stream)
  (let ((kind (%variable-kind symbol)))
    (cond ((global-symbol-macro symbol)
           (format stream "~s names a symbol macro for ~s.~%" symbol (macroexpand-1 symbol)))
          ((or kind (boundp symbol))
           (format stream "~s names a ~a, ~:[with no value~;whose value is ~s~].~%" symbol
                   (case kind (:constant "constant") (:special "special variable") (t "variable"))
                   (boundp symbol) (and (boundp symbol) (symbol-value symbol))))
          (t (return-from describe-variable)))
    (describe-documentation (documentation symbol 'variable) stream)
    (describe-place symbol :variable stream)))

(defun describe-type (symbol stream)
  (let ((class (find-class symbol nil))
        (documentation (documentation symbol 'type)))
    (when (or class documentation (find-origin symbol :type))
      (format stream "~s names a ~:[type~;class~].~%" symbol class)
      (when class
        (format stream "  Precedence: ~{~s~^ ~}~%"
                (remove 'slot-object (mapcar #'class-name (class-precedence class)))))
      (describe-documentation documentation stream)
      (describe-place symbol :type stream))))

;;; Objects

(defun numbered-parts (count fetch)
  (loop for index below count
        collect (list index (funcall fetch index))))

(defun object-parts (object)
  "A list (LABEL VALUE) for each part of OBJECT, or (LABEL) for one that has no value."
  (typecase object
    (symbol `((:name ,(symbol-name object)) (:package ,(symbol-package object))
              (:value ,@(and (boundp object) (list (symbol-value object))))
              (:plist ,(symbol-plist object))))
    (cons `((:car ,(car object)) (:cdr ,(cdr object))))
    (character `((:code ,(char-code object))))
    (ratio `((:numerator ,(numerator object)) (:denominator ,(denominator object))))
    (complex `((:real ,(realpart object)) (:imaginary ,(imagpart object))))
    (array `((:dimensions ,(array-dimensions object)) (:element-type ,(array-element-type object))
             ,@(and (not (stringp object))
                    (numbered-parts (min 20 (array-total-size object))
                                    (lambda (index) (row-major-aref object index))))))
    (hash-table `((:test ,(hash-table-test object)) (:count ,(hash-table-count object))
                  ,@(loop for key being the hash-keys of object using (hash-value value)
                          repeat 20
                          collect (list key value))))
    (package `((:nicknames ,(package-nicknames object)) (:uses ,(package-use-list object))))
    (pathname `((:directory ,(pathname-directory object)) (:name ,(pathname-name object))
                (:type ,(pathname-type object))))
    ((or structure-object standard-object condition)
     (loop for name in (instance-slot-names object)
           collect (cons name (and (slot-boundp object name) (list (slot-value object name))))))))

(defun describe-heading (object stream)
  (format stream "~&~s is of type ~s.~%" object (type-of object)))

(defgeneric describe-object (object stream)
  (:documentation "Print a description of OBJECT on STREAM, for DESCRIBE. Add methods to this."))

(defmethod describe-object (object stream)
  (describe-heading object stream)
  (loop for (label . value) in (object-parts object)
        do (format stream "  ~s: ~:[unbound~;~:*~{~s~}~]~%" label value))
  (when (or (packagep object) (classp object))
    (describe-documentation (documentation object t) stream)))

(defmethod describe-object ((symbol symbol) stream)
  (let ((package (symbol-package symbol)))
    (format stream "~&~s is a symbol in ~:[no package~;the package ~:*~a~].~%"
            symbol (and package (package-name package))))
  (describe-operator symbol stream)
  (describe-operator `(setf ,symbol) stream)
  (describe-variable symbol stream)
  (describe-type symbol stream)
  (when (and (symbol-plist symbol) (not (built-in-p symbol)))
    (format stream "Its properties are ~s.~%" (symbol-plist symbol))))

(defmethod describe-object ((function function) stream)
  (describe-heading function stream)
  (if (global-function-name function)
      (describe-operator (global-function-name function) stream)
      (describe-documentation (documentation function t) stream)))

(defmacro with-brief-printing (&body body)
  `(let ((*print-length* (or *print-length* 30))
         (*print-level* (or *print-level* 5))
         (*print-readably* nil))
     ,@body))

(defun describe (object &optional stream)
  "Print what is known of OBJECT. For a name, that includes its arguments and its documentation."
  (with-brief-printing
    (describe-object object (designated-stream stream :output)))
  (values))

(defun inspect (object)
  "Show the parts of OBJECT, and read commands: a number to go into a part, U for up, Q to quit."
  (let ((path (list object)))
    (while path
      (let ((parts (object-parts (first path))))
        (with-brief-printing
          (describe-heading (first path) *standard-output*)
          (loop for (label . value) in parts
                for index from 0
                do (format t "~3d. ~s: ~:[unbound~;~:*~{~s~}~]~%" index label value)))
        (format t "inspect> ")
        (finish-output)
        (let* ((line (string-trim " " (read-line *standard-input* nil "q")))
               (index (and (plusp (length line)) (every #'digit-char-p line) (parse-integer line))))
          (cond ((string-equal line "q") (return))
                ((string-equal line "u") (pop path))
                ((and index (rest (nth index parts))) (push (second (nth index parts)) path))
                (t (format t "Type the number of a part that has a value, U or Q.~%")))))))
  (values))

;;; Finding names

(defun apropos-list (string &optional package)
  "The symbols whose names hold STRING, in either case: those accessible in PACKAGE, or in any."
  (let ((text (string string))
        (found (make-hash-table :test 'eq)))
    (flet ((consider (symbol)
             (when (search text (symbol-name symbol) :test #'char-equal)
               (setf (gethash symbol found) t))))
      (if package
          (do-symbols (symbol package)
            (consider symbol))
          (do-all-symbols (symbol)
            (consider symbol))))
    (stable-sort (loop for symbol being the hash-keys of found collect symbol) #'string<)))

(defun apropos (string &optional package)
  "Print the symbols that APROPOS-LIST finds, each with what it names."
  (dolist (symbol (apropos-list string package) (values))
    (format t "~&~s~@[ (~{~a~^, ~})~]~%" symbol
            (remove nil (list (operator-kind symbol)
                              (and (boundp symbol) (not (keywordp symbol))
                                   (if (constantp symbol) "a constant" "a variable"))
                              (and (find-class symbol nil) "a class"))))))
