;;;; Conway's Life, on a torus.

(define size 8)

(define (grid cell)
  (do ((cells (make-vector (* size size)))
       (index 0 (+ index 1)))
      ((= index (* size size)) cells)
    (vector-set! cells index (cell (remainder index size) (quotient index size)))))

(define (at cells x y) (vector-ref cells (+ (modulo x size) (* size (modulo y size)))))

(define (step cells)
  (grid (lambda (x y)
          (case (apply + (map (lambda (dx dy) (at cells (+ x dx) (+ y dy)))
                              '(-1 0 1 -1 1 -1 0 1)
                              '(-1 -1 -1 0 0 1 1 1)))
            ((3) 1)
            ((2) (at cells x y))
            (else 0)))))

(define glider (grid (lambda (x y) (if (member (list x y) '((1 0) (2 1) (0 2) (1 2) (2 2))) 1 0))))
(define (after count) (if (= count 0) glider (step (after (- count 1)))))

(do ((cells (after 10)) (y 0 (+ y 1))) ((= y size))
  (do ((x 0 (+ x 1))) ((= x size) (newline))
    (write-char (string-ref ".#" (at cells x y)))))
(show (equal? glider (after 32)))
