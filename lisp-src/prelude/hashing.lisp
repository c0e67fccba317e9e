;;;; The hashes of keys, for each test that a hash table may have.

(defconstant +address-flag+ #x40000000
  "Set in the hash of a key that is known only by its identity.")

(define-inline integer-hash (integer)
  ;; The multiplier is 2^23 over the golden ratio, which keeps the product within 2^53.
  (let ((product (* (logand (logxor integer (ash integer -30)) +hash-mask+) 5184443)))
    (logand (logxor product (ash product -22)) +hash-mask+)))

(define-inline mix-hash (hash part)
  (logand (+ (* hash 8191) part) +hash-mask+))

(defun address-hash (object)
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
      (address-hash object)))

(defun tree-hash (tree depth)
  "A hash of the first elements of TREE, to DEPTH. The limits let a circular key be hashed."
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
        (t (address-hash object))))

(defun other-hash-test (designator)
  "Like FIND-HASH-TEST, for any other test. A later layer adds EQUALP here."
  (reject-key designator '(eq eql equal)))

(defun find-hash-test (designator)
  "The names (PREDICATE HASHER) of the functions for a table whose test is DESIGNATOR."
  (cond ((or (eq designator 'eql) (eq designator #'eql)) '(eql eql-hash))
        ((or (eq designator 'eq) (eq designator #'eq)) '(eq eql-hash))
        ((or (eq designator 'equal) (eq designator #'equal)) '(equal equal-hash))
        (t (other-hash-test designator))))
