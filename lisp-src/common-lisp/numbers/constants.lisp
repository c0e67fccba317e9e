;;;; The limits of floats, and pi. Short floats are single floats, and long floats are doubles.

(defconstant pi 3.141592653589793d0 "The double float nearest to pi.")

(defmacro define-float-limits (format prototype least-exponent greatest-exponent)
  "LEAST-EXPONENT and GREATEST-EXPONENT are what DECODE-FLOAT gives for normalised floats."
  (let* ((digits (float-digits prototype))
         (one (float 1 prototype))
         (most (scale-float (float (1- (ash 1 digits)) one) (- greatest-exponent digits)))
         (least (scale-float one (- least-exponent digits)))
         (normal (scale-float one (1- least-exponent)))
         (epsilon (scale-float (float (1+ (ash 1 (1- digits))) one) (- 1 digits digits))))
    `(progn
       ,@(mapcar
          (lambda (row)
            (destructuring-bind (prefix suffix value documentation) row
              `(defconstant ,(intern (concatenate 'string prefix (symbol-name format) suffix))
                 ,value ,documentation)))
          `(("MOST-POSITIVE-" "" ,most "The greatest float of this format.")
            ("MOST-NEGATIVE-" "" ,(- most) "The least float of this format.")
            ("LEAST-POSITIVE-" "" ,least "The float of this format just above zero.")
            ("LEAST-NEGATIVE-" "" ,(- least) "The float of this format just below zero.")
            ("LEAST-POSITIVE-NORMALIZED-" "" ,normal "The least positive one of full precision.")
            ("LEAST-NEGATIVE-NORMALIZED-" "" ,(- normal)
             "The greatest negative one of full precision.")
            ("" "-EPSILON" ,epsilon "The least float that changes one when added to it.")
            ("" "-NEGATIVE-EPSILON" ,(/ epsilon 2)
             "The least float that changes one when taken from it."))))))

(define-float-limits short-float 1f0 -125 128)
(define-float-limits single-float 1f0 -125 128)
(define-float-limits double-float 1d0 -1021 1024)
(define-float-limits long-float 1d0 -1021 1024)
