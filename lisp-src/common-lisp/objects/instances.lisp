;;;; How standard instances and metaobjects sit in memory.
;;;;
;;;; The key of a structure is a symbol; that of a standard instance is a LAYOUT. Its one field is a
;;;; vector of its slots, so that it can change its class and keep its identity. A metaobject, such
;;;; as a class or a method, is a standard instance with more fields after that.

(defstruct (layout (:constructor allocate-layout (owner hash kind)) (:copier nil) (:predicate nil))
  owner                                 ; The class.
  hash                                  ; In the same word as a symbol's: see KEY-HASH-CODE.
  (table #(0 0))                        ; Rows NAME INDEX for local slots, by the hash of NAME.
  (mask 0)
  kind                                  ; The kind of metaobject that the instances are, or NIL.
  (precedence '())                      ; That of the class, until this is obsolete.
  (slots '())
  (size 0)                              ; The number of local slots.
  (obsolete-p nil))

(defvar *layout-count* 0)

(defun make-layout (class kind)
  ;; Classes that are defined together get neighbouring rows in a cache, and so do not collide.
  (allocate-layout class (incf *layout-count*) kind))

(defstruct (slot-definition (:conc-name slot-) (:copier nil) (:predicate nil))
  name
  (initargs '())
  (initializer nil)                     ; NIL, or what INITIAL-VALUE takes.
  (shared-p nil)
  (readers '())
  (writers '())
  (location nil))                       ; An index, or for a shared slot a cons with the value.

(define-inline initial-value (initializer)
  "The value of a form that was kept as a function or, being constant, as a list of its value."
  (if (consp initializer) (car initializer) (funcall initializer)))

(defun initializer-form (form)
  (if (literal-p form)
      `'(,(literal-value form))
      `(lambda () (progn ,form))))

;;; Instances

(define-inline standard-instance-p (object)
  (and (%instancep object) (%instancep (%instance-key object))))

(defmacro instance-layout (instance)
  `(%object-word ,instance +instance-tag+ 1))

(defmacro instance-storage (instance)
  `(%object-word ,instance +instance-tag+ 2))

(defun make-storage (layout)
  (%make-vector (layout-size layout) (unbound-marker)))

(define-inline location-value (storage location)
  (if (consp location) (car location) (svref storage location)))

(define-inline store-at-location (storage location value)
  (if (consp location)
      (setf (car location) value)
      (setf (svref storage location) value)))

(define-inline find-slot (name slots)
  (dolist (slot slots)
    (when (eq (slot-name slot) name)
      (return slot))))

(defun initialize-slots (instance slot-names initargs)
  "Fill the slots of INSTANCE from INITARGS, and then those in SLOT-NAMES, or all if that is T, that
are still unbound from their initial forms."
  (let ((storage (instance-storage instance)))
    (dolist (slot (layout-slots (instance-layout instance)) instance)
      (let ((location (slot-location slot))
            (given (do ((tail initargs (cddr tail)))
                       ((or (null tail) (memq (car tail) (slot-initargs slot))) tail))))
        (cond (given (store-at-location storage location (second given)))
              ((and (slot-initializer slot)
                    (%unbound-p (location-value storage location))
                    (or (eq slot-names t) (memq (slot-name slot) slot-names)))
               (store-at-location storage location (initial-value (slot-initializer slot)))))))))

(defun move-to-layout (instance layout)
  "Give INSTANCE the slots of LAYOUT. Each local one keeps the value of the old slot of its name."
  (let ((storage (make-storage layout))
        (old-slots (layout-slots (instance-layout instance))))
    (dolist (slot (layout-slots layout))
      (let ((old (find-slot (slot-name slot) old-slots)))
        (when (and old (not (slot-shared-p slot)))
          (setf (svref storage (slot-location slot))
                (location-value (instance-storage instance) (slot-location old))))))
    (setf (instance-storage instance) storage
          (instance-layout instance) layout)))

;;; Metaobjects

(define-inline metaobject-p (object kind)
  (and (standard-instance-p object) (eq (layout-kind (instance-layout object)) kind)))

(defun metaobject-field (object kind index)
  (if (metaobject-p object kind)
      (%word (%address-of object) (+ index 2))
      (reject-type object kind)))

(defun set-metaobject-field (object kind index value)
  (metaobject-field object kind index)
  (%instance-set object index value))

(defun make-metaobject (layout field-count)
  (initialize-slots (apply #'%make-instance layout (make-storage layout) (make-list field-count))
                    t '()))

(defmacro define-metaobject ((kind prefix) &body fields)
  "Define an accessor for each of FIELDS, and ALLOCATE-PREFIX, which takes a layout."
  (let ((index 0))
    `(progn (defun ,(symbolicate "ALLOCATE-" prefix) (layout)
              (make-metaobject layout ,(length fields)))
            ,@(mapcan (lambda (field)
                        (let ((accessor (symbolicate prefix "-" field)))
                          (incf index)
                          (list `(defun ,accessor (object)
                                   (metaobject-field object ',kind ,index))
                                `(define-setter ,accessor (object) (value)
                                   (list 'set-metaobject-field object '',kind ,index value)))))
                      fields))))
