;;;; The commonest functions of floats in the usual range, several times as fast as the x87 unit
;;;; does them.
;;;;
;;;; Each looks up the function at a point near its argument, and goes the rest of the way by a
;;;; short Taylor series. What must be precise is kept as a HIGH part, of so few bits that products
;;;; are exact, and a LOW part. The error is about 0.51 of the last place.

;;; The table is worked out in integers, in which +TABLE-ONE+ stands for one.

(defconstant +table-one+ (ash 1 160))

(defun table-series (first ratio)
  "The sum of the terms from FIRST, where the function RATIO gives term N over the one before."
  (do* ((index 1 (1+ index))
        (term first (truncate (* term (funcall ratio (1- index)))))
        (sum term (+ sum term)))
       ((= term 0) sum)))

(defun table-exp (x)
  (table-series +table-one+ (lambda (n) (/ x (* n +table-one+)))))

(defun table-sin (x)
  (let ((square (/ (truncate (* x x) +table-one+) +table-one+)))
    (table-series x (lambda (n) (/ square (* -2 n (1+ (* 2 n))))))))

(defun table-log (rational)
  (let ((z (/ (1- rational) (1+ rational))))
    (table-series (round (* 2 z +table-one+)) (lambda (n) (* z z (/ (1- (* 2 n)) (1+ (* 2 n))))))))

(defun table-atan (rational)
  (let ((sine-squared (/ (* rational rational) (1+ (* rational rational)))))
    (table-series (round (* rational (- 1 sine-squared) +table-one+))
                  (lambda (n) (/ (* 2 n sine-squared) (1+ (* 2 n)))))))

(defun table-pi ()
  (ash *quarter-turn* (- (integer-length +table-one+) +quarter-turn-bits+)))

(defun leading-parts (value &rest places)
  "Doubles whose sum is the table number VALUE, each ending at one of PLACES after the point."
  (let ((rest (/ value +table-one+)))
    (mapcar (lambda (place)
              (let ((part (/ (round (* rest (ash 1 place))) (ash 1 place))))
                (decf rest part)
                (to-double part)))
            places)))

(defconstant +exp-entries+ 0 "Where 2^(N/128) starts, for N from 0 to 127.")
(defconstant +sine-entries+ 256 "Where sin(N pi/64) starts, for N from 0 to 191.")
(defconstant +inverse-entries+ 640 "Where (SHORT-INVERSE N) starts, for N from 0 to 127.")
(defconstant +log-entries+ 896 "Where the logarithms of one over those start.")
(defconstant +atan-entries+ 1152 "Where atan(N/64) starts, for N from 0 to 64.")

(defun short-inverse (n)
  "About one over the Nth number of 8 bits from 181/256. It has so few bits itself that its product
with a double near that number, less one, is exactly a double."
  (if (< n 75)
      (/ (round (* 128 256) (+ n 181)) 128)
      (/ (round (* 256 128) (+ n 53)) 256)))

(defparameter *function-table*
  (let* ((values (append (loop with ln2 = (table-log 2)
                               for n below 128 collect (table-exp (round (* n ln2) 128)))
                         (loop for n below 192 collect (table-sin (round (* n (table-pi)) 64)))
                         (loop for n below 128 collect (* (short-inverse n) +table-one+))
                         (loop for n below 128 collect (table-log (/ (short-inverse n))))
                         (loop for n to 64 collect (table-atan (/ n 64)))))
         (table (%make-octets (* 16 (length values))))
         (index -1))
    (dolist (value values table)
      (dolist (part (leading-parts value 26 120))
        (%set-double table (incf index) part))))
  "The high and the low part of each entry, as the bits of doubles.")

;;; The formulas

(defun root-steps (high &optional low)
  "The steps to e to the power HIGH plus any LOW, which must lie within 700 of zero. That is ROOT
plus REST, with EXPONENT added to its bits."
  (destructuring-bind (step-high step-low) (leading-parts (ash (table-log 2) -7) 42 120)
    `((nearest (+ (* ,high ,(/ (+ step-high step-low))) ,+rounder+))
      (count (- nearest ,+rounder+))
      (s (- (- ,high (* count ,step-high)) (- (* count ,step-low) ,@(and low (list low)))))
      (row (bits-left (bits-and nearest 127) 1))
      (root (entry row ,+exp-entries+))
      (root-low (entry row ,(1+ +exp-entries+)))
      (s-squared (* s s))
      (growth (+ (* ,(polynomial 's 's-squared 1/2 1/6 1/24 1/120) s-squared) s))
      (rest (+ (* (+ root root-low) growth) root-low))
      (exponent (bits-left (bits-right nearest 7) 52)))))

(defun exp-steps (high &optional low)
  `(,@(root-steps high low) (value (bits+ (+ rest root) exponent))))

(defun quotient-steps ()
  "The steps to the QUOTIENT of TOP plus TOP-LOW and BOTTOM plus BOTTOM-LOW."
  `((divisor (+ bottom bottom-low))
    (inverse (/ 1d0 divisor))
    (divisor-high ,(high-part 'divisor))
    (divisor-low (+ (- bottom divisor-high) bottom-low))
    (guess ,(high-part '(* (+ top top-low) inverse)))
    (remainder (- (+ (- top (* guess divisor-high)) top-low) (* guess divisor-low)))
    (quotient (+ (* remainder inverse) guess))))

(defun tanh-steps ()
  "The steps to (E - 1) / (E + 1), where E is e to the power 2X, for a size of X from 1/8 to 16."
  `((sign (bits-and x ,(ash 1 63)))
    (twice (* (bits- x sign) 2d0))
    ,@(root-steps 'twice)
    (top (- (bits+ root exponent) 1d0))
    (top-low (* (bits+ exponent 1d0) rest))
    (bottom (+ top 2d0))
    (bottom-low top-low)
    ,@(quotient-steps)
    (value (bits+ quotient sign))))

(defun small-tanh-steps ()
  "The steps along the Taylor series, for an X within 1/8 of zero."
  `((square (* x x))
    (fourth (* square square))
    (value (+ (* ,(polynomial 'square 'fourth -1/3 2/15 -17/315 62/2835 -1382/155925
                              21844/6081075 -929569/638512875 6404582/10854718875)
                 (* square x))
              x))))

(defun log-steps ()
  "The steps to the logarithm of X, a normalised float, as LINEAR + LINEAR-LOW + log(1 + R) - R."
  (destructuring-bind (ln2-high ln2-low) (leading-parts (table-log 2) 26 120)
    ;; X is Z times 2^TWOS, with Z from about 181/256 to twice that. FIELD is TWOS as an exponent's
    ;; field, and the 7 bits below it in MOVED tell which number of 8 bits is nearest to Z.
    `((moved (bits+ x ,(- #x3ff0000000000000 #x3fe6900000000000)))
      (index (bits-and (bits-right moved 44) 254))
      (inverse (entry index ,+inverse-entries+))
      (field (bits-right moved 52))
      (z (bits- (bits+ x 1d0) (bits-left field 52)))
      (twos (- (bits+ field ,+rounder+) ,(+ +rounder+ 1023)))
      (z-high ,(high-part 'z))
      (r (+ (- (* z-high inverse) 1d0) (* (- z z-high) inverse)))
      (square (* r r))
      (base (+ (* twos ,ln2-high) (entry index ,+log-entries+)))
      (base-low (+ (* twos ,ln2-low) (entry index ,(1+ +log-entries+))))
      (linear (+ base r))
      (linear-low (+ (- base linear) r base-low)))))

(defun whole-log-steps ()
  `(,@(log-steps)
    (value (+ (* ,(polynomial 'r 'square -1/2 1/3 -1/4 1/5 -1/6 1/7 -1/8) square)
              linear-low linear))))

(defun power-steps ()
  "The steps to X to the power Y. Y magnifies the error of the logarithm, so that needs more bits."
  `(,@(log-steps)
    (r-high ,(high-part 'r))
    (bend (* r-high r-high -0.5d0))
    (log-high (+ linear bend))
    (log-low (+ (* ,(polynomial 'r 'square 1/3 -1/4 1/5 -1/6 1/7 -1/8 1/9) (* square r))
                (+ (- linear log-high) bend linear-low (* (+ r r-high) (- r-high r) 0.5d0))))
    (leading ,(high-part '(+ log-high log-low)))
    (y-high ,(high-part 'y))
    (product (* leading y-high))
    (product-low (+ (* (+ (- log-high leading) log-low) y) (* (- y y-high) leading)))
    ,@(exp-steps 'product 'product-low)))

(defun angle-steps (entries)
  "The steps that split X, below 2^16 and moved on by so many ENTRIES of the table, into an angle
with a known SINE and COSINE, and a small rest R. EVEN is cos R - 1, and ODD is sin R - R."
  (destructuring-bind (step-high step-middle step-low) (leading-parts (ash (table-pi) -6) 36 68 140)
    (let ((start (+ +sine-entries+ (* 2 entries))))
      `((rounded (+ (* x ,(/ (+ step-high step-middle))) ,+rounder+))
        (count (- rounded ,+rounder+))
        (rough (- x (* count ,step-high)))
        (middle (* count ,step-middle))
        (r-high ,(high-part '(- rough middle)))
        (r-low (- rough r-high middle (* count ,step-low)))
        (r (+ r-high r-low))
        (index (bits-left (bits-and rounded 127) 1))
        (sine (entry index ,start))
        (sine-low (entry index ,(+ start 1)))
        (cosine (entry index ,(+ start 64)))
        (cosine-low (entry index ,(+ start 65)))
        (square (* r r))
        (fourth (* square square))
        (even (* ,(polynomial 'square 'fourth -1/2 1/24 -1/720 1/40320) square))
        (odd (* ,(polynomial 'square 'fourth -1/6 1/120 -1/5040) (* square r)))))))

(defun turning-steps (high low value value-low sign slope slope-low)
  "The steps to HIGH plus LOW, which is VALUE times cos R, + or - as SIGN says SLOPE times sin R."
  `((,high (,sign ,value (* ,slope r-high)))
    (,low (,sign (+ (,sign (- ,value ,high) (* ,slope r-high))
                    (,sign ,value-low (+ (* ,slope r-low) (* ,slope-low r)))
                    (* (+ ,value ,value-low) even))
                 (* (+ ,slope ,slope-low) odd)))))

(defun sine-steps (entries)
  `(,@(angle-steps entries)
    ,@(turning-steps 'high 'low 'sine 'sine-low '+ 'cosine 'cosine-low)
    (value (+ high low))))

(defun tangent-steps ()
  (append (angle-steps 0)
          (turning-steps 'top 'top-low 'sine 'sine-low '+ 'cosine 'cosine-low)
          (turning-steps 'bottom 'bottom-low 'cosine 'cosine-low '- 'sine 'sine-low)
          (quotient-steps)))

(defun atan-steps (quarter-turns sign &optional (x 'x) (y 'y) &rest corrections)
  "The steps to so many QUARTER-TURNS, + or - as SIGN says the angle whose tangent is X over Y. X is
positive and at most Y. With P near X/Y, that is atan P plus the arctangent of (X - PY) / (Y + PX)."
  (destructuring-bind (turn-high turn-low)
      (leading-parts (ash (* quarter-turns (table-pi)) -1) 26 120)
    `((rounded (+ (/ ,x ,y) ,(/ +rounder+ 64)))
      (point (- rounded ,(/ +rounder+ 64)))
      (index (bits-left (bits-and rounded 127) 1))
      (x-high ,(high-part x))
      (y-high ,(high-part y))
      (top (- ,x (* point y-high) (* point (- ,y y-high))))
      (bottom (+ ,y (* point ,x)))
      (bottom-high ,(high-part 'bottom))
      (bottom-low (+ (- ,y bottom-high) (* point x-high) (* point (- ,x x-high))))
      (r (/ top bottom))
      (r-high ,(high-part 'r))
      (r-low (/ (- top (* r-high bottom-high) (* r-high bottom-low)) bottom))
      (square (* r r))
      (rest (+ (* r square ,(polynomial 'square '(* square square) -1/3 1/5 -1/7 1/9))
               r-low (entry index ,(1+ +atan-entries+)) ,@corrections))
      (base (,sign ,turn-high (entry index ,+atan-entries+)))
      (linear (,sign base r-high))
      (value (+ (,sign (+ (,sign (- base linear) r-high) ,turn-low) rest) linear)))))

(defun arc-steps (quarter-turns sign steep-p)
  "ATAN-STEPS for the size of X, below 0.999, and the root of 1 - X^2. STEEP-P says that the root is
the less. What the root loses by rounding turns the angle by that much times the size."
  `((size (bits-and x ,(1- (ash 1 63))))
    (size-high ,(high-part 'size))
    (area (- 1d0 (* size-high size-high)))
    (area-low (- 1d0 area (* size-high size-high) (* (- size size-high) (+ size size-high))))
    (root (sqrt (+ area area-low)))
    (root-high ,(high-part 'root))
    (loss (+ (- area (* root-high root-high) (* (- root root-high) (+ root root-high))) area-low))
    (correction (/ (* loss size ,(if steep-p 0.5d0 -0.5d0)) root))
    ,@(if steep-p
          (atan-steps quarter-turns sign 'root 'size 'correction)
          (atan-steps quarter-turns sign 'size 'root 'correction))))

(define-formula tabled-exp (x) (exp-steps 'x))
(define-formula tabled-log (x) (whole-log-steps))
(define-formula tabled-power (x y) (power-steps))
(define-formula tabled-sin (x) (sine-steps 0))
(define-formula tabled-cos (x) (sine-steps 32))
(define-formula tabled-tan (x) (tangent-steps))
(define-formula tabled-tanh (x) (tanh-steps))
(define-formula small-tanh (x) (small-tanh-steps))

(define-single-formula tabled-single-exp (x) (exp-steps 'x))
(define-single-formula tabled-single-log (x) (whole-log-steps))
(define-single-formula tabled-single-sin (x) (sine-steps 0))
(define-single-formula tabled-single-cos (x) (sine-steps 32))

(define-formula first-octant-angle (x y) (atan-steps 0 '+))
(define-formula second-octant-angle (x y) (atan-steps 1 '-))
(define-formula third-octant-angle (x y) (atan-steps 1 '+))
(define-formula fourth-octant-angle (x y) (atan-steps 2 '-))

(define-formula low-arcsine (x) (arc-steps 0 '+ nil))
(define-formula high-arcsine (x) (arc-steps 1 '- t))
(define-formula first-octant-arccosine (x) (arc-steps 0 '+ t))
(define-formula second-octant-arccosine (x) (arc-steps 1 '- nil))
(define-formula third-octant-arccosine (x) (arc-steps 1 '+ nil))
(define-formula fourth-octant-arccosine (x) (arc-steps 2 '- t))

;;; Choosing between the formulas and the x87 unit

(define-inline double-exp (x)
  (if (< (%binary-exponent x) 9) (tabled-exp x) (wide-range-exp x)))

(defun wide-range-log (x)
  (extended (extended-log x)))

(define-inline double-log (x)
  (if (< -1023 (%binary-exponent x) 1023) (tabled-log x) (wide-range-log x)))

(define-inline moderate-power-p (base power)
  "Whether the result is sure to be far from the ends of the range of doubles."
  (<= (+ (%fixnum-length (1+ (abs (%binary-exponent base)))) (max 0 (%binary-exponent power))) 8))

(defun double-power (base power)
  "BASE, which is positive, to the POWER."
  (if (moderate-power-p base power) (tabled-power base power) (wide-range-power base power)))

(define-inline double-tanh (x)
  (let ((exponent (%binary-exponent x)))
    (cond ((< -4 exponent 4) (tabled-tanh x))
          ((< -100 exponent 0) (small-tanh x))
          (t (wide-range-tanh x)))))

(define-inline double-sin (x)
  (if (< -100 (%binary-exponent x) 16) (tabled-sin x) (turned-sine x 0)))

(define-inline double-cos (x)
  (if (< (%binary-exponent x) 16) (tabled-cos x) (turned-sine x 1)))

(define-inline double-tan (x)
  (if (< -100 (%binary-exponent x) 16) (tabled-tan x) (wide-range-tan x)))

(defun double-asin (x)
  (let* ((negative-p (%double-above-p 0d0 x))
         (size (if negative-p (%subtract-doubles 0d0 x) x)))
    (if (and (%double-above-p size 1d-15) (%double-above-p 0.999d0 size))
        (let ((angle (if (%double-above-p size 0.7071d0) (high-arcsine x) (low-arcsine x))))
          (if negative-p (%subtract-doubles 0d0 angle) angle))
        (wide-range-asin x))))

(defun double-acos (x)
  (cond ((or (%double-above-p x 0.999d0) (%double-above-p -0.999d0 x)) (wide-range-acos x))
        ((%double-above-p x 0.7071d0) (first-octant-arccosine x))
        ((%double-above-p x 0d0) (second-octant-arccosine x))
        ((%double-above-p x -0.7071d0) (third-octant-arccosine x))
        (t (fourth-octant-arccosine x))))

(defun double-atan (y &optional (x 1d0))
  (if (and (< -100 (%binary-exponent y) 100) (< -100 (%binary-exponent x) 100))
      (let* ((down-p (%double-above-p 0d0 y))
             (left-p (%double-above-p 0d0 x))
             (rise (if down-p (%subtract-doubles 0d0 y) y))
             (run (if left-p (%subtract-doubles 0d0 x) x))
             (angle (if (%double-above-p rise run)
                        (if left-p (third-octant-angle run rise) (second-octant-angle run rise))
                        (if left-p (fourth-octant-angle rise run) (first-octant-angle rise run)))))
        (if down-p (%subtract-doubles 0d0 angle) angle))
      (wide-range-atan y x)))
