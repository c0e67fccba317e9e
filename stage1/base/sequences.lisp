;;;; Functions on lists and vectors alike.
;;;;
;;;; Those that search or sort work on a list of the elements, and take only the keywords that the
;;;; core has a use for. A layer replaces them with the standard's.

(defun check-bounds (sequence start end)
  "Return END, or the length of SEQUENCE if it is NIL, provided that START and END fit SEQUENCE."
  (let* ((length (length sequence))
         (limit (or end length)))
    (unless (and (integerp start) (integerp limit) (<= 0 start limit length))
      (raise 'type-error
             (list :datum (cons start limit)
                   :expected-type `(cons (integer 0 ,length) (integer ,start ,length)))
             "the bounds ~s and ~s do not fit a sequence of length ~d" start end length))
    limit))

;;; Copying

(defun copy-elements (target start source from count)
  "Copy COUNT elements of SOURCE, beginning at FROM, into TARGET at START. Return TARGET."
  (cond ((and (%octets-p target) (%octets-p source))
         (dotimes (offset count)
           (%set-octet target (+ start offset) (%octet source (+ from offset)))))
        ((and (stringp target) (stringp source))
         (dotimes (offset count)
           (%set-schar target (+ start offset) (schar source (+ from offset)))))
        (t (let ((targets (and (consp target) (nthcdr start target)))
                 (sources (and (consp source) (nthcdr from source))))
             (dotimes (offset count)
               (let ((element (if sources (pop sources) (aref source (+ from offset)))))
                 (if targets
                     (setf (car targets) element
                           targets (cdr targets))
                     (setf (aref target (+ start offset)) element)))))))
  target)

(defun subseq (sequence start &optional end)
  "A new sequence of the elements of SEQUENCE from START to END."
  (let ((count (- (check-bounds sequence start end) start)))
    (copy-elements (make-sequence-like sequence count) 0 sequence start count)))

(defun copy-seq (sequence)
  "A new sequence with the elements of SEQUENCE."
  (subseq sequence 0))

(defun replace (target source &key (start1 0) end1 (start2 0) end2)
  "Copy elements of SOURCE into TARGET until the bounds of either are reached. Return TARGET."
  (let ((count (min (- (check-bounds target start1 end1) start1)
                    (- (check-bounds source start2 end2) start2))))
    (if (and (eq target source) (> start1 start2))
        (copy-elements target start1 (subseq source start2 (+ start2 count)) 0 count)
        (copy-elements target start1 source start2 count))))

(defun fill (sequence item &key (start 0) end)
  "Store ITEM in every element of SEQUENCE from START to END. Return SEQUENCE."
  (do ((limit (check-bounds sequence start end))
       (tail (and (consp sequence) (nthcdr start sequence)) (cdr tail))
       (index start (1+ index)))
      ((>= index limit) sequence)
    (if tail
        (setf (car tail) item)
        (setf (aref sequence index) item))))

(defun concatenate (type &rest sequences)
  "A new sequence of TYPE with the elements of all SEQUENCES."
  (let ((end 0))
    (dolist (sequence sequences)
      (incf end (length sequence)))
    (let ((result (make-sequence-of-type type end))
          (start 0))
      (dolist (sequence sequences result)
        (let ((count (length sequence)))
          (copy-elements result start sequence 0 count)
          (incf start count))))))

(defun coerce (sequence type)
  "SEQUENCE if it is of TYPE, and else a sequence of that type with its elements."
  (if (case type
        ((list) (listp sequence))
        ((string) (stringp sequence))
        ((vector) (vectorp sequence)))
      sequence
      (concatenate type sequence)))

(defun list-like (list sequence)
  "The elements of LIST in a sequence of the same kind as SEQUENCE."
  (if (listp sequence)
      list
      (replace (make-sequence-like sequence (length list)) list)))

(defun reverse (sequence)
  "A new sequence with the elements of SEQUENCE in reverse order."
  (if (listp sequence)
      (revappend sequence nil)
      (nreverse (copy-seq sequence))))

(defun nreverse (sequence)
  "Like REVERSE, but reuse SEQUENCE."
  (if (listp sequence)
      (nreconc sequence nil)
      (replace sequence (nreconc (coerce sequence 'list) nil))))

;;; Searching

(defun some (predicate sequence)
  "The first true value of PREDICATE on the elements of SEQUENCE."
  (dolist (element (coerce sequence 'list))
    (let ((value (funcall predicate element)))
      (when value
        (return value)))))

(defun every (predicate sequence)
  "Whether PREDICATE is true of all elements of SEQUENCE."
  (dolist (element (coerce sequence 'list) t)
    (unless (funcall predicate element)
      (return nil))))

(defun find (item sequence &key key test)
  "The first element of SEQUENCE that is ITEM, or NIL."
  (car (member-by item (coerce sequence 'list) key test)))

(defun position (item sequence &key test)
  "The index of the first element of SEQUENCE that is ITEM, or NIL."
  (let* ((list (coerce sequence 'list))
         (tail (member-by item list nil test)))
    (and tail (- (length list) (length tail)))))

;; With FUNCALL as the test, the item that is looked for acts as a predicate.
(defun find-if (predicate sequence)
  "The first element of SEQUENCE that satisfies PREDICATE, or NIL."
  (find predicate sequence :test #'funcall))

(defun remove-if (predicate sequence)
  "A sequence like SEQUENCE without the elements that satisfy PREDICATE."
  (list-like (with-list-builder (collect)
               (dolist (element (coerce sequence 'list))
                 (unless (funcall predicate element)
                   (collect element))))
             sequence))

(defun remove-if-not (predicate sequence)
  "A sequence like SEQUENCE with only the elements that satisfy PREDICATE."
  (remove-if (lambda (element) (not (funcall predicate element))) sequence))

(defun remove (item sequence &key key)
  "A sequence like SEQUENCE without the elements that are ITEM."
  (remove-if (lambda (element) (eql item (apply-key key element))) sequence))

(defun count-if (predicate sequence)
  "How many elements of SEQUENCE satisfy PREDICATE."
  (length (remove-if-not predicate sequence)))

(defun sort (sequence predicate &key key)
  "SEQUENCE, sorted by insertion so that PREDICATE orders it. Equal elements keep their order."
  (let ((head (list nil)))
    (dolist (element (coerce sequence 'list) (list-like (cdr head) sequence))
      (do ((tail head (cdr tail)))
          ((or (null (cdr tail))
               (funcall predicate (apply-key key element) (apply-key key (cadr tail))))
           (push element (cdr tail)))))))
