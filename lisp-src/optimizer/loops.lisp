;;;; Places that suit a loop: registers for what it uses, and the frame for the rest.
;;;;
;;;; The allocator would start a loop with things wherever the code before it left them.

(defun loop-blocks (header)
  "The blocks of the loop that starts at HEADER, or NIL if none does. They only guide choices, so of
a huge loop, which may hold thousands of others, a part will do."
  (let ((mark (list header))
        (room 256)
        (pending (remove-if-not (lambda (block) (backward-p block header))
                                (block-predecessors header)))
        (blocks nil))
    (when pending
      (push header pending))
    (while (and pending (> room 0))
      (let ((block (pop pending)))
        (when (and (backward-p block header) (not (eq (block-mark block) mark)))
          (decf room)
          (setf (block-mark block) mark)
          (push block blocks)
          (unless (eq block header)
            (setq pending (append (block-predecessors block) pending))))))
    blocks))

(defun mark-operands (blocks used assigned)
  "Mark each virtual that BLOCKS mention as USED or ASSIGNED. Return whether they make a call."
  (let ((calls nil))
    (dolist (block blocks calls)
      (dolist (operation (block-operations block))
        (when (memq (operation-kind operation) '(:call :call-all :asm :catch))
          (setq calls t))
        (dolist (argument (operation-arguments operation))
          (when (and (virtual-p argument) (not (eq (virtual-mark argument) assigned)))
            (setf (virtual-mark argument) used)))
        (dolist (result (operation-results operation))
          (when result
            (setf (virtual-mark result) assigned)))))))

(defun prepare-for-loop (header)
  "Move things to where the loop that starts at HEADER wants them. Its edges will make the moves."
  (let* ((used (list :used))
         (assigned (list :assigned))
         (calls (mark-operands (loop-blocks header) used assigned))
         (room (- +register-count+ 3))
         (*code* nil))
    (when calls
      (open-frame))
    (dolist (mark (list assigned used nil))
      (dolist (virtual (block-live header))
        (when (if mark
                  (eq (virtual-mark virtual) mark)
                  (not (or (eq (virtual-mark virtual) used) (eq (virtual-mark virtual) assigned))))
          (cond ((or (< (decf room) 0) (and calls (null mark))) (spill virtual))
                ((and mark (null (virtual-register virtual)) (free-register nil))
                 (occupy virtual (free-register (virtual-hint virtual)))))
          (cond ((not (eq mark assigned)) (when calls (save virtual)))
                ((virtual-register virtual) (leave-slot virtual))))))))

(extend-function merge-entries (block) previous
  (funcall previous block)
  (when (loop-header-p block)
    (prepare-for-loop block)))
