;;;; The remaining standard generic functions: about classes, methods, and calls that go wrong.

(defgeneric class-name (class)
  (:documentation "The name of CLASS.")
  (:method ((class class))
    (class-given-name class)))

(defgeneric (setf class-name) (new-value class)
  (:method (new-value (class class))
    (setf (class-given-name class) new-value)))

;;; Methods

(defgeneric method-qualifiers (method)
  (:documentation "The list of the qualifiers of METHOD.")
  (:method ((method standard-method))
    (method-qualifier-list method)))

(defgeneric function-keywords (method)
  (:documentation "The keywords that METHOD names, and whether it allows others.")
  (:method ((method standard-method))
    (let ((signature (method-signature method)))
      (values (signature-keys signature) (signature-other-keys-p signature)))))

(defgeneric add-method (generic-function method)
  (:documentation "Add METHOD to GENERIC-FUNCTION, in place of any that it agrees with.")
  (:method ((function standard-generic-function) (method method))
    (let ((owner (method-owner method)))
      (when (and owner (not (eq owner (generic-of function))))
        (error "the method ~s belongs to another generic function" (method-description method))))
    (attach-method (generic-of function) method)
    function))

(defgeneric remove-method (generic-function method)
  (:documentation "Take METHOD from GENERIC-FUNCTION, if it is there.")
  (:method ((function standard-generic-function) (method method))
    (when (eq (method-owner method) (generic-of function))
      (detach-method method))
    function))

(defun required-count (generic)
  (if (generic-signature generic) (signature-required (generic-signature generic)) 0))

(defgeneric find-method (generic-function qualifiers specializers &optional errorp)
  (:documentation "The method of GENERIC-FUNCTION with QUALIFIERS and SPECIALIZERS, each a class
or (EQL OBJECT). If there is none, signal an error, or without ERRORP return NIL.")
  (:method ((function standard-generic-function) qualifiers specializers &optional (errorp t))
    (let ((generic (generic-of function)))
      (when (and (generic-signature generic) (/= (length specializers) (required-count generic)))
        (error "~s is not one specializer for each required parameter of ~s"
               specializers (generic-name generic)))
      (cond ((matching-method generic qualifiers (mapcar #'designated-specializer specializers)))
            (errorp (error "~s has no method with the qualifiers ~s and the specializers ~s"
                           (generic-name generic) qualifiers specializers))))))

(defgeneric compute-applicable-methods (generic-function arguments)
  (:documentation "The methods of GENERIC-FUNCTION that apply to ARGUMENTS, most specific first.")
  (:method ((function standard-generic-function) arguments)
    (let ((generic (generic-of function)))
      (when (< (length arguments) (required-count generic))
        (reject-argument-count generic t))
      (applicable-methods generic (mapcar #'object-pattern arguments)))))

;;; When there is no method, no slot or no value

(defgeneric no-applicable-method (generic-function &rest arguments)
  (:documentation "Called in place of GENERIC-FUNCTION if it has no method for ARGUMENTS.")
  (:method (function &rest arguments)
    (error "the generic function ~s has no method for the arguments ~s"
           (generic-name (generic-of function)) arguments)))

(defgeneric no-next-method (generic-function method &rest arguments)
  (:documentation "Called by CALL-NEXT-METHOD in a METHOD that has no next method.")
  (:method ((function standard-generic-function) (method standard-method) &rest arguments)
    (error "the method ~s has no next method for the arguments ~s"
           (method-description method) arguments)))

(defgeneric slot-missing (class object slot-name operation &optional new-value)
  (:documentation "Called in place of OPERATION, which is SLOT-VALUE, SETF, SLOT-BOUNDP or
SLOT-MAKUNBOUND, if OBJECT has no slot called SLOT-NAME.")
  (:method (class object slot-name operation &optional new-value)
    (declare (ignore new-value))
    (error "~s has no slot named ~s" object slot-name)))

(defgeneric slot-unbound (class instance slot-name)
  (:documentation "Called for the value of a slot of INSTANCE that has none.")
  (:method (class instance slot-name)
    (offer-to-supply (make-condition 'unbound-slot :name slot-name :instance instance)
                     (lambda (value) (setf (slot-value instance slot-name) value)))))

;;; Objects in compiled files

(defgeneric make-load-form (object &optional environment)
  (:documentation "A form that makes an object like OBJECT when a compiled file is loaded, and maybe
another that initializes it.")
  (:method ((object slot-object) &optional environment)
    (declare (ignore environment))
    (reject-load-form object))
  (:method ((object structure-object) &optional environment)
    (declare (ignore environment))
    (reject-load-form object))
  (:method ((class class) &optional environment)
    (let ((name (class-given-name class)))
      (unless (and name (symbolp name) (eq (find-class name nil environment) class))
        (error "~s has no proper name, so it cannot go into a compiled file" class))
      `(find-class ',name))))

(defun reject-load-form (object)
  (error "~s cannot go into a compiled file, since its class has no method for MAKE-LOAD-FORM"
         object))

(defun instance-slot-names (object)
  "The names of the local slots of OBJECT, a standard instance or a structure."
  (if (standard-instance-p object)
      (local-slot-names (layout-slots (current-layout object)))
      (structure-description (%instance-key object))))

(defun make-load-form-saving-slots (object &key (slot-names (instance-slot-names object))
                                             environment)
  "The two forms for MAKE-LOAD-FORM that make an object like OBJECT, with its values of SLOT-NAMES."
  (declare (ignore environment))
  (values `(allocate-instance (find-class ',(class-given-name (class-of object))))
          `(progn ,@(mapcar (lambda (name)
                              (if (slot-boundp object name)
                                  `(setf (slot-value ',object ',name) ',(slot-value object name))
                                  `(slot-makunbound ',object ',name)))
                            slot-names))))
