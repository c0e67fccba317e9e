;;;; The flow graph that the later passes work on: its parts, its order, and what is live where.

(defstruct (virtual (:constructor make-virtual (number mutable)))
  "A variable or an intermediate value. An operand is one of these or a :CONSTANT node."
  number
  mutable
  (mark nil)
  (uses nil)                            ; The blocks that read it before they write it.
  (definitions nil)
  (type +any-type+)                     ; This and the next two hold at the point being worked on.
  (register nil)
  (slot nil)
  (hint nil)                            ; The register where it will be wanted.
  (home nil))                           ; The slot where it was last.

;;; KIND         DATUM        ARGUMENTS     RESULTS
;;; :entry                                  the closure or NIL, and the parameters
;;; :primitive   primitive    operands      value, if any
;;; :move                     operand       copy
;;; :call        callee       operands      values        The callee is a name or a procedure,
;;; :call-all    callee       operands      first, more   or NIL for the first operand.
;;; :asm         assembly     operands      value
;;; :caught      record                     first, more
;;;
;;; Each block ends with one of these:
;;; :jump
;;; :branch      primitive    operands                    To the first successor if it is true.
;;; :catch       record       tag                         To the body, and on a throw to the second.
;;; :return                   values
;;; :return-all               first, more
;;; :tail-call   callee       operands
;;; :stop                                                 After a call that does not return.

(defstruct (operation (:constructor make-operation (kind datum arguments results source)))
  kind
  datum
  arguments
  results
  source
  (types nil)                           ; Of the result, and of each argument.
  (dying nil))                          ; The arguments whose last use this is.

(defstruct (basic-block (:conc-name block-) (:constructor make-block ()))
  (operations nil)
  (successors nil)
  (predecessors nil)
  (handler nil)                         ; Where a throw to the innermost CATCH around it lands.
  (guarded nil)                         ; The blocks whose handler this is.
  (rank 0)                              ; Its place in the order of the source,
  (index nil)                           ; and in that of the flow.
  (mark nil)
  (defines nil)
  (live nil)                            ; The virtuals that are live at its start,
  (types :unreached)                    ; their types,
  (state nil)                           ; and where they are.
  (entries nil)
  (exits nil)
  (condition nil)
  (label nil)
  (code nil))

(defun block-ending (block)
  (car (last (block-operations block))))

;;; Order

(defun skip-empty-blocks (block)
  ;; A loop of empty blocks is legal, so there has to be a limit.
  (dotimes (step 8 block)
    (if (eq (operation-kind (first (block-operations block))) :jump)
        (setq block (first (block-successors block)))
        (return block))))

(defun visit-blocks (block order)
  "ORDER with BLOCK and all that it newly leads to in front, in reverse postorder."
  (setf (block-index block) t)
  (do ((tail (block-successors block) (cdr tail)))
      ((null tail) (cons block order))
    (let ((successor (setf (car tail) (skip-empty-blocks (car tail)))))
      (push block (block-predecessors successor))
      (unless (block-index successor)
        (setq order (visit-blocks successor order))))))

(defun order-blocks (procedure)
  "Drop the blocks of PROCEDURE that cannot be reached, and number the others."
  (let ((blocks (procedure-blocks procedure))
        (index -1))
    (dolist (block blocks)
      (setf (block-index block) nil
            (block-predecessors block) nil))
    (dolist (block (setf (procedure-order procedure) (visit-blocks (first blocks) nil)))
      (setf (block-index block) (incf index)))
    (setf (procedure-blocks procedure) (remove-if-not #'block-index blocks))))

(define-inline backward-p (from to)
  (>= (block-index from) (block-index to)))

(defun loop-header-p (block)
  (some (lambda (predecessor) (backward-p predecessor block)) (block-predecessors block)))

;;; Liveness. Most virtuals never leave their block, so each of the others is traced back from its
;;; uses. The work is then the size of the answer.

(defun find-uses (procedure)
  "The virtuals of PROCEDURE that some block reads before it writes them."
  (let ((found nil))
    (dolist (block (procedure-order procedure) found)
      (let ((mark (list block)))
        (dolist (operation (block-operations block))
          (dolist (argument (operation-arguments operation))
            (when (and (virtual-p argument) (not (eq (virtual-mark argument) mark)))
              (unless (virtual-uses argument)
                (push argument found))
              (setf (virtual-mark argument) mark)
              (push block (virtual-uses argument))))
          (dolist (result (operation-results operation))
            (when result
              (setf (virtual-mark result) mark)
              (push block (virtual-definitions result)))))))))

(defun trace-liveness (virtual block)
  (unless (eq (first (block-live block)) virtual)
    (push virtual (block-live block))
    (dolist (predecessor (block-predecessors block))
      (unless (eq (block-defines predecessor) virtual)
        (trace-liveness virtual predecessor)))
    ;; A throw can come from anywhere in the body of a CATCH.
    (dolist (guarded (block-guarded block))
      (trace-liveness virtual guarded))))

(defun find-live-virtuals (procedure)
  "Find what is live in each block of PROCEDURE. A pass that adds a use calls this again."
  (dolist (block (procedure-order procedure))
    (setf (block-live block) nil
          (block-defines block) nil
          (block-guarded block) nil))
  (dolist (block (procedure-order procedure))
    (when (block-handler block)
      (push block (block-guarded (block-handler block)))))
  (dolist (virtual (find-uses procedure))
    (dolist (block (virtual-definitions virtual))
      (setf (block-defines block) virtual))
    (dolist (block (virtual-uses virtual))
      (trace-liveness virtual block))
    (setf (virtual-uses virtual) nil
          (virtual-definitions virtual) nil)))
