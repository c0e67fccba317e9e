;;;; Hash tables, which keep their entries in the order of insertion.
;;;;
;;;; ENTRIES holds four words for each entry: key, value, hash, and the index of the next entry in
;;;; its bucket. A removed entry has no hash. Every chain runs from newer entries to older ones.
;;;;
;;;; A host shows no addresses, so the keys that have nothing lasting to hash by all share one
;;;; chain. lisp-src/prelude/hash-tables.lisp spreads them out.

;;; Hashing

(defconstant +hash-mask+ #x3fffffff)

(defconstant +address-flag+ #x40000000
  "Set in the hash of a key that is known only by its identity.")

(defun string-hash (string)
  "A hash of the characters of STRING, below 2^30."
  (let ((hash 0))
    (dotimes (index (length string) hash)
      (setq hash (logand (+ (* hash 31) (char-code (char string index))) +hash-mask+)))))

(defun integer-hash (integer)
  ;; The multiplier is 2^23 over the golden ratio, which keeps the product within 2^53.
  (let ((product (* (logand (logxor integer (ash integer -30)) +hash-mask+) 5184443)))
    (logand (logxor product (ash product -22)) +hash-mask+)))

(defun address-hash (object)
  (declare (ignore object))
  +address-flag+)

(defun other-hash (object test)
  "A hash below 2^30 if TEST, EQL or EQUAL, compares OBJECT by its contents, and else NIL. A layer
that adds numbers or strings redefines this."
  (declare (ignore object test))
  nil)

(defun lasting-hash (object test)
  "A hash of the atom OBJECT that does not depend on its address, or NIL."
  (cond ((symbolp object) (%symbol-hash object))
        ((integerp object) (integer-hash object))
        ((characterp object) (char-code object))
        ((stringp object) (and (eq test 'equal) (string-hash object)))
        (t (other-hash object test))))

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
                 (setq hash (logand (+ (* hash 8191) (tree-hash part (1- depth))) +hash-mask+)))
               (setq tree (and (consp tree) (cdr tree)))
               (unless tree
                 (return hash)))))))

(defun equal-hash (object)
  (cond ((consp object) (integer-hash (tree-hash object 4)))
        ((lasting-hash object 'equal))
        (t (address-hash object))))

(defun other-hash-test (designator)
  "Like FIND-HASH-TEST, for a test that the core does not have. A layer adds EQUALP here."
  (reject-key designator '(eq eql equal)))

(defun find-hash-test (designator)
  "The names (PREDICATE HASHER) of the functions for a table whose test is DESIGNATOR."
  (cond ((or (eq designator 'eql) (eq designator #'eql)) '(eql eql-hash))
        ((or (eq designator 'eq) (eq designator #'eq)) '(eq eql-hash))
        ((or (eq designator 'equal) (eq designator #'equal)) '(equal equal-hash))
        (t (other-hash-test designator))))

;;; The table

(defconstant +entry-size+ 4)

(defmacro hash-entry-key (entries index)
  `(svref ,entries ,index))

(defmacro hash-entry-value (entries index)
  `(svref ,entries (+ ,index 1)))

(defmacro hash-entry-hash (entries index)
  `(svref ,entries (+ ,index 2)))

(defmacro hash-entry-next (entries index)
  `(svref ,entries (+ ,index 3)))

(defmacro hash-bucket (buckets hash)
  `(svref ,buckets (logand ,hash (1- (%length ,buckets)))))

(defstruct (hash-table (:constructor allocate-hash-table (test hasher buckets entries)))
  test
  hasher
  buckets                               ; The first entry of each chain; a power of two of them.
  entries
  (end 0)                               ; The index of the next new entry.
  (count 0)
  (first-young nil)                     ; These three are for hashing by address.
  (minor-count nil)
  (major-count nil))

(defun make-hash-table (&key (test 'eql) (size 8) rehash-size rehash-threshold)
  "A new hash table whose keys are compared by TEST, with room for SIZE entries before it grows."
  (declare (ignore rehash-size rehash-threshold))
  (let ((names (find-hash-test test))
        (capacity (ash 1 (integer-length (1- (max (check-index size) 4))))))
    (allocate-hash-table (first names) (second names)
                         (%make-vector capacity nil)
                         (%make-vector (* capacity +entry-size+) nil))))

(defmacro do-hash-entries ((index table &optional (start 0)) &body body)
  "Evaluate BODY with the INDEX of each entry of TABLE from START, oldest first."
  `(do ((,index ,start (+ ,index +entry-size+)))
       ((>= ,index (hash-table-end ,table)))
     (when (hash-entry-hash (hash-table-entries ,table) ,index)
       ,@body)))

;;; Chains

(defun chain-entry (table index)
  "Put the entry at INDEX, which is newer than all that are chained, first in its bucket."
  (let* ((entries (hash-table-entries table))
         (buckets (hash-table-buckets table))
         (hash (hash-entry-hash entries index)))
    (setf (hash-entry-next entries index) (hash-bucket buckets hash)
          (hash-bucket buckets hash) index)))

(defun place-entry (table index)
  "The layer that hashes by address redefines this, to take the address first."
  (chain-entry table index))

(defun place-entries (table start)
  (do-hash-entries (index table start)
    (place-entry table index)))

;;; Looking up

(define-inline key-hash (table key)
  (if (symbolp key)
      (%symbol-hash key)
      (funcall (hash-table-hasher table) key)))

(defun find-hash-entry (table key hash)
  "The index of the entry of TABLE for KEY, whose hash is HASH, or NIL."
  (do* ((entries (hash-table-entries table))
        (index (hash-bucket (hash-table-buckets table) hash) (hash-entry-next entries index)))
       ((or (null index)
            (and (eql hash (hash-entry-hash entries index))
                 (funcall (hash-table-test table) key (hash-entry-key entries index))))
        index)))

(defun gethash (key table &optional default)
  "The value for KEY in TABLE, or DEFAULT. The second value tells whether there was one."
  (let ((index (find-hash-entry table key (key-hash table key))))
    (if index
        (values (hash-entry-value (hash-table-entries table) index) t)
        (values default nil))))

;;; Changing

(defun make-room-in-table (table)
  "Move the entries of TABLE to new vectors, without the removed ones, and at most half full."
  (let* ((capacity (ash 1 (integer-length (max (1- (* 2 (hash-table-count table))) 7))))
         (buckets (%make-vector capacity nil))
         (entries (%make-vector (* capacity +entry-size+) nil))
         (old (hash-table-entries table))
         (end 0))
    (do-hash-entries (index table)
      (setf (hash-entry-key entries end) (hash-entry-key old index)
            (hash-entry-value entries end) (hash-entry-value old index)
            (hash-entry-hash entries end) (hash-entry-hash old index))
      (incf end +entry-size+))
    (setf (hash-table-buckets table) buckets
          (hash-table-entries table) entries
          (hash-table-end table) end)
    (place-entries table 0)))

(defun add-hash-entry (table key hash)
  (when (= (hash-table-end table) (%length (hash-table-entries table)))
    (make-room-in-table table))
  (let ((entries (hash-table-entries table))
        (index (hash-table-end table)))
    (setf (hash-entry-key entries index) key
          (hash-entry-hash entries index) hash)
    (incf (hash-table-end table) +entry-size+)
    (incf (hash-table-count table))
    (place-entry table index)
    index))

(defun store-hash (key table value)
  (let* ((hash (key-hash table key))
         (index (or (find-hash-entry table key hash) (add-hash-entry table key hash))))
    (setf (hash-entry-value (hash-table-entries table) index) value)))

(define-setter gethash (key table &optional default) (value)
  (if (literal-p default)
      `(store-hash ,key ,table ,value)
      `(progn ,default (store-hash ,key ,table ,value))))

(defun maphash (function table)
  "Call FUNCTION with each key of TABLE and its value, in the order in which they were added."
  (do-hash-entries (index table)
    (let ((entries (hash-table-entries table)))
      (funcall function (hash-entry-key entries index) (hash-entry-value entries index)))))
