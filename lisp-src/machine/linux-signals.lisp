;;;; Faults and Ctrl-C on Linux, which come as signals. A handler gets the signal's number in EDI,
;;;; its details at RSI, and at RDX the registers, which the return from the signal puts back.

(defun signal-register (name)
  `(qword rdx ,(+ 40 (* 8 (position name *fault-words*)))))

;; Has the signal return to FAULT-LANDING, on the stack for faults. EAX is the processor's vector.
(define-routine divert-signal
    `((mov ,(fault-place :vector) rax)
      (mov rax (qword rsi 16))
      (mov ,(fault-place :address) rax)
      (lea rsi ,(signal-register :r8))
      (lea rdi ,(fault-place :r8))
      (mov ecx ,(1+ (position :rflags *fault-words*)))
      (rep movsq)
      (mov rax (qword rdx 16))          ; The start and the size of the alternate stack.
      (add rax (qword rdx 32))
      (mov ,(signal-register :rsp) rax)
      (lea rax (mem rip ,(routine-operand 'fault-landing)))
      (mov ,(signal-register :rip) rax)
      (mov ,(signal-register :rflags) #x202)
      (ret)))

;; Linux has only five signals for all the vectors, so the code among the details tells them apart.
(define-routine handle-fault-signal
    (flet ((choose (signal code vector)
             `((mov eax ,vector)
               (lea ecx (mem rdi ,(- signal)))
               ,@(and code `((mov r8d (dword rsi 8)) (xor r8d ,code) (or ecx r8d)))
               (test ecx ecx)
               (je ,(routine-operand 'divert-signal)))))
      `(,@(choose 4 nil 6)                                  ; SIGILL
        ,@(choose 5 128 3) ,@(choose 5 nil 1)               ; SIGTRAP
        ,@(choose 7 128 12) ,@(choose 7 1 17)               ; SIGBUS
        ,@(choose 8 1 0) ,@(choose 8 nil 19)                ; SIGFPE
        ,@(choose 11 128 13)                                ; SIGSEGV
        (mov eax 14)
        (jmp ,(routine-operand 'divert-signal)))))

;; Machine code never looks at the stack's limit, so a second Ctrl-C stops it where it is.
(define-routine handle-interrupt-signal
    `((cmp ,(context-place :stack-limit) -8)
      (jne ,(routine-operand 'request-interrupt))
      (cmp ,(context-place :foreign-stack) 0)
      (je (label 0))
      (mov rax ,(signal-register :rip))
      (cmp rax ,(signal-register :rcx)) ; SYSCALL leaves them equal, and will return by itself.
      (je (label 0))
      (mov eax ,+interrupt-vector+)
      (jmp ,(routine-operand 'divert-signal))
      (label 0)
      (jmp ,(routine-operand 'request-interrupt))))

(define-routine return-from-signal
    '((mov eax 15)                      ; rt_sigreturn
      (syscall)
      (ud2)))

(defun catch-signals (routine &rest signals)
  (let ((action (%make-octets 32)))
    (store-integer action 0 8 (routine-address routine))
    (store-integer action 8 8 #x0c000004) ; SA_ONSTACK, SA_RESTORER and SA_SIGINFO
    (store-integer action 16 8 (routine-address 'return-from-signal))
    (store-integer action 24 8 2)         ; SIGINT waits for the handler.
    (dolist (signal signals)
      (system-call 13 signal action 0 8)))) ; rt_sigaction

(defun linux-catch-faults ()
  (let ((stack (%make-octets 24)))
    (store-integer stack 0 8 (fault-stack-start))
    (store-integer stack 16 8 +fault-stack-size+)
    (system-call 131 stack 0))          ; sigaltstack
  (guard-stack)
  (catch-signals 'handle-fault-signal 4 5 7 8 11)
  (catch-signals 'handle-interrupt-signal 2))

(defun linux-guard (address old-address)
  (unless (= old-address 0)
    (system-call 10 old-address 4096 3)) ; mprotect
  (system-call 10 address 4096 0))

(fill-platform :linux :start 'linux-catch-faults :guard 'linux-guard)
