;;;; The whole of DEFSTRUCT: inclusion, typed slots, printers, and structures made of sequences.
;;;;
;;;; A slot is described by (NAME DEFAULT TYPE READ-ONLY ACCESSOR...), with the accessors that it
;;;; has from this structure and from those included. In a structure with the :TYPE option, the
;;;; elements that hold its name or an offset are slots whose NAME is NIL.

;;; At run time

(defun note-structure-defined (name)
  "Called after each DEFSTRUCT that makes a type. The object system redefines this."
  name)

(defun same-layout-p (type slots parent)
  (flet ((key-of (type)
           (and type (structure-type-key type))))
    (and (equal (mapcar #'first (structure-type-slots type)) (mapcar #'first slots))
         (eq (key-of (structure-type-parent type)) (key-of parent)))))

(defun register-structure-type (name key parent-name slots representation constructor)
  (let* ((parent (and parent-name (included-structure parent-name)))
         (type (make-structure-type :name name :key key :parent parent :slots slots
                                    :representation representation :constructor constructor))
         (old (and key (or (cdr (name-table-entry *structure-layouts* key))
                           (core-structure-type key)))))
    (when (or (and old (not (same-layout-p old slots parent)))
              (and parent (mismatched-slots-p (structure-type-slots parent) slots)))
      (error "the structure ~s was compiled beside other definitions; compile it again" name))
    (name-table-store *structure-types* name type)
    (when key
      (name-table-store *structure-layouts* key type)
      (register-structure key (mapcar #'first slots))
      (when parent
        (note-inclusion key (structure-type-key parent)))
      (register-type-expander name nil)
      (note-structure-defined name))))

(defun mismatched-slots-p (included slots)
  (dolist (slot included nil)
    (unless (and slots (eq (first slot) (first (pop slots))))
      (return t))))

(defun structure-keyword-constructor (name)
  "The name of the function that makes the structure NAME from keywords, or NIL."
  (and (structure-name-p name) (structure-type-constructor (find-structure-type name))))

(defun construct-structure (name plist)
  "An instance of the structure NAME, as #S makes it. The indicators of PLIST name its slots."
  (apply (or (structure-keyword-constructor name)
             (error "~s is not a structure with a constructor that takes keywords" name))
         (with-list-builder (collect)
           (while plist
             (collect (%intern (string (pop plist)) :keyword))
             (when plist
               (collect (pop plist)))))))

(defun copy-instance-words (vector instance)
  (declare (%unchecked))
  (dotimes (index (%length vector))
    (setf (svref vector index) (svref (instance-as-vector instance) index))))

(defun copy-structure (structure)
  "A new instance with the type and the slots of STRUCTURE."
  (unless (structure-instance-p structure)
    (reject-type structure 'structure-object))
  (let ((words (%make-vector (1+ (%instance-length structure)) 0)))
    (copy-instance-words words structure)
    (change-type words :instance +instance-tag+)))

(defun named-sequence-p (object representation index name)
  (if (eq representation 'list)
      (dotimes (position (1+ index))
        (cond ((atom object) (return nil))
              ((= position index) (return (eq (car object) name)))
              (t (pop object))))
      (and (vectorp object) (< index (length object)) (eq (aref object index) name))))

(defmacro checked-slot-value (form quoted-type)
  (if (eq (second quoted-type) t)
      form
      `(let ((value ,form))
         (unless (typep value ,quoted-type)
           (reject-type value ,quoted-type))
         value)))

;;; Slots

(defun parse-slot (description &optional inherited)
  "The slot that DESCRIPTION defines. What that leaves out is as in the slot INHERITED."
  (destructuring-bind (name &optional (default nil default-p)
                       &key (type (if inherited (third inherited) t)) read-only)
      (if (consp description) description (list description))
    (unless (and name (symbolp name))
      (malformed description "the name of a slot must be a symbol"))
    (if inherited
        (list* (first inherited) (if default-p default (second inherited)) type
               (or read-only (fourth inherited)) (nthcdr 4 inherited))
        (list name default type read-only))))

(defun included-structure (name)
  (or (find-structure-type name)
      (malformed name "there is no structure of this name to include")))

(defun included-slots (parent overrides)
  (flet ((override-name (override)
           (if (consp override) (first override) override)))
    (let ((slots (structure-type-slots parent)))
      (dolist (override overrides)
        (unless (assoc (override-name override) slots :test #'string=)
          (malformed override "~s has no such slot" (structure-type-name parent))))
      (mapcar (lambda (slot)
                (let ((override (find (first slot) overrides :key #'override-name :test #'string=)))
                  (if override (parse-slot override slot) slot)))
              slots))))

(defun all-structure-slots (name options parent descriptions)
  (let* ((slots (append (and parent (included-slots parent (cddr (assq :include options))))
                        (make-list (or (second (assq :initial-offset options)) 0)
                                   :initial-element (list nil nil t t))
                        (and (assq :type options) (assq :named options) `((nil ',name t t)))
                        (mapcar #'parse-slot descriptions)))
         (prefix (if (assq :conc-name options)
                     (second (assq :conc-name options))
                     (concatenate 'string (symbol-name name) "-"))))
    (check-distinct-slots name (remove nil slots :key #'first))
    (mapcar (lambda (slot)
              (if (first slot)
                  `(,(first slot) ,(second slot) ,(third slot) ,(fourth slot)
                    ,(if prefix (symbolicate (string prefix) (first slot)) (first slot))
                    ,@(nthcdr 4 slot))
                  slot))
            slots)))

(defun choose-structure-key (name slots parent)
  (let ((old (find-structure-type name)))
    (if (and old (structure-type-key old) (same-layout-p old slots parent))
        (structure-type-key old)
        (do ((version 2 (1+ version))
             (key name (intern (format nil "~a, version ~d" (symbol-name name) version)
                               *core-package*)))
            ((not (or (name-table-entry *structure-layouts* key)
                      (name-table-entry *structures* key)))
             key)))))

;;; Accessors

(defun slot-place (type index)
  "The place of slot INDEX in the variable INSTANCE."
  (case (structure-type-representation type)
    ((nil) `(%slot instance ',(structure-type-key type) ,index))
    (list `(nth ,index instance))
    (t `(aref instance ,index))))

(defun register-slot-writer (accessor body)
  (register-place-expander accessor nil)
  (if body
      (register-keyword-call `(setf ,accessor) '(new-value instance) nil body)
      (fmakunbound `(setf ,accessor))))

(defun worth-declaring-p (type)
  "Whether code gains more from knowing that a value is of TYPE than a check of that costs."
  (let ((canonical (canonical-type type)))
    (and (consp canonical)
         (memq (first canonical) '(integer single-float double-float simple-array)))))

(defun slot-definitions (type slot index)
  (destructuring-bind (name default slot-type read-only &optional accessor &rest inherited) slot
    (declare (ignore default))
    ;; An included structure's accessor of the same name works on this one already.
    (when (and name (not (memq accessor inherited)))
      (let* ((place (slot-place type index))
             (store (and (not read-only)
                         `(setf ,place (checked-slot-value new-value ',slot-type)))))
        `((define-inline ,accessor (instance)
            ,(if (worth-declaring-p slot-type) `(the ,slot-type ,place) place))
          ,@(and store `((defun (setf ,accessor) (new-value instance) ,store)))
          ,(at-all-times `(register-slot-writer ',accessor ',store)))))))

(defun structure-predicate-definition (type predicate)
  (let ((name (structure-type-name type))
        (representation (structure-type-representation type)))
    (if representation
        (let ((index (position-if (lambda (slot) (and (null (first slot)) (second slot)))
                                  (structure-type-slots type) :from-end t)))
          `(defun ,predicate (object)
             (named-sequence-p object ',representation ,index ',name)))
        `(define-inline ,predicate (object)
           ,(structure-test-form 'object (structure-type-key type))))))

(defun structure-copier-definition (type copier)
  (let ((key (structure-type-key type))
        (index -1))
    `(defun ,copier (instance)
       ,(if key
            `(if (%instance-of-p instance ',key)
                 (%make-instance ',key ,@(mapcar (lambda (slot)
                                                   (declare (ignore slot))
                                                   (slot-place type (incf index)))
                                                 (structure-type-slots type)))
                 (copy-structure (check-instance instance ',key)))
            '(copy-seq instance)))))

;;; Constructors

(defun construction-form (type forms)
  (let ((representation (structure-type-representation type)))
    (case representation
      ((nil) `(%make-instance ',(structure-type-key type) ,@forms))
      ((list vector) `(,representation ,@forms))
      (t `(fill-typed-structure (make-sequence ',representation ,(length forms)) ,@forms)))))

(defun fill-typed-structure (vector &rest elements)
  "NIL stands for a slot with no value, which a specialised VECTOR could not hold."
  (dotimes (index (length vector) vector)
    (let ((element (pop elements)))
      (when (or element (simple-vector-p vector))
        (setf (aref vector index) element)))))

(defun slot-value-form (slot form)
  `(checked-slot-value ,form ',(third slot)))

(defun keyword-constructor-form (type constructor)
  ;; A default must not see the other slots, so the variables are not named after them.
  (let* ((parameters nil)
         (forms (mapcar (lambda (slot)
                          (if (first slot)
                              (let ((variable (make-symbol (symbol-name (first slot)))))
                                (push `((,(slot-keyword slot) ,variable) ,(second slot)) parameters)
                                (slot-value-form slot variable))
                              (second slot)))
                        (structure-type-slots type))))
    `(define-keyword-function ,constructor (&key ,@(reverse parameters))
       nil
       ,(construction-form type forms))))

(defun positional-constructor-form (type constructor lambda-list)
  "A slot takes the parameter of its name, and else its default, as does an optional parameter that
has no default of its own. An auxiliary variable with no value leaves its slot unset."
  (let ((slots (structure-type-slots type))
        (marker nil)
        (parameters nil)
        (variables nil)
        (unset nil))
    (dolist (item lambda-list)
      (let* ((parts (parameter-parts item))
             (variable (if (consp (first parts)) (second (first parts)) (first parts))))
        (cond ((pattern-marker-p item) (setq marker item))
              (t (setq variables (append (list variable) (cddr parts) variables))
                 (cond ((rest parts))
                       ((eq marker '&aux) (push variable unset))
                       ((memq marker '(&optional &key))
                        (setq item (list (first parts) (second (assq variable slots))))))))
        (push item parameters)))
    (let ((form (construction-form
                 type (mapcar (lambda (slot)
                                (cond ((memq (first slot) unset) (first slot))
                                      ((memq (first slot) variables)
                                       (slot-value-form slot (first slot)))
                                      (t (slot-value-form slot (second slot)))))
                              slots))))
      `(,(if (and (null marker)
                  (every (lambda (slot)
                           (or (memq (first slot) variables) (literal-p (second slot))))
                         slots))
             'define-inline
             'defun)
        ,constructor ,(reverse parameters)
        ,form))))

(defun structure-constructors (name options)
  "A list of (NAME) or (NAME LAMBDA-LIST) for each constructor."
  (remove nil (mapcar (lambda (option) (or (rest option) (list (symbolicate "MAKE-" name))))
                      (or (remove-if-not (lambda (option) (eq (first option) :constructor)) options)
                          '((:constructor))))
          :key #'first))

;;; The whole

(defun check-structure-options (name options parent)
  (let ((representation (second (assq :type options))))
    (do ((tail options (rest tail)))
        ((null tail))
      (let ((keyword (first (first tail))))
        (unless (memq keyword '(:conc-name :constructor :copier :include :initial-offset :named
                                :predicate :print-function :print-object :type))
          (malformed (first tail) "DEFSTRUCT has no such option"))
        (when (and (not (eq keyword :constructor)) (assq keyword (rest tail)))
          (malformed name "the option ~s is given twice" keyword))))
    (cond ((and parent (not (equal representation (structure-type-representation parent))))
           (malformed name "this must have the same :TYPE as the structure that it includes"))
          ((and (assq :print-function options) (assq :print-object options))
           (malformed name "a structure cannot have both :PRINT-FUNCTION and :PRINT-OBJECT"))
          ((null representation)
           (when (assq :initial-offset options)
             (malformed name ":INITIAL-OFFSET needs the option :TYPE")))
          ((not (or (memq representation '(list vector))
                    (marked-template-p representation 'vector)))
           (malformed name "the :TYPE of a structure is LIST, VECTOR or (VECTOR ELEMENT-TYPE)"))
          ((or (assq :print-function options) (assq :print-object options))
           (malformed name "a structure with a :TYPE is printed as that type"))
          ((and (second (assq :predicate options)) (not (assq :named options)))
           (malformed name "a structure with a :TYPE needs :NAMED to have a predicate")))))

(defun structure-printer-definitions (name options)
  (let ((option (or (assq :print-function options) (assq :print-object options))))
    (and option
         `((defmethod print-object ((instance ,name) stream)
             ,(cond ((null (rest option)) '(print-builtin instance stream))
                    ((eq (first option) :print-object)
                     `(funcall #',(second option) instance stream))
                    (t `(funcall #',(second option) instance stream *print-depth*))))))))

(defun structure-definitions (type options constructors)
  (let* ((name (structure-type-name type))
         (predicate (and (or (structure-type-key type) (assq :named options))
                         (structure-function-name (assq :predicate options) name "-P")))
         (copier (structure-function-name (assq :copier options) "COPY-" name))
         (index -1))
    ;; An accessor wins over a predicate of the same name, as for a slot called P.
    `(,@(and predicate (list (structure-predicate-definition type predicate)))
      ,@(and copier (list (structure-copier-definition type copier)))
      ,@(mapcan (lambda (slot) (copy-list (slot-definitions type slot (incf index))))
                (structure-type-slots type))
      ,@(mapcar (lambda (constructor)
                  (if (rest constructor)
                      (positional-constructor-form type (first constructor) (second constructor))
                      (keyword-constructor-form type (first constructor))))
                constructors)
      ,@(structure-printer-definitions name options))))

(defun structure-function-name (option &rest default-parts)
  (if (rest option)
      (second option)
      (apply #'symbolicate default-parts)))

(defmacro defstruct (name-and-options &body descriptions)
  "Define a structure with its constructor, accessors, predicate and copier. A slot is a name or
(NAME DEFAULT &KEY TYPE READ-ONLY). The options are :CONC-NAME, :CONSTRUCTOR, :COPIER, :INCLUDE,
:INITIAL-OFFSET, :NAMED, :PREDICATE, :PRINT-FUNCTION, :PRINT-OBJECT and :TYPE."
  (destructuring-bind (name &rest options)
      (if (consp name-and-options) name-and-options (list name-and-options))
    (check-definable name)
    (let* ((options (mapcar (lambda (option) (if (consp option) option (list option))) options))
           (documentation (and (stringp (first descriptions)) (pop descriptions)))
           (parent-name (second (assq :include options)))
           (parent (and (assq :include options) (included-structure parent-name)))
           (representation (second (assq :type options)))
           (constructors (structure-constructors name options)))
      (check-structure-options name options parent)
      (let* ((slots (all-structure-slots name options parent descriptions))
             (key (and (null representation) (choose-structure-key name slots parent))))
        `(progn ,(at-all-times
                  `(register-structure-type ',name ',key ',parent-name ',slots ',representation
                                            ',(first (find nil constructors :key #'rest))))
                ,@(structure-definitions (make-structure-type :name name :key key :slots slots
                                                              :representation representation)
                                         options constructors)
                ,@(and documentation
                       `((note-documentation ',name 'structure ,documentation)
                         ,@(and key `((note-documentation ',name 'type ,documentation)))))
                ',name)))))
