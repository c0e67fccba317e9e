;;;; The primitives that reach raw memory, for the kernel. None of them checks anything.
;;;;
;;;; An ADDRESS is a fixnum that counts words, and so is its own machine address.

(defun indexed-word (address index)
  `(qword ,address ,index))

(define-primitive %word (address (index nil :immediate)) (:pure t)
  (emit `(mov ,result ,(indexed-word address index))))

(define-primitive %set-word (address (index nil :immediate) (value nil :immediate))
    (:kind :effect :returns 2)
  (emit `(mov ,(indexed-word address index) ,value)))

(define-setter %word (address index) (value)
  `(%set-word ,address ,index ,value))

(define-primitive %context-word ((index nil :constant)) (:pure t)
  (emit `(mov ,result (qword r14 ,(* 8 index)))))

(define-primitive %set-context-word ((index nil :constant) (value nil :immediate))
    (:kind :effect :returns 1)
  (emit `(mov (qword r14 ,(* 8 index)) ,value)))

(define-setter %context-word (index) (value)
  `(%set-context-word ,index ,value))

(defun sized-operand (size base offset)
  "The SIZE bytes that are OFFSET, a fixnum, past the machine word BASE."
  (cond ((integerp offset) (narrow `(qword ,base ,(ash offset -3)) size))
        (t (emit `(mov r11 ,offset) '(sar r11 3))
           (narrow `(qword ,base r11) size))))

;; BASE may be an address or an object. Of eight bytes, the top three bits are lost.
(define-primitive %load ((size nil :constant) base (offset nil :immediate))
    (:type +fixnum-type+ :pure t)
  (let ((place (sized-operand size base offset)))
    (emit `(,(if (< size 4) 'movzx 'mov) ,(narrow result (max size 4)) ,place) `(shl ,result 3))))

(define-primitive %store ((size nil :constant) base (offset nil :immediate) value)
    (:kind :effect :returns 3)
  (let ((place (sized-operand size base offset)))
    (emit `(mov rcx ,value) '(sar rcx 3) `(mov ,place ,(narrow 'rcx size)))))

(define-setter %load (size base offset) (value)
  `(%store ,size ,base ,offset ,value))

(define-primitive %fill-words (address count value) (:kind :effect)
  (emit `(mov rcx ,count) '(sar rcx 3) `(mov r11 ,value) '(push rdi) '(push rax)
        `(mov rdi ,address) '(mov rax r11) '(rep stosq) '(pop rax) '(pop rdi)))

;;; Between values and their bits

(define-primitive %bits (object) (:type +fixnum-type+ :pure t)
  (emit `(lea ,result (mem (* ,object 8)))))

(define-primitive %from-bits (integer) (:pure t)
  (emit-move result integer)
  (emit `(sar ,result 3)))

(define-primitive %address-of (object) (:type +fixnum-type+ :pure t)
  (emit-move result object)
  (emit `(and ,result -8)))

(define-primitive %tagged (address (tag nil :constant)) (:pure t)
  (emit `(lea ,result (mem ,address ,tag))))

(define-primitive %displaced (object (words nil :immediate)) (:pure t)
  (emit `(lea ,result (mem ,object ,words))))

(define-primitive %pointer-p (object) (:kind :test)
  (emit `(mov r11d ,(* +pointer-tags+ #x01010101)) `(bt r11d ,(narrow object 4)))
  :b)

(define-primitive %at-or-above-p (object (address nil :any)) (:kind :test)
  (emit `(cmp ,object ,address))
  :ge)

;;; Registers

(define-primitive %base () (:type +fixnum-type+ :pure t)
  (emit `(mov ,result r14)))

(define-primitive %allocation-pointer () (:type +fixnum-type+)
  (emit `(mov ,result r15)))

(define-primitive %set-allocation-pointer (address) (:kind :effect)
  (emit `(mov r15 ,address)))

;; Where the return address of the current procedure is.
(define-primitive %return-location () (:type +fixnum-type+)
  (emit (if *frame-open* `(frame-end ,result) `(mov ,result rsp))))

(define-primitive %resume (record first more) (:kind :effect)
  (emit-parallel-moves (list (cons 'r10 record) (cons 'rax first) (cons 'rdi more)))
  (emit '(mov rcx r10) '(jmp (qword rcx 8))))
