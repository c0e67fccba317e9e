;;;; Integers as rows of bits: the logical operations, and byte specifiers.

(defmacro define-logical-operations (&rest rows)
  `(progn ,@(mapcar (lambda (row)
                      (destructuring-bind (name form documentation) row
                        `(define-inline ,name (one other) ,documentation ,form)))
                    rows)))

(define-logical-operations
  (lognand (lognot (logand one other)) "The bits that are not set in both.")
  (lognor (lognot (logior one other)) "The bits that are set in neither.")
  (logandc1 (logand (lognot one) other) "The bits that are clear in ONE and set in OTHER.")
  (logandc2 (logand one (lognot other)) "The bits that are set in ONE and clear in OTHER.")
  (logorc1 (logior (lognot one) other) "The bits that are clear in ONE or set in OTHER.")
  (logorc2 (logior one (lognot other)) "The bits that are set in ONE or clear in OTHER."))

(defun logeqv (&rest integers)
  "The bits that are clear in an even number of INTEGERS."
  (let ((result -1))
    (dolist (integer integers result)
      (setq result (lognot (logxor result integer))))))

(define-inline-case logeqv (one other)
  (lognot (logxor one other)))

(defmacro define-boole (&rest rows)
  (let ((number -1))
    `(progn ,@(mapcar (lambda (row)
                        `(defconstant ,(first row) ,(incf number)
                           ,(format nil "Makes BOOLE return ~a." (second row))))
                      rows)
            (defun boole (operation one other)
              "The bitwise OPERATION, one of the BOOLE- constants, of the integers ONE and OTHER."
              (require-integer one)
              (require-integer other)
              (case operation
                ,@(mapcar (lambda (row) (list (position row rows) (second row))) rows)
                (t (reject-type operation '(integer 0 ,number))))))))

(define-boole
  (boole-clr 0) (boole-set -1) (boole-1 one) (boole-2 other)
  (boole-c1 (lognot one)) (boole-c2 (lognot other))
  (boole-and (logand one other)) (boole-ior (logior one other))
  (boole-xor (logxor one other)) (boole-eqv (logeqv one other))
  (boole-nand (lognand one other)) (boole-nor (lognor one other))
  (boole-andc1 (logandc1 one other)) (boole-andc2 (logandc2 one other))
  (boole-orc1 (logorc1 one other)) (boole-orc2 (logorc2 one other)))

(defun count-half-limb-bits (bits)
  "How many of 32 BITS are set, summed in ever wider fields at once."
  (let* ((bits (logand bits #xffffffff))
         (pairs (- bits (logand (ash bits -1) #x55555555)))
         (nibbles (+ (logand pairs #x33333333) (logand (ash pairs -2) #x33333333)))
         (octets (logand (+ nibbles (ash nibbles -4)) #x0f0f0f0f)))
    (logand (ash (* octets #x01010101) -24) #xff)))

(defun logcount (integer)
  "How many bits of INTEGER differ from its sign."
  (let ((natural (if (< (require-integer integer) 0) (lognot integer) integer))
        (count 0))
    (if (%fixnump natural)
        (+ (count-half-limb-bits natural) (count-half-limb-bits (ash natural -32)))
        (dotimes (index (* 2 (%limb-count natural)) count)
          (incf count (count-half-limb-bits (half-limb natural index)))))))

(defun integer-bit-p (index integer)
  (check-index index)
  (if (and (bignump integer) (< index (* 64 (%limb-count integer))))
      (oddp (ash (half-limb integer (ash index -5)) (- (logand index 31))))
      (oddp (ash integer (- index)))))

(define-inline logbitp (index integer)
  "Whether bit INDEX of INTEGER is set."
  (if (and (%fixnump index) (%fixnump integer) (>= index 0))
      (oddp (ash integer (- index)))
      (integer-bit-p index integer)))

;;; Bytes

(defun byte (size position)
  "A specifier of the SIZE bits from POSITION up."
  (cons (check-index size) (check-index position)))

(defun byte-size (specifier)
  "How many bits the byte SPECIFIER has."
  (check-index (car specifier)))

(defun byte-position (specifier)
  "The number of the lowest bit of the byte SPECIFIER."
  (check-index (cdr specifier)))

(defun load-field (size position integer)
  (check-index size)
  (check-index position)
  (cond ((and (%fixnump integer) (< size 60)) (logand (ash integer (- position)) (1- (ash 1 size))))
        ((and (>= (require-integer integer) 0) (>= (+ size position) (integer-length integer)))
         (ash integer (- position)))
        (t (integer-field integer size (min position (integer-length integer))))))

(define-inline merge-bits (mask new integer)
  (logxor integer (logand (logxor integer new) mask)))

(defun field-mask (size position)
  (ash (1- (ash 1 (check-index size))) (check-index position)))

(defun store-field (new size position integer)
  (merge-bits (field-mask size position) (ash new position) integer))

(defun ldb (specifier integer)
  "The byte SPECIFIER of INTEGER, moved down to bit 0."
  (load-field (byte-size specifier) (byte-position specifier) integer))

(defun dpb (new specifier integer)
  "INTEGER with its byte SPECIFIER replaced by the low bits of NEW."
  (store-field new (byte-size specifier) (byte-position specifier) integer))

(define-inline ldb-test (specifier integer)
  "Whether any bit of the byte SPECIFIER of INTEGER is set."
  (not (eql (ldb specifier integer) 0)))

(defun mask-field (specifier integer)
  "INTEGER with all its bits cleared but the byte SPECIFIER."
  (ash (ldb specifier integer) (byte-position specifier)))

(defun deposit-field (new specifier integer)
  "INTEGER with its byte SPECIFIER replaced by the same byte of NEW."
  (merge-bits (field-mask (byte-size specifier) (byte-position specifier)) new integer))

(defun small-constant-p (form)
  (and (%fixnump form) (<= 0 form 64)))

(defun load-field-form (size position integer)
  (cond ((not (small-constant-p size)) `(load-field ,size ,position ,integer))
        ((eql position 0) `(logand ,integer ,(field-mask size 0)))
        ((small-constant-p position) `(logand (ash ,integer ,(- position)) ,(field-mask size 0)))
        ;; Shifting a bignum would copy all of it.
        (t `(let ((position (check-index ,position))
                  (integer ,integer))
              (logand (if (%fixnump integer)
                          (ash integer (- position))
                          (load-field ,size position integer))
                      ,(field-mask size 0))))))

(defun store-field-form (new size position integer)
  (cond ((not (small-constant-p size)) `(store-field ,new ,size ,position ,integer))
        ((small-constant-p position)
         `(logior (ash (logand ,new ,(field-mask size 0)) ,position)
                  (logand ,integer ,(lognot (field-mask size position)))))
        (t `(let ((new (logand ,new ,(field-mask size 0)))
                  (position (check-index ,position))
                  (integer ,integer))
              (merge-bits (ash ,(field-mask size 0) position) (ash new position) integer)))))

(define-compiler-macro ldb (&whole form &rest arguments)
  (if (and (= (count-conses arguments) 2) (byte-form-p (first arguments)))
      (destructuring-bind (specifier integer) arguments
        (load-field-form (second specifier) (third specifier) integer))
      form))

(define-compiler-macro dpb (&whole form &rest arguments)
  (if (and (= (count-conses arguments) 3) (byte-form-p (second arguments)))
      (destructuring-bind (new specifier integer) arguments
        (store-field-form new (second specifier) (third specifier) integer))
      form))
