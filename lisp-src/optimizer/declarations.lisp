;;;; Type declarations. Each is checked where a value is bound or assigned, and trusted after that.

(defun type-identifier-p (identifier)
  "Whether a declaration that starts with IDENTIFIER declares that type."
  (cond ((consp identifier))
        ((memq identifier '(ignore ignorable special optimize %name %unchecked dynamic-extent)) nil)
        ((symbolp identifier)
         (or (name-table-entry *standard-types* identifier)
             (type-predicate identifier)
             (cdr (name-table-entry *type-expanders* identifier))
             (structure-key identifier)
             (other-type-p identifier)))))

(defun declared-type (variable)
  "The type specifier that is declared for VARIABLE, or NIL."
  (let ((name (lexical-name variable))
        (types nil))
    (dolist (specifier (and name (lexical-declarations variable)))
      (cond ((eq (first specifier) 'type)
             (when (memq name (cddr specifier))
               (push (second specifier) types)))
            ((and (memq name (rest specifier)) (type-identifier-p (first specifier)))
             (push (first specifier) types))))
    (setq types (remove t types))
    (if (rest types) (cons 'and types) (first types))))

(defun simple-array-type (element dimensions)
  (and (not (eq element '*))
       (consp dimensions)
       (array-type (element-type-kind element) (length dimensions))))

(defun word-bounds-p (low high)
  (and (integerp low) (integerp high) (<= 0 low high (1- (ash 1 64)))))

(defun assumable-type (specifier)
  "What the inference can make of SPECIFIER, as %ASSUME takes it, or NIL."
  (let ((type (canonical-type specifier)))
    (case (if (consp type) (first type) type)
      (integer (cond ((and (%fixnump (second type)) (%fixnump (third type)))
                      (cons (second type) (third type)))
                     ((word-bounds-p (second type) (third type)) +word-type+)
                     (t +integer-type+)))
      ((double-float single-float)
       (let ((low (bound-value (second type))))
         (float-type (if (eq (first type) 'double-float) +double-type+ +single-type+)
                     (and (realp low) (>= low 0)))))
      (character +character-type+)
      (cons +cons-type+)
      (function +function-type+)
      (simple-array (simple-array-type (second type) (third type))))))

(defun checked-node (node specifier)
  "NODE, whose one value is checked to be of the type SPECIFIER."
  (let ((value (make-symbol "VALUE")))
    (expand `(let ((,value ,node))
               (unless (typep ,value ',specifier)
                 (reject-type ,value ',specifier))
               ,value)
            nil)))

;;; The pass

(defun rebound-p (variable body)
  "Whether a later binding of the same LET* has the name of VARIABLE, and so takes its declaration."
  (while (memq (node-kind body) '(:bind :special))
    (let ((next (and (eq (node-kind body) :bind) (first (node-value body)))))
      (when (and next
                 (eq (lexical-name next) (lexical-name variable))
                 (eq (lexical-declarations next) (lexical-declarations variable)))
        (return t)))
    (setq body (first (last (node-children body))))))

(defun check-bindings (variables body)
  "BODY, within a checked binding of each of VARIABLES that has a type. The list gets stand-ins."
  (do ((tail variables (cdr tail))
       (scope body))
      ((null tail) body)
    (let* ((variable (car tail))
           (type (and (lexical-declarations variable) (declared-type variable))))
      (when (and type (not (rebound-p variable scope)))
        ;; The slot is not in use until the tree is linearized.
        (setf (lexical-operand variable) (cons type (assumable-type type))
              (car tail) (make-lexical (lexical-name variable) nil)
              body (make-node :bind (list variable)
                              (list (held-as (checked-node (reference-node (car tail)) type)
                                             variable)
                                    body)))))))

(defun held-as (node variable)
  "NODE, in the form in which VARIABLE is best kept."
  (let ((type (cdr (lexical-operand variable))))
    (case (and (integerp type) (float-format type))
      (:double (primitive-node '%to-double node))
      (:single (primitive-node '%to-single node))
      (t node))))

(defun check-procedure (procedure)
  (let ((*procedure* procedure)
        (*region* procedure))
    (setf (procedure-body procedure)
          (check-below (procedure-parameters procedure) (procedure-body procedure)))))

(defun check-below (variables body)
  (prog1 (if (procedure-unchecked *procedure*) body (check-bindings variables body))
    (check-node body)))

(defun check-node (node)
  (let ((value (node-value node))
        (children (node-children node)))
    (case (node-kind node)
      ((:bind :receive :receive-all)
       (mapc #'check-node (butlast children))
       (setf (car (last children)) (check-below value (car (last children)))))
      (:reference (let ((type (cdr (lexical-operand value))))
                    (when type
                      (become node (primitive-node '%assume (reference-node value)
                                                   (constant-node type))))))
      (t (case (node-kind node)
           (:lambda (check-procedure value))
           (:functions (mapc #'check-procedure value)))
         (mapc #'check-node children)
         (when (and (eq (node-kind node) :assign) (lexical-operand value))
           (setf (first children)
                 (checked-node (first children) (car (lexical-operand value)))))))))

(defun check-declarations (program)
  (check-procedure (main-procedure program))
  program)

(add-pass 'check-declarations 'analyze-variables)

;;; THE, and variables that are proclaimed to have a type

(defun single-valued-p (node)
  (memq (node-kind node) '(:primitive :reference :constant :assign :lambda)))

(supersede 'expand-special-the)

(define-special-form the (type value)
  (let ((node (expand value environment))
        (type (type-expand type)))
    (cond ((or (eq type t) (and (consp type) (eq (first type) 'values))
               (procedure-unchecked *procedure*))
           node)
          ((single-valued-p node) (checked-node node type))
          (t (with-hidden-variables (first more)
               (expand `(%receive-all (,first ,more) ,node
                          (%values-all ,(checked-node (reference-node first) type) ,more))
                       nil))))))

(extend-function expand-symbol (symbol environment) previous
  (let ((node (funcall previous symbol environment)))
    (if (and (eq (primitive-node-name node) '%global)
             (get symbol 'declared-type)
             (assumable-type (get symbol 'declared-type)))
        (checked-node node (get symbol 'declared-type))
        node)))

;;; Tests that the inference learns from, and can answer

(defun known-test-form (variable type test)
  `(cond ((%known ',(lambda (known) (subtype-p known type)) ,variable) t)
         (,test (%assume ,variable ,type) t)))

(extend-function array-test-form (variable simple element dimensions) previous
  (let ((test (funcall previous variable simple element dimensions))
        (type (and simple (simple-array-type element dimensions))))
    (cond ((or (null type) (<= type +any-type+)) test)
          ((every (lambda (size) (eq size '*)) dimensions) (known-test-form variable type test))
          (t `(cond (,test (%assume ,variable ,type) t))))))

(extend-function integer-test-form (variable low high) previous
  (if (and (eql low 0) (eql high (1- (ash 1 64))))
      (known-test-form variable +word-type+ `(word-p ,variable))
      (funcall previous variable low high)))

(define-inline word-p (object)
  (if (%fixnump object)
      (>= object 0)
      (and (bignump object)
           (if (= (%length object) 1)
               (< (raw-octets 1 object 7) #x80)
               (and (= (%length object) 2)
                    (= (logior (raw-octets 4 object 8) (raw-octets 4 object 12)) 0))))))

(define-specializer double-float-p (form arguments)
  (and (= (length arguments) 1)
       (let ((object (make-symbol "OBJECT")))
         `(let ((,object ,(first arguments)))
            ,(known-test-form object +double-type+ `(%unspecialized (double-float-p ,object)))))))
