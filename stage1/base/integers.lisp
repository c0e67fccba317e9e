;;;; The arithmetic that the host contract leaves out.

(define-inline 1+ (number)
  "NUMBER plus one."
  (+ number 1))

(define-inline 1- (number)
  "NUMBER minus one."
  (- number 1))

(define-inline zerop (number)
  "Whether NUMBER is zero."
  (= number 0))

(define-inline plusp (number)
  "Whether NUMBER is above zero."
  (> number 0))

(define-inline minusp (number)
  "Whether NUMBER is below zero."
  (< number 0))

(define-inline evenp (integer)
  "Whether INTEGER is divisible by two."
  (= (logand integer 1) 0))

(define-inline oddp (integer)
  "Whether INTEGER is not divisible by two."
  (not (= (logand integer 1) 0)))

(define-inline abs (number)
  "NUMBER without its sign."
  (if (< number 0) (- number) number))

(define-inline /= (one other)
  "Whether two numbers differ."
  (not (= one other)))

(define-inline min (one other)
  "The lesser of two numbers."
  (if (< other one) other one))

(define-inline max (one other)
  "The greater of two numbers."
  (if (> other one) other one))

(define-inline lognot (integer)
  "INTEGER with every bit inverted."
  (logxor integer -1))

(define-inline logtest (one other)
  "Whether the two integers have a set bit in common."
  (not (= (logand one other) 0)))

(define-inline check-index (object)
  "Return OBJECT if it is an integer that is not negative."
  (if (and (integerp object) (>= object 0))
      object
      (reject-argument object '(integer 0) "an integer of zero or more")))

(defun integer-length (integer)
  "How many bits INTEGER needs, not counting its sign."
  (do ((bits (if (minusp integer) (lognot integer) integer) (ash bits -1))
       (count 0 (1+ count)))
      ((eql bits 0) count)))
