;;;; Small steps of reading that the syntaxes share.

(defvar *open-bracket* nil
  "The line, column and name of the innermost bracket that a syntax has yet to see closed.")

(defun peek-inside (stream)
  "The next character, which stays in STREAM. There must be one, since a bracket is open."
  (or (peek-char nil stream (not *open-bracket*))
      (apply #'signal-unclosed stream *open-bracket*)))

(defun read-inside (stream)
  (peek-inside stream)
  (read-char stream))

(defun peek-significant (stream)
  "The next character that is not whitespace or in a comment. It stays in STREAM."
  (or (skip-to-form stream) (peek-inside stream)))

(defun accept-char (char stream)
  "If CHAR is the next significant character, take it and return true."
  (and (eql (peek-significant stream) char) (read-char stream)))

(defun signal-expected (stream what)
  (signal-reader-error stream "expected ~a, but found ~:c" what (read-inside stream)))

(defun expect-char (char stream &optional (what char))
  (or (accept-char char stream) (signal-expected stream what)))

(defun read-while (predicate stream)
  "The string of the characters that come next and satisfy PREDICATE."
  (with-output-to-string (text)
    (loop for char = (peek-char nil stream nil)
          while (and char (funcall predicate char))
          do (write-char (read-char stream) text))))

(defun symbol-char-p (char)
  "Whether CHAR can be in the middle of a symbol, by the current readtable."
  (member (char-syntax-kind char *readtable*) '(:constituent :non-terminating)))

(defun read-to-colon (stream what)
  "The word that must come next, as it is written, up to any colon. An error calls it WHAT."
  (flet ((word-char-p (char)
           (and (symbol-char-p char) (char/= char #\:))))
    (unless (word-char-p (peek-significant stream))
      (signal-expected stream what))
    (read-while #'word-char-p stream)))

(defun read-hex-digits (count stream)
  (let ((code 0))
    (dotimes (index count code)
      (unless (digit-char-p (peek-inside stream) 16)
        (signal-expected stream "a hexadecimal digit"))
      (setq code (+ (* code 16) (digit-char-p (read-char stream) 16))))))

(defun read-comma-separated (reader closer stream)
  "The list of what READER gives for each item up to the character CLOSER."
  (unless (accept-char closer stream)
    (loop collect (funcall reader stream)
          until (accept-char closer stream)
          unless (accept-char #\, stream)
            do (signal-expected stream (format nil "a comma or ~c" closer)))))

(defmacro within-brackets ((stream what) &body body)
  "Evaluate BODY, which reads the rest of WHAT. If STREAM ends first, tell where WHAT was opened."
  `(let ((*open-bracket* (list (stream-line ,stream) (stream-input-column ,stream) ,what)))
     ,@body))
