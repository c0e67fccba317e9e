;;;; Malformed special forms and macro calls, given to the compiler. What compiles is not run.

(in-package "FUZZ")

(defparameter *operators*
  (coerce (standard-symbols (lambda (symbol)
                              (or (special-operator-p symbol) (macro-function symbol))))
          'vector))

(defparameter *sound-forms*
  '((let ((x 1) (y 2.5d0)) (declare (fixnum x) (type double-float y)) (+ x y))
    (let* ((x (make-array 3 :element-type 'double-float)) (y 0)) (setf (aref x y) 1d0))
    (flet ((f (x &optional (y 1 z) &rest a &key b ((:c c) 2) &aux (d 1)) x)) (f 1) #'f)
    (labels ((f (x) (if x (g x) 0)) (g (y) (f y))) (declare (inline f)) (f 1))
    (macrolet ((m (&whole w (x . y) &body z &environment e) x)) (m (1 2)))
    (symbol-macrolet ((x (car y))) (setq x 1))
    (block a (tagbody b (unwind-protect (return-from a 1) (go b)) 1 (lambda () (go 1))))
    (catch 'a (multiple-value-prog1 (throw 'a (values 1 2)) (progv '(x) '(1) x)))
    (multiple-value-bind (x y) (floor 1 2) (multiple-value-call #'list x (the (integer 0 5) y)))
    (eval-when (:execute) (locally (declare (optimize (speed 3)) (special x)) x))
    (loop for x in y for (a . b) on y by #'cddr as z from 1 below 3 when x collect x into c
          finally (return c))
    (loop named a with x = 1 for y being the hash-keys of x using (hash-value z)
          sum y of-type fixnum)
    (do ((x 0 (1+ x))) ((> x 3) x) (dolist (y z) (dotimes (a 3) (push a y))))
    (case x ((1 2) a) (#\a b) (t (typecase y (fixnum 1) ((or list string) 2))))
    (destructuring-bind (x (y &optional z) &key a) b (rotatef x y) (incf (getf z :a) 2))
    (handler-case (restart-case (f) (a (x) :report "a" x)) (error (x) x) (:no-error (y) y))
    (defstruct (s (:constructor f (x &optional y)) (:conc-name g))
      x (y 1 :type fixnum :read-only t))
    (defclass a (b) ((x :initarg :x :accessor f :initform 1)) (:default-initargs :x 1))
    (defmethod f :around ((x integer) (y (eql 1)) &key z) (call-next-method))
    (defgeneric g (x) (:method-combination +) (:method + ((x t)) 1))
    (with-open-file (x "a" :direction :output) (format x "~a~%" (mapcar #'car y)))))

(defun any-atom ()
  (one-of (pick #(x y z a b f g)) (pick #(x y z a b f g)) nil
          (pick #(t :a 0 1 -1 1.5 2d0 #\a "a" #(1) 100000000000000000000))
          (pick lambda-list-keywords)
          (pick #(declare special type ignore fixnum double-float setf lambda for in = otherwise))))

(defun any-form (depth)
  (flet ((parts ()
           (up-to 4 (lambda () (any-form (1- depth))))))
    (if (or (<= depth 0) (one-in 3))
        (any-atom)
        (one-of (parts) (parts) (cons (pick *operators*) (parts))
                (append (parts) (any-atom))
                `(declare ,(parts))))))

(defun damaged (form)
  "FORM with one part of it dropped, doubled, wrapped, cut off or replaced."
  (if (or (atom form) (one-in 8))
      (one-of (any-form 2) (any-atom) (list form))
      (let* ((index (below (max 1 (or (ignore-errors (length form)) 1))))
             (tail (nthcdr index form)))
        (append (ldiff form tail)
                (one-of (cdr tail) (cons (car tail) tail) (any-atom) (cons (any-atom) tail)
                        (cons (damaged (car tail)) (cdr tail))
                        (cons (damaged (car tail)) (cdr tail))
                        (cons (damaged (car tail)) (cdr tail))
                        (cons (damaged (car tail)) (cdr tail)))))))

(fuzz (lambda ()
        (one-of (cons (pick *operators*) (up-to 4 (lambda () (any-form 3))))
                (damaged (pick *sound-forms*))
                (damaged (damaged (pick *sound-forms*)))))
      (lambda (form) (eval `(lambda (x y z a b) ,form)))
      (lambda (condition) (typep condition '(or error storage-condition))))
