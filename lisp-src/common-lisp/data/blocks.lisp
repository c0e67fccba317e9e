;;;; Many elements at once: copying, filling and comparing them. The caller has checked the bounds.

(define-inline element-shift (vector)
  "An element of the simple VECTOR, which is not of bits, takes 2 to this power octets."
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
        ((vector-of-kind-p target :bits) (copy-bits target start source from count))
        (t (move-block target start source from count))))

(defun copy-array-elements (target start source from count)
  "Copy COUNT elements in row-major order."
  (with-vector-data (target-data target-offset) target
    (with-vector-data (source-data source-offset) source
      (copy-storage target-data (+ start target-offset) source-data (+ from source-offset) count))))

;;; Filling

(defconstant +longest-filling-loop+ 16)

(defun repeat-element (vector start count)
  "Make COUNT of the element at START. Each copy doubles the part that is filled."
  (declare (%unchecked))
  (do ((done 1 (* done 2)))
      ((>= done count))
    (move-block vector (+ start done) vector start (min done (- count done)))))

(defun fill-storage (vector item start end)
  (declare (%unchecked))
  (macrolet ((each-index (form)
               `(do ((index start (1+ index)))
                    ((>= index end))
                  ,form)))
    (let ((short-p (<= (- end start) +longest-filling-loop+)))
      (cond ((simple-vector-p vector) (each-index (setf (svref vector index) item)))
            ((and short-p (simple-string-p vector) (characterp item))
             (each-index (setf (schar vector index) item)))
            ((and short-p (vector-of-kind-p vector :doubles) (double-float-p item))
             (each-index (%set-double vector index item)))
            ((and short-p (vector-of-kind-p vector :fixnums) (%fixnump item))
             (each-index (setf (raw-element 8 vector index) item)))
            ((< start end)
             (store-vector-element vector start item)
             (if (vector-of-kind-p vector :bits)
                 (fill-bits vector item start end)
                 (repeat-element vector start (- end start))))))))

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
  (if (vector-of-kind-p one :bits)
      (count-same-bits one start other from count)
      (let ((shift (element-shift one)))
        (ash (count-same-octets one (ash start shift) other (ash from shift) (ash count shift))
             (- shift)))))
