;;;; Prints a line for each meaning of each symbol of COMMON-LISP. SBCL can run this too.

(defun type-name-p (symbol)
  #+sbcl (sb-ext:valid-type-specifier-p symbol)
  #-sbcl (ignore-errors (typep 0 symbol) t))

(defun place-p (symbol)
  (or (fboundp `(setf ,symbol))
      #+sbcl (sb-int:info :setf :expander symbol)
      #-sbcl (ringlet.core::place-expander (list symbol) nil)))

(defun meanings (symbol)
  (list "symbol"
        (cond ((special-operator-p symbol) "special-operator")
              ((macro-function symbol) "macro")
              ((not (fboundp symbol)) nil)
              ((typep (fdefinition symbol) 'generic-function) "generic-function")
              (t "function"))
        (cond ((constantp symbol) "constant")
              ((boundp symbol) "variable"))
        (and (place-p symbol) "place")
        (and (find-class symbol nil) "class")
        (and (type-name-p symbol) "type")))

(do-external-symbols (symbol :common-lisp)
  (dolist (meaning (remove nil (meanings symbol)))
    (format t "~(~a~) ~a~%" symbol meaning)))
