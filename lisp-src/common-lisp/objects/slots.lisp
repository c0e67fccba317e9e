;;;; Reading and writing slots by name.
;;;;
;;;; Each layout has a hash table of the local slots that have been asked for. Code that names a
;;;; slot probes one row of it in line, and leaves everything else to a function.

(defmacro layout-word (layout index)
  `(%object-word ,layout +instance-tag+ ,(+ index 2)))

(defmacro with-slot-index ((index object name hash) found otherwise)
  "Evaluate FOUND if the table of OBJECT, a variable, has INDEX for NAME, and else OTHERWISE."
  (let ((table (make-symbol "TABLE"))
        (row (make-symbol "ROW"))
        (done (make-symbol "DONE")))
    `(block ,done
       (when (standard-instance-p ,object)
         (let ((,table (layout-word (instance-layout ,object) 2))
               (,row (logand (layout-word (instance-layout ,object) 3) ,hash)))
           (when (eq (%object-word (%displaced ,table ,row) +other-tag+ 1) ,name)
             (let ((,index (%object-word (%displaced ,table ,row) +other-tag+ 2)))
               (return-from ,done ,found)))))
       ,otherwise)))

(define-inline slot-hash (name)
  (* 2 (%symbol-hash name)))

(defconstant +largest-slot-table+ 1024)

(defun remember-slot-index (layout name index)
  "If the row for NAME is taken, start a larger table, which will fill up again as it is used."
  (let ((table (layout-table layout)))
    (when (or (= (layout-mask layout) 0)
              (and (symbolp (svref table (logand (slot-hash name) (layout-mask layout))))
                   (< (length table) +largest-slot-table+)))
      (setq table (%make-vector (max 16 (* 2 (length table))) 0))
      (setf (layout-table layout) table
            (layout-mask layout) (- (length table) 2)))
    (let ((row (logand (slot-hash name) (layout-mask layout))))
      (setf (svref table (1+ row)) index
            (svref table row) name))))

(define-inline current-layout (instance)
  "The layout of INSTANCE, which is first brought up to date with its class."
  (when (layout-obsolete-p (instance-layout instance))
    (update-obsolete-instance instance))
  (instance-layout instance))

(defun locate-slot (object name)
  "Where OBJECT keeps the slot NAME: a vector and a location, or a structure and an index. The
location is NIL if there is no such slot."
  (cond ((standard-instance-p object)
         (let* ((layout (current-layout object))
                (slot (find-slot name (layout-slots layout))))
           (when (and slot (not (slot-shared-p slot)))
             (remember-slot-index layout name (slot-location slot)))
           (values (instance-storage object) (and slot (slot-location slot)))))
        ((%instancep object)
         (values object (do ((names (structure-description (%instance-key object)) (rest names))
                             (index 0 (1+ index)))
                            ((or (null names) (eq (first names) name)) (and names index)))))
        ((generic-function-p object) (locate-slot (function-generic object) name))
        (t (values nil nil))))

(define-inline held-value (holder location)
  (if (%instancep holder)
      (%instance-ref holder location)
      (location-value holder location)))

(defun read-slot-slowly (object name)
  (multiple-value-bind (holder location) (locate-slot object name)
    (if location
        (let ((value (held-value holder location)))
          (if (%unbound-p value)
              (values (slot-unbound (class-of object) object name))
              value))
        (values (slot-missing (class-of object) object name 'slot-value)))))

(defun write-structure-slot (structure index value)
  (let* ((definition (cdr (name-table-entry *structure-layouts* (%instance-key structure))))
         (type (if definition (third (nth index (structure-type-slots definition))) t)))
    (unless (or (eq type t) (typep value type))
      (reject-type value type))
    (%instance-set structure index value)))

(defun write-slot-slowly (object name value)
  (multiple-value-bind (holder location) (locate-slot object name)
    (cond ((null location) (slot-missing (class-of object) object name 'setf value))
          ((%instancep holder) (write-structure-slot holder location value))
          (t (store-at-location holder location value)))
    value))

(defmacro read-slot (object name hash)
  `(let* ((object ,object)
          (value (with-slot-index (index object ,name ,hash)
                   (%object-word (%displaced (instance-storage object) index) +other-tag+ 1)
                   (unbound-marker))))
     (if (%unbound-p value) (read-slot-slowly object ,name) value)))

(defmacro write-slot (object name hash value)
  `(let ((object ,object)
         (value ,value))
     (with-slot-index (index object ,name ,hash)
       (setf (svref (instance-storage object) index) value)
       (write-slot-slowly object ,name value))))

(defun slot-value (object slot-name)
  "The value of the slot of OBJECT that is called SLOT-NAME."
  (read-slot object slot-name (slot-hash slot-name)))

(defun (setf slot-value) (value object slot-name)
  (write-slot object slot-name (slot-hash slot-name) value))

(defun constant-symbol-p (form)
  (and (literal-p form) (symbolp (literal-value form))))

(define-compiler-macro slot-value (&whole form &optional object name &rest others)
  (if (and name (constant-symbol-p name) (null others))
      `(read-slot ,object ,name ,(slot-hash (literal-value name)))
      form))

(define-setter slot-value (object name) (value)
  (if (constant-symbol-p name)
      `(write-slot ,object ,name ,(slot-hash (literal-value name)) ,value)
      `(let ((object ,object)
             (name ,name)
             (value ,value))
         (funcall #'(setf slot-value) value object name))))

(defun slot-boundp (instance slot-name)
  "Whether the slot of INSTANCE that is called SLOT-NAME has a value."
  (with-slot-index (index instance slot-name (slot-hash slot-name))
    (not (%unbound-p (svref (instance-storage instance) index)))
    (multiple-value-bind (holder location) (locate-slot instance slot-name)
      (if location
          (not (%unbound-p (held-value holder location)))
          (and (slot-missing (class-of instance) instance slot-name 'slot-boundp) t)))))

(defun slot-makunbound (instance slot-name)
  "Leave the slot of INSTANCE that is called SLOT-NAME without a value. Return INSTANCE."
  (multiple-value-bind (holder location) (locate-slot instance slot-name)
    (cond ((null location) (slot-missing (class-of instance) instance slot-name 'slot-makunbound))
          ((%instancep holder) (error "the slot ~s of a structure cannot be unbound" slot-name))
          (t (store-at-location holder location (unbound-marker))))
    instance))

(defun slot-exists-p (object slot-name)
  "Whether OBJECT has a slot called SLOT-NAME."
  (and (nth-value 1 (locate-slot object slot-name)) t))

(defun slot-macros-form (entries instance body place)
  (let ((variable (make-symbol "INSTANCE")))
    `(let ((,variable ,instance))
       (declare (ignorable ,variable))
       (symbol-macrolet ,(mapcar (lambda (entry)
                                   (destructuring-bind (name target) entry
                                     (list name (funcall place variable target))))
                                 entries)
         ,@body))))

(defmacro with-slots (slots instance &body body)
  "Evaluate BODY with each of SLOTS, a name or (VARIABLE NAME), standing for a slot of INSTANCE."
  (slot-macros-form (mapcar (lambda (slot) (if (consp slot) slot (list slot slot))) slots)
                    instance body
                    (lambda (variable name) `(slot-value ,variable ',name))))

(defmacro with-accessors (accessors instance &body body)
  "Evaluate BODY with each (VARIABLE ACCESSOR) of ACCESSORS standing for a call on INSTANCE."
  (slot-macros-form accessors instance body (lambda (variable name) `(,name ,variable))))
