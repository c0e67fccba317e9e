;;;; Arithmetic on integers of any size.

(defconstant +karatsuba-limbs+ 48
  "The size of factor from which it pays to split a product.")

(defconstant +recursive-division-limbs+ 96
  "The size of divisor and quotient from which it pays to split a division.")

(defun allocate-bignum (count)
  "A bignum of COUNT limbs, all of which the caller must set."
  (declare (%unchecked))
  (if (> count (ash +largest-young-object+ -1))
      (allocate-object (header-of :bignum) count 0)
      (let ((address (%allocation-pointer))
            (size (logand (+ count 2) -2)))
        (%set-allocation-pointer (+ address size))
        ;; The padding would otherwise carry stale bits into a saved image.
        (setf (%word address (1- size)) 0
              (%word address 0) (%from-bits (+ (header-of :bignum) (ash count 16))))
        (prog1 (%tagged address +other-tag+)
          (%poll-heap)))))

(define-inline as-bignum (integer)
  "INTEGER as limbs, even if it is a fixnum."
  (if (%fixnump integer) (%fixnum-to-bignum integer) integer))

(defmacro half-limb (bignum index)
  "The 32 bits of BIGNUM from bit 32 INDEX up, unsigned."
  `(raw-octets 4 ,bignum (* 4 ,index)))

(define-inline bignum-negative-p (bignum)
  (>= (half-limb bignum (1- (* 2 (%limb-count bignum)))) #x80000000))

(define-inline negative-integer-p (integer)
  (if (%fixnump integer) (< integer 0) (bignum-negative-p integer)))

(defun integer-length (integer)
  "How many bits INTEGER needs, not counting its sign."
  (if (%fixnump integer)
      (%fixnum-length integer)
      (let ((top (1- (%limb-count (require-integer integer)))))
        (+ (* 64 top) (%limb-length integer top)))))

(defmacro define-limbwise (&rest rows)
  `(progn ,@(mapcar (lambda (row)
                      `(defun ,(first row) (one other)
                         (let ((one (as-bignum one))
                               (other (as-bignum other)))
                           (,(second row)
                            (allocate-bignum (1+ (max (%limb-count one) (%limb-count other))))
                            one other))))
                    rows)))

(define-limbwise
  (add-integers add-limbs) (subtract-integers subtract-limbs)
  (logand-integers logand-limbs) (logior-integers logior-limbs) (logxor-integers logxor-limbs))

(defun compare-bignums (one other)
  (let ((count (%limb-count one))
        (sign (if (bignum-negative-p one) -1 1)))
    (cond ((not (eq (bignum-negative-p other) (< sign 0))) sign)
          ((> count (%limb-count other)) sign)
          ((< count (%limb-count other)) (- sign))
          (t (do ((index (1- (* 2 count)) (1- index)))
                 ((< index 0) 0)
               (let ((difference (- (half-limb one index) (half-limb other index))))
                 (unless (= difference 0)
                   (return difference))))))))

(defun compare-integers (one other)
  "A fixnum with the sign of ONE minus OTHER."
  (cond ((%fixnump other)
         (cond ((bignump one) (if (bignum-negative-p one) -1 1))
               ((< one other) -1)
               ((> one other) 1)
               (t 0)))
        ((%fixnump one) (if (bignum-negative-p other) 1 -1))
        (t (compare-bignums one other))))

;;; Bits

(defun shift-integer (integer count)
  (let ((length (+ (integer-length integer) count)))
    (cond ((eql integer 0) 0)
          ((<= length 0) (if (negative-integer-p integer) -1 0))
          ((> length +longest-vector+)
           (raise 'storage-condition nil "there is no room for an integer of ~d bits" length))
          (t (trim-bignum (extract-limbs (allocate-bignum (1+ (ash length -6)))
                                         (as-bignum integer) (- count)))))))

(defun integer-field (integer size position)
  "The SIZE bits of INTEGER from POSITION up, unsigned. Both numbers are fixnums."
  (let* ((count (1+ (ash size -6)))
         (field (extract-limbs (allocate-bignum count) (as-bignum integer) position))
         (top (ash size -5)))
    (setf (half-limb field top) (logand (half-limb field top) (1- (ash 1 (logand size 31)))))
    (when (evenp top)
      (setf (half-limb field (1+ top)) 0))
    (trim-bignum field)))

(defun generic-logand (one other)
  (if (and (%fixnump other) (>= other 0) (bignump one))
      (logand (logior (ash (logand (half-limb one 1) #xfffffff) 32) (half-limb one 0)) other)
      (logand-integers (require-integer one) (require-integer other))))

(defun generic-logior (one other)
  (logior-integers (require-integer one) (require-integer other)))

(defun generic-logxor (one other)
  (logxor-integers (require-integer one) (require-integer other)))

(defun generic-shift (integer count)
  (shift-integer (require-integer integer) (require-integer count)))

;;; Multiplication

(defun multiply-by-halves (long short)
  "Karatsuba's method: three products of half the size, in the place of four."
  (let* ((half (* 64 (ash (1+ (%limb-count long)) -1)))
         (long-high (ash long (- half)))
         (long-low (integer-field long half 0)))
    (if (<= (integer-length short) half)
        (+ (ash (* long-high short) half) (* long-low short))
        (let* ((short-high (ash short (- half)))
               (short-low (integer-field short half 0))
               (high (* long-high short-high))
               (low (* long-low short-low))
               (middle (- (* (+ long-high long-low) (+ short-high short-low)) high low)))
          (+ (ash (+ (ash high half) middle) half) low)))))

(defun multiply-integers (one other)
  (let ((one (as-bignum one))
        (other (as-bignum other)))
    (cond ((< (%limb-count one) (%limb-count other)) (multiply-integers other one))
          ((< (%limb-count other) +karatsuba-limbs+)
           (multiply-limbs (allocate-bignum (+ (%limb-count one) (%limb-count other))) one other))
          (t (multiply-by-halves one other)))))

;;; Division

(defun divide-by-rows (dividend divisor count)
  (let* ((size (%limb-count dividend))
         (rest (if (= count 1)
                   (allocate-bignum 2)
                   (extract-limbs (allocate-bignum (1+ size)) dividend 0)))
         (quotient (allocate-bignum (- (1+ size) count))))
    (values (if (= count 1)
                (divide-by-limb quotient dividend divisor rest)
                (divide-limbs quotient rest divisor count))
            (trim-bignum rest))))

(defun divide-by-top (dividend divisor ignored)
  "Divide as if the low IGNORED bits of both were zero, and then put the small error right."
  (multiple-value-bind (quotient rest)
      (divide-naturals (ash dividend (- ignored)) (ash divisor (- ignored)))
    (let ((remainder (- (+ (ash rest ignored) (integer-field dividend ignored 0))
                        (* quotient (integer-field divisor ignored 0)))))
      (while (< remainder 0)
        (decf quotient)
        (incf remainder divisor))
      (values quotient remainder))))

(defun divide-in-two-steps (dividend divisor half)
  "Find first the quotient's bits from HALF up, and then those below."
  (multiple-value-bind (high rest) (divide-naturals (ash dividend (- half)) divisor)
    (multiple-value-bind (low remainder)
        (divide-naturals (+ (ash rest half) (integer-field dividend half 0)) divisor)
      (values (+ (ash high half) low) remainder))))

(defun divide-naturals (dividend divisor)
  "The quotient and remainder of DIVIDEND, which is not negative, and the positive DIVISOR."
  (if (< (compare-integers dividend divisor) 0)
      (values 0 dividend)
      (let* ((count (ash (+ (integer-length divisor) 63) -6))
             (dividend (as-bignum dividend))
             (excess (- (%limb-count dividend) count)))
        (cond ((< (min count excess) +recursive-division-limbs+)
               (divide-by-rows dividend (as-bignum divisor) count))
              ((> count (+ excess 2)) (divide-by-top dividend divisor (* 64 (- count excess 2))))
              (t (divide-in-two-steps dividend divisor (* 32 (logand excess -2))))))))

(defun truncate-integers (dividend divisor)
  (let ((negative-dividend-p (negative-integer-p dividend))
        (negative-divisor-p (negative-integer-p divisor)))
    (multiple-value-bind (quotient remainder)
        (divide-naturals (if negative-dividend-p (- 0 dividend) dividend)
                         (if negative-divisor-p (- 0 divisor) divisor))
      (values (if (eq negative-dividend-p negative-divisor-p) quotient (- 0 quotient))
              (if negative-dividend-p (- 0 remainder) remainder)))))

;;; Divisors, powers and roots

(defun lehmer-step (large small)
  "Two smaller numbers with the same divisors. Euclid's algorithm runs on the leading bits for as
long as they decide its quotients, and the matrix A B C D of those steps is applied at once."
  (let* ((shift (- 58 (integer-length large)))
         (x (ash large shift))
         (y (ash small shift))
         (a 1) (b 0) (c 0) (d 1))
    (while (and (/= (+ y c) 0) (/= (+ y d) 0))
      (let ((quotient (truncate (+ x a) (+ y c))))
        (unless (= quotient (truncate (+ x b) (+ y d)))
          (return))
        (psetq a c c (- a (* quotient c))
               b d d (- b (* quotient d))
               x y y (- x (* quotient y)))))
    (if (= b 0)
        (values small (rem large small))
        (values (+ (* large a) (* small b)) (+ (* large c) (* small d))))))

(defun common-divisor (one other)
  (let ((one (if (< (require-integer one) 0) (- one) one))
        (other (if (< (require-integer other) 0) (- other) other)))
    (while (not (eql other 0))
      (if (and (bignump other) (> one other))
          (multiple-value-bind (large small) (lehmer-step one other)
            (setq one large
                  other small))
          (psetq one other
                 other (rem one other))))
    one))

(defun gcd (&rest integers)
  "The greatest common divisor of INTEGERS."
  (let ((divisor 0))
    (dolist (integer integers divisor)
      (setq divisor (common-divisor integer divisor)))))

(define-inline-case gcd (one other)
  (common-divisor one other))

(defun lcm (&rest integers)
  "The least common multiple of INTEGERS."
  (let ((multiple 1))
    (dolist (integer integers (if (< multiple 0) (- multiple) multiple))
      (setq multiple (if (eql (require-integer integer) 0)
                         0
                         (* multiple (truncate integer (gcd multiple integer))))))))

(defun power-by-squaring (base power)
  "The number BASE to the POWER, a positive integer."
  (let ((result (if (oddp power) base 1)))
    (while (> (setq power (ash power -1)) 0)
      (setq base (* base base))
      (when (oddp power)
        (setq result (* result base))))
    result))

(defun check-room-for (bytes)
  "Refuse at once a result of so many BYTES, which would take long to meet the heap's limit."
  (when (> bytes (* 8 (context :most-heap)))
    (refuse-heap-growth)))

(defun natural-power (base power)
  "The integer BASE to the POWER, an integer that is not negative."
  (cond ((eql power 0) 1)
        ((eql base 2) (ash 1 power))
        ((eql base -1) (if (oddp power) -1 1))
        ((and (%fixnump base) (< power 64)) (power-by-squaring base power))
        (t (check-room-for (ash (* (1- (integer-length (abs base))) power) -3))
           (power-by-squaring base power))))

(defun isqrt (natural)
  "The greatest integer whose square is at most NATURAL."
  (let ((length (integer-length (check-index natural))))
    (if (<= length 52)
        (%truncate-double (%root-of-double (%fixnum-to-double natural)))
        ;; From the root of the top half, one step of Newton's leaves at most one too much.
        (let* ((shift (1- (ash length -2)))
               (guess (ash (1+ (isqrt (ash natural (* -2 shift)))) shift))
               (root (ash (+ guess (truncate natural guess)) -1)))
          (if (> (* root root) natural) (1- root) root)))))
