;;;; The interrupt controllers: the processor's local APIC with its timer, and the I/O APICs that
;;;; bring it the devices' lines. See volume 3 of Intel's manual, and the 82093AA's data sheet.

(defconstant +timer-vector+ 32)
(defconstant +first-line-vector+ 48)
(defconstant +spurious-vector+ 255)
(defconstant +masked+ #x10000)

;;; The local APIC

(defparameter *apic-registers*
  '((:id #x20) (:task-priority #x80) (:end-of-interrupt #xb0) (:spurious #xf0) (:timer #x320)
    (:legacy-line #x350) (:initial-count #x380) (:current-count #x390) (:divider #x3e0)))

(defun apic-base ()
  "The address of the registers, or NIL in x2APIC mode, where they are MSRs."
  (let ((setting (model-register #x1b)))
    (and (not (logbitp 10 setting)) (logand setting (- +page+)))))

(defun apic-offset (name)
  (first (register-row name *apic-registers*)))

(defun apic-register (name)
  (if (apic-base)
      (peek (+ (apic-base) (apic-offset name)) 32)
      (model-register (+ #x800 (ash (apic-offset name) -4)))))

(defun (setf apic-register) (value name)
  (if (apic-base)
      (setf (peek (+ (apic-base) (apic-offset name)) 32) value)
      (setf (model-register (+ #x800 (ash (apic-offset name) -4))) value)))

(defun start-local-apic ()
  (setf (driver-word :end-of-interrupt)
        (if (apic-base) (+ (map-device (apic-base) +page+) (apic-offset :end-of-interrupt)) 0))
  ;; The two 8259s of older PCs are still there, and are silenced at both ends.
  (setf (port #x21) #xff
        (port #xa1) #xff
        (apic-register :spurious) (logior #x100 +spurious-vector+) ; Enabled.
        (apic-register :legacy-line) +masked+
        (apic-register :task-priority) 0))

(defun measure-timer-rate ()
  "How far the timer counts in a second, by the time-stamp counter."
  (setf (apic-register :timer) +masked+
        (apic-register :divider) 3      ; By 16.
        (apic-register :initial-count) #xffffffff)
  (let ((start (time-stamp-clock))
        (count (apic-register :current-count)))
    (delay-milliseconds 20)
    (round (* 1000000 (- count (apic-register :current-count))) (- (time-stamp-clock) start))))

(defun start-timer (ticks-per-second)
  (let ((period (round (measure-timer-rate) ticks-per-second)))
    (setf (apic-register :timer) (logior #x20000 +timer-vector+) ; Periodic.
          (apic-register :initial-count) period)))

;;; The I/O APICs

(define-transient *io-apics* "For each, its address, the number of its first line, and how many.")

(defun io-apic-register (base index)
  (setf (peek base 32) index)
  (peek (+ base 16) 32))

(defun set-redirection (base pin low high)
  ;; The half with the mask comes last.
  (setf (peek base 32) (+ 17 (* 2 pin)) (peek (+ base 16) 32) high
        (peek base 32) (+ 16 (* 2 pin)) (peek (+ base 16) 32) low))

(defun start-io-apics ()
  (dolist (entry (interrupt-controller-entries 1))
    (let* ((base (map-device (acpi-field entry 4 4) 32))
           (count (1+ (ldb (byte 8 16) (io-apic-register base 1)))))
      (dotimes (pin count)
        (set-redirection base pin +masked+ 0))
      (push (list base (acpi-field entry 8 4) count) *io-apics*))))

(defun irq-line (irq)
  "The line on which IRQ arrives, and whether it is active when low. The first 16 are the ISA bus's,
which the MADT may say are wired otherwise. The rest are PCI's."
  (let ((override (find irq (interrupt-controller-entries 2)
                        :key (lambda (entry) (acpi-field entry 3 1)))))
    (if override
        (values (acpi-field override 4 4) (= (logand (acpi-field override 8 2) 3) 3))
        (values irq (>= irq 16)))))

(defun route-irq (irq &optional (enabled-p t))
  "Send IRQ to this processor, and return its vector. It is taken on the edge even if it is a level,
which would else come again and again before Lisp could quieten the device."
  (multiple-value-bind (line low-p) (irq-line irq)
    (loop with vector = (+ +first-line-vector+ irq)
          for (base first count) in *io-apics*
          when (and (< -1 (- line first) count) (< vector +spurious-vector+))
            do (set-redirection base (- line first)
                                (logior vector (if low-p #x2000 0) (if enabled-p 0 +masked+))
                                (if (apic-base)
                                    (logand (apic-register :id) #xff000000)
                                    (ash (logand (apic-register :id) 255) 24)))
               (return vector)
          finally (error "this machine has no IRQ ~d" irq))))
