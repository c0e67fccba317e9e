;;;; UEFI: calls to the firmware.

(defun call-firmware (address &optional (first 0) (second 0) (third 0) (fourth 0) (fifth 0)
                                (sixth 0) (seventh 0) (eighth 0) (ninth 0) (tenth 0) (eleventh 0)
                                (twelfth 0))
  "Call the firmware at ADDRESS, and return its status: 0, a warning, or an error, negated."
  (asm (mov rbx rsp) (and rsp -16)
       (push %twelfth) (push %eleventh) (push %tenth) (push %ninth)
       (push %eighth) (push %seventh) (push %sixth) (push %fifth) (sub rsp 32)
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
