;;;; Defining functions, macros, variables and constants.

(defun at-all-times (form)
  "FORM, wrapped so that at top level it also takes effect in the compiler. That is the only way
in which a host learns of a definition in a :target file."
  `(eval-when (:compile-toplevel :load-toplevel :execute)
     ,form))

(defun check-definable (name)
  (unless (and (symbolp name) (not (literal-p name)))
    (malformed name "the name to define must be a symbol other than NIL, T or a keyword")))

(defmacro defmacro (name lambda-list &body body)
  "Define NAME as a macro. BODY computes the expansion from the parts of a call."
  (check-definable name)
  `(progn ,(at-all-times `(%set-macro ',name ,(macro-lambda name lambda-list body)))
          ',name))

(defmacro defun (name lambda-list &body body)
  "Define NAME, a symbol or (SETF SYMBOL), as a global function."
  (destructuring-bind (forms declarations documentation) (parse-body body t)
    `(progn (%set-function ',name
                           (lambda ,lambda-list
                             (declare (%name ,name))
                             ,@(and documentation (list documentation))
                             ,@declarations
                             (block ,(function-block-name name) ,@forms)))
            ',name)))

(defun check-variable-definition (name documentation)
  (check-definable name)
  (unless (stringp documentation)
    (malformed name "the documentation of this variable is ~s, not a string" documentation)))

(defmacro defvar (name &optional (value nil value-p) (documentation ""))
  "Proclaim NAME special and, if it has no value yet, give it VALUE."
  (check-variable-definition name documentation)
  `(progn ,(at-all-times `(%define-special ',name))
          ,@(and value-p `((if (boundp ',name) nil (setq ,name ,value))))
          ',name))

(defmacro defparameter (name value &optional (documentation ""))
  "Proclaim NAME special and give it VALUE."
  (check-variable-definition name documentation)
  `(progn ,(at-all-times `(%define-special ',name))
          (setq ,name ,value)
          ',name))

(defmacro defconstant (name value &optional (documentation ""))
  "Define NAME as a constant with VALUE."
  (check-variable-definition name documentation)
  `(progn ,(at-all-times `(%define-constant ',name ,value))
          ',name))
