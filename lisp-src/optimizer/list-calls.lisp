;;;; Short walks along lists, in line. A list that is faulty goes to the function, to be reported.

(define-specializer getf (form arguments)
  (and (<= 2 (length arguments) 3)
       (with-arguments-bound arguments
         (lambda (plist indicator &optional default)
           `(do ((tail ,plist (cddr tail)))
                ((null tail) ,default)
              (cond ((or (atom tail) (atom (cdr tail)))
                     (return (%unspecialized (getf ,plist ,indicator))))
                    ((eq (car tail) ,indicator) (return (cadr tail)))))))))

(defun shape-test (required optional restp)
  "A form that tells whether the list in the variable TAIL has a length that the three allow."
  (flet ((of-rest (required optional)
           `(let ((tail (cdr tail)))
              (declare (ignorable tail))
              ,(shape-test required optional restp))))
    (cond ((> required 0) `(and (consp tail) ,(of-rest (1- required) optional)))
          (restp t)
          ((> optional 0) `(if (consp tail) ,(of-rest 0 (1- optional)) (null tail)))
          (t '(null tail)))))

;; The call that DESTRUCTURING-BIND makes for each list in its pattern.
(define-specializer check-shape (form arguments)
  (destructuring-bind (list required optional restp pattern whole) arguments
    (and (integerp required) (integerp optional) (literal-p restp)
         (with-arguments-bound (list list whole)
           (lambda (list whole)
             `(if (let ((tail ,list))
                    (declare (ignorable tail))
                    ,(shape-test required optional (literal-value restp)))
                  ,list
                  (%unspecialized
                   (check-shape ,list ,required ,optional ,restp ,pattern ,whole))))))))
