;;;; The code for unboxed doubles. An operand is an XMM register, a slot, or a constant double.

(defun emit-double-move (to from)
  (cond ((equal to from))
        ((floatp from)
         (emit `(mov rcx ,(join-halves (double-high from) (double-low from)))
               (if (consp to) `(mov ,to rcx) `(movq ,to rcx))))
        ((and (symbolp to) (symbolp from)) (emit `(movaps ,to ,from)))
        ((and (consp to) (consp from)) (emit `(mov rcx ,from) `(mov ,to rcx)))
        (t (emit `(movsd ,to ,from)))))

(defun double-in-register (operand scratch)
  (cond ((symbolp operand) operand)
        (t (emit-double-move scratch operand)
           scratch)))

(defun double-in-place (operand)
  (if (floatp operand) (double-in-register operand 'xmm14) operand))

(define-primitive %move-double ((from nil :constant) (to nil :constant)) (:kind :effect)
  (emit-double-move to from))

;;; In and out of boxes

(define-trap real-to-double (number)
  (to-double number))

(define-primitive %box ((double nil :constant)) (:pure t)
  (emit (if (symbolp double) `(movq r11 ,double) `(mov r11 ,double)))
  (emit-double-value result))

(define-primitive %unbox (number (to nil :constant)) (:kind :effect)
  (let ((register (if (symbolp to) to 'xmm15)))
    (if (argument-is-p 0 +double-type+)
        (emit-double-load register number)
        (with-labels (other done)
          (unless (argument-is-p 0 +fixnum-type+)
            (emit-tag-test number +fixnum-tag+)
            (emit `(jne ,other))
            (out-of-line (other)
              (emit-trap 'real-to-double-trap number nil)
              (emit-double-load register 'r11)
              (emit `(jmp ,done))))
          (emit `(mov r11 ,number) '(sar r11 3) `(xorps ,register ,register)
                `(cvtsi2sd ,register r11) done)))
    (emit-double-move to register)))

;;; Arithmetic. The processor's traps stay masked, so a result is looked at instead.

(define-trap signal-not-finite (divisor-bits fraction-bits)
  (let ((zero-divisor (eq divisor-bits 0)))
    (cond ((and zero-divisor (eq fraction-bits 0))
           (raise 'division-by-zero (list :operation '/) "a float cannot be divided by zero"))
          (zero-divisor
           (raise 'floating-point-invalid-operation (list :operation '/)
                  "zero cannot be divided by zero"))
          (t (raise 'floating-point-overflow nil "the result is too large for a double float")))))

(defun emit-finiteness-check (register divisor)
  (let ((fail (failure-label 'signal-not-finite-trap nil nil)))
    (with-labels (infinite)
      (emit `(movq r11 ,register) '(shr r11 52) '(inc r11d) '(test r11d #x7ff) `(je ,infinite))
      (out-of-line (infinite)
        ;; Each operand of the trap becomes the fixnum 0 if those bits are all zero, and else -1.
        (if divisor
            (emit (if (symbolp divisor) `(movq rcx ,divisor) `(mov rcx ,divisor)) '(add rcx rcx))
            (emit '(mov ecx 1)))
        (emit '(neg rcx) '(sbb rcx rcx) '(and rcx -8)
              `(movq r11 ,register) '(shl r11 12) '(neg r11) '(sbb r11 r11) '(and r11 -8)
              `(jmp ,fail))))))

(define-primitive %compute-double ((instruction nil :constant) (checked nil :constant)
                                   (one nil :constant) (next nil :constant) &rest more)
    (:kind :effect)
  (when (and more (eq next (first more)) (memq instruction '(addsd mulsd)))
    (rotatef one next))
  (let* ((other (and more (double-in-place next)))
         (to (if more (first more) next))
         (register (if (and (symbolp to)
                            (or (not (eq to other)) (and (eq one other) (eq instruction 'mulsd))))
                       to
                       'xmm15)))
    (emit-double-move register one)
    (case instruction
      (sqrtsd (emit `(sqrtsd ,register ,register)))
      (:magnitude (emit `(psllq ,register 1) `(psrlq ,register 1)))
      (t (emit `(,instruction ,register ,other))
         (when checked
           (emit-finiteness-check register (and (eq instruction 'divsd) other)))))
    (emit-double-move to register)))

(setf (primitive-modes (find-primitive '%compute-double)) :constant)

(define-primitive %compare-doubles ((name nil :constant) (one nil :constant) (other nil :constant))
    (:kind :test)
  (let* ((one (double-in-register one 'xmm15))
         (other (double-in-place other)))
    (emit `(ucomisd ,one ,other)))
  (ecase name (%= :e) (%< :b) (%> :a) (%<= :be) (%>= :ae)))

;;; Vectors

(define-primitive %load-double (vector (index nil :immediate) (to nil :constant)) (:kind :effect)
  (emit-double-move to (element-operand vector index 8)))

(define-primitive %store-double (vector (index nil :immediate) (from nil :constant)) (:kind :effect)
  (emit-double-move (element-operand vector index 8) from))

(add-pass 'unbox-doubles 'allocate-registers)
