;;;; A sieve, and a product of matrices.

(define (primes limit)
  (let ((sieve (make-vector limit #t)))
    (let next ((n 2) (found '()))
      (cond ((= n limit) (reverse found))
            ((vector-ref sieve n)
             (do ((m (* n n) (+ m n))) ((>= m limit)) (vector-set! sieve m #f))
             (next (+ n 1) (cons n found)))
            (else (next (+ n 1) found))))))
(show (primes 50) (length (primes 100000)))

(define (dot a b) (apply + (vector->list (vector-map * a b))))
(define (columns m) (list->vector (apply map vector (map vector->list (vector->list m)))))
(define (times a b)
  (vector-map (lambda (row) (vector-map (lambda (column) (dot row column)) (columns b))) a))
(show (times '#(#(1 2) #(3 4)) '#(#(5 6) #(7 8))))

(define v (vector 1 'b "c"))
(define copy (vector-copy v))
(vector-fill! v 0)
(show v copy (vector-length v) (vector? "c") (vector))
(vector-for-each show copy)
(show (bytevector-u8-ref (string->utf8 "\xe9;") 1) (utf8->string (bytevector 104 105)))
