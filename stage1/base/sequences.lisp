;;;; Functions on lists and vectors alike.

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

(defmacro do-elements ((element sequence &key (index (make-symbol "INDEX")) (start 0) end)
                       &body body)
  "Evaluate BODY for each ELEMENT of SEQUENCE, at INDEX, from START to END. Those three forms are
evaluated more than once."
  (let ((limit (make-symbol "LIMIT"))
        (tail (make-symbol "TAIL")))
    ;; A whole list is walked once, without being measured first.
    `(do* ((,limit (and (not (and (listp ,sequence) (eql ,start 0) (null ,end)))
                        (check-bounds ,sequence ,start ,end)))
           (,tail (and (consp ,sequence) (nthcdr ,start ,sequence)))
           (,index ,start (1+ ,index)))
          ((if ,limit (>= ,index ,limit) (null ,tail)))
       (let ((,element (if ,tail (pop ,tail) (aref ,sequence ,index))))
         ,@body))))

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
  (if (case (sequence-type-kind type)
        (:list (listp sequence))
        (:string (stringp sequence))
        (:octets (%octets-p sequence))
        (:vector (if (eq type 'vector) (vectorp sequence) (simple-vector-p sequence))))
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
      (do ((low 0 (1+ low))
           (high (1- (length sequence)) (1- high)))
          ((>= low high) sequence)
        (let ((element (aref sequence low)))
          (setf (aref sequence low) (aref sequence high)
                (aref sequence high) element)))))

;;; Searching

(defun sequences-to-lists (sequences)
  (mapcar (lambda (sequence) (coerce sequence 'list)) sequences))

(defun some (predicate sequence &rest more)
  "The first true value of PREDICATE on the elements of the sequences, taken in step."
  (if more
      (do-in-step (items (sequences-to-lists (cons sequence more)))
        (let ((value (apply predicate items)))
          (when value
            (return value))))
      (do-elements (element sequence)
        (let ((value (funcall predicate element)))
          (when value
            (return value))))))

(defun every (predicate sequence &rest more)
  "Whether PREDICATE is true of all elements of the sequences, taken in step."
  (not (if more
           (do-in-step (items (sequences-to-lists (cons sequence more)))
             (unless (apply predicate items)
               (return t)))
           (do-elements (element sequence)
             (unless (funcall predicate element)
               (return t))))))

(defun search-elements (wanted item sequence start end from-end key test test-not)
  "Look for ITEM in SEQUENCE. Return what is WANTED of the match, :ELEMENT or :POSITION, or NIL."
  (let ((result nil))
    (do-elements (element sequence :index index :start start :end end)
      (when (passes-test-p item (apply-key key element) test test-not)
        (setq result (if (eq wanted :element) element index))
        (unless from-end
          (return))))
    result))

(defun find (item sequence &key (start 0) end from-end key test test-not)
  "The first element of SEQUENCE that is ITEM, or NIL."
  (search-elements :element item sequence start end from-end key test test-not))

(defun position (item sequence &key (start 0) end from-end key test test-not)
  "The index of the first element of SEQUENCE that is ITEM, or NIL."
  (search-elements :position item sequence start end from-end key test test-not))

;; With FUNCALL as the test, the item that is looked for acts as a predicate.
(defun find-if (predicate sequence &key (start 0) end from-end key)
  "The first element of SEQUENCE that satisfies PREDICATE, or NIL."
  (search-elements :element predicate sequence start end from-end key #'funcall nil))

(defun position-if (predicate sequence &key (start 0) end from-end key)
  "The index of the first element of SEQUENCE that satisfies PREDICATE, or NIL."
  (search-elements :position predicate sequence start end from-end key #'funcall nil))

(defun count-if (predicate sequence &key (start 0) end key)
  "How many elements of SEQUENCE satisfy PREDICATE."
  (let ((count 0))
    (do-elements (element sequence :start start :end end)
      (when (funcall predicate (apply-key key element))
        (incf count)))
    count))

(defun remove-by (item sequence key test test-not)
  (list-like (with-list-builder (collect)
               (do-elements (element sequence)
                 (unless (passes-test-p item (apply-key key element) test test-not)
                   (collect element))))
             sequence))

(defun remove (item sequence &key key test test-not)
  "A sequence like SEQUENCE without the elements that are ITEM."
  (remove-by item sequence key test test-not))

(defun remove-if (predicate sequence &key key)
  "A sequence like SEQUENCE without the elements that satisfy PREDICATE."
  (remove-by predicate sequence key #'funcall nil))

(defun remove-if-not (predicate sequence &key key)
  "A sequence like SEQUENCE with only the elements that satisfy PREDICATE."
  (remove-by predicate sequence key nil #'funcall))

;;; Sorting

(defun merge-sorted-lists (left right predicate key)
  (let* ((head (list nil))
         (tail head))
    (while (and left right)
      (if (funcall predicate (apply-key key (car right)) (apply-key key (car left)))
          (setf (cdr tail) right
                right (cdr right))
          (setf (cdr tail) left
                left (cdr left)))
      (setq tail (cdr tail)))
    (setf (cdr tail) (or left right))
    (cdr head)))

(defun sort-list (list length predicate key)
  (if (< length 2)
      list
      (let* ((half (ash length -1))
             (middle (nthcdr (1- half) list))
             (right (cdr middle)))
        (setf (cdr middle) nil)
        (merge-sorted-lists (sort-list list half predicate key)
                            (sort-list right (- length half) predicate key)
                            predicate key))))

(defun sort (sequence predicate &key key)
  "Sort SEQUENCE, reusing it, so that PREDICATE orders it. Equal elements keep their order."
  (let ((sorted (sort-list (coerce sequence 'list) (length sequence) predicate key)))
    (if (listp sequence)
        sorted
        (replace sequence sorted))))
