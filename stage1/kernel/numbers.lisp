;;;; Arithmetic as functions, and what happens past the fixnums.
;;;;
;;;; The GENERIC- functions get whatever the code in line cannot do. A layer that has more kinds of
;;;; number redefines them.

(define-inline numberp (object)
  (integerp object))

(defun beyond-fixnums (operation one other)
  (dolist (operand (list one other))
    (unless (numberp operand)
      (reject-argument operand 'number "a number")))
  (let ((initargs (list :operation operation :operands (list one other))))
    (if (and (eql other 0) (memq operation '(truncate floor rem mod /)))
        (raise 'division-by-zero initargs "~s cannot be divided by zero" one)
        (raise 'arithmetic-error initargs
               "(~s ~s ~s) is not a fixnum; other numbers need a layer that is not loaded"
               operation one other))))

(defmacro define-generic-traps (&rest rows)
  `(progn ,@(mapcar (lambda (row)
                      `(define-trap ,(first row) (one other)
                         (beyond-fixnums ',(second row) one other)))
                    rows)))

(define-generic-traps
  (generic-add +) (generic-subtract -) (generic-multiply *)
  (generic-truncate truncate) (generic-rem rem) (generic-floor floor) (generic-mod mod)
  (generic-logand logand) (generic-logior logior) (generic-logxor logxor)
  (generic-equal =) (generic-less <) (generic-greater >) (generic-at-most <=) (generic-at-least >=))

(define-trap generic-shift (integer count)
  (cond ((and (eql integer 0) (integerp count)) 0)
        ((and (integerp integer) (integerp count) (< count 0)) (ash integer -63))
        (t (beyond-fixnums 'ash integer count))))

(define-trap same-number-p (one other)
  "Whether ONE, a number in the heap, is EQL to OTHER."
  (declare (%unchecked))
  (let ((header (%object-word one +other-tag+ 0)))
    (and (%typep other :boxed-number)
         (eq header (%object-word other +other-tag+ 0))
         (dotimes (index (header-length header) t)
           (unless (if (raw-header-p header)
                       (eq (svref one index) (svref other index))
                       (eql (svref one index) (svref other index)))
             (return nil))))))

;;; Any number of arguments

(defmacro define-accumulators (&rest rows)
  `(progn ,@(mapcar (lambda (row)
                      (destructuring-bind (name identity) row
                        `(defun ,name (&optional (one ,identity) (other nil other-p) &rest more)
                           (if other-p
                               (let ((result (,name one other)))
                                 (dolist (number more result)
                                   (setq result (,name result number))))
                               (,name one)))))
                    rows)))

(define-accumulators (+ 0) (* 1) (logand -1) (logior 0) (logxor 0))

(defun - (number &optional (other nil other-p) &rest more)
  (if other-p
      (let ((result (- number other)))
        (dolist (next more result)
          (setq result (- result next))))
      (- number)))

(defun divide (number divisor)
  (if (and (integerp number) (integerp divisor) (/= divisor 0) (= (rem number divisor) 0))
      (values (truncate number divisor))
      (beyond-fixnums '/ number divisor)))

(defun / (number &rest divisors)
  (if divisors
      (dolist (divisor divisors number)
        (setq number (divide number divisor)))
      (divide 1 number)))

(defmacro define-orders (&rest names)
  `(progn ,@(mapcar (lambda (name)
                      `(defun ,name (number &optional (other number other-p) &rest more)
                         (let ((result (or (,name number other) (not other-p))))
                           (dolist (next more result)
                             (setq result (and (,name other next) result)
                                   other next)))))
                    names)))

(define-orders = < > <= >=)

(defun truncate (number &optional (divisor 1))
  "NUMBER over DIVISOR, rounded towards zero, and the remainder."
  (truncate number divisor))

(defun floor (number &optional (divisor 1))
  "NUMBER over DIVISOR, rounded down, and the remainder."
  (floor number divisor))

(defun ceiling (number &optional (divisor 1))
  "NUMBER over DIVISOR, rounded up, and the remainder."
  (multiple-value-bind (quotient remainder) (floor number divisor)
    (if (zerop remainder)
        (values quotient remainder)
        (values (1+ quotient) (- remainder divisor)))))

;;; Machine words

(define-trap join-halves (high low)
  (+ (* high #x100000000) low))

(defun check-machine-word (object)
  "OBJECT, if an ASM form can take it: an octet vector, or an integer of 64 bits, signed or not."
  (if (or (%octets-p object)
          (and (%typep object :bignum)
               (or (= (%length object) 1)
                   (and (= (%length object) 2)
                        (= (raw-octets 4 object 8) (raw-octets 4 object 12) 0)))))
      object
      (reject-argument object '(or (signed-byte 64) (unsigned-byte 64) (vector (unsigned-byte 8)))
                       "a machine word or an octet vector")))

(defun wide-word (high low)
  "A machine word from its halves, as an ASM form takes it even where there are no bignums."
  (let ((word (allocate-object (header-of :bignum) 1 0)))
    (setf (raw-octets 4 word 0) low
          (raw-octets 4 word 4) high)
    word))
