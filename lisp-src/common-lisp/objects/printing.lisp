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
