;;;; Prints the results of seeded random operations on numbers, one a line, the same in any Lisp.
;;;;
;;;; A line that starts with ~ holds an irrational function, whose last digits may differ. Set
;;;; *SEED* and *ROUNDS* before loading this to make a longer run.

(defvar *seed* 1)
(defvar *rounds* 60)

(setq *print-pretty* nil)

(defun below (limit)
  "A number below LIMIT, which is at most 2^31, from Park and Miller's generator."
  (setq *seed* (mod (* *seed* 48271) 2147483647))
  (mod *seed* limit))

(defmacro one-of (&rest forms)
  `(ecase (below ,(length forms))
     ,@(loop for form in forms
             for index from 0
             collect (list index form))))

;;; Operands

(defun any-sign (number)
  (one-of number (- number)))

(defun some-limb ()
  "Mostly the patterns at which carries and quotient estimates go wrong."
  (one-of 0 1 (1- (ash 1 64)) (ash 1 63) (1- (ash 1 63)) (- (ash 1 64) (below 3) 1)
          (logxor (ash (below (ash 1 30)) 34) (ash (below (ash 1 30)) 15) (below (ash 1 30)))))

(defun some-limbs (count)
  (if (= count 1)
      (some-limb)
      (let ((half (ash count -1)))
        (+ (ash (some-limbs (- count half)) (* 64 half)) (some-limbs half)))))

(defun some-integer ()
  (any-sign (one-of (below 4)
                  (below 100000)
                  (+ (ash 1 (one-of 24 53 59 60 61 62 63 64 128)) (below 3) -1)
                  (ash (some-limbs (1+ (below 6))) (- (below 64)))
                  (some-limbs (1+ (below 4))))))

(defun huge-integer ()
  (any-sign (ash (some-limbs (+ 30 (below (one-of 100 300 900)))) (- (below 64)))))

(defun some-rational ()
  (one-of (some-integer)
          (/ (some-integer) (1+ (abs (some-integer))))
          (/ (any-sign (below 20)) 4)))

(defun float-within (prototype range)
  (let ((significand (+ 1 (/ (below (ash 1 30)) (ash 1 30)) (/ (below (ash 1 22)) (ash 1 52)))))
    (any-sign (scale-float (float (float significand 1d0) prototype)
                              (any-sign (below range))))))

(defun some-float ()
  (one-of (float-within 1f0 8) (float-within 1f0 125) (float-within 1d0 8) (float-within 1d0 70)
          (float-within 1d0 1020) (any-sign (float (/ (below 20) 4) (one-of 1f0 1d0)))
          (scale-float 1d0 (any-sign (below 1000)))))

(defun some-real ()
  ;; The ratios are short, since SBCL 2.2.9 rounds some long ones to the wrong float.
  (one-of (some-integer) (/ (any-sign (below 1000)) (1+ (below 1000))) (some-float) (some-float)))

(defun modest-real ()
  (one-of (float-within 1d0 2) (float-within 1d0 6) (float-within 1f0 3)
          (/ (any-sign (1+ (* 2 (below 40)))) 16)))

(defun modest-number ()
  (one-of (modest-real) (complex (modest-real) (modest-real))))

(defun some-byte ()
  (byte (below (one-of 20 200)) (below (one-of 20 200))))

;;; Operations

(defun show-call (mark form function arguments)
  (princ mark)
  (prin1 (cons form arguments))
  (princ " = ")
  (prin1 (handler-case (multiple-value-list (apply function arguments))
           (error () :error)))
  (terpri))

(defmacro try (mark operations &rest operands)
  "Report each of OPERATIONS, a name or a lambda form, on new OPERANDS."
  `(progn ,@(loop for operation in operations
                  collect `(show-call ,mark ',operation #',operation (list ,@operands)))))

(defun reread (number)
  (read-from-string (prin1-to-string number)))

(defun in-radix (integer radix)
  (let ((text (let ((*print-base* radix)) (prin1-to-string integer))))
    (values text (parse-integer text :radix radix))))

(defun read-decimal (digits exponent marker)
  (values (read-from-string (format nil "0.~a~a~a" digits marker exponent))))

(defun try-integers ()
  (try "" (+ - * / floor ceiling truncate round mod rem gcd lcm = < > <= >= eql logand logior logxor
             logeqv lognand lognor logandc1 logandc2 logorc1 logorc2 logtest
             (lambda (a b) (values (+ a b) (- a b) (* a b) (< a b) (logand a b) (logand a 255)))
             (lambda (a b) (floor a b))
             (lambda (a b) (ldb (byte 64 0) (* a b)))
             (lambda (a b) (dpb a (byte 9 58) b)))
       (some-integer) (some-integer))
  (try "" (- abs signum lognot logcount integer-length isqrt evenp reread) (some-integer))
  (try "" (ash (lambda (integer index) (logbitp (abs index) integer)))
       (some-integer) (any-sign (below 200)))
  (try "" (ldb ldb-test mask-field) (some-byte) (some-integer))
  (try "" (dpb deposit-field) (some-integer) (some-byte) (some-integer))
  (try "" (in-radix) (some-integer) (+ 2 (below 35)))
  (try "" (expt) (some-rational) (any-sign (below 6))))

(defun try-huge-integers ()
  (try "" (* floor truncate (lambda (a b) (gcd (* a 3603600) (* b 720720))))
       (huge-integer) (huge-integer))
  (try "" (isqrt reread) (abs (huge-integer))))

(defun try-reals ()
  (try "" (+ - * / = < floor ceiling truncate round mod rem) (some-rational) (some-rational))
  (try "" (+ - * / = < > <= >= (lambda (a b) (values (< a b) (>= a b) (+ a b) (* a b)))
             (lambda (a b) (/ a b)))
       (some-real) (some-real))
  (try "" (floor ceiling truncate round mod rem) (modest-real) (modest-real))
  (try "" (floor ceiling truncate round abs signum rational rationalize reread
                 (lambda (x) (float x 1f0)) (lambda (x) (float x 1d0)))
       (some-real))
  (try "" (ffloor fceiling ftruncate fround) (modest-real))
  (try "" (decode-float integer-decode-float float-sign float-precision
                        (lambda (x) (sqrt (abs x)))
                        (lambda (x) (let ((y (rational x))) (list (= x y) (< x (1+ y))))))
       (some-float))
  (try "" (read-decimal) (below 1000000000) (any-sign (below 30)) (one-of "e" "d" "f"))
  (try "" (read-decimal) (* (below 1000000000) (below 1000000000)) (any-sign (below 300)) "d")
  (try "" (+ - * / =) (modest-number) (modest-number)))

(defun try-irrationals ()
  (try "~" (exp log sqrt sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh
                abs phase signum)
       (modest-number))
  (try "~" (sin cos tan atan asinh tanh) (float-within 1d0 (one-of 20 70 1000)))
  (try "~" (atan expt) (abs (modest-real)) (abs (modest-real)))
  (try "~" (log) (abs (float-within 1d0 200)) (abs (float-within 1d0 6)))
  (try "~" (expt) (modest-number) (one-of (any-sign (below 5)) (float-within 1d0 1))))

(dotimes (round *rounds*)
  (try-integers)
  (try-reals)
  (try-irrationals)
  (when (zerop (mod round 10))
    (try-huge-integers)))
