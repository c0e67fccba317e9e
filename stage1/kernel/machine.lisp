;;;; What the package RINGLET offers of the machine: memory, ports and native code.

(defun check-width (bits widths)
  (unless (member bits widths)
    (reject-key bits widths)))

(defun check-unsigned (value bits)
  (unless (and (integerp value) (eql (ash value (- bits)) 0))
    (reject-type value `(unsigned-byte ,bits))))

(defun peek (address &optional (bits 8))
  "The unsigned integer in the 8, 16, 32 or 64 BITS of memory at ADDRESS. SETF stores there."
  (check-width bits '(8 16 32 64))
  (case bits
    (8 (asm (movzx eax (byte %address))))
    (16 (asm (movzx eax (word %address))))
    (32 (asm (mov eax (dword %address))))
    (t (let ((word (%make-octets 8)))
         (asm (mov rax (qword %address)) (mov (qword %word) rax))
         (join-halves (octets-integer word 4 4) (octets-integer word 0 4))))))

(defun (setf peek) (value address &optional (bits 8))
  (check-width bits '(8 16 32 64))
  (check-unsigned value bits)
  (case bits
    (8 (asm (mov rax %value) (mov (byte %address) al)))
    (16 (asm (mov rax %value) (mov (word %address) ax)))
    (32 (asm (mov rax %value) (mov (dword %address) eax)))
    (t (asm (mov (qword %address) %value))))
  value)

(defun check-port (port bits)
  (check-unsigned port 16)
  (check-width bits '(8 16 32))
  (when (eq *platform-name* :linux)
    (error "I/O ports can be reached only in ring 0, not under Linux")))

(defun port (port &optional (bits 8))
  "Read 8, 16 or 32 BITS from the I/O port PORT. SETF writes to it."
  (check-port port bits)
  (case bits
    (8 (asm (mov rdx %port) (in al dx)))
    (16 (asm (mov rdx %port) (in ax dx)))
    (t (asm (mov rdx %port) (in eax dx)))))

(defun (setf port) (value port &optional (bits 8))
  (check-port port bits)
  (check-unsigned value bits)
  (case bits
    (8 (asm (mov rdx %port) (mov rax %value) (out dx al)))
    (16 (asm (mov rdx %port) (mov rax %value) (out dx ax)))
    (t (asm (mov rdx %port) (mov rax %value) (out dx eax))))
  value)

(defun native-function (octets)
  "Put the machine code OCTETS in executable memory. Return a function that calls it with up to six
integers or octet vectors, as System V does, and returns RAX as a signed integer."
  (when (zerop (length octets))
    (error "a native function needs at least one octet of code"))
  (let ((code (install-code (make-assembled 'native-function
                                            (replace (%make-octets (length octets)) octets)
                                            nil nil nil (%make-octets 0) +map-slots+))))
    (lambda (&optional (first 0) (second 0) (third 0) (fourth 0) (fifth 0) (sixth 0))
      (let ((address (function-entry code)))
        (asm (mov rdi %first) (mov rsi %second) (mov rdx %third) (mov rcx %fourth)
             (mov r8 %fifth) (mov r9 %sixth)
             (mov rbx rsp) (and rsp -16) (call %address) (mov rsp rbx))))))
