;;; Exact power series and elimination: ratios, bignums, closures and lazy lists.

(defmacro lazy-cons (head tail)
  `(cons ,head (lambda () ,tail)))

(defun tail (series)
  (when (functionp (cdr series))
    (setf (cdr series) (funcall (cdr series))))
  (cdr series))

(defun take (count series)
  (loop repeat count
        for rest = series then (tail rest)
        collect (car rest)))

(defun add (one other)
  (lazy-cons (+ (car one) (car other)) (add (tail one) (tail other))))

(defun scale (factor series)
  (lazy-cons (* factor (car series)) (scale factor (tail series))))

(defun multiply (one other)
  (lazy-cons (* (car one) (car other))
             (add (scale (car one) (tail other)) (multiply (tail one) other))))

(defun integral (series &optional (power 1))
  (lazy-cons (/ (car series) power) (integral (tail series) (1+ power))))

(defun tangent ()
  "The series whose derivative is one more than its square."
  (let ((series nil))
    (setf series (lazy-cons 0 (let ((square (multiply series series)))
                                (integral (lazy-cons (1+ (car square)) (tail square))))))))

(defun determinant (rows)
  (if (null rows)
      1
      (let* ((place (position-if-not #'zerop rows :key #'first))
             (pivot (nth place rows)))
        (* (if (oddp place) -1 1)
           (first pivot)
           (determinant (mapcar (lambda (row)
                                  (let ((factor (/ (first row) (first pivot))))
                                    (mapcar (lambda (own other) (- own (* factor other)))
                                            (rest row) (rest pivot))))
                                (remove pivot rows)))))))

(defun hilbert-matrix (size)
  (loop for row from 1 to size
        collect (loop for column below size collect (/ (+ row column)))))

(format t "~D~%" (mod (numerator (reduce #'+ (take 260 (tangent)))) 1000000007))
(format t "~D~%" (loop for size from 1 to 42
                       sum (integer-length (denominator (determinant (hilbert-matrix size))))))
