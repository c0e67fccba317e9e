;;;; No collection while a function is compiled, as far as memory allows.
;;;;
;;;; Nearly all that the compiler makes lives until the code is assembled, and hardly anything after
;;;; that. So the nursery may run on into its headroom, and is collected when that is cheap.

(defun stretched-nursery-size ()
  (if (< (context :nursery-size) (kilobytes 256)) ; The collector is being stressed.
      (context :nursery-size)
      (min (- (context :memory-end) (context :young) +nursery-slack+)
           (max (context :nursery-size) (ash (context :most-heap) -1)))))

(defun return-headroom ()
  (let ((start (+ (context :young) (context :nursery-size) +nursery-slack+))
        (end (%allocation-pointer)))
    (when (> end start)
      (collect-garbage nil 0)
      (platform-release (* 8 start) (* 8 (- end start))))))

(extend-function compile-function (form environment) previous
  (if (> (context :heap-limit) (+ (context :young) (context :nursery-size)))
      (funcall previous form environment)
      (prog1 (unwind-protect
                  (progn (setf (context :heap-limit) (+ (context :young) (stretched-nursery-size)))
                         (funcall previous form environment))
               (setf (context :heap-limit) (+ (context :young) (context :nursery-size))))
        (return-headroom))))
