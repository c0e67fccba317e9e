;;;; The pass that walks each block forwards, gives registers as it goes, and emits its code.
;;;;
;;;; A block starts with things where one of the blocks before it left them. Each other edge into it
;;;; gets the moves that make that true.

(defvar *polled* nil
  "Whether the stack's limit has been looked at on every path to here.")

(defvar *note-sources* nil
  "Whether to record which node each instruction comes from.")

(defstruct (edge (:constructor make-edge (to places frame-open polled)))
  to
  places                                ; (REGISTER . SLOT) for each virtual that is live there.
  frame-open
  polled
  (code nil))

(defun allocate-registers (program)
  (dolist (procedure (program-procedures program) program)
    (unless (procedure-routine procedure)
      (let ((*procedure* procedure)
            (*occupants* (%make-vector +register-count+ nil))
            (*slot-owners* (%make-vector (+ (procedure-frame-size procedure)
                                            (procedure-virtual-count procedure) 1)
                                         nil))
            (*live-registers* 0)
            (*live-slots* nil)
            (*locked-registers* 0)
            (*frame-open* nil)
            (*polled* nil)
            (*operation* nil)
            (*failures* nil)
            (*guarded* nil)
            (*code* nil)
            (*cold-code* nil))
        (fill *slot-owners* :record :end (procedure-frame-size procedure))
        (dolist (block (procedure-order procedure))
          (allocate-block block))
        (dolist (block (procedure-order procedure))
          (mapc #'resolve-edge (block-exits block)))
        (setf (procedure-cold-code procedure) *cold-code*)))))

;;; Last uses

(defun needless-p (operation mark)
  (let ((result (first (operation-results operation))))
    (and result
         (not (eq (virtual-mark result) mark))
         (case (operation-kind operation)
           (:move t)
           (:primitive (primitive-pure (operation-datum operation)))))))

(defun note-hints (operation)
  (let ((arguments (operation-arguments operation))
        (index 0))
    (flet ((hint (operand register)
             (when (and register (memq operand (operation-dying operation)))
               (setf (virtual-hint operand) register))))
      (case (operation-kind operation)
        ((:call :call-all :tail-call)
         (unless (operation-datum operation)
           (hint (pop arguments) +result-register+))
         (while (and arguments (< index +argument-register-count+))
           (hint (pop arguments) (argument-register index))
           (incf index)))
        ((:return :return-all) (hint (first arguments) +result-register+))
        (:move (hint (first arguments) (virtual-hint (first (operation-results operation)))))))))

(defun find-last-uses (block mark)
  "Note where each virtual dies, and drop what computes only the dead. Afterwards the virtuals that
are live at the start of BLOCK have MARK."
  (dolist (successor (if (block-handler block)
                         (cons (block-handler block) (block-successors block))
                         (block-successors block)))
    (dolist (virtual (block-live successor))
      (setf (virtual-mark virtual) mark)))
  (let ((kept nil))
    (dolist (operation (nreverse (block-operations block)))
      (unless (needless-p operation mark)
        (do ((results (operation-results operation) (cdr results)))
            ((null results))
          (cond ((null (car results)))
                ((eq (virtual-mark (car results)) mark) (setf (virtual-mark (car results)) nil))
                (t (setf (car results) nil))))
        (dolist (argument (operation-arguments operation))
          (when (and (virtual-p argument) (not (eq (virtual-mark argument) mark)))
            (setf (virtual-mark argument) mark)
            (push argument (operation-dying operation))))
        (when (operation-dying operation)
          (note-hints operation))
        (push operation kept)))
    (setf (block-operations block) kept)))

;;; Edges

(defun present-edge (block)
  (make-edge block
             (mapcar (lambda (virtual) (cons (virtual-register virtual) (virtual-slot virtual)))
                     (block-live block))
             *frame-open* *polled*))

(defun registers-in (edge)
  (count-if #'car (edge-places edge)))

(defun release-all ()
  (dotimes (register +register-count+)
    (when (svref *occupants* register)
      (vacate (svref *occupants* register))))
  (while *live-slots*
    (leave-slot (svref *slot-owners* (first *live-slots*)))))

(defun merge-entries (block)
  "Put things where the edge that has most in registers has them. One that is in a register counts
as saved only if it is on every edge, so that no path stores what it need not."
  (let* ((entries (block-entries block))
         (model (first entries)))
    (dolist (edge (rest entries))
      (when (>= (registers-in edge) (registers-in model))
        (setq model edge)))
    (setq *frame-open* (and (some #'edge-frame-open entries) t)
          *polled* (and entries (every #'edge-polled entries)))
    (when model
      (mapc (lambda (virtual place)
              (when (car place)
                (occupy virtual (car place)))
              (when (cdr place)
                (take-slot virtual (cdr place))))
            (block-live block) (edge-places model)))
    (dolist (edge entries)
      (unless (eq edge model)
        (drop-unshared-saves block edge)))))

(defun drop-unshared-saves (block edge)
  (let ((places (edge-places edge)))
    (dolist (virtual (block-live block))
      (when (and (null (cdr (pop places))) (virtual-register virtual))
        (leave-slot virtual)))))

(defun resolve-edge (edge)
  (let* ((state (block-state (edge-to edge)))
         (wanted (edge-places state))
         (moves nil)
         (*code* nil))
    (dolist (place (edge-places edge))
      (let ((goal (pop wanted)))
        (flet ((move (to)
                 (push (cons to (if (car place)
                                    (register-name (car place))
                                    (slot-operand (cdr place))))
                       moves)))
          (when (and (car goal) (not (eq (car goal) (car place))))
            (move (register-name (car goal))))
          (when (and (cdr goal) (not (eq (cdr goal) (cdr place))))
            (move (slot-operand (cdr goal)))))))
    (when (and (edge-frame-open state) (not (edge-frame-open edge)))
      (emit '(open-frame)))
    (when moves
      (emit-parallel-moves moves))
    (when (and (edge-frame-open edge) (not (edge-frame-open state)))
      (emit '(close-frame)))
    (setf (edge-code edge) *code*)))

(defun leave-by-edge (block successor)
  (let ((edge (present-edge successor)))
    (push edge (block-entries successor))
    (setf (block-exits block) (nconc (block-exits block) (list edge)))))

;;; Blocks and operations

(defun allocate-block (block)
  (let ((mark (list block)))
    (merge-entries block)
    (setf (block-state block) (present-edge block))
    (find-last-uses block mark)
    (dolist (virtual (block-live block))
      (unless (eq (virtual-mark virtual) mark)
        (release virtual)))
    (setq *code* nil
          *guarded* (block-handler block))
    (when (loop-header-p block)
      (emit-stack-poll)
      (setq *polled* t)))
  (dolist (operation (block-operations block))
    (setq *operation* operation)
    (when *note-sources*
      (emit `(source ,(operation-source operation))))
    (allocate-operation operation block)
    (setq *locked-registers* 0))
  (unless (block-exits block)
    (dolist (successor (block-successors block))
      (leave-by-edge block successor)))
  (setf (block-code block) *code*)
  (release-all))

(defun allocate-operation (operation block)
  (let ((datum (operation-datum operation))
        (arguments (operation-arguments operation))
        (results (operation-results operation)))
    (ecase (operation-kind operation)
      (:primitive (allocate-primitive datum arguments results))
      (:branch (setf (block-condition block) (allocate-primitive datum arguments nil)))
      (:jump)
      (:move (allocate-move (first results) (first arguments)))
      (:call (emit-call datum arguments) (receive-values results))
      (:return (emit-return arguments))
      (:entry (emit-entry (first results) (rest results)))
      (:tail-call (emit-tail-call datum arguments))
      (:stop (emit '(ud2)))
      (:call-all (emit-call datum arguments) (receive-all-values results))
      (:return-all (emit-return-all (first arguments) (second arguments)))
      (:catch (emit-catch datum (first arguments) block))
      (:caught (emit `(lea rsp (mem rcx ,(* -8 datum))))
               (occupy-first-and-more results))
      (:asm (emit-assembly datum arguments (first results))))))

(defun release-dying ()
  (dolist (virtual (operation-dying *operation*))
    (release virtual)))

(defun allocate-move (result source)
  (if (operation-dying *operation*)
      (let ((register (virtual-register source))
            (slot (virtual-slot source)))
        (release source)
        (when register
          (occupy result register))
        (when slot
          (take-slot result slot)))
      (let ((register (claim-register (virtual-hint result))))
        (emit-move (register-name register) (location source))
        (occupy result register))))

(defun primitive-operands (primitive arguments)
  "ARGUMENTS, each in a form that PRIMITIVE accepts."
  (let ((modes (primitive-modes primitive)))
    (dolist (argument arguments)
      (when (and (consp modes) (virtual-p argument) (virtual-register argument))
        (lock (virtual-register argument)))
      (setq modes (if (consp modes) (cdr modes) modes)))
    (setq modes (primitive-modes primitive))
    (with-list-builder (collect)
      (dolist (argument arguments)
        (collect (ecase (if (consp modes) (pop modes) modes)
                   (:register (load-operand argument))
                   (:constant (node-value argument))
                   (:immediate (or (and (node-p argument) (immediate-word (node-value argument)))
                                   (load-operand argument)))
                   (:any (location argument))))))))

(defun allocate-primitive (primitive arguments results)
  (when (eq (primitive-name primitive) '%bind)
    (open-frame))
  (let* ((operands (primitive-operands primitive arguments))
         (first (first arguments))
         (reused (and (memq first (operation-dying *operation*)) (virtual-register first)))
         (result (first results)))
    ;; Make room now: a later spill could take the slot of an operand that dies here.
    (when (and results (not reused))
      (claim-register nil))
    (release-dying)
    (setq *locked-registers* 0)
    (let ((register (and results
                         (let ((hint (and result (virtual-hint result))))
                           (free-register (if (and hint (null (svref *occupants* hint)))
                                              hint
                                              reused))))))
      (prog1 (funcall (primitive-emitter primitive)
                      (and register (register-name register)) operands)
        (when result
          (occupy result register))))))
