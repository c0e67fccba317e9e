;;;; The pass that saves jumps: past blocks that came to no code, and at the bottom of each loop.

(defun passage-p (block)
  "Whether BLOCK does nothing but go on to another."
  (and (every (lambda (instruction) (eq (first instruction) 'source)) (block-code block))
       (eq (operation-kind (block-ending block)) :jump)
       (null (edge-code (first (block-exits block))))
       (null (block-guarded block))))

(defun bypass-passages (procedure)
  (dolist (block (procedure-blocks procedure))
    (setf (block-mark block) nil))
  (dolist (block (procedure-blocks procedure))
    (dolist (edge (block-exits block))
      ;; Every loop polls, so there is no circle of passages. The body of a CATCH stays as it is.
      (while (and (passage-p (edge-to edge))
                  (not (eq (operation-kind (block-ending block)) :catch)))
        (setf (edge-to edge) (edge-to (first (block-exits (edge-to edge))))))
      (setf (block-mark (edge-to edge)) t)))
  (let ((blocks (procedure-blocks procedure)))
    (setf (cdr blocks) (remove-if-not #'block-mark (cdr blocks)))))

(defun jump-target (block)
  (and (eq (operation-kind (block-ending block)) :jump)
       (edge-to (first (block-exits block)))))

(defun turn-loops (procedure)
  "Move the test at the top of each loop to just after the last block that jumps back to it."
  (let ((blocks (procedure-blocks procedure))
        (moved (list :moved)))
    (dolist (block (reverse blocks))
      (let ((header (jump-target block)))
        (when (and header
                   (< 0 (block-rank header) (block-rank block))
                   (eq (operation-kind (block-ending header)) :branch)
                   (not (eq (block-mark header) moved))
                   (some (lambda (edge) (> (block-rank (edge-to edge)) (block-rank block)))
                         (block-exits header)))
          (setf (block-mark header) moved
                (block-mark block) header))))
    (setf (procedure-blocks procedure)
          (loop for block in blocks
                unless (eq (block-mark block) moved)
                  collect block
                when (basic-block-p (block-mark block))
                  collect (block-mark block)))))

(defun save-jumps (program)
  (dolist (procedure (program-procedures program) program)
    (when (and (procedure-blocks procedure) (not (procedure-unchecked procedure)))
      (bypass-passages procedure)
      (turn-loops procedure))))

(add-pass 'save-jumps 'lay-out-code)
