;;;; The syntax :INTERPOLATION: strings with escapes and embedded forms.

(defparameter *interpolation-escapes*
  '((#\t . 9) (#\n . 10) (#\r . 13) (#\f . 12) (#\b . 8) (#\a . 7) (#\e . 27) (#\0 . 0)))

(defun read-string-escape (stream)
  (let* ((char (read-inside stream))
         (code (case char
                 (#\x (read-hex-digits 2 stream))
                 (#\u (read-hex-digits 4 stream))
                 (t (cdr (assoc char *interpolation-escapes*))))))
    (cond (code (code-char code))
          ((alphanumericp char) (signal-reader-error stream "there is no escape \\~c" char))
          (t char))))

(defun copy-pattern-escape (stream text)
  "A pattern keeps its backslashes for whatever matches it, except one that protects a slash."
  (let ((char (read-inside stream)))
    (unless (eql char #\/)
      (write-char #\\ text))
    (write-char char text)))

(defun read-embedded-form (stream)
  ;; The brace must end a symbol here, though it is part of one elsewhere.
  (let ((*readtable* (copy-readtable)))
    (set-macro-character #\} 'read-stray-closer)
    (let ((forms (read-delimited-list #\} stream t)))
      (cond ((rest forms) `(progn ,@forms))
            ((or forms *read-suppress*) (first forms))
            (t (signal-reader-error stream "${} holds no form"))))))

(defun read-interpolated-parts (stream closer)
  "Strings and forms by turns, from a string to a string."
  (let ((text (make-string-output-stream))
        (parts '()))
    (loop for char = (read-inside stream)
          until (eql char closer)
          do (cond ((and (eql char #\$) (eql (peek-inside stream) #\{))
                    (read-char stream)
                    (push (get-output-stream-string text) parts)
                    (push (read-embedded-form stream) parts))
                   ((char/= char #\\) (write-char char text))
                   ((eql closer #\/) (copy-pattern-escape stream text))
                   (t (write-char (read-string-escape stream) text))))
    (reverse (cons (get-output-stream-string text) parts))))

(defun read-interpolated (stream sub-char number)
  (refuse-number stream sub-char number)
  (unless (find (peek-char nil stream t nil t) "\"/")
    (signal-expected stream "\" or / after #?"))
  (let* ((closer (read-char stream))
         (parts (within-brackets (stream "string")
                  (read-interpolated-parts stream closer))))
    (if (rest parts)
        `(format nil "~@{~a~}" ,@(remove "" parts :test #'equal))
        (first parts))))

(define-syntax :interpolation
  "#?\"a\\tb ${form}\" has escapes and embedded forms. #?/\\bfoo\\b/ keeps its backslashes."
  ((#\# #\?) 'read-interpolated))
