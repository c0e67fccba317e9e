;;;; Asks the processor what it is. Works on Linux too.
;;;;
;;;; (load "cpuid.lisp") (describe-processor)

(defun cpuid (leaf)
  "EAX, EBX, ECX and EDX for LEAF, as sixteen octets."
  (let ((result (make-array 16 :element-type '(unsigned-byte 8))))
    #asm(mov rax, %leaf
         xor ecx, ecx
         cpuid
         mov [%result], eax
         mov [%result + 4], ebx
         mov [%result + 8], ecx
         mov [%result + 12], edx)
    result))

(defun cpuid-text (leaf &rest registers)
  "The characters in the REGISTERS, numbered from 0 for EAX."
  (let ((result (cpuid leaf)))
    (loop for register in registers
          append (map 'list #'code-char
                      (remove 0 (subseq result (* 4 register) (* 4 (1+ register))))))))

(defparameter *processor-features*
  '((:sse2 3 26) (:sse3 2 0) (:ssse3 2 9) (:fma 2 12) (:sse4.1 2 19) (:sse4.2 2 20) (:popcnt 2 23)
    (:aes 2 25) (:avx 2 28) (:rdrand 2 30) (:hypervisor 2 31))
  "Each name, with its register and its bit in leaf 1.")

(defun processor-features ()
  (loop with result = (cpuid 1)
        for (name register bit) in *processor-features*
        when (logbitp (mod bit 8) (aref result (+ (* 4 register) (floor bit 8))))
          collect name))

(defun describe-processor ()
  (format t "vendor:   ~a~%model:    ~a~%features:~{ ~a~}~%"
          (coerce (cpuid-text 0 1 3 2) 'string)
          (coerce (loop for leaf from #x80000002 to #x80000004 append (cpuid-text leaf 0 1 2 3))
                  'string)
          (processor-features))
  (values))
