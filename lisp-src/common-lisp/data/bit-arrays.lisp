;;;; Arrays of bits: their accessors, and the logical operations on whole arrays.

(defun bit-vector-p (object)
  "Whether OBJECT is a vector of bits."
  (typep object 'bit-vector))

(defun simple-bit-vector-p (object)
  "Whether OBJECT is a vector of bits that is not displaced or adjustable and has no fill pointer."
  (typep object 'simple-bit-vector))

(defun check-bit-array (object)
  (if (typep object '(array bit)) object (reject-type object '(array bit))))

(define-inline bit-1 (array index)
  (cond ((vector-of-kind-p array :bits)
         (check-element-index index (%length array))
         (raw-element 1 array index))
        (t (vector-element (check-bit-array array) index))))

(defun store-bit-1 (array index bit)
  (cond ((and (vector-of-kind-p array :bits) (typep bit 'bit))
         (check-element-index index (%length array))
         (setf (raw-element 1 array index) bit))
        (t (store-vector-element (check-bit-array array) index bit))))

(defmacro define-bit-accessor (name)
  `(progn (defun ,name (array &rest subscripts)
            "The bit of ARRAY at SUBSCRIPTS."
            (other-aref (check-bit-array array) subscripts))
          (defun (setf ,name) (bit array &rest subscripts)
            (other-set-aref (check-bit-array array) subscripts bit))
          (define-inline-case ,name (array index)
            (bit-1 array index))
          (define-setter ,name (array &rest subscripts) (bit)
            (if (= (length subscripts) 1)
                `(store-bit-1 ,array ,@subscripts ,bit)
                `(setf (aref (check-bit-array ,array) ,@subscripts) ,bit)))))

(define-bit-accessor bit)
(define-bit-accessor sbit)

(defconstant +eight-ones+ #x0101010101010101
  "A bit takes an octet, so this is a word of a bit vector in which all are set.")

(defun combine-bits (table results start ones one-start others other-start count)
  "Bit 2A + B of TABLE is the result for the bits A and B."
  (declare (%unchecked))
  (let ((neither (if (logtest table 1) +eight-ones+ 0))
        (only-b (if (logtest table 2) +eight-ones+ 0))
        (only-a (if (logtest table 4) +eight-ones+ 0))
        (both (if (logtest table 8) +eight-ones+ 0))
        (index 0))
    (macrolet ((combine-by (size)
                 `(while (<= (+ index ,size) count)
                    (let ((a (raw-octets ,size ones (+ one-start index)))
                          (b (raw-octets ,size others (+ other-start index))))
                      (setf (raw-octets ,size results (+ start index))
                            (logior (logand (lognot a) (lognot b) neither)
                                    (logand (lognot a) b only-b)
                                    (logand a (lognot b) only-a)
                                    (logand a b both))))
                    (incf index ,size))))
      (combine-by 8)
      (combine-by 1))))

(defun count-ones (bits start end)
  (declare (%unchecked))
  (let ((count 0))
    ;; The product has the sum of the eight octets in its highest one.
    (while (<= (+ start 8) end)
      (incf count (logand (ash (* (raw-octets 8 bits start) +eight-ones+) -56) 15))
      (incf start 8))
    (while (< start end)
      (incf count (raw-octets 1 bits start))
      (incf start))
    count))

(defun combine-bit-arrays (table one other destination)
  (let* ((dimensions (array-dimensions (check-bit-array one)))
         (result (case destination
                   ((t) one)
                   ((nil) (make-array dimensions :element-type 'bit))
                   (t destination))))
    (dolist (array (list other result))
      (unless (equal (array-dimensions (check-bit-array array)) dimensions)
        (error "bit arrays with the dimensions ~s and ~s cannot be combined"
               dimensions (array-dimensions array))))
    (with-vector-data (ones one-start) one
      (with-vector-data (others other-start) other
        (with-vector-data (results start) result
          (combine-bits table results start ones one-start others other-start
                        (array-total-size one)))))
    result))

(defmacro define-bit-operations (&body rows)
  `(progn ,@(mapcar (lambda (row)
                      `(defun ,(first row) (one other &optional destination)
                         "Combine two bit arrays into DESTINATION: NIL for a new one, T for ONE."
                         (combine-bit-arrays ,(second row) one other destination)))
                    rows)))

(define-bit-operations
  (bit-and #b1000) (bit-ior #b1110) (bit-xor #b0110) (bit-eqv #b1001) (bit-nand #b0111)
  (bit-nor #b0001) (bit-andc1 #b0010) (bit-andc2 #b0100) (bit-orc1 #b1011) (bit-orc2 #b1101))

(defun bit-not (array &optional destination)
  "Invert the bits of ARRAY into DESTINATION: NIL for a new array, T for ARRAY itself."
  (bit-nand array array destination))
