;;;; A tiny compiler, step 6 of 6: closures.
;;;;
;;;; A function that outlives its variables needs a copy of them. A closure is a record in a heap:
;;;; the address of its code, and then those copies. The code is entered with the closure in rax,
;;;; and starts by pushing the copies, so that they are ordinary variables again.

(let ((*standard-output* (make-broadcast-stream)))
  (load (merge-pathnames "5-calls" *load-truename*)))

;;; The heap is an octet vector, and nothing in it is freed. The next free word is at rdi, and the
;;; end at rsi. Its first word, at r8, is set if it fills up.

(defparameter *heap-size* (* 1024 1024))

(define-asm-macro allocate (words)
  (let ((fits (gensym "FITS")))
    `((mov rax rdi)
      (add rdi ,(* 8 words))
      (cmp rdi rsi)
      (jbe ,fits)
      (inc (qword r8))
      (mov rsp r9)                      ; Leave the whole program at once.
      (ret)
      ,fits)))

(defun run-with-heap (instructions)
  (let* ((heap (make-array *heap-size* :element-type '(unsigned-byte 8) :initial-element 0))
         (code (assemble `((mov r8 rdi) (mov r9 rsp) (add rsi rdi) (add rdi 8)
                           ,@instructions
                           (ret))))
         (value (funcall (native-function code) heap *heap-size*)))
    (if (zerop (aref heap 0))
        value
        (error "the tiny program has filled its heap"))))

(setq *runner* #'run-with-heap)

(defun mentions-p (form name)
  (if (consp form)
      (some (lambda (part) (mentions-p part name)) form)
      (eq form name)))

(defun captured-variables (parameters body)
  "The variables around a function that its BODY may use. One too many only wastes a word."
  (remove-duplicates (remove-if-not (lambda (name)
                                      (and name
                                           (not (member name parameters))
                                           (mentions-p body name)))
                                    *stack*)))

(define-rule lambda (parameters body)
  (let ((captured (captured-variables parameters body))
        (entry (gensym "ENTRY"))
        (after (gensym "AFTER")))
    `((jmp ,after)
      ,entry
      ,@(loop for offset from 8 by 8
              repeat (length captured)
              collect `(push (qword rax ,offset)))
      ,@(let ((*stack* (revappend captured (entry-stack parameters))))
          (translate body))
      ,@(drop-words (length captured))
      (ret)
      ,after
      (allocate ,(1+ (length captured)))
      (lea rcx (mem rip ,entry))
      (mov (qword rax) rcx)
      ,@(loop for name in captured
              for offset from 8 by 8
              append `((mov rcx ,(stack-operand name))
                       (mov (qword rax ,offset) rcx))))))

(define-rule funcall (function &rest arguments)
  `(,@(push-values (cons function arguments))
    (mov rax (qword rsp ,(* 8 (length arguments))))
    (call (qword rax))
    ,@(drop-words (1+ (length arguments)))))

(demonstrate '(labels ((adder (n) (lambda (x) (+ x n)))
                       (compose (f g) (lambda (x) (funcall f (funcall g x)))))
               (funcall (compose (adder 30) (adder 10)) 2)))

;; Closures are enough for data: here a pair is one that hands its two halves to a function.
(demonstrate '(labels ((pair (head tail) (lambda (f) (funcall f head tail)))
                       (count-down (n) (if (= n 0) 0 (pair n (count-down (- n 1)))))
                       (sum (n list)
                         (if (= n 0)
                             0
                             (funcall list (lambda (head tail) (+ head (sum (- n 1) tail)))))))
               (sum 100 (count-down 100))))
