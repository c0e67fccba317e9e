;;;; Where each virtual is at one point of the code: in a register, a slot of the frame, or both.
;;;;
;;;; A virtual gets a slot only when its register is needed, and a procedure gets its frame only
;;;; when something goes there.

(defvar *occupants* nil
  "For each register, the virtual in it.")

(defvar *slot-owners* nil)

(defvar *locked-registers* 0
  "A bit for each register that the current operation needs as it is.")

(define-inline register-name (register)
  (svref *registers* register))

(define-inline register-bit (register)
  (ash 1 register))

(defun occupy (virtual register)
  (setf (svref *occupants* register) virtual
        (virtual-register virtual) register)
  (unless (virtual-hint virtual)
    (setf (virtual-hint virtual) register))
  (setq *live-registers* (logior *live-registers* (register-bit register))))

(defun vacate (virtual)
  (let ((register (virtual-register virtual)))
    (when register
      (setf (svref *occupants* register) nil
            (virtual-register virtual) nil)
      (setq *live-registers* (logxor *live-registers* (register-bit register))))))

(defun take-slot (virtual slot)
  (setf (svref *slot-owners* slot) virtual
        (virtual-slot virtual) slot
        (virtual-home virtual) slot)
  (push slot *live-slots*))

(defun leave-slot (virtual)
  (let ((slot (virtual-slot virtual)))
    (when slot
      (setf (svref *slot-owners* slot) nil
            (virtual-slot virtual) nil)
      ;; Safepoints share the list, so it is never changed in place.
      (setq *live-slots* (do ((before nil (cons (car tail) before))
                              (tail *live-slots* (cdr tail)))
                             ((eq (car tail) slot) (nreconc before (cdr tail))))))))

(defun release (virtual)
  (vacate virtual)
  (leave-slot virtual))

(defun open-frame ()
  (unless *frame-open*
    (setq *frame-open* t)
    (emit '(open-frame))))

(defun save (virtual)
  (unless (virtual-slot virtual)
    (let ((slot (virtual-home virtual)))
      (when (or (null slot) (svref *slot-owners* slot))
        (setq slot 0)
        (while (svref *slot-owners* slot)
          (incf slot)))
      (open-frame)
      (take-slot virtual slot)
      (setf (procedure-frame-size *procedure*) (max (1+ slot) (procedure-frame-size *procedure*)))
      (emit `(mov ,(slot-operand slot) ,(register-name (virtual-register virtual)))))))

(defun spill (virtual)
  (save virtual)
  (vacate virtual))

(defun free-register (hint)
  "HINT if that register is free, else any that is, else NIL."
  (let ((busy (logior *live-registers* *locked-registers*)))
    (if (and hint (not (logtest busy (register-bit hint))))
        hint
        (dotimes (register +register-count+)
          (unless (logtest busy (register-bit register))
            (return register))))))

(defun eviction-victim ()
  "The virtual to move out of its register: one that is saved already, or else the oldest."
  (let ((victim nil))
    (dotimes (register +register-count+ victim)
      (let ((virtual (svref *occupants* register)))
        (cond ((or (null virtual) (logtest *locked-registers* (register-bit register))))
              ((virtual-slot virtual) (return virtual))
              ((or (null victim) (< (virtual-number virtual) (virtual-number victim)))
               (setq victim virtual)))))))

(defun claim-register (hint)
  (or (free-register hint)
      (let ((register (virtual-register (eviction-victim))))
        (spill (svref *occupants* register))
        register)))

(defun lock (register)
  (setq *locked-registers* (logior *locked-registers* (register-bit register)))
  (register-name register))

(defun location (operand)
  "The best place to read OPERAND from, as it is."
  (cond ((node-p operand) (constant-operand (node-value operand)))
        ((virtual-register operand) (register-name (virtual-register operand)))
        (t (slot-operand (virtual-slot operand)))))

(defun load-operand (operand)
  "The name of a register that holds OPERAND until the current operation is over."
  (if (and (virtual-p operand) (virtual-register operand))
      (lock (virtual-register operand))
      (let ((register (claim-register (and (virtual-p operand) (virtual-hint operand)))))
        (emit-move (register-name register) (location operand))
        (when (virtual-p operand)
          (occupy operand register))
        (lock register))))

;;; Moving many at once

(defun same-place-p (one other)
  (or (eq one other)
      (and (consp one) (consp other) (eq (second one) 'rsp) (eq (second other) 'rsp)
           (eql (third one) (third other)))))

(defun emit-parallel-moves (moves)
  "Make the MOVES, each (TO . FROM), as if all were read before any is written."
  (setq moves (remove-if (lambda (move) (same-place-p (car move) (cdr move))) moves))
  (while moves
    (let ((ready (dolist (move moves)
                   (unless (dolist (other moves)
                             (when (same-place-p (car move) (cdr other))
                               (return t)))
                     (return move)))))
      (cond (ready (emit-move (car ready) (cdr ready))
                   (setq moves (if (eq ready (first moves)) (rest moves) (remove ready moves))))
            (t (let ((place (car (first moves))))
                 (emit-move 'rcx place)
                 (dolist (move moves)
                   (when (same-place-p (cdr move) place)
                     (setf (cdr move) 'rcx)))))))))
