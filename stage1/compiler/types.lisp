;;;; The pass that follows types through the graph, so that no fact is checked twice.

(define-inline type-bits (type)
  (logand type +any-type+))

(defun subtype-p (type other)
  (and (= (logand (type-bits type) (lognot other)) 0)
       (or (<= other +any-type+) (= (ash type -15) (ash other -15)))))

(defun type-union (type other)
  (if (= type other) type (type-bits (logior type other))))

(defun type-meet (type other)
  "The type of what has both types. Of two keys it keeps the newer."
  (let ((bits (type-bits (logand type other)))
        (keyed (if (> other +any-type+) other type)))
    (if (= bits +instance-type+)
        (logior bits (- keyed (type-bits keyed)))
        bits)))

(defun constant-type (object)
  ;; Hosts differ on where fixnums end, but all agree below this.
  (cond ((integerp object)
         (if (< #x-10000000000000 object #x10000000000000)
             +fixnum-type+
             (wide-constant-type object)))
        ((null object) +null-type+)
        ((symbolp object) (logxor +symbol-type+ +null-type+))
        ((characterp object) +character-type+)
        ((consp object) +cons-type+)
        ((simple-vector-p object) +vector-type+)
        ((stringp object) +string-type+)
        (t (wide-constant-type object))))

(defun wide-constant-type (object)
  "The type of a constant that not every host has. A layer knows better."
  (if (integerp object) +integer-type+ (logxor +any-type+ +list-type+ +fixnum-type+)))

(defun operand-type (operand)
  (if (virtual-p operand)
      (virtual-type operand)
      (constant-type (node-value operand))))

(defun refine (operand type)
  (when (virtual-p operand)
    (setf (virtual-type operand) (type-meet (virtual-type operand) type))))

(defun operand-test (operand)
  (let ((test (node-value operand)))
    (if (type-test-p test)
        test
        (setf (node-value operand) (find-type-test test)))))

;;; Operations

(defun note-argument-types (operation)
  "Record the types of the arguments. Unchecked code takes numbers to be fixnums."
  (let ((primitive (operation-datum operation)))
    (setf (operation-types operation)
          (cons +any-type+
                (if (and (procedure-unchecked *procedure*)
                         (subtype-p (or (primitive-refines primitive) +any-type+) +number-type+))
                    (mapcar (lambda (argument) (declare (ignore argument)) +fixnum-type+)
                            (operation-arguments operation))
                    (mapcar #'operand-type (operation-arguments operation)))))))

(defun infer-primitive (operation)
  (let* ((primitive (operation-datum operation))
         (arguments (operation-arguments operation))
         (types (note-argument-types operation))
         (type (primitive-type primitive)))
    (cond ((eq (primitive-name primitive) '%check)
           (refine (first arguments) (type-test-possible (operand-test (second arguments)))))
          ((and (primitive-refines primitive) (not (procedure-unchecked *procedure*)))
           (dolist (argument arguments)
             (refine argument (primitive-refines primitive)))))
    (when (operation-results operation)
      (setf (car types) (if (integerp type) type (funcall type (cdr types) arguments))
            (virtual-type (first (operation-results operation))) (car types)))))

(defun infer-operation (operation)
  (case (operation-kind operation)
    ((:primitive :branch) (infer-primitive operation))
    (:move (let ((type (operand-type (first (operation-arguments operation)))))
             (setf (virtual-type (first (operation-results operation))) type
                   (operation-types operation) (list type type))))
    (:return-all (setf (operation-types operation)
                       (list (operand-type (second (operation-arguments operation))))))
    (t (dolist (result (operation-results operation))
         (when result
           (setf (virtual-type result) +any-type+))))))

(defun branch-types (operation)
  "The types (IF-TRUE . IF-FALSE) of the first argument of a :BRANCH, or NIL if it tells nothing.
Zero means never."
  (let* ((arguments (operation-arguments operation))
         (type (if arguments (operand-type (first arguments)) +any-type+))
         (possible +any-type+)
         (certain 0))
    (case (primitive-name (operation-datum operation))
      (%typep (let ((test (operand-test (second arguments))))
                (setq possible (type-test-possible test)
                      certain (type-test-certain test))))
      (eq (setq possible (operand-type (second arguments))
                certain (if (= possible +null-type+) possible 0)))
      (t (return-from branch-types nil)))
    (cons (type-meet type possible)
          (cond ((subtype-p type certain) 0)
                ((> certain +any-type+) type)
                (t (type-meet type (type-bits (lognot certain))))))))

;;; Blocks

(defun flow-into (successor)
  "Widen the types at the start of SUCCESSOR by the present ones. Return whether they changed."
  (let ((changed nil))
    (if (eq (block-types successor) :unreached)
        (setf (block-types successor) (mapcar #'virtual-type (block-live successor))
              changed t)
        (let ((types (block-types successor)))
          (dolist (virtual (block-live successor))
            (let ((type (type-union (car types) (virtual-type virtual))))
              (unless (= type (car types))
                (setf (car types) type
                      changed t)))
            (pop types))))
    changed))

(defun infer-block (block)
  "Mark each block whose types BLOCK changes. Return the least rank that may now have a mark."
  (let ((types (block-types block))
        (ending nil)
        (next (block-rank block)))
    (setf (block-mark block) nil)
    (dolist (virtual (block-live block))
      (setf (virtual-type virtual) (pop types)))
    (dolist (operation (block-operations block))
      (infer-operation (setq ending operation)))
    (let ((outcomes (and (eq (operation-kind ending) :branch) (branch-types ending)))
          (subject (first (operation-arguments ending))))
      (setf (block-condition block) outcomes)
      (dolist (successor (block-successors block) next)
        (let ((type (if (consp outcomes) (pop outcomes) outcomes)))
          (when (and type (virtual-p subject))
            (setf (virtual-type subject) type))
          (when (and (not (eql type 0)) (flow-into successor))
            (setf (block-mark successor) t
                  next (min next (block-rank successor)))))))))

(defun needless-check-p (operation)
  (and (eq (operation-kind operation) :primitive)
       (eq (primitive-name (operation-datum operation)) '%check)
       (subtype-p (second (operation-types operation))
                  (type-test-certain (operand-test (second (operation-arguments operation)))))))

(defun simplify-block (block)
  "Drop the checks and the branch that the types decide. Return whether there was such a branch."
  (setf (block-operations block) (remove-if #'needless-check-p (block-operations block)))
  (let ((outcomes (block-condition block))
        (successors (block-successors block)))
    (when (and outcomes (or (= (car outcomes) 0) (= (cdr outcomes) 0)))
      (let ((ending (block-ending block)))
        ;; If neither outcome is possible, a check before the branch always fails.
        (setf (operation-kind ending) (if (= (car outcomes) (cdr outcomes)) :stop :jump)
              (operation-arguments ending) nil
              (block-successors block) (cond ((/= (car outcomes) 0) (list (first successors)))
                                             ((/= (cdr outcomes) 0) (rest successors))))
        t))))

(defun infer-blocks (blocks)
  "Always take the first of BLOCKS that has a mark, so that a loop settles before what follows it."
  (let ((rank -1))
    (dolist (block blocks)
      (setf (block-rank block) (incf rank)
            (block-mark block) (= rank 0)
            (block-types block) (if (= rank 0) nil :unreached))))
  (let ((blocks (coerce blocks 'vector))
        (rank 0))
    (while (< rank (length blocks))
      (setq rank (if (block-mark (svref blocks rank))
                     (infer-block (svref blocks rank))
                     (1+ rank))))))

(defun infer-types (program)
  (dolist (procedure (program-procedures program) program)
    (let ((*procedure* procedure)
          (changed nil))
      (find-live-virtuals procedure)
      (infer-blocks (procedure-blocks procedure))
      (dolist (block (procedure-order procedure))
        (when (and (listp (block-types block)) (simplify-block block))
          (setq changed t)))
      (when changed
        (order-blocks procedure)))))
