;;;; Sorting and merging. Every sequence is sorted as a simple vector, by merging, which is stable.

(define-inline precedes-p (one other order key)
  ;; ORDER is a function, or a keyword for the two that most sorts use.
  (let ((one (apply-key key one))
        (other (apply-key key other)))
    (cond ((eq order :less) (< one other))
          ((eq order :greater) (> one other))
          (t (funcall order one other)))))

(defun predicate-order (predicate)
  (let ((function (%coerce-function predicate)))
    (cond ((eq function #'<) :less)
          ((eq function #'>) :greater)
          (t function))))

(defun merge-runs (vector start middle end spare order key)
  "Merge the sorted runs of VECTOR on either side of MIDDLE. SPARE has room for the first."
  (let ((count (- middle start))
        (left 0)
        (right middle))
    (copy-storage spare 0 vector start count)
    (while (and (< left count) (< right end))
      (let ((one (svref spare left))
            (other (svref vector right)))
        (cond ((precedes-p other one order key)
               (setf (svref vector start) other)
               (incf right))
              (t (setf (svref vector start) one)
                 (incf left))))
      (incf start))
    (copy-storage vector start spare left (- count left))))

(defun sort-by-insertion (vector start end order key)
  (do ((next (1+ start) (1+ next)))
      ((>= next end))
    (let ((element (svref vector next))
          (index next))
      (while (and (> index start) (precedes-p element (svref vector (1- index)) order key))
        (setf (svref vector index) (svref vector (1- index)))
        (decf index))
      (setf (svref vector index) element))))

(defconstant +longest-insertion-sort+ 6)

(defun sort-run (vector start end spare order key)
  (if (<= (- end start) +longest-insertion-sort+)
      (sort-by-insertion vector start end order key)
      (let ((middle (ash (+ start end) -1)))
        (sort-run vector start middle spare order key)
        (sort-run vector middle end spare order key)
        (when (precedes-p (svref vector middle) (svref vector (1- middle)) order key)
          (merge-runs vector start middle end spare order key)))))

(defun sort-sequence (sequence predicate key)
  ;; Working on a copy leaves SEQUENCE whole if the predicate fails.
  (let* ((length (length sequence))
         (vector (copy-elements (%make-vector length 0) 0 sequence 0 length)))
    (sort-run vector 0 length (%make-vector (ash length -1) 0) (predicate-order predicate) key)
    (copy-elements sequence 0 vector 0 length)))

(define-keyword-function sort (sequence predicate &key key)
  "Sort SEQUENCE, reusing it, so that PREDICATE orders it. Equal elements keep their order."
  (sort-sequence sequence predicate key))

(define-keyword-function stable-sort (sequence predicate &key key)
  "Sort SEQUENCE, reusing it, so that PREDICATE orders it. Equal elements keep their order."
  (sort-sequence sequence predicate key))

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

(defun merge (type one other predicate &key key)
  "A sequence of TYPE with the elements of two sorted sequences, in order. They may be reused."
  (if (and (eq type 'list) (listp one) (listp other))
      (merge-sorted-lists one other predicate key)
      (let ((vector (concatenate 'vector one other))
            (middle (length one)))
        (merge-runs vector 0 middle (length vector) (%make-vector middle 0)
                    (predicate-order predicate) key)
        (if (eq type 'vector) vector (concatenate type vector)))))
