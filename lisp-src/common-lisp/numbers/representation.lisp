;;;; How numbers are held: their type tests, and the primitives that make them and take them apart.
;;;;
;;;; A single float is its bits over the byte +SINGLE-BYTE+. A double float is its bits plus a bias,
;;;; rotated so that three bits of the exponent become the tag. If those do not come out as
;;;; +DOUBLE-TAG+, it is boxed. The bias spares zero, and all from 2^-63 to 2^65.

(defconstant +single-byte+ #x0a)
(defconstant +double-tag+ 4)
(defconstant +double-rotation+ 5)

(defconstant +compound-number-type+
  (logxor +number-type+ +integer-type+ +single-type+ +double-type+)
  "The compiler's type for ratios and complexes.")

(defconstant most-positive-fixnum #xfffffffffffffff "The greatest integer that needs no memory.")
(defconstant most-negative-fixnum #x-1000000000000000 "The least integer that needs no memory.")

;;; Types

(setq *type-tests*
      (append *type-tests*
              (mapcar (lambda (row) (apply #'make-type-test row))
                      `((:single ,+single-type+ ,+single-type+ :byte ,+single-byte+ single-float)
                        (:small-double ,+double-type+ 0 :tag ,+double-tag+ double-float)
                        (:boxed-double ,+double-type+ 0 :header ,(header-byte :double) double-float)
                        (:ratio ,+compound-number-type+ 0 :header ,(header-byte :ratio) ratio)
                        (:complex ,+compound-number-type+ 0 :header ,(header-byte :complex)
                                  complex)))))

(define-inline bignump (object)
  (%typep object :bignum))

(define-inline ratiop (object)
  (%typep object :ratio))

(define-inline single-float-p (object)
  (%typep object :single))

(define-inline double-float-p (object)
  (or (%typep object :small-double) (%typep object :boxed-double)))

(define-inline complexp (object)
  "Whether OBJECT is a complex number."
  (%typep object :complex))

(define-inline floatp (object)
  "Whether OBJECT is a float."
  (or (single-float-p object) (double-float-p object)))

(define-inline rationalp (object)
  "Whether OBJECT is an integer or a ratio."
  (or (integerp object) (ratiop object)))

(define-inline numberp (object)
  "Whether OBJECT is a number."
  (or (%fixnump object) (%typep object :small-double) (single-float-p object)
      (%typep object :boxed-number)))

(define-inline realp (object)
  "Whether OBJECT is a rational or a float."
  (and (numberp object) (not (complexp object))))

(defun wide-constant-type (object)
  (cond ((%fixnump object) +fixnum-type+)
        ((bignump object) +bignum-type+)
        ((single-float-p object) +single-type+)
        ((double-float-p object) +double-type+)
        ((numberp object) +compound-number-type+)
        (t (logxor +any-type+ +list-type+ +number-type+))))

(defmacro define-number-checks (&rest rows)
  "Each (NAME PREDICATE TYPE DESCRIPTION) defines a function that returns what passes."
  `(progn ,@(mapcar (lambda (row)
                      (destructuring-bind (name predicate type description) row
                        `(define-inline ,name (object)
                           (if (,predicate object)
                               object
                               (reject-argument object ',type ,description)))))
                    rows)))

(define-number-checks
  (require-number numberp number "a number")
  (require-real realp real "a real number")
  (require-rational rationalp rational "a rational number")
  (require-integer integerp integer "an integer")
  (require-float floatp float "a float"))

(defun signal-arithmetic-error (type operation &rest operands)
  (raise type (list :operation operation :operands operands) "~s ~a" (cons operation operands)
         (case type
           (division-by-zero "divides by zero")
           (floating-point-overflow "is too large for a float")
           (t "has no defined value"))))

;;; Ratios and complexes

(define-primitive %make-number ((type nil :constant) (one nil :any) (other nil :any))
    (:type +compound-number-type+ :pure t :allocates t)
  (emit-allocation result +other-tag+ (list (object-header type 2) one other)))

(defmacro first-part (number)
  `(%object-word ,number +other-tag+ 1))

(defmacro second-part (number)
  `(%object-word ,number +other-tag+ 2))

(defun numerator (rational)
  "The numerator of RATIONAL in its lowest terms."
  (if (ratiop rational) (first-part rational) (require-rational rational)))

(defun denominator (rational)
  "The denominator of RATIONAL in its lowest terms, which is positive."
  (if (ratiop (require-rational rational)) (second-part rational) 1))

(defun realpart (number)
  "The real part of NUMBER."
  (if (complexp number) (first-part number) (require-number number)))

(defun imagpart (number)
  "The imaginary part of NUMBER. That of a real is zero times the number."
  (if (complexp number) (second-part number) (* 0 number)))

;;; The bits of floats. No primitive here checks its arguments.

(defun load-double-bias (register)
  `((mov ,(narrow register 4) 9) (shl ,register 58)))

(defun emit-each (instructions)
  (setq *code* (revappend instructions *code*)))

(defun emit-double-bits (operand)
  "Leave in R11 the bits of the double float OPERAND."
  (with-labels (boxed done)
    (emit-move 'r11 operand)
    (emit '(test r11b 1) `(jne ,boxed) `(ror r11 ,+double-rotation+))
    (emit-each (load-double-bias 'rcx))
    (emit '(sub r11 rcx) done)
    (out-of-line (boxed)
      (emit `(mov r11 ,(word-operand 'r11 +other-tag+ 1)) `(jmp ,done)))))

(defun emit-double-value (result)
  "RESULT gets the double float whose bits are in R11. This may allocate."
  (with-labels (box done)
    (emit-each (load-double-bias result))
    (emit `(add ,result r11) `(rol ,result ,+double-rotation+))
    (emit-tag-test result +double-tag+)
    (emit `(jne ,box) done)
    (out-of-line (box)
      (emit-allocation result +other-tag+ (list (object-header :double 1) 'r11))
      (emit `(jmp ,done)))))

(defun emit-double-load (register operand)
  (emit-double-bits operand)
  (emit `(movq ,register r11)))

(defun emit-single-value (result)
  "RESULT gets the single float in XMM14."
  (emit `(movd ,(narrow result 4) xmm14) `(shl ,result 32) `(or ,result ,+single-byte+)))

(defmacro define-double-primitive (name parameters &body body)
  "Define a primitive whose BODY leaves the bits of a double float in R11."
  `(define-primitive ,name ,parameters (:type +double-type+ :allocates t)
     ,@body
     (emit-double-value result)))

(define-primitive %double-high (double) (:type +fixnum-type+ :pure t)
  (emit-double-bits double)
  (emit '(shr r11 32) `(lea ,result (mem (* r11 8)))))

(define-primitive %double-low (double) (:type +fixnum-type+ :pure t)
  (emit-double-bits double)
  (emit '(mov r11d r11d) `(lea ,result (mem (* r11 8)))))

;; The greatest power of two that is at most the size of DOUBLE, as its exponent.
(define-primitive %binary-exponent (double) (:type +fixnum-type+ :pure t)
  (emit-double-bits double)
  (emit '(add r11 r11) '(shr r11 53) `(lea ,result (mem (* r11 8) ,(* 8 -1023)))))

(define-double-primitive %double-from-halves (high low)
  (emit `(mov r11 ,high) '(shl r11 29) `(mov rcx ,low) '(shr rcx 3) '(or r11 rcx)))

(define-primitive %single-bits (single) (:type +fixnum-type+ :pure t)
  (emit-move result single)
  (emit `(shr ,result 29)))

(define-primitive %single-from-bits (bits) (:type +single-type+ :pure t)
  (emit-move result bits)
  (emit `(shl ,result 29) `(or ,result ,+single-byte+)))

(define-inline double-high (double)
  (%double-high double))

(define-inline double-low (double)
  (%double-low double))

(define-inline double-from-halves (high low)
  (%double-from-halves high low))

(define-inline single-bits (single)
  (%single-bits single))

(define-inline single-from-bits (bits)
  (%single-from-bits bits))

(define-double-primitive %double-ref (vector index)
  (emit `(mov r11 (qword ,vector ,index ,(- 8 +other-tag+)))))

(define-primitive %set-double (vector index value) (:kind :effect :returns 2)
  (emit-double-bits value)
  (emit `(mov (qword ,vector ,index ,(- 8 +other-tag+)) r11)))

;;; Conversions and arithmetic, which give an infinity or a NaN where the result is out of range

(define-double-primitive %fixnum-to-double (fixnum)
  (emit `(mov r11 ,fixnum) '(sar r11 3) '(xorps xmm14 xmm14) '(cvtsi2sd xmm14 r11)
        '(movq r11 xmm14)))

(define-primitive %fixnum-to-single (fixnum) (:type +single-type+ :pure t)
  (emit `(mov r11 ,fixnum) '(sar r11 3) '(xorps xmm14 xmm14) '(cvtsi2ss xmm14 r11))
  (emit-single-value result))

(define-double-primitive %single-to-double (single)
  (emit `(mov r11 ,single) '(shr r11 32) '(movd xmm14 r11d) '(cvtss2sd xmm14 xmm14)
        '(movq r11 xmm14)))

(define-primitive %double-to-single (double) (:type +single-type+ :pure t)
  (emit-double-load 'xmm14 double)
  (emit '(cvtsd2ss xmm14 xmm14))
  (emit-single-value result))

(defmacro define-double-roundings (&rest rows)
  `(progn ,@(mapcar (lambda (row)
                      `(define-primitive ,(first row) (double) (:type +fixnum-type+ :pure t)
                         (emit-double-load 'xmm14 double)
                         (emit '(,(second row) r11 xmm14) `(lea ,result (mem (* r11 8))))))
                    rows)))

(define-double-roundings (%truncate-double cvttsd2si) (%round-double cvtsd2si))

(defmacro define-double-operations (&rest rows)
  `(progn ,@(mapcar (lambda (row)
                      `(define-double-primitive ,(first row) (one other)
                         (emit-double-load 'xmm14 one)
                         (emit-double-load 'xmm15 other)
                         (emit '(,(second row) xmm14 xmm15) '(movq r11 xmm14))))
                    rows)))

(define-double-operations
  (%add-doubles addsd) (%subtract-doubles subsd) (%multiply-doubles mulsd) (%divide-doubles divsd))

(define-double-primitive %root-of-double (double)
  (emit-double-load 'xmm14 double)
  (emit '(sqrtsd xmm14 xmm14) '(movq r11 xmm14)))

(define-primitive %double-above-p (one other) (:kind :test)
  (emit-double-load 'xmm14 one)
  (emit-double-load 'xmm15 other)
  (emit '(ucomisd xmm14 xmm15))
  :a)
