;;;; A tiny compiler, step 2 of 6: arithmetic.
;;;;
;;;; An operator needs two values, and each form leaves its own in rax. So the first waits on the
;;;; stack while the second is computed, and forms can nest to any depth with two registers.

(let ((*standard-output* (make-broadcast-stream)))
  (load (merge-pathnames "1-integers" *load-truename*)))

(defvar *stack* '()
  "What the code has pushed so far, top first: a name for each word, or NIL if it has none.")

(defun translate-pair (left right)
  "Instructions that leave LEFT in rax and RIGHT in rcx."
  `(,@(translate left)
    (push rax)
    ,@(let ((*stack* (cons nil *stack*)))
        (translate right))
    (mov rcx rax)
    (pop rax)))

(defmacro define-operator (name &body instructions)
  "A rule for NAME, whose INSTRUCTIONS combine rax with rcx."
  `(define-rule ,name (left right)
     (append (translate-pair left right) ',instructions)))

(define-operator + (add rax rcx))
(define-operator - (sub rax rcx))
(define-operator * (imul rax rcx))
(define-operator logand (and rax rcx))

;; The processor divides rdx:rax, and leaves the remainder in rdx.
(define-operator truncate (cqo) (idiv rcx))
(define-operator rem (cqo) (idiv rcx) (mov rax rdx))

(demonstrate '(+ 1 2))
(demonstrate '(* (+ 3 4) (- 10 4)))
(demonstrate '(- (truncate -100 7) (rem -100 7)))
