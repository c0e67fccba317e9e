;;;; The procedures on lists.

(show (append '(1) '() '(2 3) 4) (append) (reverse '(1 (2 3))) (length '()))
(show (list-tail '(a b c) 2) (list-ref '(a b c) 1) (list-copy '(1 2)) (make-list 2 'x))
(show (memq 'c '(a b)) (memv 2 '(1 2 3)) (member "b" '("a" "b")))
(show (assq 'b '((a 1) (b 2))) (assv 5 '((1 . 2))) (assoc '(k) '(((k) . v))))
(show (map + '(1 2) '(10 20) '(100 200)) (apply max 1 2 '(7 3)))
(for-each show '(1 2) '(a b))
(show (cadr '(1 2)) (cdddr '(1 2 3 4)) (caadr '(1 (2))) (cadddr '(1 2 3 4)))
(show (eq? '() '()) (eqv? "" 'a) (equal? '(1 #(2 "x")) (list 1 (vector 2 "x"))) (not '()))
(show (symbol? '()) (symbol? #t) (boolean? '()) (null? #f) (pair? '()) (list? '(1 . 2)))

(define ring (list 1 2 3))
(set-car! ring 0)
(show ring (list? ring))
(set-cdr! (cddr ring) ring)
(show (list? ring) (list-ref ring 100))

(define (build n) (if (= n 0) '() (cons n (build (- n 1)))))
(show (length (build 100000)))
