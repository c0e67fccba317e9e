;;;; The elementary functions of double floats, on the x87 unit.
;;;;
;;;; That unit keeps 11 bits more than a double has, so a short formula that does not cancel comes
;;;; out right to the last place, or nearly. A result that is too large is an infinity here.

(defparameter *extended-operators*
  '((+ (faddp)) (- (fsubp)) (* (fmulp)) (/ (fdivp)) (sqrt (fsqrt))
    (sin (fsin)) (cos (fcos)) (tan (fptan) (fstp st0)) (atan (fpatan))
    (square (fmul st0 st0))
    (times-log2 (fyl2x)) (times-log2-of-1+ (fyl2xp1)) (exp2-1 (f2xm1))
    (scale (fxch) (fscale) (fstp st1))
    (one (fld1)) (ln2 (fldln2)) (log2e (fldl2e)))
  "Each operator, with the instructions that replace its operands on the x87 stack by its result.")

;; PROGRAM holds instructions, and the indices of OPERANDS to push. The unit has no way to the
;; other registers but memory, for which the first free word of the heap serves.
(define-double-primitive %extended ((program nil :constant) &rest operands)
  ;; Some firmware leaves the unit at a lower precision.
  (emit '(mov (word r15) #x37f) '(fldcw (word r15)))
  (dolist (step program)
    (cond ((integerp step)
           (emit-double-bits (nth step operands))
           (emit '(mov (qword r15) r11) '(fld (qword r15))))
          (t (emit step))))
  (emit '(fstp (qword r15)) '(mov r11 (qword r15))))

(defmacro extended (formula &environment environment)
  "The double nearest to FORMULA, worked out in extended precision. Its operators are those of
*EXTENDED-OPERATORS*, and macros. Its atoms must evaluate to double floats."
  (let ((operands nil))
    (labels ((translate (form)
               (cond ((atom form) (list (1- (length (push form operands)))))
                     ((assq (first form) *extended-operators*)
                      (append (mapcan #'translate (rest form))
                              (copy-list (rest (assq (first form) *extended-operators*)))))
                     (t (translate (funcall (macro-function (first form)) form environment))))))
      (let ((program (translate formula)))
        `(%extended ',program ,@(reverse operands))))))

(defun nearest-whole-double (double)
  (to-double (%round-double double)))

;;; Exponentials and logarithms

(defmacro extended-log (formula)
  `(times-log2 (ln2) ,formula))

(defmacro extended-log-of-1+ (formula)
  "For a FORMULA within a quarter of zero."
  `(times-log2-of-1+ (ln2) ,formula))

(defmacro extended-exp-1 (formula)
  "For a FORMULA within ln 2 of zero."
  `(exp2-1 (* ,formula (log2e))))

(defmacro extended-exp (x twos)
  "TWOS is X over ln 2, rounded. Ln 2 comes in two parts, of which the first multiplies exactly."
  `(scale (+ (extended-exp-1 (- (- ,x (* ,twos 6.93147180369123816490d-1))
                                (* ,twos 1.90821492927058770002d-10)))
             (one))
          ,twos))

(defmacro with-reduced-exponent ((x twos) &body body)
  "Bind TWOS for EXTENDED-EXP, and bring X back to where the result is out of range all the same."
  `(let* ((,x (max -2000d0 (min ,x 2000d0)))
          (,twos (nearest-whole-double (* ,x 1.4426950408889634d0))))
     ,@body))

(defun wide-range-exp (x)
  (with-reduced-exponent (x twos)
    (extended (extended-exp x twos))))

(defun double-log-of-1+ (x)
  (if (< -0.25d0 x 0.25d0)
      (extended (extended-log-of-1+ x))
      (extended (extended-log (+ x (one))))))

(defun wide-range-power (base power)
  "BASE, which is positive, to the POWER."
  (let ((estimate (extended (times-log2 power base))))
    (if (< -2000d0 (if (finite-double-p estimate) estimate 2000d0) 2000d0)
        ;; With the base's own power of two apart, little of the product is left to be rounded.
        (let* ((whole (nearest-whole-double estimate))
               (twos (nearest-whole-double (extended (times-log2 (one) base))))
               (halves (- twos)))
          (extended (scale (+ (exp2-1 (+ (- (* power twos) whole)
                                         (times-log2 power (scale base halves))))
                              (one))
                           whole)))
        (wide-range-exp (if (sign-bit-p estimate) -2000d0 2000d0)))))

;;; Circular functions

(defun scaled-arccotangent (integer scale)
  (do* ((power (truncate scale integer) (truncate power (- (* integer integer))))
        (divisor 1 (+ divisor 2))
        (sum power (+ sum (truncate power divisor))))
       ((= power 0) sum)))

(defconstant +quarter-turn-bits+ 1280)

(defparameter *quarter-turn*
  (let ((scale (ash 1 +quarter-turn-bits+)))
    (- (* 8 (scaled-arccotangent 5 scale)) (* 2 (scaled-arccotangent 239 scale))))
  "Pi/2 times 2^+QUARTER-TURN-BITS+, by Machin's formula. That is enough for the largest double.")

(defmacro quarter-turn-part (start end)
  "The bits of pi/2 from START to END places after the point."
  (scaled-float (ldb (byte (- end start) (- +quarter-turn-bits+ end)) *quarter-turn*) (- end) t))

(defun reduce-angle (x)
  "The nearest whole number of quarter turns in X, and two doubles whose sum is what is left. The
unit's own reduction knows too few digits of pi."
  (cond ((< -0.78d0 x 0.78d0) (values 0 x (* x 0d0)))
        ((< -1d6 x 1d6)
         (let* ((turns (%round-double (* x 0.6366197723675814d0)))
                (count (to-double turns))
                (rough (- x (* count (quarter-turn-part -1 32))))
                (middle (* count (quarter-turn-part 32 65)))
                (fine (quarter-turn-part 65 118))
                (high (- rough middle)))
           (values turns high (extended (- (- (- rough middle) high) (* count fine))))))
        (t (multiple-value-bind (turns rest)
               (round (* (rational x) (ash 1 +quarter-turn-bits+)) *quarter-turn*)
             (let* ((exact (/ (ash rest (- 200 +quarter-turn-bits+)) (ash 1 200)))
                    (high (to-double exact)))
               (values turns high (to-double (- exact (rational high)))))))))

(defun turned-sine (x extra-turns)
  (multiple-value-bind (turns high low) (reduce-angle x)
    (let* ((quadrant (+ turns extra-turns))
           (value (if (evenp quadrant)
                      (extended (sin (+ high low)))
                      (extended (cos (+ high low))))))
      (if (logtest quadrant 2) (- value) value))))

(defun wide-range-tan (x)
  (multiple-value-bind (turns high low) (reduce-angle x)
    (if (evenp turns)
        (extended (tan (+ high low)))
        (extended (/ -1d0 (tan (+ high low)))))))

(defun wide-range-atan (y x)
  (extended (atan y x)))

(defun wide-range-asin (x)
  (extended (atan x (sqrt (* (- (one) x) (+ (one) x))))))

(defun wide-range-acos (x)
  (extended (atan (sqrt (* (- (one) x) (+ (one) x))) x)))

(defun double-hypotenuse (x y)
  (extended (sqrt (+ (square x) (square y)))))

(defun double-log-of-hypotenuse (x y)
  (let ((large (max (abs x) (abs y)))
        (small (min (abs x) (abs y))))
    (if (and (< large 2d0) (< 0.9d0 (double-hypotenuse x y) 1.1d0))
        (extended (* 0.5d0 (extended-log-of-1+ (+ (* (- large (one)) (+ large (one)))
                                                  (square small)))))
        (extended (* 0.5d0 (extended-log (+ (square x) (square y))))))))

;;; Hyperbolic functions. Near zero, each needs a formula that does not cancel.

(defun double-sinh (x)
  (if (< -0.5d0 x 0.5d0)
      (let ((opposite (- x)))
        (float-sign x (extended (* 0.5d0 (- (extended-exp-1 x) (extended-exp-1 opposite))))))
      (with-reduced-exponent (x twos)
        (extended (- (* 0.5d0 (extended-exp x twos)) (/ 0.5d0 (extended-exp x twos)))))))

(defun double-cosh (x)
  (with-reduced-exponent (x twos)
    (extended (+ (* 0.5d0 (extended-exp x twos)) (/ 0.5d0 (extended-exp x twos))))))

(defun wide-range-tanh (x)
  (if (< -0.3d0 x 0.3d0)
      (extended (/ (extended-exp-1 (+ x x)) (+ (extended-exp-1 (+ x x)) 2d0)))
      (with-reduced-exponent (x twos)
        (extended (- (one) (/ 2d0 (+ (square (extended-exp x twos)) (one))))))))

(defun double-asinh (x)
  (let ((size (abs x)))
    (float-sign x (if (< size 0.2d0)
                      (extended (extended-log-of-1+
                                 (+ size (/ (square x) (+ (sqrt (+ (square x) (one))) (one))))))
                      (extended (extended-log (+ size (sqrt (+ (square x) (one))))))))))

(defun double-acosh (x)
  (if (< x 1.02d0)
      (extended (extended-log-of-1+ (+ (- x (one)) (sqrt (* (- x (one)) (+ x (one)))))))
      (extended (extended-log (+ x (sqrt (* (- x (one)) (+ x (one)))))))))

(defun double-atanh (x)
  (if (< -0.1d0 x 0.1d0)
      (extended (* 0.5d0 (extended-log-of-1+ (/ (+ x x) (- (one) x)))))
      (extended (* 0.5d0 (extended-log (/ (+ (one) x) (- (one) x)))))))
