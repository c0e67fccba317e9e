;;;; Arithmetic on complexes whose parts are doubles, with nothing boxed on the way.

(define-inline double-complex-p (object)
  (and (complexp object) (double-float-p (first-part object))))

(defmacro define-double-complex-case (name real imaginary)
  "REAL and IMAGINARY are the parts of the result for the operands A+Bi and C+Di."
  `(extend-function ,name (one other) previous
     (if (and (double-complex-p one) (double-complex-p other))
         (let ((a (%assume (first-part one) +double-type+))
               (b (%assume (second-part one) +double-type+))
               (c (%assume (first-part other) +double-type+))
               (d (%assume (second-part other) +double-type+)))
           (%make-number :complex ,real ,imaginary))
         (funcall previous one other))))

(define-double-complex-case add-complexes (+ a c) (+ b d))
(define-double-complex-case subtract-complexes (- a c) (- b d))
(define-double-complex-case multiply-complexes (- (* a c) (* b d)) (+ (* a d) (* b c)))
