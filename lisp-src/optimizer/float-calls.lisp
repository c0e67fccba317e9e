;;;; The standard functions that are compiled in line, or have a known value, on floats.

(defmacro define-unary-specializer (name (number) template)
  "TEMPLATE gives clauses of COND for a call with one argument. If none applies it stays a call."
  `(define-specializer ,name (form arguments)
     (and (= (length arguments) 1)
          (with-arguments-bound arguments
            (lambda (,number)
              `(cond ,@,template
                     (t (%unspecialized (,',name ,,number)))))))))

(define-unary-specializer abs (number)
  `(((%known 'float-format ,number) (%float-magnitude ,number))
    ((%known 'integer-type-p ,number) (if (< ,number 0) (- ,number) ,number))))

(define-unary-specializer sqrt (number)
  `(((and (%known 'float-format ,number) (or (%known 'nonnegative-p ,number) (> ,number 0)))
     (%float-root ,number))))

(defun single-or-integer-p (type)
  (or (single-type-p type) (integer-type-p type)))

(defun single-conversion (form)
  (with-arguments-bound (list form)
    (lambda (number)
      `(if (%known 'single-or-integer-p ,number) (%to-single ,number) (to-single ,number)))))

(define-specializer float (form arguments)
  (case (length arguments)
    (1 (with-arguments-bound arguments
         (lambda (number)
           `(if (%known 'single-or-integer-p ,number)
                (%to-single ,number)
                (%unspecialized (float ,number))))))
    (2 (cond ((double-float-p (second arguments)) `(%to-double ,(first arguments)))
             ((single-float-p (second arguments)) (single-conversion (first arguments)))))))

(define-specializer coerce (form arguments)
  (and (= (length arguments) 2)
       (literal-p (second arguments))
       (case (literal-value (second arguments))
         ((double-float long-float) `(%to-double ,(first arguments)))
         ((single-float short-float) (single-conversion (first arguments))))))

;; These stay calls, but give a float of the format that they get.
(defmacro define-float-functions (&rest names)
  `(progn ,@(mapcar (lambda (name)
                      `(define-unary-specializer ,name (number)
                         (let ((call `(%unspecialized (,',name ,number))))
                           `(((%known 'double-type-p ,number) (%assume ,call +double-type+))
                             ((%known 'single-type-p ,number) (%assume ,call +single-type+))))))
                    names)))

(define-float-functions sin cos tan atan exp)

(define-unary-specializer log (number)
  (let ((call `(%unspecialized (log ,number))))
    `(((and (%known 'double-type-p ,number) (> ,number 0)) (%assume ,call +double-type+))
      ((and (%known 'single-type-p ,number) (> ,number 0)) (%assume ,call +single-type+)))))

(define-unary-specializer random (limit)
  (let ((call `(%unspecialized (random ,limit))))
    `(((%known 'double-type-p ,limit) (%assume ,call ,(float-type +double-type+ t)))
      ((%known 'single-type-p ,limit) (%assume ,call ,(float-type +single-type+ t)))
      ((%known 'fixnum-type-p ,limit)
       (%assume ,call '(0 . ,(1- (if (typep limit '(and fixnum (integer 1)))
                                     limit
                                     most-positive-fixnum))))))))

(define-specializer expt (form arguments)
  (and (= (length arguments) 2)
       (with-arguments-bound arguments
         (lambda (base power)
           (let ((call `(%unspecialized (expt ,base ,power))))
             (case power
               (2 call)
               (3 `(* ,base ,base ,base))
               (t `(if (and (%known 'double-type-p ,base)
                            (or (%known 'fixnum-type-p ,power)
                                (and (%known 'float-format ,power) (%known 'nonnegative-p ,base))))
                       (%assume ,call +double-type+)
                       ,call))))))))
