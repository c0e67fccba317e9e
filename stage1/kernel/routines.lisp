;;;; The routines that compiled code calls, which are too close to the registers to be Lisp.

(defmacro define-routine (name form)
  "Define NAME as the instructions that FORM computes, when this is compiled."
  `(%set-function ',name (%routine ,name ,(eval form))))

;;; Traps

(define-routine call-keeping-registers
    (let ((others (rest (coerce *registers* 'list))))
      `(,@(mapcar (lambda (register) `(push ,register)) others)
        (mov rdi rcx)
        (mov rsi r11)
        (mov ecx 2)
        (call ,(word-operand 'rax +function-tag+ 1))
        (safepoint 0 () t)
        (mov r11 rax)
        ,@(mapcar (lambda (register) `(pop ,register)) (reverse others))
        (pop rax)
        (ret))))

(defmacro define-trap (name parameters &body body)
  "Define the function NAME, and the routine NAME-TRAP that calls it and keeps all registers.
The function always takes two arguments, but must not look at those that PARAMETERS leaves out."
  `(progn (defun ,name (,@parameters
                        ,@(nthcdr (length parameters) (list (make-symbol "A") (make-symbol "B"))))
            ,@body)
          (define-routine ,(symbolicate name "-TRAP")
              '((push rax)
                (mov rax ,(cell-operand :function name))
                (jmp ,(routine-operand 'call-keeping-registers))))))

;; The quick way from a symbol in RCX to its function in R11.
(define-routine resolve-function
    (let ((slow (routine-operand 'designated-function-trap)))
      `((lea r11d (mem rcx ,(- +symbol-tag+)))
        (test r11b 7)
        (jne ,slow)
        (cmp rcx ,+t-word+)
        (jbe ,slow)
        (mov r11 ,(word-operand 'rcx +symbol-tag+ (slot-index :symbol :function-cell)))
        (cmp r11 ,+nil-word+)
        (je ,slow)
        (mov r11 ,(word-operand 'r11 +cons-tag+ 0))
        (test (byte r11 ,(- 1 +function-tag+)) ,(ash +undefined-flag+ -8))
        (jne ,slow)
        (ret))))

;; The old slot at RCX is about to get a young value. If it has one now, it is known already. If the
;; set is full, the next collection is a major one, which does not need it.
(define-routine remember-slot
    `((push rax)
      (mov rax (qword rcx))
      (test al 1)
      (je (label 0))
      (cmp rax ,(context-operand :young))
      (jge (label 1))
      (label 0)
      (mov rax ,(context-operand :remembered-next))
      (cmp rax ,(context-operand :remembered-end))
      (jae (label 1))
      (mov (qword rax) rcx)
      (add rax 8)
      (mov ,(context-operand :remembered-next) rax)
      (label 1)
      (pop rax)
      (ret)))

;;; Lists of arguments and values

;; R11 becomes a list of what the buffer holds from R11 to RCX. The nursery has slack for any.
(define-routine gather-list
    `((mov r10 rcx)
      (mov r12d ,+nil-word+)
      (jmp (label 1))
      (label 0)
      (dec r10)
      (mov r13 (qword r14 (* r10 8) ,+buffer-offset+))
      (mov (qword r15) r13)
      (mov (qword r15 8) r12)
      (lea r12 (mem r15 ,+cons-tag+))
      (add r15 16)
      (label 1)
      (cmp r10 r11)
      (ja (label 0))
      (mov r11 r12)
      (ret)))

(define-routine gather-arguments
    `(,@(mapcar (lambda (index) `(mov ,(buffer-operand index) ,(argument-place index)))
                '(0 1 2 3 4 5))
      (jmp ,(routine-operand 'gather-list))))

(define-routine gather-values
    `((mov ,(buffer-operand 0) rax)
      (xor r11d r11d)
      (call ,(routine-operand 'gather-list))
      (mov rdi r11)
      (ret)))

;; Called as a function, with a function and a list.
(define-routine spread-arguments
    `((mov rax rdi)
      (mov rdi rsi)
      (xor ecx ecx)
      (jmp (label 1))
      (label 0)
      (lea r11d (mem rsi ,(- +cons-tag+)))
      (test r11b 7)
      (jne (label 2))
      (cmp ecx ,+most-arguments+)
      (jae (label 2))
      (mov r11 ,(word-operand 'rsi +cons-tag+ 0))
      (mov (qword r14 (* rcx 8) ,+buffer-offset+) r11)
      (inc ecx)
      (mov rsi ,(word-operand 'rsi +cons-tag+ 1))
      (label 1)
      (cmp rsi ,+nil-word+)
      (jne (label 0))
      ,@(mapcar (lambda (index) `(mov ,(argument-place index) ,(buffer-operand index)))
                '(0 1 2 3 4 5))
      (jmp ,(word-operand 'rax +function-tag+ 1))
      (label 2)
      (mov ecx 2)
      (mov rax ,(cell-operand :function 'reject-argument-list))
      (jmp ,(word-operand 'rax +function-tag+ 1))))

(define-routine return-arguments
    `(,@(mapcar (lambda (index) `(mov ,(buffer-operand index) ,(argument-place index)))
                '(1 2 3 4 5))
      (mov eax ,+nil-word+)
      (cmp ecx 1)
      (cmovae rax rdi)
      (je (label 0))
      (stc)
      (label 0)
      (ret)))

;; Called as a function, with a list.
(define-routine spread-values
    `((mov rsi rdi)
      (mov rdi ,(cell-operand :function 'return-arguments))
      (jmp ,(routine-operand 'spread-arguments))))

;;; Others

;; R11, a fixnum, an octet vector or a bignum, becomes a machine word.
(define-routine unbox-word
    `((test r11b 7)
      (jne (label 0))
      (sar r11 3)
      (ret)
      (label 0)
      (cmp (byte r11 ,(- +other-tag+)) ,(header-byte :octets))
      (lea r11 (mem r11 ,(- 8 +other-tag+)))
      (je (label 1))
      (mov r11 (qword r11))
      (label 1)
      (ret)))

;; Called as a function, with the address of a new stack and a function that does not return.
(define-routine call-on-stack
    `((mov rsp rdi)
      (mov rax rsi)
      (xor ecx ecx)
      (call ,(word-operand 'rax +function-tag+ 1))
      (ud2)))
