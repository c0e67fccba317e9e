;;;; The routines for integers that are past the fixnums but fit a machine word, as the products
;;;; in hashes and random number generators often do. All else goes on to Lisp.
;;;;
;;;; The operands stay in RCX and R11 until the result is sure. RAX, RBX and RDX are saved for use.

(defun test-bignum-length (target register count)
  "Set the zero flag if REGISTER has a bignum of COUNT limbs, whose address TARGET gets."
  `((lea ,target (mem ,register ,(- +other-tag+))) (test ,(narrow target 1) 7) (jne :slow)
    (cmp (qword ,target) ,(object-header :bignum count))))

(defun unpack-word (target register &optional (longer :slow))
  "Load TARGET from a fixnum or a bignum of one limb in REGISTER, or go to the label LONGER."
  (with-local-labels (done)
    `((mov ,target ,register) (sar ,target 3) (test ,(narrow register 1) 7) (je ,done)
      ,@(test-bignum-length target register 1) (jne ,longer)
      (mov ,target (qword ,target 8))
      ,done)))

(defun unpack-two-words ()
  `(,@(unpack-word 'rax 'rcx) ,@(unpack-word 'rbx 'r11)))

(defun pack-limbs (&rest registers)
  "Return a bignum of the one or two limbs in REGISTERS. If the nursery is full, Lisp must."
  `((cmp r15 ,(context-operand :heap-limit)) (jae :slow)
    (mov (qword r15) ,(object-header :bignum (length registers)))
    (mov (qword r15 8) ,(first registers))
    ,@(and (rest registers) `((mov (qword r15 16) ,(second registers)) (mov (qword r15 24) 0)))
    (lea r11 (mem r15 ,+other-tag+)) (add r15 ,(* 16 (length registers)))
    (pop rbx) (pop rdx) (pop rax) (ret)))

(defun pack-word (register)
  "Return the integer in REGISTER."
  (with-local-labels (bignum)
    `((imul rbx ,register 8) (jo ,bignum)
      (mov r11 rbx) (pop rbx) (pop rdx) (pop rax) (ret)
      ,bignum
      ,@(pack-limbs register))))

(defmacro define-word-trap (name function &body parts)
  "Define the routine NAME from PARTS, in which the label :SLOW calls FUNCTION."
  `(define-labelled-routine ,name
       (append '((push rax) (push rdx) (push rbx))
               ,@parts
               '(:slow
                 (pop rbx) (pop rdx) (mov rax ,(cell-operand :function function))
                 (jmp ,(routine-operand 'call-keeping-registers))))))

;;; Sums, products and bits

(defun combine-words (instruction)
  `(,@(unpack-two-words) (,instruction rax rbx) (jo :slow) ,@(pack-word 'rax)))

(define-word-trap add-words generic-add (combine-words 'add))
(define-word-trap subtract-words generic-subtract (combine-words 'sub))
(define-word-trap generic-logand-trap generic-logand (combine-words 'and))
(define-word-trap generic-logior-trap generic-logior (combine-words 'or))
(define-word-trap generic-logxor-trap generic-logxor (combine-words 'xor))

(define-word-trap multiply-words generic-multiply
  (unpack-two-words)
  '((imul rbx) (jo :two-limbs))
  (pack-word 'rax)
  '(:two-limbs)
  (pack-limbs 'rax 'rdx))

;;; Comparison

(defun compare-words (move)
  `(,@(unpack-two-words) (cmp rax rbx)
    (mov r11d ,+nil-word+) (mov eax ,+t-word+) (,move r11d eax)
    (pop rbx) (pop rdx) (pop rax) (ret)))

(define-word-trap words-equal generic-equal (compare-words 'cmove))
(define-word-trap words-less generic-less (compare-words 'cmovl))
(define-word-trap words-greater generic-greater (compare-words 'cmovg))
(define-word-trap words-at-most generic-at-most (compare-words 'cmovle))
(define-word-trap words-at-least generic-at-least (compare-words 'cmovge))

;;; Division, by a positive divisor

(defun divide-words (floored-p &optional (longer :slow))
  "Leave the quotient in RAX and the remainder in RDX. For a LONGER dividend, go to that label."
  `(,@(unpack-word 'rbx 'r11) (test rbx rbx) (jle :slow)
    ,@(unpack-word 'rax 'rcx longer)
    (cqo) (idiv rbx)
    ,@(and floored-p '((test rdx rdx) (jns :divided) (dec rax) (add rdx rbx)))
    :divided))

(defun remainder-of-words (floored-p)
  "This also takes a positive dividend of two limbs, such as a product, if the quotient has one."
  `(,@(divide-words floored-p :two-limbs)
    ,@(pack-word 'rdx)
    :two-limbs
    ,@(test-bignum-length 'rax 'rcx 2) (jne :slow)
    (mov rdx (qword rax 16)) (cmp rdx rbx) (jae :slow)
    (mov rax (qword rax 8)) (div rbx) (jmp :divided)))

(define-word-trap truncate-words generic-truncate (divide-words nil) (pack-word 'rax))
(define-word-trap floor-words generic-floor (divide-words t) (pack-word 'rax))
(define-word-trap generic-rem-trap generic-rem (remainder-of-words nil))
(define-word-trap generic-mod-trap generic-mod (remainder-of-words t))

(define-word-trap divide-words-exactly generic-divide
  (divide-words nil)
  '((test rdx rdx) (jne :slow))
  (pack-word 'rax))

;; Roots of fixnums are floats, so there is no quick case here.
(define-word-trap root-in-lisp generic-root)
