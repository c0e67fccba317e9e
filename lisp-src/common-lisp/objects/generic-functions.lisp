;;;; Generic functions and their methods.
;;;;
;;;; A generic function is a closure over one metaobject, its GENERIC, which holds all the rest.

(define-metaobject (generic-function generic)
  cache                                 ; First, where the code in dispatch.lisp looks for it.
  positions                             ; Those of the arguments whose keys the cache holds.
  row-count
  closure
  name
  signature                             ; NIL until a lambda list is known.
  order                                 ; The positions of the required arguments, by precedence.
  combination
  method-class
  methods
  initial-methods)                      ; Those that its DEFGENERIC form made.

(define-metaobject (method method)
  owner                                 ; A generic, or NIL.
  qualifier-list
  specializers                          ; Classes, and lists (EQL OBJECT).
  signature
  body                                  ; A function: see METHOD-CLOSURE.
  chained-p
  access)                               ; (:READER . SLOT-NAME), (:WRITER . SLOT-NAME) or NIL.

(defun function-generic (function)
  "The generic of FUNCTION, or NIL if it is an ordinary function."
  (and (= (header-length (%object-word function +function-tag+ 0)) 2)
       (let ((generic (%object-word function +function-tag+ 2)))
         (and (metaobject-p generic 'generic-function)
              (eq (generic-closure generic) function)
              generic))))

(defun generic-function-p (object)
  (and (functionp object) (function-generic object) t))

(defun generic-of (function)
  (or (and (functionp function) (function-generic function))
      (reject-type function 'generic-function)))

(extend-function function-name (function) previous
  "The name of a generic FUNCTION, or else of the definition that holds its code."
  (if (generic-function-p function)
      (generic-name (function-generic function))
      (funcall previous function)))

;;; Lambda lists

(defstruct (signature (:copier nil) (:predicate nil))
  lambda-list
  required                              ; How many.
  optional
  rest-p                                ; Whether there is &REST or &KEY.
  key-p
  keys
  other-keys-p)

(defun parse-signature (lambda-list)
  (let ((sections (split-lambda-list lambda-list)))
    (make-signature :lambda-list lambda-list
                    :required (length (cdr (assq nil sections)))
                    :optional (length (cdr (assq '&optional sections)))
                    :rest-p (and (or (assq '&rest sections) (assq '&key sections)) t)
                    :key-p (and (assq '&key sections) t)
                    :keys (mapcar #'parameter-keyword (cdr (assq '&key sections)))
                    :other-keys-p (and (assq '&allow-other-keys sections) t))))

(defun signature-arity (signature)
  "The number of arguments, if that is fixed."
  (and (= (signature-optional signature) 0)
       (not (signature-rest-p signature))
       (signature-required signature)))

(defun check-generic-lambda-list (lambda-list)
  (dolist (section (split-lambda-list lambda-list))
    (when (eq (first section) '&aux)
      (malformed lambda-list "a generic function cannot have &AUX"))
    (dolist (item (rest section))
      (unless (or (symbolp item)
                  (and (memq (first section) '(&optional &key)) (consp item) (null (rest item))))
        (malformed lambda-list "~s is not just a name, as a generic function's parameters are"
                   item)))))

(defun derived-lambda-list (lambda-list)
  "The lambda list that a generic function gets from its first method, which has LAMBDA-LIST."
  (let ((keys (memq '&key lambda-list)))
    (append (butlast lambda-list (length keys)) (and keys '(&key)))))

(defun check-congruent (name generic method)
  "GENERIC and METHOD are the signatures of the function NAME and of a method for it."
  (let ((fault (cond ((/= (signature-required generic) (signature-required method))
                      "they differ in the number of required parameters")
                     ((/= (signature-optional generic) (signature-optional method))
                      "they differ in the number of optional parameters")
                     ((not (eq (signature-rest-p generic) (signature-rest-p method)))
                      "only one of them has &REST or &KEY")
                     ((and (signature-key-p method)
                           (not (signature-other-keys-p method))
                           (some (lambda (key) (not (memq key (signature-keys method))))
                                 (signature-keys generic)))
                      "the method does not take all of its keywords"))))
    (when fault
      (raise 'program-error nil "a method with the parameters ~s does not fit ~s with ~s: ~a"
             (signature-lambda-list method) name (signature-lambda-list generic) fault))))

(defun precedence-positions (lambda-list required order)
  (let* ((names (subseq lambda-list 0 required))
         (positions (mapcar (lambda (name) (position name names)) (or order names))))
    (unless (and (= (length positions) required)
                 (every (lambda (name) (memq name (or order names))) names))
      (malformed order "the precedence order must name each of ~s once" names))
    positions))

(defun set-generic-lambda-list (generic lambda-list order)
  (check-generic-lambda-list lambda-list)
  (let ((signature (parse-signature lambda-list)))
    (dolist (method (generic-methods generic))
      (check-congruent (generic-name generic) signature (method-signature method)))
    (setf (generic-order generic) (precedence-positions lambda-list (signature-required signature)
                                                        order)
          (generic-signature generic) signature)))

;;; Making generic functions

(defun metaobject-layout (designator base)
  (let ((class (designated-class designator)))
    (unless (class-named-p class base)
      (error "~s is not a subclass of ~s" (class-given-name class) base))
    (class-layout class)))

(defun existing-generic (name)
  (and (fboundp name)
       (cond ((and (defined-function name) (function-generic (fdefinition name))))
             ;; A portable program may well have an accessor called SOURCE or PORT.
             ((eq (symbol-package (function-block-name name)) *ringlet-package*) nil)
             (t (raise 'program-error nil
                       "~s is a macro or a function that is not generic; FMAKUNBOUND it first"
                       name)))))

(defun make-generic (name)
  (let ((generic (allocate-generic (class-layout (find-class 'standard-generic-function)))))
    (setf (generic-name generic) name
          (generic-method-class generic) (find-class 'standard-method)
          (generic-closure generic) (make-unprepared-function generic))
    generic))

(defun ensure-generic-function (name &key (lambda-list nil lambda-list-p) argument-precedence-order
                                       generic-function-class method-class documentation
                                       (method-combination nil combination-p) declare environment)
  "The generic function NAME, which is made if need be, and changed to have the options given."
  (declare (ignore declare environment))
  (let* ((old (existing-generic name))
         (generic (or old (make-generic name))))
    (when (or lambda-list-p (and argument-precedence-order (generic-signature generic)))
      (set-generic-lambda-list generic
                               (if lambda-list-p
                                   lambda-list
                                   (signature-lambda-list (generic-signature generic)))
                               argument-precedence-order))
    (when generic-function-class
      (move-to-layout generic (metaobject-layout generic-function-class 'generic-function))
      (initialize-slots generic t '()))
    (when method-class
      (setf (generic-method-class generic) (layout-owner (metaobject-layout method-class 'method))))
    (when combination-p
      (setf (generic-combination generic) (designated-combination method-combination)))
    (note-generic-change generic)
    (unless old
      (%set-function name (generic-closure generic)))
    (when documentation
      (note-documentation name 'function documentation))
    (generic-closure generic)))

;;; Adding and removing methods

(defun same-specializer-p (one other)
  (if (consp one)
      (and (consp other) (eql (second one) (second other)))
      (eq one other)))

(defun matching-method (generic qualifiers specializers)
  (dolist (method (generic-methods generic))
    (when (and (equal (method-qualifier-list method) qualifiers)
               (every #'same-specializer-p (method-specializers method) specializers))
      (return method))))

(defun detach-method (method)
  (let ((generic (method-owner method)))
    (when generic
      (setf (generic-methods generic) (remove method (generic-methods generic))
            (method-owner method) nil)
      (note-generic-change generic))))

(defun attach-method (generic method)
  (let ((signature (method-signature method)))
    (unless (generic-signature generic)
      (set-generic-lambda-list generic (derived-lambda-list (signature-lambda-list signature)) nil))
    (check-congruent (generic-name generic) (generic-signature generic) signature))
  (let ((old (matching-method generic (method-qualifier-list method) (method-specializers method))))
    (when old
      (detach-method old)))
  (setf (generic-methods generic) (cons method (generic-methods generic))
        (method-owner method) generic)
  (note-generic-change generic)
  method)

(defun designated-specializer (designator)
  (if (and (consp designator) (eq (first designator) 'eql))
      designator
      (designated-class designator)))

(defun define-method (name qualifiers specializers lambda-list chained-p body &optional access)
  (let* ((specializers (mapcar #'designated-specializer specializers))
         (generic (or (existing-generic name) (function-generic (ensure-generic-function name))))
         (method (allocate-method (class-layout (generic-method-class generic)))))
    (setf (method-qualifier-list method) qualifiers
          (method-specializers method) specializers
          (method-signature method) (parse-signature lambda-list)
          (method-body method) body
          (method-chained-p method) chained-p
          (method-access method) access)
    (attach-method generic method)))

(defun specializer-name (specializer)
  (if (consp specializer) specializer (class-given-name specializer)))

(defun method-description (method)
  "A list of the name, the qualifiers and the specializers of METHOD, as they are written."
  `(,(and (method-owner method) (generic-name (method-owner method)))
    ,@(method-qualifier-list method)
    ,(mapcar #'specializer-name (method-specializers method))))

;;; Choosing methods. A pattern says what is known of an argument: it is (CLASS) or (CLASS OBJECT).

(defun object-pattern (object)
  (list (class-of object) object))

(defun specializer-rank (specializer pattern)
  "A number that is lower for a more specific SPECIALIZER, or NIL if PATTERN does not satisfy it."
  (if (consp specializer)
      (and (rest pattern) (eql (second specializer) (second pattern)) -1)
      (position specializer (class-precedence (first pattern)))))

(defun applicable-methods (generic patterns)
  "The methods of GENERIC for required arguments that fit PATTERNS, the most specific first."
  (let ((ranked '()))
    (dolist (method (generic-methods generic))
      (let ((ranks (mapcar #'specializer-rank (method-specializers method) patterns)))
        (unless (memq nil ranks)
          (push (cons method ranks) ranked))))
    (flet ((more-specific-p (one other)
             (dolist (position (generic-order generic))
               (let ((difference (- (nth position (rest one)) (nth position (rest other)))))
                 (unless (= difference 0)
                   (return (< difference 0)))))))
      (mapcar #'first (sort ranked #'more-specific-p)))))
