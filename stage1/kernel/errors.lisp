;;;; Errors and warnings, and the traps for the checks in compiled code.

(defstruct (failure (:constructor make-failure (type initargs control arguments)))
  "An error. TYPE and INITARGS say what standard condition a layer should make of it."
  type
  initargs
  control
  arguments)

(defvar *error-handler* 'die-of-failure
  "Takes a failure, and must not return.")

(defvar *source-place* nil
  "NIL, or the file, line and column of the form being loaded.")

(defun raise (type initargs control &rest arguments)
  (let ((failure (make-failure type initargs control arguments)))
    (funcall *error-handler* failure)
    (die-of-failure failure)))

(defun error (datum &rest arguments)
  "Signal an error whose message is DATUM, a format string, with ARGUMENTS."
  (if (stringp datum)
      (apply #'raise 'simple-error (list :format-control datum :format-arguments arguments)
             datum arguments)
      (raise datum arguments "~s" (cons datum arguments))))

(defun report-error (failure stream)
  (apply #'format stream (failure-control failure) (failure-arguments failure)))

(defun die (message)
  "End the system with MESSAGE, with no help from streams."
  (let ((octets (string-to-utf-8 (concatenate 'string "fatal: " message (string #\Newline)))))
    (platform-write 2 octets 0 (length octets))
    (platform-exit 1)))

(defun die-of-failure (failure)
  (let ((*error-handler* (lambda (other)
                           (declare (ignore other))
                           (die "an error could not be reported"))))
    (die (with-output-to-string (stream)
           (report-error failure stream)
           (terpri stream)
           (print-backtrace stream)))))

(defun print-warning (control arguments)
  (format *error-output* "~&~a~awarning: ~a~%" (or *source-place* "") (if *source-place* ": " "")
          (apply #'format nil control arguments)))

;;; Failed checks

(defun reject-type (object specifier)
  (raise 'type-error (list :datum object :expected-type specifier)
         "~s is not of type ~s" object specifier))

(define-trap wrong-type (object index)
  (reject-type object (type-test-specifier (nth index *type-tests*))))

(define-trap other-instance (object key)
  "OBJECT does not have KEY. A layer in which one structure includes another may return."
  (reject-type object key))

(define-trap wrong-index (vector index)
  (raise 'type-error (list :datum index :expected-type `(integer 0 (,(%length vector))))
         "the index ~s is outside a vector of length ~d" index (%length vector)))

(define-trap signal-unbound (symbol)
  (raise 'unbound-variable (list :name symbol) "the variable ~s has no value" symbol))

(defun supply-variable (symbol unused)
  "A layer redefines this to return a value, if a restart gives one."
  (signal-unbound symbol unused))

(defun signal-undefined (name)
  "A layer redefines this to return a function, if a restart gives one."
  (raise 'undefined-function (list :name name) "the function ~s is not defined" name))

(define-trap call-stand-in (function)
  (funcall function))

(define-trap wrong-argument-count (count limits)
  (let ((least (logand limits 4095))
        (most (1- (ash limits -12))))
    (raise 'program-error nil "~s takes ~a, but was called with ~d"
           (second (memq 'call-keeping-registers (frame-names 2)))
           (cond ((< most 0) (format nil "at least ~d argument~a" least (if (= least 1) "" "s")))
                 ((= most least) (format nil "~d argument~a" least (if (= least 1) "" "s")))
                 (t (format nil "~d to ~d arguments" least most)))
           count)))

(defun reject-argument-list (list rest)
  (if (consp rest)
      (raise 'program-error nil "there can be at most ~d arguments or values" +most-arguments+)
      (reject-argument list 'list "a proper list")))
