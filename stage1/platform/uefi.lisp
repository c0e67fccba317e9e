;;;; UEFI: the entry, which moves the image to memory of its own, and calls to the firmware.

;;; Starting

;; This runs where the firmware loaded it, with the image's handle in RCX and the system table in RDX.
;; It takes nearly all of the largest free region, as memory for code, since only that is sure to be
;; executable. The cells get the first 64th of it, and the heap starts a quarter further on.
(define-routine uefi-entry
    (flet ((field (name)
             `(qword rbp ,(header-offset name)))
           (copy-words ()
             '((add rcx 7) (shr rcx 3) (rep movsq))))
      `((push rbx) (push r12) (push r13)
        (sub rsp 48)
        (mov r12 rcx)
        (mov r13 rdx)
        (mov ebx #x400000)              ; Pages to ask for: 16 GB at first.
        (label 0)
        (xor ecx ecx)
        (mov edx 1)
        (mov r8 rbx)
        (lea r9 (mem rsp 32))
        (mov rax (qword r13 96))
        (call (qword rax 40))           ; AllocatePages
        (mov rdx rbx)
        (shr rdx 4)
        (sub rbx rdx)
        (test rax rax)
        (je (label 1))
        (cmp ebx 12288)
        (jae (label 0))
        (add rsp 48)
        (pop r13) (pop r12) (pop rbx)
        (ret)                           ; The firmware reports that memory is short.
        (label 1)
        (shl rbx 12)
        (mov rcx (qword rsp 32))
        (add rcx rbx)
        (mov rax (qword r13 96))
        (call (qword rax 48))           ; FreePages: the firmware keeps the last 16th.
        (mov r14 rbx)
        (shr r14 6)
        (add r14 (qword rsp 32))
        (and r14 -4096)
        (mov r15 rbx)
        (shr r15 2)
        (add r15 r14)
        (and r15 -4096)
        (lea rbp (mem rip (link (:context)) ,(- +image-code-offset+ +image-page+)))
        (mov rdi r14)
        (mov ecx ,(ash +buffer-offset+ -3))
        (xor eax eax)
        (rep stosq)
        (mov rsi rbp)
        (lea rdi (mem r14 ,(- +image-code-offset+ +image-page+)))
        (mov rcx ,(field :cells-offset))
        ,@(copy-words)
        (mov rcx ,(field :cells-size))
        (mov rdi r14)
        (sub rdi rcx)
        ,@(copy-words)
        (mov rdi r15)
        (mov rcx ,(field :heap-size))
        ,@(copy-words)
        (mov ,(context-operand :entry-argument) r12)
        (mov ,(context-operand :system-table) r13)
        (mov ,(context-operand :old-start) r15)
        (mov ,(context-operand :old-size) rbx)
        (add rbx (qword rsp 32))
        (mov ,(context-operand :memory-end) rbx)
        (lea rax (mem rip (label 2)))   ; Go on in the copy.
        (sub rax rbp)
        (lea rax (mem r14 rax ,(- +image-code-offset+ +image-page+)))
        (jmp rax)
        (label 2)
        (call ,(routine-operand 'relocate-image))
        (mov rax ,(cell-operand :function 'start-uefi))
        (call ,(word-operand 'rax +function-tag+ 1))
        (ud2))))

(defun relocate-image ()
  "Correct every pointer. Until that is done no cell is of use, so this uses none."
  (declare (%unchecked))
  (let* ((old-heap (ash (image-field :heap-address) -3))
         (heap-distance (- (context :old-start) old-heap))
         (base-distance (- (%base) (ash (image-field :base) -3))))
    (flet ((relocate (start end)
             (scan-objects (address word start end)
               :pointer (cond ((%at-or-above-p word old-heap)
                               (setf (%word address 0) (%displaced word heap-distance)))
                              ((consp word) (setf (%word address 0) (%displaced word base-distance))))
               :function (setf (%word address 1) (%displaced (%word address 1) base-distance)))))
      (relocate (cell-address (1- (image-field :cell-count))) (%base))
      (relocate (context :old-start) (+ (context :old-start) (ash (image-field :heap-size) -3))))))

(defun start-uefi ()
  (declare (%unchecked))
  (let ((size (context :old-size)))
    (tables-end size)
    (divide-heap (context :old-start) (context :memory-end) size))
  (adopt-image)
  (call-on-stack (context :young)
                 (lambda ()
                   (call-service (boot-services) 256 0 #x10000 0 0) ; SetWatchdogTimer: off
                   (start-lisp :uefi))))

;;; Calls

(defun call-firmware (address &optional (first 0) (second 0) (third 0) (fourth 0) (fifth 0) (sixth 0))
  "Call the firmware at ADDRESS, and return its status: 0, a warning, or an error, negated."
  (asm (mov rbx rsp) (and rsp -16) (sub rsp 48)
       (mov rax %fifth) (mov (qword rsp 32) rax) (mov rax %sixth) (mov (qword rsp 40) rax)
       (mov rcx %first) (mov rdx %second) (mov r8 %third) (mov r9 %fourth)
       (call %address)
       (mov rsp rbx) (test rax rax) (mov eax eax) (jns done) (neg rax)
       done))

(defun firmware-word (table offset)
  (%load 8 0 (+ table offset)))

(defun call-service (table offset &rest arguments)
  (apply #'call-firmware (firmware-word table offset) arguments))

(defun call-protocol (protocol offset &rest arguments)
  (apply #'call-service protocol offset protocol arguments))

(defun system-table-word (offset)
  (%load 8 (context :system-table) offset))

(defun boot-services ()
  (system-table-word 96))

(defun guid (first second third &rest octets)
  (let ((buffer (make-buffer)))
    (emit-fields buffer 4 first 2 second 2 third)
    (emit-octets buffer octets)
    (buffer-contents buffer)))

(defun call-for-word (function)
  "Call FUNCTION with a place for a word. Return what it leaves there, or its status if an error."
  (let* ((place (%make-octets 8))
         (status (funcall function place)))
    (if (< status 0) status (octets-integer place 0 7))))

(defun handle-protocol (handle guid)
  (call-for-word (lambda (place) (call-service (boot-services) 152 handle guid place))))

(defun ucs-2 (string)
  "STRING as the firmware takes it."
  (let ((buffer (make-buffer)))
    (dotimes (index (length string))
      (let ((code (char-code (char string index))))
        (when (= code 10)
          (emit-integer buffer 13 2))
        (emit-integer buffer (if (< 0 code #x10000) code #xfffd) 2)))
    (emit-integer buffer 0 2)
    (buffer-contents buffer)))

;;; The operations that need no device

(defun reset-system (kind)
  (call-service (system-table-word 88) 104 kind 0 0 0))

(defun uefi-exit (code)
  (declare (ignore code))
  (reset-system 2))

(defun uefi-reboot ()
  (reset-system 0))

(defun uefi-release (address size)
  "The memory stays ours, since nothing else would use it."
  (declare (ignore address size)))

(defun uefi-interactive-p ()
  t)

(defun uefi-arguments ()
  nil)

(fill-platform :uefi :exit 'uefi-exit :reboot 'uefi-reboot :release 'uefi-release
               :interactive-p 'uefi-interactive-p :arguments 'uefi-arguments)
