;;;; MAPCAR and its kin, given a lambda form and one list, become loops that need no closure.

(defun mapped-lambda (arguments)
  "The lambda form of one parameter that is the first of two ARGUMENTS, or NIL."
  (let ((function (if (marked-template-p (first arguments) 'function)
                      (second (first arguments))
                      (first arguments))))
    (and (= (length arguments) 2) (simple-lambda-p function 1) function)))

(defun list-loop (list receiver)
  "A form that evaluates, for each element of LIST, what RECEIVER makes of a variable that holds it.
It has no block, which could capture a RETURN in the user's code."
  (let ((tail (make-symbol "TAIL"))
        (item (make-symbol "ITEM")))
    `(let ((,tail ,list))
       ,(repeat-form tail `((let ((,item (car ,tail)))
                              ,(funcall receiver item))
                            (setq ,tail (cdr ,tail)))))))

(define-specializer mapc (form arguments)
  (let ((function (mapped-lambda arguments))
        (list (make-symbol "LIST")))
    (and function
         `(let ((,list ,(second arguments)))
            ,(list-loop list (lambda (item) `(,function ,item)))
            ,list))))

(define-specializer mapcar (form arguments)
  (let ((function (mapped-lambda arguments))
        (head (make-symbol "HEAD"))
        (last (make-symbol "LAST"))
        (cell (make-symbol "CELL")))
    (and function
         `(let ((,head nil)
                (,last nil))
            ,(list-loop (second arguments)
                        (lambda (item)
                          `(let ((,cell (cons (,function ,item) nil)))
                             (if ,last (rplacd ,last ,cell) (setq ,head ,cell))
                             (setq ,last ,cell))))
            ,head))))
