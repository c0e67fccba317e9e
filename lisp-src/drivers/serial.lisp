;;;; A 16550 serial port. It keeps the speed and framing that the firmware gave it.

(defparameter *serial-ports* '((#x3f8 4) (#x2f8 3) (#x3e8 4) (#x2e8 3))
  "The first I/O port and the IRQ of COM1 to COM4.")

(defconstant +uart-interrupt-enable+ 1)
(defconstant +uart-fifo+ 2)
(defconstant +uart-modem-control+ 4)
(defconstant +uart-line-status+ 5)
(defconstant +uart-scratch+ 7)

(defun uart-p (base)
  (loop for pattern in '(#x55 #xaa)
        do (setf (port (+ base +uart-scratch+)) pattern)
        always (= (port (+ base +uart-scratch+)) pattern)))

;; The port holds only 16 octets, and a collection can take as long as thousands do to come. So the
;; interrupt stub itself calls this, which may change RAX, RCX and RDX.
(define-routine drain-serial-port
    `((label 0)
      ,@(unless-ring-has-room :serial-ring '(label 1))
      (mov rdx ,(driver-place :serial-port))
      (add edx ,+uart-line-status+)
      (in al dx)
      (test al 1)                       ; Data ready.
      (je (label 1))
      (sub edx ,+uart-line-status+)
      (in al dx)
      ,@(put-in-ring)
      (cmp al 3)
      (jne (label 0))
      (or ,(driver-place :break) 1)
      (jmp (label 0))
      (label 1)
      (ret)))

(define-transient *uart-burst*
  "How many octets the port takes at once, or NIL if it is not driven.")

(defun start-serial-port (base irq)
  (setf (port (+ base +uart-fifo+)) 1
        *uart-burst* (if (>= (port (+ base +uart-fifo+)) #xc0) 16 1)
        (driver-word :serial-port) base
        (driver-word :serial-ring) (new-ring)
        *serial-intake* (ring-intake (driver-word :serial-ring)))
  (route-irq irq)
  (setf (port (+ base +uart-modem-control+)) #x0b ; DTR, RTS, and OUT2, which connects the IRQ.
        (port (+ base +uart-interrupt-enable+)) 1)) ; When data has come.

(defun write-uart (octets)
  "Return how many of OCTETS were sent before the port stalled."
  (let ((base (driver-word :serial-port))
        (done 0))
    (while (and (< done (length octets))
                (true-within 100 (logbitp 5 (port (+ base +uart-line-status+))))) ; Room to send.
      (let ((count (min *uart-burst* (- (length octets) done))))
        (asm (mov rsi %octets) (add rsi %done) (mov rcx %count) (mov rdx %base) (rep outsb))
        (incf done count)))
    done))

(extend-function write-serial-octets (octets) previous
  (if *uart-burst* (write-uart octets) (funcall previous octets)))
