;;;; The code for unboxed floats. An operand is an XMM register, a slot, or a constant float.

(defun float-mnemonic (operation format)
  (funcall (if (eq format :double) #'second #'third)
           (assq operation '((:add addsd addss) (:subtract subsd subss) (:multiply mulsd mulss)
                             (:divide divsd divss) (:root sqrtsd sqrtss) (:compare ucomisd ucomiss)
                             (:convert cvtsi2sd cvtsi2ss) (:left psllq pslld)
                             (:right psrlq psrld) (:truncate cvttsd2si cvttss2si)
                             (:round cvtsd2si cvtss2si)))))

(defun emit-float-move (to from)
  (cond ((equal to from))
        ((floatp from)
         (emit `(mov rcx ,(if (double-float-p from)
                              (join-halves (double-high from) (double-low from))
                              (single-bits from))))
         (emit (if (consp to) `(mov ,to ,(if (eq (first to) 'dword) 'ecx 'rcx)) `(movq ,to rcx))))
        ((and (symbolp to) (symbolp from)) (emit `(movaps ,to ,from)))
        ((and (consp to) (consp from))
         (emit-float-move 'xmm15 from)
         (emit-float-move to 'xmm15))
        (t (emit `(,(if (eq (first (if (consp to) to from)) 'dword) 'movss 'movsd) ,to ,from)))))

(defun float-in-register (operand scratch)
  (cond ((symbolp operand) operand)
        (t (emit-float-move scratch operand)
           scratch)))

(defun float-in-place (operand format)
  (cond ((floatp operand) (float-in-register operand 'xmm14))
        ((and (consp operand) (eq format :single)) (narrow operand 4))
        (t operand)))

(defun emit-float-bits (register float format)
  (let ((size (if (eq format :double) 8 4)))
    (emit (cond ((consp float) `(mov ,(narrow register size) ,(narrow float size)))
                ((= size 8) `(movq ,register ,float))
                (t `(movd ,(narrow register 4) ,float))))))

(define-primitive %move-float ((from nil :constant) (to nil :constant)) (:kind :effect)
  (emit-float-move to from))

;;; Conversions

;; The numbers were compiled before there were bignums to write this with.
(extend-function load-double-bias (register) previous
  `((mov ,register ,(ash 9 58))))

(define-trap real-to-double (number)
  (to-double number))

(define-trap real-to-single (number)
  (to-single number))

(define-primitive %box-double ((double nil :constant)) (:pure t :allocates t)
  (emit-float-bits 'r11 double :double)
  (emit-double-value result))

(define-primitive %box-single ((single nil :constant)) (:pure t)
  (emit-float-bits result single :single)
  (emit `(shl ,result 32) `(or ,result ,+single-byte+)))

(defun emit-float-load (register value format)
  (cond ((eq format :double) (emit-double-load register value))
        (t (emit-move 'r11 value)
           (emit '(shr r11 32) `(movd ,register r11d)))))

(define-primitive %unbox-float ((format nil :constant) number (to nil :constant)) (:kind :effect)
  (let ((register (if (symbolp to) to 'xmm15))
        (present (float-format (argument-type 1))))
    (cond ((and present (or (eq present format) (eq present :single)))
           (emit-float-load register number present)
           (unless (eq present format)
             (emit `(cvtss2sd ,register ,register))))
          (t (with-labels (other done)
               (unless (argument-is-p 1 +fixnum-type+)
                 (emit-tag-test number +fixnum-tag+)
                 (emit `(jne ,other))
                 (out-of-line (other)
                   (emit-trap (if (eq format :double) 'real-to-double-trap 'real-to-single-trap)
                              number nil)
                   (emit-float-load register 'r11 format)
                   (emit `(jmp ,done))))
               (emit `(mov r11 ,number) '(sar r11 3) `(xorps ,register ,register)
                     `(,(float-mnemonic :convert format) ,register r11) done))))
    (emit-float-move to register)))

(define-primitive %widen-single ((from nil :constant) (to nil :constant)) (:kind :effect)
  (emit-float-move 'xmm15 from)
  (emit '(cvtss2sd xmm15 xmm15))
  (emit-float-move to 'xmm15))

;;; Arithmetic. The processor's traps stay masked, so a result is looked at instead.

(define-trap signal-not-finite (divisor-bits fraction-bits)
  (cond ((not (eq divisor-bits 0))
         (raise 'floating-point-overflow nil "the result is too large for a float"))
        ((eq fraction-bits 0)
         (raise 'division-by-zero (list :operation '/) "a float cannot be divided by zero"))
        (t (raise 'floating-point-invalid-operation (list :operation '/)
                  "zero cannot be divided by zero"))))

(defun emit-zero-flag (register float format dropped)
  "Leave in REGISTER the fixnum 0 if all bits of FLOAT are zero but the top DROPPED ones."
  (emit-float-bits register float format)
  (emit `(shl ,register ,(if (eq format :double) dropped (+ 32 dropped)))
        `(neg ,register) `(sbb ,register ,register) `(and ,register -8)))

(defun emit-finiteness-check (register format divisor)
  (let ((fail (failure-label 'signal-not-finite-trap nil nil))
        (double (eq format :double)))
    (with-labels (infinite)
      (emit-float-bits 'r11 register format)
      ;; With the sign shifted out, the exponent is at the top. The constant is a fixnum's word.
      (if double
          (emit '(add r11 r11) `(cmp r11 ,(constant-operand (ash -1 50))))
          (emit '(add r11d r11d) '(cmp r11d #xff000000)))
      (emit `(jae ,infinite))
      (out-of-line (infinite)
        (if divisor
            (emit-zero-flag 'rcx divisor format 1)
            (emit '(mov ecx 8)))
        (emit-zero-flag 'r11 register format (if double 12 9))
        (emit `(jmp ,fail))))))

(defun emit-float-operation (operation checked format one other to)
  (let* ((other (and other (float-in-place other format)))
         (register (if (and (symbolp to)
                            (or (not (eq to other)) (and (eq one other) (eq operation :multiply))))
                       to
                       'xmm15)))
    (emit-float-move register one)
    (case operation
      (:root (emit `(,(float-mnemonic :root format) ,register ,register)))
      (:magnitude (emit `(,(float-mnemonic :left format) ,register 1)
                        `(,(float-mnemonic :right format) ,register 1)))
      (t (emit `(,(float-mnemonic operation format) ,register ,other))
         (when (eq checked t)           ; Else NIL, or :LATER for a sum.
           (emit-finiteness-check register format (and (eq operation :divide) other)))))
    (emit-float-move to register)))

(define-primitive %compute-float (operation checked format one next &rest more) (:kind :effect)
  (cond ((null more) (emit-float-operation operation checked format one nil next))
        ((and (eq next (first more)) (memq operation '(:add :multiply)))
         (emit-float-operation operation checked format next one next))
        (t (emit-float-operation operation checked format one next (first more)))))

(setf (primitive-modes (find-primitive '%compute-float)) :constant)

(define-primitive %compare-floats ((name nil :constant) (format nil :constant)
                                   (one nil :constant) (other nil :constant))
    (:kind :test)
  (let* ((one (float-in-register one 'xmm15))
         (other (float-in-place other format)))
    (emit `(,(float-mnemonic :compare format) ,one ,other)))
  (unsigned-condition name))

(defun unsigned-condition (comparison)
  (ecase comparison ((%= eq) :e) (%< :b) (%> :a) (%<= :be) (%>= :ae)))

;;; Vectors

(define-primitive %load-float (vector (index nil :immediate) (to nil :constant)) (:kind :effect)
  (emit-float-move to (storage-operand vector index (argument-type 0))))

(define-primitive %store-float (vector (index nil :immediate) (from nil :constant)) (:kind :effect)
  (emit-float-move (storage-operand vector index (argument-type 0)) from))
