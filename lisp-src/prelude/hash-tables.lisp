;;;; Hashing by address, and removing an entry.
;;;;
;;;; A key that has nothing lasting to hash by is hashed by its address, which a collection may
;;;; change. A hit is right whatever has moved, so only a miss asks whether the table is stale. It
;;;; knows from MINOR-COUNT and MAJOR-COUNT, the collector's counts when the addresses were taken,
;;;; and from FIRST-YOUNG, the first entry that a minor collection could unsettle.
;;;;
;;;; Nothing here allocates, so no collection can come between an address and its count.

(defun place-entry (table index)
  "Chain the entry at INDEX, by the present address of its key if that is what it is hashed by."
  (let* ((entries (hash-table-entries table))
         (key (hash-entry-key entries index)))
    (when (>= (hash-entry-hash entries index) +address-flag+)
      (setf (hash-entry-hash entries index) (address-hash key))
      (when (and (null (hash-table-first-young table)) (%young-p key))
        (setf (hash-table-first-young table) index
              (hash-table-minor-count table) (%minor-count))))
    (chain-entry table index)))

(defun unchain-entries (table start)
  "Take the entries from START out of their chains. Going backwards, each is first in its own."
  (do ((entries (hash-table-entries table))
       (buckets (hash-table-buckets table))
       (index (- (hash-table-end table) +entry-size+) (- index +entry-size+)))
      ((< index start))
    (let ((hash (hash-entry-hash entries index)))
      (when hash
        (setf (hash-bucket buckets hash) (hash-entry-next entries index))))))

(defun place-entries (table start)
  (setf (hash-table-first-young table) nil
        (hash-table-major-count table) (%major-count))
  (do-hash-entries (index table start)
    (place-entry table index)))

(defun refresh-addresses (table)
  "Hash again the keys of TABLE that may have moved. Return whether there were any."
  (let ((start (cond ((not (eql (hash-table-major-count table) (%major-count))) 0)
                     ((not (eql (hash-table-minor-count table) (%minor-count)))
                      (hash-table-first-young table)))))
    (when start
      (unchain-entries table start)
      (place-entries table start)
      t)))

(defun forget-addresses (table)
  "Leave TABLE in a state that depends on no address and no count of collections."
  (let ((entries (hash-table-entries table)))
    (unchain-entries table 0)
    (do-hash-entries (index table)
      (setf (hash-entry-hash entries index) (min (hash-entry-hash entries index) +address-flag+))
      (chain-entry table index))
    (setf (hash-table-first-young table) nil
          (hash-table-minor-count table) nil
          (hash-table-major-count table) nil)))

(defun find-hash-entry (table key hash)
  "The index of the entry of TABLE for KEY, whose hash is HASH, or NIL."
  (let ((entries (hash-table-entries table))
        (buckets (hash-table-buckets table)))
    (do ((index (hash-bucket buckets hash) (hash-entry-next entries index)))
        ((null index)
         (and (>= hash +address-flag+)
              (refresh-addresses table)
              (find-hash-entry table key hash)))
      (let ((other (hash-entry-key entries index)))
        (when (or (eq other key)
                  (and (< hash +address-flag+)
                       (eql hash (hash-entry-hash entries index))
                       (funcall (hash-table-test table) key other)))
          (return index))))))

(defun address-hash (object)
  (logior (integer-hash (%address-hash object)) +address-flag+))

(defun remhash (key table)
  "Remove the entry for KEY from TABLE. Return whether there was one."
  (let ((index (find-hash-entry table key (key-hash table key)))
        (entries (hash-table-entries table))
        (buckets (hash-table-buckets table)))
    (when index
      (let* ((hash (hash-entry-hash entries index))
             (previous (hash-bucket buckets hash)))
        (cond ((= previous index)
               (setf (hash-bucket buckets hash) (hash-entry-next entries index)))
              (t (while (/= (hash-entry-next entries previous) index)
                   (setq previous (hash-entry-next entries previous)))
                 (setf (hash-entry-next entries previous) (hash-entry-next entries index)))))
      (dotimes (offset +entry-size+)
        (setf (svref entries (+ index offset)) nil))
      (decf (hash-table-count table))
      t)))
