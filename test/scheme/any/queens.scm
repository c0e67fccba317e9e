;;;; Backtracking, with continuations passed by hand.

(define (safe? column placed)
  (let check ((placed placed) (distance 1))
    (or (null? placed)
        (and (not (memv (- column (car placed)) (list 0 distance (- distance))))
             (check (cdr placed) (+ distance 1))))))

(define (queens size succeed fail)
  (let place ((placed '()) (fail fail))
    (if (= (length placed) size)
        (succeed placed fail)
        (let try ((column 1))
          (cond ((> column size) (fail))
                ((safe? column placed) (place (cons column placed) (lambda () (try (+ column 1)))))
                (else (try (+ column 1))))))))

(show (queens 8 (lambda (placed more) placed) (lambda () 'none)))
(show (queens 3 (lambda (placed more) placed) (lambda () 'none)))
(show (queens 8 (lambda (placed more) (+ 1 (more))) (lambda () 0)))
