;;;; Processor faults become conditions.
;;;;
;;;; A platform's handler copies the registers into the context and goes on at FAULT-LANDING, on a
;;;; stack of its own. From there Lisp finds the innermost frame that the collector can understand,
;;;; and makes it look as if that frame had called SIGNAL-FAULT.

(defparameter *fault-words*
  '(:r8 :r9 :r10 :r11 :r12 :r13 :r14 :r15 :rdi :rsi :rbp :rbx :rdx :rax :rcx :rsp :rip :rflags
    :vector :error-code :address :depth :guard)
  "What the context holds from word 64 on. The registers are in the order of Linux's signal frame.
DEPTH counts the faults whose report has not got under way. GUARD is the guard page's address.")

(defun fault-index (name)
  (+ 64 (position name *fault-words*)))

(defun fault-place (name)
  (context-place (fault-index name)))

(defmacro fault-word (name)
  "A word of the last fault, less its top three bits."
  `(%load 8 (%base) ,(* 8 (fault-index name))))

;;; The lowest part of the stack's memory is the stack for faults. A guard page lies above that,
;;; near the bottom of the last reserve.

(defconstant +fault-stack-size+ 32768)

(define-inline fault-stack-start ()
  (logand (+ (* 8 (- (context :stack-base) (context :stack-size))) 4095) -4096))

(define-inline stack-guard-address ()
  (fault-word :guard))

(define-platform-operation guard (address old-address)
  "Make the page at ADDRESS fault, and that at OLD-ADDRESS, unless it is 0, work again.")

(defun guard-stack ()
  (let ((old (stack-guard-address))
        (bottom (* 8 (- (context :stack-floor) (* 3 +stack-reserve+)))))
    (platform-guard (setf (fault-word :guard) (+ (logand (+ bottom 4095) -4096) +fault-stack-size+))
                    old)))

(define-transient *handler-routines*
  "The routines whose addresses the machine has been given. They must outlive a redefinition.")

(defun routine-address (name)
  (let ((routine (fdefinition name)))
    (push routine *handler-routines*)
    (function-entry routine)))

;;; Landing

(define-routine fault-landing
    `((push 0)                          ; No direction, trap or alignment flag, and no interrupts.
      (popfq)
      (lea r14 (mem rip (link (:context))))
      (mov r15 ,(fault-place :r15))
      (cmp ,(context-operand :foreign-stack) 0)
      (cmovne r15 ,(context-operand :allocation))
      (mov rax ,(cell-operand :function 'land-after-fault))
      (xor ecx ecx)
      (call ,(word-operand 'rax +function-tag+ 1))
      (ud2)))

;; Called as a function, with the location of a return address and a function to run below it.
(define-routine resume-below
    `((mov rsp rdi)
      (mov rax rsi)
      (xor ecx ecx)
      (jmp ,(word-operand 'rax +function-tag+ 1))))

(defun whole-frames-p (location)
  "Whether frames with maps reach from the return address at LOCATION to the base of the stack."
  (declare (%unchecked))
  (while (< location (context :stack-base))
    (let* ((address (%load 8 location 0))
           (code (code-at (1- address)))
           (map (and code (find-frame-map code address))))
      (unless map
        (return-from whole-frames-p nil))
      (incf location (1+ (map-field 2 +map-frame-size+)))))
  (= location (context :stack-base)))

(defun foreign-catch-below-p (location code)
  "Whether a function other than CODE has a catch on the stack below LOCATION."
  (declare (%unchecked))
  (do-records (record)
    (when (and (< record location) (catch-record-p record)
               (not (eq (code-at (%load 8 record 8)) code)))
      (return t))))

(defun faulting-frame-end (start code)
  "Where the return address is of the compiled CODE that faulted with the stack at START, or START.
Its frame may not be open yet; but if it is, what is at START is stale and cannot be trusted."
  (declare (%unchecked))
  (let ((end start))
    (dotimes (index (if code (code-slot code :map-count) 0) end)
      (let* ((map (* index (code-slot code :map-stride)))
             (location (+ start (map-field 2 +map-frame-size+))))
        (when (and (> location end) (whole-frames-p location)
                   (not (foreign-catch-below-p location code)))
          (setq end location))))))

(defun land-after-fault ()
  (declare (%unchecked))
  (when (> (incf (fault-word :depth)) 2)
    (stop-dead))
  (let ((location (if (eq (context :foreign-stack) 0)
                      (faulting-frame-end (max (ash (fault-word :rsp) -3)
                                               (+ (ash (stack-guard-address) -3) 512))
                                          (code-at (fault-word :rip)))
                      (context :foreign-stack))))
    (setf (context :foreign-stack) 0)
    (while (not (whole-frames-p location))
      (when (> (incf location) (context :stack-base))
        (stop-dead)))
    ;; The frames below LOCATION are given up, with their bindings and catches.
    (do-records (record)
      (when (> record location)
        (return))
      (setf (context :dynamic) (%word record 0))
      (unless (catch-record-p record)
        (setf (%word (%word record 1) 0) (%word record 2))))
    (resume-below location #'signal-fault)))

(defun stop-dead ()
  "End a system that faults even as it reports a fault. This needs no heap."
  (declare (%unchecked))
  (let ((message "fatal: a fault has left the system too damaged to go on
")
        (linux-p (eq (context :system-table) 0)))
    (dotimes (index (%length message))
      (let ((address (+ (* 8 (%address-of message)) 9 (* 4 index))))
        (if linux-p
            (linux :write 2 address 1)
            (asm (mov al (byte %address)) (mov edx #x3f8) (out dx al)))))
    (if linux-p
        (linux :exit-group 1)
        (asm (cli) halt (hlt) (jmp halt)))))

;;; Reporting

(defconstant +interrupt-vector+ 256
  "Stands for Ctrl-C in machine code that would not stop.")

(defparameter *fault-names*
  '(0 :divide-error 1 :debug-trap 3 :breakpoint 4 :overflow 5 :bound-range-exceeded
    6 :invalid-opcode 7 :device-not-available 8 :double-fault 10 :invalid-tss
    11 :segment-not-present 12 :stack-segment-fault 13 :general-protection-fault 14 :page-fault
    16 :x87-floating-point-error 17 :alignment-check 19 :simd-floating-point-error
    21 :control-protection-fault))

(export-from-ringlet 'machine-fault 'fault-name 'fault-function 'fault-address 'fault-registers)

(define-condition machine-fault (error)
  ((name :initarg :name)
   (function :initarg :function)
   (offset :initarg :offset :reader fault-offset)
   (address :initarg :address)
   (registers :initarg :registers))
  (:report report-machine-fault)
  (:documentation "The processor has refused an instruction. See FAULT-NAME, FAULT-FUNCTION,
FAULT-ADDRESS and FAULT-REGISTERS."))

(defun fault-name (fault)
  "The kind of a MACHINE-FAULT: a keyword such as :PAGE-FAULT or :INVALID-OPCODE."
  (slot-value fault 'name))

(defun fault-function (fault)
  "The name of the function in which a MACHINE-FAULT came, or of the one that led to foreign code."
  (slot-value fault 'function))

(defun fault-address (fault)
  "The address that a page fault could not reach, or for any other MACHINE-FAULT the instruction's."
  (slot-value fault 'address))

(defun fault-registers (fault)
  "The registers at a MACHINE-FAULT, as a property list from :RAX to :RFLAGS."
  (slot-value fault 'registers))

(defun report-machine-fault (fault stream)
  (let ((count 0))
    (format stream "~a at #x~x in " (substitute #\Space #\- (string-downcase (fault-name fault)))
            (fault-address fault))
    (if (fault-offset fault)
        (format stream "~s, at offset ~d" (fault-function fault) (fault-offset fault))
        (format stream "code that ~s led to" (fault-function fault)))
    (loop for (name value) on (fault-registers fault) by #'cddr
          do (when (= (mod (incf count) 3) 1)
               (terpri stream))
             (format stream "~8@a ~16,'0x" (string-downcase name) value))))

(define-platform-operation recover (fault)
  "Put the machine back in order after a FAULT, which is a keyword.")

(defun capture-fault-words ()
  "The words of the last fault, as a property list of unsigned integers."
  (with-list-builder (collect)
    (dolist (name *fault-words*)
      (collect name)
      (collect (peek (* 8 (+ (%base) (fault-index name))) 64)))))

(defun name-of-fault (words)
  (let ((vector (getf words :vector)))
    (if (and (= vector 14) (< -1 (- (getf words :address) (stack-guard-address)) 4096))
        :stack-overflow
        (getf *fault-names* vector :unknown-fault))))

(defun fault-registers-in-order (words)
  (mapcan (lambda (name) (list name (getf words name)))
          '(:rax :rbx :rcx :rdx :rsi :rdi :rbp :rsp :r8 :r9 :r10 :r11 :r12 :r13 :r14 :r15
            :rip :rflags)))

(defun new-machine-fault (words code caller)
  (make-condition 'machine-fault
                  :name (name-of-fault words)
                  :function (if code (code-slot code :name) caller)
                  :offset (and code (- (getf words :rip) (code-address code)))
                  :address (getf words (if (= (getf words :vector) 14) :address :rip))
                  :registers (fault-registers-in-order words)))

(defun signal-fault ()
  (let ((frames (frame-names 30))
        (code (code-at (fault-word :rip))))
    (when (memq 'copy-live-objects (cons (and code (code-slot code :name)) frames))
      (setf (context :heap-limit) (context :memory-end))
      (die "the collector faulted, so something has overwritten the heap"))
    (let* ((words (capture-fault-words))
           (name (name-of-fault words)))
      (when (member name '(:x87-floating-point-error :simd-floating-point-error))
        (asm (fninit) (push #x1f80) (ldmxcsr (dword rsp)) (pop rax)))
      (platform-recover name)
      (setf (fault-word :depth) 0)
      (cond ((= (getf words :vector) +interrupt-vector+)
             (lower-stack-limit (context :stack-soft-limit))
             (error 'keyboard-interrupt))
            (t (error (new-machine-fault words code (second frames))))))))

(pushnew 'signal-fault *hidden-frames*)
