;;;; Vectors, and the length and elements of any sequence.
;;;;
;;;; The core has simple vectors, strings and octet vectors. A layer with more kinds of array
;;;; redefines the functions that would reject them.

(define-inline vectorp (object)
  "Whether OBJECT is a vector of any kind."
  (or (simple-vector-p object) (stringp object) (%octets-p object)))

(defun length (sequence)
  "The number of elements in SEQUENCE."
  (cond ((listp sequence)
         (do ((tail sequence (cdr tail))
              (count 0 (1+ count)))
             ((endp tail) count)))
        ((vectorp sequence) (%length sequence))
        (t (reject-argument sequence 'sequence "a sequence"))))

(defun vector-element (vector index)
  (cond ((stringp vector) (schar vector index))
        ((%octets-p vector) (%octet vector index))
        ((simple-vector-p vector) (svref vector index))
        (t (reject-argument vector 'array "an array"))))

(defun store-vector-element (vector index value)
  (cond ((stringp vector) (%set-schar vector index value))
        ((%octets-p vector) (%set-octet vector index value))
        ((simple-vector-p vector) (%set-svref vector index value))
        (t (reject-argument vector 'array "an array"))))

(define-inline aref (vector index)
  "The element of VECTOR at INDEX."
  (if (simple-vector-p vector)
      (svref vector index)
      (vector-element vector index)))

(define-inline store-aref (vector index value)
  (if (simple-vector-p vector)
      (%set-svref vector index value)
      (store-vector-element vector index value)))

(define-setter aref (vector index) (value)
  `(store-aref ,vector ,index ,value))

(defun list-to-vector (list)
  (let ((vector (%make-vector (length list) nil)))
    (dotimes (index (%length vector) vector)
      (setf (svref vector index) (pop list)))))

(defun vector (&rest items)
  "A new simple vector of ITEMS."
  (list-to-vector items))

(defun make-sequence-like (sequence length)
  "A new sequence of LENGTH elements, of the same kind as SEQUENCE."
  (cond ((stringp sequence) (%make-string length))
        ((%octets-p sequence) (%make-octets length))
        ((simple-vector-p sequence) (%make-vector length nil))
        (t (make-list length))))

(defun make-sequence-of-type (type length)
  (cond ((eq type 'list) (make-list length))
        ((eq type 'string) (%make-string length))
        ((eq type 'vector) (%make-vector length nil))
        ((equal type '(vector (unsigned-byte 8))) (%make-octets length))
        (t (error "~s is not a type of sequence that the core knows; it may need a layer" type))))
