;;;; A tiny compiler, step 5 of 6: functions and calls.
;;;;
;;;; The caller pushes the arguments, and CALL pushes the return address. To the function they are
;;;; variables like any others. It cannot tell how deep its caller's stack is, so it sees no more.

(let ((*standard-output* (make-broadcast-stream)))
  (load (merge-pathnames "4-variables" *load-truename*)))

(defvar *functions* '()
  "(NAME LABEL PARAMETER-COUNT) for each function that can be called from here.")

(defun entry-stack (parameters)
  "The stack as a function finds it, with the return address on top."
  (cons nil (reverse parameters)))

(defun translate-function (name parameters body)
  `(,(second (assoc name *functions*))
    ,@(let ((*stack* (entry-stack parameters)))
        (translate body))
    (ret)))

;; Each function has its label before any is translated, so they can call each other and themselves.
(define-rule labels (definitions body)
  (let ((*functions* (append (loop for (name parameters) in definitions
                                   collect (list name (gensym "FUNCTION") (length parameters)))
                             *functions*))
        (start (gensym "START")))
    `((jmp ,start)
      ,@(loop for definition in definitions
              append (apply #'translate-function definition))
      ,start
      ,@(translate body))))

(define-rule :call (name &rest arguments)
  (destructuring-bind (label count)
      (or (rest (assoc name *functions*)) (error "the tiny program has no function ~s" name))
    (unless (= (length arguments) count)
      (error "~s takes ~d argument~:p" name count))
    `(,@(push-values arguments)
      (call ,label)
      ,@(drop-words count))))

(demonstrate '(labels ((fib (n) (if (< n 2) n (+ (fib (- n 1)) (fib (- n 2))))))
               (fib 25)))
(demonstrate '(labels ((even (n) (if (= n 0) 1 (odd (- n 1))))
                       (odd (n) (if (= n 0) 0 (even (- n 1)))))
               (even 101)))
