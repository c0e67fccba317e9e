;;;; Operands: registers, immediates and addresses, parsed from lists and sorted into classes.
;;;;
;;;; An operand belongs to several classes: eax to R32 and EAX, and 1 to every class of immediate.
;;;; A set of classes is a mask of bits, so one LOGTEST tells whether an operand suits a row.

(defparameter *operand-classes*
  '(none r8 r16 r32 r64 al ax eax rax cl dx sreg fs gs cr dr
    m8 m16 m32 m48 m64 m80 m128 m256
    one three imm8 imm16 imm32 imm64 simm32 simm8.16 simm8.32 simm8.64 rel8 rel32
    sti st0 mm xmm0 xmm0-7 xmm8-15 ymm0-7 ymm8-15 vmx vmy)
  "SIMM8.32 is a byte that the processor sign-extends to 32 bits. NONE is an absent operand.")

(defun operand-class-mask (names)
  (let ((mask 0))
    (dolist (name names mask)
      (setq mask (logior mask (ash 1 (or (position name *operand-classes*)
                                         (error "~s is not a class of operand" name))))))))

(defmacro class-mask (&rest names)
  (operand-class-mask names))

(defmacro any-memory-mask ()
  '(class-mask m8 m16 m32 m48 m64 m80 m128 m256))

(defmacro any-immediate-mask ()
  '(class-mask one three imm8 imm16 imm32 imm64 simm32 simm8.16 simm8.32 simm8.64))

(defstruct (asm-operand (:conc-name asm-)
                        (:constructor make-asm-register (name classes size number rex))
                        (:constructor make-asm-value (classes value))
                        (:constructor make-asm-memory (classes size)))
  name
  classes
  size                                  ; in bytes; NIL for memory of no stated size
  number                                ; NIL unless it is a register
  (rex 0)                               ; the REX bits that it needs as the r/m operand
  (value 0)                             ; an immediate, target or displacement: an expression
  base
  index
  scale
  segment)

(define-inline asm-class-p (operand mask)
  (logtest (asm-classes operand) mask))

(define-inline asm-memory-p (operand)
  (asm-class-p operand (class-mask m8 m16 m32 m48 m64 m80 m128 m256 vmx vmy)))

;;; Registers

(defconstant +rex-present+ #x40)
(defconstant +rex-forbidden+ #x80 "Not a bit of REX: it marks ah, ch, dh and bh.")

(defvar *asm-registers* '() "Every register, the latest first.")

(defun define-asm-registers (classes size number rex names)
  "Defines NAMES as registers, numbered from NUMBER. A NIL skips a number."
  (let ((mask (operand-class-mask classes)))
    (dolist (name names)
      (when name
        (let ((register (make-asm-register name mask size number (logior rex (ash number -3)))))
          (push register *asm-registers*)
          (define-operand-word name :register register)))
      (incf number))))

(define-asm-registers '(r64 rax) 8 0 0 '(rax))
(define-asm-registers '(r64) 8 1 0 '(rcx rdx rbx rsp rbp rsi rdi r8 r9 r10 r11 r12 r13 r14 r15))
(define-asm-registers '(r32 eax) 4 0 0 '(eax))
(define-asm-registers '(r32) 4 1 0
  '(ecx edx ebx esp ebp esi edi r8d r9d r10d r11d r12d r13d r14d r15d))
(define-asm-registers '(r16 ax) 2 0 0 '(ax))
(define-asm-registers '(r16 dx) 2 2 0 '(dx))
(define-asm-registers '(r16) 2 1 0 '(cx nil bx sp bp si di r8w r9w r10w r11w r12w r13w r14w r15w))
(define-asm-registers '(r8 al) 1 0 0 '(al))
(define-asm-registers '(r8 cl) 1 1 0 '(cl))
(define-asm-registers '(r8) 1 2 0 '(dl bl))
(define-asm-registers '(r8) 1 4 +rex-forbidden+ '(ah ch dh bh))
(define-asm-registers '(r8) 1 4 +rex-present+
  '(spl bpl sil dil r8b r9b r10b r11b r12b r13b r14b r15b))
(define-asm-registers '(sreg) 2 0 0 '(es cs ss ds))
(define-asm-registers '(sreg fs) 2 4 0 '(fs))
(define-asm-registers '(sreg gs) 2 5 0 '(gs))
(define-asm-registers '(cr) 8 0 0 '(cr0 nil cr2 cr3 cr4 nil nil nil cr8))
(define-asm-registers '(dr) 8 0 0 '(dr0 dr1 dr2 dr3 dr4 dr5 dr6 dr7))

;; These are in no class, since they occur only in addresses. [rip+8] is 8 bytes past the
;; instruction, and [rel 8] is the address 8, reached from rip.
(define-asm-registers '() 8 5 0 '(rip))
(define-asm-registers '() 4 5 0 '(eip))
(define-asm-registers '() 8 5 0 '(rel))

(defun register-number (object)
  "From 0 to 15, the 64-bit register that OBJECT names all or part of; else NIL. So ah gives 0."
  (let ((register (asm-meaning object :register)))
    (cond ((not (and register (asm-class-p register (class-mask r8 r16 r32 r64)))) nil)
          ((logtest (asm-rex register) +rex-forbidden+) (- (asm-number register) 4))
          (t (asm-number register)))))

;;; Immediates and branch targets

(defun integer-classes (value)
  (cond ((<= -128 value 127)
         (logior (class-mask imm8 imm16 imm32 imm64 simm32 simm8.16 simm8.32 simm8.64)
                 (case value (1 (class-mask one)) (3 (class-mask three)) (t 0))))
        (t (logior (if (fits-field-p value 8) (class-mask imm8) 0)
                   (if (fits-field-p value 16) (class-mask imm16) 0)
                   (if (fits-field-p value 32) (class-mask imm32) 0)
                   (if (fits-field-p value 64) (class-mask imm64) 0)
                   (if (fits-signed-p value 32) (class-mask simm32) 0)
                   (if (<= #xff80 value #xffff) (class-mask simm8.16) 0)
                   (if (<= #xffffff80 value #xffffffff) (class-mask simm8.32) 0)))))

(defun parse-value-operand (form)
  (let ((value (parse-asm-expression form)))
    (if (integerp value)
        (let ((value (wrap-to-signed-64 value)))
          (make-asm-value (logior (integer-classes value) (class-mask rel8 rel32)) value))
        ;; A value still unknown gets the full width, and is checked when it is stored.
        (make-asm-value (class-mask imm8 imm16 imm32 imm64 simm32 rel8 rel32) value))))

(define-operand-word 'short :distance (class-mask rel8))
(define-operand-word 'near :distance (class-mask rel32))

;;; Memory

(defparameter *memory-sizes*
  '((byte 1 m8) (word 2 m16) (dword 4 m32) (fword 6 m48) (qword 8 m64) (tbyte 10 m80)
    (xmmword 16 m128) (ymmword 32 m256) (tword 10 m80) (oword 16 m128) (yword 32 m256))
  "Each name for a size of memory, with its bytes and its class.")

(dolist (entry *memory-sizes*)
  (define-operand-word (first entry) :size (cons (second entry) (operand-class-mask (cddr entry)))))

(define-operand-word 'mem :size (cons nil (any-memory-mask)))

;; As a term, it adds nothing, but exempts the address from `default rel`.
(define-operand-word 'abs :absolute t)

(define-inline vector-register-p (register)
  (asm-class-p register (class-mask xmm0-7 xmm8-15 ymm0-7 ymm8-15)))

(define-inline instruction-pointer-p (register)
  (eql (asm-classes register) 0))

(defun add-address-register (memory register scale)
  (cond ((and (asm-class-p register (class-mask sreg)) (not scale) (not (asm-segment memory)))
         (setf (asm-segment memory) register))
        ((not (or (asm-class-p register (class-mask r64 r32))
                  (instruction-pointer-p register)
                  (vector-register-p register)))
         (asm-error "~a cannot be used in this address" (asm-spelling (asm-name register))))
        ((not (or scale (asm-base memory) (vector-register-p register)))
         (setf (asm-base memory) register))
        ((asm-index memory)
         (asm-error "an address has at most one base and one index register"))
        ((not (member scale '(nil 1 2 4 8)))
         (asm-error "the scale is ~s, but must be 1, 2, 4 or 8" scale))
        (t (setf (asm-index memory) register)
           (setf (asm-scale memory) scale))))

(defun add-displacement (memory expression)
  (let ((sum (asm-value memory)))
    (setf (asm-value memory)
          (cond ((eql sum 0) expression)
                ((and (integerp sum) (integerp expression)) (+ sum expression))
                (t (list #'+ expression sum))))))

(defun add-address-product (memory term)
  (let ((left (asm-meaning (second term) :register))
        (right (asm-meaning (third term) :register)))
    (cond (left (add-address-register memory left (parse-asm-constant (third term))))
          (right (add-address-register memory right (parse-asm-constant (second term))))
          (t (add-displacement memory (parse-asm-expression term))))))

(defun add-address-term (memory term)
  (cond ((integerp term) (add-displacement memory term))
        ((atom term)
         (let ((register (asm-meaning term :register)))
           (cond (register (add-address-register memory register nil))
                 ((eq (asm-kind term) :absolute))
                 (t (add-displacement memory (parse-asm-expression term))))))
        ((eq (asm-kind (car term)) :link)
         (add-displacement memory (make-asm-link (sole-asm-argument term))))
        ((and (asm-form-p term '*) (= (length (check-asm-list term)) 3))
         (add-address-product memory term))
        ((asm-form-p term '+)
         (dolist (part (cdr (check-asm-list term)))
           (add-address-term memory part)))
        (t (add-displacement memory (parse-asm-expression term)))))

(defun settle-address-index (memory)
  (let ((base (asm-base memory))
        (index (asm-index memory)))
    (cond ((or (instruction-pointer-p index) (and base (instruction-pointer-p base)))
           (asm-error "rip cannot be scaled or added to another register"))
          ((vector-register-p index)
           (setf (asm-classes memory)
                 (if (= (asm-size index) 16) (class-mask vmx) (class-mask vmy))))
          ((and base (/= (asm-size base) (asm-size index)))
           (asm-error "the registers of an address must have the same size"))
          ((/= (asm-number index) 4))
          ;; Index 100 means no index, so rsp has to change places with the base.
          ((or (asm-scale memory) (= (asm-number base) 4))
           (asm-error "rsp cannot be an index"))
          (t (setf (asm-base memory) index)
             (setf (asm-index memory) base)))))

(defun short-address-p (memory)
  "Whether MEMORY is addressed through 32-bit registers."
  (let ((register (or (asm-base memory) (asm-index memory))))
    (and register (eql (asm-size register) 4))))

(defun parse-memory-operand (size terms)
  (let ((memory (make-asm-memory (cdr size) (car size))))
    (unless (check-asm-list terms)
      (asm-error "the address is empty"))
    (dolist (term terms)
      (add-address-term memory term))
    (when (asm-index memory)
      (settle-address-index memory)
      (setf (asm-rex memory) (ash (asm-rex (asm-index memory)) 1)))
    (when (asm-base memory)
      (incf (asm-rex memory) (asm-rex (asm-base memory))))
    memory))

(defun parse-asm-operand (form)
  (let* ((word (find-asm-word (if (consp form) (car form) form)))
         (kind (and word (asm-word-kind word))))
    (cond ((atom form)
           (if (eq kind :register) (asm-word-meaning word) (parse-value-operand form)))
          ((eq kind :size) (parse-memory-operand (asm-word-meaning word) (cdr form)))
          ((eq kind :link)
           (make-asm-value (class-mask rel32) (make-asm-link (sole-asm-argument form))))
          ((eq kind :distance)
           (make-asm-value (asm-word-meaning word) (parse-asm-expression (sole-asm-argument form))))
          (t (parse-value-operand form)))))
