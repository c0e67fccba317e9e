;;;; How the optimizer attaches itself to the compiler.

(defun add-pass (name successor)
  "Put the pass NAME just before SUCCESSOR."
  (setq *passes* (mapcan (lambda (pass) (if (eq pass successor) (list name pass) (list pass)))
                         (remove name *passes*))))

(defun walk-nodes (function node)
  "Call FUNCTION on NODE and all below it, children first, inner procedures included."
  (case (node-kind node)
    (:lambda (walk-nodes function (procedure-body (node-value node))))
    (:functions (dolist (procedure (node-value node))
                  (walk-nodes function (procedure-body procedure)))))
  (dolist (child (node-children node))
    (walk-nodes function child))
  (funcall function node))

(defun walk-program (function program)
  (walk-nodes function (procedure-body (main-procedure program)))
  program)

(defun primitive-node-name (node)
  (and (eq (node-kind node) :primitive) (primitive-name (node-value node))))

;;; Specializers are compiler macros of the optimizer's own. One that declines leaves the call to
;;; the function's ordinary compiler macro.

(defvar *specializers* (make-name-table))

(defmacro define-specializer (name (form arguments) &body body)
  "BODY returns a form to compile in place of FORM, a call of NAME with ARGUMENTS, or NIL."
  `(name-table-store *specializers* ',name
                     (lambda (,form ,arguments)
                       (declare (%name (specializer ,name)) (ignorable ,form))
                       ,@body)))

(defun find-specializer (name)
  (cdr (name-table-entry *specializers* name)))

(extend-function open-coder (name environment) previous
  (let ((specializer (find-specializer name))
        (ordinary (funcall previous name environment)))
    (if (and specializer (may-inline-p name environment))
        (lambda (form environment)
          (cond ((and (eq (first form) name)
                      (null (cdr (last form)))
                      (funcall specializer form (rest form))))
                (ordinary (funcall ordinary form environment))
                (t form)))
        ordinary)))

(extend-function forget-definition (name) previous
  (name-table-store *specializers* name nil)
  (funcall previous name))

;; A call as it would be compiled without its specializer.
(define-special-form %unspecialized (call)
  (let* ((expander (compiler-macro-function (first call)))
         (expansion (if expander (funcall expander call environment) call)))
    (if (eq expansion call)
        (global-call (first call) (expand-each (rest call) environment))
        (expand expansion environment))))

(defun with-arguments-bound (arguments receiver)
  "A form that evaluates ARGUMENTS, and then what RECEIVER makes of a stand-in for each."
  (let ((stand-ins (mapcar (lambda (form) (if (literal-p form) form (make-symbol "ARGUMENT")))
                           arguments)))
    `(let ,(remove-if (lambda (pair) (eq (first pair) (second pair))) (pair-up stand-ins arguments))
       ,(apply receiver stand-ins))))
