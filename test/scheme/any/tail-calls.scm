;;;; Ten million calls in each kind of tail position, which no stack would hold.

(define (ping n) (if (= n 0) 'ping (pong (- n 1))))
(define (pong n) (cond ((= n 0) 'pong) (else (ping (- n 1)))))
(show (ping 10000001))

(define (through n)
  (case (remainder n 8)
    ((0) (if (= n 0) 'done (through (- n 1))))
    ((1) (and #t (through (- n 1))))
    ((2) (or #f (through (- n 1))))
    ((3) (when #t (through (- n 1))))
    ((4) (let* ((m (- n 1))) (through m)))
    ((5) (apply through (list (- n 1))))
    ((6) (cond ((- n 1) => through)))
    (else (call-with-values (lambda () (- n 1)) through))))
(show (through 30000000))

(define (many a b c d e f g h n) (if (= n 0) (list a b c d e f g h) (few (- n 1) h a)))
(define (few n x y) (many x 2 3 4 5 6 7 y n))
(show (few 10000000 'x 'y))

(define (count-on n k) (if (= n 0) (k 0) (count-on (- n 1) (lambda (v) (k (+ v 1))))))
(show (count-on 1000000 (lambda (v) v)))
