;;;; Defining and redefining functions and macros, which the compiler has to hear of.

(defun operator-p (name)
  "Whether NAME is a macro or a special operator."
  (and (symbolp name) (not (eq name 'declare))
       (or (%macro name) (name-table-entry *special-forms* name)) t))

(defun fboundp (name)
  "Whether NAME is a global function, a macro or a special operator."
  (if (defined-function name) t (operator-p name)))

(defun fdefinition (name)
  "The global function called NAME."
  (cond ((defined-function name))
        ((operator-p name) (make-stand-in name))
        (t (signal-undefined name))))

(defvar *note-redefinitions* t)

(defun built-in-p (name)
  (let ((package (symbol-package (if (consp name) (second name) name))))
    (or (eq package *common-lisp-package*) (eq package *ringlet-package*)
        (eq package *core-package*))))

(defun forget-definition (name)
  "Prepare NAME, which is defined, for another meaning. Calls of it are no longer compiled in line."
  (when (and *note-redefinitions* (built-in-p name))
    (format *error-output* "~&; note: redefining ~s, which is built in~%" name))
  (when (symbolp name)
    (setf (symbol-slot name :macro) nil))
  (name-table-store *primitives* name nil)
  (register-compiler-macro name nil))

(defun %set-function (name function)
  (unless (functionp function)
    (reject-type function 'function))
  (when (or (defined-function name) (and (symbolp name) (%macro name)))
    (forget-definition name))
  (setf (car (function-cell name)) function))

(defun fmakunbound (name)
  "Leave NAME without a global function or macro."
  (when (fboundp name)
    (%set-function name (make-stand-in name)))
  name)

(defun %offer-inline (name expander)
  "In a rebuild, this is how the running compiler learns of the source's inline functions."
  (register-compiler-macro name expander))

(defun %set-macro (name expander)
  (when (or (defined-function name) (%macro name))
    (fmakunbound name))
  (setf (symbol-slot name :macro) expander))
