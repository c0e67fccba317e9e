;;;; Remainders with less work: no bignum for a product under MOD, and no second division.

;; All four are fixnums, none is negative, and the modulus is not zero.
(define-primitive %product-mod (one other (addend nil :any) (modulus nil :any))
    (:type 'modulus-range :pure t)
  (with-labels (high divide)
    (emit-move 'rcx modulus)
    (emit-move 'r11 addend)
    (emit '(push rax) '(push rdx) `(push ,other) `(mov rax ,one) '(sar rax 3) '(mul (qword rsp))
          '(add rax r11) '(adc rdx 0) '(cmp rdx rcx) `(jae ,high)
          divide
          '(div rcx) '(mov r11 rdx) '(pop rdx) '(pop rdx) '(pop rax) `(mov ,result r11))
    (out-of-line (high)
      ;; The quotient would not fit a word, so the high half is reduced first.
      (emit '(mov r11 rax) '(mov rax rdx) '(xor edx edx) '(div rcx) '(mov rax r11)
            `(jmp ,divide)))))

(defun modulus-range (types arguments)
  (declare (ignore arguments))
  (range-type 0 (max 0 (1- (type-high (fourth types))))))

(defun product-fits-p (one other)
  (and (fixnum-type-p one) (fixnum-type-p other) (fixnum-type-p (bounds-of-products one other))))

(defun power-of-two-p (object)
  (and (integerp object) (> object 0) (= (logcount object) 1)))

(defun binary-call-p (form name)
  "Whether FORM calls NAME, which has not been redefined, with two arguments."
  (and (consp form) (eq (first form) name) (= (count-conses form) 3) (null (cdr (last form)))
       (or (compiler-macro-function name) (find-primitive name))))

(defun wide-product-p (form)
  "Whether FORM is a product, and not one by a small constant, which seldom overflows."
  (and (binary-call-p form '*)
       (notany (lambda (factor) (and (numberp factor) (not (typep factor '(integer #x100000)))))
               (rest form))))

(defun product-mod-form (one other addend modulus general)
  "All but GENERAL, the form to fall back on, are variables or literals."
  `(if (and (not (%known 'product-fits-p ,one ,other))
            (%fixnump ,one) (%fixnump ,other) (%fixnump ,addend) (%fixnump ,modulus)
            ;; Factors are mostly below the modulus, and a constant one needs no division.
            (>= (logior ,one ,other) ,(if (typep modulus '(unsigned-byte 30)) (ash 1 30) 0))
            (>= ,addend 0)
            (> ,modulus 0))
       (%product-mod ,one ,other ,addend ,modulus)
       ,general))

(defun specialized-product-mod (number modulus)
  (flet ((specialize (forms receiver)
           (with-arguments-bound `(,@forms ,modulus) receiver)))
    (cond ((wide-product-p number)
           (specialize (rest number)
                       (lambda (a b m) (product-mod-form a b 0 m `(%plain-mod (* ,a ,b) ,m)))))
          ((not (binary-call-p number '+)) nil)
          ((wide-product-p (second number))
           (specialize `(,@(rest (second number)) ,(third number))
                       (lambda (a b c m)
                         (product-mod-form a b c m `(%plain-mod (+ (* ,a ,b) ,c) ,m)))))
          ((wide-product-p (third number))
           (specialize `(,(second number) ,@(rest (third number)))
                       (lambda (c a b m)
                         (product-mod-form a b c m `(%plain-mod (+ ,c (* ,a ,b)) ,m))))))))

(defun word-mod-form (number modulus)
  "MODULUS is a power of two just past the fixnums. On integers it is a mask, which works in words."
  (let ((bindings nil))
    (labels ((skeleton (form)
               (cond ((integerp form) form)
                     ((some (lambda (name) (binary-call-p form name)) '(+ - *))
                      (cons (first form) (mapcar #'skeleton (rest form))))
                     ((and (binary-call-p form 'ash) (integerp (third form)))
                      `(ash ,(skeleton (second form)) ,(third form)))
                     (t (caar (push (list (make-symbol "TERM") form) bindings))))))
      (let ((sum (skeleton number)))
        `(let ,(reverse bindings)
           (if (and ,@(loop for (term) in bindings
                            collect `(or (%known 'integer-type-p ,term) (integerp ,term))))
               (logand ,sum ,(1- modulus))
               (%plain-mod ,sum ,modulus)))))))

(defmacro %plain-mod (number modulus)
  `(%unspecialized (mod ,number ,modulus)))

(define-specializer mod (form arguments)
  (and (= (length arguments) 2)
       (destructuring-bind (number modulus) arguments
         (cond ((floatp modulus) (float-mod-form number modulus))
               ;; Under a power of two, the product wraps round instead.
               ((and (power-of-two-p modulus) (%fixnump modulus)) nil)
               ((and (power-of-two-p modulus) (<= modulus (ash 1 64)))
                (word-mod-form number modulus))
               (t (specialized-product-mod number modulus))))))

;;; Both values of FLOOR or TRUNCATE

(define-primitive %remainder-from (dividend (divisor nil :any) quotient (routine nil :constant))
    (:type 'remainder-type :pure t)
  (with-labels (slow)
    (emit-fixnum-test dividend divisor slow)
    ;; The least fixnum over -1 is not one.
    (emit-tag-test quotient +fixnum-tag+)
    (emit `(jne ,slow) `(mov rcx ,quotient) '(sar rcx 3) `(imul rcx ,divisor))
    (emit-move result dividend)
    (emit `(sub ,result rcx))
    (emit-slow-path slow routine result dividend divisor)))

(defun remainder-routine (division next)
  "If NEXT divides again what DIVISION just has, the trap for its remainder."
  (and (memq (operation-name division) '(%floor %truncate))
       (equal (operation-arguments next) (operation-arguments division))
       (not (word-mnemonic next))
       (let ((divisor (second (operation-arguments next))))
         (not (and (node-p divisor) (power-of-two-p (node-value divisor)))))
       (case (operation-name next)
         (%floor-remainder 'generic-mod-trap)
         (%truncate-remainder 'generic-rem-trap))))

(defun reuse-quotients (program)
  "The pass that gets a remainder from the quotient just before it, by a multiplication."
  (dolist (procedure (program-procedures program) program)
    (dolist (block (procedure-order procedure))
      (loop for (division next) on (block-operations block)
            for routine = (and next (remainder-routine division next))
            when routine
              do (setf (operation-datum next) (find-primitive '%remainder-from)
                       (operation-arguments next) `(,@(operation-arguments next)
                                                    ,@(operation-results division)
                                                    ,(constant-node routine)))))))

(add-pass 'reuse-quotients 'unbox-numbers)
