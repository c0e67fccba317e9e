;;;; The last pass, which strings the blocks together, and the step from there to octets.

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
      (source (caar (push (cons (new-label) (second instruction)) (program-source-notes *program*))))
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

;;; Octets

(defstruct (assembled (:constructor make-assembled (name octets links labels entries maps stride)))
  "Machine code that is not yet at any address."
  name
  octets
  links
  labels
  entries
  maps
  stride)

(defvar *assembler* 'assemble-function)

(defvar *listing-hook* nil
  "If not NIL, a function to call with the name, instructions and octets of all that is compiled.")

(defun map-stride (program)
  (let ((size 0))
    (dolist (procedure (program-procedures program))
      (setq size (max size (procedure-frame-size procedure))))
    (when (> size 16384)
      (error "a function can keep at most 16384 values at once"))
    (+ +map-slots+ (ash (+ size 7) -3))))

(defun encode-frame-maps (safepoints labels stride)
  (let ((maps (%make-octets (* stride (length safepoints))))
        (start 0))
    (dolist (safepoint safepoints maps)
      (store-integer maps start 4 (svref labels (second (first safepoint))))
      (store-integer maps (+ start +map-frame-size+) 2 (second safepoint))
      (store-integer maps (+ start +map-registers+) 2 (third safepoint))
      (dolist (slot (fourth safepoint))
        (let ((index (+ start +map-slots+ (ash slot -3))))
          (setf (%octet maps index) (logior (%octet maps index) (ash 1 (logand slot 7))))))
      (incf start stride))))

(defun entry-offsets (program labels)
  (let ((offsets nil))
    (dolist (label (program-entries program) (sort offsets #'<))
      (let ((offset (svref labels (second label))))
        (unless (or (= offset 0) (memq offset offsets))
          (push offset offsets))))))

(defun compile-lambda (form environment)
  "The machine code for the lambda FORM, whose entry is its first byte."
  (let* ((program (run-passes form environment))
         (name (procedure-name (main-procedure program)))
         (stride (map-stride program)))
    (destructuring-bind (octets links labels) (funcall *assembler* (program-instructions program))
      (when *listing-hook*
        (funcall *listing-hook* name (program-instructions program) octets))
      (make-assembled name octets links labels (entry-offsets program labels)
                      (encode-frame-maps (program-safepoints program) labels stride) stride))))

(defun link-sites (assembled)
  "An octet for each link: its distance from the last. A zero only moves on by 255."
  (let ((sites (make-buffer))
        (place 0))
    (dolist (link (assembled-links assembled) (buffer-contents sites))
      (while (> (- (car link) place) 255)
        (emit-octet sites 0)
        (incf place 255))
      (emit-octet sites (- (car link) place))
      (setq place (car link)))))

(defun patch-link (octets site distance)
  "Add DISTANCE, from the start of the code to what it links to, to the field at SITE."
  (store-integer octets site 4 (+ (octets-integer octets site 4) distance)))

(defun name-text (name)
  "A function's name as the function table has it."
  (cond ((consp name)
         (let ((text (name-text (first name))))
           (dolist (part (rest name) (concatenate 'string "(" text ")"))
             (setq text (concatenate 'string text " " (name-text part))))))
        ((symbolp name) (symbol-name name))
        (t "?")))
