;;;; The instructions that name memory but have no ModRM: movabs, xlat, and those on strings when
;;;; they are written with operands.

(define-operand-types :offset '((moffs8 1 m8) (moffs16 2 m16) (moffs32 4 m32) (moffs64 8 m64)))
(define-operand-types :source '((src8 1 m8) (src16 2 m16) (src32 4 m32) (src64 8 m64)))
(define-operand-types :destination '((dst8 1 m8) (dst16 2 m16) (dst32 4 m32) (dst64 8 m64)))
(define-operand-types :table '((table8 1 m8)))

(setq *variable-size-types*
      (append *variable-size-types*
              '((moffsv moffs64 moffs32 moffs16)
                (srcv src64 src32 src16)
                (dstv dst64 dst32 dst16))))

(define-instructions
  (movabs (al moffs8)     #xa0)
  (movabs (accv moffsv)   #xa1)
  (movabs (moffs8 al)     #xa2)
  (movabs (moffsv accv)   #xa3)
  (xlat (table8)          #xd7))

(define-instruction-family (opcode name byte-types types)
    ((#xa4 movs (dst8 src8) (dstv srcv)) (#xa6 cmps (src8 dst8) (srcv dstv))
     (#xaa stos (dst8 al) (dstv accv)) (#xac lods (al src8) (accv srcv))
     (#xae scas (al dst8) (accv dstv)))
  `(,name ,byte-types     ,opcode repeatable)
  `(,name ,types          ,(+ opcode 1) repeatable))

(define-instruction-family (source destination low-bit &rest size)
    ((src8 dst8 0) (src16 dst16 1 o16) (src32 dst32 1))
  `(ins (,destination dx) ,@size ,(+ #x6c low-bit) repeatable)
  `(outs (dx ,source)     ,@size ,(+ #x6e low-bit) repeatable))

(defun check-fixed-address (memory role)
  "String instructions, xlat and movabs have no ModRM, so each takes only one kind of address."
  (let ((names (ecase role
                 (:source '(rsi esi))
                 (:destination '(rdi edi))
                 (:table '(rbx ebx))
                 (:offset '(nil))))
        (base (asm-base memory))
        (segment (asm-segment memory)))
    (unless (and (memq (and base (asm-name base)) names)
                 (null (asm-index memory))
                 (or (null base) (eql (asm-value memory) 0)))
      (asm-error "the address must be ~a" (if (car names) (asm-spelling (car names)) "a number")))
    (when (eq role :destination)
      (when (and segment (not (eq (asm-name segment) 'es)))
        (asm-error "the segment of rdi is always es"))
      (setf (asm-segment memory) nil))))

(defun merge-fixed-address (memory role other)
  "Checks MEMORY, and returns whichever of it and an OTHER address decides the prefixes."
  (check-fixed-address memory role)
  (when (and other (not (eq (short-address-p memory) (short-address-p other))))
    (asm-error "the two addresses must have the same size"))
  (if (and other (eq role :destination)) other memory))

(defun wide-address-p (operands)
  "Whether one of OPERANDS is memory at a fixed address that only movabs can reach."
  (dolist (operand operands nil)
    (when (and (asm-memory-p operand)
               (not (or (asm-base operand) (asm-index operand)))
               (integerp (asm-value operand))
               (not (fits-signed-p (memory-displacement operand) 32)))
      (return t))))

(defun candidate-rows (word operands)
  (mnemonic-rows (if (and (eq (asm-word-symbol word) 'mov) (wide-address-p operands))
                     (find-asm-word 'movabs)
                     word)))
