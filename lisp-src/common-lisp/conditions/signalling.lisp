;;;; Signalling conditions, the core's own errors and warnings among them.
;;;;
;;;; An error goes to the handlers, then to *DEBUGGER-HOOK*, and last to the core's *ERROR-HANDLER*,
;;;; which the top level binds.

(defvar *break-on-signals* nil
  "A type. A condition of that type enters the debugger before it is signalled.")

(defvar *debugger-hook* nil
  "NIL, or a function that INVOKE-DEBUGGER calls first, with the condition and this value.")

(defun designated-condition (datum arguments simple-type)
  (cond ((conditionp datum)
         (when arguments
           (reject-argument arguments 'null "empty, as the arguments after a condition must be"))
         datum)
        ((or (stringp datum) (functionp datum))
         (make-condition simple-type :format-control datum :format-arguments arguments))
        ((or (symbolp datum) (classp datum)) (apply #'make-condition datum arguments))
        (t (reject-argument datum '(or condition symbol string function)
                            "a condition, a type of condition or a format string"))))

(defun signal-condition (condition)
  (let ((type *break-on-signals*))
    (when type
      (let ((*break-on-signals* nil))
        (when (typep condition type)
          (break "~a (a break, because of *BREAK-ON-SIGNALS*)" condition)))))
  (run-handlers condition))

(defun signal (datum &rest arguments)
  "Offer a condition to the handlers, and return NIL if they all decline. DATUM is a condition, a
type of condition with ARGUMENTS as its initargs, or a format string for ARGUMENTS."
  (signal-condition (designated-condition datum arguments 'simple-condition)))

(defun invoke-debugger (condition)
  "Give CONDITION to *DEBUGGER-HOOK*, and if that returns, to the top level. This does not return."
  (let ((hook *debugger-hook*))
    (when hook
      (let ((*debugger-hook* nil))
        (funcall hook condition hook))))
  (let ((*handler-clusters* '()))
    (funcall *error-handler* condition)
    (die-of-failure condition)))

(defun signal-error (condition)
  (signal-condition condition)
  (invoke-debugger condition))

(defun signal-continuably (continue-control arguments condition)
  (restart-case (with-condition-restarts condition (list (first *restarts*))
                  (signal-error condition))
    (continue ()
      :report (lambda (stream) (apply #'format stream continue-control arguments))
      nil)))

(defun cerror (continue-format-control datum &rest arguments)
  "Like ERROR, but with a restart CONTINUE that returns NIL. CONTINUE-FORMAT-CONTROL describes it."
  (signal-continuably continue-format-control arguments
                      (if (conditionp datum)
                          datum
                          (designated-condition datum arguments 'simple-error))))

(defun break (&optional (format-control "break") &rest format-arguments)
  "Enter the debugger, passing over the handlers and *DEBUGGER-HOOK*. CONTINUE returns NIL."
  (with-simple-restart (continue "Return from BREAK.")
    (let ((*debugger-hook* nil))
      (invoke-debugger (make-condition 'simple-condition :format-control format-control
                                                         :format-arguments format-arguments))))
  nil)

(defun print-warning-condition (condition)
  (format *error-output* "~&~a~awarning: ~a~%"
          (or *source-place* "") (if *source-place* ": " "") condition))

(defun warn (datum &rest arguments)
  "Signal a warning as SIGNAL does, and print it unless a handler invokes MUFFLE-WARNING."
  (let ((condition (designated-condition datum arguments 'simple-warning)))
    (unless (class-typep condition (find-class 'warning))
      (reject-type condition 'warning))
    (restart-case (signal condition)
      (muffle-warning ()
        :report "Skip the warning."
        (return-from warn nil)))
    (print-warning-condition condition)))

;;; Taking over from the core

(defun print-warning (control arguments)
  ;; Of what the compiler warns about, only an undefined variable leaves the meaning in doubt.
  (warn (if (string= control "~s is not a variable; DEFVAR defines one")
            'simple-warning
            'simple-style-warning)
        :format-control control :format-arguments arguments))

(extend-function signal-stack-overflow (reserves) previous
  "If the stack overflows again within the handlers, it goes to the nearest top level."
  (let ((*handler-clusters* (and (= reserves 1) *handler-clusters*))
        (*debugger-hook* (and (= reserves 1) *debugger-hook*)))
    (funcall previous 1)))

(setq *hidden-frames*
      (list* 'invoke-debugger 'signal-error 'signal-condition 'run-handlers 'signal-with-restarts
             'signal-continuably 'correct-wrong-type 'fail-assertion 'reject-argument-count
             'reject-initargs 'read-slot-slowly 'write-slot-slowly 'construct *hidden-frames*))

(defun report-error (condition stream)
  (princ condition stream))

(defun raise (type initargs control &rest arguments)
  (signal-error (apply #'make-condition type 'raised-message (cons control arguments) initargs)))

(defun error (datum &rest arguments)
  "Signal a condition as SIGNAL does, and if no handler takes control, enter the debugger."
  (signal-error (designated-condition datum arguments 'simple-error)))
