;;;; Keyword arguments, taken in one walk along the list and with no call unless a key is unknown.

(defun keyword-walk (list keys variables fallback)
  "A form that sets each of VARIABLES to the first tail of LIST whose key is the one from KEYS. It
evaluates FALLBACK at any other key, and if the last key has no value."
  (with-hidden-variables (tail key rest)
    `(let ((,tail ,list))
       ,(repeat-form tail
                     `((let ((,key (%box-value ,tail))
                             (,rest (%object-word ,tail +cons-tag+ 1)))
                         (cond ((null ,rest) ,fallback)
                               ,@(mapcar (lambda (name variable)
                                           `((eq ,key ',name)
                                             (unless ,variable
                                               (setq ,variable ,rest))))
                                         keys variables)
                               (t ,fallback))
                         (setq ,tail (%object-word ,rest +cons-tag+ 1))))))))

(extend-function keyword-bindings (parameters list others-allowed name) previous
  (let ((keys (mapcar #'parameter-keyword parameters))
        (tails (mapcar (lambda (parameter) (declare (ignore parameter)) (hidden-variable))
                       parameters)))
    (append (mapcar (lambda (tail) (list tail nil)) tails)
            `((,(hidden-variable)
               ,(keyword-walk list keys tails
                              `(check-keyword-list ,list ',(if others-allowed t keys) ',name))))
            (mapcan (lambda (parameter tail)
                      (let ((parts (parameter-parts parameter)))
                        (defaulted-bindings (parameter-target parts)
                                            parts tail `(%box-value ,tail))))
                    parameters tails))))
