;;;; Continuations as exits.

(define (search wanted? tree)
  (call-with-current-continuation
   (lambda (return)
     (let walk ((tree tree))
       (cond ((pair? tree) (walk (car tree)) (walk (cdr tree)))
             ((and (number? tree) (wanted? tree)) (return tree))))
     #f)))
(show (search even? '(1 (3 (5 6) 8))) (search negative? '(1 (2))))
(show (+ 1 (call/cc (lambda (outer) (+ 10 (call/cc (lambda (inner) (outer 100))))))))
(show (call-with-values (lambda () (call/cc (lambda (k) (k 1 2 3)))) list))
(show (call/cc procedure?))

(define (tak x y z)
  (call/cc (lambda (k) (if (< y x)
                           (k (tak (tak (- x 1) y z) (tak (- y 1) z x) (tak (- z 1) x y)))
                           (k z)))))
(show (tak 18 12 6))
