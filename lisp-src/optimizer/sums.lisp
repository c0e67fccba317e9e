;;;; A sum of floats is checked for overflow once, after its loop.
;;;;
;;;; A sum that has stopped being finite stays so. If the loop only adds to it, and does nothing that
;;;; a handler could see, then nobody can tell in which round that happened.

(defun unseen-operation-p (operation)
  "Whether OPERATION changes nothing but its results."
  (case (operation-kind operation)
    ((:move :jump :branch) t)
    (:primitive (or (first (operation-results operation))
                    (memq (operation-name operation) '(%check %assume %poll-heap))))))

(defun unseen-loop-p (header blocks)
  "Whether BLOCKS are entered only at HEADER, and leave no trace if an error ends them."
  (every (lambda (block)
           (and (null (block-handler block))
                (every #'unseen-operation-p (block-operations block))
                (or (eq block header) (subsetp (block-predecessors block) blocks))))
         blocks))

(defun mentions (virtual blocks)
  (loop for block in blocks
        append (remove-if-not (lambda (operation)
                                (or (memq virtual (operation-arguments operation))
                                    (memq virtual (operation-results operation))))
                              (block-operations block))))

(defun only-moved-p (virtual move blocks)
  "Whether VIRTUAL, which is made in BLOCKS, is used by nothing but MOVE."
  (and (eq (operation-name move) '%move-float)
       (equal (operation-arguments move) (list virtual))
       (= (length (mentions virtual blocks)) 2)
       (loop for block in blocks
             never (memq virtual (live-floats-after block)))))

(defun sole-addition (sum blocks)
  "(SUM . ADDITION), if all that BLOCKS do with SUM is one checked addition to it."
  (destructuring-bind (&optional addition move &rest others) (mentions sum blocks)
    (and addition
         (null others)
         (eq (operation-name addition) '%compute-float)
         (destructuring-bind (instruction checked &rest more) (operation-arguments addition)
           (and (memq (node-value instruction) '(:add :subtract))
                (eq (node-value checked) t)
                (= (count sum more) 1)))
         (eq (first (operation-results (or move addition))) sum)
         (or (null move) (only-moved-p (first (operation-results addition)) move blocks))
         (cons sum addition))))

(define-primitive %check-finite ((format nil :constant) (float nil :constant)) (:kind :effect)
  (emit-finiteness-check float format nil))

(defun checking-block (sums successor)
  "A new block that checks SUMS, each a (VIRTUAL . ADDITION), and goes on to SUCCESSOR."
  (let ((block (make-block))
        (*current-node* (operation-source (cdr (first sums))))
        (*rewritten* nil))
    (loop for (sum) in sums
          do (add-unboxed '%check-finite (list (representation sum) sum) nil))
    (push (make-operation :jump nil nil nil *current-node*) *rewritten*)
    (setf (block-operations block) (nreverse *rewritten*)
          (block-successors block) (list successor)
          (block-live block) (block-live successor)
          (block-rank block) (block-rank successor)
          (block-index block) (block-index successor))
    (let ((tail (memq successor (procedure-blocks *procedure*))))
      (push successor (cdr tail))
      (setf (car tail) block))))

(defun put-off-checks (header)
  "Move the checks of the sums of the loop that starts at HEADER to its exits. True if it has any."
  (let* ((blocks (loop-blocks header))
         (sums (and blocks
                    (unseen-loop-p header blocks)
                    (loop for virtual in (block-live header)
                          when (and (unboxed-float-p virtual) (sole-addition virtual blocks))
                            collect it)))
         (exits (and sums
                     (loop for block in blocks
                           append (loop for tail on (block-successors block)
                                        unless (memq (car tail) blocks) collect tail)))))
    (when exits
      (dolist (exit exits)
        (setf (car exit) (checking-block sums (car exit))))
      (dolist (sum sums t)
        (setf (second (operation-arguments (cdr sum))) (constant-node :later))))))

(extend-function place-floats (procedure) previous
  (find-live-virtuals procedure)
  (when (plusp (count-if #'put-off-checks (reverse (procedure-order procedure))))
    (order-blocks procedure))
  (funcall previous procedure))
