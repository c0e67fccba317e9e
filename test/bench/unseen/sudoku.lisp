;;; Sudoku by backtracking, always at the cell with the fewest candidates:
;;; undeclared bit masks and a two-dimensional array.

(defun box-of (row column)
  (+ (* 3 (floor row 3)) (floor column 3)))

(defun count-solutions (text limit)
  "How many ways there are to fill the grid TEXT, up to LIMIT, and how many cells were tried."
  (let ((grid (make-array '(9 9) :initial-element 0))
        (rows (make-array 9 :initial-element 0))
        (columns (make-array 9 :initial-element 0))
        (boxes (make-array 9 :initial-element 0))
        (solutions 0)
        (steps 0))
    (labels ((toggle (row column digit)
               (let ((bit (ash 1 digit)))
                 (setf (aref rows row) (logxor (aref rows row) bit)
                       (aref columns column) (logxor (aref columns column) bit))
                 (let ((box (box-of row column)))
                   (setf (aref boxes box) (logxor (aref boxes box) bit)))))
             (candidates (row column)
               (logandc2 #b1111111110
                         (logior (aref rows row) (aref columns column)
                                 (aref boxes (box-of row column)))))
             (tightest-cell ()
               (let ((fewest 10) best-row best-column)
                 (dotimes (row 9 (values best-row best-column))
                   (dotimes (column 9)
                     (when (zerop (aref grid row column))
                       (let ((count (logcount (candidates row column))))
                         (when (< count fewest)
                           (setf fewest count best-row row best-column column))))))))
             (solve ()
               (incf steps)
               (multiple-value-bind (row column) (tightest-cell)
                 (cond (row (loop with mask = (candidates row column)
                                  for digit from 1 to 9
                                  when (logbitp digit mask)
                                    do (setf (aref grid row column) digit)
                                       (toggle row column digit)
                                       (solve)
                                       (toggle row column digit)
                                       (setf (aref grid row column) 0)))
                       ((= (incf solutions) limit)
                        (return-from count-solutions (values solutions steps)))))))
      (loop for char across text
            for index from 0
            for digit = (digit-char-p char)
            when digit
              do (multiple-value-bind (row column) (floor index 9)
                   (setf (aref grid row column) digit)
                   (toggle row column digit)))
      (solve)
      (values solutions steps))))

(defun thinned-grid (stride)
  "A full grid, of which only every STRIDE-th cell is given."
  (with-output-to-string (text)
    (dotimes (index 81)
      (multiple-value-bind (row column) (floor index 9)
        (if (zerop (mod index stride))
            (princ (1+ (mod (+ (* 3 row) (floor row 3) column) 9)) text)
            (write-char #\. text))))))

(dolist (stride '(4 5 7 8 11))
  (multiple-value-bind (solutions steps) (count-solutions (thinned-grid stride) 12000)
    (format t "~D ~D~%" solutions steps)))
