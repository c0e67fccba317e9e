;;;; The irrational functions, on any number. All work in double floats, and round at the end.
;;;;
;;;; The complex formulas follow Kahan's "Branch Cuts for Complex Elementary Functions".

(define-inline double-precision-p (number)
  (double-float-p (if (complexp number) (first-part number) number)))

(defun finish-irrational (value operation one &optional (other nil other-p))
  "VALUE, made of doubles, in the format that OPERATION on ONE and any OTHER calls for."
  (if (complexp value)
      (flet ((finish (part)
               (if other-p
                   (finish-irrational part operation one other)
                   (finish-irrational part operation one))))
        (complex (finish (realpart value)) (finish (imagpart value))))
      (let ((result (if (or (double-precision-p one) (and other-p (double-precision-p other)))
                        value
                        (%double-to-single value))))
        (if (finite-float-p result)
            result
            (apply #'signal-arithmetic-error 'floating-point-overflow operation one
                   (and other-p (list other)))))))

(defmacro with-double-parts ((x y number) &body body)
  `(with-complex-parts (,x ,y ,number)
     (let ((,x (to-double ,x))
           (,y (to-double ,y)))
       ,@body)))

(defun complex-magnitude (number)
  (with-double-parts (x y number)
    (finish-irrational (double-hypotenuse x y) 'abs number)))

(defun phase (number)
  "The angle of NUMBER from the positive real axis, from -pi to pi."
  (with-double-parts (x y number)
    (finish-irrational (double-atan y x) 'phase number)))

(defun cis (angle)
  "The complex on the unit circle at the real ANGLE."
  (complex (cos (require-real angle)) (sin angle)))

;;; Complex functions. Each takes the two parts of its argument, as doubles.

(defun complex-sqrt (x y)
  (let* ((size (abs x))
         (large (extended (sqrt (* 0.5d0 (+ size (sqrt (+ (square x) (square y))))))))
         (small (if (= large 0) 0d0 (/ (abs y) (* 2 large)))))
    (if (< x 0)
        (complex small (float-sign y large))
        (complex large (float-sign y small)))))

(defun complex-exp (x y)
  (* (exp x) (cis y)))

(defun complex-sinh (x y)
  (complex (* (sinh x) (cos y)) (* (cosh x) (sin y))))

(defun complex-cosh (x y)
  (complex (* (cosh x) (cos y)) (* (sinh x) (sin y))))

(defun complex-tanh (x y)
  (if (> (abs x) 170)
      (complex (float-sign x) (float-sign y 0d0))
      (let* ((tangent (tan y))
             (secant-squared (+ 1 (* tangent tangent)))
             (sinh (sinh x))
             (divisor (+ 1 (* secant-squared sinh sinh))))
        (complex (/ (* secant-squared (sqrt (+ 1 (* sinh sinh))) sinh) divisor)
                 (/ tangent divisor)))))

(defmacro with-roots (((a b one) (c d other)) &body body)
  "Bind A and B to the parts of the square root of ONE, and C and D to those of that of OTHER."
  `(let ((root (sqrt ,one))
         (other-root (sqrt ,other)))
     (with-complex-parts (,a ,b root)
       (with-complex-parts (,c ,d other-root)
         ,@body))))

(defun complex-asin (x y)
  (with-roots ((a b (- 1 (complex x y))) (c d (+ 1 (complex x y))))
    (complex (double-atan x (- (* a c) (* b d))) (double-asinh (- (* a d) (* b c))))))

(defun complex-acos (x y)
  (with-roots ((a b (- 1 (complex x y))) (c d (+ 1 (complex x y))))
    (complex (* 2 (double-atan a c)) (double-asinh (- (* c b) (* d a))))))

(defun complex-acosh (x y)
  (with-roots ((a b (complex (- x 1) y)) (c d (complex (+ x 1) y)))
    (complex (double-asinh (+ (* a c) (* b d))) (* 2 (double-atan b c)))))

(defun complex-atanh (x y)
  (when (and (= (abs x) 1) (= y 0))
    (signal-arithmetic-error 'division-by-zero 'atanh x))
  (let* ((size (abs x))
         (excess (extended (/ (* 4d0 size) (+ (square (- (one) size)) (square y))))))
    (complex (float-sign x (/ (double-log-of-1+ excess) 4))
             (extended (* 0.5d0 (atan (+ y y) (- (* (- (one) x) (+ (one) x)) (square y))))))))

(defun turn-back (number)
  "The complex NUMBER over i, with the signs of zeros kept."
  (complex (imagpart number) (- (realpart number))))

(defmacro define-turned-functions (&rest rows)
  "Each (NAME OTHER) defines NAME of z as OTHER of iz, over i."
  `(progn ,@(mapcar (lambda (row) `(defun ,(first row) (x y) (turn-back (,(second row) (- y) x))))
                    rows)))

(define-turned-functions
  (complex-sin complex-sinh) (complex-tan complex-tanh)
  (complex-asinh complex-asin) (complex-atan complex-atanh))

(defun complex-cos (x y)
  (complex-cosh (- y) x))

;;; Functions of one argument

(define-inline finish-real (value operation number)
  "FINISH-IRRATIONAL for a double VALUE and a real NUMBER."
  (cond ((>= (%binary-exponent value) 127) (finish-irrational value operation number))
        ((double-float-p number) value)
        (t (%double-to-single value))))

(define-inline real-as-double (real)
  (cond ((%typep real :small-double) real)
        ((single-float-p real) (%single-to-double real))
        (t (to-double (require-number real)))))

(defmacro irrational-value (name number real complex &optional (domain t))
  "Apply the function REAL to NUMBER if that is a real X for which DOMAIN holds, and else COMPLEX."
  `(if (complexp ,number)
       (with-double-parts (x y ,number)
         (finish-irrational (,complex x y) ',name ,number))
       (let ((x (real-as-double ,number)))
         (if ,domain
             (finish-real (,real x) ',name ,number)
             (finish-irrational (,complex x 0d0) ',name ,number)))))

(defmacro define-irrationals (&rest rows)
  `(progn ,@(mapcar (lambda (row)
                      (destructuring-bind (name documentation &optional (domain t)) row
                        `(defun ,name (number)
                           ,documentation
                           (irrational-value ,name number ,(symbolicate "DOUBLE-" name)
                                             ,(symbolicate "COMPLEX-" name) ,domain))))
                    rows)))

(defmacro define-tabled-irrational (name documentation limit)
  "A float whose size is below 2^LIMIT, and not tiny, goes straight to a formula."
  `(defun ,name (number)
     ,documentation
     (cond ((and (%typep number :small-double) (< -100 (%binary-exponent number) ,limit))
            (,(symbolicate "TABLED-" name) number))
           ((and (single-float-p number)
                 (< 0 (logand (single-bits number) #x7fffffff) ,(ash (+ limit 127) 23)))
            (,(symbolicate "TABLED-SINGLE-" name) number))
           (t (irrational-value ,name number ,(symbolicate "DOUBLE-" name)
                                ,(symbolicate "COMPLEX-" name))))))

(define-tabled-irrational exp "The number e to the power NUMBER." 6)
(define-tabled-irrational sin "The sine of NUMBER, in radians." 16)
(define-tabled-irrational cos "The cosine of NUMBER, in radians." 16)

(define-inline within-one-p (double)
  (or (< (%binary-exponent double) 0) (<= -1 double 1)))

(define-irrationals
  (tan "The tangent of NUMBER, in radians.")
  (asin "The angle whose sine is NUMBER." (within-one-p x))
  (acos "The angle whose cosine is NUMBER." (within-one-p x))
  (sinh "The hyperbolic sine of NUMBER.")
  (cosh "The hyperbolic cosine of NUMBER.")
  (tanh "The hyperbolic tangent of NUMBER.")
  (asinh "The number whose hyperbolic sine is NUMBER.")
  (acosh "The number whose hyperbolic cosine is NUMBER." (>= x 1))
  (atanh "The number whose hyperbolic tangent is NUMBER." (< -1 x 1)))

(defun atan (number &optional (x nil x-p))
  "The angle whose tangent is NUMBER. With the real X, the angle of the point (X, NUMBER)."
  (cond ((not x-p) (irrational-value atan number double-atan complex-atan))
        ((and (%typep number :small-double) (%typep x :small-double)) (double-atan number x))
        (t (finish-irrational (double-atan (to-double number) (to-double x)) 'atan number x))))

(defun generic-root (number unused)
  (declare (ignore unused))
  (irrational-value sqrt number %root-of-double complex-sqrt (>= x 0)))

(define-inline sqrt (number)
  "The principal square root of NUMBER."
  (%sqrt number))

;;; Logarithms and powers

(define-inline usual-positive-double-p (object)
  "Whether OBJECT is a positive double that is at neither end of the range."
  (and (double-float-p object) (< #x100000 (double-high object) #x7fe00000)))

(define-inline positive-single-p (object)
  (and (single-float-p object) (< 0 (single-bits object) #x7f800000)))

(defun log2-scaled-parts (real)
  "The positive REAL as a double and a power of two, since a rational may be past any float."
  (let ((twos (if (floatp real)
                  0
                  (- (integer-length (numerator real)) (integer-length (denominator real))))))
    (if (< -1000 twos 1000)
        (values (to-double real) 0d0)
        (values (to-double (* real (expt 2 (- twos)))) (to-double twos)))))

(defun precise-log (number)
  "The natural logarithm of NUMBER, in doubles."
  (cond ((and (or (floatp number) (%fixnump number)) (> number 0)) (double-log (to-double number)))
        ((= number 0) (signal-arithmetic-error 'division-by-zero 'log number))
        ((complexp number)
         (with-double-parts (x y number)
           (complex (double-log-of-hypotenuse x y) (double-atan y x))))
        ((< number 0) (complex (precise-log (- number)) pi))
        ((< 1/2 number 2) (double-log-of-1+ (to-double (1- number))))
        (t (multiple-value-bind (x twos) (log2-scaled-parts number)
             (extended (+ (extended-log x) (* twos (ln2))))))))

(defun log-in-base (number base)
  (if (and (realp number) (realp base) (> number 0) (> base 0) (/= base 1))
      ;; One rounding, so that an exact power of the base gives a whole number.
      (multiple-value-bind (x x-twos) (log2-scaled-parts number)
        (multiple-value-bind (y y-twos) (log2-scaled-parts base)
          (extended (/ (+ (times-log2 (one) x) x-twos) (+ (times-log2 (one) y) y-twos)))))
      (/ (precise-log number) (precise-log base))))

(defun log (number &optional (base nil base-p))
  "The logarithm of NUMBER in BASE, which is e by default."
  (cond ((and (not base-p) (usual-positive-double-p number)) (tabled-log number))
        ((and (not base-p) (positive-single-p number)) (tabled-single-log number))
        ((and (not base-p) (%fixnump number) (> number 0))
         (%double-to-single (tabled-log (%fixnum-to-double number))))
        ((not base-p) (finish-irrational (precise-log number) 'log number))
        ((= base 0) (finish-irrational 0d0 'log (require-number number) base))
        (t (finish-irrational (log-in-base number base) 'log number base))))

(defun real-power (base power)
  "The real BASE, which is not zero, to the real POWER, in doubles."
  (let* ((exponent (to-double power))
         (size (double-power (abs (to-double base)) exponent)))
    (cond ((or (> base 0) (not (finite-double-p size))) size)
          ((integerp (rational power)) (if (oddp (rational power)) (- size) size))
          (t (* size (cis (* exponent pi)))))))

(defun exact-power (base power)
  "BASE to the POWER, an integer that is not zero, by multiplication alone."
  (cond ((< power 0) (/ (exact-power base (- power))))
        ((integerp base) (natural-power base power))
        ((ratiop base) (lowest-ratio (natural-power (numerator base) power)
                                     (natural-power (denominator base) power)))
        (t (power-by-squaring base power))))

(defun power-of-zero (zero power)
  (cond ((<= (realpart power) 0) (signal-arithmetic-error 'division-by-zero 'expt zero power))
        ((integerp power) (if (oddp power) zero (* zero zero)))
        ((and (rationalp zero) (rationalp power)) 0f0)
        (t (* zero zero power))))

(defun expt (base power)
  "BASE to the POWER. It is exact if BASE is and POWER is an integer."
  (require-number base)
  (cond ((eql power 2) (* base base))
        ((and (%fixnump base) (%fixnump power) (>= power 0)) (natural-power base power))
        ((and (usual-positive-double-p base) (%typep power :small-double)
              (moderate-power-p base power))
         (tabled-power base power))
        ((= power 0)
         (when (and (= base 0) (not (eql power 0)))
           (signal-arithmetic-error 'floating-point-invalid-operation 'expt base power))
         (1+ (* base power)))
        ((= base 0) (power-of-zero base power))
        ((and (integerp power) (not (floatp base))) (exact-power base power))
        ((and (realp base) (realp power))
         (finish-irrational (real-power base power) 'expt base power))
        (t (finish-irrational (exp (* power (precise-log base))) 'expt base power))))

(define-compiler-macro expt (&whole form &rest arguments)
  (if (and (= (count-conses arguments) 2) (eql (second arguments) 2))
      `(let ((base ,(first arguments))) (* base base))
      form))
