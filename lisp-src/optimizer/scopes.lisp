;;;; Finding a name among thousands in scope, in a time that does not grow with their number.
;;;;
;;;; An environment is a list, and the near part of it is simply searched. For the far part there is
;;;; one table, which is kept in step with the environment that was last asked about. The compiler
;;;; enters and leaves scopes one at a time, so the next one is seldom much different.

(defconstant +near-bindings+ 24)

(defvar *far-scope* :none
  "While macros are being expanded, the environment that *FAR-BINDINGS* describes.")

(defvar *far-bindings* nil
  "From each name to the tails of *FAR-SCOPE* that start with an entry for it, innermost first.")

(defun move-far-scope (environment)
  (unless *far-bindings*
    (setq *far-bindings* (make-hash-table :test 'equal)))
  (let ((entered nil)
        (common environment))
    (while (and common (not (memq common (gethash (caar common) *far-bindings*))))
      (push common entered)
      (pop common))
    (while (not (eq *far-scope* common))
      (pop (gethash (car (pop *far-scope*)) *far-bindings*)))
    (dolist (tail entered)
      (push tail (gethash (caar tail) *far-bindings*)))
    (setq *far-scope* environment)))

(defun find-far-binding (name namespace environment)
  (unless (eq environment *far-scope*)
    (move-far-scope environment))
  (dolist (tail (gethash name *far-bindings*))
    (when (eq (second (car tail)) namespace)
      (return (car tail)))))

(extend-function find-binding (name namespace environment) previous
  (do ((tail environment (cdr tail))
       (steps +near-bindings+ (1- steps)))
      ((null tail) nil)
    (cond ((and (eq (caar tail) name) (eq (second (car tail)) namespace)) (return (car tail)))
          ((and (symbolp name) (> steps 0)))
          ((listp *far-scope*) (return (find-far-binding name namespace tail)))
          (t (return (funcall previous name namespace tail))))))

(extend-function expand-macros (program) previous
  (let ((*far-scope* nil)
        (*far-bindings* nil))
    (funcall previous program)))
