;;;; DEFSTRUCT. An instance holds the name of its structure as its key, and then its slots.

(defvar *structures* (make-name-table))

(defun structure-description (key)
  "The names of the slots of the structure KEY, or NIL."
  (and (symbolp key) (cdr (name-table-entry *structures* key))))

(defun register-structure (name slot-names)
  (name-table-store *structures* name slot-names))

(defun parse-structure-slot (slot)
  "The description of a slot as the list (NAME DEFAULT)."
  (destructuring-bind (name &optional default &rest options) (if (consp slot) slot (list slot))
    (cond (options (malformed slot "the core has no options for slots; they need a layer"))
          ((not (and name (symbolp name))) (malformed slot "the name of a slot must be a symbol")))
    (list name default)))

(defun slot-keyword (slot)
  (%intern (symbol-name (first slot)) :keyword))

;;; Accessors

(defun register-slot-accessor (accessor name index)
  "Have ACCESSOR compiled in line, and make it a place. It needs no SETF function for that."
  (register-inline accessor '(instance) `((%slot instance ',name ,index)) t)
  (%offer-inline accessor (compiler-macro-function accessor))
  (register-setter accessor
                   (lambda (place value)
                     (check-shape (cdr place) 1 0 nil '(instance) place)
                     `(%set-slot ,(second place) ',name ,index ,value))))

(defun accessor-definitions (name prefix slots)
  (let ((index -1))
    (mapcan (lambda (slot)
              (let ((accessor (symbolicate prefix (first slot))))
                (incf index)
                (list `(defun ,accessor (instance)
                         (%slot instance ',name ,index))
                      (at-all-times `(register-slot-accessor ',accessor ',name ,index)))))
            slots)))

;;; Constructors

(defun keyword-constructor-definition (constructor name slots)
  ;; A default must not see the other slots, so the variables are not named after them.
  (let ((variables (mapcar (lambda (slot) (make-symbol (symbol-name (first slot)))) slots)))
    `(defun ,constructor (&key ,@(mapcar (lambda (slot variable)
                                           `((,(slot-keyword slot) ,variable) ,(second slot)))
                                         slots variables))
       (%make-instance ',name ,@variables))))

(defun positional-constructor-definition (constructor name slots parameters)
  "A slot takes the parameter of its name, and else its default."
  (when (some #'pattern-marker-p parameters)
    (malformed parameters "parameters that are not required need a layer"))
  (let ((forms (mapcar (lambda (slot)
                         (if (memq (first slot) parameters) (first slot) (second slot)))
                       slots)))
    `(,(if (every (lambda (form) (or (literal-p form) (memq form parameters))) forms)
           'define-inline
           'defun)
      ,constructor ,parameters
      (%make-instance ',name ,@forms))))

(defun constructor-definition (option name slots)
  (destructuring-bind (&optional (constructor (symbolicate "MAKE-" name))
                                 (lambda-list nil positional))
      (rest option)
    (cond ((null constructor) nil)
          (positional (positional-constructor-definition constructor name slots lambda-list))
          (t (keyword-constructor-definition constructor name slots)))))

;;; The whole

(defun parse-structure-option (option)
  (let ((option (if (consp option) option (list option))))
    (unless (memq (first option) '(:constructor :conc-name :predicate))
      (malformed option "the core has no such option of DEFSTRUCT; it may need a layer"))
    option))

(defun check-distinct-slots (name slots)
  (while slots
    (let ((slot-name (first (pop slots))))
      (when (assoc slot-name slots :test #'string=)
        (malformed name "this structure has two slots named ~s" slot-name)))))

(defmacro defstruct (name-and-options &body slots)
  "Define a structure with SLOTS, each a name or (NAME DEFAULT), and its constructor, accessors
and predicate. The options :CONSTRUCTOR, :CONC-NAME and :PREDICATE rename those."
  (destructuring-bind (name &rest options)
      (if (consp name-and-options) name-and-options (list name-and-options))
    (check-definable name)
    (let* ((options (mapcar #'parse-structure-option options))
           (slots (mapcar #'parse-structure-slot (if (stringp (first slots)) (rest slots) slots)))
           (prefix (if (assq :conc-name options)
                       (or (second (assq :conc-name options)) "")
                       (concatenate 'string (symbol-name name) "-")))
           (constructors (remove-if-not (lambda (option) (eq (first option) :constructor)) options))
           (predicate (if (rest (assq :predicate options))
                          (second (assq :predicate options))
                          (symbolicate name "-P"))))
      (check-distinct-slots name slots)
      `(progn ,(at-all-times `(register-structure ',name ',(mapcar #'first slots)))
              ,@(accessor-definitions name prefix slots)
              ,@(and predicate `((define-inline ,predicate (object)
                                   (%instance-of-p object ',name))))
              ,@(mapcar (lambda (option) (constructor-definition option name slots))
                        (or constructors '((:constructor))))
              ',name))))
