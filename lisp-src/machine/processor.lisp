;;;; The processor in ring 0: its descriptor tables, its page tables and its vector registers.
;;;; Nothing here needs the firmware. See volume 3 of Intel's manual.

(defun processor-id (leaf register)
  "What CPUID tells for LEAF in the REGISTER :EAX, :EBX, :ECX or :EDX."
  (let ((words (%make-octets 16)))
    (asm (mov rax %leaf) (xor ecx ecx) (cpuid)
         (mov (dword %words) eax) (mov (dword %words 4) ebx)
         (mov (dword %words 8) ecx) (mov (dword %words 12) edx))
    (octets-integer words (* 4 (position register '(:eax :ebx :ecx :edx))) 4)))

(defun enable-vector-registers ()
  "Switch on AVX, and AVX-512 too, where the processor has them. Firmware leaves them off."
  (when (= (logand (processor-id 1 :ecx) #x14000000) #x14000000) ; XSAVE and AVX
    (let ((parts (logand (processor-id 13 :eax) #xe7)))
      (asm (mov rax cr4) (bts rax 18) (mov cr4 rax)
           (xor ecx ecx) (xgetbv) (or rax %parts) (xsetbv)))))

;;; Faults

(define-routine enter-fault
    `(,@(mapcar (lambda (name) `(mov ,(fault-place name) ,(intern (symbol-name name))))
                (subseq *fault-words* 0 (position :rsp *fault-words*)))
      (pop ,(fault-place :vector))
      (xor edx edx)
      ;; The processor aligned the stack, and pushed five words, or six with an error code.
      (test spl 8)
      (jne (label 0))
      (pop rdx)
      (label 0)
      (mov ,(fault-place :error-code) rdx)
      ,@(mapcan (lambda (name offset)
                  `((mov rax (qword rsp ,offset)) (mov ,(fault-place name) rax)))
                '(:rip :rflags :rsp) '(0 16 24))
      (mov rax cr2)
      (mov ,(fault-place :address) rax)
      (jmp ,(routine-operand 'fault-landing))))

;; The gate for each vector leads to its own two instructions.
(define-routine fault-stubs
    (with-list-builder (collect)
      (dotimes (vector 32)
        (collect `(push ,vector))
        (collect `(jmp ,(routine-operand 'enter-fault))))))

(defconstant +fault-stub-size+ 7)

(defun store-gate (table vector address stack)
  "Make VECTOR in the interrupt TABLE lead to ADDRESS, on the task's STACK unless that is 0."
  (let ((selector (asm (mov ax cs))))
    (copy-to-memory (+ table (* 16 vector))
                    (store-fields (%make-octets 16) 0
                                  2 address 2 selector 1 stack 1 #x8e 6 (ash address -16)))))

(defun store-fault-gates (table)
  "Send the faults to Lisp, on the task's first stack. The machine's own troubles, NMI and the
machine check, are left as they are."
  (let ((stubs (routine-address 'fault-stubs)))
    (dotimes (vector 32)
      (unless (member vector '(2 18))
        (store-gate table vector (+ stubs (* +fault-stub-size+ vector)) 1)))))

(defun memory-octets (address count)
  (let ((octets (%make-octets count)))
    (asm (mov rsi %address) (mov rdi %octets) (mov rcx %count) (rep movsb))
    octets))

(defun copy-descriptor-table (register address)
  "Copy the table that REGISTER, as SGDT or SIDT stored it, tells of to ADDRESS. Return its size."
  (let ((size (1+ (octets-integer register 0 2))))
    (copy-to-memory address (memory-octets (octets-integer register 2 7) size))
    size))

(defun table-register (address size)
  (store-fields (%make-octets 10) 0 2 (1- size) 8 address))

(defun load-task-state (task stack-end segments size)
  "Make a TASK with one stack, and load the SIZE bytes of SEGMENTS with its descriptor added."
  (copy-to-memory task (store-fields (%make-octets 104) 36 8 stack-end 58 0 2 104))
  (copy-to-memory (+ segments size)
                  (store-fields (%make-octets 16) 0 2 103 3 task 2 #x89 5 (ash task -24)))
  (let ((register (table-register segments (+ size 16))))
    (asm (lgdt (mem %register)) (mov rax %size) (ltr ax))))

(define-transient *first-tables*
  "The registers of the GDT and of the IDT, as they were before TAKE-FAULTS.")

(defun take-faults (gates)
  "Go over to copies of the descriptor tables in use, which differ only in sending faults to Lisp.
They fill the two pages at GATES. Those must be below 4 GB, since firmware that wakes another
processor has it load this one's GDT while it is still in real mode."
  (let* ((task (+ gates 4096))
         (segments (+ task 128))
         (old-segments (%make-octets 10))
         (old-gates (%make-octets 10)))
    (asm (sgdt (mem %old-segments)) (sidt (mem %old-gates)))
    (setq *first-tables* (list old-segments old-gates))
    (load-task-state task (+ (fault-stack-start) +fault-stack-size+)
                     segments (copy-descriptor-table old-segments segments))
    (let ((register (table-register gates (copy-descriptor-table old-gates gates))))
      (store-fault-gates gates)
      (asm (lidt (mem %register))))))

(defun give-back-faults ()
  (destructuring-bind (segments gates) *first-tables*
    (asm (lidt (mem %gates)) (lgdt (mem %segments)))))

;;; Pages, where each address is mapped to itself

(defun set-page-entry (place low)
  "Store LOW in the lower 56 bits of the entry at PLACE, even if its table is read-only."
  (asm (pushfq) (cli) (mov rcx cr0) (mov rax rcx) (btr rax 16) (mov cr0 rax)
       (mov rax (qword %place)) (shr rax 56) (shl rax 56) (or rax %low) (mov (qword %place) rax)
       (mov cr0 rcx) (mov rax cr3) (mov cr3 rax) (popfq)))

(defun page-entry (place)
  (logand (%load 8 0 place) #xffffffffffffff))

(defun split-large-page (place shift table)
  "Have TABLE map what the large page at PLACE does, which has 2^SHIFT bytes."
  (let ((entry (logand (page-entry place) (if (= shift 21) (lognot #x1080) -1))))
    (dotimes (index 512)
      (setf (peek (+ table (* 8 index)) 64) (+ entry (ash index (- shift 9)))))
    (set-page-entry place (logior table 3))))

(defun unmap-page (address new-table &optional undo-p)
  "Make the page at ADDRESS fault. NEW-TABLE gives the address of a free page, if one is needed."
  (do ((table (logand (asm (mov rax cr3)) -4096))
       (shift (if (logbitp 12 (asm (mov rax cr4))) 48 39) (- shift 9)))
      (nil)
    (let ((place (+ table (* 8 (logand (ash address (- shift)) 511)))))
      (when (= shift 12)
        (return (set-page-entry place (logior (logand (page-entry place) -2) (if undo-p 1 0)))))
      (when (logbitp 7 (page-entry place))
        (split-large-page place shift (funcall new-table)))
      (setq table (logand (page-entry place) #xffffffffff000)))))
