;;;; The restarts USE-VALUE and STORE-VALUE, for a variable, a function or a slot that is missing.
;;;;
;;;; In the core, the checks for these call traps that do not return, which takes less room. So the
;;;; two primitives are defined again here, and all code that is compiled from now on can go on.

(defun offer-to-supply (condition storer)
  "Signal CONDITION, and return the value that a restart gives. STORER makes that value last."
  (restart-case (error condition)
    (use-value (value)
      :report "Use another value this time."
      :interactive ask-for-value
      value)
    (store-value (value)
      :report "Store a value, and use it."
      :interactive ask-for-value
      (funcall storer value)
      value)))

(define-trap supply-variable (symbol)
  (offer-to-supply (make-condition 'unbound-variable :name symbol)
                   (lambda (value) (set symbol value))))

(defun signal-undefined (name)
  "The function to use in place of NAME, which is not defined."
  (coerce (offer-to-supply (make-condition 'undefined-function :name name)
                           (lambda (value) (setf (fdefinition name) (coerce value 'function))))
          'function))

(defun stand-in-name (stand-in)
  "The one variable that STAND-IN closes over."
  (%object-word stand-in +function-tag+ 2))

(define-trap supply-function (stand-in)
  (signal-undefined (stand-in-name stand-in)))

(defun call-stand-in (stand-in unused)
  "The trap in earlier code, which cannot go on."
  (declare (ignore unused))
  (error 'undefined-function :name (stand-in-name stand-in)))

(define-primitive %global ((symbol nil :constant)) ()
  (emit `(mov ,result ,(cell-operand :variable symbol)))
  (unless (unchecked-p)
    (with-labels (unbound)
      (emit `(cmp ,result ,+unbound-word+) `(je ,unbound))
      (emit-slow-path unbound 'supply-variable-trap result (constant-operand symbol) nil))))

(define-primitive %function ((name nil :constant)) (:type +function-type+)
  (with-labels (undefined)
    (emit `(mov ,result ,(cell-operand :function name))
          `(test (byte ,result ,(- 1 +function-tag+)) ,(ash +undefined-flag+ -8))
          `(jne ,undefined))
    (emit-slow-path undefined 'supply-function-trap result result nil)))

(setq *hidden-frames* (list* 'offer-to-supply 'supply-variable 'supply-function *hidden-frames*))
