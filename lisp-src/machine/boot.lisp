;;;; What the full system does as it starts under the firmware: faults, Ctrl-C, files and init.lisp.

;;; Faults

(defun end-lost-interrupt ()
  "The timer's handler may be what ran into the guard page. The APIC would wait for its end."
  (let ((apic (asm (mov ecx #x1b) (rdmsr))))
    (if (logbitp 10 apic)
        (asm (mov ecx #x80b) (xor edx edx) (wrmsr))
        (setf (peek (+ (logand apic -4096) #xb0) 32) 0))))

(defun uefi-guard (address old-address)
  (unless (= old-address 0)
    (unmap-page old-address nil t))
  (unmap-page address (lambda () (allocate-firmware-pages 1))))

(defun uefi-recover (fault)
  (when (eq fault :stack-overflow)
    (end-lost-interrupt))
  ;; A fault within the firmware may have left its priority raised.
  (call-firmware-service :raise-tpl 31)
  (call-firmware-service :restore-tpl 4)
  (asm (sti)))

;;; Ctrl-C

;; RCX points to the key. A driver that knows of no Control keys calls this for a plain letter too.
(define-routine notice-interrupt-key
    `((xor eax eax)
      (cmp (word rcx 2) 3)
      (je ,(routine-operand 'request-interrupt))
      (test (byte rcx 4) 12)
      (jne ,(routine-operand 'request-interrupt))
      (ret)))

(defun watch-interrupt-key ()
  "A serial line gives character 3, and a keyboard the letter with either Control key."
  (let ((input (firmware-protocol "dd9e7534-7762-4698-8c14-f58517a625aa" (system-table-word 40))))
    (when input
      (dolist (key '((3 0) (99 #x80000004) (99 #x80000008) (67 #x80000004) (67 #x80000008)))
        (call-firmware-protocol input 4 ; RegisterKeyNotify
                                (store-fields (%make-octets 12) 2 2 (first key) 4 (second key))
                                (routine-address 'notice-interrupt-key) (%make-octets 8))))))

;;; init.lisp

(defparameter *init-file* "/init.lisp")

(defun init-file-arguments ()
  "The firmware gives no command line, so the REPL's is made here. A saved application has none."
  (cond ((not (eq *toplevel* 'toplevel)) nil)
        ((not (if *boot-volume*
                  (with-disk-failures (probe-fat-file *boot-volume* *init-file*))
                  (uefi-probe *init-file*)))
         nil)
        ((platform-listen 0)
         (format t "~&; a key was pressed, so ~a is not loaded~%" *init-file*))
        (t (list "--load" *init-file*))))

;;; Starting

(define-platform-operation start ()
  "Make ready all that a run needs before any of the user's code.")

(defun start-under-firmware ()
  (take-faults (allocate-firmware-pages 2))
  (guard-stack)
  (enable-vector-registers)
  (watch-interrupt-key)
  (mount-boot-volume))

(fill-platform :uefi :start 'start-under-firmware :guard 'uefi-guard :recover 'uefi-recover
               :arguments 'init-file-arguments)

(pushnew 'platform-start *start-hooks*)
