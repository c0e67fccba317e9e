;;;; The standard loops.

(defun find-atom (list)
  "The first tail of LIST that starts with an atom."
  (while (and list (consp (car list)))
    (setq list (cdr list)))
  list)

(defun statement-forms (statements)
  "Forms that run the body of a loop. Most have no tags, and so need no TAGBODY of their own."
  (if (find-atom statements)
      `((tagbody ,@statements))
      statements))

(defmacro loop (&body forms)
  "Evaluate FORMS again and again, in a block named NIL."
  (when (find-atom forms)
    (malformed `(loop ,@forms) "LOOP with keywords needs a layer that is not loaded"))
  `(while t ,@forms))

(defmacro dolist ((variable list &optional result) &body body)
  "Evaluate BODY with VARIABLE bound to each element of LIST, and return RESULT."
  (destructuring-bind (forms declarations documentation) (parse-body body)
    (declare (ignore documentation))
    (let ((tail (make-symbol "TAIL")))
      `(block nil
         (let ((,tail ,list))
           ,(repeat-form tail `((let ((,variable (car ,tail)))
                                  (declare (ignorable ,variable))
                                  ,@declarations
                                  (setq ,tail (cdr ,tail))
                                  ,@(statement-forms forms)))))
         ,(and result
               `(let ((,variable nil))
                  (declare (ignorable ,variable))
                  ,result))))))

(defmacro dotimes ((variable count &optional result) &body body)
  "Evaluate BODY with VARIABLE bound to each integer from 0 below COUNT, and return RESULT."
  (destructuring-bind (forms declarations documentation) (parse-body body)
    (declare (ignore documentation))
    (let ((limit (if (integerp count) count (make-symbol "LIMIT"))))
      `(block nil
         (let (,@(and (symbolp limit) `((,limit ,count)))
               (,variable 0))
           ,@declarations
           ,(repeat-form `(< ,variable ,limit)
                         `(,@(statement-forms forms) (setq ,variable (+ ,variable 1))))
           ,result)))))

(defun expand-do (binder assigner variables test results body)
  (let ((bindings nil)
        (steps nil))
    (dolist (clause variables)
      (destructuring-bind (variable &optional initial (step nil step-p))
          (if (consp clause) clause (list clause))
        (push (list variable initial) bindings)
        (when step-p
          (setq steps (list* step variable steps)))))
    (destructuring-bind (forms declarations documentation) (parse-body body)
      (declare (ignore documentation))
      `(block nil
         (,binder ,(reverse bindings)
           ,@declarations
           ,(repeat-form `(not ,test) `(,@(statement-forms forms) (,assigner ,@(reverse steps))))
           ,(progn-form results))))))

(defmacro do (variables (test &rest results) &body body)
  "Bind each (VARIABLE INITIAL STEP). Until TEST is true, evaluate BODY and step them all at once."
  (expand-do 'let 'psetq variables test results body))

(defmacro do* (variables (test &rest results) &body body)
  "Like DO, but bind and step the variables one after another."
  (expand-do 'let* 'setq variables test results body))
