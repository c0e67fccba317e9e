;;;; Tokens: gathering their characters, and telling which number or symbol they spell.

(defvar *read-base* 10 "The radix in which integers and ratios are read.")

(defvar *read-suppress* nil
  "True while the reader skips a form, as after a false #+. Every object then reads as NIL.")

(defstruct (lisp-token (:constructor make-lisp-token (text colons escape-end)) (:predicate nil))
  text                                  ; without the escapes, and with the readtable's case applied
  colons                                ; the indices of the unescaped colons, last first
  escape-end)                           ; NIL, or the index at which the last escape ended

(defun signal-unclosed (stream line column what)
  (signal-at-place 'end-of-file stream line column
                   "end of file in the ~a that opens here" (list what)))

(defun invert-letters (text indices)
  "Inverts the case of the characters of TEXT at INDICES, unless they are of both cases."
  (let ((upper-p (some (lambda (index) (upper-case-p (schar text index))) indices))
        (lower-p (some (lambda (index) (lower-case-p (schar text index))) indices)))
    (unless (and upper-p lower-p)
      (dolist (index indices)
        (%set-schar text index (if upper-p
                                   (char-downcase (schar text index))
                                   (char-upcase (schar text index))))))))

(defun read-escaped-text (stream kind)
  "The characters that an escape of KIND protects, last first. STREAM is just past the escape."
  (if (eq kind :single-escape)
      (list (read-char stream))
      (let ((line (stream-line stream))
            (column (stream-input-column stream))
            (chars '()))
        (loop
          (let ((char (or (read-char stream nil) (signal-unclosed stream line column "|name|"))))
            (case (char-syntax-kind char *readtable*)
              (:multiple-escape (return chars))
              (:single-escape (push (read-char stream) chars))
              (t (push char chars))))))))

(defun read-lisp-token (stream)
  "Takes a token, which may be empty, from STREAM. The character that ends it stays there."
  (let* ((readtable *readtable*)
         (mode (readtable-letter-case readtable))
         (text (%make-string 24))
         (count 0)
         (colons '())
         (escape-end nil)
         (invertible '()))
    (loop
      (let* ((char (stream-peek stream))
             (kind (if char (char-syntax-kind char readtable) :whitespace)))
        (case kind
          ((:constituent :non-terminating)
           (stream-skip stream char)
           (cond ((eql char #\:) (push count colons))
                 ((> (char-code char) 127) (check-decoded char stream)))
           (case mode
             (:upcase (setq char (char-upcase char)))
             (:downcase (setq char (char-downcase char)))
             (:invert (push count invertible)))
           (push-char char text count))
          ((:whitespace :terminating) (return))
          (t (stream-skip stream char)
             (dolist (escaped (nreverse (read-escaped-text stream kind)))
               (push-char escaped text count))
             (setq escape-end count)))))
    (when invertible
      (invert-letters text invertible))
    (make-lisp-token (subseq text 0 count) colons escape-end)))

;;; Numbers.

(defun index-past-digits (text index radix)
  (while (and (< index (%length text)) (digit-char-p (schar text index) radix))
    (incf index))
  index)

(defun char-among-p (text index chars)
  (and (< index (%length text)) (memq (schar text index) chars)))

(defun index-past-sign (text index)
  (if (char-among-p text index '(#\+ #\-)) (1+ index) index))

(defun number-syntax (text radix)
  ":INTEGER if TEXT spells one, :OTHER if it looks like 1/2, 1e3, 1. or .5, and else NIL. A layer
redefines this to tell those apart."
  (let* ((start (index-past-sign text 0))
         (end (index-past-digits text start radix)))
    (cond ((= end (%length text)) (and (> end start) :integer))
          ((and (char-among-p text end (if (> end start) '(#\. #\/ #\E #\D) '(#\.)))
                (or (digit-char-p (schar text (1- (%length text))))
                    (and (> end start) (string= (subseq text end) "."))))
           :other))))

(defun parse-fixnum (text end radix)
  "The integer whose sign and digits are in TEXT before END, or NIL if it is not a fixnum."
  (let ((sign (if (eql (schar text 0) #\-) -1 1))
        (value 0))
    (do ((index (index-past-sign text 0) (1+ index)))
        ((= index end) value)
      ;; The next value's bits above the 30th, worked out in halves so that nothing overflows.
      (let* ((digit (* sign (digit-char-p (schar text index) radix)))
             (high (+ (* (ash value -30) radix)
                      (ash (+ (* (logand value #x3fffffff) radix) digit) -30))))
        (unless (<= (- #x40000000) high #x3fffffff)
          (return nil))
        (setq value (+ (* value radix) digit))))))

(defun parse-other-number (text kind radix stream)
  "The number, not a fixnum, that TEXT spells. KIND is from NUMBER-SYNTAX. A layer redefines this."
  (declare (ignore radix))
  (signal-reader-error stream "~a is ~a, which needs a layer that the core has not loaded" text
                       (if (eq kind :integer)
                           "an integer past a fixnum"
                           "a number other than a plain integer")))

(defun parse-number-token (text kind radix stream)
  (or (case kind
        (:integer (parse-fixnum text (%length text) radix))
        (:decimal (parse-fixnum text (1- (%length text)) 10)))
      (parse-other-number text kind radix stream)))

;;; Symbols.

(defun only-dots-p (text)
  "Whether TEXT has no character but dots, as the empty string has not."
  (dotimes (index (%length text) t)
    (unless (eql (schar text index) #\.)
      (return nil))))

(defun find-external-symbol (name package stream)
  (let ((cell (symbol-table-find (package-externals package) name (string-hash name))))
    (unless cell
      (signal-reader-error stream "the package ~a exports no symbol named ~a"
                           (package-primary-name package) name))
    (car cell)))

(defun parse-qualified-symbol (token stream)
  (let* ((text (lisp-token-text token))
         (colons (lisp-token-colons token))
         (name-start (1+ (first colons)))
         (prefix-end (or (second colons) (first colons)))
         (name (subseq text name-start)))
    (when (or (cddr colons)
              (> (- name-start prefix-end) 2)
              (and (= name-start (%length text))
                   (not (eql (lisp-token-escape-end token) name-start))))
      (signal-reader-error stream "~a has a misplaced colon" text))
    (let ((package (if (= prefix-end 0)
                       *keyword-package*
                       (find-package (subseq text 0 prefix-end)))))
      (cond ((null package)
             (signal-reader-error stream "there is no package named ~a" (subseq text 0 prefix-end)))
            ((or (rest colons) (eq package *keyword-package*)) (intern-name name package))
            (t (find-external-symbol name package stream))))))

(defun parse-lisp-token (token stream)
  "The number or symbol that TOKEN spells."
  (let ((text (lisp-token-text token)))
    (cond ((lisp-token-colons token) (parse-qualified-symbol token stream))
          ((lisp-token-escape-end token) (intern-name text *package*))
          ((only-dots-p text)
           (signal-reader-error stream "a dot belongs only before the last object of a list"))
          (t (let ((kind (number-syntax text *read-base*)))
               (if kind
                   (parse-number-token text kind *read-base* stream)
                   (intern-name text *package*)))))))
