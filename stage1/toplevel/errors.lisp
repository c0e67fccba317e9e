;;;; What becomes of an error that no program handles, and how the system ends.

(defun print-failure-message (failure stream)
  (let* ((place (if *source-place* (format nil "~a: " *source-place*) ""))
         (message (with-output-to-string (text)
                    (report-error failure text)))
         ;; The message of a reader error starts with the place already.
         (repeated-p (= (common-prefix-length place message) (length place))))
    (format stream "~aerror: ~a~&" place (if repeated-p (subseq message (length place)) message))))

(defun report-failure (failure)
  "Prints the place of FAILURE, its message and a backtrace."
  ;; The program may have bound these to anything, and its data may be circular.
  (let ((stream *console-errors*)
        (*readtable* *standard-readtable*)
        (*package* (if (memq *package* *packages*) *package* *core-package*))
        (*print-base* 10)
        (*print-depth* 0)
        (*print-length* 20)
        (*print-level* 5))
    (when (platform-interactive-p)
      (fresh-line *console-output*))
    (fresh-line stream)
    (print-failure-message failure stream)
    (print-backtrace stream)
    (fresh-line stream)))

(defun call-with-error-report (function)
  "Calls FUNCTION and returns true. If an error ends it, reports that and returns false."
  (block attempt
    (block failed
      (flet ((give-up (failure)
               (declare (ignore failure))
               (format *console-errors* "~&error: another error cut this report short~%")
               (return-from failed)))
        (let ((*error-handler* (lambda (failure)
                                 (let ((*error-handler* #'give-up))
                                   (report-failure failure))
                                 (return-from failed))))
          (funcall function)
          (return-from attempt t))))
    (recover-from-error)
    nil))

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
