;;;; Scheme's readtable, for the one reader.

(defvar *scheme-readtable* (copy-readtable nil))

(defparameter *scheme-character-names*
  '(("alarm" . 7) ("backspace" . 8) ("delete" . 127) ("escape" . 27) ("newline" . 10) ("null" . 0)
    ("return" . 13) ("space" . 32) ("tab" . 9)))

(defparameter *scheme-escapes* '((#\a . 7) (#\b . 8) (#\t . 9) (#\n . 10) (#\r . 13)))

(defun call-with-scheme-syntax (function)
  (let ((*readtable* *scheme-readtable*)
        (*package* *scheme-package*)
        (*read-base* 10))
    (funcall function)))

(defun refuse-dot (object stream)
  (if (eq object :dot)
      (signal-reader-error stream "a dot belongs only before the last object of a list")
      object))

(defun read-scheme-datum (stream)
  (refuse-dot (read stream t nil t) stream))

;;; Tokens

(defun zero-denominator-p (text)
  (every (lambda (char) (char= char #\0)) (subseq text (1+ (position #\/ text)))))

(defun parse-scheme-number (text radix stream)
  "The number that TEXT spells, or NIL."
  (let ((kind (number-syntax text radix)))
    (progv '(*read-default-float-format*) '(double-float)
      (cond ((eq kind :decimal)
             (parse-number-token (concatenate 'string text "0") :float 10 stream))
            ((and (eq kind :ratio) (zero-denominator-p text)) nil)
            (kind (parse-number-token text kind radix stream))))))

(defun parse-prefixed-number (text radix stream)
  "As PARSE-SCHEME-NUMBER, but TEXT may name its own radix, as #xff does."
  (let ((row (and (> (length text) 2) (eql (char text 0) #\#)
                  (assoc (char-downcase (char text 1)) '((#\b 2) (#\o 8) (#\d 10) (#\x 16))))))
    (if row
        (parse-scheme-number (subseq text 2) (second row) stream)
        (parse-scheme-number text radix stream))))

(defun read-token-from (char stream)
  (unread-char char stream)
  (read-lisp-token stream))

(defun read-scheme-token (stream char)
  "Unlike Lisp's tokens, these know no packages, and ... is a symbol."
  (let* ((token (read-token-from char stream))
         (text (lisp-token-text token)))
    (cond ((lisp-token-escape-end token) (scheme-symbol text))
          ((string= text ".") :dot)
          ((parse-scheme-number text 10 stream))
          (t (scheme-symbol text)))))

(defun hexadecimal-char (text)
  (let ((code (and (digits-to-end-p text 0 16) (parse-fixnum text (length text) 16))))
    (and code (< code #x110000) (code-char code))))

;;; Lists and strings

(defun read-scheme-list (stream opener)
  (let* ((items (read-delimited-list (if (eql opener #\[) #\] #\)) stream t))
         (dot (memq :dot items)))
    (cond ((null dot) items)
          ((and (not (eq dot items)) (= (length dot) 2))
           (nconc (butlast items 2) (refuse-dot (second dot) stream)))
          (t (refuse-dot :dot stream)))))

(defun read-scheme-abbreviation (stream char)
  (list (scheme-symbol (cond ((eql char #\') "quote")
                             ((eql char #\`) "quasiquote")
                             ((eql (peek-char nil stream) #\@)
                              (read-char stream)
                              "unquote-splicing")
                             (t "unquote")))
        (read-scheme-datum stream)))

(defun read-scheme-escape (stream)
  "The character that the escape after a backslash stands for, or NIL for a continued line."
  (let ((char (read-char stream)))
    (cond ((assoc char *scheme-escapes*) (code-char (cdr (assoc char *scheme-escapes*))))
          ((find char "\"\\|") char)
          ((eql char #\x)
           (let ((digits (with-output-to-string (text)
                           (while (digit-char-p (peek-char nil stream) 16)
                             (write-char (read-char stream) text)))))
             (or (and (eql (read-char stream) #\;) (hexadecimal-char digits))
                 (signal-reader-error stream "\\x needs the code of a character, and then ;"))))
          ((char<= char #\Space)
           (unless (eql char #\Newline)
             (read-line stream))
           (while (memq (peek-char nil stream) '(#\Space #\Tab))
             (read-char stream)))
          (t (signal-reader-error stream "there is no escape \\~c" char)))))

(defun read-scheme-string (stream closer)
  (let ((line (stream-line stream))
        (column (stream-input-column stream)))
    (with-output-to-string (text)
      (loop (let ((char (or (read-char stream nil) (signal-unclosed stream line column "string"))))
              (when (eql char closer)
                (return))
              (let ((char (if (eql char #\\) (read-scheme-escape stream) char)))
                (when char
                  (write-char char text))))))))

;;; The # forms

(defun read-scheme-character (stream)
  (let* ((char (read-char stream))
         (more (lisp-token-text (read-lisp-token stream)))
         (name (concatenate 'string (string char) more))
         (entry (assoc name *scheme-character-names* :test #'string=)))
    (cond ((string= more "") char)
          (entry (code-char (cdr entry)))
          ((and (eql char #\x) (hexadecimal-char more)))
          (t (signal-reader-error stream "there is no character named ~a" name)))))

(defun read-scheme-elements (stream)
  (mapcar (lambda (item) (refuse-dot item stream)) (read-delimited-list #\) stream t)))

(defun read-scheme-word (stream char)
  (let ((text (lisp-token-text (read-token-from char stream))))
    (cond ((member text '("t" "true") :test #'string-equal) :true)
          ((member text '("f" "false") :test #'string-equal) :false)
          ((and (string= text "u8") (eql (read-char stream) #\())
           (list-to-bytevector (read-scheme-elements stream)))
          ((parse-prefixed-number (concatenate 'string "#" text) 10 stream))
          (t (signal-reader-error stream "the syntax #~a is not defined" text)))))

(defun read-scheme-sharp (stream char)
  (declare (ignore char))
  (let ((char (read-char stream)))
    (case char
      (#\( (coerce (read-scheme-elements stream) 'vector))
      (#\\ (read-scheme-character stream))
      (#\| (read-block-comment stream char nil))
      (#\; (read-scheme-datum stream) (values))
      (t (read-scheme-word stream char)))))

(let ((*readtable* *scheme-readtable*))
  (setf (readtable-case *readtable*) :preserve)
  (dotimes (code 127)
    (when (and (> code 32) (eq (char-syntax-kind (code-char code) *readtable*) :constituent))
      (set-macro-character (code-char code) 'read-scheme-token t)))
  (set-macro-character #\# 'read-scheme-sharp t)
  (dolist (row '((read-scheme-list #\( #\[)
                 (read-stray-closer #\])
                 (read-scheme-string #\")
                 (read-scheme-abbreviation #\' #\` #\,)))
    (dolist (char (rest row))
      (set-macro-character char (first row)))))
