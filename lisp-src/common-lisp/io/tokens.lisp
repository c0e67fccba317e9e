;;;; A quick way through plain tokens, and hints about characters that only look plain.

(defun plain-token-end (stream start)
  "The end of the token at START in the buffer of STREAM, if all of it is there and it holds only
ASCII constituents other than the colon."
  (let ((input (stream-input stream))
        (limit (stream-limit stream))
        (syntax (readtable-ascii *readtable*)))
    (do ((index start (1+ index)))
        ((>= index limit) nil)
      (let ((code (char-code (schar input index))))
        (when (or (> code 127) (= code (char-code #\:)))
          (return nil))
        (unless (eq (svref syntax code) *constituent-syntax*)
          (return (case (syntax-entry-kind (svref syntax code))
                    ((:whitespace :terminating) index))))))))

(defun take-capitalized (stream start end)
  (let ((input (stream-input stream))
        (text (%make-string (- end start))))
    (dotimes (index (- end start))
      (let ((code (char-code (schar input (+ start index)))))
        (%set-schar text index (code-char (if (<= (char-code #\a) code (char-code #\z))
                                              (- code +case-distance+)
                                              code)))))
    (setf (stream-index stream) end)
    text))

(defun read-token-object (stream char dot-allowed-p)
  (let* ((keyword-p (eql char #\:))
         (start (+ (stream-index stream) (if keyword-p 1 0)))
         (end (and (eq (readtable-letter-case *readtable*) :upcase)
                   (not *read-suppress*)
                   (eq (char-syntax char *readtable*) *constituent-syntax*)
                   (eq (char-syntax-kind #\Newline *readtable*) :whitespace)
                   (plain-token-end stream start)))
         (dot-allowed-p (and dot-allowed-p (eql char #\.))))
    (cond ((or (null end) (= end start))
           (let ((token (read-lisp-token stream)))
             (unless (or *read-suppress* (lisp-token-escape-end token))
               (note-lookalike (lisp-token-text token) stream))
             (token-object token stream dot-allowed-p)))
          (keyword-p (intern-name (take-capitalized stream start end) *keyword-package*))
          ((and (char> char #\9) (<= *read-base* 10))
           (intern-name (take-capitalized stream start end) *package*))
          (t (token-object (make-lisp-token (take-capitalized stream start end) '() nil)
                           stream dot-allowed-p)))))

;;; Text from a web page or a word processor has quotes and spaces that the reader takes for parts
;;; of symbols. That is legal, so it is mentioned only once it has led to an error.

(defparameter *lookalikes*
  '(("a typographic quote" "\"" #x201c #x201d #x201e)
    ("a typographic quote" "'" #x2018 #x2019 #x201a #xb4)
    ("a no-break space" "space" #xa0 #x2007 #x202f)
    ("a typographic space" "space" #x2002 #x2003 #x2009 #x200b #x3000)
    ("a byte order mark" "space" #xfeff)
    ("a typographic dash" "-" #x2010 #x2011 #x2013 #x2212))
  "What a character is, the plain one that it looks like, and its codes.")

(defvar *lookalikes-read* '()
  "For each kind of lookalike, the last that was read: (CHARACTER HINT PLACE-OF-ITS-FORM).")

(defun note-lookalike (text stream)
  "Remember any lookalike in TEXT, which was just taken from STREAM."
  (dotimes (index (%length text))
    (let* ((char (schar text index))
           (row (and (char> char #\Rubout)
                     (find (char-code char) *lookalikes* :key #'cddr :test #'member))))
      (when (and row (not (and *source-place*
                               (eq (third (assq char *lookalikes-read*)) *source-place*))))
        (let ((hint (format nil "~a: U+~4,'0x is ~a, which Lisp reads as part of a symbol; ~
                                 type a plain ~a in its place"
                            (place-in-stream stream (stream-line stream)
                                             (- (1+ (stream-input-column stream))
                                                (- (%length text) index)))
                            (char-code char) (first row) (second row))))
          (setq *lookalikes-read* (alist-with char (list hint *source-place*) *lookalikes-read*))
          (return))))))

(defun lookalike-hint (message)
  "A hint for the error with MESSAGE, if that shows a lookalike or its form holds one. Else NIL."
  (second (find-if (lambda (entry)
                     (or (find (first entry) message)
                         (and *source-place* (eq (third entry) *source-place*))))
                   *lookalikes-read*)))

(extend-function print-failure-message (failure stream) previous
  (let* ((message (with-output-to-string (text)
                    (funcall previous failure text)))
         (hint (lookalike-hint message)))
    (format stream "~a~@[hint: ~a~%~]" message hint)))

(defun signal-unclosed-string (stream line column text)
  (let ((quote (find-if (lambda (char) (member (char-code char) (cddr (first *lookalikes*))))
                        text)))
    (signal-at-place 'end-of-file stream line column
                     "end of file in the string that opens here~@[; U+~x is a typographic quote, ~
                      which does not end a string~]"
                     (list (and quote (char-code quote))))))
