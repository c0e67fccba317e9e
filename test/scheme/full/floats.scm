;;;; Inexact numbers.

(define (newton f slope x)
  (if (< (abs (f x)) 1e-12) x (newton f slope (- x (/ (f x) (slope x))))))
(show (newton (lambda (x) (- (* x x) 2)) (lambda (x) (* 2 x)) 1.) (sqrt 2) (sqrt 16))
(show (+ .1 .2) -0. 100.0 1e20 1e21 1.5e300 .001 1e-7 1.25e-10 (/ 1. 3) (string->number "2e3"))
(show (exact 2.5) (inexact 1/8) (round 2.5) (floor -1.5) (truncate 1.9) (max 1 2. 3))
(show (integer? 2.) (integer? 2.5) (exact? 1/2) (inexact? 1.) (eqv? 2 2.) (= 2 2.) (quotient 7. 2))
(show (* 4 (atan 1)) (atan 1 -1) (exp 1) (log 10) (sin 1) (expt 2 .5) (expt 2. 10))
(show (ceiling -.5) (truncate -.5) (floor -0.))
