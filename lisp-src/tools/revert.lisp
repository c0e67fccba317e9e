;;;; REVERT: keeping what was built in, so that it can be brought back.

(export-from-ringlet 'revert)

;;; Functions and macros. There are thousands, so each is kept only when it is replaced.

(defvar *built-in-functions* (make-name-table)
  "(FUNCTION MACRO PRIMITIVE COMPILER-MACRO ORIGIN) for each built-in name that has been replaced.")

(extend-function note-origin (name kind origin) previous
  (let ((old (and (eq kind :function) (find-origin name kind))))
    (when (and (integerp old) (not (name-table-entry *built-in-functions* name)))
      (name-table-store *built-in-functions* name
                        (list (untraced-function name) (and (symbolp name) (%macro name))
                              (cdr (name-table-entry *primitives* name))
                              (compiler-macro-function name) old))))
  (funcall previous name kind origin))

(defun restore-function (name function macro primitive expander origin)
  (let ((*note-redefinitions* nil))
    (%set-function name (or function (make-stand-in name))))
  (when (symbolp name)
    (setf (symbol-slot name :macro) macro))
  (name-table-store *primitives* name primitive)
  (register-compiler-macro name expander)
  (forget-documentation name 'function)
  (note-origin name :function origin))

(defun forget-documentation (name kind)
  "Then DOCUMENTATION reads it from the carried source again."
  (let ((entry (name-table-entry *named-documentation* name)))
    (when entry
      (remf (cdr entry) kind))))

;;; Methods and special operators

(defvar *built-in-methods* '()
  "(GENERIC METHOD...) for each generic function that is built in.")

(defun named-generic (name)
  (and (defined-function name) (function-generic (fdefinition name))))

(defun for-own-class-p (method)
  (some (lambda (specializer)
          (and (classp specializer)
               (not (built-in-p (class-given-name specializer)))))
        (method-specializers method)))

(defun restore-methods (generic methods)
  "A method for a class of the user's changes nothing that was built in, so it stays."
  (dolist (method (generic-methods generic))
    (unless (or (memq method methods) (for-own-class-p method))
      (detach-method method)))
  (dolist (method methods)
    (unless (method-owner method)
      (attach-method generic method))))

(defvar *built-in-special-forms* '()
  "(NAME . EXPANDER) for each special operator, with the name of the function that expands it.")

(defun revert-function (name)
  (let ((saved (cdr (name-table-entry *built-in-functions* name)))
        (expander (cdr (assq name *built-in-special-forms*))))
    (when saved
      (apply #'restore-function name saved))
    (when expander
      (name-table-store *special-forms* name expander)
      (revert-function expander))
    (let ((entry (assq (named-generic name) *built-in-methods*)))
      (when entry
        (restore-methods (first entry) (rest entry))))))

;;; Variables

(defvar *built-in-values* '()
  "(NAME VALUE ORIGIN) for each variable that is a setting, and not a part of the system's state.")

(defun setting-p (name)
  (and (boundp name)
       (not (constantp name))
       (or (not (eq (symbol-package name) *core-package*))
           (eq (first (find-source name :variable)) 'defparameter))))

(defun copy-setting (value)
  "Programs change these kinds of value in place."
  (typecase value
    (cons (copy-list value))
    (readtable (copy-readtable value))
    (pprint-dispatch-table (copy-pprint-dispatch value))
    (t value)))

(defun keep-settings ()
  ;; As they are at a prompt, and not as the build has bound them.
  (let ((*package* (find-package "CL-USER"))
        (*arguments* '())
        (*load-pathname* nil)
        (*load-truename* nil))
    (dolist (name (defined-names :variable))
      (when (setting-p name)
        (push (list name (copy-setting (symbol-value name)) (find-origin name :variable))
              *built-in-values*)))))

(defun restore-variable (name value origin)
  (set name (copy-setting value))
  (forget-documentation name 'variable)
  (note-origin name :variable origin))

;;; The whole

(defun defined-names (kind)
  (loop for bucket across (cdr (assq kind *origins*))
        append (mapcar #'car bucket)))

(extend-function seal-definitions () previous
  (funcall previous)
  (setq *built-in-functions* (make-name-table))
  (dolist (name (defined-names :function))
    (let ((generic (named-generic name))
          (special-form (name-table-entry *special-forms* name)))
      (when generic
        (push (cons generic (generic-methods generic)) *built-in-methods*))
      (when special-form
        (push (cons name (cdr special-form)) *built-in-special-forms*))))
  (keep-settings))

(defun revert (name)
  "Give NAME the function, macro or special operator that it had when the system was built, with its
inlining and its methods. If it had none, give the variable NAME the value that it had."
  (cond ((and (function-name-p name)
              (or (name-table-entry *built-in-functions* name)
                  (integerp (find-origin name :function))))
         (revert-function name))
        ((assq name *built-in-values*) (apply #'restore-variable (assq name *built-in-values*)))
        (t (error "~s is not a function, a macro or a setting that was built in" name)))
  name)
