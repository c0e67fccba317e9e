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
  (if (and (vector-of-kind-p one :bits) (vector-of-kind-p other :bits))
      (= (%length one) (%length other)
         (count-same-bits one 0 other 0 (min (%length one) (%length other))))
      (and (bit-vector-p one) (bit-vector-p other) (not (mismatch one other)))))

(defun transparent-structure-p (object)
  "Whether EQUALP looks at the slots of OBJECT. Some standard types only happen to be structures."
  (and (structure-instance-p object)
       (not (or (streamp object) (packagep object) (readtablep object)))))

(define-inline active-size (array)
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

(defmacro instance-slot (instance index)
  "%INSTANCE-REF, for unchecked code."
  `(svref (instance-as-vector ,instance) (1+ ,index)))

(defun slots-equalp (one other)
  (declare (%unchecked))
  (dotimes (index (%instance-length one) t)
    (let ((left (instance-slot one index))
          (right (instance-slot other index)))
      (unless (or (eq left right) (equalp left right))
        (return nil)))))

(defun instances-equalp (one other)
  (cond ((not (eq (%instance-key one) (%instance-key other))) nil)
        ((hash-table-p one) (tables-equalp one other))
        ((instance-contents-hash one) (other-equal one other))
        ((transparent-structure-p one) (slots-equalp one other))))

(defun equalp (one other)
  "Like EQUAL, but ignore case and the types of numbers, and look into arrays, structures and hash
tables."
  (do ((count 0 (1+ count)))
      ((or (atom one) (atom other) (eq one other)))
    (watch-for-circles one other count)
    (let ((left (pop one))
          (right (pop other)))
      (unless (or (eq left right) (equalp left right))
        (return-from equalp nil))))
  (cond ((eq one other) t)
        ((and (%fixnump one) (%fixnump other)) nil)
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

(defmacro hash-of-parts (count part depth)
  "The hash of COUNT values of the form PART, which may use INDEX, if DEPTH is not used up."
  `(let ((hash 1))
     (dotimes (index (if (plusp ,depth) ,count 0) (integer-hash hash))
       (let ((part ,part))
         (setq hash (mix-hash hash (cond ((%fixnump part) (integer-hash part))
                                         ((characterp part) (char-code (fold-case part)))
                                         ((loose-hash part (1- ,depth)))
                                         (t 0))))))))

(defun loose-array-hash (array depth)
  (declare (%unchecked))
  (let ((size (active-size array)))
    (with-vector-data (data start) array
      (hash-of-parts (if (= depth +hash-depth+) size (min size 16))
                     (quick-element data (+ start index))
                     depth))))

(defun loose-hash (object depth)
  "A hash that is the same for EQUALP objects, from their parts to DEPTH. NIL if only EQ ones are."
  (cond ((simple-storage-p object) (loose-array-hash object depth))
        ((consp object)
         (hash-of-parts 8 (if (consp object) (pop object) (shiftf object nil)) depth))
        ((characterp object) (char-code (fold-case object)))
        ((symbolp object) (%symbol-hash object))
        ((rationalp object) (number-hash object))
        ((floatp object) (number-hash (rational object)))
        ((numberp object) (loose-hash (realpart object) depth))
        ((arrayp object) (loose-array-hash object depth))
        ((hash-table-p object) (hash-table-count object))
        ((and (%instancep object) (instance-contents-hash object)))
        ((transparent-structure-p object)
         (hash-of-parts (min (%instance-length object) 16) (%instance-ref object index) depth))))

(defun equalp-hash (object)
  (or (loose-hash object +hash-depth+) +address-flag+))

(defun other-hash-test (designator)
  (if (or (eq designator 'equalp) (eq designator #'equalp))
      '(equalp equalp-hash)
      (reject-key designator '(eq eql equal equalp))))
