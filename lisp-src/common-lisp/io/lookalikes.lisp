;;;; Hints about characters that only look plain.
;;;;
;;;; Text from a web page or a word processor has quotes and spaces that the reader takes for parts
;;;; of symbols. That is legal, so it is mentioned only once it has led to an error.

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
