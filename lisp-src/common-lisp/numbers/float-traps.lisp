;;;; The routines that compiled code calls when an operand is not a fixnum. These do the common
;;;; cases of floats in a few instructions. They leave integers to word-traps.lisp, and the rest,
;;;; with all errors, to Lisp.
;;;;
;;;; The operands stay in RCX and R11 until the result is sure. RAX and RDX are saved for use, and
;;;; RDX holds the bias of double floats.

;;; The parts

(defun test-small-double (register)
  `((lea eax (mem ,register ,(- +double-tag+))) (test al 7)))

(defun unpack-double (target register otherwise)
  "Load TARGET from a double float with no box in REGISTER, or go to the label OTHERWISE."
  `(,@(test-small-double register) (jne ,otherwise)
    (mov rax ,register) (ror rax ,+double-rotation+) (sub rax rdx) (movq ,target rax)))

(defun unpack-boxed-double (target register next)
  "If REGISTER has a double float with a box, load TARGET from it and go to the label NEXT."
  (with-local-labels (otherwise)
    `((lea rax (mem ,register ,(- +other-tag+))) (test al 7) (jne ,otherwise)
      (cmp (byte rax) ,(header-byte :double)) (jne ,otherwise)
      (movsd ,target (qword rax 8)) (jmp ,next)
      ,otherwise)))

(defun unpack-single-or-fixnum (target register double-p exact-p next)
  "Load TARGET with a float made from REGISTER, and go to the label NEXT. If EXACT-P, a fixnum must
need no rounding."
  (with-local-labels (fixnum)
    `((mov rax ,register) (cmp al ,+single-byte+) (jne ,fixnum)
      (shr rax 32) (movd ,target eax) ,@(and double-p `((cvtss2sd ,target ,target))) (jmp ,next)
      ,fixnum
      (test al 7) (jne :slow)
      ,@(and exact-p `((sar rax 56) (inc rax) (cmp rax 1) (ja :slow) (mov rax ,register)))
      (sar rax 3) (xorps ,target ,target) (,(if double-p 'cvtsi2sd 'cvtsi2ss) ,target rax)
      (jmp ,next))))

(defun leave-float-trap (result)
  `((mov r11 ,result) (pop rdx) (pop rax) (ret)))

(defun pack-double ()
  "Return XMM14, if it is finite. If it needs a box and the nursery is full, Lisp must."
  `((movq rax xmm14) (add rdx rax) (rol rdx ,+double-rotation+)
    (add rax rax) (shr rax 53) (cmp eax #x7ff) (je :slow)
    ,@(test-small-double 'rdx) (jne :box)
    ,@(leave-float-trap 'rdx)
    :box
    (cmp r15 ,(context-operand :heap-limit)) (jae :slow)
    (mov (qword r15) ,(object-header :double 1)) (movsd (qword r15 8) xmm14)
    (lea rdx (mem r15 ,+other-tag+)) (add r15 16)
    ,@(leave-float-trap 'rdx)))

(defun pack-single ()
  "Return XMM14, if it is finite."
  `((movd edx xmm14) (lea eax (mem rdx rdx)) (shr eax 24) (cmp eax #xff) (je :slow)
    (shl rdx 32) (or rdx ,+single-byte+)
    ,@(leave-float-trap 'rdx)))

(defun float-trap (next &rest parts)
  "A trap made of PARTS, in which the label :SLOW goes on to the trap NEXT."
  `((push rax) (push rdx) ,@(load-double-bias 'rdx)
    ,@(apply #'append parts)
    :slow
    (pop rdx) (pop rax) (jmp ,(routine-operand next))))

(defun on-two-doubles (body exact-p &optional first-not-double)
  "Run BODY, which returns, on the operands as double floats in XMM14 and XMM15."
  `(,@(unpack-double 'xmm14 'rcx :convert-first)
    :second
    ,@(unpack-double 'xmm15 'r11 :convert-second)
    :operate
    ,@body
    :convert-first
    ,@(unpack-boxed-double 'xmm14 'rcx :second)
    ,@first-not-double
    ,@(unpack-single-or-fixnum 'xmm14 'rcx t exact-p :second)
    :convert-second
    ,@(unpack-boxed-double 'xmm15 'r11 :operate)
    ,@(unpack-single-or-fixnum 'xmm15 'r11 t exact-p :operate)))

;;; The traps

(defun arithmetic-trap (next double-instruction single-instruction)
  (float-trap next
              (on-two-doubles `((,double-instruction xmm14 xmm15) ,@(pack-double))
                              nil
                              `(,@(test-small-double 'r11) (jne :no-double)))
              `(:no-double
                (cmp cl ,+single-byte+) (je :singles) (cmp r11b ,+single-byte+) (jne :slow)
                :singles)
              (unpack-single-or-fixnum 'xmm14 'rcx nil nil :second-single)
              '(:second-single)
              (unpack-single-or-fixnum 'xmm15 'r11 nil nil :operate-on-singles)
              `(:operate-on-singles (,single-instruction xmm14 xmm15))
              (pack-single)))

(defun comparison-trap (next move)
  (float-trap next
              (on-two-doubles `((ucomisd xmm14 xmm15) (jp :slow)
                                (mov edx ,+nil-word+) (mov eax ,+t-word+) (,move edx eax)
                                ,@(leave-float-trap 'rdx))
                              t)))

(defun rounding-trap (next floored-p)
  "The quotient of a float and 1, if that is a fixnum."
  (float-trap next
              '((cmp r11 8) (jne :slow))
              (unpack-double 'xmm14 'rcx :no-double)
              '(:round (cvttsd2si rax xmm14))
              (and floored-p
                   '((xorps xmm15 xmm15) (cvtsi2sd xmm15 rax) (ucomisd xmm14 xmm15) (sbb rax 0)))
              '((imul rax rax 8) (jo :slow))
              (leave-float-trap 'rax)
              '(:no-double)
              (unpack-single-or-fixnum 'xmm14 'rcx t t :round)))

(defmacro define-float-traps (maker &rest rows)
  "Each (NAME ARGUMENT...) defines the trap NAME as what the function MAKER gives for the rest."
  `(progn ,@(mapcar (lambda (row)
                      `(define-labelled-routine ,(first row) (apply #',maker ',(rest row))))
                    rows)))

(define-float-traps arithmetic-trap
  (generic-add-trap add-words addsd addss)
  (generic-subtract-trap subtract-words subsd subss)
  (generic-multiply-trap multiply-words mulsd mulss)
  (generic-divide-trap divide-words-exactly divsd divss))

(define-float-traps comparison-trap
  (generic-equal-trap words-equal cmove)
  (generic-less-trap words-less cmovb)
  (generic-greater-trap words-greater cmova)
  (generic-at-most-trap words-at-most cmovbe)
  (generic-at-least-trap words-at-least cmovae))

(define-float-traps rounding-trap
  (generic-truncate-trap truncate-words nil)
  (generic-floor-trap floor-words t))

;; The root of a negative number is a NaN here, so Lisp gets to make the complex one.
(define-labelled-routine generic-root-trap
    (float-trap 'root-in-lisp
                (unpack-double 'xmm14 'rcx :no-double)
                '((sqrtsd xmm14 xmm14))
                (pack-double)
                '(:no-double)
                (unpack-single-or-fixnum 'xmm14 'rcx t nil :single)
                '(:single (sqrtsd xmm14 xmm14) (cvtsd2ss xmm14 xmm14))
                (pack-single)))

(define-primitive %/ ((one nil :any) (other nil :any)) (:type +number-type+ :refines +number-type+)
  (emit-trap 'generic-divide-trap one other)
  (emit `(mov ,result r11)))

(define-primitive %sqrt ((number nil :any)) (:type +number-type+ :refines +number-type+)
  (emit-trap 'generic-root-trap number 0)
  (emit `(mov ,result r11)))
