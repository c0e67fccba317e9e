;;;; Our own segments, task and interrupt gates, and the stub that every interrupt runs.

;;; The stub. It may come between any two instructions, the collector's too, so it touches no Lisp
;;; object and has a stack of its own. It counts, saves input, and asks Lisp for a safe place.

(defconstant +stuck-interrupts+ 100
  "Machine code that leaves a Ctrl-C unheeded for so many interrupts is stopped as if by a fault.")

(define-routine acknowledge-interrupt
    `((xor eax eax)
      (mov rcx ,(driver-place :end-of-interrupt))
      (test rcx rcx)
      (je (label 0))
      (mov (dword rcx) eax)
      (ret)
      (label 0)
      (mov ecx #x80b)
      (xor edx edx)
      (wrmsr)
      (ret)))

(define-routine enter-interrupt
    (let ((restore '((pop rdx) (pop rcx) (pop rax))))
      `((push rax) (push rcx) (push rdx)
        (movzx eax (byte rsp 24))
        (mov rcx ,(driver-place :counts))
        (inc (qword rcx (* rax 8)))
        (call ,(routine-operand 'drain-serial-port))
        (call ,(routine-operand 'drain-keyboard))
        (call ,(routine-operand 'acknowledge-interrupt))
        (call ,(routine-operand 'request-interrupt))
        (cmp ,(driver-place :break) 0)
        (je (label 0))
        (inc ,(driver-place :break))
        (cmp ,(driver-place :break) ,+stuck-interrupts+)
        (jb (label 0))
        (cmp ,(context-place :foreign-stack) 0)
        (je (label 0))
        (mov ,(driver-place :break) 0)
        ,@restore
        (mov (qword rsp) ,+interrupt-vector+)
        (jmp ,(routine-operand 'enter-fault))
        (label 0)
        ,@restore
        (add rsp 8)
        (iretq))))

;; As FAULT-STUBS, from vector 32 on. Each pushes a signed octet, so that all have the same size.
(define-routine interrupt-stubs
    (loop for vector from +timer-vector+ below +spurious-vector+
          collect `(push ,(if (< vector 128) vector (- vector 256)))
          collect `(jmp ,(routine-operand 'enter-interrupt))))

(define-routine ignore-interrupt
    '((iretq)))

;;; The tables

(defun load-segments ()
  "Go over to a GDT with one segment for code, one for data, and a task with three stacks: for
faults, for interrupts, and for the NMI, which can come within either."
  (let* ((segments (fixed-memory +page+))
         (task (+ segments 128)))
    (poke-fields segments 8 0
                 5 #xffff 1 #x9b 2 #xaf   ; Present, ring 0, executable; 64-bit.
                 5 #xffff 1 #x93 2 #xcf)  ; Present, ring 0, writable.
    (load-task-state task (+ (fault-stack-start) +fault-stack-size+) segments 24)
    (poke-fields (+ task 44) 8 (+ segments 3072) 8 (+ segments +page+))
    ;; Only a far jump or return can load CS.
    (asm (mov eax 16) (mov ds ax) (mov es ax) (mov ss ax) (mov fs ax) (mov gs ax)
         (push 8) (lea rax (mem rip reloaded)) (push rax) (retfq)
         reloaded)))

(defun load-gates ()
  (let* ((gates (fixed-memory +page+))
         (register (table-register gates +page+))
         (stubs (routine-address 'interrupt-stubs)))
    (setf (driver-word :counts) (fixed-memory (* 8 256)))
    (store-fault-gates gates)
    (store-gate gates 18 (+ (routine-address 'fault-stubs) (* 18 +fault-stub-size+)) 1)
    (store-gate gates 2 (routine-address 'ignore-interrupt) 3)
    (store-gate gates +spurious-vector+ (routine-address 'ignore-interrupt) 2)
    (loop for vector from +timer-vector+ below +spurious-vector+
          for stub from stubs by +fault-stub-size+
          do (store-gate gates vector stub 2))
    (asm (lidt (mem %register)))))

(defun interrupt-count (vector)
  (%load 8 0 (+ (driver-word :counts) (* 8 vector))))

(defun halt-until-interrupt ()
  "If the one that is wanted came just before this, the timer's next tick ends the wait."
  (asm (sti) (hlt)))
