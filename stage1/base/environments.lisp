;;;; What a name means, globally and in a lexical environment, and macro expansion.
;;;;
;;;; A lexical environment is a list of entries (NAME NAMESPACE KIND . VALUE), innermost first.
;;;; NAMESPACE is :VARIABLE, :FUNCTION or one of the compiler's own. KIND is :MACRO with an expander
;;;; as VALUE, :SYMBOL-MACRO with an expansion, or any other, which only shadows.

(defun find-binding (name namespace environment)
  "The innermost entry of ENVIRONMENT for NAME in NAMESPACE, or NIL."
  (dolist (entry environment)
    (when (and (if (symbolp name) (eq (car entry) name) (equal (car entry) name))
               (eq (cadr entry) namespace))
      (return entry))))

;;; Macros

(defun macro-function (name &optional environment)
  "The expander of the macro NAME in ENVIRONMENT, or NIL."
  (let ((entry (find-binding name :function environment)))
    (cond ((null entry) (%macro name))
          ((eq (car (cddr entry)) :macro) (cdr (cddr entry))))))

(defvar *symbol-macros* (make-name-table))

(defun global-symbol-macro (name)
  "A list of the expansion of the global symbol macro NAME, or NIL."
  (cdr (name-table-entry *symbol-macros* name)))

(defun call-expander (expander form environment)
  "A layer redefines this to heed *MACROEXPAND-HOOK*."
  (funcall expander form environment))

(defun macro-step (form environment)
  "A list of the expansion of FORM, or NIL if it is neither a macro call nor a symbol macro."
  (cond ((symbolp form)
         (let ((entry (find-binding form :variable environment)))
           (cond ((null entry) (global-symbol-macro form))
                 ((eq (car (cddr entry)) :symbol-macro) (list (cdr (cddr entry)))))))
        ((and (consp form) (symbolp (car form)))
         (let ((expander (macro-function (car form) environment)))
           (and expander (list (call-expander expander form environment)))))))

(defun macroexpand-1 (form &optional environment)
  "Expand FORM once. The second value tells whether it was a macro form."
  (let ((step (macro-step form environment)))
    (if step
        (values (car step) t)
        (values form nil))))

(defun macroexpand (form &optional environment)
  "Expand FORM until it is no macro form. The second value tells whether it was one."
  (do ((step (macro-step form environment) (macro-step form environment))
       (expanded nil t))
      ((null step) (values form expanded))
    (setq form (car step))))

;;; Compiler macros

(defvar *compiler-macros* (make-name-table))

(defun compiler-macro-function (name &optional environment)
  "The expander of the compiler macro for NAME, or NIL if it has none or ENVIRONMENT shadows it."
  (let ((expander (cdr (name-table-entry *compiler-macros* name))))
    (and expander
         (not (find-binding name :function environment))
         expander)))

(defun register-compiler-macro (name expander)
  (name-table-store *compiler-macros* name expander))

(defmacro define-compiler-macro (name lambda-list &body body)
  "Let the compiler replace calls of the function NAME. BODY declines by returning the call."
  (let ((expander (expander-lambda 'compiler-macro-function name lambda-list body)))
    `(progn ,(at-all-times `(register-compiler-macro ',name ,expander))
            ',name)))
