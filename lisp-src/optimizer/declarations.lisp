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

(defun proclaimed-result-type (name)
  "The type of the first value of the function NAME, if one is proclaimed that the inference knows."
  (let ((type (and (symbolp name) (get name 'declared-function-type))))
    (when (and (consp type) (eq (first type) 'function) (consp (cddr type)))
      (let* ((values (third type))
             (first (if (and (consp values) (eq (first values) 'values)) (second values) values)))
        (and first
             (not (memq first '(* &optional &rest)))
             (ignore-errors (assumable-type first))
             first)))))

(defun check-operands (nodes end)
  "Check the NODES before END. Only the first value of each is wanted, so none is a tail call."
  (do ((tail nodes (cdr tail)))
      ((eq tail end))
    (let* ((node (car tail))
           (type (and (eq (node-kind node) :call-global)
                      (not (procedure-unchecked *procedure*))
                      (proclaimed-result-type (node-value node)))))
      (check-node node)
      (when type
        (setf (car tail) (checked-node node type))))))

(defun check-node (node)
  (let ((value (node-value node))
        (children (node-children node)))
    (case (node-kind node)
      (:primitive (check-operands children nil))
      (:bind
       (check-operands children (last children))
       (setf (car (last children)) (check-below value (car (last children)))))
      ((:receive :receive-all)
       (check-node (first children))
       (setf (second children) (check-below value (second children))))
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
