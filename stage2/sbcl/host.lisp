;;;; SBCL as a host: the contract of docs/bootstrap.md, in Common Lisp.
;;;;
;;;; Usage: sbcl --script stage2/sbcl/host.lisp SOURCE-DIR OUT-DIR
;;;;
;;;; SBCL's reader reads the source and SBCL's compiler compiles it, so a core that is built this
;;;; way owes nothing to stage0 or to any Ringlet binary.

(defpackage "RINGLET.HOST" (:use "COMMON-LISP"))
(in-package "RINGLET.HOST")

;;; Most of the time goes to compiling the source, and this is the safe policy that does it soonest.
(declaim (optimize (compilation-speed 3) (speed 0) (debug 0)))

;;; The namespace

(defvar *source-package* (make-package "RINGLET.SOURCE" :use '()))

(import '(quote lambda if progn setq let let* flet labels block return-from tagbody go
          unwind-protect eval-when declare ignore ignorable
          &optional &rest &key &allow-other-keys nil t
          consp symbolp keywordp integerp characterp stringp simple-vector-p functionp eq eql not
          cons car cdr rplaca rplacd + - * truncate rem = < > <= >= ash logand logior logxor
          char-code code-char schar svref symbol-name make-symbol symbol-value boundp
          funcall apply values eval error)
        *source-package*)

(defun source-symbol (symbol)
  (intern (symbol-name symbol) *source-package*))

(proclaim `(declaration ,(source-symbol '%name)))

(defun host-function-name (name)
  "The source has a SETF of its own, which SBCL would not take in the name of a function."
  (if (and (consp name) (eq (first name) (source-symbol 'setf)))
      `(setf ,(second name))
      name))

(setf (macro-function (source-symbol 'function))
      (lambda (form environment)
        (declare (ignore environment))
        `(function ,(host-function-name (second form)))))

;;; The functions that Common Lisp lacks

(defmacro define-primitive (name lambda-list &body body)
  "Define NAME for the source. It is inline, as it is on the other hosts."
  `(progn (declaim (inline ,(source-symbol name)))
          (defun ,(source-symbol name) ,lambda-list ,@body)))

(defmacro define-service (name lambda-list &body body)
  `(defun ,(source-symbol name) ,lambda-list ,@body))

(deftype octets () '(simple-array (unsigned-byte 8) (*)))

(define-primitive %make-vector (length fill) (make-array (the fixnum length) :initial-element fill))
(define-primitive %make-string (length) (make-string length :initial-element (code-char 0)))
(define-primitive %length (vector) (length (the (simple-array * (*)) vector)))
(define-primitive %set-svref (vector index item) (setf (svref vector index) item))
(define-primitive %set-schar (string index char) (setf (schar string index) char))

(define-service %make-octets (length)
  (make-array length :element-type '(unsigned-byte 8) :initial-element 0))

(define-primitive %octets-p (object) (typep object 'octets))
(define-primitive %octet (octets index) (aref (the octets octets) index))
(define-primitive %set-octet (octets index octet) (setf (aref (the octets octets) index) octet))

(declaim (inline make-record))
(defstruct (record (:constructor make-record (key slots)))
  key
  (slots #() :type simple-vector))
(declaim (sb-ext:freeze-type record))

(declaim (ftype (function (t t) simple-vector) checked-slots))
(defun checked-slots (object key)
  (if (and (record-p object) (eq (record-key object) key))
      (record-slots object)
      (error "~s is not a ~s" object key)))

(define-primitive %make-instance (key &rest slots) (make-record key (apply #'vector slots)))
(define-primitive %instance-of-p (object key) (and (record-p object) (eq (record-key object) key)))
(define-primitive %slot (object key index) (svref (checked-slots object key) index))
(define-primitive %set-slot (object key index value)
  (setf (svref (checked-slots object key) index) value))

(define-service %intern (name neighbour)
  (values (intern name (if (keywordp neighbour) "KEYWORD" *source-package*))))

(define-primitive %interned-p (symbol) (not (null (symbol-package symbol))))
(define-primitive %symbol-hash (symbol) (ldb (byte 30 0) (sxhash (the symbol symbol))))

;;; Definitions. They are noted on property lists too, so that the source hears only of its own.

(define-service %set-function (name function)
  (when (and (symbolp name) (remprop name 'expander))
    (fmakunbound name))
  (setf (fdefinition (host-function-name name)) function))

(define-service %macro (name)
  (get name 'expander))

(define-service %offer-inline (name expander)
  (declare (ignore name expander)))

(define-service %set-macro (name expander)
  (fmakunbound name)
  (setf (macro-function name) (lambda (form environment)
                                (declare (ignore environment))
                                (funcall expander form nil))
        (get name 'expander) expander))

(define-service %variable-kind (name)
  (if (or (keywordp name) (typep name 'boolean))
      :constant
      (get name 'kind)))

(define-service %define-special (name)
  ;; The source has a REPL, whose variables * and + are the names of functions of the contract.
  (sb-ext:without-package-locks (proclaim `(special ,name)))
  (setf (get name 'kind) :special))

(define-service %define-constant (name value)
  (eval `(defconstant ,name ',value))
  (setf (get name 'kind) :constant))

;;; Places

(defvar *places* (make-hash-table :test 'eq)
  "For each list of the source: its file, that file's text, and its index there.")

(defvar *file* nil "The name and the text of the file that is being read.")
(defvar *blamed* nil "The form to blame for an error.")

(define-service %working-on (form)
  (when (gethash form *places*)
    (setq *blamed* form)))

(defun headed-by (name form)
  "The first list of the source within FORM that NAME heads."
  (and (consp form)
       (if (and (eq (first form) name) (gethash form *places*))
           form
           (or (headed-by name (first form)) (headed-by name (rest form))))))

(defun culprit (condition)
  (let* ((subject (and (typep condition 'simple-condition)
                       (first (simple-condition-format-arguments condition))))
         (name (if (consp subject) (first subject) subject))
         (everywhere (loop for form being the hash-keys of *places*
                           when (eq (first form) name) collect form)))
    (or (headed-by name *blamed*)
        (and (null (rest everywhere)) (first everywhere))
        *blamed*)))

(defun place-text (name text index)
  (format nil "~a:~d:~d" name (1+ (count #\Newline text :end index))
          (- index (or (position #\Newline text :end index :from-end t) -1))))

(defun stop (place condition)
  (let ((*print-pretty* nil)
        (*print-level* 4)
        (*print-length* 8))
    (format *error-output* "~@[~a: ~]~a~%" (and place (apply #'place-text place)) condition))
  (finish-output *error-output*)
  (sb-ext:exit :code 1 :abort t))

;;; Reading

(defun source-readtable ()
  "The standard syntax, but with the source's own backquote and FUNCTION, and noting places."
  (let ((readtable (copy-readtable nil))
        (read-list (get-macro-character #\( nil)))
    (flet ((wrap (marker stream)
             (list (source-symbol marker) (read stream t nil t))))
      (set-macro-character #\` (lambda (stream char)
                                 (declare (ignore char))
                                 (wrap 'quasiquote stream))
                           nil readtable)
      (set-macro-character #\, (lambda (stream char)
                                 (declare (ignore char))
                                 (if (and (find (peek-char nil stream) "@.") (read-char stream))
                                     (wrap 'unquote-splicing stream)
                                     (wrap 'unquote stream)))
                           nil readtable)
      (set-dispatch-macro-character #\# #\' (lambda (stream char argument)
                                              (declare (ignore char argument))
                                              (wrap 'function stream))
                                    readtable))
    (set-macro-character #\( (lambda (stream char)
                               (let* ((place `(,@*file* ,(1- (file-position stream))))
                                      (form (handler-case (funcall read-list stream char)
                                              (end-of-file ()
                                                (stop place "this list is never closed")))))
                                 (when form
                                   (setf (gethash form *places*) place))
                                 form))
                         nil readtable)
    readtable))

(defun file-text (name)
  "The text of the file NAME, without a byte order mark and with plain newlines."
  (with-open-file (stream (sb-ext:parse-native-namestring name) :external-format :utf-8)
    (string-left-trim (list (code-char #xfeff))
                      (with-output-to-string (text)
                        (loop for previous = nil then char
                              for char = (read-char stream nil)
                              while char
                              unless (and (eql previous #\Return) (eql char #\Newline))
                                do (write-char (if (eql char #\Return) #\Newline char) text))))))

(defun read-source (folder path)
  (let* ((name (format nil "~a/stage1/~a" folder path))
         (*file* (list name (file-text name)))
         (*readtable* (source-readtable))
         (*read-eval* nil)
         (stream (make-string-input-stream (second *file*))))
    (handler-case (loop for form = (read stream nil stream)
                        until (eq form stream)
                        collect form)
      (error (condition)
        (stop `(,@*file* ,(file-position stream)) condition)))))

;;; Building

(defun build-files (folder)
  "The files of the core in FOLDER/stage1, as (NAME . OCTETS)."
  (let ((sources (loop for (role path) in (first (read-source folder "manifest.lisp"))
                       collect (list role path (read-source folder path)))))
    (loop for (role nil forms) in sources
          unless (eq role :target)
            do (dolist (form forms)
                 (setq *blamed* form)
                 (eval form)))
    (funcall (source-symbol 'build-core) sources nil)))

(defun write-file (name octets)
  (let ((path (ensure-directories-exist (sb-ext:parse-native-namestring name))))
    (with-open-file (stream path :direction :output :if-exists :supersede
                                 :element-type '(unsigned-byte 8))
      (write-sequence octets stream))))

(defun main (source out)
  (let ((*package* *source-package*))
    ;; SBCL's opinion of the source does not count. What the new compiler says is an error.
    (handler-bind (((or warning sb-ext:compiler-note) #'muffle-warning)
                   (serious-condition (lambda (condition)
                                        (stop (gethash (culprit condition) *places*) condition))))
      (loop for (name . octets) in (build-files source)
            do (write-file (format nil "~a/~a" out name) octets)))))

(unless (= (length sb-ext:*posix-argv*) 3)
  (format *error-output* "usage: sbcl --script host.lisp SOURCE-DIR OUT-DIR~%")
  (sb-ext:exit :code 2))

(apply #'main (rest sb-ext:*posix-argv*))
