;;;; The directives of FORMAT for integers: in digits, in English and in Roman numerals.

(defun write-integer-field (directive stream integer radix width pad comma interval)
  (when (< interval 1)
    (refuse-directive directive "a group must have 1 or more digits"))
  (let* ((digits (integer-string (abs integer) radix))
         (count (%length digits))
         (commas (if (directive-colon-p directive) (floor (1- count) interval) 0))
         (sign (cond ((< integer 0) #\-) ((directive-at-sign-p directive) #\+)))
         (start (- count (* commas interval))))
    (put-repeatedly stream pad (- width count commas (if sign 1 0)))
    (when sign
      (stream-put stream sign))
    (stream-put-range stream digits 0 start)
    (dotimes (group commas)
      (stream-put stream comma)
      (stream-put-range stream digits start (incf start interval)))))

(defun plain-text (object radix)
  "How a directive for numbers in RADIX shows an OBJECT that it is not for."
  (write-to-string object :escape nil :readably nil :radix nil :base radix))

(defun write-in-radix (directive stream object radix width pad comma interval)
  (if (integerp object)
      (write-integer-field directive stream object radix width pad comma interval)
      (stream-put-string stream (plain-text object radix))))

(define-directive (format-integer #\D #\B #\O #\X)
    ((width 0) (pad #\Space) (comma #\,) (interval 3))
  (write-in-radix directive stream (next-argument)
                  (ecase (directive-character directive) (#\D 10) (#\B 2) (#\O 8) (#\X 16))
                  width pad comma interval))

;;; Words

(defparameter *small-number-names*
  #("zero" "one" "two" "three" "four" "five" "six" "seven" "eight" "nine" "ten" "eleven" "twelve"
    "thirteen" "fourteen" "fifteen" "sixteen" "seventeen" "eighteen" "nineteen"))

(defparameter *tens-names*
  #("twenty" "thirty" "forty" "fifty" "sixty" "seventy" "eighty" "ninety"))

(defparameter *thousands-names*
  #("thousand" "million" "billion" "trillion" "quadrillion" "quintillion" "sextillion" "septillion"
    "octillion" "nonillion" "decillion" "undecillion" "duodecillion" "tredecillion"
    "quattuordecillion" "quindecillion" "sexdecillion" "septendecillion" "octodecillion"
    "novemdecillion" "vigintillion"))

(defun cardinal-name (integer)
  (flet ((in-units (unit name)
           (multiple-value-bind (count rest) (floor integer unit)
             (format nil "~a ~a~@[ ~a~]"
                     (cardinal-name count) name (and (> rest 0) (cardinal-name rest))))))
    (cond ((< integer 0) (concatenate 'string "negative " (cardinal-name (- integer))))
          ((< integer 20) (svref *small-number-names* integer))
          ((< integer 100)
           (multiple-value-bind (tens ones) (floor integer 10)
             (format nil "~a~@[-~a~]"
                     (svref *tens-names* (- tens 2)) (and (> ones 0) (cardinal-name ones)))))
          ((< integer 1000) (in-units 100 "hundred"))
          (t (let ((power (floor (1- (length (integer-string integer))) 3)))
               (when (> power (length *thousands-names*))
                 (error "~d is too large to have a name in English" integer))
               (in-units (expt 1000 power) (svref *thousands-names* (1- power))))))))

(defun ordinal-name (integer)
  (let* ((name (cardinal-name integer))
         (start (1+ (or (position-if-not #'alpha-char-p name :from-end t) -1)))
         (irregular (assoc (subseq name start)
                           '(("one" "first") ("two" "second") ("three" "third") ("five" "fifth")
                             ("eight" "eighth") ("nine" "ninth") ("twelve" "twelfth"))
                           :test #'string=))
         (last (1- (length name))))
    (cond (irregular (concatenate 'string (subseq name 0 start) (second irregular)))
          ((eql (char name last) #\y) (concatenate 'string (subseq name 0 last) "ieth"))
          (t (concatenate 'string name "th")))))

(defun roman-name (integer old-p)
  "INTEGER in Roman numerals. The old ones never subtract."
  (unless (< 0 integer (if old-p 5000 4000))
    (error "~d cannot be written in Roman numerals" integer))
  (with-output-to-string (stream)
    (loop for (value letters) on '(1000 "M" 900 "CM" 500 "D" 400 "CD" 100 "C" 90 "XC" 50 "L" 40 "XL"
                                   10 "X" 9 "IX" 5 "V" 4 "IV" 1 "I")
            by #'cddr
          do (while (and (>= integer value) (not (and old-p (> (length letters) 1))))
               (write-string letters stream)
               (decf integer value)))))

(define-directive (format-in-radix #\R)
    ((radix nil) (width 0) (pad #\Space) (comma #\,) (interval 3))
  (let ((object (next-argument)))
    (cond (radix (write-in-radix directive stream object radix width pad comma interval))
          ((not (integerp object)) (reject-argument object 'integer "an integer, as ~r needs"))
          (t (write-string (cond (at-sign-p (roman-name object colon-p))
                                 (colon-p (ordinal-name object))
                                 (t (cardinal-name object)))
                           stream)))))
