;;;; The standard functions that are compiled in line, or have a known value, on doubles.

(defun nonnegative-double-p (type)
  (= type +nonnegative-double-type+))

(define-specializer abs (form arguments)
  (and (= (length arguments) 1)
       (with-arguments-bound arguments
         (lambda (number)
           `(cond ((%known 'double-type-p ,number) (%double-magnitude ,number))
                  ((%known 'integer-type-p ,number) (if (< ,number 0) (- ,number) ,number))
                  (t (%unspecialized (abs ,number))))))))

(define-specializer sqrt (form arguments)
  (and (= (length arguments) 1)
       (with-arguments-bound arguments
         (lambda (number)
           `(if (and (%known 'double-type-p ,number)
                     (or (%known 'nonnegative-double-p ,number) (> ,number 0d0)))
                (%double-root ,number)
                (%unspecialized (sqrt ,number)))))))

(define-specializer float (form arguments)
  (and (= (length arguments) 2) (double-float-p (second arguments)) `(%to-double ,(first arguments))))

(define-specializer coerce (form arguments)
  (and (= (length arguments) 2)
       (member (second arguments) '('double-float 'long-float) :test #'equal)
       `(%to-double ,(first arguments))))

;; These stay calls, but their values are known.
(defmacro define-double-functions (&rest names)
  `(progn ,@(mapcar (lambda (name)
                      `(define-specializer ,name (form arguments)
                         (and (= (length arguments) 1)
                              (with-arguments-bound arguments
                                (lambda (number)
                                  `(if (%known 'double-type-p ,number)
                                       (%assume (%unspecialized (,',name ,number)) +double-type+)
                                       (%unspecialized (,',name ,number))))))))
                    names)))

(define-double-functions sin cos tan atan exp)
