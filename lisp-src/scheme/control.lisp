;;;; Scheme's continuations, exceptions, parameters, promises and records.

(defun call-with-escape (procedure)
  (let ((live t))
    (block escape
      (unwind-protect
           (funcall procedure
                    (lambda (&rest values)
                      (unless live
                        (scheme-fail "a continuation can only escape; its call/cc has returned"))
                      (return-from escape (values-list values))))
        (setq live nil)))))

(define-procedures
  (call-with-current-continuation (procedure) (call-with-escape procedure))
  (call/cc (procedure) (call-with-escape procedure))
  (dynamic-wind (before thunk after)
    (funcall before)
    (unwind-protect (funcall thunk)
      (funcall after)))
  (values (&rest values) (values-list values))
  (call-with-values (producer consumer) (multiple-value-call consumer (funcall producer)))
  (apply (procedure argument &rest more) (apply procedure (the-list (apply #'list* argument more))))
  (eval (form &optional environment) (declare (ignore environment)) (scheme-eval form))
  (interaction-environment () :environment))

;;; Exceptions

(defvar *scheme-handlers* '())

(defun call-scheme-handler (object continuable-p)
  (unless *scheme-handlers*
    (throw 'uncaught-in-scheme (list object *source-place*)))
  (let ((handler (first *scheme-handlers*))
        (*scheme-handlers* (rest *scheme-handlers*)))
    (multiple-value-prog1 (funcall handler object)
      (unless continuable-p
        (scheme-fail "a handler returned from the raising of" object)))))

(defun scheme-raise (object)
  (call-scheme-handler object nil))

(defun lisp-failure-text (failure)
  ;; To Lisp's printer, each of Scheme's names needs bars.
  (remove #\| (with-output-to-string (text)
                (call-with-scheme-syntax (lambda () (report-error failure text))))))

(defun error-from-lisp (failure)
  "The error object for FAILURE, which is a structure in the bare core and else a condition."
  (labels ((kind-p (type)
             (if (failure-p failure)
                 (eq (failure-type failure) type)
                 (funcall 'typep failure type)))
           (detail (key reader)
             (if (failure-p failure)
                 (getf (failure-initargs failure) key)
                 (funcall reader failure)))
           (complain (message key reader)
             (make-scheme-error message (list (detail key reader)) nil))
           (pass-on (kind)
             (make-scheme-error (lisp-failure-text failure) '() kind)))
    (cond ((kind-p 'unbound-variable) (complain "unbound variable:" :name 'cell-error-name))
          ((kind-p 'undefined-function) (complain "not a procedure:" :name 'cell-error-name))
          ((kind-p 'division-by-zero) (make-scheme-error "division by zero" '() nil))
          ((kind-p 'type-error)
           (let ((type (detail :expected-type 'type-error-expected-type)))
             (complain (if (equal type '(or function symbol))
                           "not a procedure:"
                           (string-downcase (format nil "expected the type ~a, but got" type)))
                       :datum 'type-error-datum)))
          ((kind-p 'file-error) (pass-on :file))
          ((or (kind-p 'reader-error) (kind-p 'end-of-file)) (pass-on :read))
          (t (pass-on nil)))))

(defun call-guarded (thunk handler)
  (let ((object (block raised
                  (let ((*scheme-handlers* (cons (lambda (object) (return-from raised object))
                                                 *scheme-handlers*)))
                    (return-from call-guarded (funcall thunk))))))
    (funcall handler object)))

(defun error-of-kind-p (object kind)
  (and (scheme-error-p object) (eq (scheme-error-kind object) kind)))

(define-procedures
  (with-exception-handler (handler thunk)
    (let ((*scheme-handlers* (cons handler *scheme-handlers*)))
      (funcall thunk)))
  (%guard (thunk handler) (call-guarded thunk handler))
  (raise (object) (scheme-raise object))
  (raise-continuable (object) (call-scheme-handler object t))
  (error (message &rest irritants) (apply #'scheme-fail message irritants))
  (error-object? (object) (truth (scheme-error-p object)))
  (error-object-message (error) (scheme-error-message error))
  (error-object-irritants (error) (scheme-error-irritants error))
  (read-error? (object) (truth (error-of-kind-p object :read)))
  (file-error? (object) (truth (error-of-kind-p object :file))))

;;; Parameters. Given a value and a thunk, a parameter has that value while it calls the thunk.

(define-procedure make-parameter (initial &optional (converter #'identity))
  (let ((variable (make-symbol "PARAMETER")))
    (set variable (funcall converter initial))
    (variable-parameter variable converter)))

(defun variable-parameter (variable converter)
  (lambda (&optional (value nil binding-p) thunk)
    (if binding-p
        (progv (list variable) (list (funcall converter value))
          (funcall thunk))
        (symbol-value variable))))

(define-procedure %parameterize (parameters values thunk)
  (labels ((bind (parameters values)
             (if parameters
                 (funcall (first parameters) (first values)
                          (lambda () (bind (rest parameters) (rest values))))
                 (funcall thunk))))
    (bind parameters values)))

;;; Promises

(define-procedures
  (%lazy (thunk) (make-scheme-promise (cons nil thunk)))
  (%eager (value) (make-scheme-promise (cons t value)))
  (make-promise (value) (if (scheme-promise-p value) value (make-scheme-promise (cons t value))))
  (promise? (object) (truth (scheme-promise-p object))))

(define-procedure force (promise)
  ;; A loop, so that a long chain of DELAY-FORCE takes no stack.
  (while (and (scheme-promise-p promise) (not (car (scheme-promise-state promise))))
    (let ((next (funcall (cdr (scheme-promise-state promise))))
          (state (scheme-promise-state promise)))
      (unless (car state)
        (setf (car state) (car (scheme-promise-state next))
              (cdr state) (cdr (scheme-promise-state next))
              (scheme-promise-state next) state))))
  (if (scheme-promise-p promise) (cdr (scheme-promise-state promise)) promise))

;;; Records

(define-inline record-of-kind-p (object kind)
  (and (scheme-record-p object) (eq (scheme-record-kind object) kind)))

(defun record-fields (object kind)
  (if (record-of-kind-p object kind)
      (scheme-record-fields object)
      (scheme-fail (format nil "expected a record ~a, but got" (symbol-name (first kind))) object)))

(defun record-field-index (name kind)
  (or (position name (rest kind)) (scheme-fail "the record type has no field" name)))

(define-procedure %record-constructor (kind names)
  (let ((indices (mapcar (lambda (name) (record-field-index name kind)) names))
        (size (length (rest kind))))
    (lambda (&rest values)
      (unless (= (length values) (length indices))
        (scheme-fail "a constructor needs one argument for each of" names))
      (let ((fields (%make-vector size :unassigned)))
        (dolist (index indices (make-scheme-record kind fields))
          (setf (svref fields index) (pop values)))))))

(define-procedures
  (%record-type (description) (copy-list description))
  (%record-predicate (kind) (lambda (object) (truth (record-of-kind-p object kind))))
  (%record-accessor (kind name)
    (let ((index (record-field-index name kind)))
      (lambda (record) (svref (record-fields record kind) index))))
  (%record-modifier (kind name)
    (let ((index (record-field-index name kind)))
      (lambda (record value) (for-effect (setf (svref (record-fields record kind) index) value))))))

;;; CASE-LAMBDA

(define-procedure %case-lambda (formals &rest procedures)
  (lambda (&rest arguments)
    (let ((index (position-if (lambda (formals)
                                (funcall (if (scheme-list-p formals) #'= #'<=)
                                         (count-pairs formals) (length arguments)))
                              formals)))
      (if index
          (apply (nth index procedures) arguments)
          (scheme-fail "no clause of case-lambda takes the arguments" arguments)))))
