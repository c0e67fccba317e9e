;;;; Macros neither capture names nor have theirs captured.

(define-syntax swap!
  (syntax-rules ()
    ((_ a b) (let ((tmp a)) (set! a b) (set! b tmp)))))
(show (let ((tmp 1) (other 2)) (swap! tmp other) (list tmp other)))
(show (let ((let 1) (set! 2)) (swap! let set!) (list let set!)))

(define-syntax my-or
  (syntax-rules ()
    ((_) #f)
    ((_ e more ...) (let ((t e)) (if t t (my-or more ...))))))
(show (let ((t 5) (if list)) (my-or #f t)))
(show (let ((=> #f)) (cond (#t => 'ok))))
(show (let ((else #f)) (cond (else 'taken) (#t 'passed))))
(show (let ((x 'outer))
        (let-syntax ((m (syntax-rules () ((_) x))))
          (let ((x 'inner)) (list x (m))))))
(show (letrec-syntax ((ev? (syntax-rules () ((_) #t) ((_ a . r) (od? . r))))
                      (od? (syntax-rules () ((_) #f) ((_ a . r) (ev? . r)))))
        (list (ev? 1 2 3) (ev? 1 2))))

(define (hidden)
  (define-syntax define-counter
    (syntax-rules ()
      ((_ name) (begin (define count 0)
                       (define (name) (set! count (+ count 1)) count)))))
  (define count 'mine)
  (define-counter a)
  (define-counter b)
  (a)
  (list (a) (b) count))
(show (hidden))
(show (let ((car cdr) (lambda 3)) (define (f x) (car x)) (f (list 1 lambda))))
