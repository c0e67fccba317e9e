;;;; The pattern language of syntax-rules.

(define-syntax flatten
  (syntax-rules () ((_ (item ...) ...) '(item ... ...))))
(show (flatten (1 2) () (3 4 5)))

(define-syntax ends
  (syntax-rules () ((_ first middle ... last . tail) '(last (middle ...) first tail))))
(show (ends 1 2 3 4) (ends 1 2 . 3))

(define-syntax table
  (syntax-rules () ((_ tag (key value ...) ...) '((tag key (value tag) ...) ...))))
(show (table t (a 1 2) (b) (c 3)))

(define-syntax cross
  (syntax-rules () ((_ (row ...) (column ...)) '((row column ...) ...))))
(show (cross (a b) (1 2 3)))

(define-syntax kind
  (syntax-rules (in)
    ((_ #(a b ...)) '#(b ... a))
    ((_ in) 'literal)
    ((_ "s") 'string)
    ((_ 1) 'one)
    ((_ _ _) 'two)
    ((_ _) 'other)))
(show (kind #(1 2 3)) (kind in) (kind "s") (kind 1) (kind out) (kind 1 2))

(define-syntax define-lister
  (syntax-rules ()
    ((_ name) (define-syntax name (syntax-rules () ((_ x (... ...)) (list 'name x (... ...))))))))
(define-lister three)
(show (three 1 2 3))

(define-syntax for
  (syntax-rules (in)
    ((_ x in items body ...) (for-each (lambda (x) body ...) items))))
(for n in '(1 2) (show n (* n n)))
