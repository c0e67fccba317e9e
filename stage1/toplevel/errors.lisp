;;;; What becomes of an error that no program handles.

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
