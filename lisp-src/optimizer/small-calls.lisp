;;;; Calls of standard functions that come to a few simpler ones when their arguments can be seen.

(defmacro define-extremes (&rest names)
  `(progn ,@(mapcar (lambda (name)
                      `(define-specializer ,name (form arguments)
                         (and (cddr arguments)
                              (with-arguments-bound arguments
                                (lambda (&rest numbers)
                                  (reduce (lambda (one other) (list ',name one other)) numbers))))))
                    names)))

(define-extremes min max)

(defmacro define-character-chains (&rest rows)
  `(progn ,@(mapcar (lambda (row)
                      `(define-specializer ,(first row) (form arguments)
                         (and (cddr arguments)
                              (cons ',(second row)
                                    (mapcar (lambda (form) `(char-code ,form)) arguments)))))
                    rows)))

(define-character-chains (char= =) (char< <) (char<= <=) (char> >) (char>= >=))

(define-specializer /= (form arguments)
  (and (= (length arguments) 3)
       (with-arguments-bound arguments
         (lambda (a b c) `(not (or (= ,a ,b) (= ,a ,c) (= ,b ,c)))))))

(define-specializer nth (form arguments)
  (and (= (length arguments) 2)
       (typep (first arguments) '(integer 0 9))
       (let ((tail (second arguments)))
         (dotimes (step (first arguments) `(car ,tail))
           (setq tail `(cdr ,tail))))))

(define-specializer member (form arguments)
  (let ((list (and (= (length arguments) 2) (literal-p (second arguments))
                   (literal-value (second arguments)))))
    (and (consp list)
         (<= (or (ignore-errors (list-length list)) 9) 8)
         (with-arguments-bound (list (first arguments))
           (lambda (item)
             `(cond ,@(maplist (lambda (tail) `((eql ,item ',(first tail)) ',tail)) list)))))))
