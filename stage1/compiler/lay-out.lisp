;;;; The last pass, which strings the blocks together.

(defun emit-all (reversed-instructions)
  (setq *code* (nconc reversed-instructions *code*)))

(defun emit-edge (edge next)
  (emit-all (edge-code edge))
  (unless (eq (edge-to edge) next)
    (emit `(jmp ,(label-of (edge-to edge))))))

(defun emit-branch (condition taken other next)
  "Leave by the edge TAKEN on CONDITION, else by OTHER. NEXT is the block that follows."
  (cond ((if (edge-code taken)
             (or (null (edge-code other)) (eq (edge-to taken) next))
             (and (null (edge-code other)) (eq (edge-to taken) next)))
         (emit-two-ways (opposite-condition condition) other taken next))
        (t (emit-two-ways condition taken other next))))

(defun emit-two-ways (condition taken other next)
  (let ((detour (and (edge-code taken) (new-label))))
    (emit `(,(jump-for condition) ,(or detour (label-of (edge-to taken)))))
    (emit-edge other (and (not detour) next))
    (when detour
      (emit detour)
      (emit-edge taken next))))

(defun emit-blocks (blocks)
  (while blocks
    (let* ((block (pop blocks))
           (exits (block-exits block)))
      (emit (label-of block))
      (emit-all (block-code block))
      (cond ((eq (operation-kind (block-ending block)) :branch)
             (emit-branch (block-condition block) (first exits) (second exits) (first blocks)))
            (exits (emit-edge (first exits) (first blocks)))))))

(defun stopping-p (block)
  (and (block-predecessors block) (eq (operation-kind (block-ending block)) :stop)))

(defun resolve-pseudo-instruction (instruction procedure)
  "The instruction or label that INSTRUCTION stands for, or NIL for none."
  (let ((size (procedure-frame-size procedure)))
    (case (car instruction)
      (safepoint
       (destructuring-bind (registers slots frame) (cdr instruction)
         (let ((label (new-label)))
           (push (list label (if frame size 0) registers slots)
                 (program-safepoints *program*))
           label)))
      (open-frame (and (> size 0) `(sub rsp ,(* 8 size))))
      (close-frame (and (> size 0) `(add rsp ,(* 8 size))))
      (frame-end `(lea ,(second instruction) (mem rsp ,(* 8 size))))
      (source (caar (push (cons (new-label) (second instruction))
                          (program-source-notes *program*))))
      (t instruction))))

(defconstant +routine-labels+ 16
  "How many labels a routine may number by itself.")

(defun procedure-code (procedure)
  "The code of PROCEDURE, backwards. What leads only to an error goes with the rare paths."
  (let ((*code* nil)
        (blocks (procedure-blocks procedure)))
    (cond ((procedure-routine procedure)
           (incf (program-label-count *program*) +routine-labels+)
           (reverse (procedure-routine procedure)))
          (t (emit-blocks (remove-if #'stopping-p blocks))
             (emit-blocks (remove-if-not #'stopping-p blocks))
             (emit-all (procedure-cold-code procedure))))))

(defun lay-out-code (program)
  ;; Going backwards leaves the instructions and the safepoints in order.
  (dolist (procedure (reverse (program-procedures program)) program)
    (let ((instructions (program-instructions program)))
      (dolist (instruction (procedure-code procedure))
        (let ((resolved (resolve-pseudo-instruction instruction procedure)))
          (when resolved
            (push resolved instructions))))
      (setf (program-instructions program) instructions))))
