;;;; DEFCLASS, and defining a class again.

(defun find-superclass (name)
  (or (find-class name nil)
      (make-named-class name (class-layout (find-class 'forward-referenced-class)) '())))

(defun check-superclass (name class metaclass parent)
  (let ((parent-metaclass (class-of parent))
        (parent-name (class-given-name parent)))
    (cond ((or (eq parent-name name) (and class (subclassp parent class)))
           (error "~s cannot be a superclass of itself" name))
          ((or (forward-class-p parent) (memq parent-name '(t slot-object))))
          ((not (class-named-p parent-metaclass 'standard-class))
           (error "~s cannot inherit from ~s, which is a ~s"
                  name parent-name (class-given-name parent-metaclass)))
          ((and (class-named-p metaclass 'condition-class)
                (not (class-named-p parent-metaclass 'condition-class)))
           (error "the condition ~s cannot inherit from ~s, which is no condition"
                  name parent-name)))))

(defun check-metaclass (name class metaclass)
  (unless (class-named-p metaclass 'standard-class)
    (error "the metaclass of ~s must be a kind of STANDARD-CLASS, which ~s is not"
           name (class-given-name metaclass)))
  (when (and class (not (class-named-p (class-of class) 'standard-class))
             (not (forward-class-p class)))
    (error "~s is a ~s, so it cannot be defined as a ~s"
           name (class-given-name (class-of class)) (class-given-name metaclass))))

(defun place-shared-slots (slots old-slots)
  "A slot that was shared and still is keeps its value."
  (dolist (slot slots)
    (when (slot-shared-p slot)
      (let ((old (find-slot (slot-name slot) old-slots)))
        (setf (slot-location slot)
              (cond ((and old (slot-location old)))
                    ((slot-initializer slot) (list (initial-value (slot-initializer slot))))
                    (t (list (unbound-marker)))))))))

(defun add-accessor-method (class name role slot-name)
  (let ((method (if (eq role :reader)
                    (define-method name '() (list class) '(object) nil
                                   (lambda (object) (slot-value object slot-name))
                                   (cons role slot-name))
                    (define-method name '() (list t class) '(new-value object) nil
                                   (lambda (value object)
                                     (setf (slot-value object slot-name) value))
                                   (cons role slot-name)))))
    (setf (class-accessors class) (cons method (class-accessors class)))))

(defun replace-accessors (class)
  (mapc #'detach-method (class-accessors class))
  (setf (class-accessors class) '())
  (dolist (slot (class-direct-slots class))
    (dolist (name (slot-readers slot))
      (add-accessor-method class name :reader (slot-name slot)))
    (dolist (name (slot-writers slot))
      (add-accessor-method class name :writer (slot-name slot)))))

(defun refresh-subclasses (class)
  "Work out again what CLASS and its subclasses inherit. Those that were never used can wait."
  (let ((used '()))
    (map-subclasses (lambda (subclass)
                      (setf (class-known-precedence subclass) nil)
                      (when (class-known-layout subclass)
                        (pushnew subclass used)))
                    class)
    (when used
      (forget-dispatch))
    (dolist (subclass (nreverse used))
      (unless (undefined-superclass subclass)
        (let ((layout (class-known-layout subclass)))
          (unless (eq (class-layout subclass) layout)
            (make-instances-obsolete subclass)))))))

(defun define-class (name metaclass-name parent-names slots defaults)
  (let* ((metaclass (find-class metaclass-name))
         (found (find-class name nil))
         (old (and found (eq (class-given-name found) name) found))
         (layout (class-layout metaclass)))
    (check-metaclass name old metaclass)
    (when (memq name parent-names)
      (error "~s cannot be a superclass of itself" name))
    (let ((parents (mapcar #'find-superclass parent-names)))
      (dolist (parent parents)
        (check-superclass name old metaclass parent))
      (place-shared-slots slots (and old (class-direct-slots old)))
      (when (and found (not old))
        (forget-constructors))
      (let ((class (or old (make-named-class name layout '()))))
        (unless (eq (instance-layout class) layout)
          (move-to-layout class layout)
          (initialize-slots class t '()))
        (set-class-parents class parents)
        (setf (class-direct-slots class) slots
              (class-direct-defaults class) defaults)
        (replace-accessors class)
        (refresh-subclasses class)
        (note-generated-definition name :type)
        class))))

;;; The macro

(defun check-no-repeats (items whole what)
  (while items
    (let ((item (pop items)))
      (when (memq item items)
        (malformed whole "the ~a ~s is given twice" what item)))))

(defun property-values (plist indicator)
  (with-list-builder (collect)
    (do ((tail plist (cddr tail)))
        ((null tail))
      (when (eq (first tail) indicator)
        (collect (second tail))))))

(defun property-indicators (plist)
  (and plist (cons (first plist) (property-indicators (cddr plist)))))

(defun check-slot-options (specifier)
  (destructuring-bind (name &rest options &key (allocation :instance) &allow-other-keys) specifier
    (unless (symbolp name)
      (malformed specifier "the name of a slot must be a symbol"))
    (unless (memq allocation '(:instance :class))
      (malformed specifier "the allocation of a slot is :INSTANCE or :CLASS"))
    (do ((tail options (cddr tail)))
        ((null tail))
      (let ((option (first tail))
            (value (second tail)))
        (unless (case option
                  ((:reader :accessor) (and value (symbolp value)))
                  (:writer (and value (function-name-p value)))
                  (:initarg (symbolp value))
                  (:documentation (stringp value))
                  ((:initform :type :allocation) t)
                  (t (malformed specifier "~s is not an option of a slot" option)))
          (malformed specifier "~s cannot follow ~s" value option))
        (when (and (memq option '(:initform :type :allocation :documentation))
                   (keyword-tail (cddr tail) option))
          (malformed specifier "the option ~s is given twice" option))))))

(defun slot-readers-named (specifier)
  (append (property-values (rest specifier) :reader) (property-values (rest specifier) :accessor)))

(defun slot-writers-named (specifier)
  (append (property-values (rest specifier) :writer)
          (mapcar (lambda (name) `(setf ,name)) (property-values (rest specifier) :accessor))))

(defun make-direct-slot (description initializer)
  (destructuring-bind (name initargs shared-p readers writers) description
    (make-slot-definition :name name :initargs initargs :initializer initializer :shared-p shared-p
                          :readers readers :writers writers)))

(defun direct-slot-form (specifier)
  (destructuring-bind (name &rest options) specifier
    (let ((initform (keyword-tail options :initform)))
      `(make-direct-slot '(,name ,(property-values options :initarg)
                           ,(eq (getf options :allocation) :class)
                           ,(slot-readers-named specifier) ,(slot-writers-named specifier))
                         ,(and initform (initializer-form (second initform)))))))

(defun default-initargs-form (plist)
  (check-keyword-list plist t (cons :default-initargs plist))
  (check-no-repeats (property-indicators plist) (cons :default-initargs plist) "initarg")
  `(list ,@(mapcar (lambda (key) `(cons ',key ,(initializer-form (getf plist key))))
                   (property-indicators plist))))

(defun check-options (options allowed whole)
  (dolist (option options)
    (unless (and (consp option) (memq (first option) allowed))
      (malformed whole "~s is not one of the options ~s" option allowed)))
  (check-no-repeats (mapcar #'first options) whole "option"))

(defun class-definition-form (name metaclass parents slots options finish)
  "The expansion of DEFCLASS or DEFINE-CONDITION. The forms FINISH come last."
  (let ((slots (mapcar (lambda (slot) (if (consp slot) slot (list slot))) slots))
        (documentation (second (assq :documentation options))))
    (check-definable name)
    (unless (and (listp parents) (every #'symbolp parents))
      (malformed name "the superclasses must be a list of names, which ~s is not" parents))
    (mapc #'check-slot-options slots)
    (check-no-repeats (mapcar #'first slots) name "slot")
    (check-no-repeats parents name "superclass")
    `(progn (define-class ',name ',metaclass ',parents (list ,@(mapcar #'direct-slot-form slots))
                          ,(default-initargs-form (rest (assq :default-initargs options))))
            ,@(and documentation `((note-documentation ',name 'type ,documentation)))
            ,@finish)))

(defmacro defclass (name superclasses slots &rest options)
  "Define the class NAME, or change it and its instances. Each of SLOTS is a name, or a list of one
and the options :INITARG, :INITFORM, :READER, :WRITER, :ACCESSOR, :ALLOCATION, :TYPE and
:DOCUMENTATION. OPTIONS are lists that start with :DEFAULT-INITARGS, :DOCUMENTATION or :METACLASS."
  (check-options options '(:default-initargs :documentation :metaclass) name)
  (class-definition-form name (or (second (assq :metaclass options)) 'standard-class)
                         (or superclasses '(standard-object)) slots options
                         `((find-class ',name))))
