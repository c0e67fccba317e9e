;;;; The bits of simple bit vectors, singly and in runs. The caller has checked the bounds.
;;;;
;;;; Bit N is bit N mod 8 of octet N/8. Work on a run goes to a routine wherever all its vectors are
;;;; at the start of an octet, and elsewhere by fields of up to 32 bits.

;;; One bit

(defun bit-operand (vector index)
  "Check INDEX, and return the word of VECTOR that has that bit. R11 gets a mask for it."
  (element-operand vector index 8)
  (emit `(mov rcx ,index) '(shr ecx 3) '(mov r11d 1) '(shl r11 cl) `(mov rcx ,index) '(shr rcx 9))
  (limb-operand vector 'rcx))

(defun emit-bit-load (result place)
  (emit `(and r11 ,place) '(neg r11) '(sbb r11d r11d) '(and r11d 8) `(mov ,result r11)))

(defun emit-bit-store (place bit)
  (with-labels (set done)
    (emit `(test ,bit ,bit) `(jne ,set) '(not r11) `(and ,place r11) `(jmp ,done)
          set `(or ,place r11) done)))

(define-primitive %bit (vector (index :fixnum)) (:type +fixnum-type+)
  (emit-bit-load result (bit-operand vector index)))

(define-primitive %set-bit (vector (index :fixnum) bit) (:kind :effect :returns 2)
  (emit-bit-store (bit-operand vector index) bit))

;;; Fields

(define-inline low-bits (integer size)
  (logand integer (1- (ash 1 size))))

(define-inline bit-field (vector index)
  "An integer whose low 32 bits are those of VECTOR from INDEX. Any past its end mean nothing."
  (ash (raw-octets 8 vector (ash index -3)) (- (logand index 7))))

(define-inline store-bit-field (vector index size field)
  "The SIZE bits from INDEX must lie within one aligned group of 32."
  (declare (%unchecked))
  (let ((offset (* 4 (ash index -5)))
        (position (logand index 31)))
    (setf (raw-octets 4 vector offset)
          (if (= size 32)
              field
              (merge-bits (ash (low-bits -1 size) position) (ash (low-bits field size) position)
                          (raw-octets 4 vector offset))))))

(defmacro do-bit-runs ((size count index &rest other-indices) &key octets field)
  "Move the variables INDEX and OTHER-INDICES on by COUNT bits. At each step, evaluate OCTETS for
SIZE bits that make a multiple of 16 octets, or FIELD for as many as STORE-BIT-FIELD can at INDEX."
  `(while (> ,count 0)
     (let* ((octets-p (and (>= ,count 128) (not (logtest (logior ,index ,@other-indices) 7))))
            (,size (if octets-p (logand ,count -128) (min ,count (- 32 (logand ,index 31))))))
       (if octets-p ,octets ,field)
       (decf ,count ,size)
       ,@(mapcar (lambda (variable) `(incf ,variable ,size)) (cons index other-indices)))))

;;; Combining. Any function of two bits A and B is the exclusive or of some of the terms 1, A, B and
;;; A and B together. Bits 0 to 3 of TERMS say which.

(define-inline bit-address (vector index)
  (+ (* 8 (1+ (%address-of vector))) (ash index -3)))

(defun combine-bits (terms result start one one-start other other-start count)
  "Store COUNT bits in RESULT, each that function of a bit of ONE and a bit of OTHER."
  (declare (%unchecked))
  (macrolet ((term (bit field)
               `(if (logtest terms ,(ash 1 bit)) ,field 0)))
    (do-bit-runs (size count start one-start other-start)
      :octets (combine-octets terms (ash size -3) (bit-address result start)
                              (bit-address one one-start) (bit-address other other-start))
      :field (let ((a (bit-field one one-start))
                   (b (bit-field other other-start)))
               (store-bit-field result start size
                                (logxor (term 0 -1) (term 1 a) (term 2 b)
                                        (term 3 (logand a b))))))))

(defun fill-bits (vector bit start end)
  (combine-bits bit vector start vector start vector start (- end start)))

(defun copy-bits (target start source from count)
  (if (and (eq target source) (< from start (+ from count)))
      (let ((spare (allocate-object (header-of :bits) count 0)))
        (copy-bits spare 0 source from count)
        (copy-bits target start spare 0 count))
      (combine-bits #b0010 target start source from source from count)))

;;; Counting and comparing

(defun count-ones (vector start end)
  (declare (%unchecked))
  (let ((ones 0)
        (count (- end start)))
    (do-bit-runs (size count start)
      :octets (incf ones (count-octet-bits vector (ash start -3) (ash size -3)))
      :field (incf ones (count-half-limb-bits (low-bits (bit-field vector start) size))))
    ones))

(defun count-same-bits (one start other from count)
  "How many bits in a row are the same in two vectors, up to COUNT."
  (declare (%unchecked))
  (let ((origin start))
    (macrolet ((stop-within (size)
                 `(let ((difference (low-bits (logxor (bit-field one start) (bit-field other from))
                                              ,size)))
                    (unless (= difference 0)
                      (return-from count-same-bits
                        (+ (- start origin) (%fixnum-length (logandc1 difference
                                                                      (1- difference)))))))))
      (do-bit-runs (size count start from)
        :octets (let ((same (* 8 (count-same-octets one (ash start -3) other (ash from -3)
                                                    (ash size -3)))))
                  (when (< same size)
                    (incf start same)
                    (incf from same)
                    (stop-within 8)))
        :field (stop-within size)))
    (- start origin)))

(defun find-bit (bit vector start end)
  "The index of the first BIT in VECTOR from START to END, or NIL."
  (do ((index start (1+ index)))
      ((>= index end) nil)
    (cond ((= (- index start) 8)
           ;; After eight that are not BIT, it is the first to differ from the one eight before it.
           (incf index (count-same-bits vector index vector start (- end index)))
           (return (and (< index end) index)))
          ((eq (%bit vector index) bit) (return index)))))
