;;;; Ctrl-C. Whatever notices the key only raises the stack's limit; the next check of that limit,
;;;; at a call or in a loop, then finds Lisp at a place where it is safe to signal a condition.

(export-from-ringlet 'keyboard-interrupt)

(define-condition keyboard-interrupt (serious-condition) ()
  (:report "interrupted")
  (:documentation "Signalled on Ctrl-C. It is not an ERROR, so that IGNORE-ERRORS lets it pass."))

(defvar *interrupts* :enabled
  "Or :DEFERRED, which becomes :PENDING when one comes; or :IGNORED.")

(defun context-place (index)
  "The operand for a word of the context, in code that cannot trust any register."
  `(qword rip (link (:context)) ,(* 8 (if (integerp index) index (slot-index :context index)))))

(defconstant +interrupt-requested+ 125
  "A word of the context, by which the profiler tells a request from its own raising of the limit.")

;; It changes no register, so that it can be called from anywhere, by anyone's convention.
(define-routine request-interrupt
    `((mov ,(context-place +interrupt-requested+) 8)
      (mov ,(context-place :stack-limit) -8)
      (ret)))

(defun signal-interrupt ()
  (with-simple-restart (continue "Go on from where the program was.")
    (error 'keyboard-interrupt)))

(defun handle-interrupt ()
  (case *interrupts*
    (:enabled (signal-interrupt))
    (:deferred (setq *interrupts* :pending))))

(defun call-without-interrupts (function)
  (if (eq *interrupts* :enabled)
      (let ((pending-p nil))
        (multiple-value-prog1 (let ((*interrupts* :deferred))
                                (multiple-value-prog1 (funcall function)
                                  (setq pending-p (eq *interrupts* :pending))))
          (when pending-p
            (signal-interrupt))))
      (funcall function)))

(defmacro without-interrupts (&body body)
  "Evaluate BODY, and let an interrupt wait until it has returned."
  `(call-without-interrupts (lambda () ,@body)))
