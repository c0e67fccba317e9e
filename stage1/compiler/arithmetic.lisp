;;;; The arithmetic primitives. Each does fixnums in line, and gives all else to a trap.

(defun emit-fixnum-test (one other slow)
  "Jump to SLOW unless both operands are fixnums. Return whether that needed a test."
  (let ((test-one (not (argument-is-p 0 +fixnum-type+)))
        (test-other (not (argument-is-p 1 +fixnum-type+))))
    (cond ((and test-other (integerp other)) (emit `(jmp ,slow)))
          ((and test-one test-other)
           (emit `(mov r11d ,(narrow one 4)) `(or r11d ,(narrow other 4)) '(test r11b 7)
                 `(jne ,slow)))
          ((or test-one test-other)
           (emit-tag-test (if test-one one other) +fixnum-tag+)
           (emit `(jne ,slow))))))

(defun emit-slow-path (slow routine result one other)
  (with-labels (done)
    (emit done)
    (out-of-line (slow)
      (emit-trap routine one other)
      (emit `(mov ,result r11) `(jmp ,done)))))

(defun may-overflow-p ()
  (not (subtype-p (first (operation-types *operation*)) +fixnum-type+)))

(defun all-types-p (types type)
  (and (subtype-p (first types) type) (subtype-p (second types) type)))

(defun arithmetic-type (types arguments)
  (declare (ignore arguments))
  (cond ((procedure-unchecked *procedure*) +fixnum-type+)
        ((all-types-p types +integer-type+) +integer-type+)
        (t +number-type+)))

;;; Addition, subtraction and the bitwise operations

(defun emit-binary (instruction undo routine result one other)
  "RESULT gets INSTRUCTION of ONE and OTHER. If that can overflow, UNDO is its inverse."
  (with-labels (slow overflow)
    (let* ((tested (emit-fixnum-test one other slow))
           (overflows (and undo (may-overflow-p)))
           (swap (and (eq result other) (not (eq one other)) (not (eq instruction 'sub))))
           (operand (if swap one other))
           (target (if (eq result operand) 'r11 result)))
      (cond (swap (emit `(,instruction ,target ,operand)))
            ((and (eq instruction 'add) (not overflows) (atom other) (not (eq result one)))
             (emit `(lea ,target (mem ,one ,other))))
            (t (emit-move target one)
               (emit `(,instruction ,target ,operand))))
      (when overflows
        (emit `(jo ,overflow))
        (out-of-line (overflow)
          (when (or swap (eq target one))
            (emit `(,undo ,target ,operand)))))
      (emit-move result target)
      (when (or tested overflows)
        (emit-slow-path slow routine result one other)))))

(define-primitive %+ (one (other nil :any))
    (:type 'arithmetic-type :refines +number-type+ :fold '+)
  (emit-binary 'add 'sub 'generic-add-trap result one other))

(define-primitive %- (one (other nil :any))
    (:type 'arithmetic-type :refines +number-type+ :fold '-)
  (emit-binary 'sub 'add 'generic-subtract-trap result one other))

(defun bitwise-type (types arguments)
  (declare (ignore arguments))
  (if (all-types-p types +fixnum-type+) +fixnum-type+ +integer-type+))

(defun mask-type (types arguments)
  (let ((mask (second arguments)))
    (if (and (node-p mask) (subtype-p (second types) +fixnum-type+) (>= (node-value mask) 0))
        +fixnum-type+
        (bitwise-type types arguments))))

(define-primitive %logand (one (other nil :any))
    (:type 'mask-type :refines +integer-type+ :fold 'logand)
  (emit-binary 'and nil 'generic-logand-trap result one other))

(define-primitive %logior (one (other nil :any))
    (:type 'bitwise-type :refines +integer-type+ :fold 'logior)
  (emit-binary 'or nil 'generic-logior-trap result one other))

(define-primitive %logxor (one (other nil :any))
    (:type 'bitwise-type :refines +integer-type+ :fold 'logxor)
  (emit-binary 'xor nil 'generic-logxor-trap result one other))

;;; Multiplication and shifts

(defun emit-product (routine result one other factor)
  "RESULT gets ONE times the integer FACTOR, or if that is NIL, times OTHER."
  (with-labels (slow)
    (let ((tested (emit-fixnum-test one other slow))
          (target (if (or (eq result other) (and (eq result one) (may-overflow-p))) 'r11 result)))
      (cond (factor (emit `(imul ,target ,one ,factor)))
            (t (emit-move target one)
               (emit `(sar ,target 3) `(imul ,target ,other))))
      (when (may-overflow-p)
        (emit `(jo ,slow)))
      (emit-move result target)
      (when (or tested (may-overflow-p))
        (emit-slow-path slow routine result one other)))))

(define-primitive %* (one (other nil :any))
    (:type 'arithmetic-type :refines +number-type+ :fold '*)
  (emit-product 'generic-multiply-trap result one other (and (integerp other) (ash other -3))))

(defun shift-type (types arguments)
  (let ((count (second arguments)))
    (if (or (procedure-unchecked *procedure*)
            (and (all-types-p types +fixnum-type+) (node-p count) (<= (node-value count) 0)))
        +fixnum-type+
        +integer-type+)))

(defun emit-variable-shift (one count slow)
  "Leave in R11 ONE shifted by COUNT, or jump to SLOW if that does not fit."
  (with-labels (right done)
    (emit `(mov rcx ,count) `(mov r11 ,one) '(sar rcx 3) `(js ,right)
          '(cmp rcx 63) `(ja ,slow) '(shl r11 cl) '(sar r11 cl) `(cmp r11 ,one) `(jne ,slow)
          '(shl r11 cl) `(jmp ,done)
          right '(neg rcx) '(cmp rcx 63) `(ja ,slow) '(sar r11 cl) '(and r11 -8)
          done)))

(define-primitive ash (one (count nil :immediate)) (:type 'shift-type :refines +integer-type+)
  (with-labels (slow)
    (cond ((and (integerp count) (< 0 count (* 8 31)))
           (emit-product 'generic-shift-trap result one count (ash 1 (ash count -3))))
          ((and (integerp count) (<= count 0))
           (let ((tested (emit-fixnum-test one count slow)))
             (emit-move result one)
             (emit `(sar ,result ,(min 63 (ash (- count) -3))) `(and ,result -8))
             (when tested
               (emit-slow-path slow 'generic-shift-trap result one count))))
          (t (emit-fixnum-test one count slow)
             (emit-variable-shift one count slow)
             (emit `(mov ,result r11))
             (emit-slow-path slow 'generic-shift-trap result one count)))))

;;; Division

(defun emit-general-division (one divisor floored quotient-p slow)
  "Leave in R11 the quotient or the remainder. IDIV needs RAX and RDX, which are put back."
  (emit `(mov rcx ,divisor) '(test rcx rcx) `(je ,slow)
        '(push rax) '(push rdx) `(mov rax ,one) '(cqo) '(idiv rcx))
  (when floored
    (with-labels (done)
      (emit '(test rdx rdx) `(je ,done) '(mov r11 rdx) '(xor r11 rcx) `(jns ,done)
            (if quotient-p '(dec rax) '(add rdx rcx))
            done)))
  (emit (if quotient-p '(imul r11 rax 8) '(mov r11 rdx)) '(pop rdx) '(pop rax))
  (when quotient-p
    (emit `(jo ,slow))))

(defun emit-division (routine result one divisor floored quotient-p)
  (with-labels (slow)
    (emit-fixnum-test one divisor slow)
    (cond ((not (and floored (integerp divisor) (>= divisor 8)
                     (= (logand divisor (1- divisor)) 0)))
           (emit-general-division one divisor floored quotient-p slow))
          (quotient-p
           (emit `(mov r11 ,one) `(sar r11 ,(- (integer-length divisor) 4)) '(and r11 -8)))
          (t (emit `(mov r11 ,one) `(and r11 ,(- divisor 8)))))
    (emit `(mov ,result r11))
    (emit-slow-path slow routine result one divisor)))

(defun quotient-type (types arguments)
  (let ((divisor (second arguments)))
    (if (or (procedure-unchecked *procedure*)
            (and (all-types-p types +fixnum-type+) (node-p divisor) (> (node-value divisor) 0)))
        +fixnum-type+
        +integer-type+)))

(defun remainder-type (types arguments)
  (if (and (subtype-p (first types) +integer-type+) (subtype-p (second types) +fixnum-type+))
      +fixnum-type+
      (arithmetic-type types arguments)))

(defmacro define-division (quotient remainder pure-remainder quotient-trap remainder-trap floored)
  "PURE-REMAINDER is for after the quotient, which has already signalled any error."
  `(progn (define-primitive ,quotient (one (divisor nil :any))
              (:type 'quotient-type :refines +number-type+)
            (emit-division ',quotient-trap result one divisor ,floored t))
          (define-primitive ,remainder (one (divisor nil :any))
              (:type 'remainder-type :refines +number-type+)
            (emit-division ',remainder-trap result one divisor ,floored nil))
          (define-primitive ,pure-remainder (one (divisor nil :any))
              (:type 'remainder-type :refines +number-type+ :pure t)
            (emit-division ',remainder-trap result one divisor ,floored nil))))

(define-division %truncate rem %truncate-remainder generic-truncate-trap generic-rem-trap nil)
(define-division %floor mod %floor-remainder generic-floor-trap generic-mod-trap t)

;;; Comparison

(defun emit-comparison (condition routine one other)
  (with-labels (slow done)
    (let ((tested (emit-fixnum-test one other slow)))
      (emit `(cmp ,one ,other))
      (when tested
        (emit done)
        (out-of-line (slow)
          (emit-trap routine one other)
          ;; Turn T or NIL into flags for which CONDITION holds or does not.
          (emit `(mov ecx ,(if (memq condition '(:l :g)) +nil-word+ +t-word+))
                (if (memq condition '(:l :le)) '(cmp rcx r11) '(cmp r11 rcx))
                `(jmp ,done))))))
  condition)

(defmacro define-comparison (name condition routine)
  `(define-primitive ,name (one (other nil :any)) (:kind :test :refines +number-type+)
     (emit-comparison ,condition ',routine one other)))

(define-comparison %= :e generic-equal-trap)
(define-comparison %< :l generic-less-trap)
(define-comparison %> :g generic-greater-trap)
(define-comparison %<= :le generic-at-most-trap)
(define-comparison %>= :ge generic-at-least-trap)
