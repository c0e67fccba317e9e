;;;; Characters. Only the letters of ASCII count as letters and have case.

(define-inline char= (one other)
  "Whether two characters are the same."
  (= (char-code one) (char-code other)))

(define-inline char/= (one other)
  "Whether two characters differ."
  (not (char= one other)))

(define-inline char<= (one other)
  "Whether ONE has no higher code than OTHER."
  (<= (char-code one) (char-code other)))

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

(defun digit-char (weight &optional (radix 10))
  "The digit that has WEIGHT in RADIX, or NIL if there is none."
  (check-radix radix)
  (and (< (check-index weight) radix)
       (schar "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ" weight)))
