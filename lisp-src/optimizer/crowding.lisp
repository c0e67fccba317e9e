;;;; The pass that moves values into a vector where too many of them are waiting at once.
;;;;
;;;; The later passes do some work for each live virtual at each block and each call. Keeping their
;;;; number bounded keeps the time to compile a function in step with its size. A virtual is taken
;;;; to be live from its first mention to its last, and those that wait longest go to the vector.

(defvar *crowd-budget* 100000
  "The operations of a procedure, times the virtuals that it may have live at once.")

(defvar *smallest-crowd* 24
  "How many may be live at once however long the procedure is.")

(defmacro do-mentions ((virtual position procedure) &body body)
  "Evaluate BODY for each operand of PROCEDURE that is a VIRTUAL. Return the count of operations."
  `(let ((,position 0))
     (flet ((mention (,virtual)
              (when (virtual-p ,virtual)
                ,@body)))
       (dolist (block (procedure-blocks ,procedure) ,position)
         (dolist (operation (block-operations block))
           (dolist (argument (operation-arguments operation))
             (mention argument))
           (dolist (result (operation-results operation))
             (mention result))
           (incf ,position))))))

(defun crowded-virtuals (procedure)
  (let* ((ends (%make-vector (1+ (procedure-virtual-count procedure)) 0))
         (size (do-mentions (virtual position procedure)
                 (setf (svref ends (virtual-number virtual)) position)))
         (room (max *smallest-crowd* (floor *crowd-budget* size)))
         (seen (list procedure))
         (live nil)                     ; The one that ends soonest comes first.
         (crowded nil))
    (flet ((end (virtual)
             (svref ends (virtual-number virtual))))
      (do-mentions (virtual position procedure)
        (unless (eq (virtual-mark virtual) seen)
          (setf (virtual-mark virtual) seen)
          (while (and live (< (end (first live)) position))
            (pop live)
            (incf room))
          (do ((tail (push virtual live) (cdr tail)))
              ((or (null (cdr tail)) (<= (end virtual) (end (second tail)))))
            (setf (first tail) (second tail)
                  (second tail) virtual))
          (when (< (decf room) 0)
            (push (first (last live)) crowded)
            (setq live (butlast live))
            (incf room)))))
    crowded))

(defun reach-crowd (operation crowd)
  "OPERATION, between the loads and the stores of those of its operands that are in CROWD. Each of
those has its word for a mark."
  (let ((loads nil)
        (stores nil))
    (flet ((access (name virtual value result)
             (make-operation :primitive (find-primitive name)
                             (list* crowd (constant-node +other-tag+)
                                    (constant-node (virtual-mark virtual)) value)
                             result (operation-source operation)))
           (stand-ins (operands receiver)
             (mapcar (lambda (operand)
                       (if (and (virtual-p operand) (integerp (virtual-mark operand)))
                           (first (funcall receiver operand (list (new-virtual nil))))
                           operand))
                     operands)))
      (setf (operation-arguments operation)
            (stand-ins (operation-arguments operation)
                       (lambda (virtual stand-in)
                         (push (access '%object-word virtual nil stand-in) loads)
                         stand-in))
            (operation-results operation)
            (stand-ins (operation-results operation)
                       (lambda (virtual stand-in)
                         (push (access '%set-object-word virtual stand-in nil) stores)
                         stand-in))))
    (nreconc loads (cons operation (nreverse stores)))))

(defun move-to-crowd (virtuals procedure)
  (let* ((*procedure* procedure)
         (crowd (new-virtual nil))
         (size 0))
    (dolist (virtual virtuals)
      (setf (virtual-mark virtual) (incf size)))
    (dolist (block (procedure-blocks procedure))
      (setf (block-operations block)
            (mapcan (lambda (operation) (reach-crowd operation crowd)) (block-operations block))))
    (push (make-operation :call '%make-vector (list (constant-node size) (constant-node 0))
                          (list crowd) nil)
          (cdr (block-operations (first (procedure-blocks procedure)))))))

(defun thin-out-values (program)
  (dolist (procedure (program-procedures program) program)
    ;; Unchecked code may hold raw words, and may not allocate.
    (when (and (> (procedure-virtual-count procedure) (* 4 *smallest-crowd*))
               (not (procedure-unchecked procedure)))
      (let ((virtuals (crowded-virtuals procedure)))
        (when virtuals
          (move-to-crowd virtuals procedure))))))

(add-pass 'thin-out-values 'infer-types)
