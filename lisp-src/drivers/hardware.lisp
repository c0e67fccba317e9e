;;;; What every driver needs: memory that does not move, waits that end, and words that interrupts
;;;; can reach.

;;; Fixed memory. The collector moves every Lisp object, so no device gets the address of one.

(defconstant +page+ 4096)
(defconstant +large-page+ #x200000)

(defun round-up (number unit)
  (logand (+ number unit -1) (- unit)))

(define-transient *fixed-memory*
  "The (START . END) of what is left of the pages for tables and devices.")

(defun reserve-fixed-memory (size)
  "Get SIZE bytes from the firmware. They are below 4 GB, which every device can reach."
  (let ((start (allocate-firmware-pages (ceiling size +page+))))
    (setq *fixed-memory* (cons start (+ start size)))))

(defun clear-memory (address size)
  (asm (mov rdi %address) (mov rcx %size) (xor eax eax) (rep stosb)))

(defun fixed-memory (size)
  "The address of SIZE bytes of zeros at the start of a page. It is the same for a device."
  (let* ((start (car *fixed-memory*))
         (end (+ start (round-up size +page+))))
    (when (> end (cdr *fixed-memory*))
      (disk-failure "the drivers have no fixed memory left"))
    (setf (car *fixed-memory*) end)
    (clear-memory start size)
    start))

(defun poke-fields (address &rest sizes-and-values)
  "As STORE-FIELDS, in memory. Not for a device's registers, which care how wide a store is."
  (let ((size (loop for size in sizes-and-values by #'cddr sum size)))
    (copy-to-memory address (apply #'store-fields (%make-octets size) 0 sizes-and-values))))

;;; Registers

(defmacro define-registers (name &body rows)
  "Define the place (NAME BASE REGISTER), given a row (REGISTER OFFSET [BITS]) for each register.
One of 64 bits is reached by halves, the low one first, which every device allows."
  `(progn (defun ,name (base register)
            (apply #'read-register base (register-row register ',rows)))
          (defun (setf ,name) (value base register)
            (apply #'write-register value base (register-row register ',rows))
            value)))

(defun register-row (register rows)
  (rest (or (assq register rows) (error "there is no register ~s" register))))

(defun read-register (base offset &optional (bits 32))
  (if (= bits 64)
      (+ (peek (+ base offset) 32) (ash (peek (+ base offset 4) 32) 32))
      (peek (+ base offset) bits)))

(defun write-register (value base offset &optional (bits 32))
  (if (= bits 64)
      (setf (peek (+ base offset) 32) (ldb (byte 32 0) value)
            (peek (+ base offset 4) 32) (ldb (byte 32 32) value))
      (setf (peek (+ base offset) bits) value)))

(defun model-register (number)
  (asm (mov rcx %number) (rdmsr) (shl rdx 32) (or rax rdx)))

(defun (setf model-register) (value number)
  (asm (mov rcx %number) (mov rax %value) (mov rdx rax) (shr rdx 32) (wrmsr))
  value)

;;; Waiting

(defvar *device-patience* 30000
  "How many milliseconds a device gets to answer. A disk that has to spin up can need that many.")

(defun poll-device (milliseconds function)
  "Call FUNCTION until it returns true, and return that; or NIL once MILLISECONDS have passed."
  (or (funcall function)
      (loop with end = (+ (time-stamp) (* milliseconds (ticks-per-millisecond)))
            for late-p = (> (time-stamp) end)
            do (asm (pause))
            thereis (funcall function)
            until late-p)))

(defmacro true-within (milliseconds test)
  `(poll-device ,milliseconds (lambda () ,test)))

(defmacro await-device (name activity test)
  "Wait until TEST is true, or else fail with the cause that the device NAME did not do ACTIVITY."
  `(or (true-within *device-patience* ,test)
       (disk-failure "~a did not ~a within ~d ms" ,name ,activity *device-patience*)))

(defun delay-milliseconds (milliseconds)
  (true-within milliseconds nil))

;;; What the interrupt stub shares with Lisp

(defparameter *driver-words*
  '(:counts                             ; The address of a count for each vector.
    :end-of-interrupt                   ; The address of that register of the APIC, or 0 for an MSR.
    :break                              ; How many interrupts ago an unheeded Ctrl-C came, or 0.
    :serial-port :serial-ring :keyboard-ring :control-key)
  "What the context holds from word 96 on.")

(defun driver-index (name)
  (+ 96 (position name *driver-words*)))

(defun driver-place (name)
  (context-place (driver-index name)))

(defmacro driver-word (name)
  `(%load 8 (%base) ,(* 8 (driver-index name))))

;;; Rings of octets, laid out as the one that the firmware's serial line fills

(defun unless-ring-has-room (name label)
  "Code that goes to LABEL if the ring NAME is absent or full, and else leaves it in RCX."
  `((mov rcx ,(driver-place name))
    (test rcx rcx)
    (je ,label)
    (mov rax (qword rcx 8))
    (sub rax (qword rcx 16))
    (cmp rax ,+ring-size+)
    (jae ,label)))

(defun put-in-ring ()
  "Code that adds AL to the ring at RCX."
  `((movzx edx (word rcx 8))
    (mov (byte rcx rdx ,+ring-data+) al)
    (inc (qword rcx 8))))

(defun new-ring ()
  (fixed-memory (+ +ring-data+ +ring-size+)))

(defun ring-intake (ring)
  (make-intake (lambda (octets milliseconds)
                 (or (true-within milliseconds (take-from-ring ring octets)) 0))))
