;;;; Classes: their names, their precedence lists, and what they inherit.

(define-metaobject (class class)
  given-name
  parents
  children
  direct-slots
  direct-defaults                       ; A list of (INITARG . INITIALIZER).
  known-precedence                      ; NIL until the class is finalized.
  defaults
  known-layout
  accessors                             ; The methods that its slot options made.
  constructors
  report)                               ; Of a condition: NIL, a string or a function.

(defun classp (object)
  (metaobject-p object 'class))

;;; Names

(defvar *classes* (make-name-table))

(defun find-class (symbol &optional (errorp t) environment)
  "The class that SYMBOL names. If there is none, signal an error, or without ERRORP return NIL."
  (declare (ignore environment))
  (cond ((not (symbolp symbol)) (reject-argument symbol 'symbol "the name of a class"))
        ((cdr (name-table-entry *classes* symbol)))
        ((make-structure-class symbol))
        (errorp (error "there is no class named ~s" symbol))))

(defun (setf find-class) (class symbol &optional errorp environment)
  (declare (ignore errorp environment))
  (unless (or (null class) (classp class))
    (reject-type class '(or class null)))
  (when (find-class symbol nil)
    (forget-constructors))
  (name-table-store *classes* symbol class))

(defun designated-class (designator)
  (if (classp designator) designator (find-class designator)))

;;; Precedence

(defun superclass-closure (class)
  "CLASS and its superclasses, in no useful order."
  (let ((classes '()))
    (labels ((visit (class)
               (unless (memq class classes)
                 (push class classes)
                 (mapc #'visit (class-parents class)))))
      (visit class))
    classes))

(defun compute-precedence (class)
  "Sort the superclasses of CLASS as section 4.3.5 of the standard says."
  (let ((remaining (superclass-closure class))
        (sorted '()))
    (flet ((ready-p (candidate)
             (and (memq candidate remaining)
                  (dolist (other (append sorted remaining) t)
                    (let ((previous other))
                      (dolist (parent (class-parents other))
                        (when (and (eq parent candidate) (memq previous remaining))
                          (return-from ready-p nil))
                        (setq previous parent)))))))
      (while remaining
        (let ((next (if sorted
                        (some (lambda (placed) (find-if #'ready-p (class-parents placed))) sorted)
                        class)))
          (unless next
            (error "the superclasses of ~s disagree about the order of ~s"
                   (class-given-name class) (mapcar #'class-given-name (reverse remaining))))
          (push next sorted)
          (setq remaining (remove next remaining)))))
    (nreverse sorted)))

(defun class-precedence (class)
  "CLASS and its superclasses, the most specific first."
  (or (class-known-precedence class)
      (class-known-precedence (finalize-class class))))

(defun subclassp (class other)
  (and (memq other (or (class-known-precedence class) (superclass-closure class))) t))

(defun class-typep (object class)
  (let ((precedence (and (standard-instance-p object)
                         (layout-precedence (instance-layout object)))))
    (if precedence
        (dolist (other precedence nil)
          (when (eq other class)
            (return t)))
        (subclassp (class-of object) class))))

;;; Inheritance

(defun inherit-slot (slot direct)
  "Add to the effective SLOT the options of DIRECT, which is more specific than those before it."
  (dolist (initarg (slot-initargs direct))
    (pushnew initarg (slot-initargs slot)))
  (setf (slot-initializer slot) (or (slot-initializer direct) (slot-initializer slot))
        (slot-shared-p slot) (slot-shared-p direct)
        (slot-location slot) (slot-location direct)))

(defun compute-effective-slots (precedence)
  "The slots of a class with PRECEDENCE, and how many of them are local."
  (let ((slots '())
        (size 0))
    (dolist (class (reverse precedence))
      (dolist (direct (class-direct-slots class))
        (inherit-slot (or (find-slot (slot-name direct) slots)
                          (first (push (make-slot-definition :name (slot-name direct)) slots)))
                      direct)))
    (dolist (slot (setq slots (nreverse slots)) (values slots size))
      (unless (slot-shared-p slot)
        (setf (slot-location slot) size)
        (incf size)))))

(defun compute-defaults (precedence)
  (let ((defaults '()))
    (dolist (class precedence (nreverse defaults))
      (dolist (default (class-direct-defaults class))
        (unless (assq (car default) defaults)
          (push default defaults))))))

(defun local-slot-names (slots)
  (mapcar #'slot-name (remove-if #'slot-shared-p slots)))

(defun inherited-kind (precedence)
  (dolist (class precedence)
    (when (memq (class-given-name class) '(class method generic-function method-combination))
      (return (class-given-name class)))))

(defun retire-layout (class)
  "Have each instance of CLASS brought up to date when it is next used."
  (let ((layout (class-known-layout class)))
    (setf (layout-obsolete-p layout) t
          (layout-precedence layout) '()
          (layout-mask layout) 0
          (layout-table layout) #(0 0)
          (class-known-layout class) nil)))

(defun install-slots (class precedence)
  (multiple-value-bind (slots size) (compute-effective-slots precedence)
    (let ((old (class-known-layout class)))
      (when (and old (not (equal (local-slot-names slots) (local-slot-names (layout-slots old)))))
        (retire-layout class)))
    (let ((layout (or (class-known-layout class) (make-layout class (inherited-kind precedence)))))
      (setf (layout-slots layout) slots
            (layout-size layout) size
            (layout-precedence layout) precedence
            (class-known-layout class) layout))))

(defun forward-class-p (class)
  (eq (class-given-name (layout-owner (instance-layout class))) 'forward-referenced-class))

(defun undefined-superclass (class)
  (find-if #'forward-class-p (superclass-closure class)))

(defun finalize-class (class)
  (let ((missing (undefined-superclass class)))
    (cond ((eq missing class) (error "the class ~s is not defined yet" (class-given-name class)))
          (missing (error "~s cannot be used until its superclass ~s is defined"
                          (class-given-name class) (class-given-name missing)))))
  (let ((precedence (compute-precedence class)))
    (install-slots class precedence)
    (setf (class-defaults class) (compute-defaults precedence)
          (class-known-precedence class) precedence)
    class))

(defun class-layout (class)
  (unless (and (class-known-precedence class) (class-known-layout class))
    (finalize-class class))
  (class-known-layout class))

(defun map-subclasses (function class)
  "Call FUNCTION with CLASS and with each of its subclasses, maybe more than once."
  (funcall function class)
  (dolist (child (class-children class))
    (map-subclasses function child)))

(defun set-class-parents (class parents)
  (dolist (parent (class-parents class))
    (setf (class-children parent) (remove class (class-children parent))))
  (setf (class-parents class) parents)
  (dolist (parent parents)
    (setf (class-children parent) (cons class (class-children parent)))))

(defun make-named-class (name layout parents)
  (let ((class (allocate-class layout)))
    (setf (class-given-name class) name)
    (set-class-parents class parents)
    (name-table-store *classes* name class)))
