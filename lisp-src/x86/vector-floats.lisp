;;;; The rows for floating point in vector registers: SSE to 4.2, AVX, FMA and FMA4.

;;; Arithmetic. A prefix chooses among packed and scalar, single and double.

(define-vector-instructions ((sse (xmm xmm/m128) /r)
                             (vex.128 (xmm xmm xmm/m128) /r) (vex.256 (ymm ymm ymm/m256) /r))
  (unpcklps #x0f #x14) (unpcklpd #x66 #x0f #x14) (unpckhps #x0f #x15) (unpckhpd #x66 #x0f #x15)
  (andps #x0f #x54) (andpd #x66 #x0f #x54) (andnps #x0f #x55) (andnpd #x66 #x0f #x55)
  (orps #x0f #x56)  (orpd #x66 #x0f #x56)  (xorps #x0f #x57)  (xorpd #x66 #x0f #x57)
  (addps #x0f #x58) (addpd #x66 #x0f #x58) (mulps #x0f #x59)  (mulpd #x66 #x0f #x59)
  (subps #x0f #x5c) (subpd #x66 #x0f #x5c) (minps #x0f #x5d)  (minpd #x66 #x0f #x5d)
  (divps #x0f #x5e) (divpd #x66 #x0f #x5e) (maxps #x0f #x5f)  (maxpd #x66 #x0f #x5f)
  (haddps #xf2 #x0f #x7c) (haddpd #x66 #x0f #x7c) (hsubps #xf2 #x0f #x7d) (hsubpd #x66 #x0f #x7d)
  (addsubps #xf2 #x0f #xd0) (addsubpd #x66 #x0f #xd0))

(define-vector-instructions ((sse (xmm xmm/m32) /r) (vex.128 (xmm xmm xmm/m32) /r))
  (sqrtss #xf3 #x0f #x51) (rsqrtss #xf3 #x0f #x52) (rcpss #xf3 #x0f #x53)
  (addss #xf3 #x0f #x58) (mulss #xf3 #x0f #x59) (cvtss2sd #xf3 #x0f #x5a) (subss #xf3 #x0f #x5c)
  (minss #xf3 #x0f #x5d) (divss #xf3 #x0f #x5e) (maxss #xf3 #x0f #x5f))

(define-vector-instructions ((sse (xmm xmm/m64) /r) (vex.128 (xmm xmm xmm/m64) /r))
  (sqrtsd #xf2 #x0f #x51)
  (addsd #xf2 #x0f #x58) (mulsd #xf2 #x0f #x59) (cvtsd2ss #xf2 #x0f #x5a) (subsd #xf2 #x0f #x5c)
  (minsd #xf2 #x0f #x5d) (divsd #xf2 #x0f #x5e) (maxsd #xf2 #x0f #x5f))

(define-vector-instructions ((sse (xmm xmm/m128) /r)
                             (vex.128 (xmm xmm/m128) /r) (vex.256 (ymm ymm/m256) /r))
  (sqrtps #x0f #x51) (sqrtpd #x66 #x0f #x51) (rsqrtps #x0f #x52) (rcpps #x0f #x53)
  (movsldup #xf3 #x0f #x12) (movshdup #xf3 #x0f #x16)
  (cvtdq2ps #x0f #x5b) (cvtps2dq #x66 #x0f #x5b) (cvttps2dq #xf3 #x0f #x5b))

(define-vector-instructions ((sse (xmm xmm/m128 imm8) /r)
                             (vex.128 (xmm xmm/m128 imm8) /r) (vex.256 (ymm ymm/m256 imm8) /r))
  (roundps #x66 #x0f #x3a #x08) (roundpd #x66 #x0f #x3a #x09))

(define-vector-instructions ((sse (xmm xmm/m32 imm8) /r) (vex.128 (xmm xmm xmm/m32 imm8) /r))
  (roundss #x66 #x0f #x3a #x0a))

(define-vector-instructions ((sse (xmm xmm/m64 imm8) /r) (vex.128 (xmm xmm xmm/m64 imm8) /r))
  (roundsd #x66 #x0f #x3a #x0b))

(define-vector-instructions ((sse (xmm xmm/m128 imm8) /r) (vex.128 (xmm xmm xmm/m128 imm8) /r))
  (dppd #x66 #x0f #x3a #x41))

;;; Shuffles and blends

(define-vector-instructions ((sse (xmm xmm/m128 imm8) /r) (vex.128 (xmm xmm xmm/m128 imm8) /r)
                             (vex.256 (ymm ymm ymm/m256 imm8) /r))
  (shufps #x0f #xc6) (shufpd #x66 #x0f #xc6)
  (blendps #x66 #x0f #x3a #x0c) (blendpd #x66 #x0f #x3a #x0d) (dpps #x66 #x0f #x3a #x40))

(define-vector-instructions ((sse (xmm xmm/m64) /r)
                             (vex.128 (xmm xmm/m64) /r) (vex.256 (ymm ymm/m256) /r))
  (movddup #xf2 #x0f #x12))

(define-instruction-family (name opcode vex-name vex-opcode)
    ((blendvps #x14 vblendvps #x4a) (blendvpd #x15 vblendvpd #x4b) (pblendvb #x10 vpblendvb #x4c))
  `(,name (xmm xmm/m128 xmm0)           #x66 #x0f #x38 ,opcode /r)
  `(,name (xmm xmm/m128)                #x66 #x0f #x38 ,opcode /r)
  `(,vex-name (xmm xmm xmm/m128 xmm)    vex.128 #x66 #x0f #x3a ,vex-opcode /r)
  `(,vex-name (ymm ymm ymm/m256 ymm)    vex.256 #x66 #x0f #x3a ,vex-opcode /r))

(define-instruction-family (name by-register by-immediate)
    ((vpermilps #x0c #x04) (vpermilpd #x0d #x05))
  `(,name (xmm xmm xmm/m128)            vex.128 #x66 #x0f #x38 ,by-register /r)
  `(,name (ymm ymm ymm/m256)            vex.256 #x66 #x0f #x38 ,by-register /r)
  `(,name (xmm xmm/m128 imm8)           vex.128 #x66 #x0f #x3a ,by-immediate /r)
  `(,name (ymm ymm/m256 imm8)           vex.256 #x66 #x0f #x3a ,by-immediate /r))

;;; Comparisons

(defparameter *vector-predicates*
  '(eq lt le unord neq nlt nle ord
    eq_uq nge ngt false neq_oq ge gt true
    eq_os lt_oq le_oq unord_s neq_us nlt_uq nle_uq ord_s
    eq_us nge_uq ngt_uq false_os neq_os ge_oq gt_oq true_us)
  "What each immediate of cmpps and its kin tests. SSE has the first eight.")

(defun add-comparison-rows (predicate immediate ending)
  "Adds cmp PREDICATE ps and its kin, with the operands IMMEDIATE and the encoding's ENDING."
  (dolist (format '((ps xmm/m128) (pd xmm/m128 #x66) (ss xmm/m32 #xf3) (sd xmm/m64 #xf2)))
    (destructuring-bind (suffix type &rest prefix) format
      (let ((encoding `(,@prefix #x0f #xc2 /r ,@ending))
            (vex-name (symbolicate "VCMP" predicate suffix)))
        (when (or immediate (< (position predicate *vector-predicates*) 8))
          (add-instruction-rows
           `((,(symbolicate "CMP" predicate suffix) (xmm ,type ,@immediate) ,@encoding))))
        (add-instruction-rows `((,vex-name (xmm xmm ,type ,@immediate) vex.128 ,@encoding)))
        (when (eq type 'xmm/m128)
          (add-instruction-rows
           `((,vex-name (ymm ymm ymm/m256 ,@immediate) vex.256 ,@encoding))))))))

(dolist (predicate *vector-predicates*)
  (add-comparison-rows predicate '() `((ib ,(position predicate *vector-predicates*)))))

(add-comparison-rows "" '(imm8) '())

(define-vector-instructions ((sse (xmm xmm/m32) /r) (vex.128 (xmm xmm/m32) /r))
  (ucomiss #x0f #x2e) (comiss #x0f #x2f))

(define-vector-instructions ((sse (xmm xmm/m64) /r) (vex.128 (xmm xmm/m64) /r))
  (ucomisd #x66 #x0f #x2e) (comisd #x66 #x0f #x2f))

(define-vector-instructions ((vex.128 (xmm xmm/m128) /r) (vex.256 (ymm ymm/m256) /r))
  (vtestps #x66 #x0f #x38 #x0e) (vtestpd #x66 #x0f #x38 #x0f))

;;; Conversions

(define-vector-instructions ((sse (xmm r/my) /r) (vex.128 (xmm xmm r/my) /r))
  (cvtsi2ss #xf3 #x0f #x2a) (cvtsi2sd #xf2 #x0f #x2a))

(define-vector-instructions ((sse (ry xmm/m32) /r) (vex.128 (ry xmm/m32) /r))
  (cvttss2si #xf3 #x0f #x2c) (cvtss2si #xf3 #x0f #x2d))

(define-vector-instructions ((sse (ry xmm/m64) /r) (vex.128 (ry xmm/m64) /r))
  (cvttsd2si #xf2 #x0f #x2c) (cvtsd2si #xf2 #x0f #x2d))

(define-vector-instructions ((sse (xmm xmm/m64) /r)
                             (vex.128 (xmm xmm/m64) /r) (vex.256 (ymm xmm/m128) /r))
  (cvtps2pd #x0f #x5a) (cvtdq2pd #xf3 #x0f #xe6))

(define-vector-instructions ((sse (xmm xmm/m128) /r)
                             (vex.128 (xmm xmm/m128) /r) (vex.256 (xmm ymm/m256) /r))
  (cvtpd2ps #x66 #x0f #x5a) (cvttpd2dq #x66 #x0f #xe6) (cvtpd2dq #xf2 #x0f #xe6))

(define-instructions
  (cvtpi2ps (xmm mm/m64)                #x0f #x2a /r)
  (cvtpi2pd (xmm mm/m64)                #x66 #x0f #x2a /r)
  (cvttps2pi (mm xmm/m64)               #x0f #x2c /r)
  (cvttpd2pi (mm xmm/m128)              #x66 #x0f #x2c /r)
  (cvtps2pi (mm xmm/m64)                #x0f #x2d /r)
  (cvtpd2pi (mm xmm/m128)               #x66 #x0f #x2d /r)
  (vcvtph2ps (xmm xmm/m64)              vex.128 #x66 #x0f #x38 #x13 /r)
  (vcvtph2ps (ymm xmm/m128)             vex.256 #x66 #x0f #x38 #x13 /r)
  (vcvtps2ph (xmm/m64 xmm imm8)         vex.128 #x66 #x0f #x3a #x1d /r)
  (vcvtps2ph (xmm/m128 ymm imm8)        vex.256 #x66 #x0f #x3a #x1d /r))

;;; Fused multiply-add. The opcode's high digit gives the order of the operands, its low digit the
;;; operation, and W the precision.

(defun add-fused-rows (stem opcode scalar-p)
  (dolist (precision '(("S" xmm/m32) ("D" xmm/m64 rex.w)))
    (destructuring-bind (letter scalar-type &rest width) precision
      (let ((packed (symbolicate stem "P" letter))
            (escape `(#x66 ,@width #x0f #x38)))
        (add-instruction-rows `((,packed (xmm xmm xmm/m128) vex.128 ,@escape ,opcode /r)
                                (,packed (ymm ymm ymm/m256) vex.256 ,@escape ,opcode /r)))
        (when scalar-p
          (add-instruction-rows `((,(symbolicate stem "S" letter) (xmm xmm ,scalar-type)
                                    vex.128 ,@escape ,(1+ opcode) /r))))))))

(dolist (order '(("132" #x90) ("213" #xa0) ("231" #xb0)))
  (dolist (operation '(("VFMADDSUB" 6 nil) ("VFMSUBADD" 7 nil)
                       ("VFMADD" 8 t) ("VFMSUB" 10 t) ("VFNMADD" 12 t) ("VFNMSUB" 14 t)))
    (add-fused-rows (concatenate 'string (first operation) (first order))
                    (+ (second order) (second operation))
                    (third operation))))

;;; AMD's FMA4 has a fourth operand, and W says whether that or the third may be memory.

(defun add-four-operand-rows (name length register either opcode)
  (add-instruction-rows
   `((,name (,register ,register ,register ,either) ,length #x66 rex.w #x0f #x3a ,opcode /r)
     (,name (,register ,register ,either ,register) ,length #x66 #x0f #x3a ,opcode /r))))

(dolist (operation '((vfmaddsub #x5c nil) (vfmsubadd #x5e nil)
                     (vfmadd #x68 t) (vfmsub #x6c t) (vfnmadd #x78 t) (vfnmsub #x7c t)))
  (destructuring-bind (stem opcode scalar-p) operation
    (dolist (suffix '(ps pd))
      (add-four-operand-rows (symbolicate stem suffix) 'vex.128 'xmm 'xmm/m128 opcode)
      (add-four-operand-rows (symbolicate stem suffix) 'vex.256 'ymm 'ymm/m256 opcode)
      (incf opcode))
    (when scalar-p
      (add-four-operand-rows (symbolicate stem 'ss) 'vex.128 'xmm 'xmm/m32 opcode)
      (add-four-operand-rows (symbolicate stem 'sd) 'vex.128 'xmm 'xmm/m64 (1+ opcode)))))
