;;;; The rows for the integer instructions that the core leaves out, BMI and ADX among them.

(define-instructions
  (movbe (rv mv)          #x0f #x38 #xf0 /r)
  (movbe (mv rv)          #x0f #x38 #xf1 /r)
  (crc32 (ry r/m8)        #xf2 #x0f #x38 #xf0 /r)
  (crc32 (r32 r/m16)      o16 #xf2 #x0f #x38 #xf1 /r)
  (crc32 (ry r/my)        #xf2 #x0f #x38 #xf1 /r)
  (rdrand (rv)            #x0f #xc7 /6)
  (rdseed (rv)            #x0f #xc7 /7)
  (adcx (ry r/my)         #x66 #x0f #x38 #xf6 /r)
  (adox (ry r/my)         #xf3 #x0f #x38 #xf6 /r)
  (ud0 (rv r/mv)          #x0f #xff /r)
  (ud1 (rv r/mv)          #x0f #xb9 /r)
  (endbr32 ()             #xf3 #x0f #x1e #xfb)
  (rdsspd (r32)           #xf3 #x0f #x1e /1)
  (rdsspq (r64)           #xf3 rex.w #x0f #x1e /1)
  (incsspd (r32)          #xf3 #x0f #xae /5)
  (incsspq (r64)          #xf3 rex.w #x0f #xae /5))

;;; Bit manipulation

(define-instructions
  (andn (ry ry r/my)      vex.128 #x0f #x38 #xf2 /r)
  (blsr (ry r/my)         vex.128 #x0f #x38 #xf3 /1)
  (blsmsk (ry r/my)       vex.128 #x0f #x38 #xf3 /2)
  (blsi (ry r/my)         vex.128 #x0f #x38 #xf3 /3)
  (bzhi (ry r/my ry)      vex.128 #x0f #x38 #xf5 /r)
  (pext (ry ry r/my)      vex.128 #xf3 #x0f #x38 #xf5 /r)
  (pdep (ry ry r/my)      vex.128 #xf2 #x0f #x38 #xf5 /r)
  (mulx (ry ry r/my)      vex.128 #xf2 #x0f #x38 #xf6 /r)
  (bextr (ry r/my ry)     vex.128 #x0f #x38 #xf7 /r)
  (shlx (ry r/my ry)      vex.128 #x66 #x0f #x38 #xf7 /r)
  (sarx (ry r/my ry)      vex.128 #xf3 #x0f #x38 #xf7 /r)
  (shrx (ry r/my ry)      vex.128 #xf2 #x0f #x38 #xf7 /r)
  (rorx (ry r/my imm8)    vex.128 #xf2 #x0f #x3a #xf0 /r))
