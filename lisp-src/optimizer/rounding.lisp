;;;; FLOOR and its kin in line, on what is known to be a float.

(defconstant +largest-rounded+ (ash 1 52)
  "From here on, every float is a whole number.")

(defun rounded-range (types arguments)
  (declare (ignore arguments))
  (range-type (if (nonnegative-p (first types)) 0 (- +largest-rounded+)) +largest-rounded+))

(define-pending-primitive %float-truncate 'rounded-range)
(define-pending-primitive %float-round 'rounded-range)

;; A float less a number that is near it, which cannot overflow, and so may go if it is unused.
(define-primitive %float-fraction (float whole)
    (:type (lambda (types arguments) (declare (ignore arguments)) (type-bits (first types))))
  (error "the fraction of ~s and ~s is still there; is UNBOX-NUMBERS among the passes?"
         float whole))

(define-primitive %float-to-fixnum ((operation nil :constant) (format nil :constant)
                                    (float nil :constant))
    (:pure t)
  (let ((float (float-in-place float format)))
    (emit `(,(float-mnemonic operation format) r11 ,float) `(lea ,result (mem (* r11 8))))))

(defun quotient-form (name float)
  (if (eq name 'round)
      `(%float-round ,float)
      `(let ((whole (%float-truncate ,float)))
         ,(ecase name
            (truncate 'whole)
            (floor `(if (and (not (%known 'nonnegative-p ,float)) (< ,float whole))
                        (1- whole)
                        whole))
            (ceiling `(if (> ,float whole) (1+ whole) whole))))))

(defun rounding-form (name number)
  `(cond ((not (%known 'float-format ,number)) (%unspecialized (,name ,number 1)))
         ((< (%float-magnitude ,number) ,(float +largest-rounded+))
          (let ((quotient ,(quotient-form name number)))
            (values quotient (%float-fraction ,number quotient))))
         ;; A trap, unlike a call, lets the other floats stay in their registers.
         (t (values (%truncate ,number 1) (%float-fraction ,number ,number)))))

(defun float-division-p (number divisor)
  (and (float-format number)
       (or (fixnum-type-p divisor) (eq (float-format divisor) (float-format number)))))

(defun division-form (name number divisor)
  "The values of NAME, FLOOR or TRUNCATE, of a float. Each step rounds as in the function."
  `(let* ((quotient (values (truncate (/ ,number ,divisor))))
          (divisor (if (%known 'double-type-p ,number) (%to-double ,divisor) ,divisor))
          (remainder (- ,number (* quotient divisor))))
     (if ,(and (eq name 'floor) '(if (< divisor 0) (> remainder 0) (< remainder 0)))
         (values (1- quotient) (+ remainder divisor))
         (values quotient remainder))))

(defun specialized-rounding (name arguments)
  (case (length arguments)
    (1 (with-arguments-bound arguments (lambda (number) (rounding-form name number))))
    (2 (and (memq name '(floor truncate))
            (with-arguments-bound arguments
              (lambda (number divisor)
                `(if (%known 'float-division-p ,number ,divisor)
                     ,(division-form name number divisor)
                     (%unspecialized (,name ,number ,divisor)))))))))

(defmacro define-roundings (&rest names)
  `(progn ,@(mapcar (lambda (name)
                      `(define-specializer ,name (form arguments)
                         (specialized-rounding ',name arguments)))
                    names)))

(define-roundings truncate floor ceiling round)

(defun float-mod-form (number modulus)
  "What MOD comes to when MODULUS is a literal float."
  (with-arguments-bound (list number)
    (lambda (number)
      `(if (%known 'float-division-p ,number ,modulus)
           (nth-value 1 ,(division-form 'floor number modulus))
           (%unspecialized (mod ,number ,modulus))))))
