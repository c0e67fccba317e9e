;;;; How a run ends.

(defun quit-lisp (code)
  "Sends on the console's output and ends the system at once, with the status CODE."
  (platform-exit (if (call-with-error-report #'flush-console) code 1)))

(defun leave-lisp (code)
  "Ends the system with the status CODE, after running the pending cleanup forms."
  (throw 'leave-lisp code))

(defvar *arguments* '()
  "The words of the command line that are for the script or the saved program, as strings.")

(defun run-as-script (function)
  "Calls FUNCTION as the whole work of this run. The status is 0, or 1 after an error's report."
  (setq *arguments* (platform-arguments))
  (quit-lisp (catch 'leave-lisp
               (if (call-with-error-report function) 0 1))))

(defun exit (&key code)
  "Ends the system with the status CODE, by default 0. Pending cleanup forms run first."
  (unless (or (null code) (and (integerp code) (<= 0 code 255)))
    (reject-argument code '(or null (integer 0 255)) "an exit status, from 0 to 255"))
  (leave-lisp (or code 0)))
