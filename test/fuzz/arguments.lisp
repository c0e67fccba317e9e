;;;; Every standard function and place, with arguments of any kind: called, and compiled in line.

(in-package "FUZZ")

(defparameter *left-out*
  '(sleep break invoke-debugger abort continue invoke-restart invoke-restart-interactively
    ed inspect dribble room apropos apropos-list list-all-packages find-all-symbols require)
  "Those that wait, leave the fuzzer, or go through the whole system whatever they are given.")

(defparameter *redefiners*
  '(fmakunbound makunbound set compile proclaim fdefinition symbol-function symbol-value
    symbol-plist macro-function compiler-macro-function find-class class-name
    ensure-generic-function import shadowing-import unintern)
  "Given a standard name, these would change the system, as they should.")

(defparameter *functions*
  (coerce (standard-symbols (lambda (symbol)
                              (and (fboundp symbol)
                                   (not (macro-function symbol))
                                   (not (special-operator-p symbol))
                                   (not (member symbol *left-out*)))))
          'vector))

(defparameter *places*
  #(car cdr cadr first tenth rest nth aref svref char schar bit sbit elt row-major-aref subseq
    fill-pointer gethash get getf symbol-value symbol-function symbol-plist fdefinition slot-value
    macro-function compiler-macro-function documentation readtable-case find-class ldb mask-field))

(defstruct point x (y 0 :type fixnum))

(defclass shape () ((x :initarg :x) (y :initform 1)))

(defun any-number ()
  (one-of (below 4) (below 4) (- (below 70) 3)
          (pick (list most-positive-fixnum most-negative-fixnum (ash 1 60) (ash 1 64) (- (ash 1 70))
                      (ash 1 40) #x110000 #xd800 256))
          (pick '(1/2 -7/3 0.0 -0.0 1.5 -2.5d0 1d300 1d-310 3e38 #c(1 2) #c(0.0 -1d0)))))

(defun any-vector ()
  (let ((type (pick '(t t character bit (unsigned-byte 8) (signed-byte 16) (unsigned-byte 64)
                      fixnum single-float double-float))))
    (one-of (make-array (below 5) :element-type type)
            (make-array 4 :element-type type :fill-pointer 2 :adjustable (one-in 2))
            (make-array (pick '(() (2 2) (0 3) (1 2 2))) :element-type type)
            ;; Half of these are displaced to an array that has since become too small.
            (let ((under (make-array 6 :element-type type :adjustable t)))
              (prog1 (make-array 3 :element-type type :displaced-to under :displaced-index-offset 2)
                (when (one-in 2)
                  (adjust-array under 1)))))))

(defun any-stream ()
  (let ((stream (one-of (make-string-input-stream "12 (a b) c") (make-string-output-stream)
                        (make-broadcast-stream) (make-concatenated-stream)
                        (make-echo-stream (make-string-input-stream "x")
                                          (make-string-output-stream)))))
    (when (one-in 4)
      (close stream))
    stream))

(defun any-keyword ()
  (pick #(:start :end :start1 :end1 :start2 :end2 :key :test :test-not :count :from-end :size
          :initial-element :initial-contents :initial-value :element-type :fill-pointer :adjustable
          :displaced-to :displaced-index-offset :radix :base :stream :direction :name :type
          :directory :defaults :use :allow-other-keys :right-margin :length :level)))

(defun any-name ()
  (one-of (make-symbol "X") (intern (pick '("X" "Y")))
          (pick #(list vector string integer float character bit sequence simple-vector function))
          (copy-tree (pick '((integer 0 3) (vector t 2) (or null cons) (array * (2 *)) (mod 0)
                             (unsigned-byte 8) (satisfies) (complex float) (lambda (x) x))))))

(defun any-object (&optional (names-p t))
  (one-of nil (and names-p t) (any-number) (any-number) (below 3) (any-vector) (any-vector)
          (copy-seq (pick '("" "a" "abc" "12" "a*b" "~a" "é😀")))
          (pick '(#\a #\0 #\Nul #\😀))
          (up-to 3 (lambda () (any-object names-p)))
          (cons (any-object names-p) (any-object names-p))
          (list 1 2 3)
          (if names-p (any-name) (make-symbol "X"))
          (one-of #'identity #'eql #'< (constantly (any-object names-p)) #'values)
          (one-of (any-stream) (make-hash-table :test (pick '(eq equal equalp))) (make-point)
                  (make-instance 'shape) (make-condition 'simple-error :format-control "x")
                  (copy-readtable nil) (pathname "a.b") (make-random-state) *package*
                  (copy-pprint-dispatch nil) (if names-p (any-keyword) 0))))

(defun fresh-package ()
  (or (find-package "SCRATCH") (make-package "SCRATCH" :use nil)))

(defun any-arguments (names-p)
  (nconc (loop repeat (pick '(0 1 1 1 2 2 2 2 3 3 3 4 5))
               collect (any-object names-p))
         (and (one-in 2)
              (loop repeat (1+ (below 2))
                    nconc (list (any-keyword) (any-object names-p))))))

(defun any-call ()
  (let ((place-p (one-in 12)))
    (list (one-of :called :called :variables :constants) place-p
          (pick (if place-p *places* *functions*)))))

(defun call-form (place-p name arguments)
  (if place-p
      `(setf (,name ,@(rest arguments)) ,(first arguments))
      `(,name ,@arguments)))

(defun make-call (manner place-p name &rest arguments)
  (let ((variables (loop repeat (length arguments) collect (gensym)))
        (constants (loop for argument in arguments collect `',argument)))
    (cond ((eq manner :constants)
           (funcall (eval `(lambda () ,(call-form place-p name constants)))))
          ((or place-p (eq manner :variables))
           (apply (eval `(lambda ,variables ,(call-form place-p name variables))) arguments))
          (t (apply name arguments)))))

(defun mended-arguments (arguments refusal names-p)
  "Other arguments, which may get further into the function than those that met with REFUSAL."
  (let ((index (and (typep refusal 'type-error) (position (type-error-datum refusal) arguments))))
    (cond ((or (null arguments) (typep refusal 'program-error)) (any-arguments names-p))
          (t (setf (nth (or index (below (length arguments))) arguments) (any-object names-p))
             arguments))))

(defun try-call (call)
  "Make CALL up to 20 times, until it is accepted. It keeps the latest arguments, for the report."
  (let ((*package* (fresh-package))
        (*readtable* (copy-readtable nil))
        (*print-pprint-dispatch* (copy-pprint-dispatch nil))
        (names-p (not (member (third call) *redefiners*))))
    (setf (cdddr call) (any-arguments names-p))
    (loop for round from 1
          ;; A result that is no proper object would fault as it is printed.
          do (handler-case (return (brief (cons (apply #'make-call call) call)))
               (error (refusal)
                 (when (or (= round 20) (typep refusal 'machine-fault))
                   (error refusal))
                 (setf (cdddr call) (mended-arguments (cdddr call) refusal names-p)))))))

(fuzz #'any-call #'try-call (constantly t))
