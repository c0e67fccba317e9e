;;;; The checks that can be corrected: CHECK-TYPE, CCASE and ASSERT.

(defun ask-for-value (&optional (question "A form for the new value: "))
  "A list of the value of a form that the user types."
  (let ((stream (symbol-value '*query-io*)))
    (format stream "~&~a" question)
    (finish-output stream)
    (list (eval (read stream)))))

(defun correct-wrong-type (place value type description)
  "Signal that the VALUE of PLACE is not of TYPE, until a restart gives one that is. Return that."
  (loop (restart-case (error 'simple-type-error
                             :datum value :expected-type type
                             :format-control (if description
                                                 "the value of ~s is ~s, which is not ~a"
                                                 "the value of ~s is ~s, which is not of type ~s")
                             :format-arguments (list place value (or description type)))
          (store-value (new-value)
            :report (lambda (stream) (format stream "Give ~s a new value." place))
            :interactive ask-for-value
            (setq value new-value)))
        (when (typep value type)
          (return value))))

(defmacro check-type (place type &optional description)
  "Signal a TYPE-ERROR unless the value of PLACE is of TYPE, which the string DESCRIPTION puts into
words. The restart STORE-VALUE gives another value for PLACE, which is checked too."
  (let ((value (make-symbol "VALUE")))
    `(let ((,value ,place))
       (unless (typep ,value ',type)
         (setf ,place (correct-wrong-type ',place ,value ',type ,description))
         nil))))

(defmacro ccase (place &body clauses &environment environment)
  "Like ECASE, but the error offers the restart STORE-VALUE, to change PLACE and try again."
  (let ((key (make-symbol "KEY"))
        (type `(member ,@(mapcan (lambda (clause) (copy-list (clause-keys clause))) clauses))))
    (with-expansion (bindings stores store-form access-form) (place environment)
      `(let* (,@bindings (,key ,access-form))
         (unless (typep ,key ',type)
           (setq ,key (correct-wrong-type ',place ,key ',type nil))
           ,(storing-form stores key store-form))
         (ecase ,key ,@clauses)))))

(defun ask-for-places (places)
  "A list of (INDEX . VALUE) for those of PLACES that the user wants to change."
  (let ((index -1))
    (mapcan (lambda (place)
              (incf index)
              (and (y-or-n-p "Give ~s a new value?" place)
                   (list (cons index (first (ask-for-value))))))
            places)))

(defun fail-assertion (test places &optional datum &rest arguments)
  "Signal that TEST is false. Return what ASK-FOR-PLACES does, for the changes to make."
  (restart-case (error (if datum
                           (designated-condition datum arguments 'simple-error)
                           (designated-condition "the assertion ~s failed" (list test)
                                                 'simple-error)))
    (continue (&rest changes)
      :report "Test the assertion again."
      :interactive (lambda () (ask-for-places places))
      changes)))

(defmacro assert (test &optional places datum &rest arguments)
  "Signal an error, as ERROR would with DATUM and ARGUMENTS, unless TEST is true. The restart
CONTINUE tests again; at the console, it first offers to change PLACES."
  (let ((again (make-symbol "AGAIN"))
        (change (make-symbol "CHANGE"))
        (index (make-symbol "INDEX"))
        (failure `(fail-assertion ',test ',places ,@(and datum (cons datum arguments)))))
    `(tagbody
        ,again
        (unless ,test
          ,(if places
               `(dolist (,change ,failure)
                  (let ((,index (car ,change)))
                    ,(numbered-branches index
                                        (mapcar (lambda (place) `(setf ,place (cdr ,change)))
                                                places))))
               failure)
          (go ,again)))))
