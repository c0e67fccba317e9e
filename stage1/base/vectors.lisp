;;;; Vectors, and the length and elements of any sequence.
;;;;
;;;; The core has simple vectors, strings and octet vectors. A layer with more kinds of array
;;;; redefines the functions that would reject them.

(defun other-aref (array subscripts)
  (if (vectorp array)
      (error "a vector takes one subscript, not ~d" (length subscripts))
      (reject-argument array 'array "an array")))

(defun other-set-aref (array subscripts value)
  (declare (ignore value))
  (other-aref array subscripts))

(defun other-vector-of-type (type length)
  (declare (ignore length))
  (error "~s is not a type of sequence that the core knows; it may need a layer" type))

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
        (t (other-aref vector (list index)))))

(defun store-vector-element (vector index value)
  (cond ((stringp vector) (%set-schar vector index value))
        ((%octets-p vector) (%set-octet vector index value))
        ((simple-vector-p vector) (%set-svref vector index value))
        (t (other-set-aref vector (list index) value))))

(defun aref (array &optional (index nil index-p) &rest more)
  "The element of ARRAY at the given subscripts."
  (if (and index-p (null more))
      (vector-element array index)
      (other-aref array (and index-p (cons index more)))))

(define-inline-case aref (vector index)
  (if (simple-vector-p vector)
      (svref vector index)
      (vector-element vector index)))

(define-inline store-aref (vector index value)
  (if (simple-vector-p vector)
      (%set-svref vector index value)
      (store-vector-element vector index value)))

(define-setter aref (array &rest subscripts) (value)
  (if (= (length subscripts) 1)
      `(store-aref ,array ,@subscripts ,value)
      `(other-set-aref ,array (list ,@subscripts) ,value)))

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

(defun sequence-type-kind (type)
  "Which of the core's sequences the type specifier TYPE names, if any."
  (case type
    ((list) :list)
    ((string simple-string) :string)
    ((vector simple-vector) :vector)
    (t (and (member type '((vector (unsigned-byte 8)) (simple-array (unsigned-byte 8) (*)))
                    :test #'equal)
            :octets))))

(defun make-sequence-of-type (type length)
  (case (sequence-type-kind type)
    (:list (make-list length))
    (:string (%make-string length))
    (:vector (%make-vector length nil))
    (:octets (%make-octets length))
    (t (other-vector-of-type type length))))
