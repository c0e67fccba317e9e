;;;; The rows for the system instructions that the core leaves out.

;;; Segments and special registers

(define-instructions
  (rdfsbase (ry)          #xf3 #x0f #xae /0)
  (rdgsbase (ry)          #xf3 #x0f #xae /1)
  (wrfsbase (ry)          #xf3 #x0f #xae /2)
  (wrgsbase (ry)          #xf3 #x0f #xae /3)
  (rdpmc ()               #x0f #x33)
  (rdpid (r64)            #xf3 #x0f #xc7 /7)
  (rdpkru ()              #x0f #x01 #xee)
  (wrpkru ()              #x0f #x01 #xef)
  (verr (r/m16)           #x0f #x00 /4)
  (verw (r/m16)           #x0f #x00 /5)
  (lmsw (r/m16)           #x0f #x01 /6)
  (smsw (rv)              #x0f #x01 /4)
  (smsw (m16)             #x0f #x01 /4))

(define-instruction-family (name opcode)
    ((lss #xb2) (lfs #xb4) (lgs #xb5))
  `(,name (r16 m32)       o16 #x0f ,opcode /r)
  `(,name (r32 m48)       #x0f ,opcode /r))

(define-instruction-family (name opcode)
    ((lar #x02) (lsl #x03))
  `(,name (rv rv)         #x0f ,opcode /r)
  `(,name (rv m16)        #x0f ,opcode /r))

;;; Entering and leaving the kernel

(define-instructions
  (int1 ()                #xf1)
  (iretd ()               #xcf)
  (iretw ()               o16 #xcf)
  (sysretd ()             #x0f #x07)
  (sysenter ()            #x0f #x34)
  (sysexitq ()            rex.w #x0f #x35)
  (sysexitd ()            #x0f #x35)
  (rsm ()                 #x0f #xaa)
  (monitor ()             #x0f #x01 #xc8)
  (mwait ()               #x0f #x01 #xc9)
  (clac ()                #x0f #x01 #xca)
  (stac ()                #x0f #x01 #xcb))

;;; Caches and transactions

(define-instructions
  (wbnoinvd ()            #xf3 #x0f #x09)
  (invpcid (r64 m128)     #x66 #x0f #x38 #x82 /r)
  (clflushopt (m8)        #x66 #x0f #xae /7)
  (clwb (m8)              #x66 #x0f #xae /6)
  (cldemote (m8)          #x0f #x1c /0)
  (prefetchnta (m8)       #x0f #x18 /0)
  (prefetcht0 (m8)        #x0f #x18 /1)
  (prefetcht1 (m8)        #x0f #x18 /2)
  (prefetcht2 (m8)        #x0f #x18 /3)
  (prefetchw (m8)         #x0f #x0d /1)
  (movnti (my ry)         #x0f #xc3 /r)
  (serialize ()           #x0f #x01 #xe8)
  (xbegin (rel32)         #xc7 #xf8)
  (xabort (imm8)          #xc6 #xf8)
  (xend ()                #x0f #x01 #xd5)
  (xtest ()               #x0f #x01 #xd6))

;;; Saving the processor's state

(define-instruction-family (name name-64 opcode digit)
    ((fxsave fxsave64 #xae /0) (fxrstor fxrstor64 #xae /1)
     (xsave xsave64 #xae /4) (xrstor xrstor64 #xae /5) (xsaveopt xsaveopt64 #xae /6)
     (xrstors xrstors64 #xc7 /3) (xsavec xsavec64 #xc7 /4) (xsaves xsaves64 #xc7 /5))
  `(,name (m)             #x0f ,opcode ,digit)
  `(,name-64 (m)          rex.w #x0f ,opcode ,digit))

;;; Virtual machines

(define-instructions
  (vmcall ()              #x0f #x01 #xc1)
  (vmlaunch ()            #x0f #x01 #xc2)
  (vmresume ()            #x0f #x01 #xc3)
  (vmxoff ()              #x0f #x01 #xc4)
  (vmxon (m64)            #xf3 #x0f #xc7 /6)
  (vmclear (m64)          #x66 #x0f #xc7 /6)
  (vmptrld (m64)          #x0f #xc7 /6)
  (vmptrst (m64)          #x0f #xc7 /7)
  (vmread (r/m64 r64)     #x0f #x78 /r)
  (vmwrite (r64 r/m64)    #x0f #x79 /r)
  (invept (r64 m128)      #x66 #x0f #x38 #x80 /r)
  (invvpid (r64 m128)     #x66 #x0f #x38 #x81 /r))
