;;;; EXP, LOG, EXPT, SIN, COS and ATAN of double floats in the usual range, several times as fast
;;;; as the x87 unit does them.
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
(defconstant +log-entries+ 640 "Where log(N/128) starts, for N from 90 to 182.")
(defconstant +atan-entries+ 826 "Where atan(N/64) starts, for N from 0 to 64.")

(defparameter *function-table*
  (let* ((values (append (loop with ln2 = (table-log 2)
                               for n below 128 collect (table-exp (round (* n ln2) 128)))
                         (loop for n below 192 collect (table-sin (round (* n (table-pi)) 64)))
                         (loop for n from 90 to 182 collect (table-log (/ n 128)))
                         (loop for n to 64 collect (table-atan (/ n 64)))))
         (table (%make-octets (* 16 (length values))))
         (index -1))
    (dolist (value values table)
      (dolist (part (leading-parts value 26 120))
        (%set-double table (incf index) part))))
  "The high and the low part of each entry, as the bits of doubles.")

;;; The formulas

(defun exp-steps (high low)
  "The steps to e to the power HIGH plus LOW, which must lie within 700 of zero."
  (destructuring-bind (step-high step-low) (leading-parts (ash (table-log 2) -7) 42 120)
    `((nearest (+ (* ,high ,(/ (+ step-high step-low))) ,+rounder+))
      (count (- nearest ,+rounder+))
      (s (+ (- ,high (* count ,step-high)) (- ,low (* count ,step-low))))
      (row (bits-left (bits-and nearest 127) 1))
      (root (entry row ,+exp-entries+))
      (root-low (entry row ,(1+ +exp-entries+)))
      (growth (+ (* s s ,(polynomial 's 1/2 1/6 1/24 1/120)) s))
      (value (bits+ (+ (* (+ root root-low) growth) root-low root)
                    (bits-left (bits-right nearest 7) 52))))))

(defun log-steps ()
  "The steps to the logarithm of X, a normalised float, as LOG-HIGH plus LOG-LOW."
  (destructuring-bind (ln2-high ln2-low) (leading-parts (table-log 2) 26 120)
    ;; X is Z times 2^TWOS, with Z from 181/256 to twice that. FIELD is TWOS as an exponent's field.
    `((field (bits-right (bits+ x ,(- #x3ff0000000000000 #x3fe6a00000000000)) 52))
      (z (bits+ (bits- x (bits-left field 52)) 1d0))
      (twos (- (bits+ field ,+rounder+) ,(+ +rounder+ 1023)))
      (rounded (+ z ,(/ +rounder+ 128)))
      (point (- rounded ,(/ +rounder+ 128)))
      (index (bits-left (bits-and rounded 255) 1))
      (distance (- z point))
      (r (/ distance point))
      (r-high ,(high-part 'r))
      (r-low (/ (- distance (* r-high point)) point))
      (base (+ (* twos ,ln2-high) (entry index ,(- +log-entries+ 180))))
      (linear (+ base r-high))
      (square (* r-high r-high -0.5d0))
      (log-high (+ linear square))
      (log-low (+ (* r r r ,(polynomial 'r 1/3 -1/4 1/5 -1/6 1/7 -1/8 1/9))
                  (+ (* twos ,ln2-low) (entry index ,(- +log-entries+ 179))
                     (+ (- base linear) r-high)
                     (+ (- linear log-high) square)
                     (- r-low (* (+ r r-high) r-low 0.5d0))))))))

(defun sine-steps (entries)
  "The steps to the sine of X, below 2^16, moved on by so many ENTRIES of the table."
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
        (slope (* cosine r-high))
        (linear (+ sine slope))
        (square (* r r))
        (value (+ (* (+ (* (+ sine sine-low) ,(polynomial 'square -1/2 1/24 -1/720 1/40320))
                        (* (+ cosine cosine-low) r ,(polynomial 'square -1/6 1/120 -1/5040)))
                     square)
                  (+ (- sine linear) slope sine-low (* cosine r-low) (* cosine-low r))
                  linear))))))

(defun atan-steps (quarter-turns sign)
  "The steps to so many QUARTER-TURNS, + or - as SIGN says the angle whose tangent is X over Y. X is
positive and at most Y. With P near X/Y, that is atan P plus the arctangent of (X - PY) / (Y + PX)."
  (destructuring-bind (turn-high turn-low)
      (leading-parts (ash (* quarter-turns (table-pi)) -1) 26 120)
    `((rounded (+ (/ x y) ,(/ +rounder+ 64)))
      (point (- rounded ,(/ +rounder+ 64)))
      (index (bits-left (bits-and rounded 127) 1))
      (x-high ,(high-part 'x))
      (y-high ,(high-part 'y))
      (top (- x (* point y-high) (* point (- y y-high))))
      (bottom (+ y (* point x)))
      (bottom-high ,(high-part 'bottom))
      (bottom-low (+ (- y bottom-high) (* point x-high) (* point (- x x-high))))
      (r (/ top bottom))
      (r-high ,(high-part 'r))
      (r-low (/ (- top (* r-high bottom-high) (* r-high bottom-low)) bottom))
      (square (* r r))
      (rest (+ (* r square ,(polynomial 'square -1/3 1/5 -1/7 1/9))
               r-low (entry index ,(1+ +atan-entries+))))
      (base (,sign ,turn-high (entry index ,+atan-entries+)))
      (linear (,sign base r-high))
      (value (+ (,sign (+ (,sign (- base linear) r-high) ,turn-low) rest) linear)))))

(define-formula tabled-exp (x) (exp-steps 'x 0d0))
(define-formula tabled-log (x) `(,@(log-steps) (value (+ log-high log-low))))
(define-formula tabled-sin (x) (sine-steps 0))
(define-formula tabled-cos (x) (sine-steps 32))

(define-formula first-octant-angle (x y) (atan-steps 0 '+))
(define-formula second-octant-angle (x y) (atan-steps 1 '-))
(define-formula third-octant-angle (x y) (atan-steps 1 '+))
(define-formula fourth-octant-angle (x y) (atan-steps 2 '-))

(define-formula tabled-power (x y)
  `(,@(log-steps)
    (leading ,(high-part '(+ log-high log-low)))
    (y-high ,(high-part 'y))
    (product (* leading y-high))
    (product-low (+ (* (+ (- log-high leading) log-low) y) (* (- y y-high) leading)))
    ,@(exp-steps 'product 'product-low)))

;;; Choosing between the formulas and the x87 unit

(define-inline double-exp (x)
  (if (< (%binary-exponent x) 9) (tabled-exp x) (wide-range-exp x)))

(defun wide-range-log (x)
  (extended (extended-log x)))

(define-inline double-log (x)
  (if (< -1023 (%binary-exponent x) 1023) (tabled-log x) (wide-range-log x)))

(defun double-power (base power)
  "BASE, which is positive, to the POWER."
  (if (<= (+ (integer-length (1+ (abs (%binary-exponent base)))) (max 0 (%binary-exponent power)))
          8)
      (tabled-power base power)
      (wide-range-power base power)))

(define-inline double-sin (x)
  (if (< -100 (%binary-exponent x) 16) (tabled-sin x) (turned-sine x 0)))

(define-inline double-cos (x)
  (if (< (%binary-exponent x) 16) (tabled-cos x) (turned-sine x 1)))

(defun double-atan (y &optional (x 1d0))
  (if (and (< -100 (%binary-exponent y) 100) (< -100 (%binary-exponent x) 100))
      (let ((rise (with-sign-bit y nil))
            (run (with-sign-bit x nil)))
        (with-sign-bit (if (%double-above-p rise run)
                           (if (sign-bit-p x)
                               (third-octant-angle run rise)
                               (second-octant-angle run rise))
                           (if (sign-bit-p x)
                               (fourth-octant-angle rise run)
                               (first-octant-angle rise run)))
                       (sign-bit-p y)))
      (wide-range-atan y x)))
