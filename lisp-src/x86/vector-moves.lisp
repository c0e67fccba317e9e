;;;; The rows that move data into, out of and between vector registers, from MMX to AVX2.

;;; Whole registers. Between registers the store's opcode puts the source in ModRM.reg, where a
;;; high register still leaves room for the shorter VEX prefix.

(define-instruction-family (name vex-name load store &rest prefix)
    ((movups vmovups #x10 #x11) (movupd vmovupd #x10 #x11 #x66)
     (movaps vmovaps #x28 #x29) (movapd vmovapd #x28 #x29 #x66)
     (movdqa vmovdqa #x6f #x7f #x66) (movdqu vmovdqu #x6f #x7f #xf3))
  `(,name (xmm xmm/m128)        ,@prefix #x0f ,load /r)
  `(,name (xmm/m128 xmm)        ,@prefix #x0f ,store /r)
  `(,vex-name (xmm0-7 xmm8-15)  vex.128 ,@prefix #x0f ,store /r mr)
  `(,vex-name (ymm0-7 ymm8-15)  vex.256 ,@prefix #x0f ,store /r mr)
  `(,vex-name (xmm xmm/m128)    vex.128 ,@prefix #x0f ,load /r)
  `(,vex-name (ymm ymm/m256)    vex.256 ,@prefix #x0f ,load /r)
  `(,vex-name (xmm/m128 xmm)    vex.128 ,@prefix #x0f ,store /r)
  `(,vex-name (ymm/m256 ymm)    vex.256 ,@prefix #x0f ,store /r))

(define-vector-instructions ((sse (m128 xmm) /r) (vex.128 (m128 xmm) /r) (vex.256 (m256 ymm) /r))
  (movntps #x0f #x2b) (movntpd #x66 #x0f #x2b) (movntdq #x66 #x0f #xe7))

(define-vector-instructions ((sse (xmm m128) /r) (vex.128 (xmm m128) /r) (vex.256 (ymm m256) /r))
  (lddqu #xf2 #x0f #xf0) (movntdqa #x66 #x0f #x38 #x2a))

;;; Scalars and halves

(define-instruction-family (name vex-name prefix memory either)
    ((movss vmovss #xf3 m32 xmm/m32) (movsd vmovsd #xf2 m64 xmm/m64))
  `(,name (xmm ,either)             ,prefix #x0f #x10 /r)
  `(,name (,either xmm)             ,prefix #x0f #x11 /r)
  `(,vex-name (xmm ,memory)         vex.128 ,prefix #x0f #x10 /r)
  `(,vex-name (,memory xmm)         vex.128 ,prefix #x0f #x11 /r)
  `(,vex-name (xmm0-7 xmm xmm8-15)  vex.128 ,prefix #x0f #x11 /r mr)
  `(,vex-name (xmm xmm xmm)         vex.128 ,prefix #x0f #x10 /r)
  `(,vex-name (xmm xmm xmm)         vex.128 ,prefix #x0f #x11 /r mr))

(define-vector-instructions ((sse (xmm m64) /r) (vex.128 (xmm xmm m64) /r))
  (movlps #x0f #x12) (movlpd #x66 #x0f #x12) (movhps #x0f #x16) (movhpd #x66 #x0f #x16))

(define-vector-instructions ((sse (m64 xmm) /r) (vex.128 (m64 xmm) /r))
  (movlps #x0f #x13) (movlpd #x66 #x0f #x13) (movhps #x0f #x17) (movhpd #x66 #x0f #x17))

(define-vector-instructions ((sse (xmm xmm) /r) (vex.128 (xmm xmm xmm) /r))
  (movhlps #x0f #x12) (movlhps #x0f #x16))

(define-instructions
  (movd (mm r/m32)              #x0f #x6e /r)
  (movd (r/m32 mm)              #x0f #x7e /r)
  (movd (xmm r/m32)             #x66 #x0f #x6e /r)
  (movd (r/m32 xmm)             #x66 #x0f #x7e /r)
  (movq (mm mm/m64)             #x0f #x6f /r)
  (movq (mm/m64 mm)             #x0f #x7f /r)
  (movq (mm r/m64)              rex.w #x0f #x6e /r)
  (movq (r/m64 mm)              rex.w #x0f #x7e /r)
  (movq (xmm xmm/m64)           #xf3 #x0f #x7e /r)
  (movq (xmm/m64 xmm)           #x66 #x0f #xd6 /r)
  (movq (xmm r/m64)             #x66 rex.w #x0f #x6e /r)
  (movq (r/m64 xmm)             #x66 rex.w #x0f #x7e /r)
  (vmovd (xmm r/m32)            vex.128 #x66 #x0f #x6e /r)
  (vmovd (r/m32 xmm)            vex.128 #x66 #x0f #x7e /r)
  (vmovq (xmm0-7 xmm8-15)       vex.128 #x66 #x0f #xd6 /r mr)
  (vmovq (xmm xmm/m64)          vex.128 #xf3 #x0f #x7e /r)
  (vmovq (xmm/m64 xmm)          vex.128 #x66 #x0f #xd6 /r)
  (vmovq (xmm r/m64)            vex.128 #x66 rex.w #x0f #x6e /r)
  (vmovq (r/m64 xmm)            vex.128 #x66 rex.w #x0f #x7e /r)
  (movq2dq (xmm mm)             #xf3 #x0f #xd6 /r)
  (movdq2q (mm xmm)             #xf2 #x0f #xd6 /r)
  (movntq (m64 mm)              #x0f #xe7 /r))

;;; Single elements

(define-vector-instructions ((mmx (r32 mm imm8) /r) (sse (r32 xmm imm8) /r)
                             (vex.128 (r32 xmm imm8) /r))
  (pextrw #x66 #x0f #xc5))

(define-instruction-family (name vex-name type &rest opcode)
    ((pextrb vpextrb r32/m8 #x14) (pextrw vpextrw r32/m16 #x15) (pextrd vpextrd r/m32 #x16)
     (pextrq vpextrq r/m64 #x16 rex.w) (extractps vextractps r/m32 #x17))
  `(,name (,type xmm imm8)      #x66 #x0f #x3a ,@opcode /r)
  `(,vex-name (,type xmm imm8)  vex.128 #x66 #x0f #x3a ,@opcode /r))

(define-instruction-family (name vex-name type &rest opcode)
    ((pinsrb vpinsrb r32/m8 #x3a #x20) (pinsrw vpinsrw r32/m16 #xc4)
     (pinsrd vpinsrd r/m32 #x3a #x22) (pinsrq vpinsrq r/m64 #x3a #x22 rex.w)
     (insertps vinsertps xmm/m32 #x3a #x21))
  `(,name (xmm ,type imm8)          #x66 #x0f ,@opcode /r)
  `(,vex-name (xmm xmm ,type imm8)  vex.128 #x66 #x0f ,@opcode /r))

(define-instructions
  (pinsrw (mm r32/m16 imm8)     #x0f #xc4 /r))

;;; Masks

(define-vector-instructions ((sse (r32 xmm) /r) (vex.128 (r32 xmm) /r) (vex.256 (r32 ymm) /r)
                             (sse (r64 xmm) /r) (vex.128 (r64 xmm) /r) (vex.256 (r64 ymm) /r))
  (movmskps #x0f #x50) (movmskpd #x66 #x0f #x50) (pmovmskb #x66 #x0f #xd7))

(define-instructions
  (pmovmskb (r32 mm)            #x0f #xd7 /r)
  (maskmovq (mm mm)             #x0f #xf7 /r)
  (maskmovdqu (xmm xmm)         #x66 #x0f #xf7 /r)
  (vmaskmovdqu (xmm xmm)        vex.128 #x66 #x0f #xf7 /r))

(define-instruction-family (name opcode &rest width)
    ((vmaskmovps #x2c) (vmaskmovpd #x2d) (vpmaskmovd #x8c) (vpmaskmovq #x8c rex.w))
  `(,name (xmm xmm m128)        vex.128 #x66 ,@width #x0f #x38 ,opcode /r)
  `(,name (ymm ymm m256)        vex.256 #x66 ,@width #x0f #x38 ,opcode /r)
  `(,name (m128 xmm xmm)        vex.128 #x66 ,@width #x0f #x38 ,(+ opcode 2) /r mr)
  `(,name (m256 ymm ymm)        vex.256 #x66 ,@width #x0f #x38 ,(+ opcode 2) /r mr))

;;; Broadcasts, lanes and gathers

(define-instruction-family (name type opcode)
    ((vpbroadcastb xmm/m8 #x78) (vpbroadcastw xmm/m16 #x79) (vpbroadcastd xmm/m32 #x58)
     (vpbroadcastq xmm/m64 #x59) (vbroadcastss xmm/m32 #x18))
  `(,name (xmm ,type)           vex.128 #x66 #x0f #x38 ,opcode /r)
  `(,name (ymm ,type)           vex.256 #x66 #x0f #x38 ,opcode /r))

(define-instructions
  (vbroadcastsd (ymm xmm/m64)           vex.256 #x66 #x0f #x38 #x19 /r)
  (vbroadcastf128 (ymm m128)            vex.256 #x66 #x0f #x38 #x1a /r)
  (vbroadcasti128 (ymm m128)            vex.256 #x66 #x0f #x38 #x5a /r)
  (vinsertf128 (ymm ymm xmm/m128 imm8)  vex.256 #x66 #x0f #x3a #x18 /r)
  (vinserti128 (ymm ymm xmm/m128 imm8)  vex.256 #x66 #x0f #x3a #x38 /r)
  (vextractf128 (xmm/m128 ymm imm8)     vex.256 #x66 #x0f #x3a #x19 /r)
  (vextracti128 (xmm/m128 ymm imm8)     vex.256 #x66 #x0f #x3a #x39 /r)
  (vperm2f128 (ymm ymm ymm/m256 imm8)   vex.256 #x66 #x0f #x3a #x06 /r)
  (vperm2i128 (ymm ymm ymm/m256 imm8)   vex.256 #x66 #x0f #x3a #x46 /r)
  (vpermps (ymm ymm ymm/m256)           vex.256 #x66 #x0f #x38 #x16 /r)
  (vpermd (ymm ymm ymm/m256)            vex.256 #x66 #x0f #x38 #x36 /r)
  (vpermq (ymm ymm/m256 imm8)           vex.256 #x66 rex.w #x0f #x3a #x00 /r)
  (vpermpd (ymm ymm/m256 imm8)          vex.256 #x66 rex.w #x0f #x3a #x01 /r))

(define-instruction-family (name wide-types opcode &rest width)
    ((vpgatherdd (ymm vmy ymm) #x90) (vpgatherdq (ymm vmx ymm) #x90 rex.w)
     (vpgatherqd (xmm vmy xmm) #x91) (vpgatherqq (ymm vmy ymm) #x91 rex.w)
     (vgatherdps (ymm vmy ymm) #x92) (vgatherdpd (ymm vmx ymm) #x92 rex.w)
     (vgatherqps (xmm vmy xmm) #x93) (vgatherqpd (ymm vmy ymm) #x93 rex.w))
  `(,name (xmm vmx xmm)         vex.128 #x66 ,@width #x0f #x38 ,opcode /r gather)
  `(,name ,wide-types           vex.256 #x66 ,@width #x0f #x38 ,opcode /r gather))

;;; State

(define-vector-instructions ((sse (m32)) (vex.128 (m32)))
  (ldmxcsr #x0f #xae /2) (stmxcsr #x0f #xae /3))

(define-instructions
  (emms ()                      #x0f #x77)
  (vzeroupper ()                vex.128 #x0f #x77)
  (vzeroall ()                  vex.256 #x0f #x77))
