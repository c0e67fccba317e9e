;;;; An interpreter for a small Scheme.

(define (evaluate form scope)
  (cond ((symbol? form) (cdr (assq form scope)))
        ((not (pair? form)) form)
        (else
         (case (car form)
           ((quote) (cadr form))
           ((if) (evaluate (if (evaluate (cadr form) scope) (caddr form) (cadddr form)) scope))
           ((lambda) (lambda arguments
                       (evaluate (caddr form) (append (map cons (cadr form) arguments) scope))))
           ((label) (let ((binding (list (cadr form))))
                      (set-cdr! binding (evaluate (caddr form) (cons binding scope)))
                      (cdr binding)))
           (else (let ((parts (map (lambda (part) (evaluate part scope)) form)))
                   (apply (car parts) (cdr parts))))))))

(define program
  '((lambda (fib) (cons 'fib (fib 18)))
    (label fib (lambda (n) (if (< n 2) n (+ (fib (- n 1)) (fib (- n 2))))))))
(show (evaluate program `((+ . ,+) (- . ,-) (< . ,<) (cons . ,cons))))
(show (eval '(let ((x 6)) (* x 7)) (interaction-environment)))
