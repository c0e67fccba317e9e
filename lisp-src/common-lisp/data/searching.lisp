;;;; Finding, counting, removing and substituting the elements of sequences that pass a test.

(defun find-character (character string start end)
  (declare (%unchecked))
  (do ((index start (1+ index)))
      ((>= index end) nil)
    (when (eq (schar string index) character)
      (return index))))

(define-inline bit-in-bits-p (item sequence)
  (and (vector-of-kind-p sequence :bits) (or (eq item 0) (eq item 1))))

(defun find-match (item sequence test key start end from-end)
  "The index of the first match, and its element."
  (if (and (not (or test key from-end))
           (or (simple-string-p sequence) (bit-in-bits-p item sequence)))
      (let* ((end (check-bounds sequence start end))
             (index (if (simple-string-p sequence)
                        (find-character item sequence start end)
                        (find-bit item sequence start end))))
        (values index (and index item)))
      (do-range (element index sequence start end from-end)
        (when (item-matches-p item (apply-key key element) test)
          (return (values index element))))))

(supersede 'position-if)

(define-test-family position (item sequence &key from-end (start 0) end key)
  "The index of the first element of SEQUENCE that is ~a, or NIL."
  (values (find-match item sequence test key start end from-end)))

(define-test-family find (item sequence &key from-end (start 0) end key)
  "The first element of SEQUENCE that is ~a, or NIL."
  (nth-value 1 (find-match item sequence test key start end from-end)))

(defun count-matches (item sequence test key start end from-end)
  (let ((count 0))
    (if (and (bit-in-bits-p item sequence) (not (or test key)))
        (let* ((end (check-bounds sequence start end))
               (ones (count-ones sequence start end)))
          (setq count (if (eq item 1) ones (- end start ones))))
        (do-range (element index sequence start end from-end)
          (when (item-matches-p item (apply-key key element) test)
            (incf count))))
    count))

(define-test-family count (item sequence &key from-end (start 0) end key)
  "How many elements of SEQUENCE are ~a."
  (count-matches item sequence test key start end from-end))

;;; Removing. First the elements to go are marked, in an octet vector as long as the sequence.

(defun mark-matches (item sequence test key start end from-end count)
  (let ((marks (%make-octets (length sequence))))
    (unless (or (null count) (integerp count))
      (reject-type count '(or integer null)))
    (do-range (element index sequence start end from-end)
      (when (and count (<= count 0))
        (return))
      (when (item-matches-p item (apply-key key element) test)
        (setf (%octet marks index) 1)
        (when count
          (decf count))))
    marks))

(define-inline marked-p (marks index)
  (eq (%octet marks index) 1))

(defun remove-marked (sequence marks)
  (if (listp sequence)
      (with-list-builder (collect)
        (dotimes (index (%length marks))
          (let ((element (pop sequence)))
            (unless (marked-p marks index)
              (collect element)))))
      (let ((length (%length marks))
            (next 0))
        (dotimes (index (%length marks))
          (decf length (%octet marks index)))
        (let ((result (make-sequence-like sequence length)))
          (with-vector-data (data offset) sequence
            (dotimes (index (%length marks) result)
              (unless (marked-p marks index)
                (store-quick-element result next (quick-element data (+ index offset)))
                (incf next))))))))

(defun delete-marked (sequence marks)
  (cond ((listp sequence)
         (let* ((head (cons nil sequence))
                (before head))
           (dotimes (index (%length marks) (cdr head))
             (if (marked-p marks index)
                 (setf (cdr before) (cddr before))
                 (setq before (cdr before))))))
        ((array-has-fill-pointer-p sequence)
         (let ((kept (remove-marked sequence marks)))
           (setf (fill-pointer sequence) (length kept))
           (replace sequence kept)))
        (t (remove-marked sequence marks))))

(define-inline whole-list-p (sequence start end from-end count)
  "Whether one walk along all of SEQUENCE will do, with no marks."
  (and (listp sequence) (eq start 0) (not (or end from-end)) (or (null count) (%fixnump count))))

(defmacro counted-match-p (item element test key count)
  "Whether ELEMENT matches, and the variable COUNT allows one more. If so, it counts."
  `(and (or (null ,count) (> ,count 0))
        (item-matches-p ,item (apply-key ,key ,element) ,test)
        (or (null ,count) (decf ,count))))

(defun remove-matches (item sequence test key start end from-end count)
  (if (whole-list-p sequence start end from-end count)
      (with-list-builder (collect)
        (dolist (element sequence)
          (unless (counted-match-p item element test key count)
            (collect element))))
      (remove-marked sequence (mark-matches item sequence test key start end from-end count))))

(define-test-family remove (item sequence &key from-end (start 0) end count key)
  "A sequence like SEQUENCE without the elements that are ~a, or without COUNT of them."
  (remove-matches item sequence test key start end from-end count))

(defun delete-matches (item sequence test key start end from-end count)
  (if (whole-list-p sequence start end from-end count)
      (do* ((head (cons nil sequence))
            (before head))
           ((null (cdr before)) (cdr head))
        (if (counted-match-p item (cadr before) test key count)
            (setf (cdr before) (cddr before))
            (setq before (cdr before))))
      (delete-marked sequence (mark-matches item sequence test key start end from-end count))))

(define-test-family delete (item sequence &key from-end (start 0) end count key)
  "SEQUENCE, which may be reused, without the elements that are ~a, or without COUNT of them."
  (delete-matches item sequence test key start end from-end count))

(defconstant +shortest-hashed-sequence+ 24
  "Below this many elements, comparing each with each takes less time than a hash table.")

(defun equivalence-p (test)
  "Whether TEST is one that hash tables have."
  (or (null test) (eq test #'equal) (eq test #'equalp)))

(defun table-for-test (test size)
  "A new hash table that compares as TEST does, if there is one and SIZE elements are worth it."
  (and (>= size +shortest-hashed-sequence+)
       (equivalence-p test)
       (make-hash-table :test (or test 'eql) :size size)))

(defun mark-duplicates (sequence test key start end from-end)
  (let* ((marks (%make-octets (length sequence)))
         (table (table-for-test test (- (check-bounds sequence start end) start)))
         (backwards (not from-end))
         (kept nil))
    (do-range (element index sequence start end backwards)
      (let ((value (apply-key key element)))
        (cond ((if table
                   (gethash value table)
                   (dolist (other kept)
                     (when (if from-end
                               (item-matches-p other value test)
                               (item-matches-p value other test))
                       (return t))))
               (setf (%octet marks index) 1))
              (table (setf (gethash value table) t))
              (t (push value kept)))))
    marks))

(define-keyword-function remove-duplicates (sequence &key from-end test test-not (start 0) end key)
  "A sequence like SEQUENCE that keeps the last of the elements that match, or FROM-END the first."
  (remove-marked sequence
                 (mark-duplicates sequence (choose-test test test-not) key start end from-end)))

(define-keyword-function delete-duplicates (sequence &key from-end test test-not (start 0) end key)
  "Like REMOVE-DUPLICATES, but SEQUENCE may be reused."
  (delete-marked sequence
                 (mark-duplicates sequence (choose-test test test-not) key start end from-end)))

;;; Substituting

(defun substitute-matches (new item sequence test key start end from-end count)
  (let ((marks (mark-matches item sequence test key start end from-end count))
        (tail (and (listp sequence) sequence)))
    (dotimes (index (%length marks) sequence)
      (when (marked-p marks index)
        (if tail
            (setf (car tail) new)
            (store-quick-element sequence index new)))
      (pop tail))))

(define-test-family substitute (new item sequence &key from-end (start 0) end count key)
  "A copy of SEQUENCE with NEW for the elements that are ~a, or for COUNT of them."
  (substitute-matches new item (copy-seq sequence) test key start end from-end count))

(define-test-family nsubstitute (new item sequence &key from-end (start 0) end count key)
  "Store NEW in the elements of SEQUENCE that are ~a, or in COUNT of them."
  (substitute-matches new item sequence test key start end from-end count))

;;; Comparing two sequences

(defun matching-count (one start other from count step test key)
  "How many elements of two vectors match in a row, up to COUNT, by STEP from START and FROM."
  (if (and (eq step 1) (not (or test key)) (same-raw-kind-p one other))
      (count-same-elements one start other from count)
      (dotimes (done count count)
        (unless (item-matches-p (apply-key key (quick-element one start))
                                (apply-key key (quick-element other from))
                                test)
          (return done))
        (incf start step)
        (incf from step))))

(defun list-mismatch (one other test key)
  "MISMATCH for two whole lists, which looks at no more of them than it must."
  (do ((index 0 (1+ index)))
      ((or (endp one) (endp other)) (and (or one other) index))
    (watch-for-circles one other index)
    (unless (item-matches-p (apply-key key (pop one)) (apply-key key (pop other)) test)
      (return index))))

(defun range-mismatch (one other test key start1 end1 start2 end2 from-end)
  (let* ((one (indexable one))
         (other (indexable other))
         (end1 (check-bounds one start1 end1))
         (end2 (check-bounds other start2 end2))
         (count (min (- end1 start1) (- end2 start2)))
         (same (if from-end
                   (matching-count one (1- end1) other (1- end2) count -1 test key)
                   (matching-count one start1 other start2 count 1 test key))))
    (cond ((= same (- end1 start1) (- end2 start2)) nil)
          (from-end (- end1 same))
          (t (+ start1 same)))))

(defun find-mismatch (one other test key start1 end1 start2 end2 from-end)
  (if (and (whole-list-p one start1 end1 from-end nil) (whole-list-p other start2 end2 nil nil))
      (list-mismatch one other test key)
      (range-mismatch one other test key start1 end1 start2 end2 from-end)))

(define-keyword-function mismatch
    (one other &key from-end test test-not key (start1 0) end1 (start2 0) end2)
  "The index in ONE at which two sequences first differ, or NIL if they do not."
  (find-mismatch one other (choose-test test test-not) key start1 end1 start2 end2 from-end))

(defun find-subsequence (pattern text test key start1 end1 start2 end2 from-end)
  (let* ((pattern (indexable pattern))
         (text (indexable text))
         (count (- (check-bounds pattern start1 end1) start1))
         (last (- (check-bounds text start2 end2) count))
         (first (and (plusp count) (apply-key key (quick-element pattern start1))))
         (step (if from-end -1 1)))
    (do ((index (if from-end last start2) (+ index step)))
        ((not (<= start2 index last)) nil)
      (when (or (zerop count)
                (and (item-matches-p first (apply-key key (quick-element text index)) test)
                     (= (matching-count pattern (1+ start1) text (1+ index) (1- count) 1 test key)
                        (1- count))))
        (return index)))))

(define-keyword-function search
    (pattern sequence &key from-end test test-not key (start1 0) end1 (start2 0) end2)
  "The index in SEQUENCE at which the elements of PATTERN first occur in a row, or NIL."
  (find-subsequence pattern sequence (choose-test test test-not) key
                    start1 end1 start2 end2 from-end))
