;;;; The compiler macros that turn calls of standard functions into primitives.

(defmacro define-type-predicates (&rest rows)
  `(progn ,@(mapcar (lambda (row)
                      `(define-inline-case ,(first row) (object)
                         (%typep object ,(second row))))
                    rows)))

(define-type-predicates
  (consp :cons) (symbolp :symbol) (characterp :character) (functionp :function) (stringp :string)
  (simple-vector-p :vector) (%octets-p :octets) (%fixnump :fixnum) (%instancep :instance))

(define-inline-case integerp (object)
  (if (%typep object :fixnum) t (%typep object :bignum)))

(define-compiler-macro not (&whole form &rest arguments)
  (if (= (count-conses arguments) 1) `(if ,@arguments nil t) form))

(defun eq-comparable-p (form)
  (and (literal-p form)
       (let ((object (literal-value form)))
         (or (symbolp object) (characterp object) (eq (constant-type object) +fixnum-type+)))))

(define-compiler-macro eql (&whole form &rest arguments)
  (cond ((/= (count-conses arguments) 2) form)
        ((eq-comparable-p (second arguments)) `(eq ,@arguments))
        ((eq-comparable-p (first arguments)) `(eq ,(second arguments) ,(first arguments)))
        (t `(let ((one ,(first arguments))
                  (other ,(second arguments)))
              (cond ((eq one other) t)
                    ((%typep one :boxed-number)
                     (if (%call-trap 'same-number-p-trap one other) t nil)))))))

(define-compiler-macro %instance-of-p (&whole form object key)
  (if (literal-p key) `(%typep ,object '(,(literal-value key))) form))

(defconstant +longest-inline-object+ 200)

(define-compiler-macro %make-instance (&whole form &rest words)
  (if (<= 1 (length words) +longest-inline-object+) `(%instance ,@words) form))

(define-compiler-macro vector (&whole form &rest elements)
  (if (<= (length elements) +longest-inline-object+) `(%vector ,@elements) form))

(define-compiler-macro values (&whole form &rest forms)
  (if (< (count-conses forms) +most-arguments+) `(%values ,@forms) form))

(define-compiler-macro funcall (&whole form &rest arguments)
  (declare (ignore arguments))
  (if (rest form) `(%funcall ,@(rest form)) form))

(define-compiler-macro apply (&whole form &rest arguments)
  (if (rest arguments)
      `(spread-arguments (%coerce-function ,(first arguments)) (list* ,@(rest arguments)))
      form))

;;; Arithmetic on any number of arguments

(defun expand-chain (primitive identity arguments)
  "Combine ARGUMENTS from the left with PRIMITIVE, for which their order does not matter."
  (cond ((null arguments) identity)
        ;; Multiplying by one checks the type and, unlike adding zero, keeps the sign of a zero.
        ((null (rest arguments))
         (if (eq primitive '%+)
             `(%* ,(first arguments) 1)
             `(,primitive ,(first arguments) ,identity)))
        (t (let ((form (first arguments)))
             (dolist (argument (rest arguments) form)
               (setq form (if (integerp form)
                              `(,primitive ,argument ,form)
                              `(,primitive ,form ,argument))))))))

(defmacro define-chains (&rest rows)
  `(progn ,@(mapcar (lambda (row)
                      `(define-compiler-macro ,(first row) (&rest arguments)
                         (expand-chain ',(second row) ,(third row) arguments)))
                    rows)))

(define-chains (+ %+ 0) (* %* 1) (logand %logand -1) (logior %logior 0) (logxor %logxor 0))

(define-compiler-macro - (&whole form &rest arguments)
  (cond ((null arguments) form)
        ((null (rest arguments)) `(%* ,(first arguments) -1))
        (t (let ((difference (first arguments)))
             (dolist (argument (rest arguments) difference)
               (setq difference `(%- ,difference ,argument)))))))

(defun expand-comparison (form primitive mirror)
  (let ((arguments (rest form)))
    (cond ((null (rest arguments)) form)
          ((cddr arguments)
           (let ((variables (mapcar (lambda (argument)
                                      (if (integerp argument) argument (make-symbol "NUMBER")))
                                    arguments)))
             `(let ,(remove-if (lambda (pair) (integerp (first pair)))
                               (pair-up variables arguments))
                (and ,@(mapcar (lambda (one other) `(,(first form) ,one ,other))
                               variables (rest variables))))))
          ((integerp (first arguments)) `(,mirror ,(second arguments) ,(first arguments)))
          (t `(,primitive ,@arguments)))))

(defmacro define-comparisons (&rest rows)
  `(progn ,@(mapcar (lambda (row)
                      `(define-compiler-macro ,(first row) (&whole form &rest arguments)
                         (declare (ignore arguments))
                         (expand-comparison form ',(second row) ',(third row))))
                    rows)))

(define-comparisons (= %= %=) (< %< %>) (> %> %<) (<= %<= %>=) (>= %>= %<=))

(define-inline-case truncate (number divisor)
  (%values (%truncate number divisor) (%truncate-remainder number divisor)))

(define-inline-case floor (number divisor)
  (%values (%floor number divisor) (%floor-remainder number divisor)))
