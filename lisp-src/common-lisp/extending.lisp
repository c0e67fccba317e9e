;;;; Adding to a macro or a function that is already there.

(defmacro extend-macro (name (form expansion &optional (environment (make-symbol "ENVIRONMENT")))
                        &body body)
  "Make the macro NAME expand to what BODY makes of a call, FORM, and of its EXPANSION so far."
  (let ((previous (make-symbol "PREVIOUS")))
    `(let ((,previous (macro-function ',name)))
       (%set-macro ',name (lambda (,form ,environment)
                            (declare (%name (macro-function ,name)))
                            (let ((,expansion (funcall ,previous ,form ,environment)))
                              ,@body))))))

(defmacro extend-function (name lambda-list previous &body body)
  "Define the function NAME anew. BODY finds the function that it was so far in the variable PREVIOUS."
  `(%set-function ',name (funcall (lambda (,previous)
                                    (declare (%name ,name))
                                    (lambda ,lambda-list ,@body))
                                  (fdefinition ',name))))
