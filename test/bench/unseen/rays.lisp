;;; A ray tracer in single floats, with structures, multiple values and no declarations.

(defstruct (point (:conc-name nil) (:constructor point (x y z))) x y z)
(defstruct sphere centre radius shine)

(defun combine (a scale b)
  (point (+ (x a) (* scale (x b))) (+ (y a) (* scale (y b))) (+ (z a) (* scale (z b)))))

(defun dot (a b)
  (+ (* (x a) (x b)) (* (y a) (y b)) (* (z a) (z b))))

(defun unit (a)
  (combine (point 0.0 0.0 0.0) (/ (sqrt (dot a a))) a))

(defparameter *scene*
  (cons (make-sphere :centre (point 0.0 -101.0 5.0) :radius 100.0 :shine 0.1)
        (loop for index below 9
              collect (make-sphere :centre (point (- index 4.0) (* 0.3 (mod index 3))
                                                  (+ 5.0 (mod index 2)))
                                   :radius 0.6 :shine 0.5))))

(defun nearest (origin direction)
  (let ((found nil)
        (distance 1e6))
    (dolist (sphere *scene* (values found distance))
      (let* ((offset (combine origin -1 (sphere-centre sphere)))
             (half (dot offset direction))
             (discriminant (- (* half half)
                              (- (dot offset offset) (expt (sphere-radius sphere) 2)))))
        (when (plusp discriminant)
          (let ((hit (- (- half) (sqrt discriminant))))
            (when (< 0.01 hit distance)
              (setf found sphere distance hit))))))))

(defun brightness (origin direction depth)
  (multiple-value-bind (sphere distance) (nearest origin direction)
    (if (null sphere)
        0.2
        (let* ((place (combine origin distance direction))
               (normal (unit (combine place -1 (sphere-centre sphere))))
               (light (unit (point -1.0 2.0 -1.0))))
          (+ (if (nearest place light) 0 (max 0 (dot normal light)))
             (if (zerop depth)
                 0
                 (* (sphere-shine sphere)
                    (brightness place (combine direction (* -2 (dot direction normal)) normal)
                                (1- depth)))))))))

(format t "~d~%"
        (loop for row below 400
              sum (loop for column below 400
                        sum (round (* 255 (brightness (point 0.0 0.0 0.0)
                                                      (unit (point (- (/ column 200.0) 1)
                                                                   (- 1 (/ row 200.0))
                                                                   1.0))
                                                      3))))))
