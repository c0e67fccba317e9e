;;;; The syntax :FORMAT-STRING: FORMAT at read time, so that a long string can be indented.

(defun read-format-string (stream sub-char number)
  (refuse-number stream sub-char number)
  ;; The standard reader of strings does the work, as if it had met the quote itself.
  (let ((control (funcall (get-macro-character #\" nil) stream sub-char)))
    (unless *read-suppress*
      (handler-case (format nil control)
        (error (condition)
          (signal-reader-error stream "~a" condition))))))

(define-syntax :format-string
  "#\"one~%two\" is the string that FORMAT makes of it, with no arguments, when it is read."
  ((#\# #\") 'read-format-string))
