;;;; Unsigned integers of 64 bits, kept as machine words in the general registers.

;;; Arithmetic under a mask too wide for a fixnum. These take any integers, and give the low word.

(defmacro define-low-word-primitives (&rest names)
  `(progn ,@(mapcar (lambda (name)
                      `(define-primitive ,name (one other)
                           (:type +word-type+ :refines +integer-type+)
                         (error "~s of ~s and ~s is still there; is UNBOX-NUMBERS among the passes?"
                                ',name one other)))
                    names)))

(define-low-word-primitives %low+ %low- %low* %low-shift)

(defun keep-low-word (node)
  "Note that NODE is an integer of which only the low 64 bits matter."
  (let ((name (primitive-node-name node))
        (children (node-children node)))
    (case name
      ((%+ %- %*) (setf (node-value node)
                        (find-primitive (ecase name (%+ '%low+) (%- '%low-) (%* '%low*))))
                  (mapc #'keep-low-word children))
      ((%logand %logior %logxor) (mapc #'keep-low-word children))
      (ash (let ((count (constant-fixnum (second children))))
             (when (and count (<= 0 count 63))
               (when (> count 0)
                 (setf (node-value node) (find-primitive '%low-shift)))
               (keep-low-word (first children))))))))

(defun wide-mask-p (node)
  (let ((mask (and (eq (node-kind node) :constant) (node-value node))))
    (and (bignump mask) (< 0 mask (ash 1 64)))))

(defun keep-masked-words (program)
  "The pass that finds LOGAND with a constant of 61 to 64 bits."
  (walk-program (lambda (node)
                  (when (and (eq (primitive-node-name node) '%logand)
                             (wide-mask-p (second (node-children node))))
                    (keep-low-word (first (node-children node)))))
                program))

;;; Which operations are on words

(defun left-count-p (type)
  (and (fixnum-type-p type) (<= 0 (type-low type) (type-high type) 63)))

(defun right-count-p (type)
  (and (fixnum-type-p type) (<= -63 (type-low type) (type-high type) 0)))

(defun word-mnemonic (operation)
  (let* ((types (operation-types operation))
         (name (operation-name operation))
         (words (and (or (eql (second types) +word-type+) (eql (third types) +word-type+))
                     (word-range-p (first types)))))
    (case name
      (%low+ 'add)
      (%low- 'sub)
      (%low* 'imul)
      (%low-shift :shift)
      (%wrapping+ (and words 'add))
      (%wrapping- (and words 'sub))
      (%wrapping* (and words 'imul))
      (%logand (and words 'and))
      (%logior (and words 'or))
      (%logxor (and words 'xor))
      ((ash %wrapping-shift)
       (and (or words (and (= (first types) +word-type+) (word-range-p (second types))))
            (or (left-count-p (third types)) (right-count-p (third types)))
            :shift))
      ((%bit-count %bit-length) (and (= (second types) +word-type+) :count))
      ((mod rem %floor-remainder %truncate-remainder %floor %truncate)
       (and words (fixnum-type-p (third types)) (> (type-low (third types)) 0) :divide))
      ((%= %< %> %<= %>=)
       (and (member +word-type+ (rest types)) (every #'word-range-p (rest types)) :compare))
      (%element (and (= (first types) +word-type+) :load))
      (%set-element (and (eq (storage-name (second types)) :u64) :store)))))

(defun unboxed-word (operand type)
  (if (and (node-p operand) (integerp (node-value operand)))
      (add-unboxed '%word-constant (list (ldb (byte 64 0) (node-value operand)))
                   (new-unboxed :word))
      (add-unboxed '%unbox-word (list operand) (new-unboxed :word) (list type))))

(defun rewrite-word-operation (operation)
  (let ((instruction (word-mnemonic operation))
        (arguments (operation-arguments operation))
        (types (rest (operation-types operation))))
    (labels ((operand (index representation)
               (represented (nth index arguments) (nth index types) representation))
             (compute (name &rest operands)
               (add-unboxed-result operation name operands :word)))
      (case instruction
        (:shift (compute (if (node-p (second arguments)) '%shift-word '%shift-word-by)
                         (operand 0 :word) (operand 1 :value)))
        (:count (add-unboxed-result operation (operation-name operation) (list (operand 0 :word))
                                    :value))
        (:divide (compute '%divide-words
                          (and (memq (operation-name operation) '(%floor %truncate)) t)
                          (operand 0 :word) (operand 1 :word)))
        (:compare (add-unboxed-branch operation '%compare-words
                                      (list (operand 0 :word) (operand 1 :word))))
        (:load (compute '%load-word (first arguments) (operand 1 :value)))
        (:store (add-unboxed '%store-word
                             (list (first arguments) (operand 1 :value) (operand 2 :word))
                             nil types))
        (t (compute '%combine-words instruction (operand 0 :word) (operand 1 :word)))))))

;;; Their code

(define-primitive %word-constant ((word nil :constant)) (:pure t)
  (emit `(mov ,result ,word)))

(define-trap reject-non-integer (object)
  (reject-type object 'integer))

(define-primitive %unbox-word (integer) ()
  (with-labels (bignum done)
    (unless (argument-is-p 0 +fixnum-type+)
      (let ((fail (failure-label 'reject-non-integer-trap integer nil)))
        (emit-tag-test integer +fixnum-tag+)
        (emit `(jne ,bignum))
        (out-of-line (bignum)
          (emit-type-test integer (find-type-test :bignum) fail)
          (emit `(jne ,fail) `(mov ,result ,(word-operand integer +other-tag+ 1)) `(jmp ,done)))))
    (emit-move result integer)
    (emit `(sar ,result 3) done)))

(define-primitive %word-to-fixnum (word) (:pure t)
  (emit `(lea ,result (mem (* ,word 8)))))

(define-primitive %box-word (word) (:pure t :allocates t)
  (with-labels (bignum long done)
    (emit `(mov r11 ,word) '(mov rcx r11) '(shr rcx 60) `(jne ,bignum)
          `(lea ,result (mem (* r11 8))) done)
    (out-of-line (bignum)
      ;; A word with its top bit set needs a second one, to show that it is not negative.
      (emit '(test r11 r11) `(js ,long))
      (emit-allocation result +other-tag+ (list (object-header :bignum 1) 'r11))
      (emit `(jmp ,done) long)
      (emit-allocation result +other-tag+ (list (object-header :bignum 2) 'r11 0))
      (emit `(jmp ,done)))))

(define-primitive %combine-words ((instruction nil :constant) one (other nil :any)) (:pure t)
  (cond ((not (eq result other))
         (emit-move result one)
         (emit `(,instruction ,result ,other)))
        ((eq instruction 'sub) (emit `(mov r11 ,one) `(sub r11 ,other) `(mov ,result r11)))
        (t (emit `(,instruction ,result ,one)))))

(define-primitive %shift-word (word (count nil :constant)) (:pure t)
  (emit-move result word)
  (emit `(,(if (< count 0) 'shr 'shl) ,result ,(abs count))))

(define-primitive %divide-words ((quotient-p nil :constant) one (divisor nil :any)) (:pure t)
  (emit `(mov rcx ,divisor) '(push rax) '(push rdx) `(mov rax ,one) '(xor edx edx) '(div rcx)
        `(mov r11 ,(if quotient-p 'rax 'rdx)) '(pop rdx) '(pop rax) `(mov ,result r11)))

(define-primitive %compare-words ((name nil :constant) one (other nil :any)) (:kind :test)
  (emit `(cmp ,one ,other))
  (unsigned-condition name))

(define-primitive %load-word (vector (index nil :immediate)) ()
  (let ((place (element-operand vector index 8)))
    (emit `(mov ,result ,place))))

(define-primitive %store-word (vector (index nil :immediate) word) (:kind :effect)
  (let ((place (element-operand vector index 8)))
    (emit `(mov ,place ,word))))

;;; The collector must not take a word for a value.

(defun word-holder-p (virtual)
  (and (virtual-p virtual) (eq (representation virtual) :word)))

(defmacro hiding-words (&body body)
  `(if (assq '%saved-floats (procedure-declarations *procedure*))
       (let ((*live-registers* *live-registers*)
             (*live-slots* (remove-if (lambda (slot) (word-holder-p (svref *slot-owners* slot)))
                                      *live-slots*)))
         (dotimes (register +register-count+)
           (when (word-holder-p (svref *occupants* register))
             (setq *live-registers* (logandc2 *live-registers* (register-bit register)))))
         ,@body)
       (progn ,@body)))

(extend-function emit-safepoint () previous
  (hiding-words (funcall previous)))

(extend-function failure-label (routine one other) previous
  (hiding-words (funcall previous routine one other)))

(add-pass 'keep-masked-words 'analyze-variables)
(add-pass 'unbox-numbers 'allocate-registers)
