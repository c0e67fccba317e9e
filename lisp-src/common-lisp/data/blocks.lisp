;;;; Many elements at once: copying, filling and comparing them. The caller has checked the bounds.

;;; Routines. Each is called as a function of two vectors, the offset in octets from which it works
;;; in each, and a count of octets.

(defun load-block-addresses ()
  "RDI and RSI get the addresses of the two blocks, and RCX their size."
  `((sar rsi 3) (lea rdi (mem rdi rsi ,(- 8 +other-tag+)))
    (sar r8 3) (lea rsi (mem rdx r8 ,(- 8 +other-tag+)))
    (mov rcx r9) (sar rcx 3)))

(defun move-both-ends (size)
  "Move a block of SIZE octets up to twice that, as two pieces that may overlap."
  (let ((head (narrow 'rax size))
        (tail (narrow 'rdx size)))
    `((mov ,head (mem rsi)) (mov ,tail (mem rsi rcx ,(- size)))
      (mov (mem rdi) ,head) (mov (mem rdi rcx ,(- size)) ,tail)
      (jmp :done))))

;; Copies the second block to the first, which it may overlap. The last piece is read first, since
;; the loop may overwrite it. The processor's own copy is slow to start, and on blocks that are near.
(define-labelled-routine move-octets
    `(,@(load-block-addresses)
      (cmp rcx 16) (jb :short)
      (mov rax rdi) (sub rax rsi) (cmp rax rcx) (jb :downwards)
      (cmp rcx 1024) (jb :upwards) (neg rax) (cmp rax rcx) (jb :upwards)
      (rep movsb) (jmp :done)
      :upwards
      (sub rcx 16) (movups xmm1 (mem rsi rcx)) (xor eax eax)
      :up
      (movups xmm0 (mem rsi rax)) (movups (mem rdi rax) xmm0) (add rax 16) (cmp rax rcx) (jb :up)
      (movups (mem rdi rcx) xmm1) (jmp :done)
      :downwards
      (movups xmm1 (mem rsi)) (sub rcx 16)
      :down
      (movups xmm0 (mem rsi rcx)) (movups (mem rdi rcx) xmm0) (sub rcx 16) (ja :down)
      (movups (mem rdi) xmm1) (jmp :done)
      :short (cmp rcx 8) (jb :below-8) ,@(move-both-ends 8)
      :below-8 (cmp rcx 4) (jb :below-4) ,@(move-both-ends 4)
      :below-4 (cmp rcx 2) (jb :below-2) ,@(move-both-ends 2)
      :below-2 (test rcx rcx) (je :done) ,@(move-both-ends 1)
      :done
      (xor eax eax) (ret)))

;; Returns how many octets are the same in the two blocks before the first that differs.
(define-labelled-routine count-same-octets
    `(,@(load-block-addresses)
      (xor eax eax) (jmp :test)
      :sixteen
      (movups xmm0 (mem rsi rax)) (movups xmm1 (mem rdi rax))
      (pcmpeqb xmm0 xmm1) (pmovmskb r8d xmm0) (xor r8d #xffff) (jne :differs)
      (mov rax rdx)
      :test
      (lea rdx (mem rax 16)) (cmp rdx rcx) (jbe :sixteen)
      :one
      (cmp rax rcx) (je :done)
      (movzx edx (byte rsi rax)) (cmp dl (byte rdi rax)) (jne :done)
      (inc rax) (jmp :one)
      :differs
      (bsf r8d r8d) (add rax r8)
      :done
      (shl rax 3) (ret)))

(define-inline element-shift (vector)
  "An element of the simple VECTOR takes 2 to this power octets."
  (%load 1 vector (- 1 +other-tag+)))

;;; Copying

(define-inline move-block (target start source from count)
  (let ((shift (element-shift target)))
    (move-octets target (ash start shift) source (ash from shift) (ash count shift))))

(defun copy-values (target start source from count)
  "Copy between simple vectors one value at a time, so that the collector hears of each."
  (declare (%unchecked))
  (if (< from start)
      (do ((offset (1- count) (1- offset)))
          ((< offset 0))
        (setf (svref target (+ start offset)) (svref source (+ from offset))))
      (dotimes (offset count)
        (setf (svref target (+ start offset)) (svref source (+ from offset))))))

(defun convert-elements (target start source from count)
  (dotimes (offset count)
    (store-quick-element target (+ start offset) (quick-element source (+ from offset)))))

(defun copy-storage (target start source from count)
  "Copy COUNT elements between simple vectors of any kinds, which may overlap."
  (declare (%unchecked))
  (cond ((not (eq (object-kind target) (object-kind source)))
         (convert-elements target start source from count))
        ((and (simple-vector-p target) (not (%at-or-above-p target (context :young))))
         (copy-values target start source from count))
        (t (move-block target start source from count))))

(defun copy-array-elements (target start source from count)
  "Copy COUNT elements in row-major order."
  (with-vector-data (target-data target-offset) target
    (with-vector-data (source-data source-offset) source
      (copy-storage target-data (+ start target-offset) source-data (+ from source-offset) count))))

;;; Filling

(defconstant +longest-filling-loop+ 16)

(defun fill-storage (vector item start end)
  (declare (%unchecked))
  (cond ((simple-vector-p vector)
         (do ((index start (1+ index)))
             ((>= index end))
           (setf (svref vector index) item)))
        ((and (simple-string-p vector) (characterp item)
              (<= (- end start) +longest-filling-loop+))
         (do ((index start (1+ index)))
             ((>= index end))
           (setf (schar vector index) item)))
        ((< start end)
         ;; Each copy doubles the part that is filled.
         (store-vector-element vector start item)
         (do ((count (- end start))
              (done 1 (* done 2)))
             ((>= done count))
           (move-block vector (+ start done) vector start (min done (- count done)))))))

(defun fill-array-elements (array item start end)
  (with-vector-data (data offset) array
    (fill-storage data item (+ start offset) (+ end offset))))

;;; Comparing

(define-inline same-raw-kind-p (one other)
  "Whether both are simple vectors of one kind, whose elements are EQL if their bits are the same."
  (and (simple-storage-p one) (not (simple-vector-p one))
       (%typep other :other) (eq (object-kind one) (object-kind other))))

(defun count-same-elements (one start other from count)
  "How many elements in a row are the same, up to COUNT, in vectors that are SAME-RAW-KIND-P."
  (declare (%unchecked))
  (let ((shift (element-shift one)))
    (ash (count-same-octets one (ash start shift) other (ash from shift) (ash count shift))
         (- shift))))
