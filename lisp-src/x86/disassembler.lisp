;;;; The disassembler: from octets back to lists, by the rows that the assembler encodes with.

(defstruct (decoded-instruction (:conc-name decoded-)
                                (:constructor make-decoded-instruction (offset)))
  "One instruction. FORM is a list that ASSEMBLE takes. The slots after it split its octets."
  offset
  size
  form
  prefix                                ; legacy prefixes, and REX or VEX
  opcode
  modrm
  sib
  displacement
  immediate)

;;; The table, by opcode

(defvar *rows-by-opcode* nil)
(defvar *indexed-row-count* 0 "How many rows had been added when that index was made.")

(defun all-instruction-rows ()
  "Every row of the table, by mnemonic in the order of definition."
  (mapcan (lambda (word) (copy-list (mnemonic-rows word))) (reverse *asm-mnemonics*)))

(defun opcode-key (vex-p map octet)
  (+ (if vex-p 1024 0) (* map 256) octet))

(defun decodable-row-p (row)
  ;; The string instructions also have rows without operands, and those read better.
  (not (or (row-flag-p row 'alias)
           (some (lambda (role) (memq role '(:source :destination :table))) (row-roles row)))))

(defun index-rows-by-opcode ()
  (let ((index (%make-vector 2048 '())))
    (dolist (row (reverse (remove-if-not #'decodable-row-p (all-instruction-rows))) index)
      (let* ((opcode (opcode-after-escape (row-opcode row)))
             (key (opcode-key (row-encoder row) (opcode-map (row-opcode row)) (first opcode))))
        (dotimes (low-bits (if (and (row-flag-p row '+r) (null (rest opcode))) 8 1))
          (push row (svref index (+ key low-bits))))))))

(defun rows-with-opcode (key)
  (unless (= *indexed-row-count* *asm-row-count*)
    (setq *rows-by-opcode* (index-rows-by-opcode))
    (setq *indexed-row-count* *asm-row-count*))
  (svref *rows-by-opcode* key))

;;; A decoder holds the state of one attempt to read an instruction as one row.

(defstruct (decoder (:constructor make-decoder (octets position origin result)))
  octets
  position
  origin
  result
  give-up                               ; a function that abandons the attempt
  fwait-p
  prefixes                              ; the legacy ones that nothing has yet accounted for
  rex-p
  (rex 0)                               ; the bits that nothing has yet accounted for
  vex                                   ; NIL, or the row flag for its length
  (vvvv 0)
  low-bits
  (modrm 0))

(defun require-that (condition decoder)
  (or condition (funcall (decoder-give-up decoder))))

(defun peek-code-octet (decoder)
  (require-that (< (decoder-position decoder) (length (decoder-octets decoder))) decoder)
  (aref (decoder-octets decoder) (decoder-position decoder)))

(defmacro take-code-octet (decoder part)
  "Takes the next octet, and adds it to the slot that the accessor PART reads in the result."
  `(let ((octet (peek-code-octet ,decoder))
         (result (decoder-result ,decoder)))
     (incf (decoder-position ,decoder))
     (setf (,part result) (append (,part result) (list octet)))
     octet))

(defun take-code-integer (decoder size signed-p immediate-p)
  (let ((octets '()))
    (dotimes (index size)
      (push (if immediate-p
                (take-code-octet decoder decoded-immediate)
                (take-code-octet decoder decoded-displacement))
            octets))
    (let ((value (if (and signed-p (>= (first octets) #x80)) -1 0)))
      (dolist (octet octets value)
        (setq value (+ (* value 256) octet))))))

(defun claim-prefix (decoder octet)
  "Whether there is a prefix OCTET, one of which is then accounted for."
  (let* ((prefixes (decoder-prefixes decoder))
         (index (position octet prefixes)))
    (when index
      (setf (decoder-prefixes decoder)
            (append (subseq prefixes 0 index) (nthcdr (1+ index) prefixes)))
      t)))

(defun extend-by-rex (decoder bit number)
  "The low three bits of NUMBER, plus 8 if REX has BIT, which is then accounted for."
  (prog1 (+ (logand number 7) (if (logtest (decoder-rex decoder) bit) 8 0))
    (setf (decoder-rex decoder) (logand (decoder-rex decoder) (lognot bit)))))

;;; Prefixes and opcode

(defun decode-vex-prefix (decoder)
  "Takes a VEX prefix, and returns the opcode map that it names."
  (let* ((long-p (= (take-code-octet decoder decoded-prefix) #xc4))
         (first (take-code-octet decoder decoded-prefix))
         (last (if long-p (take-code-octet decoder decoded-prefix) (logand first #x7f)))
         (map (if long-p (logand first #x1f) 1))
         (implied (nth (logand last 3) *vex-implied-prefixes*)))
    (require-that (and (<= 1 map 3)
                       (not (some (lambda (octet) (member octet '(#x66 #xf0 #xf2 #xf3)))
                                  (decoder-prefixes decoder))))
                  decoder)
    (when implied
      (push implied (decoder-prefixes decoder)))
    (setf (decoder-rex decoder) (logior (logand (lognot (ash first -5)) (if long-p 7 4))
                                        (logand (ash last -4) 8)))
    (setf (decoder-vvvv decoder) (logand (lognot (ash last -3)) 15))
    (setf (decoder-vex decoder) (if (logtest last 4) 'vex.256 'vex.128))
    map))

(defun decode-rex-and-escape (decoder)
  "Takes any REX prefix and 0F escape, and returns the opcode map."
  (when (<= #x40 (peek-code-octet decoder) #x4f)
    (setf (decoder-rex-p decoder) t)
    (setf (decoder-rex decoder) (logand (take-code-octet decoder decoded-prefix) 15)))
  (if (= (peek-code-octet decoder) #x0f)
      (let ((map (opcode-map (list (take-code-octet decoder decoded-opcode)
                                   (peek-code-octet decoder)))))
        (when (> map 1)
          (take-code-octet decoder decoded-opcode))
        map)
      0))

(defun decode-to-opcode (decoder)
  "Takes all up to the main octet of the opcode. Returns the rows that have it."
  (when (decoder-fwait-p decoder)
    (require-that (= (take-code-octet decoder decoded-prefix) #x9b) decoder))
  (while (find (peek-code-octet decoder) *asm-prefixes* :key #'second)
    (push (take-code-octet decoder decoded-prefix) (decoder-prefixes decoder))
    (require-that (< (length (decoder-prefixes decoder)) 15) decoder))
  (let* ((map (if (member (peek-code-octet decoder) '(#xc4 #xc5))
                  (decode-vex-prefix decoder)
                  (decode-rex-and-escape decoder)))
         (octet (take-code-octet decoder decoded-opcode)))
    (setf (decoder-low-bits decoder) (logand octet 7))
    (rows-with-opcode (opcode-key (decoder-vex decoder) map octet))))

(defun match-row-encoding (decoder row)
  "Checks the prefixes against ROW, and takes the rest of its opcode and its ModRM."
  (require-that (and (eq (decoder-fwait-p decoder) (and (row-flag-p row 'fwait) t))
                     (or (null (decoder-vex decoder)) (row-flag-p row (decoder-vex decoder)))
                     (= (extend-by-rex decoder 8 0) (row-rex row))
                     (or (null (row-prefix row)) (claim-prefix decoder (row-prefix row)))
                     (or (not (row-flag-p row 'o16)) (claim-prefix decoder #x66))
                     (or (zerop (decoder-vvvv decoder)) (memq :vvvv (row-roles row))))
                decoder)
  (dolist (expected (rest (opcode-after-escape (row-opcode row))))
    (let ((octet (take-code-octet decoder decoded-opcode)))
      (setf (decoder-low-bits decoder) (logand octet 7))
      (require-that (= expected (if (row-flag-p row '+r) (logand octet #xf8) octet)) decoder)))
  (when (memq :r/m (row-roles row))
    (let ((modrm (take-code-octet decoder decoded-modrm)))
      (setf (decoder-modrm decoder) modrm)
      (require-that (member (row-extension row) (list nil (logand (ash modrm -3) 7))) decoder))))

;;; Operands

(defun decode-register (decoder classes number)
  "The name of the register in CLASSES that has NUMBER, or any number if that is NIL."
  ;; Numbers 4 to 7 are spl to dil if there is a REX prefix, and ah to bh if not.
  (let ((excluded (if (decoder-rex-p decoder) +rex-forbidden+ +rex-present+)))
    (dolist (register *asm-registers* (require-that nil decoder))
      (when (and (asm-class-p register classes)
                 (or (null number) (= (asm-number register) number))
                 (not (and (logtest (asm-rex register) excluded) (< (asm-number register) 8))))
        (return (asm-name register))))))

(defun decode-index (decoder sib classes)
  "A list of the term for the index in SIB, a register in CLASSES, if there is one."
  (let ((number (extend-by-rex decoder 2 (ash sib -3)))
        (scale (ash 1 (ash sib -6))))
    (unless (and (= number 4) (logtest classes (class-mask r64 r32)))
      (list (list '* (decode-register decoder classes number) scale)))))

(defun decode-address-terms (decoder index-classes)
  (let* ((mode (ash (decoder-modrm decoder) -6))
         (sib (and (= (logand (decoder-modrm decoder) 7) 4) (take-code-octet decoder decoded-sib)))
         (base (extend-by-rex decoder 1 (or sib (decoder-modrm decoder))))
         (baseless-p (and (= mode 0) (= (logand base 7) 5)))
         (short-p (claim-prefix decoder #x67))
         (classes (if short-p (class-mask r32) (class-mask r64)))
         (registers (append (cond ((not baseless-p) (list (decode-register decoder classes base)))
                                  ((not sib) (list (if short-p 'eip 'rip))))
                            (and sib (decode-index decoder sib (or index-classes classes)))))
         (displacement (cond ((= mode 1) (take-code-integer decoder 1 t nil))
                             ((or (= mode 2) baseless-p) (take-code-integer decoder 4 t nil))
                             (t 0))))
    (require-that (and (or sib (not index-classes)) (or registers (not short-p))) decoder)
    (if (and registers (zerop displacement)) registers (append registers (list displacement)))))

(defun memory-form (decoder size terms)
  (append (list (or (first (find size *memory-sizes* :key #'second)) 'mem))
          (cond ((claim-prefix decoder #x64) '(fs))
                ((claim-prefix decoder #x65) '(gs)))
          terms))

(defun decode-r/m (decoder row type)
  (let ((classes (asm-type-classes type)))
    (cond ((>= (decoder-modrm decoder) #xc0)
           (decode-register decoder classes (extend-by-rex decoder 1 (decoder-modrm decoder))))
          ((logtest classes (any-memory-mask))
           (memory-form decoder (asm-type-size type) (decode-address-terms decoder nil)))
          (t (require-that (row-flag-p row 'gather) decoder)
             (memory-form decoder (if (zerop (row-rex row)) 4 8)
                          (decode-address-terms decoder (if (logtest classes (class-mask vmx))
                                                            (class-mask xmm0-7 xmm8-15)
                                                            (class-mask ymm0-7 ymm8-15))))))))

(defun decode-branch-target (decoder row size)
  (let* ((distance (take-code-integer decoder size t t))
         (target (+ (decoder-origin decoder) (decoder-position decoder) distance))
         (shortest (first (mnemonic-rows (find-asm-word (row-mnemonic row))))))
    ;; The mark keeps the assembler from choosing a short branch where the octets have a long one.
    (if (and (not (eq row shortest))
             (<= -128 (+ distance 2 (length (row-opcode row))) 127))
        (list 'near target)
        target)))

(defun decode-operand (decoder row type role)
  (let ((classes (asm-type-classes type))
        (size (asm-type-size type)))
    (flet ((register (number)
             (decode-register decoder classes number)))
      (ecase role
        (:reg (register (extend-by-rex decoder 4 (ash (decoder-modrm decoder) -3))))
        (:opcode (register (extend-by-rex decoder 1 (decoder-low-bits decoder))))
        (:vvvv (register (decoder-vvvv decoder)))
        (:is4 (register (ash (take-code-integer decoder 1 nil t) -4)))
        (:implied (case (asm-type-name type) (one 1) (three 3) (t (register nil))))
        (:immediate (take-code-integer decoder size (= size 8) t))
        (:signed (take-code-integer decoder size t t))
        (:relative (decode-branch-target decoder row size))
        (:offset (require-that (not (member #x67 (decoder-prefixes decoder))) decoder)
                 (memory-form decoder size (list (take-code-integer decoder 8 t nil))))))))

(defun decode-operands (decoder row)
  ;; The address comes before all immediates in the octets, wherever it is among the operands.
  (let* ((roles (row-roles row))
         (r/m (and (memq :r/m roles)
                   (decode-r/m decoder row (operand-in-role :r/m row (row-types row))))))
    (mapcar (lambda (type)
              (let ((role (pop roles)))
                (if (eq role :r/m) r/m (decode-operand decoder row type role))))
            (row-types row))))

;;; Instructions

(defun leftover-prefix-name (decoder row octet)
  (let ((memory-p (and (memq :r/m (row-roles row)) (< (decoder-modrm decoder) #xc0))))
    (if (and (= octet #x3e) (row-flag-p row 'branch) (memq :r/m (row-roles row)))
        'notrack
        (first (require-that (find-if (lambda (prefix)
                                        (and (= (second prefix) octet)
                                             (prefix-allowed-p prefix row memory-p)))
                                      *asm-prefixes*)
                             decoder)))))

(defmacro copy-instance (name form)
  "A copy of the structure NAME that FORM, which is evaluated for each slot, returns."
  (let ((index -1))
    `(%make-instance ',name ,@(mapcar (lambda (slot)
                                        (declare (ignore slot))
                                        `(%slot ,form ',name ,(incf index)))
                                      (structure-description name)))))

(defun decode-as-row (shared row)
  "A copy of the decoder SHARED that has read the rest of the instruction as ROW, or NIL."
  (let ((decoder (copy-instance decoder shared))
        (result (copy-instance decoded-instruction (decoder-result shared))))
    (setf (decoder-result decoder) result)
    (setf (decoder-give-up decoder) (lambda () (return-from decode-as-row nil)))
    (match-row-encoding decoder row)
    (let ((operands (decode-operands decoder row)))
      (when (row-suffix row)
        (require-that (= (take-code-integer decoder 1 nil t) (row-suffix row)) decoder))
      (setf (decoded-size result) (- (decoder-position decoder) (decoded-offset result)))
      (require-that (and (zerop (decoder-rex decoder)) (<= (decoded-size result) 15)) decoder)
      (setf (decoded-form result)
            (revappend (mapcar (lambda (octet) (leftover-prefix-name decoder row octet))
                               (decoder-prefixes decoder))
                       (cons (row-mnemonic row) operands)))
      decoder)))

(defun decode-instruction (octets offset origin fwait-p)
  "The instruction at OFFSET, or NIL. Of the rows that fit, the first with fewest prefixes wins."
  (let ((shared (make-decoder octets offset origin (make-decoded-instruction offset)))
        (best nil))
    (setf (decoder-fwait-p shared) fwait-p)
    (setf (decoder-give-up shared) (lambda () (return-from decode-instruction nil)))
    (dolist (row (decode-to-opcode shared) (and best (decoder-result best)))
      (let ((decoder (decode-as-row shared row)))
        (when (and decoder
                   (or (null best)
                       (< (length (decoder-prefixes decoder)) (length (decoder-prefixes best)))))
          (setq best decoder))))))

(defun decode-data-octet (octets offset)
  (let ((result (make-decoded-instruction offset)))
    (setf (decoded-size result) 1)
    (setf (decoded-form result) (list 'db (aref octets offset)))
    (setf (decoded-immediate result) (list (aref octets offset)))
    result))

(defun disassemble-octets (octets &optional (origin 0))
  "A list of the DECODED-INSTRUCTIONs in OCTETS, whose first is at the address ORIGIN.
An octet that starts no known instruction comes back as (DB OCTET)."
  (unless (and (vectorp octets) (every (lambda (x) (and (integerp x) (<= 0 x 255))) octets))
    (raise 'type-error (list :datum octets :expected-type '(vector (unsigned-byte 8)))
           "~s is not a vector of octets" octets))
  (let ((instructions '())
        (offset 0))
    (while (< offset (length octets))
      (push (or (decode-instruction octets offset origin t)
                (decode-instruction octets offset origin nil)
                (decode-data-octet octets offset))
            instructions)
      (incf offset (decoded-size (first instructions))))
    (nreverse instructions)))
