;;;; Integers and ratios of any size.

(define (factorial n) (if (= n 0) 1 (* n (factorial (- n 1)))))
(show (factorial 30) (expt -7 41) (gcd (factorial 25) (expt 6 30)) (sqrt (expt 10 40)))
(show (eqv? (expt 2 100) (expt 4 50)) (modulo (- (expt 10 30)) 7) (odd? (expt 3 50)))
(show (/ 6 4) (+ 1/3 2/3) (expt 2/3 -3) (sqrt 4/9) (numerator 6/4) (round 7/2) (floor -7/2))

(define (digits-of-pi count)
  (let next ((q 1) (r 180) (t 60) (i 2) (digits '()))
    (if (= (length digits) count)
        (reverse digits)
        (let ((u (* 3 (+ (* 3 i) 1) (+ (* 3 i) 2)))
              (y (quotient (+ (* q (- (* 27 i) 12)) (* 5 r)) (* 5 t))))
          (next (* 10 q i (- (* 2 i) 1))
                (* 10 u (- (+ (* q (- (* 5 i) 2)) r) (* y t)))
                (* t u)
                (+ i 1)
                (cons y digits))))))
(show (apply string-append (map number->string (digits-of-pi 100))))
