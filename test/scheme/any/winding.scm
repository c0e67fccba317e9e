;;;; The order of dynamic-wind, and parameters.

(define (wind name thunk)
  (dynamic-wind (lambda () (show 'in name)) thunk (lambda () (show 'out name))))
(show (wind 'a (lambda () (wind 'b (lambda () 'value)))))
(show (call/cc (lambda (k) (wind 'a (lambda () (wind 'b (lambda () (k 'left) 'stayed)))))))
(show (call-with-values (lambda () (wind 'c (lambda () (values 1 2)))) list))
(show (guard (e (#t (show 'caught) e)) (wind 'd (lambda () (raise 'oops)))))

(define width (make-parameter 10))
(define doubled (make-parameter 1 (lambda (n) (* 2 n))))
(show (parameterize ((width 3) (doubled (width))) (list (width) (doubled))))
(show (call/cc (lambda (k) (parameterize ((width 4)) (k (width))))))
(show (width))
