;;;; As much of FORMAT as the core's messages need.

(defun format-argument (directive argument stream)
  (ecase directive
    (#\A (princ argument stream))
    (#\S (prin1 argument stream))
    (#\C (stream-put stream argument))
    ((#\D #\X) (let ((*print-base* (if (eql directive #\D) 10 16)))
                 (princ argument stream)))))

(defun format-directive (directive control arguments stream)
  "Carries out DIRECTIVE, a character of CONTROL or NIL at its end. Returns the ARGUMENTS left."
  (case directive
    (#\% (terpri stream))
    (#\& (fresh-line stream))
    (#\~ (stream-put stream #\~))
    ((#\A #\S #\C #\D #\X)
     (unless arguments
       (error "the format string ~s has no argument for ~~~c" control directive))
     (format-argument directive (pop arguments) stream))
    ((nil) (error "the format string ~s ends in ~~" control))
    (t (error "~~~c in the format string ~s needs a layer that the core has not loaded"
              directive control)))
  arguments)

(defun format-to-stream (stream control arguments)
  "Does the work of FORMAT. A layer redefines this."
  (let ((control (simple-text control)))
    (do ((index 0 (1+ index)))
        ((>= index (%length control)))
      (if (eql (schar control index) #\~)
          (let ((directive (and (< (incf index) (%length control))
                                (char-upcase (schar control index)))))
            (setq arguments (format-directive directive control arguments stream)))
          (stream-put stream (schar control index))))))

(defun format (destination control &rest arguments)
  "Writes the string CONTROL, with its directives filled in from ARGUMENTS. DESTINATION is a stream,
T for *STANDARD-OUTPUT*, or NIL to return a string."
  (if destination
      (let ((stream (designated-output (if (eq destination t) nil destination))))
        (format-to-stream stream control arguments)
        nil)
      (with-output-to-string (stream)
        (format-to-stream stream control arguments))))
