;;;; The encoder: from a row and its operands to prefixes, opcode, ModRM, SIB and immediates.

;;; Prefixes

(defparameter *asm-prefixes*
  '((es #x26 0) (cs #x2e 0) (ss #x36 0) (ds #x3e 0) (fs #x64 0) (gs #x65 0) (notrack #x3e 0 branch)
    (addr32 #x67 1) (data16 #x66 2)
    (rep #xf3 3 repeatable) (repe #xf3 3 repeatable) (repz #xf3 3 repeatable)
    (repne #xf2 3 repeatable) (repnz #xf2 3 repeatable) (bnd #xf2 3 branch)
    (xacquire #xf2 3 lockable) (xrelease #xf3 3 lockable)
    (lock #xf0 4 lockable))
  "Entries (NAME OCTET GROUP FLAG). Groups are emitted in order, and a row must have the FLAG.
The segments come first, in the order of their numbers.")

(dolist (prefix *asm-prefixes*)
  (setf (asm-word-prefix (intern-asm-word (first prefix))) prefix))

(defun prefix-allowed-p (prefix row memory-p)
  (case (first prefix)
    ;; Elsewhere these two would change what the operands mean.
    (data16 (and (not (row-encoder row))
                 (or (plusp (row-rex row)) (eq (row-mnemonic row) 'nop))))
    (addr32 (not memory-p))
    (t (case (fourth prefix)
         ((nil) t)
         (lockable (and memory-p (row-flag-p row 'lockable)))
         (t (row-flag-p row (fourth prefix)))))))

(defun segment-prefix (memory)
  "The prefix for the segment of MEMORY, or NIL if the processor would use that one anyway."
  (let ((segment (asm-segment memory))
        (base (asm-base memory)))
    (and segment
         (not (eq (asm-name segment)
                  (if (and base (memq (asm-name base) '(rsp rbp esp ebp))) 'ss 'ds)))
         (assq (asm-name segment) *asm-prefixes*))))

(defun emit-asm-prefixes (row memory prefixes)
  "Emits PREFIXES, which the program wrote, and those that ROW and the operand MEMORY call for."
  (dolist (prefix prefixes)
    (unless (prefix-allowed-p prefix row memory)
      (asm-error "the prefix ~a is not allowed here" (asm-spelling (first prefix)))))
  (when memory
    (when (segment-prefix memory)
      (push (segment-prefix memory) prefixes))
    (when (short-address-p memory)
      (push (assq 'addr32 *asm-prefixes*) prefixes)))
  (dolist (flag (row-flags row))
    (case flag
      (o16 (push (assq 'data16 *asm-prefixes*) prefixes))
      (fwait (emit-octet *asm-code* #x9b))))
  (when prefixes
    (do ((tail (sort prefixes (lambda (a b) (< (third a) (third b)))) (cdr tail)))
        ((null tail))
      (when (eql (third (first tail)) (third (second tail)))
        (asm-error "it has two prefixes of the same kind"))
      (emit-octet *asm-code* (second (first tail))))))

;;; Opcode, ModRM and SIB

(defun emit-legacy-opcode (row rex low-bits)
  "Emits ROW's own prefix, the bits REX if any, and the opcode with LOW-BITS added to its end."
  (let ((code *asm-code*))
    (when (row-prefix row)
      (emit-octet code (row-prefix row)))
    (when (logtest rex #x4f)
      (when (logtest rex +rex-forbidden+)
        (asm-error "ah, bh, ch and dh cannot be used in an instruction that needs a REX prefix"))
      (emit-octet code (logior +rex-present+ rex)))
    (do ((octets (row-opcode row) (cdr octets)))
        ((null (cdr octets)) (emit-octet code (+ (car octets) low-bits)))
      (emit-octet code (car octets)))))

(define-inline emit-bit-fields (high middle low)
  ;; ModRM and SIB both have fields of two, three and three bits.
  (emit-octet *asm-code* (logior (ash high 6) (ash (logand middle 7) 3) (logand low 7))))

(defun emit-sib (memory base-number)
  (let ((index (asm-index memory)))
    (emit-bit-fields (case (asm-scale memory) (2 1) (4 2) (8 3) (t 0))
                     (if index (asm-number index) 4)
                     base-number)))

(defun memory-displacement (memory)
  (let ((value (asm-value memory)))
    (cond ((or (not (integerp value)) (< value #x80000000)) value)
          ((and (short-address-p memory) (<= value #xffffffff)) (- value #x100000000))
          (t (wrap-to-signed-64 value)))))

(defun emit-based-address (reg memory displacement)
  (let* ((base (logand (asm-number (asm-base memory)) 7))
         ;; r/m 101 with mod 00 means rip-relative, so rbp and r13 need a zero displacement.
         (mode (cond ((and (eql displacement 0) (/= base 5)) 0)
                     ((and (integerp displacement) (<= -128 displacement 127)) 1)
                     (t 2))))
    ;; r/m 100 announces a SIB byte, so rsp and r12 need one even without an index.
    (cond ((or (asm-index memory) (= base 4))
           (emit-bit-fields mode reg 4)
           (emit-sib memory base))
          (t (emit-bit-fields mode reg base)))
    (case mode
      (1 (emit-octet *asm-code* (logand displacement #xff)))
      (2 (emit-asm-field displacement 4 :signed 0)))))

(defun emit-modrm (reg operand trailer)
  "Emits ModRM and the rest of OPERAND's address. TRAILER bytes of the instruction will follow."
  (let ((base (asm-base operand)))
    (cond ((asm-number operand) (emit-bit-fields 3 reg (asm-number operand)))
          ((null base)
           (emit-bit-fields 0 reg 4)
           (emit-sib operand 5)
           (emit-asm-field (memory-displacement operand) 4 :signed 0))
          ((instruction-pointer-p base)
           (emit-bit-fields 0 reg 5)
           (emit-asm-field (asm-value operand) 4 (if (eq (asm-name base) 'rel) :relative :rip)
                           trailer))
          (t (emit-based-address reg operand (memory-displacement operand))))))

;;; Instructions

(defun merge-fixed-address (memory role other)
  "The layer that has rows with such a ROLE redefines this."
  (declare (ignore memory other))
  (error "the core has no operands of the role ~s" role))

(defun emit-trailing-operands (row operands)
  (do ((operands operands (cdr operands))
       (types (row-types row) (cdr types))
       (roles (row-roles row) (cdr roles)))
      ((null operands))
    (let ((value (asm-value (car operands)))
          (size (asm-type-size (car types))))
      (case (car roles)
        ((:immediate :signed)
         (if (integerp value)
             (emit-integer *asm-code* value size)
             (emit-asm-field value size (car roles) 0)))
        (:relative (emit-asm-field value size :relative 0))
        (:offset (emit-asm-field value 8 :immediate 0))
        (:is4 (emit-octet *asm-code* (ash (asm-number (car operands)) 4)))))))

(defun encode-row (row operands prefixes)
  (let ((rex (row-rex row))
        (reg (row-extension row))
        (low-bits 0)
        (r/m nil)
        (memory nil)
        (roles (row-roles row)))
    (dolist (operand operands)
      (let ((role (pop roles)))
        (case role
          (:reg (setq reg (asm-number operand))
                (setq rex (logior rex (logand (asm-rex operand) -2) (ash (logand reg 8) -1))))
          (:r/m (setq r/m operand)
                (setq rex (logior rex (asm-rex operand)))
                (unless (asm-number operand)
                  (setq memory operand)))
          (:opcode (setq low-bits (logand (asm-number operand) 7))
                   (setq rex (logior rex (asm-rex operand))))
          ((:source :destination :table :offset)
           (setq memory (merge-fixed-address operand role memory))))))
    (when (and r/m (null reg))          ; as in imul rax, 3, which is imul rax, rax, 3
      (setq reg (asm-number r/m))
      (setq rex (logior rex (ash (logand reg 8) -1))))
    (emit-asm-prefixes row memory prefixes)
    (if (row-encoder row)
        (funcall (row-encoder row) row rex operands)
        (emit-legacy-opcode row rex low-bits))
    (when r/m
      (emit-modrm reg r/m (row-immediate-size row)))
    (emit-trailing-operands row operands)
    (when (row-suffix row)
      (emit-octet *asm-code* (row-suffix row)))))

(defun parse-asm-operands (forms)
  (let ((operands '()))
    (dolist (form (check-asm-list forms) (nreverse operands))
      (push (parse-asm-operand form) operands))))

(defun candidate-rows (word operands)
  "The rows to choose from. A layer redefines this, since a mov may have to be a movabs."
  (declare (ignore operands))
  (mnemonic-rows word))

(defun encode-instruction (word forms prefixes)
  (let* ((operands (parse-asm-operands forms))
         (rows (choose-rows (candidate-rows word operands) operands))
         (row (car rows))
         ;; A target that suits two rows, rel8 and then rel32, leaves the choice to the layout.
         (longer (and (eq (car (row-roles row)) :relative)
                      (find-matching-rows (cdr rows) operands 0))))
    (cond (longer
           (emit-asm-prefixes row nil prefixes)
           (emit-growing-branch (asm-value (car operands)) (row-opcode row)
                                (row-opcode (car longer))))
          (t (encode-row row operands prefixes)))))
