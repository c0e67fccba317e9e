;;;; The hashes of keys, for each test that a hash table may have.

(defconstant +address-flag+ #x40000000
  "The hash of a key that is known only by its identity. A table adds bits from its address.")

(define-inline mix-hash (hash part)
  ;; The multiplier is 2^23 over the golden ratio, which keeps the product within 2^53.
  (logand (+ (* hash 5184443) part) +hash-mask+))

(define-inline integer-hash (integer)
  ;; Keys that are near get buckets that are near, which the cache likes. Each run of 1024 starts at
  ;; a place of its own, and adding a sixteenth spreads the multiples of powers of two within it.
  (let* ((low (logand integer 1023))
         (product (* (logand (logxor (ash integer -10) (ash integer -40)) +hash-mask+) 5184443)))
    (logand (+ (logxor product (ash product -22)) low (ash low -4)) +hash-mask+)))

(define-inline address-hash (object)
  (logior (integer-hash (%address-hash object)) +address-flag+))

(defun lasting-hash (object test)
  "A hash of the atom OBJECT that does not depend on its address, or NIL. A later layer, which has
more kinds of number and string, replaces this."
  (cond ((symbolp object) (%symbol-hash object))
        ((integerp object) (integer-hash object))
        ((characterp object) (char-code object))
        ((stringp object) (and (eq test 'equal) (string-hash object)))))

(defun eql-hash (object)
  (or (and (atom object) (lasting-hash object 'eql))
      +address-flag+))

(defun tree-hash (tree depth)
  "A hash of the first elements of TREE, to DEPTH. The limits let a circular key be hashed."
  (declare (%unchecked))
  (cond ((atom tree) (or (lasting-hash tree 'equal) 0))
        ((zerop depth) 1)
        (t (let ((hash 2))
             (dotimes (index 16 hash)
               (let ((part (if (consp tree) (car tree) tree)))
                 (setq hash (mix-hash hash (cond ((%fixnump part) (integer-hash part))
                                                 ((symbolp part) (%symbol-hash part))
                                                 (t (tree-hash part (1- depth)))))))
               (setq tree (and (consp tree) (cdr tree)))
               (unless tree
                 (return hash)))))))

(defun equal-hash (object)
  (cond ((consp object) (integer-hash (tree-hash object 4)))
        ((lasting-hash object 'equal))
        (t +address-flag+)))

(defun other-hash-test (designator)
  "Like FIND-HASH-TEST, for any other test. A later layer adds EQUALP here."
  (reject-key designator '(eq eql equal)))

(defun find-hash-test (designator)
  "The names (PREDICATE HASHER) of the functions for a table whose test is DESIGNATOR."
  (cond ((or (eq designator 'eql) (eq designator #'eql)) '(eql eql-hash))
        ((or (eq designator 'eq) (eq designator #'eq)) '(eq eql-hash))
        ((or (eq designator 'equal) (eq designator #'equal)) '(equal equal-hash))
        (t (other-hash-test designator))))
