;;;; The assembler's vocabulary, and how it reports errors.
;;;;
;;;; Mnemonics, registers and sizes are known by name, in any package and in either letter case.
;;;; Each name has one ASM-WORD, which holds all that the name means.

(defstruct (asm-word (:constructor make-asm-word (symbol)))
  symbol
  ;; In an operand: :register, :size, :operator, :label, :link or :distance, and the details.
  kind
  meaning
  ;; At the head of a statement.
  prefix
  directive
  macro
  text-parser
  rows
  unparsed-rows
  ;; In a row of the table.
  operand-type)

(defconstant +asm-bucket-mask+ 2047)

(defvar *asm-words-by-name* (%make-vector (1+ +asm-bucket-mask+) nil)
  "Lists of words, indexed by ASM-NAME-BUCKET.")

(defvar *asm-words-by-symbol* (%make-vector (1+ +asm-bucket-mask+) nil)
  "Lists of (SYMBOL . WORD) for the symbols seen so far, which spare us reading their names again.")

(define-inline ascii-upcase-code (character)
  (let ((code (char-code character)))
    (if (<= 97 code 122) (- code 32) code)))

(defun asm-name-bucket (text start end)
  (do ((index start (1+ index))
       (hash 0 (logand (+ (* hash 37) (ascii-upcase-code (schar text index))) #xfffff)))
      ((= index end) (logand hash +asm-bucket-mask+))))

(defun asm-name-equal (name text start end)
  "Whether TEXT spells NAME from START to END, in either letter case."
  (and (= (%length name) (- end start))
       (dotimes (index (%length name) t)
         (unless (= (ascii-upcase-code (schar name index))
                    (ascii-upcase-code (schar text (+ start index))))
           (return nil)))))

(defun find-asm-word-in-text (text start end)
  (dolist (word (svref *asm-words-by-name* (asm-name-bucket text start end)))
    (when (asm-name-equal (symbol-name (asm-word-symbol word)) text start end)
      (return word))))

(defun find-asm-word (object)
  "The word that OBJECT names, or NIL."
  (when (symbolp object)
    (let ((bucket (logand (%symbol-hash object) +asm-bucket-mask+)))
      (dolist (entry (svref *asm-words-by-symbol* bucket))
        (when (eq (car entry) object)
          (return-from find-asm-word (cdr entry))))
      (let* ((name (symbol-name object))
             (word (find-asm-word-in-text name 0 (%length name))))
        (when (and word (%interned-p object))
          (push (cons object word) (svref *asm-words-by-symbol* bucket)))
        word))))

(defun intern-asm-word (symbol)
  (or (find-asm-word symbol)
      (let ((word (make-asm-word symbol))
            (name (symbol-name symbol)))
        (push word (svref *asm-words-by-name* (asm-name-bucket name 0 (%length name))))
        word)))

(defun define-operand-word (symbol kind meaning)
  (let ((word (intern-asm-word symbol)))
    (setf (asm-word-kind word) kind)
    (setf (asm-word-meaning word) meaning)))

(defun asm-kind (object)
  "The kind of word that OBJECT is in an operand, or NIL."
  (let ((word (find-asm-word object)))
    (and word (asm-word-kind word))))

(defun asm-meaning (object kind)
  "What OBJECT means if it is a word of KIND, else NIL."
  (let ((word (find-asm-word object)))
    (and word (eq (asm-word-kind word) kind) (asm-word-meaning word))))

(defun asm-form-p (object symbol)
  "Whether OBJECT is a list headed by the word SYMBOL."
  (and (consp object)
       (eq (find-asm-word (car object)) (intern-asm-word symbol))))

;;; Errors

(defvar *asm-blame* nil
  "What an error is about: the statement in hand, or its TEXT-PLACE if it came from text.")

(defvar *asm-file-name* nil
  "The name of the file that the text in hand came from, if there is one.")

(defvar *asm-first-line* 1 "The line of that file on which the text starts.")

(defvar *asm-stream* nil "The stream that the Lisp reader took the text from, if it did.")

(defstruct (text-place (:constructor make-text-place (text position)))
  text
  position
  (file-name *asm-file-name*)
  (first-line *asm-first-line*))

(define-inline blame-statement (statement)
  ;; In a program parsed from text, a place comes before each statement and outranks it.
  (when (or (text-place-p statement) (not (text-place-p *asm-blame*)))
    (setq *asm-blame* statement)))

(defun quote-text-line (text start)
  "The line of TEXT that begins at START, without the blanks around it."
  (let ((end start))
    (while (and (< end (%length text)) (char/= (schar text end) #\Newline))
      (incf end))
    (while (and (< start end) (char<= (schar text start) #\Space))
      (incf start))
    (while (and (< start end) (char<= (schar text (1- end)) #\Space))
      (decf end))
    (subseq text start end)))

(defun describe-text-place (place)
  (let ((text (text-place-text place))
        (line (text-place-first-line place))
        (start 0))
    (dotimes (index (text-place-position place))
      (when (char= (schar text index) #\Newline)
        (incf line)
        (setq start (1+ index))))
    (let ((line (integer-string line))
          (column (integer-string (1+ (- (text-place-position place) start)))))
      (concatenate 'string
                   (if (text-place-file-name place)
                       (concatenate 'string (text-place-file-name place) ":" line ":" column)
                       (concatenate 'string "line " line ", column " column))
                   ": `" (quote-text-line text start) "`"))))

(defun asm-error (control &rest arguments)
  "Signals an error about the statement in hand."
  (let* ((text-p (text-place-p *asm-blame*))
         (control (concatenate 'string (if text-p "~a: " "cannot assemble ~s: ") control))
         (subject (if text-p (describe-text-place *asm-blame*) *asm-blame*)))
    (if *asm-stream*
        (apply #'raise 'reader-error (list :stream *asm-stream*) control subject arguments)
        (apply #'error control subject arguments))))

(defun check-asm-list (object)
  "Returns OBJECT, which must be a list that ends in NIL."
  (do ((tail object (cdr tail)))
      ((atom tail)
       (when tail
         (asm-error "~s is not a proper list" object))
       object)))

(defun sole-asm-argument (form)
  "The X of a FORM that must be (HEAD X)."
  (unless (and (consp (cdr form)) (null (cddr form)))
    (asm-error "~a takes one operand" (asm-spelling (car form))))
  (second form))

(defun asm-spelling (symbol)
  (string-downcase (symbol-name symbol)))
