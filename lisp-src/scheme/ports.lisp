;;;; Scheme's textual ports, which are Lisp's streams.

(defun the-port (object)
  (scheme-checked #'streamp "a port" object))

(defun read-scheme (stream)
  (call-with-scheme-syntax (lambda () (refuse-dot (read stream nil :eof) stream))))

(defun open-output-port (path)
  (make-handle-stream :file path (open-handle (the-string path) :output) :output))

(defun call-and-close (port procedure)
  (multiple-value-prog1 (funcall procedure port)
    (close port)))

(set (scheme-symbol "current-input-port") (variable-parameter '*standard-input* #'the-port))
(set (scheme-symbol "current-output-port") (variable-parameter '*standard-output* #'the-port))
(set (scheme-symbol "current-error-port") (variable-parameter '*error-output* #'the-port))

(define-procedures
  (port? (object) (truth (streamp object)))
  (open-input-string (string) (make-string-input-stream (the-string string)))
  (open-output-string () (make-string-output-stream))
  (get-output-string (port)
    ;; Lisp's function empties the stream, and Scheme's does not.
    (write-string (get-output-stream-string port) port))
  (open-input-file (path) (open-input-file (the-string path)))
  (open-output-file (path) (open-output-port path))
  (call-with-port (port procedure) (call-and-close (the-port port) procedure))
  (call-with-input-file (path procedure)
    (call-and-close (open-input-file (the-string path)) procedure))
  (call-with-output-file (path procedure) (call-and-close (open-output-port path) procedure))
  (close-port (port) (for-effect (close port)))
  (close-input-port (port) (for-effect (close port)))
  (close-output-port (port) (for-effect (close port)))
  (eof-object () :eof)
  (eof-object? (object) (truth (eq object :eof)))
  (read (&optional port) (read-scheme (designated-input port)))
  (read-char (&optional port) (read-char port nil :eof))
  (peek-char (&optional port) (peek-char nil port nil :eof))
  (read-line (&optional port) (values (read-line port nil :eof)))
  (write (object &optional port) (for-effect (print-scheme object t (designated-output port))))
  (display (object &optional port) (for-effect (print-scheme object nil (designated-output port))))
  (newline (&optional port) (for-effect (terpri port)))
  (write-char (char &optional port) (for-effect (write-char char port)))
  (write-string (string &optional port (start 0) end)
    (for-effect (write-string (array-slice (the-string string) start end) port)))
  (flush-output-port (&optional port) (for-effect (finish-output port))))
