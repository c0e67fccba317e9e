;;;; Hash tables, as far as a build needs them: they neither grow nor lose an entry.
;;;;
;;;; A host shows no addresses, so the keys that are known only by identity all share one bucket.
;;;; lisp-src/prelude/hash-tables.lisp replaces these tables.

(defconstant +hash-mask+ #x3fffffff)

(defun string-hash (string)
  "A hash of the characters of STRING, below 2^30."
  (let ((hash 0))
    (dotimes (index (length string) hash)
      (setq hash (logand (+ (* hash 31) (char-code (char string index))) +hash-mask+)))))

(defun contents-hash (object depth)
  "A hash of OBJECT that looks into conses and strings only as far as DEPTH."
  (cond ((symbolp object) (%symbol-hash object))
        ((integerp object) (logand object +hash-mask+))
        ((zerop depth) 0)
        ((stringp object) (string-hash object))
        ((consp object) (logand (+ (* 8191 (contents-hash (car object) (1- depth)))
                                   (contents-hash (cdr object) (1- depth)))
                                +hash-mask+))
        (t 0)))

(defconstant +bucket-count+ 4093 "A prime, since many keys are aligned addresses.")

(defstruct (hash-table (:constructor new-hash-table (test)))
  test                                  ; #'EQUAL, or NIL for EQL
  (buckets (%make-vector +bucket-count+ nil))
  (pairs '()))                          ; every (KEY . VALUE) in the buckets, the latest first

(defun make-hash-table (&key (test 'eql))
  "A new hash table whose keys are compared by TEST."
  (new-hash-table (ecase test
                    ((eq eql) nil)
                    (equal #'equal))))

(defun bucket-index (key table)
  (rem (contents-hash key (if (hash-table-test table) 8 0)) +bucket-count+))

(defun find-hash-pair (key table)
  (assoc-by key (svref (hash-table-buckets table) (bucket-index key table)) nil
            (hash-table-test table)))

(defun gethash (key table &optional default)
  "The value for KEY in TABLE, or DEFAULT. The second value tells whether there was one."
  (let ((pair (find-hash-pair key table)))
    (values (if pair (cdr pair) default) (consp pair))))

(defun store-hash (key table value)
  (let ((pair (find-hash-pair key table)))
    (unless pair
      (push (setq pair (list key)) (hash-table-pairs table))
      (push pair (svref (hash-table-buckets table) (bucket-index key table))))
    (setf (cdr pair) value)))

(define-setter gethash (key table &optional default) (value)
  (if (literal-p default)
      `(store-hash ,key ,table ,value)
      `(progn ,default (store-hash ,key ,table ,value))))

(defun maphash (function table)
  "Call FUNCTION with each key of TABLE and its value, in the order in which they were added."
  (dolist (pair (reverse (hash-table-pairs table)))
    (funcall function (car pair) (cdr pair))))
