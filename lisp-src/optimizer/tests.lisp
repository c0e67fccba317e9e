;;;; Quicker tests of types, and what the inference learns from them or can answer.

(defun known-test-form (variable type test)
  `(cond ((%known ',(lambda (known) (subtype-p known type)) ,variable) t)
         (,test (%assume ,variable ,type) t)))

;;; Doubles and words

(setq *type-tests*
      (append *type-tests*
              (list (make-type-test :double +double-type+ +double-type+ :double nil
                                    'double-float))))

(defun emit-double-test (object miss)
  "One test for both kinds of double, with the boxed one out of the way."
  (with-labels (other done)
    (emit-tag-test object +double-tag+)
    (emit `(jne ,other) done)
    (out-of-line (other)
      (emit-type-test object (find-type-test :boxed-double) miss)
      (emit `(jmp ,done))))
  :e)

(define-specializer double-float-p (form arguments)
  (and (= (length arguments) 1) `(%typep ,(first arguments) :double)))

(define-inline word-p (object)
  (if (%fixnump object)
      (>= object 0)
      (and (bignump object)
           (if (= (%length object) 1)
               (< (raw-octets 1 object 7) #x80)
               (and (= (%length object) 2)
                    (= (logior (raw-octets 4 object 8) (raw-octets 4 object 12)) 0))))))

(extend-function integer-test-form (variable low high) previous
  (flet ((clip (bound)
           (if (bignump bound) '* bound)))
    (cond ((and (eql low 0) (eql high (1- (ash 1 64))))
           (known-test-form variable +word-type+ `(word-p ,variable)))
          ;; A comparison with a bignum is a call, which a fixnum does not need.
          ((and (or (bignump low) (bignump high))
                (or (not (bignump low)) (< low 0))
                (or (not (bignump high)) (> high 0)))
           `(if (%fixnump ,variable)
                ,(funcall previous variable (clip low) (clip high))
                ,(funcall previous variable low high)))
          (t (funcall previous variable low high)))))

;;; Arrays

;; These two take an object with the tag of a vector.
(define-primitive %of-kind-p (object (kind nil :constant)) (:kind :test)
  (emit `(cmp (byte ,object ,(- +other-tag+)) ,kind))
  :e)

(define-primitive %header-of-rank-p (object (rank nil :constant)) (:kind :test)
  (emit `(cmp ,(word-operand object +other-tag+ 0) ,(object-header :array (+ +array-slots+ rank))))
  :e)

(defun array-kind-test-form (variable kind rank)
  `(and (%typep ,variable :other)
        ,@(if (> rank 1)
              `((%header-of-rank-p ,variable ,rank)
                (eq (array-slot ,variable :kind) ,kind)
                (simple-header-p ,variable))
              `((%of-kind-p ,variable ,kind)))))

(defun dimension-test-forms (variable dimensions)
  (let ((axis -1))
    (mapcar (lambda (size)
              (incf axis)
              (cond ((eq size '*))
                    ((rest dimensions) `(eq (header-dimension ,variable ,axis) ,size))
                    (t `(eq (%length ,variable) ,size))))
            dimensions)))

(extend-function array-test-form (variable simple element dimensions) previous
  (let ((type (and simple (simple-array-type element dimensions))))
    (if (or (null type) (<= type +any-type+))
        (funcall previous variable simple element dimensions)
        `(and ,(known-test-form variable type
                                (array-kind-test-form variable (array-kind-of type)
                                                      (length dimensions)))
              ,@(dimension-test-forms variable dimensions)))))

;;; Structures. An instance of one that includes another passes for that other, at once if it is of
;;; the first few that were defined when the code was compiled, and else by way of a routine.

(defconstant +most-tested-heirs+ 4)

(defun emit-heir-test (object heirs test miss)
  (unless (argument-is-p 0 +instance-type+)
    (emit-tag-test object +instance-tag+)
    (emit `(jne ,miss)))
  (with-labels (done)
    (emit `(mov r11 ,(word-operand object +instance-tag+ 1)))
    (dolist (key (subseq heirs 0 (min (length heirs) +most-tested-heirs+)))
      (emit `(cmp r11 ,(constant-operand key)) `(je ,done)))
    (emit `(cmp r11 ,(constant-operand (type-test-datum test))) done))
  :e)

(extend-function emit-type-test (object test miss) previous
  (let ((heirs (and (eq (type-test-method test) :key) (structure-heirs (type-test-datum test)))))
    (cond (heirs (emit-heir-test object heirs test miss))
          ((eq (type-test-method test) :double) (emit-double-test object miss))
          (t (funcall previous object test miss)))))
