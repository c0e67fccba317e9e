;;;; The inner loops of bignums, in assembly.
;;;;
;;;; A bignum is a row of 64-bit limbs in two's complement, least significant first. The routines
;;;; are called as functions, so they find their arguments in RDI, RSI, RDX and R8 and may use any
;;;; register below R14. They check nothing and allocate nothing: the caller brings the result.

(defun limb-operand (bignum index &optional (offset 0))
  "The limb of BIGNUM that is OFFSET past the one that the register INDEX counts to."
  `(qword ,bignum (* ,index 8) ,(- (* 8 (1+ offset)) +other-tag+)))

(defun load-limb-count (register bignum)
  `((mov ,register ,(word-operand bignum +other-tag+ 0)) (shr ,register 16)))

(defun load-sign-limb (register bignum count)
  "REGISTER gets the limb that continues BIGNUM, of COUNT limbs, for ever."
  `((mov ,register ,(limb-operand bignum count -1)) (sar ,register 63)))

;; (TRIM-BIGNUM BIGNUM) drops the limbs that only repeat the sign, and gives a fixnum if it can.
;; What is dropped becomes zero, which a walk through the heap takes for fixnums.
(define-labelled-routine trim-bignum
    `(,@(load-limb-count 'rcx 'rdi)
      :next
      (cmp rcx 1) (je :one-limb)
      (mov rax ,(limb-operand 'rdi 'rcx -2)) (sar rax 63)
      (cmp rax ,(limb-operand 'rdi 'rcx -1)) (jne :bignum)
      (mov ,(limb-operand 'rdi 'rcx -1) 0) (dec rcx) (jmp :next)
      :one-limb
      (imul rax ,(word-operand 'rdi +other-tag+ 1) 8) (jno :done)
      :bignum
      (mov rax rdi)
      :done
      (shl rcx 16) (or rcx ,(header-of :bignum)) (mov ,(word-operand 'rdi +other-tag+ 0) rcx)
      (ret)))

;;; Addition, subtraction and the bitwise operations

(defun combining-loop (instruction one other count)
  "Store COUNT more limbs, each INSTRUCTION of ONE and OTHER. INC and DEC leave the carry alone."
  (with-local-labels (next test)
    `((inc ,count) (jmp ,test)
      ,next
      (mov rax ,one) (,instruction rax ,other) (mov ,(limb-operand 'rdi 'rbx) rax) (inc rbx)
      ,test
      (dec ,count) (jne ,next))))

(defun combining-routine (instruction)
  "A function of RESULT, ONE and OTHER. RESULT has one limb more than the longer of those."
  (let ((one (limb-operand 'rsi 'rbx))
        (other (limb-operand 'rdx 'rbx)))
    `(,@(load-limb-count 'r8 'rsi) ,@(load-sign-limb 'r10 'rsi 'r8)
      ,@(load-limb-count 'r9 'rdx) ,@(load-sign-limb 'r11 'rdx 'r9)
      (mov rcx r8) (cmp r8 r9) (cmova rcx r9) (sub r8 rcx) (sub r9 rcx)
      (xor ebx ebx)
      ,@(combining-loop instruction one other 'rcx)
      ,@(combining-loop instruction one 'r11 'r8)
      ,@(combining-loop instruction 'r10 other 'r9)
      (,instruction r10 r11) (mov ,(limb-operand 'rdi 'rbx) r10)
      (jmp ,(routine-operand 'trim-bignum)))))

(define-labelled-routine add-limbs (combining-routine 'adc))
(define-labelled-routine subtract-limbs (combining-routine 'sbb))
(define-labelled-routine logand-limbs (combining-routine 'and))
(define-labelled-routine logior-limbs (combining-routine 'or))
(define-labelled-routine logxor-limbs (combining-routine 'xor))

;;; Shifts

(defun fetch-any-limb ()
  "R11 gets limb RDX of RSI, which is zero below its limbs and R10 above them."
  (with-local-labels (inside done)
    `((cmp rdx r8) (jb ,inside)
      (mov r11 rdx) (sar r11 63) (not r11) (and r11 r10) (jmp ,done)
      ,inside
      (mov r11 ,(limb-operand 'rsi 'rdx))
      ,done)))

;; (EXTRACT-LIMBS RESULT BIGNUM POSITION) fills RESULT with the bits of BIGNUM from POSITION up,
;; which may be negative, and returns it untrimmed.
(define-labelled-routine extract-limbs
    `(,@(load-limb-count 'r8 'rsi) ,@(load-sign-limb 'r10 'rsi 'r8) ,@(load-limb-count 'r9 'rdi)
      (sar rdx 3) (mov ecx edx) (sar rdx 6) (xor ebx ebx)
      ,@(fetch-any-limb)
      :next
      (mov rax r11) (inc rdx)
      ,@(fetch-any-limb)
      (shrd rax r11 cl) (mov ,(limb-operand 'rdi 'rbx) rax)
      (inc rbx) (cmp rbx r9) (jb :next)
      (mov rax rdi) (ret)))

;;; Multiplication and division

(defun product-row (instruction)
  "Multiply the R8 limbs of RSI by RBP. ADD that to the limbs of R10, SUB it from them, or MOV it
there, as INSTRUCTION says. The limb that is carried out is left in RBX."
  (with-local-labels (next)
    `((xor ebx ebx) (xor ecx ecx)
      ,next
      (mov rax ,(limb-operand 'rsi 'rcx)) (mul rbp)
      ,@(if (eq instruction 'mov)
            `((add rax rbx) (mov ,(limb-operand 'r10 'rcx) rax))
            `((mov r11 ,(limb-operand 'r10 'rcx)) (,instruction r11 rax) (adc rdx 0)
              (,instruction r11 rbx) (mov ,(limb-operand 'r10 'rcx) r11)))
      (adc rdx 0) (mov rbx rdx)
      (inc rcx) (cmp rcx r8) (jb ,next))))

(defun carrying-row (instruction source count)
  "Apply INSTRUCTION, ADC or SBB, to COUNT limbs of R10 and of SOURCE. The carry flag is the last."
  (with-local-labels (next)
    `((mov rbx ,count) (xor ecx ecx)
      ,next
      (mov rax ,(limb-operand source 'rcx)) (,instruction ,(limb-operand 'r10 'rcx) rax)
      (inc rcx) (dec rbx) (jne ,next))))

(defun sign-correction (factor count other other-count)
  "A negative FACTOR was taken for 2^(64 COUNT) more than it is. Take so many of OTHER off again."
  (with-local-labels (done)
    `((cmp ,(limb-operand factor count -1) 0) (jge ,done)
      (lea r10 (mem rdi (* ,count 8)))
      ,@(carrying-row 'sbb other other-count)
      ,done)))

;; (MULTIPLY-LIMBS RESULT LONG SHORT), where RESULT has as many limbs as both of the others.
(define-labelled-routine multiply-limbs
    `((mov r12 rdx) ,@(load-limb-count 'r8 'rsi) ,@(load-limb-count 'r9 'r12)
      (mov r10 rdi) (xor r13d r13d) (mov rbp ,(limb-operand 'r12 'r13))
      ,@(product-row 'mov)
      (jmp :end-of-row)
      :next-row
      (add r10 8) (mov rbp ,(limb-operand 'r12 'r13))
      ,@(product-row 'add)
      :end-of-row
      (mov ,(limb-operand 'r10 'r8) rbx)
      (inc r13) (cmp r13 r9) (jb :next-row)
      ,@(sign-correction 'rsi 'r8 'r12 'r9)
      ,@(sign-correction 'r12 'r9 'rsi 'r8)
      (jmp ,(routine-operand 'trim-bignum))))

(defun estimate-quotient-limb ()
  "RBP gets the top three limbs of the window R10 over the top two of the divisor RSI. That is
seldom more than the next limb of the quotient, and never less. Only these limbs are normalised."
  `((mov r12 ,(limb-operand 'rsi 'r8 -1)) (mov r13 ,(limb-operand 'rsi 'r8 -2))
    (bsr rcx r12) (xor ecx 63) (shld r12 r13 cl) (shl r13 cl)
    (mov rdx ,(limb-operand 'r10 'r8)) (mov rax ,(limb-operand 'r10 'r8 -1))
    (mov r11 ,(limb-operand 'r10 'r8 -2))
    (shld rdx rax cl) (shld rax r11 cl) (shl r11 cl)
    (mov rbp -1) (cmp rdx r12) (jae :estimated)
    (div r12) (mov rbp rax) (mov rbx rdx)
    :refine
    (mov rax rbp) (mul r13) (cmp r11 rax) (mov rcx rbx) (sbb rcx rdx) (jae :estimated)
    (dec rbp) (add rbx r12) (jae :refine)
    :estimated))

;; (DIVIDE-LIMBS QUOTIENT REST DIVISOR COUNT) is Knuth's algorithm D. The positive DIVISOR has COUNT
;; limbs, two or more, below any zero. REST is the dividend under a limb of zero, and becomes the
;; remainder. It has COUNT limbs more than QUOTIENT, which is returned.
(define-labelled-routine divide-limbs
    `(,@(load-limb-count 'r9 'rdi) (lea r10 (mem rsi (* r9 8))) (mov rsi rdx) (shr r8 3)
      :next
      (sub r10 8)
      ,@(estimate-quotient-limb)
      (test rbp rbp) (je :store)
      ,@(product-row 'sub)
      (sub ,(limb-operand 'r10 'r8) rbx) (jae :store)
      :add-back
      (dec rbp)
      ,@(carrying-row 'adc 'rsi 'r8)
      (adc ,(limb-operand 'r10 'r8) 0) (jae :add-back)
      :store
      (mov ,(limb-operand 'rdi 'r9 -1) rbp) (dec r9) (jne :next)
      (jmp ,(routine-operand 'trim-bignum))))

;; (DIVIDE-BY-LIMB QUOTIENT DIVIDEND DIVISOR REST) is for a DIVISOR of one limb. QUOTIENT, which is
;; returned, has as many limbs as DIVIDEND. The two limbs of REST get the remainder.
(define-labelled-routine divide-by-limb
    `(,@(load-limb-count 'r9 'rdi) (mov rcx ,(word-operand 'rdx +other-tag+ 1)) (xor edx edx)
      :next
      (mov rax ,(limb-operand 'rsi 'r9 -1)) (div rcx) (mov ,(limb-operand 'rdi 'r9 -1) rax)
      (dec r9) (jne :next)
      (mov ,(word-operand 'r8 +other-tag+ 1) rdx) (mov ,(word-operand 'r8 +other-tag+ 2) 0)
      (jmp ,(routine-operand 'trim-bignum))))

;;; Primitives

(define-primitive %limb-count (bignum) (:type +fixnum-type+ :pure t)
  (emit `(mov ,result ,(word-operand bignum +other-tag+ 0)) `(shr ,result 13)))

(define-primitive %fixnum-to-bignum (fixnum) (:type +bignum-type+ :pure t :allocates t)
  (emit `(mov rcx ,fixnum) '(sar rcx 3))
  (emit-allocation result +other-tag+ (list (object-header :bignum 1) 'rcx)))

(defun emit-word-length (result)
  "RESULT gets the INTEGER-LENGTH of the signed word in R11."
  (emit '(mov rcx r11) '(sar rcx 63) '(xor r11 rcx) '(lea r11 (mem r11 r11 1)) '(bsr r11 r11)
        `(lea ,result (mem (* r11 8)))))

(define-primitive %fixnum-length (fixnum) (:type +fixnum-type+ :pure t)
  (emit `(mov r11 ,fixnum) '(sar r11 3))
  (emit-word-length result))

(define-primitive %limb-length (bignum index) (:type +fixnum-type+ :pure t)
  (emit `(mov r11 (qword ,bignum ,index ,(- 8 +other-tag+))))
  (emit-word-length result))
