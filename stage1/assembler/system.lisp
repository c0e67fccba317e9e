;;;; The rows for the system instructions: segments, descriptor tables, ports and caches.

;;; Segment, control and debug registers

(define-instructions
  (mov (r32/m16 sreg)     #x8c /r)
  (mov (r16 sreg)         o16 #x8c /r mr)
  (mov (r64 sreg)         #x8c /r mr)
  (mov (sreg r32/m16)     #x8e /r)
  (mov (sreg r16)         #x8e /r)
  (mov (sreg r64)         #x8e /r)
  (mov (r64 cr)           #x0f #x20 /r mr)
  (mov (r64 dr)           #x0f #x21 /r mr)
  (mov (cr r64)           #x0f #x22 /r)
  (mov (dr r64)           #x0f #x23 /r)
  (push (fs)              #x0f #xa0)
  (pop (fs)               #x0f #xa1)
  (push (gs)              #x0f #xa8)
  (pop (gs)               #x0f #xa9)
  (swapgs ()              #x0f #x01 #xf8)
  (clts ()                #x0f #x06)
  (wrmsr ()               #x0f #x30)
  (rdtsc ()               #x0f #x31)
  (rdmsr ()               #x0f #x32)
  (rdtscp ()              #x0f #x01 #xf9)
  (xgetbv ()              #x0f #x01 #xd0)
  (xsetbv ()              #x0f #x01 #xd1))

;;; Descriptor tables

(define-instructions
  (sgdt (m)               #x0f #x01 /0)
  (sidt (m)               #x0f #x01 /1)
  (lgdt (m)               #x0f #x01 /2)
  (lidt (m)               #x0f #x01 /3)
  (lldt (r/m16)           #x0f #x00 /2)
  (ltr (r/m16)            #x0f #x00 /3))

(define-instruction-family (name digit)
    ((sldt /0) (str /1))
  `(,name (r32/m16)       #x0f #x00 ,digit)
  `(,name (r16)           o16 #x0f #x00 ,digit)
  `(,name (r64)           #x0f #x00 ,digit))

;;; Interrupts and far transfers

(define-instructions
  (cli ()                 #xfa)
  (sti ()                 #xfb)
  (hlt ()                 #xf4)
  (iretq ()               rex.w #xcf)
  (retf ()                #xcb)
  (retf (imm16)           #xca)
  (retfq ()               rex.w #xcb)
  (retfq (imm16)          rex.w #xca)
  (call (m48)             #xff /3)
  (jmp (m48)              #xff /5)
  (syscall ()             #x0f #x05)
  (sysretq ()             rex.w #x0f #x07))

;;; Ports

(define-instruction-family (register input output low-bit &rest size)
    ((al insb outsb 0) (ax insw outsw 1 o16) (eax insd outsd 1))
  `(in (,register imm8)   ,@size ,(+ #xe4 low-bit))
  `(out (imm8 ,register)  ,@size ,(+ #xe6 low-bit))
  `(in (,register dx)     ,@size ,(+ #xec low-bit))
  `(out (dx ,register)    ,@size ,(+ #xee low-bit))
  `(,input ()             ,@size ,(+ #x6c low-bit) repeatable)
  `(,output ()            ,@size ,(+ #x6e low-bit) repeatable))

;;; Caches and ordering

(define-instructions
  (invd ()                #x0f #x08)
  (wbinvd ()              #x0f #x09)
  (invlpg (m)             #x0f #x01 /7)
  (clflush (m8)           #x0f #xae /7)
  (lfence ()              #x0f #xae #xe8)
  (mfence ()              #x0f #xae #xf0)
  (sfence ()              #x0f #xae #xf8))
