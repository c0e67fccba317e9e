;;;; The rest of the hash table dictionary, and quicker ways to the entries of a table. The tables
;;;; themselves are in lisp-src/prelude/hash-tables.lisp.
;;;;
;;;; STRING-HASH has the same values as the core's, since symbols keep them.

(defun simple-string-hash (string)
  (declare (%unchecked))
  ;; Nothing looks for overflow here, and the low bits come out right without the high ones.
  (let ((hash 0))
    (dotimes (index (%length string) (logand hash +hash-mask+))
      (setq hash (+ (* hash 31) (char-code (schar string index)))))))

(defun string-hash (string)
  "A hash of the characters of STRING, below 2^30."
  (simple-string-hash (simple-string-of string)))

;;; Looking up

(defun find-entry-and-hash (table key)
  "The index of the entry of TABLE for KEY or NIL, and the hash of KEY."
  (declare (%unchecked))
  (let ((hasher (hash-table-hasher table)))
    (cond ((and (eq hasher 'equal-hash) (or (consp key) (simple-string-p key)))
           (let ((hash (if (consp key) (equal-hash key) (simple-string-hash key))))
             (values (search-chain table hash (other index)
                                   (and (eq (hash-entry-hash entries index) hash)
                                        (equal key other)))
                     hash)))
          ((and (eq hasher 'eql-hash) (or (consp key) (%instancep key)))
           (values (find-by-address table key) +address-flag+))
          (t (let ((hash (funcall hasher key)))
               (values (find-hash-entry table key hash) hash))))))

(defmacro with-hash-entry ((index hash) (table key) &body body)
  "Evaluate BODY with the HASH of KEY and the INDEX of its entry, or NIL. For unchecked code.
A key that is the same only as itself is found with no call."
  `(progn
     (unless (hash-table-p ,table)
       (reject-type ,table 'hash-table))
     (let ((,hash (cond ((symbolp ,key) (%symbol-hash ,key))
                        ((eq (hash-table-hasher ,table) 'equalp-hash) nil)
                        ((%fixnump ,key) (integer-hash ,key))
                        ((characterp ,key) (char-code ,key)))))
       (if ,hash
           (let ((,index (search-chain ,table ,hash (other index) (eq other ,key))))
             ,@body)
           (multiple-value-bind (,index ,hash) (find-entry-and-hash ,table ,key)
             (declare (ignorable ,hash))
             ,@body)))))

(supersede 'gethash 'store-hash 'remhash)

(defun gethash (key table &optional default)
  "The value for KEY in TABLE, or DEFAULT. The second value tells whether there was one."
  (declare (%unchecked))
  (with-hash-entry (index hash) (table key)
    (if index
        (values (hash-entry-value (hash-table-entries table) index) t)
        (values default nil))))

(defun store-hash (key table value)
  (declare (%unchecked))
  (with-hash-entry (index hash) (table key)
    (let ((index (or index (add-hash-entry table key hash))))
      (setf (hash-entry-value (hash-table-entries table) index) value))))

(defun remhash (key table)
  "Remove the entry for KEY from TABLE. Return whether there was one."
  (declare (%unchecked))
  (with-hash-entry (index hash) (table key)
    (and index (remove-hash-entry table index))))

(defun (setf gethash) (value key table &optional default)
  (declare (ignore default))
  (store-hash key table value))

;;; The rest

(defun clrhash (table)
  "Remove every entry from TABLE, and return it."
  (declare (%unchecked))
  (unless (hash-table-p table)
    (reject-type table 'hash-table))
  (unchain-entries table 0)
  (fill-storage (hash-table-entries table) nil 0 (hash-table-end table))
  (setf (hash-table-end table) 0
        (hash-table-count table) 0
        (hash-table-first-young table) nil)
  table)

(defun hash-table-size (table)
  "How many entries TABLE has room for before it grows."
  (length (hash-table-buckets table)))

(defun hash-table-rehash-size (table)
  "The factor by which TABLE grows. It is the same for every table."
  (check-instance table 'hash-table)
  (float 2))

(defun hash-table-rehash-threshold (table)
  "How full TABLE gets before it grows. It is the same for every table."
  (check-instance table 'hash-table)
  (float 1))

(defun hash-table-iterator (table)
  (let ((next 0))
    (check-instance table 'hash-table)
    (lambda ()
      (do-hash-entries (index table next)
        (let ((entries (hash-table-entries table)))
          (setq next (+ index +entry-size+))
          (return (values t (hash-entry-key entries index) (hash-entry-value entries index))))))))

(defmacro with-hash-table-iterator ((name table) &body body)
  "Evaluate BODY, in which (NAME) returns T, a key and its value for each entry of TABLE, then NIL."
  (let ((iterator (make-symbol "ITERATOR")))
    `(let ((,iterator (hash-table-iterator ,table)))
       (macrolet ((,name () '(funcall ,iterator)))
         ,@body))))
