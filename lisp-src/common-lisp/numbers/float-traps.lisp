;;;; The routines that compiled code calls when an operand is not a fixnum. These do the common
;;;; cases of floats in a few instructions, and leave the rest, and all errors, to Lisp.
;;;;
;;;; The operands stay in RCX and R11 until the result is sure. RAX and RDX are saved for use, and
;;;; RDX holds the bias of double floats.

(defun number-routine-labels (statements)
  "STATEMENTS, with the labels that a routine needs in the place of named ones."
  (let ((names (remove-if-not #'symbolp statements)))
    (when (> (length names) +routine-labels+)
      (error "a routine can have at most ~d labels" +routine-labels+))
    (labels ((rename (item)
               (if (memq item names) (list 'label (position item names)) item)))
      (mapcar (lambda (statement)
                (if (consp statement) (mapcar #'rename statement) (rename statement)))
              statements))))

(defmacro define-labelled-routine (name form)
  "Like DEFINE-ROUTINE, but a symbol among the instructions is a label."
  `(define-routine ,name (number-routine-labels ,form)))

(defmacro with-local-labels (names &body body)
  `(let ,(mapcar (lambda (name) `(,name (make-symbol ,(symbol-name name)))) names)
     ,@body))

;;; The parts

(defun test-small-double (register)
  `((lea eax (mem ,register ,(- +double-tag+))) (test al 7)))

(defun unpack-double (target register otherwise)
  "Load TARGET from a double float with no box in REGISTER, or go to the label OTHERWISE."
  `(,@(test-small-double register) (jne ,otherwise)
    (mov rax ,register) (ror rax ,+double-rotation+) (sub rax rdx) (movq ,target rax)))

(defun unpack-single-or-fixnum (target register double-p exact-p)
  "Load TARGET with a float made from REGISTER. If EXACT-P, a fixnum must need no rounding."
  (with-local-labels (fixnum done)
    `((mov rax ,register) (cmp al ,+single-byte+) (jne ,fixnum)
      (shr rax 32) (movd ,target eax) ,@(and double-p `((cvtss2sd ,target ,target))) (jmp ,done)
      ,fixnum
      (test al 7) (jne :slow)
      ,@(and exact-p `((sar rax 56) (inc rax) (cmp rax 1) (ja :slow) (mov rax ,register)))
      (sar rax 3) (xorps ,target ,target) (,(if double-p 'cvtsi2sd 'cvtsi2ss) ,target rax)
      ,done)))

(defun leave-float-trap (result)
  `((mov r11 ,result) (pop rdx) (pop rax) (ret)))

(defun pack-double ()
  "Return XMM14, if it is finite and needs no box."
  `((movq rax xmm14) (add rdx rax) (rol rdx ,+double-rotation+)
    (add rax rax) (shr rax 53) (cmp eax #x7ff) (je :slow)
    ,@(test-small-double 'rdx) (jne :slow)
    ,@(leave-float-trap 'rdx)))

(defun pack-single ()
  "Return XMM14, if it is finite."
  `((movd edx xmm14) (lea eax (mem rdx rdx)) (shr eax 24) (cmp eax #xff) (je :slow)
    (shl rdx 32) (or rdx ,+single-byte+)
    ,@(leave-float-trap 'rdx)))

(defun float-trap (function &rest parts)
  "A trap made of PARTS, in which the label :SLOW calls FUNCTION."
  `((push rax) (push rdx) ,@(load-double-bias 'rdx)
    ,@(apply #'append parts)
    :slow
    (pop rdx) (mov rax ,(cell-operand :function function))
    (jmp ,(routine-operand 'call-keeping-registers))))

(defun on-two-doubles (body exact-p &optional first-not-double)
  "Run BODY, which returns, on the operands as double floats in XMM14 and XMM15."
  `(,@(unpack-double 'xmm14 'rcx :convert-first)
    :second
    ,@(unpack-double 'xmm15 'r11 :convert-second)
    :operate
    ,@body
    :convert-first
    ,@first-not-double
    ,@(unpack-single-or-fixnum 'xmm14 'rcx t exact-p) (jmp :second)
    :convert-second
    ,@(unpack-single-or-fixnum 'xmm15 'r11 t exact-p) (jmp :operate)))

;;; The traps

(defun arithmetic-trap (function double-instruction single-instruction)
  (float-trap function
              (on-two-doubles `((,double-instruction xmm14 xmm15) ,@(pack-double))
                              nil
                              `(,@(test-small-double 'r11) (jne :no-double)))
              `(:no-double
                (cmp cl ,+single-byte+) (je :singles) (cmp r11b ,+single-byte+) (jne :slow)
                :singles)
              (unpack-single-or-fixnum 'xmm14 'rcx nil nil)
              (unpack-single-or-fixnum 'xmm15 'r11 nil nil)
              `((,single-instruction xmm14 xmm15))
              (pack-single)))

(defun comparison-trap (function move)
  (float-trap function
              (on-two-doubles `((ucomisd xmm14 xmm15) (jp :slow)
                                (mov edx ,+nil-word+) (mov eax ,+t-word+) (,move edx eax)
                                ,@(leave-float-trap 'rdx))
                              t)))

(defmacro define-float-traps (maker &rest rows)
  `(progn ,@(mapcar (lambda (row)
                      `(define-labelled-routine ,(symbolicate (first row) "-TRAP")
                           (apply #',maker ',row)))
                    rows)))

(define-float-traps arithmetic-trap
  (generic-add addsd addss) (generic-subtract subsd subss)
  (generic-multiply mulsd mulss) (generic-divide divsd divss))

(define-float-traps comparison-trap
  (generic-equal cmove) (generic-less cmovb) (generic-greater cmova)
  (generic-at-most cmovbe) (generic-at-least cmovae))

;; The root of a negative number is a NaN here, so Lisp gets to make the complex one.
(define-labelled-routine generic-root-trap
    (float-trap 'generic-root
                (unpack-double 'xmm14 'rcx :no-double)
                '((sqrtsd xmm14 xmm14))
                (pack-double)
                `(:no-double (cmp cl ,+single-byte+) (jne :slow))
                (unpack-single-or-fixnum 'xmm14 'rcx nil nil)
                '((sqrtss xmm14 xmm14))
                (pack-single)))

(define-primitive %/ ((one nil :any) (other nil :any)) (:type +number-type+ :refines +number-type+)
  (emit-trap 'generic-divide-trap one other)
  (emit `(mov ,result r11)))

(define-primitive %sqrt ((number nil :any)) (:type +number-type+ :refines +number-type+)
  (emit-trap 'generic-root-trap number 0)
  (emit `(mov ,result r11)))
