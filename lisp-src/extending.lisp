;;;; Adding to what is already there: to a macro, to a function, and to the package RINGLET.

(defmacro extend-macro (name (form expansion &optional (environment (make-symbol "ENVIRONMENT")))
                        &body body)
  "Make the macro NAME expand to what BODY makes of a call, FORM, and of its EXPANSION so far."
  (let ((previous (make-symbol "PREVIOUS")))
    `(let ((,previous (macro-function ',name)))
       ;; Not through %SET-MACRO, so that the first definition stays the source of NAME.
       (setf (symbol-slot ',name :macro)
             (lambda (,form ,environment)
               (declare (%name (macro-function ,name)))
               (let ((,expansion (funcall ,previous ,form ,environment)))
                 ,@body))))))

(defvar *extended-functions* nil)

(defmacro extend-function (name lambda-list previous &body body)
  "Define the function NAME anew. BODY finds what it was so far in the variable PREVIOUS."
  (destructuring-bind (forms declarations documentation) (parse-body body t)
    `(progn (pushnew ',name *extended-functions*)
            (defun ,name ,lambda-list
              ,@(and documentation (list documentation))
              ,@declarations
              ;; A call of NAME in BODY must reach any later extension too.
              (declare (notinline ,name))
              (let ((,previous ',(fdefinition name)))
                (declare (ignorable ,previous))
                ,@forms)))))

(defun export-from-ringlet (&rest symbols)
  "Move SYMBOLS, which a layer has read into RINGLET.CORE, to the public package."
  (dolist (symbol symbols)
    (symbol-table-remove (package-internals *core-package*) symbol)
    (setf (symbol-package symbol) *ringlet-package*)
    (import symbol *ringlet-package*)
    (export symbol *ringlet-package*)))
