;;;; Symbolic differentiation.

(define (sum a b)
  (cond ((eqv? a 0) b)
        ((eqv? b 0) a)
        ((and (number? a) (number? b)) (+ a b))
        (else `(+ ,a ,b))))

(define (product a b)
  (cond ((or (eqv? a 0) (eqv? b 0)) 0)
        ((eqv? a 1) b)
        ((eqv? b 1) a)
        (else `(* ,a ,b))))

(define (derive form)
  (if (pair? form)
      (apply (cadr (assq (car form) rules)) (cdr form))
      (if (eq? form 'x) 1 0)))

(define rules
  `((+ ,(lambda (a b) (sum (derive a) (derive b))))
    (* ,(lambda (a b) (sum (product a (derive b)) (product (derive a) b))))
    (expt ,(lambda (a n) (product (product n `(expt ,a ,(- n 1))) (derive a))))))

(do ((form '(+ (* x x) (expt (* 2 x) 3)) (derive form))
     (order 0 (+ order 1)))
    ((= order 4))
  (show order form ((eval `(lambda (x) ,form) (interaction-environment)) 2)))
