;;;; Arrays of bits: their accessors, and the logical operations on whole arrays.

(defun bit-vector-p (object)
  "Whether OBJECT is a vector of bits."
  (typep object 'bit-vector))

(defun simple-bit-vector-p (object)
  "Whether OBJECT is a vector of bits that is not displaced or adjustable and has no fill pointer."
  (typep object 'simple-bit-vector))

(defun check-bit-array (object)
  (if (or (vector-of-kind-p object :bits)
          (and (array-header-p object) (eq (array-slot object :kind) (header-byte-of :bits))))
      object
      (reject-type object '(array bit))))

(define-inline bit-1 (array index)
  (if (and (vector-of-kind-p array :bits) (%fixnump index))
      (%bit array index)
      (vector-element (check-bit-array array) index)))

(define-inline store-bit-1 (array index bit)
  (if (and (vector-of-kind-p array :bits) (%fixnump index) (or (eq bit 0) (eq bit 1)))
      (%set-bit array index bit)
      (store-vector-element (check-bit-array array) index bit)))

(defmacro define-bit-accessor (name)
  `(progn (defun ,name (array &rest subscripts)
            "The bit of ARRAY at SUBSCRIPTS."
            (other-aref (check-bit-array array) subscripts))
          (defun (setf ,name) (bit array &rest subscripts)
            (other-set-aref (check-bit-array array) subscripts bit))
          (define-compiler-macro ,name (&whole form &optional (array nil array-p) &rest subscripts)
            (cond ((not array-p) form)
                  ((= (length subscripts) 1) `(bit-1 ,array ,@subscripts))
                  (t `(aref (check-bit-array ,array) ,@subscripts))))
          (define-setter ,name (array &rest subscripts) (bit)
            (if (= (length subscripts) 1)
                `(store-bit-1 ,array ,@subscripts ,bit)
                `(setf (aref (check-bit-array ,array) ,@subscripts) ,bit)))))

(define-bit-accessor bit)
(define-bit-accessor sbit)

(define-inline matching-bit-vectors-p (one other)
  (and (vector-of-kind-p one :bits) (vector-of-kind-p other :bits)
       (= (%length one) (%length other))))

(defun check-same-shape (one other)
  "Return OTHER, which must be a bit array with the dimensions of ONE."
  (unless (or (matching-bit-vectors-p one other)
              (equal (array-dimensions (check-bit-array one))
                     (array-dimensions (check-bit-array other))))
    (error "bit arrays with the dimensions ~s and ~s cannot be combined"
           (array-dimensions one) (array-dimensions other)))
  other)

(defun combine-any-bit-arrays (terms one other destination)
  (check-same-shape one other)
  (let* ((size (array-total-size one))
         (result (case destination
                   ((t) one)
                   ((nil) (make-array (if (vectorp one) size (array-dimensions one))
                                      :element-type 'bit))
                   (t (check-same-shape one destination)))))
    (with-vector-data (ones one-start) one
      (with-vector-data (others other-start) other
        (with-vector-data (results start) result
          (combine-bits terms results start ones one-start others other-start size))))
    result))

(defun combine-bit-arrays (terms one other destination)
  (if (and (null destination) (matching-bit-vectors-p one other))
      (let ((result (allocate-object (header-of :bits) (%length one) 0)))
        (combine-bits terms result 0 one 0 other 0 (%length one))
        result)
      (combine-any-bit-arrays terms one other destination)))

(defmacro define-bit-operations (&body rows)
  `(progn ,@(mapcar (lambda (row)
                      `(defun ,(first row) (one other &optional destination)
                         "Combine two bit arrays into DESTINATION: NIL for a new one, T for ONE."
                         (combine-bit-arrays ,(second row) one other destination)))
                    rows)))

;; With each, its terms for COMBINE-BITS.
(define-bit-operations
  (bit-and #b1000) (bit-ior #b1110) (bit-xor #b0110) (bit-eqv #b0111) (bit-nand #b1001)
  (bit-nor #b1111) (bit-andc1 #b1100) (bit-andc2 #b1010) (bit-orc1 #b1011) (bit-orc2 #b1101))

(defun bit-not (array &optional destination)
  "Invert the bits of ARRAY into DESTINATION: NIL for a new array, T for ARRAY itself."
  (bit-nand array array destination))
