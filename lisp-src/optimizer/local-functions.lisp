;;;; Putting the body of a local function in the place of a call: of each call if the body is small
;;;; or declared inline, and of the only call whatever its size.

;;; Small functions, whose source is expanded again at each call

(defconstant +small-body+ 32 "In nodes.")
(defconstant +largest-inline-body+ 1000)

(defvar *local-specifiers* nil
  "The declarations of the FLET or LABELS form whose functions are being expanded.")

(extend-function expand-local-functions (operator definitions body environment) previous
  (let ((*local-specifiers* (with-declarations (forms specifiers body)
                              (declare (ignore forms))
                              specifiers)))
    (funcall previous operator definitions body environment)))

(defun made-once-p (node)
  "Whether NODE may come from LOAD-TIME-VALUE, so that expanding it again would make another."
  (case (or (primitive-node-name node) (node-kind node))
    (:constant (and (consp (node-source node))
                    (not (eq (first (node-source node)) 'quote))
                    (not (numberp (node-value node)))))
    (%global (not (symbol-package (node-value (first (node-children node))))))))

(defun copyable-p (body room)
  (walk-nodes (lambda (node)
                (when (or (< (decf room) 0) (made-once-p node))
                  (return-from copyable-p nil)))
              body)
  t)

(defun local-room (name)
  (cond ((declared-p 'notinline name *local-specifiers*) 0)
        ((declared-p 'inline name *local-specifiers*) +largest-inline-body+)
        (t +small-body+)))

(extend-function expand-procedure (procedure lambda-list forms specifiers environment) previous
  (funcall previous procedure lambda-list forms specifiers environment)
  (let ((name (procedure-name procedure)))
    ;; A function that has a use already may be recursive.
    (when (and (consp name) (memq (first name) '(flet labels))
               (null (procedure-uses procedure))
               (not (some #'pattern-marker-p lambda-list))
               (not (assq '%unchecked specifiers))
               (copyable-p (procedure-body procedure) (local-room (second name))))
      (push (list '%source lambda-list forms specifiers environment)
            (procedure-declarations procedure))))
  procedure)

(extend-function local-function-use (kind entry arguments) previous
  (let ((source (assq '%source (procedure-declarations (entry-value entry)))))
    (if (and source (eq kind :call-local) (fixed-arity-p (entry-value entry) (length arguments)))
        (destructuring-bind (names forms specifiers environment) (rest source)
          (without-warnings
            (expand `(let ,(pair-up names arguments) (declare ,@specifiers) ,@forms) environment)))
        (funcall previous kind entry arguments))))

;;; Functions with one call

(defun called-once-p (procedure)
  (and (null (rest (procedure-uses procedure)))
       (not (assq '%unchecked (procedure-declarations procedure)))))

(defun inline-local-functions (program)
  "The pass that moves each local function with one call to that call, and drops those with none."
  (walk-program (lambda (node)
                  (when (eq (node-kind node) :functions)
                    (dolist (procedure (node-value node))
                      (let ((call (first (procedure-uses procedure))))
                        (when (and call (called-once-p procedure))
                          (rewrite-node call :bind (procedure-parameters procedure)
                                        (append (node-children call)
                                                (list (procedure-body procedure)))))))
                    (setf (node-value node) (remove-if #'called-once-p (node-value node)))))
                program))

(add-pass 'inline-local-functions 'analyze-variables)
