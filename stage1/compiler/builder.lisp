;;;; Building a flow graph: adding operations and blocks, and sending values to a destination.
;;;;
;;;; A destination says what becomes of the values of a form:
;;;;   (:values VIRTUAL...)   they go there; with no virtual, they are dropped
;;;;   (:all FIRST MORE)      all are kept, as by :RECEIVE-ALL
;;;;   (:test THEN ELSE)      the first decides between two blocks
;;;;   (:tail)                they are returned

(defvar *block* nil
  "The block being filled, or NIL where no control can come.")

(defvar *handler* nil)
(defvar *current-node* nil)

(defvar *allocated* nil
  "Whether the current block has allocated since the heap's limit was last looked at.")

(defun new-virtual (mutable)
  (make-virtual (incf (procedure-virtual-count *procedure*)) mutable))

(defun add-operation (kind datum arguments results)
  (when *block*
    (when (and *allocated* (not (eq kind :primitive)) (not (eq kind :move)))
      (setq *allocated* nil)
      (add-primitive '%poll-heap nil nil))
    (push (make-operation kind datum arguments results *current-node*) (block-operations *block*))))

(defun add-primitive (name arguments result)
  (let ((primitive (find-primitive name)))
    (add-operation :primitive primitive arguments (and result (list result)))
    (when (primitive-allocates primitive)
      (setq *allocated* t))
    result))

(defun add-move (virtual operand)
  (unless (eq virtual operand)
    (add-operation :move nil (list operand) (list virtual)))
  virtual)

(defun end-block (kind datum arguments successors)
  (when *block*
    (add-operation kind datum arguments nil)
    (setf (block-operations *block*) (nreverse (block-operations *block*))
          (block-successors *block*) successors)
    (dolist (successor successors)
      (setf (block-mark successor) :wanted)))
  (setq *block* nil
        *allocated* nil))

(defun jump-to (block)
  (end-block :jump nil nil (list block)))

(defun start-block (block)
  "Go on in BLOCK, if anything leads there."
  (jump-to block)
  (when (block-mark block)
    (setf (block-handler block) *handler*)
    (push block (procedure-blocks *procedure*))
    (setq *block* block)))

(defun wanted-block ()
  "A new block that is kept although nothing leads there yet."
  (let ((block (make-block)))
    (setf (block-mark block) :wanted)
    block))

;;; Destinations

(defun new-destination (kind count)
  (cons kind (with-list-builder (collect)
               (dotimes (index count)
                 (collect (new-virtual nil))))))

(defun branch-on (operand then else)
  (if (virtual-p operand)
      (end-block :branch (find-primitive 'eq) (list operand (constant-node nil)) (list else then))
      (jump-to (if (node-value operand) then else))))

(defun list-operand (operands)
  (if operands
      (add-primitive 'cons (list (car operands) (list-operand (cdr operands))) (new-virtual nil))
      (constant-node nil)))

(defun deliver (operands destination)
  "Send OPERANDS, which are all the values of a form, to DESTINATION."
  (let ((places (cdr destination)))
    (ecase (car destination)
      (:values (dolist (place places)
                 (add-move place (or (pop operands) (constant-node nil)))))
      (:tail (end-block :return nil operands nil))
      (:test (branch-on (or (first operands) (constant-node nil)) (first places) (second places)))
      (:all (add-move (first places) (or (first operands) (constant-node nil)))
            (add-move (second places)
                      (if (= (length operands) 1) (constant-node 0) (list-operand operands)))))))

(defun deliver-all (first more destination)
  "Send the values that FIRST and MORE stand for to DESTINATION."
  (case (car destination)
    (:tail (end-block :return-all nil (list first more) nil))
    (:all (add-move (second destination) first)
          (add-move (third destination) more))
    (t (let ((index 0))
         (dolist (place (and (eq (car destination) :values) (cddr destination)))
           (add-operation :call 'nth-of-values (list (constant-node (incf index)) more)
                          (list place))))
       (deliver (list first) (if (eq (car destination) :values)
                                 (cons :values (and (cdr destination) (list (second destination))))
                                 destination)))))

(defun holding-destination (destination)
  "A destination of new virtuals, which keeps all that DESTINATION would want."
  (ecase (car destination)
    (:values (new-destination :values (length (cdr destination))))
    (:test (new-destination :values 1))
    ((:tail :all) (new-destination :all 2))))

(defun pass-on (holder destination)
  (if (eq (car holder) :all)
      (deliver-all (second holder) (third holder) destination)
      (deliver (cdr holder) destination)))
