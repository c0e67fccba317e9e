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

;;; At top level, the forms of their bodies are top-level forms too.

(defun evaluate-body (body environment)
  (with-declarations (forms specifiers body)
    (evaluate-each forms (declare-specials specifiers environment))))

(extend-function evaluate-special (form environment) previous
  (case (first form)
    (locally (evaluate-body (rest form) environment))
    (macrolet (evaluate-body (cddr form) (enter-macros (second form) environment)))
    (symbol-macrolet (evaluate-body (cddr form) (enter-symbol-macros (second form) environment)))
    (t (funcall previous form environment))))
