;;; A spelling corrector: many short strings, tables keyed by them, and edit distances.

(defvar *seed* 2024)

(defun next-random (limit)
  (setf *seed* (mod (+ (* *seed* 1103515245) 12345) (expt 2 31)))
  (mod (floor *seed* 65536) limit))

(defun random-word ()
  (format nil "~{~A~}"
          (loop repeat (+ 2 (next-random 3))
                collect (elt '("ka" "lo" "mi" "ren" "tu" "sha" "e" "vo" "din" "ar")
                             (next-random 10)))))

(defun edits (word)
  (loop for index from 0 to (length word)
        for head = (subseq word 0 index)
        for tail = (subseq word index)
        when (plusp (length tail))
          collect (concatenate 'string head (subseq tail 1))
        when (> (length tail) 1)
          collect (concatenate 'string head (reverse (subseq tail 0 2)) (subseq tail 2))
        nconc (loop for letter across "adehiklmnorstuv"
                    collect (concatenate 'string head (string letter) tail)
                    when (plusp (length tail))
                      collect (concatenate 'string head (string letter) (subseq tail 1)))))

(defun distance (one other)
  (let ((above (make-array (1+ (length other)))))
    (dotimes (column (length above))
      (setf (aref above column) column))
    (dotimes (row (length one) (aref above (length other)))
      (let ((corner (shiftf (aref above 0) (1+ row))))
        (dotimes (column (length other))
          (psetf corner (aref above (1+ column))
                 (aref above (1+ column))
                 (min (1+ (aref above column))
                      (1+ (aref above (1+ column)))
                      (+ corner (if (char= (char one row) (char other column)) 0 1)))))))))

(defun correct (word counts)
  (let ((known (remove-duplicates (remove-if-not (lambda (edit) (gethash edit counts)) (edits word))
                                  :test #'string=)))
    (or (first (stable-sort (sort known #'string<) #'> :key (lambda (edit) (gethash edit counts))))
        word)))

(let ((counts (make-hash-table :test #'equal))
      (right 0)
      (distances 0))
  (loop repeat 50000 do (incf (gethash (random-word) counts 0)))
  (loop repeat 12000
        do (let* ((word (random-word))
                  (typed (copy-seq word)))
             (setf (char typed (next-random (length typed))) #\x)
             (let ((guess (correct typed counts)))
               (if (string= guess word) (incf right) (incf distances (distance guess word))))))
  (format t "~D ~D ~D~%" (hash-table-count counts) right distances))
