;;;; Arithmetic and comparison on all kinds of number: what the traps of compiled code call.

;;; Ratios

(define-inline lowest-ratio (top bottom)
  "TOP over the positive BOTTOM, which have no common divisor."
  (if (eql bottom 1) top (%make-number :ratio top bottom)))

(define-inline exact-quotient (integer divisor)
  (if (eql divisor 1) integer (values (truncate integer divisor))))

(defun divide-integers (top bottom)
  (let* ((common (gcd top bottom))
         (divisor (if (< bottom 0) (- common) common)))
    (lowest-ratio (exact-quotient top divisor) (exact-quotient bottom divisor))))

(defun add-fractions (top bottom other-top other-bottom)
  ;; Only a divisor of both denominators can cancel, and it is far smaller than their product.
  (let* ((common (gcd bottom other-bottom))
         (part (exact-quotient bottom common))
         (sum (+ (* top (exact-quotient other-bottom common)) (* other-top part)))
         (divisor (if (eql common 1) 1 (gcd sum common))))
    (lowest-ratio (exact-quotient sum divisor) (* part (exact-quotient other-bottom divisor)))))

(defun multiply-fractions (top bottom other-top other-bottom)
  (let ((one (gcd top other-bottom))
        (other (gcd other-top bottom)))
    (lowest-ratio (* (exact-quotient top one) (exact-quotient other-top other))
                  (* (exact-quotient bottom other) (exact-quotient other-bottom one)))))

(defun add-rationals (one other)
  (add-fractions (numerator one) (denominator one) (numerator other) (denominator other)))

(defun subtract-rationals (one other)
  (add-fractions (numerator one) (denominator one) (- (numerator other)) (denominator other)))

(defun multiply-rationals (one other)
  (multiply-fractions (numerator one) (denominator one) (numerator other) (denominator other)))

(defun divide-rationals (one other)
  (let ((sign (if (< (numerator other) 0) -1 1)))
    (multiply-fractions (numerator one) (denominator one)
                        (* sign (denominator other)) (* sign (numerator other)))))

;;; Complexes

(defun complex (real &optional (imaginary 0))
  "The number with the parts REAL and IMAGINARY. It is REAL itself if that and a zero are rational."
  (require-real real)
  (require-real imaginary)
  (cond ((or (double-float-p real) (double-float-p imaginary))
         (%make-number :complex (to-double real) (to-double imaginary)))
        ((or (single-float-p real) (single-float-p imaginary))
         (%make-number :complex (to-single real) (to-single imaginary)))
        ((eql imaginary 0) real)
        (t (%make-number :complex real imaginary))))

(defmacro with-complex-parts ((real imaginary number) &body body)
  `(let ((,real (realpart ,number))
         (,imaginary (if (complexp ,number) (second-part ,number) 0)))
     ,@body))

(defun add-complexes (one other)
  (with-complex-parts (a b one)
    (with-complex-parts (c d other)
      (complex (+ a c) (+ b d)))))

(defun subtract-complexes (one other)
  (with-complex-parts (a b one)
    (with-complex-parts (c d other)
      (complex (- a c) (- b d)))))

(defun multiply-complexes (one other)
  (with-complex-parts (a b one)
    (with-complex-parts (c d other)
      (cond ((realp one) (complex (* a c) (* a d)))
            ((realp other) (complex (* a c) (* b c)))
            (t (complex (- (* a c) (* b d)) (+ (* a d) (* b c))))))))

(defun divide-complexes (one other)
  ;; Smith's method, which squares no part, so that floats do not overflow on the way.
  (with-complex-parts (a b one)
    (with-complex-parts (c d other)
      (cond ((realp other) (complex (/ a c) (/ b c)))
            ((> (abs c) (abs d))
             (let* ((slope (/ d c))
                    (scale (* c (1+ (* slope slope)))))
               (complex (/ (+ a (* b slope)) scale) (/ (- b (* a slope)) scale))))
            (t (let* ((slope (/ c d))
                      (scale (* d (1+ (* slope slope)))))
                 (complex (/ (+ (* a slope) b) scale) (/ (- (* b slope) a) scale))))))))

(defun conjugate (number)
  "NUMBER with its imaginary part negated."
  (if (complexp number)
      (complex (first-part number) (- (second-part number)))
      (require-number number)))

;;; The four operations

(defun reject-float-result (operation one other)
  (let ((type (cond ((not (and (eq operation '/) (= other 0))) 'floating-point-overflow)
                    ((= one 0) 'floating-point-invalid-operation)
                    (t 'division-by-zero))))
    (signal-arithmetic-error type operation one other)))

(defmacro define-operation (name operation &key integers rationals doubles complexes)
  "Define NAME to bring two numbers to the same kind, and to call the function for that kind.
Single floats go by way of doubles, which have so many more bits that two roundings do no harm."
  `(defun ,name (one other)
     (cond ((and (integerp one) (integerp other)) (,integers one other))
           ((or (complexp (require-number one)) (complexp (require-number other)))
            (,complexes one other))
           ((or (double-float-p one) (double-float-p other))
            (let ((result (,doubles (to-double one) (to-double other))))
              (if (finite-double-p result) result (reject-float-result ',operation one other))))
           ((or (single-float-p one) (single-float-p other))
            (let ((result (%double-to-single (,doubles (%single-to-double (to-single one))
                                                       (%single-to-double (to-single other))))))
              (if (finite-single-p result) result (reject-float-result ',operation one other))))
           (t (,rationals one other)))))

(define-operation generic-add +
  :integers add-integers :rationals add-rationals
  :doubles %add-doubles :complexes add-complexes)

(define-operation generic-subtract -
  :integers subtract-integers :rationals subtract-rationals
  :doubles %subtract-doubles :complexes subtract-complexes)

(define-operation generic-multiply *
  :integers multiply-integers :rationals multiply-rationals
  :doubles %multiply-doubles :complexes multiply-complexes)

(define-operation divide-numbers /
  :integers divide-integers :rationals divide-rationals
  :doubles %divide-doubles :complexes divide-complexes)

(defun generic-divide (one other)
  (if (and (eql other 0) (not (floatp (realpart one))))
      (signal-arithmetic-error 'division-by-zero '/ one other)
      (divide-numbers one other)))

(defun / (number &optional (divisor nil divisor-p) &rest more)
  "NUMBER divided by each of the others in turn, or with no others, its reciprocal."
  (if divisor-p
      (let ((quotient (%/ number divisor)))
        (dolist (next more quotient)
          (setq quotient (%/ quotient next))))
      (%/ 1 number)))

(define-compiler-macro / (&whole form &rest arguments)
  (cond ((null arguments) form)
        ((null (rest arguments)) `(%/ 1 ,(first arguments)))
        (t (let ((quotient (first arguments)))
             (dolist (divisor (rest arguments) quotient)
               (setq quotient `(%/ ,quotient ,divisor)))))))

;;; Comparison

(defun compare-doubles (one other)
  (cond ((%double-above-p one other) 1)
        ((%double-above-p other one) -1)
        (t 0)))

(defun compare-exactly (one other)
  (let ((one (rational one))
        (other (rational other)))
    (compare-integers (* (numerator one) (denominator other))
                      (* (numerator other) (denominator one)))))

(define-inline quickly-rounded-p (real)
  (or (floatp real) (%fixnump real) (short-ratio-p real 53)))

(defun compare-reals (one other)
  "A fixnum with the sign of ONE minus OTHER, as if nothing were rounded."
  (cond ((and (integerp one) (integerp other)) (compare-integers one other))
        ((and (quickly-rounded-p one) (quickly-rounded-p other))
         ;; Rounding may make two numbers equal, but it never turns them round.
         (let ((sign (compare-doubles (to-double one) (to-double other))))
           (if (or (/= sign 0) (and (floatp one) (or (floatp other) (eql other 0))))
               sign
               (compare-exactly one other))))
        (t (compare-exactly one other))))

(defun generic-equal (one other)
  (if (or (complexp (require-number one)) (complexp (require-number other)))
      (and (= (realpart one) (realpart other)) (= (imagpart one) (imagpart other)))
      (= (compare-reals one other) 0)))

(defun generic-less (one other)
  (< (compare-reals one other) 0))

(defun generic-greater (one other)
  (> (compare-reals one other) 0))

(defun generic-at-most (one other)
  (<= (compare-reals one other) 0))

(defun generic-at-least (one other)
  (>= (compare-reals one other) 0))

;;; Signs

(defun absolute-value (number)
  (cond ((floatp number) (with-sign-bit number nil))
        ((complexp number) (complex-magnitude number))
        ((< (require-number number) 0) (- number))
        (t number)))

(define-inline abs (number)
  "NUMBER without its sign. For a complex, its distance from zero."
  (if (%fixnump number)
      (if (< number 0) (- number) number)
      (absolute-value number)))

(defun signum (number)
  "Zero if NUMBER is, and else NUMBER over its absolute value."
  (cond ((= number 0) number)
        ((rationalp number) (if (< number 0) -1 1))
        (t (/ number (abs number)))))

;;; Hashing

(defun number-hash (number)
  "A hash below 2^30 that is the same for numbers that are EQL."
  (flet ((mix (hash part)
           (integer-hash (+ (* hash 1021) part))))
    (cond ((%fixnump number) (integer-hash number))
          ((single-float-p number) (mix 1 (single-bits number)))
          ((double-float-p number) (mix (mix 2 (double-high number)) (double-low number)))
          ((bignump number)
           (let ((hash 3))
             (dotimes (index (* 2 (%limb-count number)) hash)
               (setq hash (mix hash (half-limb number index))))))
          (t (mix (number-hash (first-part number)) (number-hash (second-part number)))))))
