;;;; The special forms that the core's own source does without.

(defun enter-macros (definitions environment)
  (let ((macros (remove-if-not (lambda (entry)
                                 (memq (entry-kind entry) '(:macro :symbol-macro :special)))
                               environment)))
    (dolist (definition definitions environment)
      (destructuring-bind (name lambda-list &rest body) definition
        (push (list* name :function :macro (evaluate (macro-lambda name lambda-list body) macros))
              environment)))))

(defun enter-symbol-macros (definitions environment)
  (dolist (definition definitions environment)
    (destructuring-bind (name expansion) definition
      (when (%variable-kind name)
        (malformed name "a special variable or a constant cannot become a symbol macro"))
      (push (list* name :variable :symbol-macro expansion) environment))))

(defun expand-locally (body environment)
  (with-declarations (forms specifiers body)
    (expand-body forms specifiers environment)))

(define-special-form locally (&rest body)
  (expand-locally body environment))

(define-special-form macrolet (definitions &rest body)
  (expand-locally body (enter-macros definitions environment)))

(define-special-form symbol-macrolet (definitions &rest body)
  (expand-locally body (enter-symbol-macros definitions environment)))

(define-special-form the (type value)
  (declare (ignore type))
  (expand value environment))

(define-special-form load-time-value (value &optional read-only-p)
  (declare (ignore read-only-p))
  (constant-node (eval value)))

(define-special-form progv (symbols values &rest forms)
  (expand `(call-with-bindings ,symbols ,values (lambda () (progn ,@forms))) environment))
