;;;; Adding to what is already there: to a macro, to a function, and to the package RINGLET.
;;;;
;;;; A layer may replace a definition of the core. But all the layers are in one package, so a name
;;;; that they define twice is taken for an accident, unless EXTEND-FUNCTION or SUPERSEDE says not.

(defvar *layer-operators* (make-name-table)
  "While the system is built, the place where a layer defined each function or macro. Then NIL.")

(defvar *layer-variables* (make-name-table)
  "The same for variables and constants.")

(defun supersede (&rest names)
  "Say that the next definition of each function or macro in NAMES is meant to replace a layer's."
  (when *layer-operators*
    (dolist (name names)
      (name-table-store *layer-operators* name nil))))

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
            (supersede ',name)
            (defun ,name ,lambda-list
              ,@(and documentation (list documentation))
              ,@declarations
              ;; A call of NAME in BODY must reach any later extension too.
              (declare (notinline ,name))
              (let ((,previous ',(fdefinition name)))
                (declare (ignorable ,previous))
                ,@forms)))))

(defun claim-name (name table)
  (when table
    (let ((earlier (cdr (name-table-entry table name))))
      (when earlier
        (compiler-warning "~s is already defined at ~a; rename one, or see lisp-src/extending.lisp"
                          name earlier))
      (name-table-store table name *source-place*))))

(extend-function %set-function (name function) previous
  (prog1 (funcall previous name function)
    (unless (stand-in-p function)
      (claim-name name *layer-operators*))))

(extend-function %set-macro (name expander) previous
  (claim-name name *layer-operators*)
  (funcall previous name expander))

(extend-function %define-special (name) previous
  (claim-name name *layer-variables*)
  (funcall previous name))

(extend-function %define-constant (name value) previous
  (claim-name name *layer-variables*)
  (funcall previous name value))

(defun stop-claiming-names ()
  (setq *layer-operators* nil
        *layer-variables* nil))

(defmacro define-transient (name documentation)
  "Define a variable that tells of this run only. It is NIL each time that an image starts."
  `(progn (defvar ,name nil ,documentation)
          (pushnew ',name *transient-variables*)))

(defun export-from-ringlet (&rest symbols)
  "Move SYMBOLS, which a layer has read into RINGLET.CORE, to the public package."
  (dolist (symbol symbols)
    (symbol-table-remove (package-internals *core-package*) symbol)
    (setf (symbol-package symbol) *ringlet-package*)
    (import symbol *ringlet-package*)
    (export symbol *ringlet-package*)))
