;;;; What a type specifier means: DEFTYPE, and the reduction of any specifier to a canonical one.
;;;;
;;;; A canonical type is one of these, with canonical types inside:
;;;;
;;;;   T  NIL  (AND ...)  (OR ...)  (NOT TYPE)  (MEMBER OBJECT...)  (SATISFIES NAME)
;;;;   (INTEGER LOW HIGH), with inclusive bounds or *
;;;;   (RATIO LOW HIGH)  (SINGLE-FLOAT LOW HIGH)  (DOUBLE-FLOAT LOW HIGH)
;;;;   (COMPLEX PART)  (CONS CAR CDR)
;;;;   (ARRAY ELEMENT DIMENSIONS)  (SIMPLE-ARRAY ELEMENT DIMENSIONS), with ELEMENT upgraded or *
;;;;   a name, or a class that has none

(defun reject-specifier (specifier)
  (error "~s is not a valid type specifier" specifier))

;;; Hooks for classes. A specifier here is a symbol that this file does not know, or a class.

(defun other-type-p (specifier)
  (declare (ignore specifier))
  nil)

(defun other-typep (object specifier)
  (declare (ignore object))
  (reject-specifier specifier))

(defun other-supertypes (specifier)
  "The precedence list of a class, itself first, with proper names for the classes that have them."
  (list specifier))

(defun class-type-name (object)
  "The proper name of OBJECT if it is a class that has one."
  (declare (ignore object))
  nil)

(defun aliased-class (name)
  "The class that NAME finds, if that has another name of its own."
  (declare (ignore name))
  nil)

;;; DEFTYPE

(defvar *type-expanders* (make-name-table))

(defun register-type-expander (name expander)
  (setq *recent-types* '())
  (name-table-store *type-expanders* name expander))

(defun default-to-star (lambda-list)
  "LAMBDA-LIST, with * as the default of each optional or keyword parameter that has none."
  (let ((marker nil))
    (with-list-builder (collect lambda-list)
      (while (consp lambda-list)
        (let ((item (pop lambda-list)))
          (collect (cond ((pattern-marker-p item) (setq marker item))
                         ((eq marker '&environment) (setq marker '&optional) item)
                         ((null marker) (if (consp item) (default-to-star item) item))
                         ((not (memq marker '(&optional &key))) item)
                         ((rest (parameter-parts item)) item)
                         (t `(,(first (parameter-parts item)) '*)))))))))

(defmacro deftype (name lambda-list &body body)
  "Define NAME as a type. BODY computes a type specifier from the arguments, which default to *."
  (check-definable name)
  (let ((documentation (third (parse-body body t)))
        (expander (macro-lambda name (default-to-star lambda-list) body)))
    `(progn ,(at-all-times `(register-type-expander ',name ,expander))
            ,@(and documentation `((note-documentation ',name 'type ,documentation)))
            ',name)))

(defun expand-type-by (table specifier)
  "A list of what the expander in TABLE makes of SPECIFIER, or NIL if there is none."
  (let* ((form (if (consp specifier) specifier (list specifier)))
         (expander (and (symbolp (first form)) (cdr (name-table-entry table (first form))))))
    (and expander (list (funcall expander form nil)))))

(defun type-expand (specifier)
  "SPECIFIER, expanded until it does not start with a name that DEFTYPE defined."
  (let ((step (expand-type-by *type-expanders* specifier)))
    (if step
        (type-expand (first step))
        specifier)))

;;; Named types, which are known by a predicate

(defvar *named-types* (make-name-table)
  "For each name, (PREDICATE SUPERTYPE...).")

(defmacro define-named-type (name predicate &rest supertypes)
  "Make NAME the type of what satisfies PREDICATE. SUPERTYPES are its direct ones."
  (at-all-times `(name-table-store *named-types* ',name '(,predicate ,@supertypes))))

(defun named-type-predicate (name)
  (and (symbolp name) (second (name-table-entry *named-types* name))))

(define-named-type symbol symbolp)
(define-named-type keyword keywordp symbol)
(define-named-type character characterp)
(define-named-type standard-char standard-character-p character)
(define-named-type function functionp)
(define-named-type structure-object structure-instance-p)
(define-named-type hash-table hash-table-p structure-object)
(define-named-type package packagep structure-object)
(define-named-type readtable readtablep structure-object)
(define-named-type stream streamp)

(defun standard-character-p (object)
  (and (characterp object) (or (char<= #\Space object #\~) (eql object #\Newline))))

;;; Canonical types

(defvar *standard-types* (make-name-table)
  "For each standard type that is not a named one, an expander that returns its canonical form.")

(defmacro define-standard-type (name lambda-list &body body)
  `(name-table-store *standard-types* ',name
                     ,(macro-lambda name (default-to-star lambda-list) body)))

(defmacro define-type-abbreviations (&body rows)
  `(progn ,@(mapcar (lambda (row)
                      (destructuring-bind (name lambda-list form) row
                        `(define-standard-type ,name ,lambda-list (canonical-type ,form))))
                    rows)))

(defun canonical-type (specifier)
  "The canonical type that means what SPECIFIER does. A name need not be defined yet."
  (let* ((specifier (type-expand specifier))
         (step (expand-type-by *standard-types* specifier)))
    (cond (step (first step))
          ((and specifier (symbolp specifier) (not (eq specifier '*)))
           (let ((proper (aliased-class specifier)))
             (if proper (canonical-type proper) specifier)))
          ((null specifier) nil)
          ;; Its arguments can be declared, but not tested.
          ((and (consp specifier) (eq (first specifier) 'function)) 'function)
          ((or (consp specifier) (symbolp specifier)) (reject-specifier specifier))
          ((class-type-name specifier) (canonical-type (class-type-name specifier)))
          ((other-type-p specifier) specifier)
          (t (reject-specifier specifier)))))

(defun canonical-part (specifier)
  (if (eq specifier '*) t (canonical-type specifier)))

(define-standard-type and (&rest types) `(and ,@(mapcar #'canonical-type types)))
(define-standard-type or (&rest types) `(or ,@(mapcar #'canonical-type types)))
(define-standard-type not (type) `(not ,(canonical-type type)))
(define-standard-type member (&rest objects) `(member ,@objects))
(define-standard-type eql (object) `(member ,object))

(define-standard-type satisfies (&whole specifier name)
  (if (symbolp name) specifier (reject-specifier specifier)))

(define-standard-type cons (&optional car cdr)
  `(cons ,(canonical-part car) ,(canonical-part cdr)))

;;; Numbers

(defun bound-value (bound)
  (if (consp bound) (first bound) bound))

(defun check-range (specifier predicate)
  (dolist (bound (rest specifier))
    (unless (or (eq bound '*) (funcall predicate (bound-value bound)))
      (reject-specifier specifier))))

(defun integer-range (low high)
  "The canonical type of the integers between two bounds, which may be any reals."
  `(integer ,(cond ((eq low '*) '*)
                   ((consp low) (1+ (floor (first low))))
                   (t (values (ceiling low))))
            ,(cond ((eq high '*) '*)
                   ((consp high) (1- (ceiling (first high))))
                   (t (values (floor high))))))

(define-standard-type integer (&whole specifier &optional low high)
  (check-range specifier 'integerp)
  (integer-range low high))

(define-standard-type ratio ()
  '(ratio * *))

(define-standard-type rational (&whole specifier &optional low high)
  (check-range specifier 'rationalp)
  `(or ,(integer-range low high) (ratio ,low ,high)))

(define-standard-type single-float (&whole specifier &optional low high)
  (check-range specifier 'realp)
  `(single-float ,low ,high))

(define-standard-type double-float (&whole specifier &optional low high)
  (check-range specifier 'realp)
  `(double-float ,low ,high))

(define-standard-type real (&whole specifier &optional low high)
  (check-range specifier 'realp)
  `(or ,(integer-range low high) (ratio ,low ,high)
       (single-float ,low ,high) (double-float ,low ,high)))

(define-standard-type complex (&optional part)
  `(complex ,(canonical-type (if (eq part '*) 'real part))))

(defun checked-size (specifier)
  (let ((size (second specifier)))
    (if (and (integerp size) (plusp size)) size (reject-specifier specifier))))

(define-standard-type unsigned-byte (&whole specifier &optional size)
  `(integer 0 ,(if (eq size '*) '* (1- (ash 1 (checked-size specifier))))))

(define-standard-type signed-byte (&whole specifier &optional size)
  (if (eq size '*)
      '(integer * *)
      (let ((low (ash -1 (1- (checked-size specifier)))))
        `(integer ,low ,(lognot low)))))

(define-standard-type mod (&whole specifier limit)
  (checked-size specifier)
  `(integer 0 ,(1- limit)))

;;; Arrays

(define-standard-type array (&whole specifier &optional element dimensions)
  `(array ,(if (eq element '*) '* (upgraded-array-element-type element))
          ,(cond ((eq dimensions '*) '*)
                 ((and (%fixnump dimensions) (>= dimensions 0))
                  (make-list dimensions :initial-element '*))
                 ((and (listp dimensions)
                       (every (lambda (size) (or (eq size '*) (and (integerp size) (>= size 0))))
                              dimensions))
                  dimensions)
                 (t (reject-specifier specifier)))))

(define-standard-type simple-array (&optional element dimensions)
  `(simple-array ,@(rest (canonical-type `(array ,element ,dimensions)))))

(define-type-abbreviations
  (null () '(member nil))
  (boolean () '(member nil t))
  (atom () '(not cons))
  (list () '(or cons null))
  (sequence () '(or list vector))
  (compiled-function () 'function)
  (base-char () 'character)
  (extended-char () nil)
  (bit () '(integer 0 1))
  (fixnum () '(signed-byte 61))
  (bignum () '(and integer (not fixnum)))
  (short-float (&optional low high) `(single-float ,low ,high))
  (long-float (&optional low high) `(double-float ,low ,high))
  (float (&optional low high) `(or (single-float ,low ,high) (double-float ,low ,high)))
  (number () '(or real complex))
  (vector (&optional element size) `(array ,element (,size)))
  (simple-vector (&optional size) `(simple-array t (,size)))
  (string (&optional size) `(array character (,size)))
  (base-string (&optional size) `(string ,size))
  (simple-string (&optional size) `(simple-array character (,size)))
  (simple-base-string (&optional size) `(simple-string ,size))
  (bit-vector (&optional size) `(array bit (,size)))
  (simple-bit-vector (&optional size) `(simple-array bit (,size))))
