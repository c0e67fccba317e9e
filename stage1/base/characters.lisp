;;;; Characters. Only the letters of ASCII count as letters and have case.

(defun codes-in-order-p (order character more)
  (let ((code (char-code character)))
    (dolist (next more t)
      (unless (funcall order code (setq code (char-code next)))
        (return nil)))))

(defmacro define-character-order (name order documentation)
  `(progn (defun ,name (character &optional (other nil other-p) &rest more)
            ,documentation
            (if (and other-p (null more))
                (,order (char-code character) (char-code other))
                (codes-in-order-p #',order character (and other-p (cons other more)))))
          (define-inline-case ,name (one other)
            (,order (char-code one) (char-code other)))))

(define-character-order char= = "Whether the characters are all the same.")
(define-character-order char< < "Whether the codes of the characters rise.")
(define-character-order char<= <= "Whether the codes of the characters never fall.")

(defun char/= (character &rest more)
  "Whether no two of the characters are the same."
  (apply #'/= (char-code character) (mapcar #'char-code more)))

(define-inline-case char/= (one other)
  (not (char= one other)))

(defun upper-case-p (character)
  "Whether CHARACTER is a capital letter."
  (<= (char-code #\A) (char-code character) (char-code #\Z)))

(defun lower-case-p (character)
  "Whether CHARACTER is a small letter."
  (<= (char-code #\a) (char-code character) (char-code #\z)))

(defconstant +case-distance+ (- (char-code #\a) (char-code #\A)))

(defun char-upcase (character)
  "The capital of CHARACTER if it is a small letter, and else CHARACTER."
  (if (lower-case-p character)
      (code-char (- (char-code character) +case-distance+))
      character))

(defun char-downcase (character)
  "The small letter of CHARACTER if it is a capital, and else CHARACTER."
  (if (upper-case-p character)
      (code-char (+ (char-code character) +case-distance+))
      character))

(defun alpha-char-p (character)
  "Whether CHARACTER is a letter."
  (or (lower-case-p character) (upper-case-p character)))

(define-inline check-radix (radix)
  (unless (and (integerp radix) (<= 2 radix 36))
    (reject-argument radix '(integer 2 36) "a radix from 2 to 36")))

(defun digit-char-p (character &optional (radix 10))
  "The weight of CHARACTER as a digit in RADIX, or NIL if it is none."
  (check-radix radix)
  (let* ((code (char-code character))
         (weight (cond ((<= (char-code #\0) code (char-code #\9)) (- code (char-code #\0)))
                       ((upper-case-p character) (+ (- code (char-code #\A)) 10))
                       ((lower-case-p character) (+ (- code (char-code #\a)) 10)))))
    (and weight (< weight radix) weight)))

(defun alphanumericp (character)
  "Whether CHARACTER is a letter or a digit."
  (not (null (digit-char-p character 36))))

(defun digit-char (weight &optional (radix 10))
  "The digit that has WEIGHT in RADIX, or NIL if there is none."
  (check-radix radix)
  (and (< (check-index weight) radix)
       (schar "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ" weight)))
