;;;; Multiple values, and procedures of several arities.

(define (partition keep? items)
  (if (null? items)
      (values '() '())
      (let-values (((in out) (partition keep? (cdr items))))
        (if (keep? (car items))
            (values (cons (car items) in) out)
            (values in (cons (car items) out))))))
(show (call-with-values (lambda () (partition odd? '(1 2 3 4 5))) list))
(show (call-with-values values list))
(show (let ((a 1) (b 2)) (let-values (((a b) (values b a)) (all (values a b))) (list a b all))))
(show (let*-values (((a . more) (values 1 2 3)) ((b) (values (+ a 1)))) (list a b more)))
(define-values (root rest) (exact-integer-sqrt 1000))
(show root rest)
(show (let () (define-values (a . b) (values 1 2)) (define-values (c) 3) (list a b c)))

(define area
  (case-lambda ((side) (area side side))
               ((width height) (* width height))
               ((width height . more) (apply area (* width height) more))))
(show (area 3) (area 3 4) (area 1 2 3 4))
(show (quotient -7 2) (remainder -7 2) (modulo -7 2) (gcd 12 -18) (lcm 4 6) (expt 3 20) (abs -2))
