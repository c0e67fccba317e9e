;;;; Handling errors, on top of the core's *ERROR-HANDLER*.
;;;;
;;;; What a handler receives is the core's FAILURE, which names the standard type of condition that
;;;; it stands for.

(defparameter *condition-parents*
  '((condition)
    (serious-condition condition)
    (storage-condition serious-condition)
    (error serious-condition)
    (simple-condition condition)
    (simple-error simple-condition error)
    (simple-type-error simple-condition type-error)
    (division-by-zero arithmetic-error)
    (unbound-variable cell-error)
    (undefined-function cell-error)
    (end-of-file stream-error)
    (reader-error parse-error stream-error))
  "Each type of condition with its direct supertypes. Any other type is a kind of ERROR.")

(defun condition-subtype-p (type supertype)
  (or (eq type supertype)
      (some (lambda (parent) (condition-subtype-p parent supertype))
            (rest (or (assq type *condition-parents*) (list type 'error))))))

(defun failure-matches-p (failure specifier)
  "Whether FAILURE is of the type SPECIFIER: a name, or a combination by OR, AND and NOT."
  (flet ((matches-p (part)
           (failure-matches-p failure part)))
    (if (atom specifier)
        (or (eq specifier t) (condition-subtype-p (failure-type failure) specifier))
        (ecase (first specifier)
          (or (some #'matches-p (rest specifier)))
          (and (every #'matches-p (rest specifier)))
          (not (not (matches-p (second specifier))))))))

(defun chain-handlers (outer handlers)
  "An error handler that offers a failure to each (TYPE . FUNCTION) of HANDLERS, then to OUTER."
  (lambda (failure)
    ;; An error inside a handler must not come back to it.
    (let ((*error-handler* outer))
      (dolist (handler handlers)
        (when (failure-matches-p failure (car handler))
          (funcall (cdr handler) failure)))
      (funcall outer failure))))

(defmacro handler-bind (bindings &body body)
  "Evaluate BODY. On an error, call the function of each (TYPE FUNCTION) that matches, before any
unwinding. A function declines by returning."
  (let ((handlers (mapcar (lambda (binding)
                            (destructuring-bind (type function) binding
                              `(cons ',type ,function)))
                          bindings)))
    `(let ((*error-handler* (chain-handlers *error-handler* (list ,@handlers))))
       (progn ,@body))))

(defun handler-clause (clause failure)
  "A clause of COND for a CLAUSE of HANDLER-CASE. The variable FAILURE holds what was caught."
  (destructuring-bind (type (&optional variable) &body body) clause
    `((failure-matches-p ,failure ',type)
      (let ,(and variable `((,variable ,failure)))
        ,@body))))

(defun expand-handler-case (form clauses success)
  (let* ((done (make-symbol "DONE"))
         (caught (make-symbol "CAUGHT"))
         (failure (make-symbol "FAILURE"))
         (branches (mapcar (lambda (clause) (handler-clause clause failure)) clauses))
         (guarded `(handler-bind (((or ,@(mapcar #'first clauses))
                                   (lambda (,failure) (return-from ,caught ,failure))))
                     ,form)))
    `(block ,done
       (let ((,failure (block ,caught
                         (return-from ,done
                           ,(if success
                                `(multiple-value-call (lambda ,@(rest success)) ,guarded)
                                guarded)))))
         (declare (ignorable ,failure))
         (recover-from-error)
         (cond ,@branches)))))

(defmacro handler-case (form &body clauses)
  "Evaluate FORM. On an error, unwind and run the first (TYPE ([VARIABLE]) FORM...) that matches.
A clause (:NO-ERROR LAMBDA-LIST FORM...) receives the values of FORM if there is no error."
  (let ((success (assq :no-error clauses)))
    (expand-handler-case form (remove success clauses) success)))

(defmacro ignore-errors (&body body)
  "Return the values of BODY, or on an error NIL and the failure."
  `(handler-case (progn ,@body)
     (error (failure) (values nil failure))))
