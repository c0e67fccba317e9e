;;;; The standard accessors of what a symbol names.

(defun makunbound (symbol)
  "Leave the variable SYMBOL without a value."
  (set symbol (unbound-marker))
  symbol)

(defun symbol-function (symbol)
  (fdefinition (if (symbolp symbol) symbol (reject-type symbol 'symbol))))

(defun (setf symbol-function) (function symbol)
  (%set-function symbol function))

(defun (setf fdefinition) (function name)
  (%set-function name function))

(defun (setf symbol-value) (value symbol)
  (set symbol value))

(defun (setf macro-function) (expander name &optional environment)
  (declare (ignore environment))
  (unless (functionp expander)
    (reject-type expander 'function))
  (%set-macro name expander)
  expander)

(defun (setf compiler-macro-function) (expander name &optional environment)
  (declare (ignore environment))
  (unless (or (null expander) (functionp expander))
    (reject-type expander '(or null function)))
  (register-compiler-macro name expander))

(defun get (symbol indicator &optional default)
  "The property INDICATOR of SYMBOL, or DEFAULT."
  (getf (symbol-plist symbol) indicator default))

(defun (setf get) (value symbol indicator &optional default)
  (declare (ignore default))
  (setf (getf (symbol-slot symbol :plist) indicator) value))
