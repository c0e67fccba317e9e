;;;; Makes random programs from a seed, runs each, and prints a line of what it did.
;;;;
;;;; This is portable, so that two Lisps can be held against each other. Load it, then call
;;;; (run-programs FIRST COUNT); (make-program SEED) gives the text of one.

(defvar *state*)
(defvar *variables* nil "(NAME KIND TYPE) for each variable in scope.")
(defvar *functions* nil "(NAME SHAPE) for each local function, all of which return integers.")
(defvar *exits* nil "Functions that make a form to leave with an integer.")
(defvar *names*)

(defun below (limit)
  (setq *state* (mod (* *state* 48271) 2147483647))
  (mod (ash *state* -4) limit))

(defun one-of (list)
  (nth (below (length list)) list))

(defmacro choose (&rest forms)
  `(case (below ,(length forms))
     ,@(loop for form in forms for index from 0 collect (list index form))))

(defun fresh-name ()
  (intern (format nil "V~d" (incf *names*))))

;;; What the programs call

(defvar *log*)
(defvar *dynamic*)

(defun note (object)
  (push object *log*)
  object)

(defun opaque (object)
  (car (list object (make-list 3))))

(defun spread (&rest integers)
  (values-list integers))

(defun weigh (&rest integers)
  (let ((sum 0))
    (dolist (integer integers sum)
      (setq sum (+ (* sum 3) integer)))))

(defun tame (double)
  (if (< 1d-80 (abs double) 1d80) double 1.5d0))

;;; Forms

(defparameter *integers*
  (list 0 1 -1 2 3 7 8 10 -13 100 255 256 65521 (ash 1 28) (1- (ash 1 28)) (- (ash 1 28)) (ash 1 31)
        (1- (ash 1 32)) (ash 1 53) (ash 1 59) (1- (ash 1 60)) (ash 1 60) (- (ash 1 60))
        (- -1 (ash 1 60)) (1- (ash 1 64)) (- (ash 3 70))))

(defparameter *doubles* '(0d0 1d0 -1d0 0.5d0 -2.25d0 3.7d0 1d10 1d-25 -4d30 123456.789d0))

(defparameter *integer-types*
  '(nil nil nil integer fixnum (unsigned-byte 8) (unsigned-byte 32) (signed-byte 16)
    (integer -100 100) (unsigned-byte 64) (unsigned-byte 64)))

(defun fitted (form type)
  "FORM, made to be of TYPE and of modest size."
  (cond ((eq type 'fixnum) `(- (mod ,form ,(ash 1 61)) ,(ash 1 60)))
        ((atom type) `(rem ,form ,(+ (ash 1 72) 5)))
        ((eq (first type) 'unsigned-byte)
         (choose `(logand ,form ,(1- (ash 1 (second type))))
                 `(ldb (byte ,(second type) ,(below 5)) ,form)
                 `(mod ,form ,(ash 1 (second type)))))
        ((eq (first type) 'signed-byte) `(- (logand ,form 65535) 32768))
        (t `(rem ,form 101))))

(defun value-for (variable depth)
  (destructuring-bind (kind type) (rest variable)
    (ecase kind
      (:integer (fitted (integer-form depth) type))
      (:double (let ((name (fresh-name)))
                 (choose `(tame ,(double-form depth))
                         `(let ((,name ,(double-form depth)))
                            (if (< 1d-80 (abs ,name) 1d80) ,name 2.5d0)))))
      (:single (let ((name (fresh-name)))
                 `(let ((,name ,(single-form depth)))
                    (if (< 1e-6 (abs ,name) 1e6) ,name 0.3))))
      (:vector `(make-array ',(third type) :element-type ',(second type)
                                           :initial-element ,(value-for (element-of variable) 0))))))

(defun element-of (vector)
  (let ((type (second (third vector))))
    (list nil
          (case type (double-float :double) (single-float :single) (t :integer))
          (if (eq type t) nil type))))

(defun element-place (vector depth)
  `(aref ,(first vector) ,@(loop for size in (third (third vector))
                                 collect `(mod ,(integer-form depth) ,size))))

(defun new-variable ()
  (choose (list (fresh-name) :integer (one-of *integer-types*))
          (list (fresh-name) :integer (one-of *integer-types*))
          (list (fresh-name) :integer nil)
          (list (fresh-name) :double (choose nil 'double-float 'double-float))
          (list (fresh-name) :single (choose nil 'single-float))
          (list (fresh-name) :vector
                (list 'simple-array
                      (one-of '(t fixnum double-float (unsigned-byte 8) (unsigned-byte 32)
                                (signed-byte 16) (unsigned-byte 64) single-float))
                      (choose '(3) '(4) '(2 3))))))

(defun declarations (variables)
  `(declare (ignorable ,@(mapcar #'first variables))
            ,@(loop for (name nil type) in variables when type collect `(type ,type ,name))))

(defun variables-of (kind)
  (remove kind *variables* :key #'second :test-not #'eq))

(defun leaf (kind constants)
  (let ((variables (variables-of kind)))
    (if (and variables (> (below 4) 0)) (first (one-of variables)) (one-of constants))))

(defun element-form (kind depth)
  (let ((vectors (remove kind (variables-of :vector)
                         :key (lambda (vector) (second (element-of vector))) :test-not #'eq)))
    (and vectors (element-place (one-of vectors) depth))))

(defun binding-form (depth maker)
  (let* ((variables (loop repeat (choose 1 2 3 (+ 4 (below 14))) collect (new-variable)))
         (inner (if (> (length variables) 3) (min depth 1) depth))
         (bindings (mapcar (lambda (variable) (list (first variable) (value-for variable inner)))
                           variables))
         (*variables* (append variables *variables*)))
    `(,(choose 'let 'let*) ,bindings
      ,(declarations variables)
      ,@(loop repeat (below 3) collect (statement depth))
      ,(let ((result (funcall maker depth)))
         (choose result
                 `(prog1 ,result
                    (note (list ,@(loop for (name kind) in variables
                                        unless (eq kind :vector) collect name)))))))))

(defun test-form (depth)
  (let ((depth (max 0 (1- depth)))
        (comparison (one-of '(< > <= >= = /= eql))))
    (choose `(,comparison ,(integer-form depth) ,(integer-form depth))
            `(,comparison ,(integer-form depth) ,(one-of *integers*))
            `(,(one-of '(< > <= >= =)) ,(double-form depth) ,(choose (double-form depth) 0 3))
            `(,(one-of '(evenp oddp zerop plusp minusp)) ,(integer-form depth))
            `(,(choose 'and 'or) ,(test-form depth) ,(test-form depth))
            `(not ,(test-form depth))
            `(< ,(single-form depth) ,(choose (single-form depth) (double-form depth) 1))
            `(typep ,(integer-form depth) ',(one-of '((unsigned-byte 8) (integer -5 70000)))))))

(defun single-form (depth)
  (if (<= depth 0)
      (leaf :single '(0.0 1.0 -2.5 0.1 3333.25))
      (let ((depth (1- depth)))
        (choose `(,(choose '+ '- '*) ,(single-form depth) ,(single-form 0))
                `(+ ,(single-form depth) (rem ,(integer-form depth) 1001))
                `(/ ,(single-form depth) ,(choose 7 `(+ 1 (abs ,(single-form depth)))))
                `(sqrt (abs ,(single-form depth)))
                `(float (rem ,(integer-form depth) 5000))
                `(opaque ,(single-form depth))
                (or (element-form :single depth) (single-form depth))))))

(defun double-form (depth)
  (if (<= depth 0)
      (leaf :double *doubles*)
      (let ((depth (1- depth)))
        (choose `(,(choose '+ '-) ,(double-form depth) ,(double-form depth))
                `(* ,(double-form depth) ,(leaf :double *doubles*))
                `(,(choose '+ '*) ,(double-form depth) ,(fitted (integer-form depth) 'fixnum))
                `(/ ,(double-form depth) (+ 1d0 (abs ,(double-form depth))))
                `(sqrt (abs ,(double-form depth)))
                `(- ,(double-form depth))
                `(+ ,(single-form depth) ,(double-form depth))
                `(float ,(fitted (integer-form depth) '(unsigned-byte 32)) 1d0)
                `(if ,(test-form depth) ,(double-form depth) ,(double-form depth))
                `(opaque ,(double-form depth))
                (or (element-form :double depth) (double-form depth))
                (binding-form depth #'double-form)))))

(defun arithmetic-form (depth)
  (flet ((operand ()
           (integer-form depth))
         (divisor ()
           (choose (one-of (rest *integers*)) `(logior 1 ,(integer-form depth)))))
    (choose `(,(one-of '(+ - * logand logior logxor min max)) ,(operand) ,(operand))
            `(,(one-of '(+ - * logand)) ,(operand) ,(one-of *integers*))
            `(,(one-of '(1+ 1- - abs lognot)) ,(operand))
            `(values (,(one-of '(floor truncate mod rem ceiling round)) ,(operand) ,(divisor)))
            `(ash ,(operand) ,(choose (- (below 70)) (below 66) `(rem ,(operand) 67)))
            (fitted `(+ (* ,(operand) ,(operand)) ,(operand)) (one-of (cdddr *integer-types*)))
            `(values (round (tame ,(double-form depth)))))))

(defun call-form (function depth)
  (flet ((arguments (count)
           (loop repeat count collect (integer-form depth))))
    (destructuring-bind (name shape) function
      (let ((arguments (case shape
                         (:optional (arguments (1+ (below 2))))
                         (:key (append (arguments 1) (choose nil (cons :key (arguments 1)))))
                         (t (arguments shape)))))
        (choose `(,name ,@arguments)
                `(,name ,@arguments)
                `(,name ,@arguments)
                `(apply (opaque #',name) (list ,@arguments)))))))

(defun local-function-form (depth)
  (let* ((function (list (fresh-name) (choose 1 2 8 :optional :key)))
         (names (loop repeat (if (integerp (second function)) (second function) 2)
                      collect (fresh-name)))
         (definition
           `(,(first function)
             ,(case (second function)
                (:optional `(,(first names) &optional (,(second names) ,(integer-form 1))))
                (:key `(,(first names) &key ((:key ,(second names)) ,(integer-form 1))))
                (t names))
             (declare (ignorable ,@names))
             ,(let ((*variables* (append (mapcar (lambda (name) (list name :integer nil)) names)
                                         *variables*)))
                (fitted (integer-form depth) nil))))
         (*functions* (cons function *functions*)))
    `(,(choose 'flet 'labels) (,definition)
      (+ ,(call-form function (min depth 1)) ,(integer-form depth)))))

(defun exit-form (depth)
  (let* ((name (fresh-name))
         (catch (zerop (below 2)))
         (*exits* (cons (lambda (value) (if catch `(throw ',name ,value) `(return-from ,name ,value)))
                        *exits*)))
    `(,@(if catch `(catch ',name) `(block ,name)) ,(statement depth) ,(integer-form depth))))

(defun values-form (depth)
  (let* ((variables (loop repeat (1+ (below 8)) collect (list (fresh-name) :integer nil)))
         (values (loop repeat (+ (length variables) (below 2)) collect (integer-form (min depth 1))))
         (producer (choose `(values ,@values) `(spread ,@values)))
         (wrapped (choose producer
                          `(multiple-value-prog1 ,producer ,(statement depth))
                          `(unwind-protect ,producer (note (spread 1 2)))
                          `(let ((*dynamic* 5)) ,producer)
                          `(catch 'values (throw 'values ,producer)))))
    (choose `(multiple-value-call #'weigh ,wrapped (floor ,(integer-form depth) 7))
            (let ((*variables* (append variables *variables*)))
              `(multiple-value-bind ,(mapcar #'first variables) ,wrapped
                 ,(declarations variables)
                 ,(integer-form depth))))))

(defun integer-form (depth)
  (if (or (<= depth 0) (zerop (below 12)))
      (choose (leaf :integer *integers*) (leaf :integer *integers*) (leaf :integer '(*dynamic*)))
      (let ((depth (1- depth)))
        (choose (arithmetic-form depth) (arithmetic-form depth) (arithmetic-form depth)
                (arithmetic-form depth) (arithmetic-form depth)
                `(if ,(test-form depth) ,(integer-form depth) ,(integer-form depth))
                `(case (mod ,(integer-form depth) 13)
                   ((0 5 9) ,(integer-form depth))
                   ((1 12 3 7) ,(integer-form (min depth 1)))
                   ((2 4) 42)
                   (t ,(leaf :integer *integers*)))
                (binding-form depth #'integer-form)
                `(progn ,(statement depth) ,(integer-form depth))
                `(,(choose 'opaque 'note) ,(integer-form depth))
                `(weigh ,@(loop repeat (below 10) collect (integer-form (min depth 1))))
                `(let ((*dynamic* ,(integer-form depth))) ,(integer-form depth))
                (or (element-form :integer depth) (integer-form depth))
                (if *functions* (call-form (one-of *functions*) (min depth 1)) (integer-form depth))
                (local-function-form depth)
                (exit-form depth)
                (values-form depth)
                `(unwind-protect ,(integer-form depth)
                   ,(let ((*exits* nil) (*functions* nil)) (statement depth)))
                (let* ((name (fresh-name))
                       (list `(list ,(integer-form depth) 3))
                       (*variables* (cons (list name :integer nil) *variables*))
                       (function `(lambda (,name) (declare (ignorable ,name)) ,(integer-form depth))))
                  `(apply #'weigh (mapcar ,(choose function `(opaque ,function)) ,list)))))))

(defun assignment (depth)
  (let ((variable (one-of *variables*)))
    (ecase (second variable)
      ((:integer :double :single) `(setq ,(first variable) ,(value-for variable depth)))
      (:vector `(setf ,(element-place variable depth) ,(value-for (element-of variable) depth))))))

(defun statement (depth)
  (let ((depth (max 0 (1- depth)))
        (counter (fresh-name)))
    (if (zerop depth)
        (assignment 1)
        (choose (assignment depth) (assignment depth)
                `(when ,(test-form depth) ,(statement depth))
                `(dotimes (,counter ,(choose 3 `(logand ,(integer-form depth) 3)))
                   ,(statement depth)
                   (note (+ ,counter ,(integer-form depth)))
                   ,(assignment depth))
                `(let ((,counter 0))
                   (tagbody (when ,(test-form depth) (go middle))
                    top ,(statement depth)
                    middle ,(statement depth)
                      (when (< (incf ,counter) 3)
                        ,(choose '(go top) '(funcall (opaque (lambda () (go top))))))))
                (if *exits*
                    `(when ,(test-form depth) ,(funcall (one-of *exits*) (integer-form depth)))
                    (assignment depth))))))

;;; Running

(defun make-program (seed)
  (let* ((*state* (1+ (mod (* (1+ seed) 2654435761) 2147483646)))
         (*names* 0)
         (*variables* (list (list 'a :integer nil) (list 'b :integer (choose nil 'integer))
                            (list 'x :double (choose nil 'double-float)))))
    `(lambda (a b x)
       ,(declarations *variables*)
       (list ,(integer-form (+ 3 (below 2))) ,(statement 3) a b x))))

(defun digest (object)
  (etypecase object
    (null 7)
    (cons (let ((sum 1))
            (dolist (part object sum)
              (setq sum (mod (+ (* sum 1000003) (digest part)) 999999999989)))))
    (integer (mod object 999999999989))
    (float (digest (multiple-value-list (if (zerop object) 0 (integer-decode-float object)))))))

(defun run-programs (first count)
  (loop for seed from first below (+ first count)
        do (let ((function (eval (make-program seed)))
                 (*state* (1+ seed)))
             (format t "~d:" seed)
             (dotimes (round 3 (terpri))
               (let ((*log* nil)
                     (*dynamic* 11))
                 (format t " ~a" (handler-case
                                     (digest (list (funcall function (one-of *integers*)
                                                            (one-of *integers*) (one-of *doubles*))
                                                   *log*))
                                   (arithmetic-error () "overflow"))))))))
