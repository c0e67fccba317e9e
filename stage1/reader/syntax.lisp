;;;; The standard syntax, as macro characters that any program may replace.
;;;;
;;;; The readtable holds the names of these functions, so that redefining one takes effect.

(defvar *backquote-depth* 0)

(defun read-inner-object (stream)
  (read-object (designated-input stream) t nil t t))

(defun read-parenthesized (stream char)
  (declare (ignore char))
  (read-elements (designated-input stream) #\) t))

(defun read-stray-closer (stream char)
  (signal-reader-error stream "this ~c closes nothing" char))

(defun read-quoted (stream char)
  (declare (ignore char))
  (list 'quote (read-inner-object stream)))

(defun read-line-comment (stream char)
  (declare (ignore char))
  (let ((stream (designated-input stream)))
    (loop
      (let ((next (stream-take stream)))
        (when (or (null next) (eql next #\Newline))
          (return (values)))))))

(defun signal-unclosed-string (stream line column text)
  "A layer redefines this to look in TEXT for the cause."
  (declare (ignore text))
  (signal-unclosed stream line column "string"))

(defun read-string-literal (stream closer)
  (let* ((stream (designated-input stream))
         (line (stream-line stream))
         (column (stream-input-column stream))
         (text (%make-string 32))
         (count 0)
         (escaped-p nil))
    (loop
      (let ((char (or (stream-take stream)
                      (signal-unclosed-string stream line column (subseq text 0 count)))))
        (cond ((and (not escaped-p) (eql char closer)) (return (subseq text 0 count)))
              ((and (not escaped-p) (eq (char-syntax-kind char *readtable*) :single-escape))
               (setq escaped-p t))
              (t (check-decoded char stream)
                 (push-char char text count)
                 (setq escaped-p nil)))))))

(defun read-backquoted (stream char)
  (declare (ignore char))
  (let ((*backquote-depth* (1+ *backquote-depth*)))
    (list 'quasiquote (read-inner-object stream))))

(defun read-unquoted (stream char)
  (declare (ignore char))
  (unless (or (> *backquote-depth* 0) *read-suppress*)
    (signal-reader-error stream "this comma is not inside a backquote"))
  (let ((*backquote-depth* (1- *backquote-depth*))
        (splicing-p (memq (peek-char nil stream) '(#\@ #\.))))
    (when splicing-p
      (read-char stream))
    (list (if splicing-p 'unquote-splicing 'unquote) (read-inner-object stream))))

;;; The # forms.

(defun refuse-number (stream sub-char number)
  (when (and number (not *read-suppress*))
    (signal-reader-error stream "#~c takes no number, but was given ~d" sub-char number)))

(defun read-function-name (stream sub-char number)
  (refuse-number stream sub-char number)
  (list 'function (read-inner-object stream)))

(defun read-vector-literal (stream sub-char size)
  (declare (ignore sub-char))
  (let* ((elements (read-elements (designated-input stream) #\) nil))
         (count (length elements)))
    (cond (*read-suppress* nil)
          ((or (null size) (= size count)) (coerce elements 'vector))
          ((< 0 count size +longest-vector+)
           (replace (%make-vector size (car (last elements))) elements))
          (t (signal-reader-error stream "#~d( cannot be made of ~d elements" size count)))))

(defvar *character-names*
  '(("Space" . 32) ("Newline" . 10) ("Tab" . 9) ("Return" . 13) ("Page" . 12) ("Backspace" . 8)
    ("Rubout" . 127) ("Esc" . 27) ("Nul" . 0) ("Linefeed" . 10) ("Escape" . 27) ("Null" . 0))
  "The names of characters, with their codes. The first name for a code is the one printed.")

(defun char-name (char)
  "The name of CHAR, or NIL."
  (car (find (char-code char) *character-names* :key #'cdr)))

(defun name-char (name)
  "The character called NAME, in either case, or NIL."
  (let ((entry (assoc name *character-names* :test #'string-equal)))
    (and entry (code-char (cdr entry)))))

(defun read-character-literal (stream sub-char number)
  (refuse-number stream sub-char number)
  (let* ((char (read-char stream))
         (more (lisp-token-text (read-lisp-token (designated-input stream)))))
    (cond (*read-suppress* nil)
          ((= (%length more) 0) char)
          (t (let ((name (concatenate 'string (string char) more)))
               (or (name-char name)
                   (signal-reader-error stream "there is no character named ~a"
                                        (string-upcase name))))))))

(defun read-block-comment (stream sub-char number)
  (refuse-number stream sub-char number)
  (let* ((stream (designated-input stream))
         (line (stream-line stream))
         (column (1- (stream-input-column stream)))
         (depth 1))
    (while (> depth 0)
      (let ((char (or (stream-take stream) (signal-unclosed stream line column "comment"))))
        (when (and (eql char #\|) (eql (stream-peek stream) #\#))
          (stream-take stream)
          (decf depth))
        (when (and (eql char #\#) (eql (stream-peek stream) #\|))
          (stream-take stream)
          (incf depth))))
    (values)))

(defun read-rational (stream radix)
  (let* ((token (read-lisp-token (designated-input stream)))
         (text (lisp-token-text token)))
    (cond (*read-suppress* nil)
          ((not (and radix (<= 2 radix 36)))
           (signal-reader-error stream "#R needs a radix from 2 to 36, as in #3R120"))
          (t (let ((kind (number-syntax text radix)))
               (when (or (lisp-token-escape-end token) (not (memq kind '(:integer :ratio))))
                 (signal-reader-error stream "~s is not a rational in radix ~d" text radix))
               (parse-number-token text kind radix stream))))))

(defun read-binary (stream sub-char number)
  (refuse-number stream sub-char number)
  (read-rational stream 2))

(defun read-hexadecimal (stream sub-char number)
  (refuse-number stream sub-char number)
  (read-rational stream 16))

(defun read-array (stream rank)
  "Reads the contents of an array of RANK, after #2A say. A layer redefines this."
  (read-inner-object stream)
  (unless *read-suppress*
    (signal-reader-error stream "#~dA is an array, which needs a layer that the core has not loaded"
                         rank)))

;;; The standard readtable.

(dolist (row '((#\( read-parenthesized)
               (#\) read-stray-closer)
               (#\' read-quoted)
               (#\; read-line-comment)
               (#\" read-string-literal)
               (#\` read-backquoted)
               (#\, read-unquoted)))
  (set-macro-character (first row) (second row) nil *standard-readtable*))

(make-dispatch-macro-character #\# t *standard-readtable*)

(dolist (row '((#\' read-function-name)
               (#\( read-vector-literal)
               (#\\ read-character-literal)
               (#\| read-block-comment)
               (#\B read-binary)
               (#\X read-hexadecimal)))
  (set-dispatch-macro-character #\# (first row) (second row) *standard-readtable*))
