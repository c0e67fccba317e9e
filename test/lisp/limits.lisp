;;;; Makers of large, deep and circular things, for the tests of limits.

(defun wrap (count function &optional (inner 'x))
  (dotimes (index count inner)
    (setq inner (funcall function inner))))

(defun nest (depth)
  (wrap depth #'list 1))

(defun repeated (count text)
  (with-output-to-string (stream)
    (dotimes (index count)
      (write-string text stream))))

(defun circle ()
  (let ((list (list 1 2 3)))
    (setf (cdddr list) list)))

(defun names (count)
  (loop repeat count collect (gensym)))

(defun compile-and-call (form)
  "The value of FORM where X is 0."
  (funcall (compile nil `(lambda (x) (declare (ignorable x)) ,form)) 0))

(defmacro outcome (form)
  "Print the value of FORM on a line, or else the message of the condition that it signals."
  `(format t "~&~a~%" (handler-case ,form (serious-condition (condition) condition))))
