;;;; A tiny compiler, step 3 of 6: conditionals.
;;;;
;;;; A test is compiled for where it goes, and not for a value: it falls through if it holds, and
;;;; else jumps. A label is a new symbol, and the assembler works out how far each jump is.

(let ((*standard-output* (make-broadcast-stream)))
  (load (merge-pathnames "2-arithmetic" *load-truename*)))

(defparameter *jumps-unless* '((= . jne) (/= . je) (< . jge) (> . jle) (<= . jg) (>= . jl))
  "For each comparison, the jump that is taken when it fails.")

(defun translate-test (test failure)
  "Instructions that go on if TEST holds, and else jump to the label FAILURE."
  (let ((operator (and (consp test) (first test))))
    (cond ((eq operator 'and)
           (loop for part in (rest test)
                 append (translate-test part failure)))
          ((assoc operator *jumps-unless*)
           (destructuring-bind (left right) (rest test)
             `(,@(translate-pair left right)
               (cmp rax rcx)
               (,(cdr (assoc operator *jumps-unless*)) ,failure))))
          (t (error "the tiny compiler has no test ~s" test)))))

(define-rule if (test then else)
  (let ((otherwise (gensym "ELSE"))
        (done (gensym "DONE")))
    `(,@(translate-test test otherwise)
      ,@(translate then)
      (jmp ,done)
      ,otherwise
      ,@(translate else)
      ,done)))

;;; A rule can also rewrite its form into simpler ones. That is all that a macro is.

(define-rule cond ((test value) &rest clauses)
  (translate (if (eq test t)
                 value
                 `(if ,test ,value (cond ,@clauses)))))

(demonstrate '(if (< 1 2) 10 20))
(demonstrate '(cond ((and (< 1 2) (> 1 2)) 1) ((= (* 6 7) 42) 2) (t 3)))
