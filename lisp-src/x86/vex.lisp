;;;; The vector registers, the VEX prefix, and a shorthand for rows that come in several widths.

(define-asm-registers '(mm) 8 0 0 '(mm0 mm1 mm2 mm3 mm4 mm5 mm6 mm7))
(define-asm-registers '(xmm0-7 xmm0) 16 0 0 '(xmm0))
(define-asm-registers '(xmm0-7) 16 1 0 '(xmm1 xmm2 xmm3 xmm4 xmm5 xmm6 xmm7))
(define-asm-registers '(xmm8-15) 16 8 0 '(xmm8 xmm9 xmm10 xmm11 xmm12 xmm13 xmm14 xmm15))
(define-asm-registers '(ymm0-7) 32 0 0 '(ymm0 ymm1 ymm2 ymm3 ymm4 ymm5 ymm6 ymm7))
(define-asm-registers '(ymm8-15) 32 8 0 '(ymm8 ymm9 ymm10 ymm11 ymm12 ymm13 ymm14 ymm15))

(define-operand-types :register '((mm) (xmm nil xmm0-7 xmm8-15) (ymm nil ymm0-7 ymm8-15)
                                  (xmm0-7) (xmm8-15) (ymm0-7) (ymm8-15)))
(define-operand-types :implied '((xmm0)))
(define-operand-types :r/m '((vmx) (vmy)))

;;; A VEX row is written like any other, with vex.128 or vex.256 in front. The prefix packs the
;;; row's own prefix, its REX bits and the 0F escape into two or three bytes, and adds a register.

(defparameter *vex-implied-prefixes* '(nil #x66 #xf3 #xf2)
  "The prefix that each value of VEX.pp stands for.")

(defun opcode-map (opcode)
  "For a list of octets: 1 after the escape 0F, 2 after 0F 38, 3 after 0F 3A, else 0."
  (if (eql (first opcode) #x0f)
      (case (second opcode) (#x38 2) (#x3a 3) (t 1))
      0))

(defun opcode-after-escape (opcode)
  (nthcdr (min 2 (opcode-map opcode)) opcode))

(defun operand-in-role (role row operands)
  (let ((index (position role (row-roles row))))
    (and index (nth index operands))))

(defun check-gather (row operands)
  (destructuring-bind (destination memory mask) operands
    (unless (member (asm-size memory) (list nil (if (zerop (row-rex row)) 4 8)))
      (asm-error "the elements in memory have the wrong size"))
    (unless (/= (asm-number destination) (asm-number (asm-index memory)) (asm-number mask))
      (asm-error "the destination, index and mask of a gather must be different registers"))))

(defun emit-vex-opcode (row rex operands)
  (when (row-flag-p row 'gather)
    (check-gather row operands))
  (let* ((extra (operand-in-role :vvvv row operands))
         (map (opcode-map (row-opcode row)))
         ;; The register and the bits R, X and B are stored inverted.
         (vvvv-l-pp (logior (ash (logxor (if extra (asm-number extra) 0) 15) 3)
                            (if (row-flag-p row 'vex.256) 4 0)
                            (position (row-prefix row) *vex-implied-prefixes*)))
         (rxb (ash (logxor (logand rex 7) 7) 5)))
    (cond ((and (= map 1) (not (logtest rex #b1011)))
           (emit-octet *asm-code* #xc5)
           (emit-octet *asm-code* (logior (logand rxb #x80) vvvv-l-pp)))
          (t (emit-octet *asm-code* #xc4)
             (emit-octet *asm-code* (logior rxb map))
             (emit-octet *asm-code* (logior (ash (logand rex 8) 4) vvvv-l-pp))))
    (emit-octet *asm-code* (first (opcode-after-escape (row-opcode row))))))

(push (cons 'vex.128 'emit-vex-opcode) *row-encoders*)
(push (cons 'vex.256 'emit-vex-opcode) *row-encoders*)
(push 'gather *row-flags*)

;;; Most vector instructions have the same opcode in their MMX, SSE and AVX forms.

(defun vector-row (form instruction add-v-p)
  (destructuring-bind (kind types &rest tokens) form
    (destructuring-bind (name &rest encoding) instruction
      (ecase kind
        (mmx `(,name ,types ,@(rest encoding) ,@tokens))
        (sse `(,name ,types ,@encoding ,@tokens))
        ((vex.128 vex.256)
         `(,(if add-v-p (symbolicate "V" name) name) ,types ,kind ,@encoding ,@tokens))))))

(defun add-vector-instructions (forms instructions)
  (dolist (instruction instructions)
    (add-instruction-rows
     (mapcar (lambda (form) (vector-row form instruction (assq 'sse forms))) forms))))

(defmacro define-vector-instructions (forms &rest instructions)
  "Adds a row for each of INSTRUCTIONS, (NAME ENCODING...), in each of FORMS, (KIND TYPES TOKEN...).
An MMX form drops the prefix 66. Beside an SSE form, VEX.128 and VEX.256 put a V before the name."
  `(add-vector-instructions ',forms ',instructions))
