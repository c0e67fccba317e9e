;;;; The rows for integers in vector registers: MMX, SSE to 4.2 and AVX2, with AES and SHA.

;;; Arithmetic, logic and packing

(define-vector-instructions ((mmx (mm mm/m32) /r) (sse (xmm xmm/m128) /r)
                             (vex.128 (xmm xmm xmm/m128) /r) (vex.256 (ymm ymm ymm/m256) /r))
  (punpcklbw #x66 #x0f #x60) (punpcklwd #x66 #x0f #x61) (punpckldq #x66 #x0f #x62))

(define-vector-instructions ((mmx (mm mm/m64) /r) (sse (xmm xmm/m128) /r)
                             (vex.128 (xmm xmm xmm/m128) /r) (vex.256 (ymm ymm ymm/m256) /r))
  (punpckhbw #x66 #x0f #x68) (punpckhwd #x66 #x0f #x69) (punpckhdq #x66 #x0f #x6a)
  (packsswb #x66 #x0f #x63) (packuswb #x66 #x0f #x67) (packssdw #x66 #x0f #x6b)
  (pcmpgtb #x66 #x0f #x64) (pcmpgtw #x66 #x0f #x65) (pcmpgtd #x66 #x0f #x66)
  (pcmpeqb #x66 #x0f #x74) (pcmpeqw #x66 #x0f #x75) (pcmpeqd #x66 #x0f #x76)
  (paddb #x66 #x0f #xfc) (paddw #x66 #x0f #xfd) (paddd #x66 #x0f #xfe) (paddq #x66 #x0f #xd4)
  (psubb #x66 #x0f #xf8) (psubw #x66 #x0f #xf9) (psubd #x66 #x0f #xfa) (psubq #x66 #x0f #xfb)
  (paddsb #x66 #x0f #xec) (paddsw #x66 #x0f #xed) (paddusb #x66 #x0f #xdc) (paddusw #x66 #x0f #xdd)
  (psubsb #x66 #x0f #xe8) (psubsw #x66 #x0f #xe9) (psubusb #x66 #x0f #xd8) (psubusw #x66 #x0f #xd9)
  (pand #x66 #x0f #xdb) (pandn #x66 #x0f #xdf) (por #x66 #x0f #xeb) (pxor #x66 #x0f #xef)
  (pminub #x66 #x0f #xda) (pmaxub #x66 #x0f #xde) (pminsw #x66 #x0f #xea) (pmaxsw #x66 #x0f #xee)
  (pavgb #x66 #x0f #xe0) (pavgw #x66 #x0f #xe3) (psadbw #x66 #x0f #xf6)
  (pmullw #x66 #x0f #xd5) (pmulhuw #x66 #x0f #xe4) (pmulhw #x66 #x0f #xe5)
  (pmuludq #x66 #x0f #xf4) (pmaddwd #x66 #x0f #xf5)
  (pshufb #x66 #x0f #x38 #x00) (pmaddubsw #x66 #x0f #x38 #x04) (pmulhrsw #x66 #x0f #x38 #x0b)
  (phaddw #x66 #x0f #x38 #x01) (phaddd #x66 #x0f #x38 #x02) (phaddsw #x66 #x0f #x38 #x03)
  (phsubw #x66 #x0f #x38 #x05) (phsubd #x66 #x0f #x38 #x06) (phsubsw #x66 #x0f #x38 #x07)
  (psignb #x66 #x0f #x38 #x08) (psignw #x66 #x0f #x38 #x09) (psignd #x66 #x0f #x38 #x0a))

(define-vector-instructions ((sse (xmm xmm/m128) /r)
                             (vex.128 (xmm xmm xmm/m128) /r) (vex.256 (ymm ymm ymm/m256) /r))
  (punpcklqdq #x66 #x0f #x6c) (punpckhqdq #x66 #x0f #x6d) (packusdw #x66 #x0f #x38 #x2b)
  (pmuldq #x66 #x0f #x38 #x28) (pmulld #x66 #x0f #x38 #x40)
  (pcmpeqq #x66 #x0f #x38 #x29) (pcmpgtq #x66 #x0f #x38 #x37)
  (pminsb #x66 #x0f #x38 #x38) (pminsd #x66 #x0f #x38 #x39)
  (pminuw #x66 #x0f #x38 #x3a) (pminud #x66 #x0f #x38 #x3b)
  (pmaxsb #x66 #x0f #x38 #x3c) (pmaxsd #x66 #x0f #x38 #x3d)
  (pmaxuw #x66 #x0f #x38 #x3e) (pmaxud #x66 #x0f #x38 #x3f))

(define-vector-instructions ((mmx (mm mm/m64) /r) (sse (xmm xmm/m128) /r)
                             (vex.128 (xmm xmm/m128) /r) (vex.256 (ymm ymm/m256) /r))
  (pabsb #x66 #x0f #x38 #x1c) (pabsw #x66 #x0f #x38 #x1d) (pabsd #x66 #x0f #x38 #x1e))

(define-vector-instructions ((sse (xmm xmm/m128) /r)
                             (vex.128 (xmm xmm/m128) /r) (vex.256 (ymm ymm/m256) /r))
  (ptest #x66 #x0f #x38 #x17))

(define-vector-instructions ((sse (xmm xmm/m128) /r) (vex.128 (xmm xmm/m128) /r))
  (phminposuw #x66 #x0f #x38 #x41))

;;; Widening

(define-vector-instructions ((sse (xmm xmm/m64) /r)
                             (vex.128 (xmm xmm/m64) /r) (vex.256 (ymm xmm/m128) /r))
  (pmovsxbw #x66 #x0f #x38 #x20) (pmovsxwd #x66 #x0f #x38 #x23) (pmovsxdq #x66 #x0f #x38 #x25)
  (pmovzxbw #x66 #x0f #x38 #x30) (pmovzxwd #x66 #x0f #x38 #x33) (pmovzxdq #x66 #x0f #x38 #x35))

(define-vector-instructions ((sse (xmm xmm/m32) /r)
                             (vex.128 (xmm xmm/m32) /r) (vex.256 (ymm xmm/m64) /r))
  (pmovsxbd #x66 #x0f #x38 #x21) (pmovsxwq #x66 #x0f #x38 #x24)
  (pmovzxbd #x66 #x0f #x38 #x31) (pmovzxwq #x66 #x0f #x38 #x34))

(define-vector-instructions ((sse (xmm xmm/m16) /r)
                             (vex.128 (xmm xmm/m16) /r) (vex.256 (ymm xmm/m32) /r))
  (pmovsxbq #x66 #x0f #x38 #x22) (pmovzxbq #x66 #x0f #x38 #x32))

;;; Shifts

(define-vector-instructions ((mmx (mm mm/m64) /r) (sse (xmm xmm/m128) /r)
                             (vex.128 (xmm xmm xmm/m128) /r) (vex.256 (ymm ymm xmm/m128) /r))
  (psrlw #x66 #x0f #xd1) (psrld #x66 #x0f #xd2) (psrlq #x66 #x0f #xd3)
  (psraw #x66 #x0f #xe1) (psrad #x66 #x0f #xe2)
  (psllw #x66 #x0f #xf1) (pslld #x66 #x0f #xf2) (psllq #x66 #x0f #xf3))

(define-vector-instructions ((mmx (mm imm8)) (sse (xmm imm8))
                             (vex.128 (xmm xmm imm8)) (vex.256 (ymm ymm imm8)))
  (psrlw #x66 #x0f #x71 /2) (psrld #x66 #x0f #x72 /2) (psrlq #x66 #x0f #x73 /2)
  (psraw #x66 #x0f #x71 /4) (psrad #x66 #x0f #x72 /4)
  (psllw #x66 #x0f #x71 /6) (pslld #x66 #x0f #x72 /6) (psllq #x66 #x0f #x73 /6))

(define-vector-instructions ((sse (xmm imm8)) (vex.128 (xmm xmm imm8)) (vex.256 (ymm ymm imm8)))
  (psrldq #x66 #x0f #x73 /3) (pslldq #x66 #x0f #x73 /7))

(define-vector-instructions ((vex.128 (xmm xmm xmm/m128) /r) (vex.256 (ymm ymm ymm/m256) /r))
  (vpsrlvd #x66 #x0f #x38 #x45) (vpsrlvq #x66 rex.w #x0f #x38 #x45) (vpsravd #x66 #x0f #x38 #x46)
  (vpsllvd #x66 #x0f #x38 #x47) (vpsllvq #x66 rex.w #x0f #x38 #x47))

;;; Shuffles, blends and strings

(define-vector-instructions ((sse (xmm xmm/m128 imm8) /r)
                             (vex.128 (xmm xmm/m128 imm8) /r) (vex.256 (ymm ymm/m256 imm8) /r))
  (pshufd #x66 #x0f #x70) (pshufhw #xf3 #x0f #x70) (pshuflw #xf2 #x0f #x70))

(define-vector-instructions ((sse (xmm xmm/m128 imm8) /r) (vex.128 (xmm xmm xmm/m128 imm8) /r)
                             (vex.256 (ymm ymm ymm/m256 imm8) /r))
  (pblendw #x66 #x0f #x3a #x0e) (palignr #x66 #x0f #x3a #x0f) (mpsadbw #x66 #x0f #x3a #x42))

(define-instructions
  (pshufw (mm mm/m64 imm8)              #x0f #x70 /r)
  (palignr (mm mm/m64 imm8)             #x0f #x3a #x0f /r)
  (vpblendd (xmm xmm xmm/m128 imm8)     vex.128 #x66 #x0f #x3a #x02 /r)
  (vpblendd (ymm ymm ymm/m256 imm8)     vex.256 #x66 #x0f #x3a #x02 /r))

(define-vector-instructions ((sse (xmm xmm/m128 imm8) /r) (vex.128 (xmm xmm/m128 imm8) /r))
  (pcmpestrm #x66 #x0f #x3a #x60) (pcmpestri #x66 #x0f #x3a #x61)
  (pcmpistrm #x66 #x0f #x3a #x62) (pcmpistri #x66 #x0f #x3a #x63))

;;; Cryptography

(define-vector-instructions ((sse (xmm xmm/m128) /r)
                             (vex.128 (xmm xmm xmm/m128) /r) (vex.256 (ymm ymm ymm/m256) /r))
  (aesenc #x66 #x0f #x38 #xdc) (aesenclast #x66 #x0f #x38 #xdd)
  (aesdec #x66 #x0f #x38 #xde) (aesdeclast #x66 #x0f #x38 #xdf)
  (pclmullqlqdq #x66 #x0f #x3a #x44 (ib #x00)) (pclmulhqlqdq #x66 #x0f #x3a #x44 (ib #x01))
  (pclmullqhqdq #x66 #x0f #x3a #x44 (ib #x10)) (pclmulhqhqdq #x66 #x0f #x3a #x44 (ib #x11)))

(define-vector-instructions ((sse (xmm xmm/m128 imm8) /r) (vex.128 (xmm xmm xmm/m128 imm8) /r)
                             (vex.256 (ymm ymm ymm/m256 imm8) /r))
  (pclmulqdq #x66 #x0f #x3a #x44))

(define-instructions
  (aesimc (xmm xmm/m128)                #x66 #x0f #x38 #xdb /r)
  (vaesimc (xmm xmm/m128)               vex.128 #x66 #x0f #x38 #xdb /r)
  (aeskeygenassist (xmm xmm/m128 imm8)  #x66 #x0f #x3a #xdf /r)
  (vaeskeygenassist (xmm xmm/m128 imm8) vex.128 #x66 #x0f #x3a #xdf /r)
  (sha1rnds4 (xmm xmm/m128 imm8)        #x0f #x3a #xcc /r)
  (sha1nexte (xmm xmm/m128)             #x0f #x38 #xc8 /r)
  (sha1msg1 (xmm xmm/m128)              #x0f #x38 #xc9 /r)
  (sha1msg2 (xmm xmm/m128)              #x0f #x38 #xca /r)
  (sha256rnds2 (xmm xmm/m128 xmm0)      #x0f #x38 #xcb /r)
  (sha256rnds2 (xmm xmm/m128)           #x0f #x38 #xcb /r)
  (sha256msg1 (xmm xmm/m128)            #x0f #x38 #xcc /r)
  (sha256msg2 (xmm xmm/m128)            #x0f #x38 #xcd /r))
