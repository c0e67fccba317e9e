;;;; Scope, assignment and internal definitions.

(define (make-account balance)
  (define (deposit amount) (set! balance (+ balance amount)) balance)
  (define (dispatch message) (if (eq? message 'deposit) deposit balance))
  dispatch)
(define one (make-account 10))
(define two (make-account 100))
((one 'deposit) 5)
(show (one 'balance) (two 'balance) (eq? (one 'deposit) (one 'deposit)))

(show (map (lambda (f) (f))
           (do ((i 0 (+ i 1)) (all '() (cons (lambda () i) all))) ((= i 3) all))))
(show (letrec ((even? (lambda (n) (or (= n 0) (odd? (- n 1)))))
               (odd? (lambda (n) (and (> n 0) (even? (- n 1))))))
        (list (even? 100) (odd? 100))))
(show (letrec* ((a 1) (b (+ a 1)) (c (lambda () (* b 10)))) (c)))
(show (let ((loop 3)) (let loop ((n loop)) (if (= n 0) 'end (loop (- n 1))))))
(show ((lambda all all)) ((lambda (a . more) more) 1 2 3))

(define (y f) ((lambda (x) (x x)) (lambda (x) (f (lambda (n) ((x x) n))))))
(show ((y (lambda (self) (lambda (n) (if (= n 0) 1 (* n (self (- n 1))))))) 15))

(define (version) 1)
(define (ask) (version))
(set! version (lambda () 2))
(show (ask))
(define Case 'upper)
(show Case 'Case (if '() 'true 'false) (if 0 'true 'false))
