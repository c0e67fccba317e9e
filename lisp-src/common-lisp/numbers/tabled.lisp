;;;; EXP, LOG, EXPT, SIN and COS of double floats in the usual range, several times as fast as the
;;;; x87 unit does them.
;;;;
;;;; Each looks up the function at a point near its argument, and goes the rest of the way by a
;;;; short Taylor series. What must be precise is kept as a HIGH part, of so few bits that products
;;;; are exact, and a LOW part. The error is about 0.51 of the last place.

;;; A formula is a list of steps (VARIABLE EXPRESSION), of which the last gives the value. All of it
;;; stays in the XMM registers. An integer in an expression stands for those 64 bits. No two steps
;;; may share a variable, which keeps its register until it is last mentioned.

(defparameter *formula-operators*
  '((+ addsd) (- subsd) (* mulsd) (/ divsd) (bits+ paddq) (bits- psubq) (bits-and pand)
    (bits-left psllq) (bits-right psrlq)))

(defun formula-constants (tree)
  "The numbers in TREE, which is steps or an expression, that have to come from memory."
  (cond ((numberp tree) (list tree))
        ((or (atom tree) (eq (first tree) 'entry)) '())
        ((memq (first tree) '(bits-left bits-right)) (formula-constants (second tree)))
        (t (mapcan #'formula-constants tree))))

(defun constant-pool (constants)
  "An octet vector with the 64 bits of each of CONSTANTS."
  (let ((pool (%make-octets (* 8 (length constants))))
        (index -1))
    (dolist (constant constants pool)
      (if (floatp constant)
          (%set-double pool (incf index) constant)
          (store-integer pool (* 8 (incf index)) 8 constant)))))

(defun emit-expression (expression registers places table)
  "Compute EXPRESSION in the first of REGISTERS. PLACES pairs each variable with its register, and
each constant with its word. (ENTRY INDEX OFFSET) is a double from TABLE."
  (flet ((place (atom)
           (cdr (assoc atom places))))
    (let ((target (first registers)))
      (cond ((numberp expression) (emit `(movsd ,target ,(place expression))))
            ((symbolp expression) (emit `(movaps ,target ,(place expression))))
            ((eq (first expression) 'entry)
             (emit `(movq r11 ,(place (second expression)))
                   `(movsd ,target ,(limb-operand table 'r11 (third expression)))))
            (t (emit-expression (second expression) registers places table)
               (dolist (operand (cddr expression))
                 (emit (list (second (assq (first expression) *formula-operators*))
                             target
                             (cond ((memq (first expression) '(bits-left bits-right)) operand)
                                   ((or (symbolp operand)
                                        (and (floatp operand) (memq (first expression) '(+ - * /))))
                                    (place operand))
                                   (t (emit-expression operand (rest registers) places table)
                                      (second registers)))))))))))

;; This uses every XMM register, so it must be all that its function does.
(define-double-primitive %formula ((steps nil :constant) table pool x y)
  (emit-double-load 'xmm0 x)
  (when (occurs-in-tree-p 'y steps)
    (emit-double-load 'xmm1 y))
  (let ((variables '((x . xmm0) (y . xmm1)))
        (constants (loop for constant in (formula-constants steps)
                         for index from 1
                         collect (cons constant (word-operand pool +other-tag+ index)))))
    (while steps
      (setq variables (remove-if-not (lambda (pair) (occurs-in-tree-p (car pair) steps)) variables))
      (let ((free (remove-if (lambda (register) (find register variables :key #'cdr))
                             '(xmm0 xmm1 xmm2 xmm3 xmm4 xmm5 xmm6 xmm7
                               xmm8 xmm9 xmm10 xmm11 xmm12 xmm13 xmm14 xmm15))))
        (emit-expression (second (first steps)) free (append variables constants) table)
        (push (cons (first (pop steps)) (first free)) variables)))
    (emit `(movq r11 ,(cdar variables)))))

(defmacro define-formula (name (x &optional y) form)
  "Define NAME as the steps that FORM computes, of the doubles named X and Y."
  (let ((steps (eval form)))
    `(defun ,name (,x ,@(and y (list y)))
       (%formula ',steps *function-table* ,(constant-pool (formula-constants steps))
                 ,x ,(or y x)))))

(defun polynomial (variable &rest coefficients)
  "An expression for the polynomial whose rational COEFFICIENTS start with the constant one."
  (if (rest coefficients)
      `(+ (* ,(apply #'polynomial variable (rest coefficients)) ,variable)
          ,(to-double (first coefficients)))
      (to-double (first coefficients))))

(defun high-part (expression)
  "An expression for the leading 26 bits of EXPRESSION."
  `(bits-and ,expression ,(ash -1 27)))

(defconstant +rounder+ 6755399441055744d0
  "1.5 times 2^52. Adding this rounds a number to an integer, which is then in the lowest bits.")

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

(defparameter *function-table*
  (let* ((values (append (loop with ln2 = (table-log 2)
                               for n below 128 collect (table-exp (round (* n ln2) 128)))
                         (loop for n below 192 collect (table-sin (round (* n (table-pi)) 64)))
                         (loop for n from 90 to 182 collect (table-log (/ n 128)))))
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

(define-formula tabled-exp (x) (exp-steps 'x 0d0))
(define-formula tabled-log (x) `(,@(log-steps) (value (+ log-high log-low))))
(define-formula tabled-sin (x) (sine-steps 0))
(define-formula tabled-cos (x) (sine-steps 32))

(define-formula tabled-power (x y)
  `(,@(log-steps)
    (leading ,(high-part '(+ log-high log-low)))
    (y-high ,(high-part 'y))
    (product (* leading y-high))
    (product-low (+ (* (+ (- log-high leading) log-low) y) (* (- y y-high) leading)))
    ,@(exp-steps 'product 'product-low)))

;;; Choosing between the formulas and the x87 unit

(define-inline binary-exponent (double)
  "The greatest power of two that is at most the size of DOUBLE, as its exponent."
  (- (logand (ash (double-high double) -20) #x7ff) 1023))

(define-inline double-exp (x)
  (if (< (binary-exponent x) 9) (tabled-exp x) (wide-range-exp x)))

(defun wide-range-log (x)
  (extended (extended-log x)))

(define-inline double-log (x)
  (if (< -1023 (binary-exponent x) 1023) (tabled-log x) (wide-range-log x)))

(defun double-power (base power)
  "BASE, which is positive, to the POWER."
  (if (<= (+ (integer-length (1+ (abs (binary-exponent base)))) (max 0 (binary-exponent power))) 8)
      (tabled-power base power)
      (wide-range-power base power)))

(define-inline double-sin (x)
  (if (< -100 (binary-exponent x) 16) (tabled-sin x) (turned-sine x 0)))

(define-inline double-cos (x)
  (if (< (binary-exponent x) 16) (tabled-cos x) (turned-sine x 1)))
