;;;; A sampling profiler.
;;;;
;;;; A timer counts a tick and raises the stack's limit. At the next safe place the ticks go to
;;;; every function on the stack. Linux also tells where the tick fell, which may be in a function
;;;; that has returned since, or in the collector; the firmware does not, so there the top of the
;;;; stack gets it.

(export-from-ringlet 'with-profiling)

(defconstant +tick-count+ 126 "A word of the context.")
(defconstant +tick-address+ 127)

(defconstant +sample-microseconds+ 1000)

(define-platform-operation sample (microseconds)
  "Have NOTE-SAMPLE-TICK called so often, or no more if that is NIL.")

(define-routine note-sample-tick
    `((add ,(context-place +tick-count+) 8)
      (mov ,(context-place :stack-limit) -8)
      (ret)))

(define-routine handle-sample-signal
    `((mov rax ,(signal-register :rip))
      (shl rax 3)
      (mov ,(context-place +tick-address+) rax)
      (jmp ,(routine-operand 'note-sample-tick))))

(defun linux-sample (microseconds)
  (let ((timer (%make-octets 32)))
    (when microseconds
      (catch-signals 'handle-sample-signal 27)
      (store-integer timer 8 8 microseconds)
      (store-integer timer 24 8 microseconds))
    (system-call 38 2 timer 0)))        ; setitimer, for the time spent running

(define-transient *sample-event*
  "The firmware's event that takes samples, in an octet vector.")

(defun uefi-sample (microseconds)
  (unless *sample-event*
    (setq *sample-event* (%make-octets 8))
    ;; CreateEvent: a timer that calls back.
    (call-service (boot-services) 80 #x80000200 8 (routine-address 'note-sample-tick) 0
                  *sample-event*))
  (call-service (boot-services) 88 (octets-integer *sample-event* 0 7)
                (if microseconds 1 0) (* 10 (or microseconds 0))))

(fill-platform :linux :sample 'linux-sample)
(fill-platform :uefi :sample 'uefi-sample)

;;; Samples

(defvar *samples* nil
  "While profiling, from the name of a function to (SELF . TOTAL), in ticks.")

(defmacro take-context-word (index)
  `(prog1 (%context-word ,index)
     (%set-context-word ,index 0)))

(defun running-names ()
  "The functions on the stack at an interrupt, from the one that was stopped, as far as matters."
  (let ((names (rest (memq 'call-keeping-registers (frame-names 200)))))
    (remove-duplicates (ldiff names (memq 'call-with-profiling names)) :test #'equal :from-end t)))

(defun take-sample (ticks)
  (let* ((names (running-names))
         (code (code-at (take-context-word +tick-address+)))
         (self (if code (code-slot code :name) (first names))))
    (flet ((counts (name)
             (or (gethash name *samples*) (setf (gethash name *samples*) (cons 0 0)))))
      (incf (car (counts self)) ticks)
      (dolist (name (adjoin self names :test #'equal))
        (incf (cdr (counts name)) ticks)))))

(extend-function handle-interrupt () previous
  (let ((ticks (take-context-word +tick-count+)))
    (cond ((or (= ticks 0) (null *samples*)))
          ((fit-for-handlers-p) (let ((*interrupts* :deferred))
                                  (take-sample ticks)))
          ;; Here the ticks wait for the next sample.
          (t (%set-context-word +tick-count+ ticks))))
  ;; A tick may have been counted with the one before, so having none does not show a Ctrl-C.
  (unless (= (take-context-word +interrupt-requested+) 0)
    (funcall previous)))

(defun print-profile (samples stream)
  (let* ((rows (loop for name being the hash-keys of samples using (hash-value counts)
                     collect (list (car counts) (cdr counts) name)))
         (ticks (reduce #'+ rows :key #'first)))
    (format stream "~&~d sample~:p~%~@[   self   total  function~%~]" ticks rows)
    (loop for (self total name) in (stable-sort (sort rows #'> :key #'second) #'> :key #'first)
          repeat 20
          do (format stream "~6,1f% ~6,1f%  ~s~%" (/ (* 100.0 self) ticks) (/ (* 100.0 total) ticks)
                     name))))

(defun call-with-profiling (function)
  (if *samples*
      (funcall function)
      (let ((samples (make-hash-table :test 'equal)))
        (unwind-protect (let ((*samples* samples))
                          (take-context-word +interrupt-requested+)
                          (platform-sample +sample-microseconds+)
                          (funcall function))
          (platform-sample nil)
          (print-profile samples *trace-output*)))))

(defmacro with-profiling (&body body)
  "Evaluate BODY, and print on *TRACE-OUTPUT* the functions that it spent its time in: the share of
each by itself, and with all that it called."
  `(call-with-profiling (lambda () ,@body)))
