;;;; The standard control macros that the core does not need for itself.

(defun expand-prog (binder bindings body)
  (destructuring-bind (statements declarations documentation) (parse-body body)
    (declare (ignore documentation))
    `(block nil
       (,binder ,bindings
         ,@declarations
         (tagbody ,@statements)))))

(defmacro prog (bindings &body body)
  "Make BINDINGS as LET does, and evaluate BODY as a TAGBODY in a block named NIL."
  (expand-prog 'let bindings body))

(defmacro prog* (bindings &body body)
  "Like PROG, but make BINDINGS one after another."
  (expand-prog 'let* bindings body))

(defmacro multiple-value-setq (variables form)
  "Assign the values of FORM to VARIABLES, and return the first."
  (let ((temporaries (fresh-variables (or variables '(nil)))))
    `(multiple-value-bind ,temporaries ,form
       (setq ,@(mapcan #'list variables temporaries))
       ,(first temporaries))))

(defmacro nth-value (index form)
  "The value of FORM at INDEX, from 0, or NIL if it has too few."
  (if (and (integerp index) (<= 0 index 7))
      (let ((temporaries (list (make-symbol "VALUE"))))
        (dotimes (count index)
          (push (make-symbol "SKIPPED") temporaries))
        `(multiple-value-bind ,temporaries ,form
           (declare (ignorable ,@temporaries))
           ,@(last temporaries)))
      `(nth ,index (multiple-value-list ,form))))
