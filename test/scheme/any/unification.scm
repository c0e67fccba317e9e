;;;; A small Prolog.

(define (variable? term) (and (pair? term) (eq? (car term) '?)))

(define (walk term bindings)
  (cond ((and (variable? term) (assoc term bindings)) => (lambda (b) (walk (cdr b) bindings)))
        (else term)))

(define (unify a b bindings)
  (let ((a (walk a bindings)) (b (walk b bindings)))
    (cond ((equal? a b) bindings)
          ((variable? a) (cons (cons a b) bindings))
          ((variable? b) (cons (cons b a) bindings))
          ((and (pair? a) (pair? b))
           (let ((bindings (unify (car a) (car b) bindings)))
             (and bindings (unify (cdr a) (cdr b) bindings))))
          (else #f))))

(define (rewrite change term)
  (cond ((variable? term) (change term))
        ((pair? term) (cons (rewrite change (car term)) (rewrite change (cdr term))))
        (else term)))

(define (resolve term bindings) (rewrite (lambda (v) (resolve (walk v bindings) bindings)) term))

(define rules
  '(((join () (? y) (? y)))
    ((join ((? h) . (? t)) (? y) ((? h) . (? z))) (join (? t) (? y) (? z)))))

(define (prove goals bindings depth report)
  (if (null? goals)
      (report bindings)
      (for-each (lambda (rule)
                  (let* ((rule (rewrite (lambda (v) (append v (list depth))) rule))
                         (bindings (unify (car goals) (car rule) bindings)))
                    (when bindings
                      (prove (append (cdr rule) (cdr goals)) bindings (+ depth 1) report))))
                rules)))

(prove '((join (? a) (? b) (1 2 3))) '() 0
       (lambda (bindings) (show (resolve '((? a) (? b)) bindings))))
