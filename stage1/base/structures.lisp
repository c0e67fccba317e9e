;;;; DEFSTRUCT. An instance holds the name of its structure as its key, and then its slots.

(defvar *structures* (make-name-table))

(defun structure-description (key)
  "The names of the slots of the structure KEY, or NIL."
  (and (symbolp key) (cdr (name-table-entry *structures* key))))

(defun register-structure (name slot-names)
  (name-table-store *structures* name slot-names))

(defun parse-structure-slot (slot)
  "The description of a slot as the list (NAME DEFAULT READ-ONLY)."
  (destructuring-bind (name &optional default &key type read-only)
      (if (consp slot) slot (list slot))
    (declare (ignore type))
    (unless (and name (symbolp name))
      (malformed slot "the name of a slot must be a symbol"))
    (list name default read-only)))

(defun slot-keyword (slot)
  (%intern (symbol-name (first slot)) :keyword))

;;; Accessors

(defun register-slot-setter (accessor name index)
  (register-setter accessor
                   (lambda (place value)
                     (check-shape (cdr place) 1 0 nil '(instance) place)
                     `(%set-slot ,(second place) ',name ,index ,value))))

(defun accessor-definitions (name prefix slots)
  (let ((index -1))
    (mapcan (lambda (slot)
              (let ((accessor (symbolicate prefix (first slot))))
                (incf index)
                (cons `(define-inline ,accessor (instance)
                         (%slot instance ',name ,index))
                      (and (not (third slot))
                           (list `(defun (setf ,accessor) (value instance)
                                    (%set-slot instance ',name ,index value))
                                 (at-all-times
                                  `(register-slot-setter ',accessor ',name ,index)))))))
            slots)))

(defun copier-definition (copier name slots)
  `(defun ,copier (instance)
     ,@(and (null slots)
            `((unless (%instance-of-p instance ',name)
                (reject-argument instance ',name "an instance of the structure to copy"))))
     (%make-instance ',name ,@(with-list-builder (collect)
                                (dotimes (index (length slots))
                                  (collect `(%slot instance ',name ,index)))))))

;;; Constructors

(defun expand-keyword-construction (form name defaults)
  "FORM, a call of a keyword constructor, with its keywords resolved if they are all constant.
DEFAULTS has (KEYWORD LITERAL) for each slot, or only (KEYWORD) if its default must be computed."
  (let ((bindings nil)
        (given nil))
    (do ((tail (cdr form) (cddr tail)))
        ((null tail))
      (unless (and (cdr tail) (assq (car tail) defaults) (not (assq (car tail) given)))
        (return-from expand-keyword-construction form))
      (let ((value (if (literal-p (cadr tail)) (cadr tail) (make-symbol "SLOT"))))
        (push (list (car tail) value) given)
        (unless (literal-p value)
          (push (list value (cadr tail)) bindings))))
    (let ((sources (mapcar (lambda (default) (or (assq (car default) given) default)) defaults)))
      (if (every #'cdr sources)
          (let ((call `(%make-instance ',name ,@(mapcar #'second sources)))
                (bindings (nreverse bindings)))
            (if (substitutable-p call (mapcar #'first bindings) nil)
                (substitute-arguments call (mapcar #'second bindings))
                `(let ,bindings ,call)))
          form))))

(defun register-keyword-constructor (constructor name defaults)
  (register-compiler-macro constructor
                           (lambda (form environment)
                             (declare (ignore environment))
                             (expand-keyword-construction form name defaults))))

(defun keyword-constructor-definition (constructor name slots)
  ;; A default must not see the other slots, so the variables are not named after them.
  (let ((variables (mapcar (lambda (slot) (make-symbol (symbol-name (first slot)))) slots))
        (defaults (mapcar (lambda (slot)
                            (cons (slot-keyword slot)
                                  (and (literal-p (second slot)) (list (second slot)))))
                          slots)))
    `(progn (defun ,constructor (&key ,@(mapcar (lambda (slot variable)
                                                  `((,(slot-keyword slot) ,variable)
                                                    ,(second slot)))
                                                slots variables))
              (%make-instance ',name ,@variables))
            ,(at-all-times `(register-keyword-constructor ',constructor ',name ',defaults)))))

(defun positional-constructor-definition (constructor name slots lambda-list)
  "A slot takes the parameter of its name, and else its default, as does an optional parameter that
has no default of its own."
  (let ((marker nil)
        (parameters nil)
        (auxiliaries nil)
        (variables nil))
    (dolist (item lambda-list)
      (let* ((parts (parameter-parts item))
             (variable (if (consp (first parts)) (second (first parts)) (first parts))))
        (if (pattern-marker-p item)
            (setq marker item)
            (setq variables (list* variable (third parts) variables)))
        (cond ((eq marker '&aux)
               (unless (eq item marker)
                 (push item auxiliaries)))
              ((and (memq marker '(&optional &key)) (not (eq item marker)) (null (rest parts)))
               (push (list (first parts) (second (assq variable slots))) parameters))
              (t (push item parameters)))))
    (let* ((forms (mapcar (lambda (slot)
                            (if (memq (first slot) variables) (first slot) (second slot)))
                          slots))
           (call `(%make-instance ',name ,@forms)))
      (if (and (null marker)
               (every (lambda (form) (or (literal-p form) (memq form variables))) forms))
          `(define-inline ,constructor ,lambda-list ,call)
          `(defun ,constructor ,(nreverse parameters)
             (let* ,(nreverse auxiliaries) ,call))))))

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
    (unless (memq (first option) '(:constructor :conc-name :predicate :copier))
      (malformed option "the core has no such option of DEFSTRUCT; it may need a layer"))
    option))

(defun structure-function-name (option &rest default-parts)
  (if (rest option)
      (second option)
      (apply #'symbolicate default-parts)))

(defun check-distinct-slots (name slots)
  (while slots
    (let ((slot-name (first (pop slots))))
      (when (assoc slot-name slots :test #'string=)
        (malformed name "this structure has two slots named ~s" slot-name)))))

(defmacro defstruct (name-and-options &body slots)
  "Define a structure with SLOTS, each a name or (NAME DEFAULT &KEY TYPE READ-ONLY), and its
constructor, accessors, predicate and copier. The options :CONSTRUCTOR, :CONC-NAME, :PREDICATE and
:COPIER rename those."
  (destructuring-bind (name &rest options)
      (if (consp name-and-options) name-and-options (list name-and-options))
    (check-definable name)
    (let* ((options (mapcar #'parse-structure-option options))
           (slots (mapcar #'parse-structure-slot (if (stringp (first slots)) (rest slots) slots)))
           (prefix (if (assq :conc-name options)
                       (or (second (assq :conc-name options)) "")
                       (concatenate 'string (symbol-name name) "-")))
           (constructors (remove :constructor options :key #'first :test-not #'eq))
           (predicate (structure-function-name (assq :predicate options) name "-P"))
           (copier (structure-function-name (assq :copier options) "COPY-" name)))
      (check-distinct-slots name slots)
      `(progn ,(at-all-times `(register-structure ',name ',(mapcar #'first slots)))
              ,@(accessor-definitions name prefix slots)
              ,@(and predicate `((define-inline ,predicate (object)
                                   (%instance-of-p object ',name))))
              ,@(and copier (list (copier-definition copier name slots)))
              ,@(mapcar (lambda (option) (constructor-definition option name slots))
                        (or constructors '((:constructor))))
              ',name))))
