;;;; The types of arithmetic: the range of an integer result, and when a result is a float.

(defun bounds-of-products (one other)
  (let ((corners (list (* (type-low one) (type-low other)) (* (type-low one) (type-high other))
                       (* (type-high one) (type-low other)) (* (type-high one) (type-high other)))))
    (range-type (apply #'min corners) (apply #'max corners))))

(defun small-range-p (type)
  "Whether TYPE is so narrow that working out a product's bounds is worth the bignums."
  (< (ash -1 56) (type-low type) (type-high type) (ash 1 56)))

(defun single-value-p (type)
  (= (type-low type) (type-high type)))

(defun nonnegative-p (type)
  (if (float-format type) (> type +any-type+) (word-range-p type)))

(defun contagion (one other)
  "The type of float that arithmetic on these types gives, if it is known to give one."
  (let ((bits (type-bits (logior one other))))
    (and (subtype-p bits (logior +integer-type+ +single-type+ +double-type+))
         (cond ((or (double-type-p one) (double-type-p other)) +double-type+)
               ((logtest bits +double-type+) nil)
               ((or (single-type-p one) (single-type-p other)) +single-type+)))))

(defmacro define-result-type (names (one other) &rest clauses)
  "Give the primitives NAMES, of two arguments, a finer type. The first of CLAUSES, as in COND, that
applies gives it; FIXNUMS tells that both arguments are. Otherwise it is what it was."
  `(dolist (name ',names)
     (let* ((primitive (find-primitive name))
            (type (primitive-type primitive))
            (previous (if (integerp type) (constantly type) type)))
       (setf (primitive-type primitive)
             (lambda (types arguments)
               (let* ((,one (first types))
                      (,other (second types))
                      (fixnums (and (fixnum-type-p ,one) (fixnum-type-p ,other))))
                 (cond ((procedure-unchecked *procedure*) (funcall previous types arguments))
                       ,@clauses
                       (t (funcall previous types arguments)))))))))

(define-result-type (%+) (one other)
  (fixnums (range-type (+ (type-low one) (type-low other)) (+ (type-high one) (type-high other))))
  ((contagion one other)
   (float-type (contagion one other) (and (nonnegative-p one) (nonnegative-p other)))))

(define-result-type (%-) (one other)
  (fixnums (range-type (- (type-low one) (type-high other)) (- (type-high one) (type-low other))))
  ((contagion one other)))

(define-result-type (%*) (one other)
  ((and fixnums (or (single-value-p one) (small-range-p one))
        (or (single-value-p other) (small-range-p other)))
   (bounds-of-products one other))
  ((contagion one other)
   (float-type (contagion one other)
               (or (eq (first arguments) (second arguments))
                   (and (nonnegative-p one) (nonnegative-p other))))))

(define-result-type (%/) (one other)
  ((and (not fixnums) (contagion one other))
   (float-type (contagion one other)
               (and (nonnegative-p one) (nonnegative-p other)))))

(define-result-type (ash) (one count)
  ((and fixnums (<= (type-high count) 63))
   (flet ((extreme (function bound)
            (funcall function (ash bound (max -61 (type-low count)))
                     (ash bound (max -61 (type-high count))))))
     (let ((low (extreme #'min (type-low one)))
           (high (extreme #'max (type-high one))))
       (if (and (<= 0 low) (< most-positive-fixnum high (ash 1 64)))
           +word-type+
           (range-type low high)))))
  ((and (= one +word-type+) (fixnum-type-p count) (<= (type-high count) 0))
   (if (< (type-high count) -3)
       (range-type 0 (ash (1- (ash 1 64)) (max -64 (type-high count))))
       +word-type+)))

;; Under a mask that is a fixnum, a word may wrap round at 64 bits.
(define-result-type (%wrapping+ %wrapping- %wrapping* %wrapping-shift) (one other)
  ((and (not fixnums) (word-range-p one) (word-range-p other)) +word-type+))

(defun nonnegative-fixnum-p (type)
  (and (fixnum-type-p type) (nonnegative-p type)))

(define-result-type (%logand) (one other)
  ((and fixnums (nonnegative-p one) (nonnegative-p other))
   (range-type 0 (min (type-high one) (type-high other))))
  ((nonnegative-fixnum-p one) (range-type 0 (type-high one)))
  ((nonnegative-fixnum-p other) (range-type 0 (type-high other)))
  ((or (= one +word-type+) (= other +word-type+)) +word-type+))

(define-result-type (%logior %logxor) (one other)
  ((and fixnums (nonnegative-p one) (nonnegative-p other))
   (range-type 0 (1- (ash 1 (integer-length (max (type-high one) (type-high other)))))))
  ((and (word-range-p one) (word-range-p other)) +word-type+))

(define-result-type (mod %floor-remainder) (one other)
  ((and (or fixnums (subtype-p one +integer-type+)) (nonnegative-fixnum-p other))
   (range-type 0 (max 0 (1- (type-high other))))))

(define-result-type (rem %truncate-remainder) (one other)
  ((and fixnums (nonnegative-p other))
   (let ((most (max 0 (1- (type-high other)))))
     (range-type (if (nonnegative-p one) 0 (- most)) most)))
  ((and (= one +word-type+) (nonnegative-fixnum-p other))
   (range-type 0 (max 0 (1- (type-high other))))))

(define-result-type (%floor %truncate) (one other)
  ((and fixnums (nonnegative-p other))
   (let ((least (max 1 (type-low other))))
     (range-type (min 0 (floor (type-low one) least)) (max 0 (floor (type-high one) least)))))
  ((and (= one +word-type+) (nonnegative-fixnum-p other)) +word-type+))

(defun give-range (name high)
  (setf (primitive-type (find-primitive name))
        (lambda (types arguments)
          (declare (ignore types arguments))
          (range-type 0 high))))

(give-range '%length +longest-vector+)
(give-range '%octet 255)
(give-range 'char-code #x10ffff)

;;; Division by a constant, as a multiplication. For a word N below 2^63 and the divisor's word D,
;;; with 2^(L-1) < D <= 2^L, N / D is the product of N and 2^(63+L) / D + 1, shifted down by 63+L.

(defun emit-reciprocal-division (one divisor quotient-p)
  (let* ((bits (integer-length (1- divisor)))
         (kept (remove-if-not (lambda (name)
                                (logbitp (position name *registers*) *live-registers*))
                              '(rax rdx))))
    (emit `(mov rcx ,one))
    (dolist (register kept)
      (emit `(push ,register)))
    (emit `(mov rax ,(1+ (floor (ash 1 (+ 63 bits)) divisor))) '(mul rcx) `(shr rdx ,(1- bits)))
    (if quotient-p
        (emit '(lea r11 (mem (* rdx 8))))
        (emit `(imul r11 rdx ,(- divisor)) '(add r11 rcx)))
    (dolist (register (reverse kept))
      (emit `(pop ,register)))))

(extend-function emit-general-division (one divisor floored quotient-p slow) previous
  (cond ((not (and (integerp divisor) (> divisor 8) (= (logand divisor 7) 0)))
         (funcall previous one divisor floored quotient-p slow))
        ((nonnegative-fixnum-p (argument-type 0)) (emit-reciprocal-division one divisor quotient-p))
        (t (with-labels (negative done)
             (emit `(test ,one ,one) `(js ,negative))
             (emit-reciprocal-division one divisor quotient-p)
             (emit done)
             (out-of-line (negative)
               (funcall previous one divisor floored quotient-p slow)
               (emit `(jmp ,done)))))))
