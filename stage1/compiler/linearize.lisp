;;;; From trees to flow graphs, in which every check is an operation of its own.

(defvar *records* nil
  "The dynamic records that are in force, innermost first. Each is a symbol that is bound, or
(HANDLER) for a CATCH, with the handler outside it.")

(defvar *non-returning-functions*
  '(error raise malformed reject-argument reject-key reject-type throw-values continue-unwinding))

(defun linearize-procedures (program)
  (dolist (procedure (program-procedures program) program)
    (unless (procedure-routine procedure)
      (let ((*procedure* procedure)
            (*block* nil)
            (*handler* nil)
            (*records* nil)
            (*allocated* nil))
        (start-block (wanted-block))
        (add-operation :entry nil nil
                       (mapcar (lambda (variable) (and variable (bind-virtual variable)))
                               (cons (procedure-self procedure) (procedure-parameters procedure))))
        (setq *allocated* (procedure-rest-p procedure))
        (linearize (procedure-body procedure) '(:tail))
        (setf (procedure-blocks procedure) (nreverse (procedure-blocks procedure)))
        (analyze-flow procedure)))))

(defun linearize (node destination)
  (when *block*
    (let ((*current-node* node)
          (value (node-value node))
          (children (node-children node)))
      (ecase (node-kind node)
        (:primitive (linearize-primitive value children destination))
        ((:constant :reference) (deliver (list (linearize-operand node)) destination))
        (:if (linearize-if (first children) (second children) (third children) destination))
        (:bind (linearize-bind node destination))
        (:progn (while (cdr children)
                  (linearize (pop children) '(:values)))
                (linearize (first children) destination))
        (:call-global (linearize-global-call value (linearize-operands children) destination))
        ((:call :call-local) (linearize-call value (linearize-operands children) destination))
        (:assign (linearize (first children) (list :values (lexical-operand value)))
                 (deliver (list (lexical-operand value)) destination))
        (:functions (linearize (first children) destination))
        (:values (deliver (linearize-operands children) destination))
        (:values-all (let ((operands (linearize-operands children)))
                       (deliver-all (first operands) (second operands) destination)))
        ((:receive :receive-all)
         (linearize (first children) (cons (if (eq (node-kind node) :receive) :values :all)
                                           (mapcar #'bind-virtual value)))
         (linearize (second children) destination))
        (:lambda (deliver (list (linearize-closure value children)) destination))
        (:block (linearize-block value (first children) destination))
        (:return (linearize-leaving (first children) (target-destination value)
                                    (target-records value))
                 (jump-to (target-block value)))
        (:tagbody (linearize-tagbody value children destination))
        (:go (let ((*handler* *handler*))
               (pop-records (target-records value))
               (jump-to (target-block value))))
        (:special (linearize-special value (first children) (second children) destination))
        (:catch (linearize-catch (first children) (second children) destination))
        (:asm (let ((result (new-virtual nil)))
                (add-operation :asm value (linearize-operands children) (list result))
                (deliver (list result) destination)))))))

;;; Operands and variables

(defun linearize-operand (node)
  "An operand that holds the value of NODE."
  (case (node-kind node)
    (:constant node)
    (:reference (lexical-operand (node-value node)))
    (:bind (linearize-operand (linearize-bindings node)))
    (t (or (and (eq (node-kind node) :primitive) (folded-constant node))
           (let ((result (new-virtual nil)))
             (linearize node (list :values result))
             result)))))

(defun linearize-kept-operand (node later-nodes)
  "An operand that still holds the value of NODE when LATER-NODES have been evaluated."
  (let ((operand (linearize-operand node)))
    (if (and (virtual-p operand) (virtual-mutable operand) (some #'node-assigns later-nodes))
        (add-move (new-virtual nil) operand)
        operand)))

(defun linearize-operands (nodes)
  (with-list-builder (collect)
    (while nodes
      (collect (linearize-kept-operand (pop nodes) nodes)))))

(defun mutable-p (variable)
  (and (lexical-assigned variable) (not (boxed-p variable))))

(defun bind-virtual (variable)
  (setf (lexical-operand variable) (new-virtual (mutable-p variable))))

(defun linearize-bindings (node)
  "Bind the variables of a :BIND, and return its body. One that never changes is only another name
for its operand, so what is learnt about either holds for both."
  (let ((children (node-children node)))
    (dolist (variable (node-value node) (first children))
      (if (mutable-p variable)
          (linearize (pop children) (list :values (bind-virtual variable)))
          (setf (lexical-operand variable) (linearize-kept-operand (pop children) children))))))

(defun reference-to-p (node variable)
  (and (eq (node-kind node) :reference) (eq (node-value node) variable)))

(defun linearize-bind (node destination)
  (let* ((variable (first (node-value node)))
         (body (second (node-children node)))
         (arms (and variable (null (rest (node-value node))) (eq (node-kind body) :if)
                    (node-children body))))
    ;; A variable that is only tested needs no value. The second shape is that of OR.
    (cond ((not (and arms (reference-to-p (first arms) variable) (not (lexical-assigned variable))))
           (linearize (linearize-bindings node) destination))
          ((= (lexical-references variable) 1)
           (linearize-if (first (node-children node)) (second arms) (third arms) destination))
          ((and (= (lexical-references variable) 2)
                (reference-to-p (second arms) variable)
                (or (eq (car destination) :test) (equal destination '(:values))))
           (linearize-if (first (node-children node)) (constant-node t) (third arms) destination))
          (t (linearize (linearize-bindings node) destination)))))

;;; Conditionals

(defun shortcut-block (arm destination join)
  "The block that ARM would do nothing but jump to, if there is one."
  (and (eq (node-kind arm) :constant)
       (case (car destination)
         (:test (if (node-value arm) (second destination) (third destination)))
         (:values (and (null (cdr destination)) join)))))

(defun linearize-if (test then else destination)
  (let* ((join (make-block))
         (then-shortcut (shortcut-block then destination join))
         (else-shortcut (shortcut-block else destination join))
         (then-block (or then-shortcut (make-block)))
         (else-block (or else-shortcut (make-block))))
    (linearize test (list :test then-block else-block))
    (unless then-shortcut
      (start-block then-block)
      (linearize then destination)
      (jump-to join))
    (unless else-shortcut
      (start-block else-block)
      (linearize else destination))
    (start-block join)))

;;; Primitives and calls

(defun folded-constant (node)
  "The :CONSTANT that the :PRIMITIVE NODE comes to, or NIL. Only small integers are folded, since
every host must agree on the result."
  (let ((fold (primitive-fold (node-value node))))
    (and fold
         (let ((values (mapcar (lambda (child)
                                 (let ((operand (case (node-kind child)
                                                  (:constant child)
                                                  (:reference (linearize-operand child)))))
                                   (and (node-p operand) (node-value operand))))
                               (node-children node))))
           (and (every (lambda (value) (and (integerp value) (< #x-1000000 value #x1000000))) values)
                (constant-node (apply fold values)))))))

(defun add-checks (primitive operands)
  (unless (procedure-unchecked *procedure*)
    (dolist (check (primitive-checks primitive))
      (let ((operand (pop operands)))
        (when check
          (add-primitive '%check
                         (list operand
                               (constant-node (if (eq check :keyed)
                                                  (find-type-test (list (node-value (car operands))))
                                                  check)))
                         nil))))))

(defun linearize-primitive (primitive children destination)
  (if (and (eq (primitive-kind primitive) :test) (not (eq (car destination) :test)))
      (linearize-if *current-node* (constant-node t) (constant-node nil) destination)
      (let ((operands (linearize-operands children)))
        (add-checks primitive operands)
        (ecase (primitive-kind primitive)
          (:test (end-block :branch primitive operands (list (second destination)
                                                             (third destination))))
          (:effect (add-operation :primitive primitive operands nil)
                   (deliver (list (if (primitive-returns primitive)
                                      (nth (primitive-returns primitive) operands)
                                      (constant-node nil)))
                            destination))
          (:value (let ((result (or (and (eq (car destination) :values) (second destination))
                                    (new-virtual nil))))
                    (add-operation :primitive primitive operands (list result))
                    (when (primitive-allocates primitive)
                      (setq *allocated* t))
                    (deliver (list result) destination)))))))

(defun linearize-closure (procedure free)
  (add-primitive (if free '%make-closure '%constant-closure)
                 (cons (constant-node procedure) (linearize-operands free))
                 (new-virtual nil)))

(defun linearize-call (callee operands destination)
  (ecase (car destination)
    (:tail (end-block :tail-call callee operands nil))
    (:values (add-operation :call callee operands (copy-list (cdr destination))))
    (:all (add-operation :call-all callee operands (copy-list (cdr destination))))
    (:test (let ((holder (holding-destination destination)))
             (linearize-call callee operands holder)
             (pass-on holder destination)))))

(defun linearize-global-call (name operands destination)
  (let ((main (main-procedure *program*)))
    (cond ((memq name *non-returning-functions*)
           (add-operation :call name operands nil)
           (end-block :stop nil nil nil))
          ((and (equal name (procedure-name main))
                (fixed-arity-p main (length operands))
                (not (notinline-p name))
                (not (declared-p 'notinline name (procedure-declarations main))))
           (linearize-call main operands destination))
          (t (linearize-call name operands destination)))))

;;; Exits and dynamic records

(defun record-operand (records)
  "The place in the frame of the first of RECORDS."
  (let ((end (* +record-size+ (length records))))
    (setf (procedure-frame-size *procedure*) (max end (procedure-frame-size *procedure*)))
    (constant-node (- end +record-size+))))

(defun pop-records (outer)
  (do ((records *records* (cdr records)))
      ((eq records outer))
    (cond ((consp (car records))
           (add-primitive '%pop-record (list (record-operand records)) nil)
           (setq *handler* (caar records))
           (start-block (make-block)))
          (t (add-primitive '%unbind (list (record-operand records) (constant-node (car records)))
                            nil)))))

(defun linearize-leaving (node destination outer)
  "Evaluate NODE, leave all records but OUTER, and only then give its values to DESTINATION."
  (if (eq *records* outer)
      (linearize node destination)
      (let ((holder (holding-destination destination)))
        (linearize node holder)
        (let ((*handler* *handler*))
          (pop-records outer)
          (pass-on holder destination)))))

(defun linearize-block (target body destination)
  (setf (target-block target) (make-block)
        (target-destination target) destination
        (target-records target) *records*)
  (linearize body destination)
  (start-block (target-block target)))

(defun linearize-tagbody (targets segments destination)
  (dolist (target targets)
    (setf (target-block target) (wanted-block)
          (target-records target) *records*))
  (linearize (pop segments) '(:values))
  (dolist (target targets)
    (start-block (target-block target))
    (linearize (pop segments) '(:values)))
  (deliver (list (constant-node nil)) destination))

(defun linearize-special (symbol value body destination)
  (let* ((operand (linearize-operand value))
         (*records* (cons symbol *records*)))
    (add-primitive '%bind (list (record-operand *records*) (constant-node symbol) operand) nil)
    (linearize-leaving body destination (cdr *records*))))

(defun linearize-catch (tag body destination)
  (let* ((operand (linearize-operand tag))
         (records (cons (list *handler*) *records*))
         (record (node-value (record-operand records)))
         (holder (holding-destination destination))
         (thrown (new-destination :all 2))
         (inside (make-block))
         (handler (make-block))
         (join (make-block)))
    (end-block :catch record (list operand) (list inside handler))
    (let ((*records* records)
          (*handler* handler))
      (start-block inside)
      (linearize-leaving body holder (cdr records))
      (jump-to join))
    (start-block handler)
    (add-operation :caught record nil (copy-list (cdr thrown)))
    (pass-on thrown holder)
    (start-block join)
    (pass-on holder destination)))
