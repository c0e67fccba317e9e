;;;; How the kernel names the words of the context, of objects and of the image's header.

(defmacro context (name)
  `(%context-word ,(slot-index :context name)))

(define-setter %symbol-word (symbol index) (value)
  `(%set-symbol-word ,symbol ,index ,value))

(define-setter %object-word (object tag index) (value)
  `(%set-object-word ,object ,tag ,index ,value))

(defmacro symbol-slot (symbol name)
  `(%symbol-word ,symbol ,(slot-index :symbol name)))

(defmacro code-slot (code name)
  `(%object-word ,code +other-tag+ ,(slot-index :code name)))

(defmacro image-field (name)
  `(%load 8 (%base) ,(+ +image-code-offset+ (- +image-page+) (header-offset name))))

(defmacro raw-octets (size octets offset)
  "The integer in the SIZE bytes at OFFSET of the data of OCTETS."
  `(%load ,size ,octets (+ ,offset ,(- 8 +other-tag+))))

(defmacro kilobytes (count)
  "So many kilobytes, in words."
  (* count 128))

(define-inline code-start ()
  "The address in bytes of the code space."
  (+ (* 8 (%base)) +image-code-offset+))

(defmacro function-entry (function)
  "The address in bytes of the code of FUNCTION."
  `(%load 8 ,function ,(- 8 +function-tag+)))

(define-inline cell-address (index)
  (- (%base) (* 2 (1+ index))))

(define-inline cell-index (cell)
  (1- (ash (- (%base) (%address-of cell)) -1)))

(define-inline root-cell ()
  (%tagged (cell-address 0) +cons-tag+))

;;; Headers

(define-inline header-type (header)
  (logand (%bits header) 255))

(define-inline header-p (word)
  (and (= (logand (%bits word) 7) +immediate-tag+)
       (>= (header-type word) (header-byte-of :vector))))

(define-inline raw-header-p (header)
  (>= (header-type header) (header-byte-of :bignum)))

(define-inline header-length (header)
  (ash (%bits header) -16))

(define-inline object-words (header)
  "The size of the object that has HEADER. Its shift counts modulo 8, so that 5 stands for -3."
  (if (raw-header-p header)
      (let ((bits (ash (header-length header) (logand (+ (ash (%bits header) -8) 3) 7))))
        (logand (ash (+ bits 191) -6) -2))
      (logand (+ (header-length header) 2) -2)))

(defmacro change-type (vector type tag)
  "The new simple VECTOR, turned into an object of TYPE with TAG."
  `(let ((object ,vector))
     (setf (%load 1 object ,(- +other-tag+)) (header-byte-of ,type))
     (%tagged (%address-of object) ,tag)))

(defmacro scan-objects ((address word start end) &key pointer function code)
  "Walk the objects from START to END, which may grow. POINTER is evaluated for each WORD that is
one, and FUNCTION and CODE at the headers of those. Return the ADDRESS reached."
  `(let ((,address ,start))
     (while (< ,address ,end)
       (let ((,word (%word ,address 0)))
         (cond ((%pointer-p ,word) ,pointer)
               ((not (header-p ,word)))
               ((raw-header-p ,word) (incf ,address (1- (object-words ,word))))
               ((= (header-type ,word) (header-byte-of :function)) ,function (incf ,address))
               ((= (header-type ,word) (header-byte-of :code)) ,code)))
       (incf ,address))
     ,address))

;;; Dynamic records

(defmacro do-records ((record) &body body)
  `(do ((,record (context :dynamic) (%word ,record 0)))
       ((eq ,record 0))
     ,@body))

(define-inline catch-record-p (record)
  "Code lies above the base, and cells below it."
  (%at-or-above-p (%word record 1) (%base)))
