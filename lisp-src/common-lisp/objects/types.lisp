;;;; Classes as types: what TYPEP, SUBTYPEP, TYPE-OF and DEFSTRUCT need to know of them.

(supersede 'class-type-name 'aliased-class 'other-type-p 'other-typep 'other-supertypes
           'other-type-of 'other-typep-form 'note-structure-defined)

(defun class-type-name (object)
  (let ((name (and (classp object) (class-given-name object))))
    (and name (symbolp name) (eq (find-class name nil) object) name)))

(defun aliased-class (name)
  (let ((class (cdr (name-table-entry *classes* name))))
    (and class (not (eq (class-given-name class) name)) class)))

(defun class-specifier (class)
  (or (class-type-name class) class))

(defun other-type-p (specifier)
  (if (symbolp specifier)
      (and (find-class specifier nil) t)
      (classp specifier)))

(defun other-typep (object specifier)
  (class-typep object (designated-class specifier)))

(defun other-supertypes (specifier)
  (let ((class (designated-class specifier)))
    (cons specifier (remove t (mapcar #'class-specifier (superclass-closure class))))))

(defun other-type-of (object)
  (class-specifier (class-of object)))

(defun class-entry (name)
  "The cons of NAME and of its class or NIL, which is the same cons for ever."
  (unless (name-table-entry *classes* name)
    (name-table-store *classes* name t)
    (name-table-store *classes* name nil))
  (name-table-entry *classes* name))

(defun class-entry-typep (object entry)
  "ENTRY had a class when the test was compiled, and most likely still does."
  (if (cdr entry)
      (class-typep object (cdr entry))
      (named-typep object (car entry))))

(defun other-typep-form (variable name)
  (let ((class (and (symbolp name) (find-class name nil))))
    (if (and class (class-typep class (find-class 'standard-class)))
        `(and (or (%instancep ,variable) (functionp ,variable))
              (class-entry-typep ,variable (load-time-value (class-entry ',name))))
        `(named-typep ,variable ',name))))

(defun note-structure-defined (name)
  "A structure gets its class when that is first asked for, so only an earlier class needs work."
  (let ((class (cdr (name-table-entry *classes* name))))
    (cond ((or (null class) (eq (class-of class) (find-class 'built-in-class))))
          ((eq (class-of class) (find-class 'structure-class))
           (set-class-parents class (structure-superclasses name))
           (refresh-subclasses class))
          (t (setf (find-class name) nil)))))
