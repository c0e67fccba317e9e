;;;; Lazy lists: the numbers of Hamming and of Fibonacci.

(define-syntax link (syntax-rules () ((_ head tail) (cons head (delay tail)))))
(define (rest stream) (force (cdr stream)))
(define (take stream n) (if (= n 0) '() (cons (car stream) (take (rest stream) (- n 1)))))
(define (scale stream k) (link (* k (car stream)) (scale (rest stream) k)))
(define (add a b) (link (+ (car a) (car b)) (add (rest a) (rest b))))

(define (merge a b)
  (cond ((< (car a) (car b)) (link (car a) (merge (rest a) b)))
        ((> (car a) (car b)) (merge b a))
        (else (merge (rest a) b))))

(define hamming (link 1 (merge (scale hamming 2) (merge (scale hamming 3) (scale hamming 5)))))
(define fibonacci (link 0 (link 1 (add fibonacci (rest fibonacci)))))
(show (take hamming 20) (list-ref (take hamming 1691) 1690))
(show (list-tail (take fibonacci 80) 77))

(define once (delay (begin (show 'working) 42)))
(show (+ (force once) (force once)))
