;;;; Characters: letters and case in all of Unicode, and comparison that ignores case.

(defconstant char-code-limit #x110000 "The code of every character is below this.")

(defun case-pairs (direction)
  "A string of pairs, in the order of their first characters. With DIRECTION :DOWN each is a capital
beyond ASCII and its small letter, and with :UP the other way round."
  (let ((pairs '()))
    (dolist (run *case-runs*)
      (destructuring-bind (first last step distance) run
        (do ((code first (+ code step)))
            ((> code last))
          (let ((pair (list (code-char code) (code-char (+ code distance)))))
            (push (if (eq direction :down) pair (reverse pair)) pairs)))))
    (coerce (mapcan #'identity (sort pairs #'char< :key #'first)) 'string)))

(defparameter *small-letters* (case-pairs :down))
(defparameter *capital-letters* (case-pairs :up))

(defun paired-letter (character pairs)
  "The character that PAIRS has with CHARACTER, or else CHARACTER."
  (do ((low 0)
       (high (ash (%length pairs) -1)))
      ((= low high) character)
    (let* ((middle (ash (+ low high) -1))
           (letter (schar pairs (* 2 middle))))
      (cond ((eq letter character) (return (schar pairs (1+ (* 2 middle)))))
            ((char< letter character) (setq low (1+ middle)))
            (t (setq high middle))))))

(define-inline ascii-p (character)
  (< (char-code character) 128))

(defmacro in-other-case (character first last operation pairs)
  "The twin of CHARACTER if it is from FIRST to LAST in ASCII, or is beyond that and among PAIRS."
  `(let ((code (char-code ,character)))
     (cond ((< code ,(char-code first)) ,character)
           ((<= code ,(char-code last)) (code-char (,operation code +case-distance+)))
           ((< code 128) ,character)
           (t (paired-letter ,character ,pairs)))))

(define-inline raise-case (character)
  (in-other-case character #\a #\z - *capital-letters*))

(define-inline fold-case (character)
  (in-other-case character #\A #\Z + *small-letters*))

(defun char-upcase (character)
  "The capital of CHARACTER if it is a small letter, and else CHARACTER."
  (raise-case character))

(defun char-downcase (character)
  "The small letter of CHARACTER if it is a capital, and else CHARACTER."
  (fold-case character))

(defun digit-char-p (character &optional (radix 10))
  "The weight of CHARACTER as a digit in RADIX, or NIL if it is none. Digits are those of ASCII."
  (check-radix radix)
  (let ((weight (digit-weight character)))
    (and (< weight radix) weight)))

(define-inline-case digit-char-p (character)
  (let ((weight (- (char-code character) (char-code #\0))))
    (and (<= 0 weight 9) weight)))

(defun upper-case-p (character)
  "Whether CHARACTER is a capital letter."
  (not (eq (fold-case character) character)))

(defun lower-case-p (character)
  "Whether CHARACTER is a small letter."
  (not (eq (raise-case character) character)))

(defun both-case-p (character)
  "Whether CHARACTER is a letter that has a twin in the other case."
  (or (lower-case-p character) (upper-case-p character)))

(defun alpha-char-p (character)
  "Whether CHARACTER is a letter."
  (if (ascii-p character)
      (<= (char-code #\a) (logior (char-code character) +case-distance+) (char-code #\z))
      (do ((low 0)
           (high (length *letter-boundaries*)))
          ((= low high) (oddp low))
        (let ((middle (ash (+ low high) -1)))
          (if (< (char-code character) (svref *letter-boundaries* middle))
              (setq high middle)
              (setq low (1+ middle)))))))

(defun alphanumericp (character)
  "Whether CHARACTER is a letter or a digit."
  (or (<= (char-code #\0) (char-code character) (char-code #\9)) (alpha-char-p character)))

(defun graphic-char-p (character)
  "Whether CHARACTER is not a control character."
  (not (or (< (char-code character) 32) (<= 127 (char-code character) 159))))

(defun standard-char-p (character)
  "Whether CHARACTER is a newline or a graphic character of ASCII."
  (and (ascii-p character) (standard-character-p character)))

(define-inline char-int (character)
  "The code of CHARACTER."
  (char-code character))

(defun character (designator)
  "The character that DESIGNATOR is, or that is the whole of that string or symbol's name."
  (cond ((characterp designator) designator)
        ((and (or (stringp designator) (symbolp designator)) (= (length (string designator)) 1))
         (char (string designator) 0))
        (t (reject-argument designator '(or character (string 1)) "a single character"))))

;;; Comparing

(define-character-order char> > "Whether the codes of the characters fall.")
(define-character-order char>= >= "Whether the codes of the characters never rise.")

(defmacro define-caseless-order (name order)
  `(progn (defun ,name (character &optional (other nil other-p) &rest more)
            ,(format nil "Like ~a, but ignore case." order)
            (if (and other-p (null more))
                (,order (char-downcase character) (char-downcase other))
                (apply #',order
                       (mapcar #'char-downcase (cons character (and other-p (cons other more)))))))
          (define-inline-case ,name (one other)
            (,order (char-downcase one) (char-downcase other)))))

(define-caseless-order char-equal char=)
(define-caseless-order char-not-equal char/=)
(define-caseless-order char-lessp char<)
(define-caseless-order char-greaterp char>)
(define-caseless-order char-not-greaterp char<=)
(define-caseless-order char-not-lessp char>=)
