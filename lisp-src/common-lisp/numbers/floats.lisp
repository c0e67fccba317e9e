;;;; Floats: making them from rationals with one correct rounding, and taking them apart.

(define-inline finite-double-p (double)
  (< (logand (double-high double) #x7fffffff) #x7ff00000))

(define-inline finite-single-p (single)
  (< (logand (single-bits single) #x7fffffff) #x7f800000))

(defun finite-float-p (float)
  (if (single-float-p float) (finite-single-p float) (finite-double-p float)))

(defun sign-bit-p (float)
  "Whether FLOAT is below zero or is minus zero."
  (>= (if (single-float-p float) (single-bits float) (double-high (require-float float)))
      #x80000000))

(defun with-sign-bit (float negative-p)
  (let ((sign (if negative-p #x80000000 0)))
    (if (single-float-p float)
        (single-from-bits (logior (logand (single-bits float) #x7fffffff) sign))
        (double-from-halves (logior (logand (double-high float) #x7fffffff) sign)
                            (double-low float)))))

;;; From rationals

(defun shift-to-nearest (natural count)
  "NATURAL over 2^COUNT, rounded to the nearest integer, and to the even one in a tie."
  (if (<= count 0)
      (ash natural (- count))
      (let* ((halves (ash natural (- 1 count)))
             (whole (ash halves -1)))
        (if (and (oddp halves) (or (oddp whole) (/= natural (ash halves (1- count)))))
            (1+ whole)
            whole))))

(defun scaled-float (natural exponent double-p)
  "The float nearest to NATURAL times 2^EXPONENT, or NIL if that is too large."
  (let* ((least (if double-p -1074 -149))
         (unit (if (eql natural 0)
                   least
                   (max least (- (+ exponent (integer-length natural)) (if double-p 53 24)))))
         (significand (shift-to-nearest natural (- unit exponent))))
    ;; The significand's leading bit adds to the field of the exponent. So subnormal numbers, and
    ;; those that round up to a power of two, need no special care.
    (if double-p
        (let ((high (+ (ash (- unit least) 20) (ash significand -32))))
          (and (< high #x7ff00000) (double-from-halves high (logand significand #xffffffff))))
        (let ((bits (+ (ash (- unit least) 23) significand)))
          (and (< bits #x7f800000) (single-from-bits bits))))))

(defun quotient-float (natural divisor double-p)
  "The float nearest to NATURAL over DIVISOR, or NIL if that is too large."
  (if (eql divisor 1)
      (scaled-float natural 0 double-p)
      (let ((shift (- (+ 56 (integer-length divisor)) (integer-length natural))))
        (multiple-value-bind (quotient remainder)
            (truncate (ash natural (max shift 0)) (ash divisor (max (- shift) 0)))
          ;; The lowest bit is past the precision, and tells a tie from just over one.
          (scaled-float (if (eql remainder 0) quotient (logior quotient 1)) (- shift) double-p)))))

(defun rational-float (rational double-p)
  (let* ((top (numerator (require-real rational)))
         (float (quotient-float (if (< top 0) (- top) top) (denominator rational) double-p)))
    (if float
        (with-sign-bit float (< top 0))
        (signal-arithmetic-error 'floating-point-overflow 'float rational))))

(define-inline short-ratio-p (real bits)
  "Whether REAL is a ratio whose parts have at most so many BITS, and so are exact as floats."
  (and (ratiop real)
       (%fixnump (first-part real)) (<= (%fixnum-length (first-part real)) bits)
       (%fixnump (second-part real)) (<= (%fixnum-length (second-part real)) bits)))

(defun divide-parts (ratio)
  (%divide-doubles (%fixnum-to-double (first-part ratio)) (%fixnum-to-double (second-part ratio))))

(defun to-double (real)
  (cond ((%fixnump real) (%fixnum-to-double real))
        ((double-float-p real) real)
        ((single-float-p real) (%single-to-double real))
        ((short-ratio-p real 53) (divide-parts real))
        (t (rational-float real t))))

(defun to-single (real)
  (cond ((%fixnump real) (%fixnum-to-single real))
        ((single-float-p real) real)
        ((double-float-p real)
         (let ((single (%double-to-single real)))
           (if (finite-single-p single)
               single
               (signal-arithmetic-error 'floating-point-overflow 'float real))))
        ((short-ratio-p real 24) (%double-to-single (divide-parts real)))
        (t (rational-float real nil))))

(defun float (real &optional (prototype nil prototype-p))
  "REAL as a float of the same format as PROTOTYPE. Without one, a rational becomes a single float."
  (if (double-float-p (if prototype-p (require-float prototype) real))
      (to-double real)
      (to-single real)))

(define-compiler-macro float (&whole form &rest arguments)
  (let ((prototype (and (= (count-conses arguments) 2) (second arguments))))
    (cond ((double-float-p prototype) `(to-double ,(first arguments)))
          ((single-float-p prototype) `(to-single ,(first arguments)))
          (t form))))

;;; The parts of a float

(defun float-digits (float)
  "How many bits the significand of FLOAT's format has."
  (if (single-float-p (require-float float)) 24 53))

(defun float-radix (float)
  "The base of FLOAT's exponent, which is 2."
  (require-float float)
  2)

(defun stored-float-parts (float)
  "The significand of FLOAT as an integer with no sign, and the power of two that scales it."
  (unless (finite-float-p (require-float float))
    (signal-arithmetic-error 'floating-point-invalid-operation 'decode-float float))
  (flet ((parts (field fraction width least)
           (if (= field 0)
               (values fraction least)
               (values (logior fraction (ash 1 width)) (+ least field -1)))))
    (if (single-float-p float)
        (let ((bits (single-bits float)))
          (parts (logand (ash bits -23) #xff) (logand bits #x7fffff) 23 -149))
        (let ((high (double-high float)))
          (parts (logand (ash high -20) #x7ff)
                 (logior (ash (logand high #xfffff) 32) (double-low float))
                 52 -1074)))))

(defun float-precision (float)
  "How many bits of FLOAT's significand count: fewer if it is subnormal, and none in zero."
  (integer-length (values (stored-float-parts float))))

(defun integer-decode-float (float)
  "Three integers: FLOAT's significand, the power of two that scales it, and its sign."
  (multiple-value-bind (significand exponent) (stored-float-parts float)
    (values significand (if (= significand 0) 0 exponent) (if (sign-bit-p float) -1 1))))

(defun decode-float (float)
  "FLOAT's significand, from a half up to one; the power of two that scales it; and its sign."
  (multiple-value-bind (significand exponent sign) (integer-decode-float float)
    (let ((length (integer-length significand)))
      (values (scaled-float significand (- length) (double-float-p float))
              (+ exponent length)
              (float sign float)))))

(defun scale-float (float power)
  "FLOAT times two to the integer POWER."
  (multiple-value-bind (significand exponent) (stored-float-parts float)
    (with-sign-bit (or (scaled-float significand (+ exponent (require-integer power))
                                     (double-float-p float))
                       (signal-arithmetic-error 'floating-point-overflow 'scale-float float power))
                   (sign-bit-p float))))

(defun float-sign (float &optional (magnitude (float 1 float)))
  "The float MAGNITUDE with the sign of FLOAT."
  (with-sign-bit (if (double-float-p float)
                     (to-double (require-float magnitude))
                     (require-float magnitude))
                 (sign-bit-p float)))

;;; To rationals

(defun rational (real)
  "The rational that is exactly REAL."
  (if (rationalp real)
      real
      (multiple-value-bind (significand exponent sign) (integer-decode-float (require-real real))
        (let* ((zeros (1- (integer-length (logand significand (- significand)))))
               (odd (* sign (ash significand (- zeros))))
               (power (+ exponent zeros)))
          (if (or (>= power 0) (= odd 0))
              (ash odd power)
              (%make-number :ratio odd (ash 1 (- power))))))))

(defun simplest-between (low high)
  "The rational with the least denominator between the positive rationals LOW and HIGH."
  (let ((whole (ceiling low)))
    (if (< whole high)
        whole
        (let ((below (1- whole)))
          (+ below (/ (simplest-between (/ (- high below)) (/ (- low below)))))))))

(defun rationalize (real)
  "The simplest rational that rounds to the float REAL. A rational is returned as it is."
  (if (rationalp real)
      real
      (multiple-value-bind (significand exponent sign) (integer-decode-float (require-real real))
        (if (>= exponent 0)
            (rational real)
            (let ((scale (ash 2 (- exponent))))
              (* sign (simplest-between (/ (1- (* 2 significand)) scale)
                                        (/ (1+ (* 2 significand)) scale))))))))
