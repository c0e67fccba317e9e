;;;; EQUAL and EQUALP for every kind of object, and the hashes that agree with them.

;;; Hooks for instances that EQUAL compares by their contents, as it does pathnames.

(defun instances-equal-p (one other)
  (declare (ignore one other))
  nil)

(defun instance-contents-hash (instance)
  "A hash below 2^30 if EQUAL compares INSTANCE by its contents, and else NIL."
  (declare (ignore instance))
  nil)

;;; Comparing

(defun other-equal (one other)
  (cond ((%instancep one) (and (%instancep other) (instances-equal-p one other) t))
        ((stringp one) (and (stringp other) (string= one other)))
        ((array-header-p one) (same-bits-p one other))
        (t (and (vector-of-kind-p one :bits) (same-bits-p one other)))))

(defun same-bits-p (one other)
  (and (bit-vector-p one) (bit-vector-p other) (not (mismatch one other))))

(defun transparent-structure-p (object)
  "Whether EQUALP looks at the slots of OBJECT. Some standard types only happen to be structures."
  (and (structure-instance-p object)
       (not (or (streamp object) (packagep object) (readtablep object)))))

(defun active-size (array)
  (if (vectorp array) (length array) (array-total-size array)))

(defun arrays-equalp (one other)
  (and (if (vectorp one)
           (and (vectorp other) (= (length one) (length other)))
           (equal (array-dimensions one) (array-dimensions other)))
       (with-vector-data (ones start) one
         (with-vector-data (others from) other
           (dotimes (index (active-size one) t)
             (let ((left (quick-element ones (+ start index)))
                   (right (quick-element others (+ from index))))
               (unless (or (eq left right) (equalp left right))
                 (return nil))))))))

(defun tables-equalp (one other)
  (and (eq (hash-table-test one) (hash-table-test other))
       (= (hash-table-count one) (hash-table-count other))
       (not (do-hash-entries (index one)
              (let ((entries (hash-table-entries one)))
                (multiple-value-bind (value found) (gethash (hash-entry-key entries index) other)
                  (unless (and found (equalp (hash-entry-value entries index) value))
                    (return t))))))))

(defun instances-equalp (one other)
  (cond ((not (eq (%instance-key one) (%instance-key other))) nil)
        ((hash-table-p one) (tables-equalp one other))
        ((instance-contents-hash one) (other-equal one other))
        ((transparent-structure-p one)
         (dotimes (index (%instance-length one) t)
           (unless (equalp (%instance-ref one index) (%instance-ref other index))
             (return nil))))))

(defun equalp (one other)
  "Like EQUAL, but ignore case and the types of numbers, and look into arrays, structures and hash
tables."
  (do ((count 0 (1+ count)))
      ((or (atom one) (atom other) (eq one other)))
    (watch-for-circles one other count)
    (unless (equalp (pop one) (pop other))
      (return-from equalp nil)))
  (cond ((eq one other) t)
        ((characterp one) (and (characterp other) (char-equal one other)))
        ((and (simple-string-p one) (simple-string-p other)) (same-letters-p one other))
        ((numberp one) (and (numberp other) (= one other)))
        ((arrayp one) (and (arrayp other) (arrays-equalp one other)))
        ((%instancep one) (and (%instancep other) (instances-equalp one other)))))

;;; Hashing

(supersede 'lasting-hash 'other-hash-test)

(defun bit-vector-hash (vector)
  (with-vector-data (bits start) vector
    (do* ((left (length vector) (- left 24))
          (index start (+ index 24))
          (hash left))
         ((<= left 0) (integer-hash hash))
      (setq hash (mix-hash hash (low-bits (bit-field bits index) (min left 24)))))))

(defun lasting-hash (object test)
  "A hash of the atom OBJECT that does not depend on its address, or NIL."
  (cond ((symbolp object) (%symbol-hash object))
        ((characterp object) (char-code object))
        ((%instancep object) (and (eq test 'equal) (instance-contents-hash object)))
        ((numberp object) (number-hash object))
        ((not (eq test 'equal)) nil)
        ((stringp object) (string-hash object))
        ((bit-vector-p object) (bit-vector-hash object))))

(defun sxhash (object)
  "A hash of OBJECT that is the same for all that are EQUAL to it, in any image."
  (cond ((consp object) (equal-hash object))
        ((lasting-hash object 'equal))
        ((structure-instance-p object) (%symbol-hash (%instance-key object)))
        (t 0)))

(defconstant +hash-depth+ 4
  "With limits on depth and breadth, a hash of a large or circular key still takes little time.")

(defun loose-hash (object depth)
  "A hash that is the same for EQUALP objects, from their parts to DEPTH. NIL if only EQ ones are."
  (macrolet ((hash-parts (count part)
               `(let ((hash 1))
                  (dotimes (index (if (plusp depth) ,count 0) (integer-hash hash))
                    (setq hash (mix-hash hash (or (loose-hash ,part (1- depth)) 0)))))))
    (cond ((characterp object) (char-code (char-downcase object)))
          ((symbolp object) (%symbol-hash object))
          ((rationalp object) (number-hash object))
          ((floatp object) (number-hash (rational object)))
          ((numberp object) (loose-hash (realpart object) depth))
          ((consp object) (hash-parts 8 (if (consp object) (pop object) (shiftf object nil))))
          ((and (simple-string-p object) (= depth +hash-depth+))
           (let ((hash 1))
             (dotimes (index (%length object) (integer-hash hash))
               (setq hash (mix-hash hash (char-code (fold-case (schar object index))))))))
          ((arrayp object)
           (hash-parts (if (= depth +hash-depth+)
                           (active-size object)
                           (min (active-size object) 16))
                       (row-major-aref object index)))
          ((hash-table-p object) (hash-table-count object))
          ((and (%instancep object) (instance-contents-hash object)))
          ((transparent-structure-p object)
           (hash-parts (min (%instance-length object) 16) (%instance-ref object index))))))

(defun equalp-hash (object)
  (or (loose-hash object +hash-depth+) +address-flag+))

(defun other-hash-test (designator)
  (if (or (eq designator 'equalp) (eq designator #'equalp))
      '(equalp equalp-hash)
      (reject-key designator '(eq eql equal equalp))))
