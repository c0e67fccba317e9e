;;;; Scheme's numbers, which are Lisp's: fixnums in the bare core, and all kinds with the layer.

(defmacro call-numbers-layer (name &rest arguments)
  `(values (funcall (from-numbers-layer ',name) ,@arguments)))

(defun scheme-real-p (object)
  (or (integerp object) (and (numberp object) (call-numbers-layer realp object))))

(defun to-inexact (number)
  "Lisp's functions would give a single float for an exact argument."
  (if (scheme-real-p number)
      (call-numbers-layer float number (parse-scheme-number "1.0" 10 *console-input*))
      (* number (to-inexact 1))))

(defun to-exact (number)
  (if (inexactp number) (call-numbers-layer rational number) number))

(defun as-exact-as (number result)
  (if (inexactp number) (to-inexact result) result))

(defun scheme-integer-p (object)
  (and (scheme-real-p object) (integerp (to-exact object))))

;;; Arithmetic

(defmacro define-scheme-arithmetic (&rest names)
  `(progn ,@(mapcar (lambda (name)
                      `(progn (define-procedure ,name (&rest numbers) (apply #',name numbers))
                              (define-open-cases (,name (one other) (,name one other)))))
                    names)))

(defmacro define-scheme-orders (&rest names)
  `(progn ,@(mapcar (lambda (name)
                      `(progn (define-procedure ,name (one other &rest more)
                                (truth (apply #',name one other more)))
                              (define-open-cases (,name (one other) (truth (,name one other))))))
                    names)))

(define-scheme-arithmetic + - * /)
(define-scheme-orders = < > <= >=)

(defun on-integers (function one other)
  "Apply FUNCTION to two integers, which may be inexact, as its result then is."
  (flet ((exact (number)
           (to-exact (scheme-checked #'scheme-integer-p "an integer" number))))
    (as-exact-as one (as-exact-as other (funcall function (exact one) (exact other))))))

(defmacro integer-operation (name one other)
  `(if (and (%fixnump ,one) (%fixnump ,other))
       (values (,name ,one ,other))
       (on-integers #',name ,one ,other)))

(defun euclid (one other)
  (if (zerop other) (abs one) (euclid other (rem one other))))

(defun least-multiple (one other)
  (if (zerop one) 0 (abs (* other (truncate one (euclid one other))))))

(defun fold-integers (function result numbers)
  (dolist (number numbers result)
    (setq result (on-integers function result number))))

(defun scheme-extreme (better-p result numbers)
  (scheme-checked #'scheme-real-p "a real number" result)
  (dolist (number numbers result)
    (setq result (if (funcall better-p number result)
                     (as-exact-as result number)
                     (as-exact-as number result)))))

(define-open-procedures
  (number? (object) (truth (numberp object)))
  (zero? (number) (truth (zerop number)))
  (positive? (number) (truth (plusp number)))
  (negative? (number) (truth (minusp number)))
  (even? (number) (truth (zerop (integer-operation rem number 2))))
  (odd? (number) (truth (/= 0 (integer-operation rem number 2))))
  (quotient (one other) (integer-operation truncate one other))
  (remainder (one other) (integer-operation rem one other))
  (modulo (one other) (integer-operation mod one other)))

(define-procedures
  (complex? (object) (truth (numberp object)))
  (real? (object) (truth (scheme-real-p object)))
  (rational? (object) (truth (scheme-real-p object)))
  (integer? (object) (truth (scheme-integer-p object)))
  (exact-integer? (object) (truth (integerp object)))
  (exact? (number) (truth (not (inexactp number))))
  (inexact? (number) (truth (inexactp number)))
  (exact (number) (to-exact number))
  (inexact->exact (number) (to-exact number))
  (inexact (number) (to-inexact number))
  (exact->inexact (number) (to-inexact number))
  (abs (number) (abs number))
  (square (number) (* number number))
  (min (number &rest more) (scheme-extreme #'< number more))
  (max (number &rest more) (scheme-extreme #'> number more))
  (gcd (&rest numbers) (fold-integers #'euclid 0 numbers))
  (lcm (&rest numbers) (fold-integers #'least-multiple 1 numbers))
  (truncate-quotient (one other) (on-integers #'truncate one other))
  (truncate-remainder (one other) (on-integers #'rem one other))
  (truncate/ (one other) (values (on-integers #'truncate one other) (on-integers #'rem one other)))
  (floor-quotient (one other) (on-integers #'floor one other))
  (floor-remainder (one other) (on-integers #'mod one other))
  (floor/ (one other) (values (on-integers #'floor one other) (on-integers #'mod one other))))

;;; Rounding, powers and roots

(defun scheme-rounding (name number)
  (cond ((integerp number) number)
        ((inexactp number) (call-numbers-layer float-sign number
                                               (to-inexact (funcall name number))))
        (t (values (funcall name number)))))

(defun scheme-power (base power)
  (cond ((minusp power) (/ (scheme-power base (- power))))
        ((zerop power) 1)
        ((= power 1) base)
        (t (* (scheme-power (* base base) (ash power -1)) (if (oddp power) base 1)))))

(defun integer-root (number)
  "By Newton's method, from above."
  (do ((root (ash 1 (ceiling (integer-length number) 2)) (ash (+ root (floor number root)) -1)))
      ((or (zerop root) (<= root (floor number root))) root)))

(defun scheme-root (number)
  (cond ((or (inexactp number) (not (scheme-real-p number)) (minusp number))
         (call-numbers-layer sqrt (to-inexact number)))
        ((not (integerp number))
         (/ (scheme-root (call-numbers-layer numerator number))
            (scheme-root (call-numbers-layer denominator number))))
        ((= number (scheme-power (integer-root number) 2)) (integer-root number))
        (t (call-numbers-layer sqrt (to-inexact number)))))

(defmacro define-inexact-procedures (&rest names)
  `(define-procedures
     ,@(mapcar (lambda (name)
                 `(,name (&rest numbers)
                    (apply (from-numbers-layer ',name) (mapcar #'to-inexact numbers))))
               names)))

(define-inexact-procedures exp log sin cos tan asin acos atan)

(defun fraction-part (name number)
  (as-exact-as number (funcall (from-numbers-layer name) (to-exact number))))

(defun the-radix (object)
  (scheme-checked (lambda (object) (memq object '(2 8 10 16))) "a radix" object))

(define-procedures
  (floor (number) (scheme-rounding 'floor number))
  (ceiling (number) (scheme-rounding 'ceiling number))
  (truncate (number) (scheme-rounding 'truncate number))
  (round (number) (scheme-rounding 'round number))
  (numerator (number) (if (integerp number) number (fraction-part 'numerator number)))
  (denominator (number) (if (integerp number) 1 (fraction-part 'denominator number)))
  (sqrt (number) (scheme-root number))
  (exact-integer-sqrt (number)
    (scheme-checked (lambda (n) (and (integerp n) (>= n 0))) "a natural number" number)
    (let ((root (integer-root number)))
      (values root (- number (* root root)))))
  (expt (base power)
    (if (integerp power)
        (as-exact-as base (scheme-power base power))
        (call-numbers-layer expt (to-inexact base) (to-inexact power))))
  (number->string (number &optional (radix 10))
    (when (and (inexactp number) (/= (the-radix radix) 10))
      (scheme-fail "an inexact number is written only in radix 10, not" radix))
    (scheme-number-text number (the-radix radix)))
  (string->number (string &optional (radix 10))
    (or (parse-prefixed-number (the-string string) (the-radix radix)
                               (make-string-input-stream string))
        :false)))
