;;;; Y-OR-N-P and YES-OR-NO-P.

(defun ask-question (yes no control arguments)
  (loop
    (format *query-io* "~&~@[~? ~]" control arguments)
    (format *query-io* "(~a or ~a) " yes no)
    (finish-output *query-io*)
    (let ((answer (string-trim '(#\Space #\Tab #\Return) (read-line *query-io*))))
      (cond ((member answer (list yes "yes") :test #'string-equal) (return t))
            ((member answer (list no "no") :test #'string-equal) (return nil))
            (t (format *query-io* "~&Please answer ~a or ~a.~%" yes no))))))

(defun y-or-n-p (&optional control &rest arguments)
  "Ask on *QUERY-IO* the question that FORMAT makes, until the answer is y or n."
  (ask-question "y" "n" control arguments))

(defun yes-or-no-p (&optional control &rest arguments)
  "Ask on *QUERY-IO* the question that FORMAT makes, until the answer is yes or no."
  (ask-question "yes" "no" control arguments))
