;;;; A tiny compiler, step 4 of 6: variables.
;;;;
;;;; A variable is a word on the stack that has a name. *STACK* mirrors the stack, so the place of
;;;; a name in that list is its distance from rsp, and no name is left when the program runs.

(let ((*standard-output* (make-broadcast-stream)))
  (load (merge-pathnames "3-conditionals" *load-truename*)))

(defun stack-operand (name)
  `(qword rsp ,(* 8 (or (and name (position name *stack*))
                        (error "the tiny program has no variable ~s here" name)))))

(define-rule :variable (name)
  `((mov rax ,(stack-operand name))))

(defun push-values (forms)
  "Instructions that push the value of each of FORMS, in order."
  (when forms
    `(,@(translate (first forms))
      (push rax)
      ,@(let ((*stack* (cons nil *stack*)))
          (push-values (rest forms))))))

(defun drop-words (count)
  (when (plusp count)
    `((add rsp ,(* 8 count)))))

;; The words get their names only when all are there, so no value can see the new variables.
(define-rule let (bindings body)
  `(,@(push-values (mapcar #'second bindings))
    ,@(let ((*stack* (revappend (mapcar #'first bindings) *stack*)))
        (translate body))
    ,@(drop-words (length bindings))))

(define-rule let* (bindings body)
  (translate (if bindings
                 `(let (,(first bindings)) (let* ,(rest bindings) ,body))
                 body)))

(demonstrate '(let ((x 6) (y 7)) (* x y)))
(demonstrate '(let ((x 1) (y 2)) (let ((x y) (y x)) (- x y))))
(demonstrate '(let* ((x 3) (x (* x x)) (x (* x x))) x))
