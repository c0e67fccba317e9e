;;;; What the programs here print with.

(define (show . items)
  (for-each (lambda (item) (write item) (display " ")) items)
  (newline))
