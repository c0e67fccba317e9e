;;;; Receiving multiple values, which only the core has.

(defmacro multiple-value-bind (variables form &body body)
  "Evaluate BODY with VARIABLES bound to the values of FORM, and to NIL where it has too few."
  `(%receive ,variables ,form ,@body))

(defmacro multiple-value-list (form)
  "A list of the values of FORM."
  `(multiple-value-call #'list ,form))
