;;; A bank, one event at a time: classes, method combination, a pairing heap and conditions.

(defvar *seed* 7)
(defvar *agenda*)
(defvar *now*)

(defun next-random (limit)
  (setf *seed* (mod (* *seed* 48271) 2147483647))
  (mod *seed* limit))

(defclass event ()
  ((time :initarg :time :reader event-time)))

(defclass arrival (event) ())

(defclass departure (event)
  ((desk :initarg :desk :reader event-desk)))

(defclass desk ()
  ((line :initform '() :accessor desk-line)
   (served :initform 0 :accessor desk-served)
   (waiting :initform 0 :accessor desk-waiting)))

(define-condition line-too-long (error)
  ((desk :initarg :desk :reader crowded-desk)))

(defun meld (one other)
  (cond ((null one) other)
        ((null other) one)
        ((<= (event-time (first one)) (event-time (first other)))
         (list* (first one) other (rest one)))
        (t (list* (first other) one (rest other)))))

(defun meld-all (heaps)
  (and heaps (meld (meld (first heaps) (second heaps)) (meld-all (cddr heaps)))))

(defun schedule (class delay &rest initargs)
  (let ((event (apply #'make-instance class :time (+ *now* delay) initargs)))
    (setf *agenda* (meld *agenda* (list event)))))

(defun join-line (desk)
  (with-accessors ((line desk-line)) desk
    (when (>= (length line) 4)
      (restart-case (error 'line-too-long :desk desk)
        (wait-anyway () nil)))
    (unless line
      (schedule 'departure (1+ (next-random 160)) :desk desk))
    (setf line (append line (list *now*)))))

(defgeneric happen (event desks))

(defmethod happen :before ((event event) desks)
  (declare (ignore desks))
  (setf *now* (event-time event)))

(defmethod happen ((event arrival) desks)
  (schedule 'arrival (1+ (next-random 20)))
  (join-line (nth (next-random (length desks)) desks)))

(defmethod happen ((event departure) desks)
  (declare (ignore desks))
  (let ((desk (event-desk event)))
    (incf (desk-served desk))
    (incf (desk-waiting desk) (- *now* (pop (desk-line desk))))
    (when (desk-line desk)
      (schedule 'departure (1+ (next-random 160)) :desk desk))))

(let ((desks (loop repeat 8 collect (make-instance 'desk)))
      (*agenda* nil)
      (*now* 0)
      (left 0))
  (schedule 'arrival 0)
  (loop repeat 700000
        do (let ((event (first *agenda*)))
             (setf *agenda* (meld-all (rest *agenda*)))
             (handler-case (handler-bind ((line-too-long (lambda (condition)
                                                           (when (evenp (desk-served
                                                                         (crowded-desk condition)))
                                                             (invoke-restart 'wait-anyway)))))
                             (happen event desks))
               (line-too-long () (incf left)))))
  (format t "~D ~D ~D~%" left (reduce #'+ desks :key #'desk-served)
          (reduce #'max desks :key #'desk-waiting)))
