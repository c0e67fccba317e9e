;;;; The instruction table: how its rows are written, and how operands select one.
;;;;
;;;; A row is (MNEMONIC (TYPE...) ENCODING...), much as in the Intel manual; docs/assembler.md has
;;;; the notation. The first row that suits the operands wins, so shorter encodings come first.
;;;; A mnemonic's rows are parsed when it is first used, which keeps the system quick to start.

;;; Operand types

(defstruct (asm-type (:constructor make-asm-type (name classes role size)))
  name
  classes
  role                                  ; where in the instruction the operand goes
  size)                                 ; the bytes of an immediate or of memory

(defun define-operand-types (role entries)
  "Each of ENTRIES is (NAME SIZE CLASS...). With no class given, NAME is the class."
  (dolist (entry entries)
    (setf (asm-word-operand-type (intern-asm-word (first entry)))
          (make-asm-type (first entry) (operand-class-mask (or (cddr entry) (list (first entry))))
                         role (second entry)))))

(define-operand-types :register '((r8) (r16) (r32) (r64) (sreg) (cr) (dr)))
(define-operand-types :implied '((al) (ax) (eax) (rax) (cl) (dx) (fs) (gs) (one) (three)))
(define-operand-types :r/m '((m8 1) (m16 2) (m32 4) (m48 6) (m64 8) (m80 10) (m128 16) (m256 32)
                             (m nil m8 m16 m32 m48 m64 m80 m128 m256)))
(define-operand-types :immediate '((imm8 1) (imm16 2) (imm32 4) (imm64 8)))
(define-operand-types :signed '((simm32 4) (simm8.16 1) (simm8.32 1) (simm8.64 1)))
(define-operand-types :relative '((rel8 1) (rel32 4)))

(defun simple-operand-type (name)
  (let ((word (find-asm-word-in-text name 0 (%length name))))
    (or (and word (asm-word-operand-type word))
        (error "~a is not a type of operand" name))))

(defun register-or-memory-type (symbol)
  "The type for a name such as XMM/M64, or R/M32, which is short for R32/M32."
  (let* ((name (symbol-name symbol))
         (slash (or (position #\/ name) (error "~a is not a type of operand" name)))
         (memory (simple-operand-type (subseq name (1+ slash))))
         (register (simple-operand-type (if (= slash 1)
                                            (concatenate 'string "R" (subseq name 3))
                                            (subseq name 0 slash)))))
    (make-asm-type symbol (logior (asm-type-classes register) (asm-type-classes memory))
                   :r/m (asm-type-size memory))))

(defun find-operand-type (symbol)
  (let ((word (intern-asm-word symbol)))
    (or (asm-word-operand-type word)
        (setf (asm-word-operand-type word) (register-or-memory-type symbol)))))

;;; Parsing rows

(defstruct (asm-row (:conc-name row-) (:constructor make-asm-row (mnemonic types)))
  mnemonic
  types
  masks                                 ; the classes of each type, and then NONE
  roles                                 ; those of the types, with each :register given a field
  flags
  prefix                                ; an octet that belongs to the opcode but precedes REX
  (rex 0)
  opcode                                ; a list of octets
  extension                             ; the digit of /0 to /7
  suffix                                ; the N of (ib N), an immediate that the mnemonic implies
  (immediate-size 0)
  encoder)                              ; a function that stands in for EMIT-LEGACY-OPCODE

(define-inline row-flag-p (row flag)
  (memq flag (row-flags row)))

(defvar *row-flags* '(/r +r mr alias o16 fwait default lockable repeatable branch)
  "The words that an encoding may hold, besides rex.w, /0 to /7 and the *ROW-ENCODERS*.")

(defvar *row-encoders* '()
  "Entries (FLAG . FUNCTION): rows with FLAG have their prefix and opcode written by FUNCTION.")

(defun parse-row-token (row token)
  (let ((digit (position token '(/0 /1 /2 /3 /4 /5 /6 /7)))
        (encoder (cdr (assq token *row-encoders*))))
    (cond ((and (member token '(#x66 #x67 #xf2 #xf3)) (null (row-opcode row)))
           (setf (row-prefix row) token))
          ((integerp token) (setf (row-opcode row) (append (row-opcode row) (list token))))
          ((and (consp token) (eq (first token) 'ib))
           (setf (row-suffix row) (second token))
           (incf (row-immediate-size row)))
          (digit (setf (row-extension row) digit))
          ((eq token 'rex.w) (setf (row-rex row) 8))
          ((or encoder (memq token *row-flags*))
           (setf (row-encoder row) (or encoder (row-encoder row)))
           (push token (row-flags row)))
          (t (error "~s has no meaning in a row for ~s" token (row-mnemonic row))))))

(defun assign-register-fields (row roles)
  "Replaces each :register in ROLES by a field: ModRM.reg first and ModRM.r/m last."
  (let ((fields (cond ((row-flag-p row '+r) '(:opcode))
                      ((row-extension row) '(:vvvv))
                      (t '(:reg :vvvv :is4))))
        (r/m-free (not (or (row-flag-p row '+r) (memq :r/m roles)))))
    (do ((tail roles (cdr tail)))
        ((null tail) roles)
      (when (eq (car tail) :register)
        (setf (car tail)
              (if (and r/m-free (not (memq :register (cdr tail)))) :r/m (pop fields)))))))

(defun parse-plain-row (mnemonic type-names encoding)
  (let* ((types (mapcar #'find-operand-type type-names))
         (roles (mapcar #'asm-type-role types))
         (row (make-asm-row mnemonic types)))
    (dolist (token encoding)
      (parse-row-token row token))
    (setf (row-masks row) (nconc (mapcar #'asm-type-classes types) (list (class-mask none))))
    (setf (row-roles row) (if (row-flag-p row 'mr)
                              (nreverse (assign-register-fields row (nreverse roles)))
                              (assign-register-fields row roles)))
    (do ((types types (cdr types))
         (roles (row-roles row) (cdr roles)))
        ((null types) row)
      (case (car roles)
        ((:immediate :signed) (incf (row-immediate-size row) (asm-type-size (car types))))
        (:is4 (incf (row-immediate-size row)))))))

(defvar *variable-size-types*
  '((rv r64 r32 r16) (r/mv r/m64 r/m32 r/m16) (mv m64 m32 m16) (accv rax eax ax)
    (immv simm32 imm32 imm16) (simm8 simm8.64 simm8.32 simm8.16)
    (ry r64 r32) (r/my r/m64 r/m32) (my m64 m32))
  "A row with one of these types stands for a row of each size: 64, 32 and, for v, 16 bits.")

(defun parse-asm-row (row)
  "The list of ASM-ROWs that ROW stands for."
  (destructuring-bind (mnemonic types &rest encoding) row
    (let ((sizes (some (lambda (type) (cdr (assq type *variable-size-types*))) types))
          (rows '()))
      (dotimes (index (max 1 (length sizes)) (nreverse rows))
        (push (parse-plain-row
               mnemonic
               (mapcar (lambda (type) (or (nth index (cdr (assq type *variable-size-types*))) type))
                       types)
               (append (and sizes (nth index '((rex.w) () (o16)))) encoding))
              rows)))))

;;; The table

(defvar *asm-mnemonics* '() "The words that have rows, the latest first.")
(defvar *asm-row-count* 0 "It grows with the table, and so tells when an index of that is stale.")

(defun add-instruction-rows (rows)
  (dolist (row rows)
    (incf *asm-row-count*)
    (let ((word (intern-asm-word (first row))))
      (unless (or (asm-word-rows word) (asm-word-unparsed-rows word))
        (push word *asm-mnemonics*))
      (push row (asm-word-unparsed-rows word)))))

(defmacro define-instructions (&rest rows)
  "Adds ROWS to the instruction table, after any rows that their mnemonics already have."
  `(add-instruction-rows ',rows))

(defmacro define-instruction-family (lambda-list members &rest row-forms)
  "Adds the rows that ROW-FORMS give with LAMBDA-LIST bound to each list in MEMBERS."
  `(dolist (arguments ',members)
     (add-instruction-rows (apply (lambda ,lambda-list (list ,@row-forms)) arguments))))

(defun mnemonic-rows (word)
  (when (asm-word-unparsed-rows word)
    (setf (asm-word-rows word)
          (append (asm-word-rows word)
                  (mapcan #'parse-asm-row (reverse (asm-word-unparsed-rows word)))))
    (setf (asm-word-unparsed-rows word) '()))
  (asm-word-rows word))

;;; Choosing a row

(defun find-matching-rows (rows operands leeway)
  "The tail of ROWS that starts with the first to suit OPERANDS.
An operand in any of the classes LEEWAY counts as being in all of them."
  (do ((rows rows (cdr rows)))
      ((null rows) nil)
    (do ((masks (row-masks (car rows)) (cdr masks))
         (operands operands (cdr operands)))
        ((null operands)
         (when (eql (car masks) (class-mask none))
           (return-from find-matching-rows rows)))
      (let ((classes (asm-classes (car operands))))
        (unless (or (logtest classes (car masks))
                    (and (logtest classes leeway) (logtest (car masks) leeway)))
          (return))))))

(defun no-row-error (rows operands)
  "A layer redefines this to tell the cause."
  (declare (ignore operands))
  (asm-error "no form of ~a takes such operands" (asm-spelling (row-mnemonic (first rows)))))

(defun check-implied-size (row rows operands index)
  "Refuses memory of no stated size as operand INDEX of ROW if others of ROWS take another size."
  (let ((size (asm-type-size (nth index (row-types row)))))
    (unless (or (null size) (row-flag-p row 'default))
      (while (setq rows (find-matching-rows rows operands (any-immediate-mask)))
        (unless (eql size (asm-type-size (nth index (row-types (pop rows)))))
          (asm-error "the operand has no size; write byte, word, dword or qword before it"))))))

(defun choose-rows (rows operands)
  "The tail of ROWS that starts with the row for OPERANDS."
  (let ((chosen (or (find-matching-rows rows operands 0) (no-row-error rows operands)))
        (index 0))
    (dolist (operand operands chosen)
      (when (and (null (asm-size operand)) (asm-memory-p operand))
        (check-implied-size (car chosen) rows operands index))
      (incf index))))
