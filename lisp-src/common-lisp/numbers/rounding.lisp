;;;; Division with a whole quotient, rounded each of the four ways.

(define-inline fixnum-sized-p (double)
  (< (logand (double-high double) #x7fffffff) #x43a00000))

(defun whole-part (real)
  "The integer that is REAL without its fraction."
  (cond ((floatp real)
         (let ((double (to-double real)))
           (if (fixnum-sized-p double) (%truncate-double double) (rational double))))
        (t (values (truncate (numerator real) (denominator real))))))

(defun truncate-by-dividing (number divisor)
  (let ((quotient (whole-part (/ (require-real number) (require-real divisor)))))
    (values quotient
            (- number (* quotient (if (double-float-p number) (to-double divisor) divisor))))))

(defun truncate-double (number divisor)
  "TRUNCATE-BY-DIVIDING for a double NUMBER, with no generic arithmetic if the quotient is small."
  (let* ((double (to-double divisor))
         (ratio (%divide-doubles number double)))
    (if (fixnum-sized-p ratio)
        (let* ((quotient (%truncate-double ratio))
               (product (%multiply-doubles (%fixnum-to-double quotient) double)))
          (if (finite-double-p product)
              (values quotient (%subtract-doubles number product))
              (truncate-by-dividing number divisor)))
        (truncate-by-dividing number divisor))))

(defun truncate-reals (number divisor)
  (cond ((and (eql divisor 1) (floatp number))
         (let ((quotient (whole-part number)))
           (values quotient (- number quotient))))
        ((and (eql divisor 0) (rationalp number))
         (signal-arithmetic-error 'division-by-zero 'truncate number divisor))
        ((and (integerp number) (integerp divisor)) (truncate-integers number divisor))
        ((double-float-p number) (truncate-double number divisor))
        (t (truncate-by-dividing number divisor))))

;;; Compiled code asks for the quotient and for the remainder in two traps. The first leaves the
;;; remainder here, so that the second need not divide again.

(defvar *last-dividend* 0)
(defvar *last-divisor* 1)
(defvar *last-remainder* 0)

(defun generic-truncate (number divisor)
  (multiple-value-bind (quotient remainder) (truncate-reals number divisor)
    (setq *last-dividend* number
          *last-divisor* divisor
          *last-remainder* remainder)
    quotient))

(defun generic-rem (number divisor)
  (if (and (eq number *last-dividend*) (eq divisor *last-divisor*))
      *last-remainder*
      (nth-value 1 (truncate-reals number divisor))))

(define-inline rounded-up-p (remainder divisor)
  "Whether truncation, which left REMAINDER, gave more than the exact quotient."
  (if (< divisor 0) (> remainder 0) (< remainder 0)))

(defun generic-floor (number divisor)
  (let ((quotient (generic-truncate number divisor)))
    (if (rounded-up-p (generic-rem number divisor) divisor) (1- quotient) quotient)))

(defun generic-mod (number divisor)
  (let ((remainder (generic-rem number divisor)))
    (if (rounded-up-p remainder divisor) (+ remainder divisor) remainder)))

(defun supply-divisor (name)
  "Compile (NAME NUMBER) as (NAME NUMBER 1), which is in line, and skips an unused remainder."
  (let ((previous (compiler-macro-function name)))
    (register-compiler-macro name (lambda (form environment)
                                    (if (and (eq (first form) name) (= (count-conses form) 2))
                                        `(,@form 1)
                                        (funcall previous form environment))))))

(mapc #'supply-divisor '(floor truncate))

(defun ceiling (number &optional (divisor 1))
  "NUMBER over DIVISOR, rounded up, and the remainder."
  (multiple-value-bind (quotient remainder) (truncate number divisor)
    (if (or (= remainder 0) (rounded-up-p remainder divisor))
        (values quotient remainder)
        (values (1+ quotient) (- remainder divisor)))))

(defun round (number &optional (divisor 1))
  "NUMBER over DIVISOR, rounded to the nearest integer or in a tie the even one, and the remainder."
  (if (and (eql divisor 1) (floatp number) (fixnum-sized-p (to-double number)))
      (let ((nearest (%round-double (to-double number))))
        (values nearest (- number nearest)))
      (multiple-value-bind (quotient remainder) (truncate number divisor)
        (let ((left (abs remainder))
              (right (- (abs divisor) (abs remainder))))
          (cond ((or (< left right) (and (= left right) (evenp quotient)))
                 (values quotient remainder))
                ((rounded-up-p remainder divisor) (values (1- quotient) (+ remainder divisor)))
                (t (values (1+ quotient) (- remainder divisor))))))))

;;; Quotients as floats

(defun float-quotient (quotient remainder)
  (values (if (double-float-p remainder) (to-double quotient) (to-single quotient)) remainder))

(defun signed-float-quotient (rounding number divisor)
  "What the function ROUNDING gives, as a float. A zero keeps the sign of a float quotient."
  (multiple-value-bind (quotient remainder)
      (multiple-value-call #'float-quotient (funcall rounding number divisor))
    (values (if (and (= quotient 0) (floatp remainder))
                (float-sign (/ number divisor) quotient)
                quotient)
            remainder)))

(defun ffloor (number &optional (divisor 1))
  "Like FLOOR, but the quotient is a float."
  (signed-float-quotient #'floor number divisor))

(defun fceiling (number &optional (divisor 1))
  "Like CEILING, but the quotient is a float."
  (signed-float-quotient #'ceiling number divisor))

(defun ftruncate (number &optional (divisor 1))
  "Like TRUNCATE, but the quotient is a float."
  (signed-float-quotient #'truncate number divisor))

(defun fround (number &optional (divisor 1))
  "Like ROUND, but the quotient is a float."
  (multiple-value-call #'float-quotient (round number divisor)))
