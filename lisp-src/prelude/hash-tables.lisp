;;;; Hash tables in full, in place of the core's. They keep their entries in the order of insertion.
;;;;
;;;; ENTRIES holds four words for each entry: key, value, hash, and the index of the next entry in
;;;; its bucket. A removed entry has no hash. Every chain runs from newer entries to older ones.
;;;;
;;;; A key that has nothing lasting to hash by is hashed by its address, which a collection may
;;;; change. A hit is right whatever has moved, so only a miss asks whether the table is stale.
;;;;
;;;; What holds an address, or changes the chains, is unchecked code. That takes no interrupt, so no
;;;; collection comes between an address and its use, and Ctrl-C never leaves a table half changed.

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
  (first-young nil)                     ; The first entry that a minor collection could unsettle.
  (minor-count nil)                     ; The collector's counts when the addresses were taken.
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

(define-inline chain-entry (table index)
  "Put the entry at INDEX, which is newer than all that are chained, first in its bucket."
  (let* ((entries (hash-table-entries table))
         (buckets (hash-table-buckets table))
         (hash (hash-entry-hash entries index)))
    (setf (hash-entry-next entries index) (hash-bucket buckets hash)
          (hash-bucket buckets hash) index)))

(defun place-entry (table index)
  "Chain the entry at INDEX, by the present address of its key if that is what it is hashed by."
  (declare (%unchecked))
  (let* ((entries (hash-table-entries table))
         (key (hash-entry-key entries index)))
    (when (>= (hash-entry-hash entries index) +address-flag+)
      (setf (hash-entry-hash entries index) (address-hash key))
      (when (and (null (hash-table-first-young table)) (%young-p key))
        (setf (hash-table-first-young table) index
              (hash-table-minor-count table) (%minor-count))))
    (chain-entry table index)))

(defun place-entries (table start)
  (declare (%unchecked))
  (setf (hash-table-first-young table) nil
        (hash-table-major-count table) (%major-count))
  (do-hash-entries (index table start)
    (place-entry table index)))

(defun unchain-entries (table start)
  "Take the entries from START out of their chains. Going backwards, each is first in its own."
  (declare (%unchecked))
  (do ((entries (hash-table-entries table))
       (buckets (hash-table-buckets table))
       (index (- (hash-table-end table) +entry-size+) (- index +entry-size+)))
      ((< index start))
    (let ((hash (hash-entry-hash entries index)))
      (when hash
        (setf (hash-bucket buckets hash) (hash-entry-next entries index))))))

(defun refresh-addresses (table)
  "Hash again the keys of TABLE that may have moved. Return whether there were any."
  (declare (%unchecked))
  (let ((start (cond ((not (eql (hash-table-major-count table) (%major-count))) 0)
                     ((not (eql (hash-table-minor-count table) (%minor-count)))
                      (hash-table-first-young table)))))
    (when start
      (unchain-entries table start)
      (place-entries table start)
      t)))

(defun forget-addresses (table)
  "Leave TABLE in a state that depends on no address and no count of collections."
  (declare (%unchecked))
  (let ((entries (hash-table-entries table)))
    (unchain-entries table 0)
    (do-hash-entries (index table)
      (setf (hash-entry-hash entries index) (min (hash-entry-hash entries index) +address-flag+))
      (chain-entry table index))
    (setf (hash-table-first-young table) nil
          (hash-table-minor-count table) nil
          (hash-table-major-count table) nil)))

;;; Looking up

(define-inline key-hash (table key)
  (if (symbolp key)
      (%symbol-hash key)
      (funcall (hash-table-hasher table) key)))

(defmacro search-chain (table hash (key index) test)
  "The INDEX of the first entry in the chain for HASH of which TEST is true, where KEY is its key."
  `(do ((entries (hash-table-entries ,table))
        (,index (hash-bucket (hash-table-buckets ,table) ,hash) (hash-entry-next entries ,index)))
       ((or (null ,index)
            (let ((,key (hash-entry-key entries ,index)))
              ,test))
        ,index)))

(defun find-by-address (table key)
  (declare (%unchecked))
  (or (search-chain table (address-hash key) (other index) (eq other key))
      (and (refresh-addresses table) (find-by-address table key))))

(defun find-hash-entry (table key hash)
  "The index of the entry of TABLE for KEY, whose hash is HASH, or NIL."
  (let ((test (hash-table-test table)))
    (if (= hash +address-flag+)
        (find-by-address table key)
        (search-chain table hash (other index)
                      (or (eq other key)
                          (and (eq hash (hash-entry-hash entries index))
                               (funcall test key other)))))))

(defun gethash (key table &optional default)
  "The value for KEY in TABLE, or DEFAULT. The second value tells whether there was one."
  (let ((index (find-hash-entry table key (key-hash table key))))
    (if index
        (values (hash-entry-value (hash-table-entries table) index) t)
        (values default nil))))

;;; Changing

(defun make-room-in-table (table)
  "Move the entries of TABLE to new vectors, without the removed ones, and at most half full."
  (declare (%unchecked))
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
  (declare (%unchecked))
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

(defun remove-hash-entry (table index)
  (declare (%unchecked))
  (let* ((entries (hash-table-entries table))
         (buckets (hash-table-buckets table))
         (hash (hash-entry-hash entries index))
         (previous (hash-bucket buckets hash)))
    (cond ((= previous index) (setf (hash-bucket buckets hash) (hash-entry-next entries index)))
          (t (while (/= (hash-entry-next entries previous) index)
               (setq previous (hash-entry-next entries previous)))
             (setf (hash-entry-next entries previous) (hash-entry-next entries index))))
    (dotimes (offset +entry-size+)
      (setf (svref entries (+ index offset)) nil))
    (decf (hash-table-count table))
    t))

(defun remhash (key table)
  "Remove the entry for KEY from TABLE. Return whether there was one."
  (let ((index (find-hash-entry table key (key-hash table key))))
    (and index (remove-hash-entry table index))))

(defun maphash (function table)
  "Call FUNCTION with each key of TABLE and its value, in the order in which they were added."
  (do-hash-entries (index table)
    (let ((entries (hash-table-entries table)))
      (funcall function (hash-entry-key entries index) (hash-entry-value entries index)))))
