;;;; Inner loops over the octets of simple vectors, in assembly. They check nothing.
;;;;
;;;; Each is called as a function. The first two take a vector and an offset in it, another vector
;;;; and an offset in that, and a count of octets.

(defun load-block-addresses ()
  "RDI and RSI get the addresses of the two blocks, and RCX their size."
  `((sar rsi 3) (lea rdi (mem rdi rsi ,(- 8 +other-tag+)))
    (sar r8 3) (lea rsi (mem rdx r8 ,(- 8 +other-tag+)))
    (mov rcx r9) (sar rcx 3)))

(defun move-both-ends (size)
  "Move a block of SIZE octets up to twice that, as two pieces that may overlap."
  (let ((head (narrow 'rax size))
        (tail (narrow 'rdx size)))
    `((mov ,head (mem rsi)) (mov ,tail (mem rsi rcx ,(- size)))
      (mov (mem rdi) ,head) (mov (mem rdi rcx ,(- size)) ,tail)
      (jmp :done))))

;; Copies the second block to the first, which it may overlap. The last piece is read first, since
;; the loop may overwrite it. REP MOVSB is slow to start, and slow on blocks that overlap.
(define-labelled-routine move-octets
    `(,@(load-block-addresses)
      (cmp rcx 16) (jb :short)
      (mov rax rdi) (sub rax rsi) (cmp rax rcx) (jb :downwards)
      (cmp rcx 1024) (jb :upwards) (neg rax) (cmp rax rcx) (jb :upwards)
      (rep movsb) (jmp :done)
      :upwards
      (sub rcx 16) (movups xmm1 (mem rsi rcx)) (xor eax eax)
      :up
      (movups xmm0 (mem rsi rax)) (movups (mem rdi rax) xmm0) (add rax 16) (cmp rax rcx) (jb :up)
      (movups (mem rdi rcx) xmm1) (jmp :done)
      :downwards
      (movups xmm1 (mem rsi)) (sub rcx 16)
      :down
      (movups xmm0 (mem rsi rcx)) (movups (mem rdi rcx) xmm0) (sub rcx 16) (ja :down)
      (movups (mem rdi) xmm1) (jmp :done)
      :short (cmp rcx 8) (jb :below-8) ,@(move-both-ends 8)
      :below-8 (cmp rcx 4) (jb :below-4) ,@(move-both-ends 4)
      :below-4 (cmp rcx 2) (jb :below-2) ,@(move-both-ends 2)
      :below-2 (test rcx rcx) (je :done) ,@(move-both-ends 1)
      :done
      (xor eax eax) (ret)))

;; Returns how many octets are the same in the two blocks before the first that differs.
(define-labelled-routine count-same-octets
    `(,@(load-block-addresses)
      (xor eax eax) (jmp :test)
      :sixteen
      (movups xmm0 (mem rsi rax)) (movups xmm1 (mem rdi rax))
      (pcmpeqb xmm0 xmm1) (pmovmskb r8d xmm0) (xor r8d #xffff) (jne :differs)
      (mov rax rdx)
      :test
      (lea rdx (mem rax 16)) (cmp rdx rcx) (jbe :sixteen)
      :one
      (cmp rax rcx) (je :done)
      (movzx edx (byte rsi rax)) (cmp dl (byte rdi rax)) (jne :done)
      (inc rax) (jmp :one)
      :differs
      (bsf r8d r8d) (add rax r8)
      :done
      (shl rax 3) (ret)))

;;; Sixteen octets of bits at a time

(defun load-every-octet (register octet)
  `((mov eax ,(* octet #x01010101)) (movd ,register eax) (pshufd ,register ,register 0)))

(defun sum-neighbouring-fields (width mask)
  "In XMM0, add each field of WIDTH bits to the next. MASK has ones in every other field."
  `((movaps xmm1 xmm0) (psrlq xmm1 ,width) (pand xmm0 ,mask) (pand xmm1 ,mask) (paddq xmm0 xmm1)))

;; (COUNT-OCTET-BITS VECTOR OFFSET COUNT) is how many bits are set in COUNT octets, a positive
;; multiple of 16. Not every x86-64 has POPCNT.
(define-labelled-routine count-octet-bits
    `((sar rsi 3) (lea rdi (mem rdi rsi ,(- 8 +other-tag+))) (sar rdx 3)
      ,@(load-every-octet 'xmm2 #x55) ,@(load-every-octet 'xmm3 #x33)
      ,@(load-every-octet 'xmm4 #x0f) (pxor xmm5 xmm5) (pxor xmm6 xmm6)
      :next
      (movups xmm0 (mem rdi rdx -16))
      ,@(sum-neighbouring-fields 1 'xmm2) ,@(sum-neighbouring-fields 2 'xmm3)
      ,@(sum-neighbouring-fields 4 'xmm4)
      (psadbw xmm0 xmm5) (paddq xmm6 xmm0)
      (sub rdx 16) (jne :next)
      (pshufd xmm0 xmm6 #xee) (paddq xmm0 xmm6) (movq rax xmm0) (shl rax 3) (ret)))

(defun load-term (register bit)
  "Fill REGISTER with copies of that BIT of the fixnum in RDI."
  `((bt edi ,(+ bit 3)) (sbb eax eax) (movd ,register eax) (pshufd ,register ,register 0)))

;; (COMBINE-OCTETS TERMS COUNT RESULT ONE OTHER) is COMBINE-BITS for COUNT octets, a positive
;; multiple of 16. The last three are addresses in octets, so no collection may come first.
(define-labelled-routine combine-octets
    `(,@(load-term 'xmm4 0) ,@(load-term 'xmm5 1) ,@(load-term 'xmm6 2) ,@(load-term 'xmm7 3)
      (sar rsi 3) (sar rdx 3) (sar r8 3) (sar r9 3) (xor eax eax)
      :next
      (movups xmm0 (mem r8 rax)) (movups xmm1 (mem r9 rax))
      (movaps xmm2 xmm0) (pand xmm2 xmm7) (pxor xmm2 xmm6) (pand xmm1 xmm2)
      (pand xmm0 xmm5) (pxor xmm0 xmm4) (pxor xmm0 xmm1)
      (movups (mem rdx rax) xmm0)
      (add rax 16) (cmp rax rsi) (jb :next)
      (xor eax eax) (ret)))
