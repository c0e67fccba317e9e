;;;; The registers and rows of the x87 floating-point unit.

;; The disassembler takes the name that was defined last.
(define-asm-registers '(sti st0) 10 0 0 '(st))
(define-asm-registers '(sti st0) 10 0 0 '(st0))
(define-asm-registers '(sti) 10 1 0 '(st1 st2 st3 st4 st5 st6 st7))

(define-operand-types :register '((sti)))
(define-operand-types :implied '((st0)))

;;; Loading and storing

(define-instructions
  (fld (m32)              #xd9 /0)
  (fld (m64)              #xdd /0)
  (fld (m80)              #xdb /5)
  (fld (sti)              #xd9 #xc0 +r)
  (fst (m32)              #xd9 /2)
  (fst (m64)              #xdd /2)
  (fst (sti)              #xdd #xd0 +r)
  (fstp (m32)             #xd9 /3)
  (fstp (m64)             #xdd /3)
  (fstp (m80)             #xdb /7)
  (fstp (sti)             #xdd #xd8 +r)
  (fild (m16)             #xdf /0)
  (fild (m32)             #xdb /0)
  (fild (m64)             #xdf /5)
  (fist (m16)             #xdf /2)
  (fist (m32)             #xdb /2)
  (fistp (m16)            #xdf /3)
  (fistp (m32)            #xdb /3)
  (fistp (m64)            #xdf /7)
  (fisttp (m16)           #xdf /1)
  (fisttp (m32)           #xdb /1)
  (fisttp (m64)           #xdd /1)
  (fbld (m80)             #xdf /4)
  (fbstp (m80)            #xdf /6)
  (ffree (sti)            #xdd #xc0 +r)
  (ffreep (sti)           #xdf #xc0 +r))

;;; Arithmetic. With st(i) as the destination, subtraction and division trade opcodes with their
;;; reversed forms.

(define-instruction-family (name popping integer digit to-top from-top)
    ((fadd faddp fiadd /0 #xc0 #xc0) (fmul fmulp fimul /1 #xc8 #xc8)
     (fsub fsubp fisub /4 #xe0 #xe8) (fsubr fsubrp fisubr /5 #xe8 #xe0)
     (fdiv fdivp fidiv /6 #xf0 #xf8) (fdivr fdivrp fidivr /7 #xf8 #xf0))
  `(,name (m32)           #xd8 ,digit)
  `(,name (m64)           #xdc ,digit)
  `(,name (st0 sti)       #xd8 ,to-top +r)
  `(,name (sti st0)       #xdc ,from-top +r)
  `(,name (sti)           #xd8 ,to-top +r)
  `(,popping (sti st0)    #xde ,from-top +r)
  `(,popping (sti)        #xde ,from-top +r)
  `(,popping ()           #xde ,(1+ from-top))
  `(,integer (m16)        #xde ,digit)
  `(,integer (m32)        #xda ,digit))

(define-instruction-family (name octet)
    ((fnop #xd0) (fchs #xe0) (fabs #xe1) (ftst #xe4) (fxam #xe5)
     (fld1 #xe8) (fldl2t #xe9) (fldl2e #xea) (fldpi #xeb) (fldlg2 #xec) (fldln2 #xed) (fldz #xee)
     (f2xm1 #xf0) (fyl2x #xf1) (fptan #xf2) (fpatan #xf3) (fxtract #xf4) (fprem1 #xf5)
     (fdecstp #xf6) (fincstp #xf7) (fprem #xf8) (fyl2xp1 #xf9) (fsqrt #xfa) (fsincos #xfb)
     (frndint #xfc) (fscale #xfd) (fsin #xfe) (fcos #xff))
  `(,name ()              #xd9 ,octet))

;;; Comparing, exchanging and conditional moves

(define-instruction-family (name opcode base)
    ((fcom #xd8 #xd0) (fcomp #xd8 #xd8) (fucom #xdd #xe0) (fucomp #xdd #xe8) (fxch #xd9 #xc8))
  `(,name (sti)           ,opcode ,base +r)
  `(,name ()              ,opcode ,(1+ base)))

(define-instruction-family (name integer digit)
    ((fcom ficom /2) (fcomp ficomp /3))
  `(,name (m32)           #xd8 ,digit)
  `(,name (m64)           #xdc ,digit)
  `(,integer (m16)        #xde ,digit)
  `(,integer (m32)        #xda ,digit))

(define-instruction-family (name opcode base)
    ((fcomi #xdb #xf0) (fcomip #xdf #xf0) (fucomi #xdb #xe8) (fucomip #xdf #xe8))
  `(,name (st0 sti)       ,opcode ,base +r)
  `(,name (sti)           ,opcode ,base +r))

(define-instruction-family (name opcode base)
    ((fcmovb #xda #xc0) (fcmove #xda #xc8) (fcmovbe #xda #xd0) (fcmovu #xda #xd8)
     (fcmovnb #xdb #xc0) (fcmovne #xdb #xc8) (fcmovnbe #xdb #xd0) (fcmovnu #xdb #xd8))
  `(,name (st0 sti)       ,opcode ,base +r))

;;; Control

(define-instructions
  (fcompp ()              #xde #xd9)
  (fucompp ()             #xda #xe9)
  (fwait ()               #x9b)
  (wait ()                #x9b)
  (fldenv (m)             #xd9 /4)
  (fldcw (m16)            #xd9 /5)
  (frstor (m)             #xdd /4))

(define-instruction-family (name waiting types &rest encoding)
    ((fnclex fclex () #xdb #xe2) (fninit finit () #xdb #xe3)
     (fnstenv fstenv (m) #xd9 /6) (fnsave fsave (m) #xdd /6) (fnstcw fstcw (m16) #xd9 /7)
     (fnstsw fstsw (m16) #xdd /7) (fnstsw fstsw (ax) #xdf #xe0))
  `(,name ,types          ,@encoding)
  `(,waiting ,types       fwait ,@encoding))

;;; In text, st1 is also written st(1).

(defun parse-text-register (word)
  (let ((symbol (take-asm-word word)))
    (if (and (eq (asm-word-symbol word) 'st) (accept-asm-char #\())
        (let ((number (parse-text-expression 0)))
          (expect-asm-char #\))
          (unless (and (integerp number) (<= 0 number 7))
            (asm-syntax-error "the x87 registers are st(0) to st(7)"))
          (text-symbol (nth number '(st0 st1 st2 st3 st4 st5 st6 st7))))
        symbol)))
