;;;; PRINT-OBJECT, and its methods for instances, metaobjects, conditions and restarts.

(defun print-with-label (object stream label)
  "Print OBJECT as #<TYPE LABEL>."
  (print-unreadably object stream t nil (lambda () (prin1 label stream))))

(defgeneric print-object (object stream)
  (:documentation "What the printer calls to write OBJECT, an instance or a structure, to STREAM.")
  (:method (object stream)
    (print-builtin object stream)
    object)
  (:method ((object slot-object) stream)
    (print-unreadably object stream t t nil)
    object)
  (:method ((class class) stream)
    (print-with-label class stream (class-given-name class))
    class)
  (:method ((method method) stream)
    (print-with-label method stream (method-description method))
    method)
  (:method ((function generic-function) stream)
    (print-with-label function stream (generic-name (generic-of function)))
    function)
  (:method ((condition condition) stream)
    (if *print-escape*
        (call-next-method)
        (report-condition condition stream))
    condition)
  (:method ((restart restart) stream)
    (if *print-escape*
        (print-with-label restart stream (restart-name restart))
        (report-restart restart stream))
    restart))

;;; The core's printer

(defun print-builtin (object stream)
  (print-core-object object stream))

(defun print-unreadably (object stream type-p identity-p function)
  (declare (ignore identity-p))
  (format stream "#<~a~a" (if type-p (class-name (class-of object)) "") (if function " " ""))
  (when function
    (funcall function))
  (write-string ">" stream))

(let ((previous #'print-other))
  (defun print-other (object stream)
    (if (or (%instancep object) (generic-function-p object))
        (print-object object stream)
        (funcall previous object stream))))
