;;;; The protocols that initialize an instance, and that update it when its class changes.

(defun method-initargs (calls)
  "The keywords that methods take in CALLS, each (FUNCTION PATTERN...), or T if one takes any."
  (accepted-keywords
   (mapcan (lambda (call)
             (mapcar #'method-signature (applicable-methods (generic-of (first call)) (rest call))))
           calls)))

(defun unknown-initargs (class keys calls)
  "Those of KEYS that neither fill a slot of CLASS nor go to a method in one of CALLS."
  (let* ((slots (layout-slots (class-layout class)))
         (others (remove-if (lambda (key)
                              (or (eq key :allow-other-keys)
                                  (some (lambda (slot) (memq key (slot-initargs slot))) slots)))
                            keys))
         (accepted (and others (method-initargs calls))))
    (and (listp accepted)
         (remove-if (lambda (key) (memq key accepted)) others))))

(defun reject-initargs (class unknown initargs)
  (unless (getf initargs :allow-other-keys)
    (raise 'program-error nil "the class ~s has no initarg ~s"
           (class-given-name class) (first unknown))))

(defun check-initargs (instance initargs slot-names function &rest arguments)
  "INITARGS have come to FUNCTION after ARGUMENTS, and will go on to SHARED-INITIALIZE."
  (when initargs
    (check-keyword-list initargs t (generic-name (generic-of function)))
    (let ((unknown (unknown-initargs (class-of instance) (property-indicators initargs)
                                     `((,function ,@(mapcar #'object-pattern arguments))
                                       (,#'shared-initialize ,(object-pattern instance)
                                                             ,(object-pattern slot-names))))))
      (when unknown
        (reject-initargs (class-of instance) unknown initargs)))))

(defun instantiable-layout (class)
  (let ((layout (class-layout class)))
    (when (layout-kind layout)
      (error "an instance of ~s is made by the macro that defines it, not by MAKE-INSTANCE"
             (class-given-name class)))
    layout))

(defgeneric allocate-instance (class &rest initargs &key &allow-other-keys)
  (:documentation "A new instance of CLASS, whose slots are not initialized.")
  (:method ((class standard-class) &rest initargs)
    (declare (ignore initargs))
    (let ((layout (instantiable-layout class)))
      (%make-instance layout (make-storage layout))))
  (:method ((class structure-class) &rest initargs)
    (declare (ignore initargs))
    (let ((key (structure-key (class-given-name class))))
      (apply #'%make-instance key (make-list (length (structure-description key)))))))

(defgeneric shared-initialize (instance slot-names &rest initargs &key &allow-other-keys)
  (:documentation "Fill the slots of INSTANCE from INITARGS, and then those of SLOT-NAMES that are
unbound from their initial forms. SLOT-NAMES is a list, or T for all.")
  (:method ((instance slot-object) slot-names &rest initargs)
    (check-keyword-list initargs t 'shared-initialize)
    (let ((holder (if (functionp instance) (generic-of instance) instance)))
      (current-layout holder)
      (initialize-slots holder slot-names initargs))
    instance))

(defgeneric initialize-instance (instance &rest initargs &key &allow-other-keys)
  (:documentation "What MAKE-INSTANCE calls with the new INSTANCE and its INITARGS.")
  (:method ((instance slot-object) &rest initargs)
    (apply #'shared-initialize instance t initargs)))

(defgeneric reinitialize-instance (instance &rest initargs &key &allow-other-keys)
  (:documentation "Change the slots of INSTANCE that INITARGS name, and return it.")
  (:method ((instance slot-object) &rest initargs)
    (check-initargs instance initargs nil #'reinitialize-instance instance)
    (apply #'shared-initialize instance nil initargs)
    instance))

;;; Changing the class of an instance

(defun added-slot-names (old-layout new-layout)
  (remove-if (lambda (name) (find-slot name (layout-slots old-layout)))
             (local-slot-names (layout-slots new-layout))))

(defgeneric update-instance-for-different-class (previous current &rest initargs
                                                 &key &allow-other-keys)
  (:documentation "What CHANGE-CLASS calls with a copy of the old instance, and the instance.")
  (:method ((previous standard-object) (current standard-object) &rest initargs)
    (let ((added (added-slot-names (instance-layout previous) (instance-layout current))))
      (check-initargs current initargs added #'update-instance-for-different-class previous current)
      (apply #'shared-initialize current added initargs))))

(defun named-by-specializer-p (instance)
  (some (lambda (generic)
          (some (lambda (method)
                  (some (lambda (specializer)
                          (and (consp specializer) (eq (second specializer) instance)))
                        (method-specializers method)))
                (generic-methods generic)))
        *prepared-generics*))

(defgeneric change-class (instance new-class &rest initargs &key &allow-other-keys)
  (:documentation "Make INSTANCE one of NEW-CLASS. Slots that both classes have keep their values.")
  (:method ((instance standard-object) (new-class standard-class) &rest initargs)
    (instantiable-layout (class-of instance))
    (let ((previous (%make-instance (current-layout instance) (instance-storage instance))))
      (move-to-layout instance (instantiable-layout new-class))
      ;; A cache files an EQL specializer under the class of its object.
      (when (named-by-specializer-p instance)
        (forget-dispatch))
      (apply #'update-instance-for-different-class previous instance initargs)
      instance))
  (:method (instance (new-class symbol) &rest initargs)
    (apply #'change-class instance (find-class new-class) initargs)))

;;; Following a class that was defined again

(defgeneric make-instances-obsolete (class)
  (:documentation "Have each instance of CLASS updated before it is next used. Return CLASS.")
  (:method ((class standard-class))
    (map-subclasses (lambda (subclass)
                      (when (class-known-layout subclass)
                        (retire-layout subclass)))
                    class)
    (forget-dispatch)
    class)
  (:method ((class symbol))
    (make-instances-obsolete (find-class class))
    class))

(defgeneric update-instance-for-redefined-class (instance added-slots discarded-slots property-list
                                                 &rest initargs &key &allow-other-keys)
  (:documentation "Called when INSTANCE has taken on the new definition of its class. PROPERTY-LIST
has the values of those DISCARDED-SLOTS that were bound.")
  (:method ((instance slot-object) added-slots discarded-slots property-list &rest initargs)
    (check-initargs instance initargs added-slots #'update-instance-for-redefined-class
                    instance added-slots discarded-slots property-list)
    (apply #'shared-initialize instance added-slots initargs)))

(defun update-obsolete-instance (instance)
  (let* ((old (instance-layout instance))
         (storage (instance-storage instance))
         (new (class-layout (layout-owner old)))
         (kept (local-slot-names (layout-slots new)))
         (discarded (remove-if (lambda (slot)
                                 (or (slot-shared-p slot) (memq (slot-name slot) kept)))
                               (layout-slots old))))
    (move-to-layout instance new)
    (update-instance-for-redefined-class
     instance (added-slot-names old new) (mapcar #'slot-name discarded)
     (mapcan (lambda (slot)
               (let ((value (svref storage (slot-location slot))))
                 (if (%unbound-p value) '() (list (slot-name slot) value))))
             discarded))))
