;;;; Shifts by a variable, and the counting and testing of bits, on fixnums and words in line.

(defun emit-count-load (count type)
  "Put in CL how far to shift, and return whether that is to the left."
  (emit `(mov rcx ,count) '(sar rcx 3))
  (unless (left-count-p type)
    (emit '(neg ecx)))
  (left-count-p type))

(extend-function emit-variable-shift (one count slow) previous
  (let ((type (argument-type 1)))
    (cond ((not (or (right-count-p type) (and (left-count-p type) (not (may-overflow-p)))))
           (funcall previous one count slow))
          ((emit-count-load count type) (emit `(mov r11 ,one) '(shl r11 cl)))
          (t (emit `(mov r11 ,one) '(sar r11 cl) '(and r11 -8))))))

(define-primitive %shift-word-by (word count) (:pure t)
  (let ((left (emit-count-load count (argument-type 1))))
    (emit-move result word)
    (emit `(,(if left 'shl 'shr) ,result cl))))

;;; These take a fixnum that is not negative or an unboxed word, and give a fixnum.

(defun bit-count-range (types arguments)
  (declare (ignore arguments))
  (range-type 0 (if (fixnum-type-p (first types)) (integer-length (type-high (first types))) 64)))

;; Not every processor has POPCNT, so the bits are summed in ever wider fields.
(define-primitive %bit-count (bits) (:type 'bit-count-range :pure t)
  (emit-move result bits)
  (emit `(mov r11 ,result) '(shr r11 1) '(mov rcx #x5555555555555555) '(and r11 rcx)
        `(sub ,result r11)
        `(mov r11 ,result) '(shr r11 2) '(mov rcx #x3333333333333333) '(and r11 rcx)
        `(and ,result rcx) `(add ,result r11)
        `(mov r11 ,result) '(shr r11 4) `(add ,result r11) '(mov rcx #x0f0f0f0f0f0f0f0f)
        `(and ,result rcx)
        '(mov rcx #x0101010101010101) `(imul ,result rcx) `(shr ,result 56) `(shl ,result 3)))

(define-primitive %bit-length (bits) (:type 'bit-count-range :pure t)
  (let ((tag-bits (if (word-holder-p (first (operation-arguments *operation*))) 0 3)))
    (emit `(mov rcx ,(1- tag-bits)) `(bsr r11 ,bits) '(cmove r11 rcx)
          `(lea ,result (mem (* r11 8) ,(* 8 (- 1 tag-bits)))))))

(defmacro define-bit-counter (name primitive)
  `(define-unary-specializer ,name (integer)
     `(((or (%known 'word-range-p ,integer) (and (%fixnump ,integer) (>= ,integer 0)))
        (,',primitive ,integer))
       (t (%assume (%unspecialized (,',name ,integer)) '(0 . ,(* 64 +longest-vector+)))))))

(define-bit-counter logcount %bit-count)
(define-bit-counter integer-length %bit-length)

(define-specializer logbitp (form arguments)
  (and (= (length arguments) 2)
       (with-arguments-bound arguments
         (lambda (index integer)
           `(if (and (%fixnump ,index) (<= 0 ,index 63)
                     (or (%known 'word-range-p ,integer) (%fixnump ,integer)))
                (oddp (ash ,integer (- ,index)))
                (integer-bit-p ,index ,integer))))))

(define-specializer ldb (form arguments)
  (and (= (length arguments) 2)
       (byte-form-p (first arguments))
       (destructuring-bind (size position) (rest (first arguments))
         (and (typep size '(integer 0 60))
              (not (integerp position))
              (with-arguments-bound (list position (second arguments))
                (lambda (position integer)
                  `(logand (if (and (%fixnump ,position) (<= 0 ,position 63))
                               (ash ,integer (- ,position))
                               (load-field ,size ,position ,integer))
                           ,(field-mask size 0))))))))

(define-specializer dpb (form arguments)
  (and (= (length arguments) 3)
       (byte-form-p (second arguments))
       (destructuring-bind (size position) (rest (second arguments))
         (and (typep size '(integer 0 32))
              (not (integerp position))
              (with-arguments-bound (list (first arguments) position (third arguments))
                (lambda (new position integer)
                  (let ((mask (field-mask size 0)))
                    `(if (and (%fixnump ,position) (<= 0 ,position ,(- 60 size)))
                         (logior (ash (logand ,new ,mask) ,position)
                                 (logandc2 ,integer (ash ,mask ,position)))
                         (store-field ,new ,size ,position ,integer)))))))))
