;;;; The parser for Intel syntax, as GNU as and NASM take it: from text to statements as lists.

(defvar *asm-text* nil "The text being parsed.")
(defvar *asm-position* 0)
(defvar *asm-interning* nil "Whether words become symbols of the current package.")

;;; Characters and words

(define-inline asm-char-at (position)
  ;; The end of the text looks like the end of a line.
  (if (< position (%length *asm-text*)) (schar *asm-text* position) #\Newline))

(defun peek-asm-char ()
  "Skips blanks and any comment, and returns the next character of the line without taking it."
  (let ((position *asm-position*))
    (loop (let ((character (asm-char-at position)))
            (case character
              ((#\Space #\Tab #\Return #\Page) (incf position))
              (#\; (while (char/= (asm-char-at position) #\Newline)
                     (incf position)))
              (t (setq *asm-position* position)
                 (return character)))))))

(defun accept-asm-char (character)
  (when (eql (peek-asm-char) character)
    (incf *asm-position*)))

(defun asm-syntax-error (control &rest arguments)
  (setq *asm-blame* (make-text-place *asm-text* *asm-position*))
  (apply #'asm-error control arguments))

(defun asm-expected (what)
  (let ((found (peek-asm-char)))
    (if (eql found #\Newline)
        (asm-syntax-error "expected ~a, but the line ends" what)
        (asm-syntax-error "expected ~a, but found `~a`" what found))))

(defun expect-asm-char (character)
  (unless (accept-asm-char character)
    (asm-expected (concatenate 'string "`" (string character) "`"))))

(define-inline asm-digit-p (character)
  (<= 48 (char-code character) 57))

(define-inline asm-name-char-p (character)
  (or (<= 65 (ascii-upcase-code character) 90)
      (asm-digit-p character)
      (case character ((#\_ #\. #\$ #\@ #\?) t))))

(defun asm-name-end (position)
  (let ((text *asm-text*))
    (while (and (< position (%length text)) (asm-name-char-p (schar text position)))
      (incf position))
    position))

;; The parser looks at most names several times before it takes them.
(defvar *name-start* nil "Where the name last scanned starts.")
(defvar *name-end* nil)
(defvar *name-word* nil "Its word, if it is one that the assembler knows.")

(defun asm-name-next-p ()
  "Whether a name comes next. If so, *NAME-END* and *NAME-WORD* tell of it."
  (or (eql *asm-position* *name-start*)
      (let ((character (peek-asm-char)))
        (when (and (asm-name-char-p character) (not (asm-digit-p character)))
          (setq *name-end* (asm-name-end *asm-position*)
                *name-word* (find-asm-word-in-text *asm-text* *asm-position* *name-end*)
                *name-start* *asm-position*)))))

(define-inline peek-asm-word ()
  (and (asm-name-next-p) *name-word*))

(defun take-asm-name ()
  (let ((start *asm-position*))
    (subseq *asm-text* start (setq *asm-position* (asm-name-end start)))))

(defun skip-asm-name ()
  (asm-name-next-p)
  (setq *asm-position* *name-end*))

(defun accept-asm-name (name)
  (and (asm-name-next-p)
       (asm-name-equal name *asm-text* *asm-position* *name-end*)
       (skip-asm-name)))

(defun text-symbol (symbol)
  (if *asm-interning* (%intern (symbol-name symbol) nil) symbol))

(defun take-asm-word (word)
  (skip-asm-name)
  (text-symbol (asm-word-symbol word)))

(defun take-asm-label ()
  (list (text-symbol 'label) (take-asm-name)))

;;; Literals

(defun parse-asm-digits (start end radix)
  "The number from START to END. It is built in halves, so 0xfffffffffffffff0 needs no bignum."
  (do ((high 0)
       (low 0)
       (position start (1+ position)))
      ((= position end) (join-signed-halves high low))
    (let ((character (asm-char-at position)))
      (unless (and (eql character #\_) (> position start))
        (setq low (+ (* low radix)
                     (or (digit-char-p character radix)
                         (asm-syntax-error "`~a` is not an integer" (take-asm-name)))))
        (setq high (+ (* high radix) (ash low -32)))
        (setq low (logand low #xffffffff))
        (when (> high #xffffffff)
          (asm-syntax-error "`~a` is out of range for 64 bits" (take-asm-name)))))))

(defun radix-of-letter (position)
  (case (asm-char-at position)
    ((#\x #\X #\h #\H) 16)
    ((#\o #\O #\q #\Q) 8)
    ((#\b #\B) 2)))

(defun parse-text-number ()
  (let* ((start *asm-position*)
         (end (asm-name-end start))
         (zero-p (eql (asm-char-at start) #\0))
         (prefix (and zero-p (> end (+ start 2)) (radix-of-letter (1+ start))))
         (suffix (radix-of-letter (1- end)))
         (value (cond ((and prefix (not (eql suffix 16))) (parse-asm-digits (+ start 2) end prefix))
                      (suffix (parse-asm-digits start (1- end) suffix))
                      (t (parse-asm-digits start end 10)))))
    (when (and zero-p (not prefix) (not suffix) (> value 7))
      (asm-syntax-error "GNU as reads `~a` as octal and NASM as decimal; drop the 0 or write 0o"
                        (take-asm-name)))
    (setq *asm-position* end)
    value))

(defun parse-text-variable ()
  "Reads %name. A hyphen is part of it before a letter, so %base-8 is still a difference."
  (let* ((start *asm-position*)
         (end (asm-name-end (1+ start))))
    (when (= end (1+ start))
      (asm-syntax-error "expected the name of a variable after `%`"))
    (while (and (eql (asm-char-at end) #\-) (alpha-char-p (asm-char-at (1+ end))))
      (setq end (asm-name-end (1+ end))))
    (setq *asm-position* end)
    (%intern (string-upcase (subseq *asm-text* start end)) nil)))

(defun parse-text-register (word)
  "A layer redefines this for st(1)."
  (take-asm-word word))

;;; Expressions

(defvar *text-operators* '((#\+ 5 +) (#\- 5 -) (#\* 6 *))
  "Entries (CHARACTER PRECEDENCE OPERATOR). The precedence is that of NASM and of C.")

(defvar *text-depth* 0)

(defun negate-text-term (term)
  (if (integerp term) (- term) (list '- term)))

(defun parse-nested-term (character)
  (let ((*text-depth* (1+ *text-depth*)))
    (when (> *text-depth* 10000)
      (asm-syntax-error "the expression is nested more than 10000 deep"))
    (incf *asm-position*)
    (ecase character
      (#\( (prog1 (parse-text-expression 0) (expect-asm-char #\))))
      (#\+ (parse-text-term))
      (#\- (negate-text-term (parse-text-term)))
      (#\~ (list 'lognot (parse-text-term))))))

(defun parse-other-term (character)
  "A layer extends this for strings."
  (declare (ignore character))
  (asm-expected "an operand"))

(defun parse-text-term ()
  (let ((character (peek-asm-char)))
    (cond ((asm-digit-p character) (parse-text-number))
          ((asm-name-char-p character)
           (let ((word (peek-asm-word)))
             (if (and word (eq (asm-word-kind word) :register))
                 (parse-text-register word)
                 (take-asm-label))))
          (t (case character
               ((#\( #\+ #\- #\~) (parse-nested-term character))
               (#\% (parse-text-variable))
               (t (parse-other-term character)))))))

(defun text-summands (expression)
  (if (and (consp expression) (eq (car expression) '+))
      (cdr expression)
      (list expression)))

(defun parse-text-expression (precedence)
  "Parses terms joined by operators that bind more tightly than PRECEDENCE. Sums come out flat."
  (let ((left (parse-text-term)))
    (loop (let ((entry (assoc (peek-asm-char) *text-operators*)))
            (unless (and entry (> (second entry) precedence))
              (return left))
            (incf *asm-position*)
            (when (memq (third entry) '(<< >>))
              (expect-asm-char (first entry)))
            (let ((right (parse-text-expression (second entry))))
              (setq left (case (third entry)
                           (+ `(+ ,@(text-summands left) ,right))
                           (- `(+ ,@(text-summands left) ,(negate-text-term right)))
                           (t (list (text-symbol (third entry)) left right)))))))))

;;; Operands

(defun parse-text-segment ()
  "If a segment register and a colon come next, takes them and returns a list of the register."
  (let ((word (peek-asm-word))
        (start *asm-position*))
    (when (and word (eq (asm-word-kind word) :register) (asm-word-prefix word))
      (let ((segment (take-asm-word word)))
        (cond ((accept-asm-char #\:) (list segment))
              (t (setq *asm-position* start)
                 nil))))))

(defun parse-address-mode ()
  "If NASM's rel or abs comes next, takes it and returns a list of it."
  (let ((start *asm-position*))
    (cond ((accept-asm-name "REL") (list (text-symbol 'rel)))
          ((and (accept-asm-name "ABS") (not (find (peek-asm-char) "+-*]"))) (list 'abs))
          (t (setq *asm-position* start)
             nil))))

(defun parse-bracketed-address ()
  (let* ((segment (parse-text-segment))
         (mode (parse-address-mode))
         (terms (text-summands (parse-text-expression 0))))
    (expect-asm-char #\])
    (nconc segment mode terms)))

(defun parse-unsized-operand (size address-p)
  "Parses what follows a SIZE, or NIL for none. ADDRESS-P says that it is memory in any case."
  (let* ((segment (parse-text-segment))
         (terms (and (not (eql (peek-asm-char) #\[)) (list (parse-text-expression 0)))))
    (cond ((accept-asm-char #\[)
           (cons (or size (text-symbol 'mem)) (nconc segment (parse-bracketed-address) terms)))
          ((or segment address-p) (cons (or size (text-symbol 'mem)) (nconc segment terms)))
          (size (list :sized size (first terms)))
          (t (first terms)))))

(defun parse-text-operand ()
  (let ((word (peek-asm-word)))
    (case (and word (not (eq (asm-word-symbol word) 'mem)) (asm-word-kind word))
      (:size (let ((size (take-asm-word word)))
               (parse-unsized-operand size (accept-asm-name "PTR"))))
      (:distance (list (take-asm-word word) (parse-text-expression 0)))
      (t (accept-asm-name "OFFSET")
         (parse-unsized-operand nil nil)))))

(defun parse-text-operands (mnemonic)
  "A layer extends this to deal with (:SIZED SIZE VALUE)."
  (declare (ignore mnemonic))
  (unless (eql (peek-asm-char) #\Newline)
    (let ((operands (list (parse-text-operand))))
      (while (accept-asm-char #\,)
        (push (parse-text-operand) operands))
      (nreverse operands))))

;;; Statements

(defun parse-text-instruction ()
  (unless (asm-name-next-p)
    (asm-expected "an instruction or a label"))
  (let* ((word (peek-asm-word))
         (mnemonic (if word
                       (take-asm-word word)
                       (text-symbol (make-symbol (string-upcase (take-asm-name)))))))
    (cons mnemonic
          (cond ((and word (asm-word-text-parser word)) (funcall (asm-word-text-parser word)))
                ((and word (asm-word-prefix word) (asm-name-next-p)) (parse-text-instruction))
                (t (parse-text-operands mnemonic))))))

(defun text-label-next-p ()
  "Whether a name that is no register's comes next, and then a colon."
  (and (asm-name-next-p)
       (not (and *name-word* (eq (asm-word-kind *name-word*) :register)))
       (let ((*asm-position* *name-end*))
         (eql (peek-asm-char) #\:))))

(defun expect-asm-line-end ()
  (unless (eql (peek-asm-char) #\Newline)
    (asm-expected "a comma or the end of the line")))

(defun parse-text-statement ()
  (if (text-label-next-p)
      (prog1 (take-asm-label) (expect-asm-char #\:))
      (prog1 (parse-text-instruction) (expect-asm-line-end))))

(defun parse-assembly (text &optional places-p)
  "The statements of TEXT, as lists. With PLACES-P, its TEXT-PLACE comes before each."
  (let ((*asm-text* (simple-text text))
        (*asm-position* 0)
        (*name-start* nil)
        (*name-end* nil)
        (*name-word* nil)
        (*asm-blame* nil)
        (statements '()))
    (while (< *asm-position* (%length *asm-text*))
      (unless (accept-asm-char #\Newline)
        (setq *asm-blame* (make-text-place *asm-text* *asm-position*))
        (when places-p
          (push *asm-blame* statements))
        (push (parse-text-statement) statements)))
    (nreverse statements)))
