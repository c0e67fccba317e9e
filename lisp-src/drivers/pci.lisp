;;;; PCI: finding devices and their registers. See chapter 6 of the PCI Local Bus Specification.
;;;;
;;;; A function is named by a number: its bus, device and function, in 8, 5 and 3 bits. The firmware
;;;; has numbered the buses and given each function its addresses, and those stay.

(defun pci-register (function offset)
  "The 32 bits at OFFSET of the configuration of FUNCTION."
  (let ((selector (logior #x80000000 (ash function 8) offset)))
    ;; No interrupt may come between the two ports, since the firmware's timer may use them too.
    (asm (pushfq) (cli) (mov rax %selector) (mov edx #xcf8) (out dx eax)
         (mov edx #xcfc) (in eax dx) (popfq))))

(defun (setf pci-register) (value function offset)
  (let ((selector (logior #x80000000 (ash function 8) offset)))
    (asm (pushfq) (cli) (mov rax %selector) (mov edx #xcf8) (out dx eax)
         (mov rax %value) (mov edx #xcfc) (out dx eax) (popfq))
    value))

(defun pci-octet (function offset)
  (ldb (byte 8 (* 8 (logand offset 3))) (pci-register function (logand offset -4))))

(defun pci-vendor (function)
  (ldb (byte 16 0) (pci-register function 0)))

(defun pci-product (function)
  (ldb (byte 16 16) (pci-register function 0)))

(defun pci-class (function)
  "The class, subclass and programming interface, an octet each."
  (ash (pci-register function 8) -8))

(defun pci-name (function)
  (format nil "~(~2,'0x:~2,'0x.~d~)"
          (ash function -8) (ldb (byte 5 3) function) (logand function 7)))

(defun pci-functions ()
  "All that are present. Trying every bus also finds those that no bridge leads to."
  (flet ((present-p (function)
           (/= (pci-vendor function) #xffff)))
    (loop for device below #x10000 by 8
          when (present-p device)
            nconc (loop for function from device
                        repeat (if (logbitp 7 (pci-octet device 14)) 8 1) ; It has several.
                        when (present-p function)
                          collect function))))

(defun pci-capabilities (function id)
  "The offsets of the capabilities of FUNCTION that have ID."
  (when (logbitp 4 (pci-octet function 6))
    (loop for link = #x34 then (1+ offset)
          for offset = (logand (pci-octet function link) -4)
          repeat 48                     ; No more fit, so a list with a loop ends here.
          while (>= offset #x40)
          when (= (pci-octet function offset) id)
            collect offset)))

(defun pci-memory (function index)
  "The address in the base address register INDEX, or NIL if that has ports or nothing."
  (let* ((offset (+ 16 (* 4 index)))
         (low (if (< index 6) (pci-register function offset) 0))
         (address (+ (logand low -16)
                     (if (= (logand low 6) 4) (ash (pci-register function (+ offset 4)) 32) 0))))
    (and (evenp low) (/= address 0) address)))

(defun enable-pci-function (function)
  "Let FUNCTION answer at its addresses and reach memory, but not interrupt."
  ;; The upper half is the status, where a one would clear a bit.
  (setf (pci-register function 4) (logior (logand (pci-register function 4) #xffff) #x406)))
