;;;; MAKE-INSTANCE.
;;;;
;;;; All that follows from the class and the names of the initargs is worked out once, and kept as a
;;;; CONSTRUCTOR. If no method could tell the difference, that fills the slots by itself. If only
;;;; methods of INITIALIZE-INSTANCE could, it keeps their effective method.
;;;; A call whose class and names are constant remembers its constructor.

(defstruct (constructor (:constructor new-constructor (class keys)) (:copier nil) (:predicate nil))
  class
  keys
  (valid-p t)
  direct-p                              ; Whether MAKE-INSTANCE has only its standard method.
  defaults                              ; The default initargs that KEYS leave to be computed.
  unknown                               ; The initargs that need :ALLOW-OTHER-KEYS.
  layout                                ; NIL if ALLOCATE-INSTANCE must be called.
  initialize                            ; What to call as INITIALIZE-INSTANCE, or else NIL and:
  template                              ; The slots, with the values of constant initial forms.
  targets                               ; For each initarg, a list of the locations that it fills.
  initializers                          ; (LOCATION . INITIALIZER) for the other initial forms.
  finishers)                            ; The :AFTER methods, as functions.

(defvar *standard-methods* '()
  "The methods that a constructor knows the effect of.")

(defun discard-constructors (class)
  (dolist (constructor (class-constructors class))
    (setf (constructor-valid-p constructor) nil))
  (setf (class-constructors class) '()))

(defun creation-calls (class)
  "The calls that make an instance of CLASS, as METHOD-INITARGS takes them."
  `((,#'make-instance ,(object-pattern class))
    (,#'allocate-instance ,(object-pattern class))
    (,#'shared-initialize (,class) ,(object-pattern t))
    (,#'initialize-instance (,class))))

(defun standard-method-p (method)
  (memq method *standard-methods*))

(defun added-methods (call)
  (remove-if #'standard-method-p (applicable-methods (generic-of (first call)) (rest call))))

(defun plan-slots (constructor layout keys)
  (let ((template (make-storage layout))
        (targets (make-list (length keys)))
        (initializers '()))
    (dolist (slot (layout-slots layout))
      (let ((given (position-if (lambda (key) (memq key (slot-initargs slot))) keys))
            (location (slot-location slot))
            (initializer (slot-initializer slot)))
        (cond (given (push location (car (nthcdr given targets))))
              ((and (consp initializer) (not (slot-shared-p slot)))
               (setf (svref template location) (car initializer)))
              (initializer (push (cons location initializer) initializers)))))
    (setf (constructor-template constructor) template
          (constructor-targets constructor) targets
          (constructor-initializers constructor) (nreverse initializers))))

(defun finishing-functions (shared-methods instance-methods)
  (append (mapcar (lambda (method)
                    (let ((function (method-closure method nil)))
                      (lambda (instance &rest initargs)
                        (apply function instance t initargs))))
                  (reverse shared-methods))
          (mapcar (lambda (method) (method-closure method nil)) (reverse instance-methods))))

(defun filling-method (layout)
  "A method with the effect of the standard one of INITIALIZE-INSTANCE, on a class with LAYOUT for
which SHARED-INITIALIZE has no other method."
  (let ((method (allocate-method (class-layout (find-class 'standard-method)))))
    (setf (method-body method)
          (lambda (instance &rest initargs)
            ;; A method before this may have changed the class, or passed on other arguments.
            (if (and (standard-instance-p instance)
                     (eq (instance-layout instance) layout)
                     (not (layout-obsolete-p layout)))
                (initialize-slots instance t (check-keyword-list initargs t 'initialize-instance))
                (apply #'shared-initialize instance t initargs))))
    method))

(defun initializing-function (layout)
  "The effective method of INITIALIZE-INSTANCE for LAYOUT, with FILLING-METHOD in it."
  (let ((generic (generic-of #'initialize-instance)))
    (combine-in-standard-way generic
                             (substitute-if (filling-method layout) #'standard-method-p
                                            (applicable-methods generic
                                                                `((,(layout-owner layout))))))))

(defun only-after-methods-p (methods)
  (every (lambda (method) (equal (method-qualifier-list method) '(:after))) methods))

(defun make-constructor (class keys)
  (class-layout class)                  ; The defaults are known once CLASS is finalized.
  (let* ((constructor (new-constructor class keys))
         (standard-p (class-typep class (find-class 'standard-class)))
         (calls (creation-calls class))
         (defaults (remove-if (lambda (default) (memq (car default) keys)) (class-defaults class)))
         (all-keys (append keys (mapcar #'car defaults))))
    (destructuring-bind (making allocating sharing initializing) (mapcar #'added-methods calls)
      (let ((layout (and standard-p (null allocating) (instantiable-layout class))))
        (setf (constructor-direct-p constructor) (and standard-p (null making))
              (constructor-defaults constructor) defaults
              (constructor-unknown constructor) (unknown-initargs class all-keys calls)
              (constructor-layout constructor) layout)
        (cond ((and layout (only-after-methods-p (append sharing initializing)))
               (setf (constructor-finishers constructor) (finishing-functions sharing initializing))
               (plan-slots constructor layout all-keys))
              (t (setf (constructor-initialize constructor)
                       (if (and layout (null sharing))
                           (initializing-function layout)
                           'initialize-instance))))))
    constructor))

(defun find-constructor (class initargs)
  (dolist (constructor (class-constructors class))
    (do ((keys (constructor-keys constructor) (cdr keys))
         (tail initargs (cddr tail)))
        ((not (and keys (cdr tail) (eq (car keys) (car tail))))
         (unless (or keys tail)
           (return-from find-constructor constructor)))))
  (check-keyword-list initargs t 'make-instance)
  (let ((constructor (make-constructor class (property-indicators initargs))))
    (pushnew class *constructed-classes*)
    (setf (class-constructors class) (cons constructor (class-constructors class)))
    constructor))

(defun add-default-initargs (initargs defaults)
  (append initargs
          (with-list-builder (collect)
            (dolist (default defaults)
              (collect (car default))
              (collect (initial-value (cdr default)))))))

(defun copy-template (template)
  "A copy of the simple vector TEMPLATE. The usual sizes are allocated in line."
  (declare (%unchecked))
  (macrolet ((by-size (most)
               (let ((elements '())
                     (clauses '()))
                 (dotimes (size (1+ most))
                   (push `(,size (vector ,@(reverse elements))) clauses)
                   (push `(svref template ,size) elements))
                 `(case (%length template)
                    ,@(nreverse clauses)
                    (t (copy-seq template))))))
    (by-size 8)))

(defun construct-directly (constructor initargs)
  (let* ((storage (copy-template (constructor-template constructor)))
         (instance (%make-instance (constructor-layout constructor) storage))
         (tail initargs))
    (dolist (locations (constructor-targets constructor))
      (dolist (location locations)
        (store-at-location storage location (second tail)))
      (setq tail (cddr tail)))
    (dolist (entry (constructor-initializers constructor))
      (when (%unbound-p (location-value storage (car entry)))
        (store-at-location storage (car entry) (initial-value (cdr entry)))))
    (dolist (function (constructor-finishers constructor) instance)
      (apply function instance initargs))))

(defun construct (constructor initargs)
  (when (constructor-defaults constructor)
    (setq initargs (add-default-initargs initargs (constructor-defaults constructor))))
  (when (constructor-unknown constructor)
    (reject-initargs (constructor-class constructor) (constructor-unknown constructor) initargs))
  (if (constructor-initialize constructor)
      (let* ((layout (constructor-layout constructor))
             (instance (if layout
                           (%make-instance layout (make-storage layout))
                           (apply #'allocate-instance (constructor-class constructor) initargs))))
        (apply (constructor-initialize constructor) instance initargs)
        instance)
      (construct-directly constructor initargs)))

(defgeneric make-instance (class &rest initargs &key &allow-other-keys)
  (:documentation "A new instance of CLASS, a class or its name, initialized from INITARGS.")
  (:method ((class symbol) &rest initargs)
    (apply #'make-instance (find-class class) initargs))
  (:method ((class standard-class) &rest initargs)
    (construct (find-constructor class initargs) initargs))
  (:method ((class class) &rest initargs)
    (declare (ignore initargs))
    (class-layout class)
    (error "~s is a ~s, so MAKE-INSTANCE cannot make one"
           (class-given-name class) (class-given-name (class-of class)))))

(setq *standard-methods*
      (mapcan (lambda (function) (copy-list (generic-methods (generic-of function))))
              (list #'make-instance #'allocate-instance #'shared-initialize #'initialize-instance)))

;;; Calls with a constant class

(defun construct-at-site (site name initargs)
  "SITE is a cons whose car is NIL, or the constructor that this call used last."
  (let ((constructor (car site)))
    (unless (and constructor (constructor-valid-p constructor))
      (setq constructor (find-constructor (find-class name) initargs))
      (when (added-methods (list #'make-instance (object-pattern name)))
        (setf (constructor-direct-p constructor) nil))
      (setf (car site) constructor))
    (if (constructor-direct-p constructor)
        (construct constructor initargs)
        (apply #'make-instance name initargs))))

(define-compiler-macro make-instance (&whole form &optional class &rest initargs)
  (if (and class (constant-symbol-p class)
           (evenp (length initargs))
           (every #'constant-symbol-p (property-indicators initargs)))
      `(construct-at-site (load-time-value (list nil)) ,class (list ,@initargs))
      form))
