;;;; The first pass: from a form to a tree, with macros expanded and names resolved.
;;;;
;;;; A node or a lexical may stand in a form, so a special form can be written as a template.

(defvar *special-forms* (make-name-table))

(defvar *procedure* nil)

(defvar *region* nil
  "Names the stretch of code within which an exit can be a jump.")

(defmacro define-special-form (name lambda-list &body body)
  "BODY returns the node for a form (NAME . LAMBDA-LIST). It sees FORM and ENVIRONMENT."
  (let ((function (symbolicate "EXPAND-SPECIAL-" name)))
    `(progn (defun ,function (form environment)
              (declare (ignorable environment))
              (destructuring-bind (operator ,@lambda-list) form
                (declare (ignore operator))
                ,@body))
            (name-table-store *special-forms* ',name ',function))))

(defun expand-macros (program)
  (let* ((*procedure* nil)
         (node (expand (program-form program) (program-environment program))))
    (setf (program-procedures program) (list (node-value node)))
    program))

(defun expand (form environment)
  (cond ((consp form)
         (let ((node (expand-compound form environment)))
           (setf (node-source node) form)
           node))
        ((symbolp form) (expand-symbol form environment))
        ((node-p form) form)
        ((lexical-p form) (reference-node form))
        (t (constant-node form))))

(defun expand-each (forms environment)
  (with-list-builder (collect)
    (while (consp forms)
      (collect (expand (pop forms) environment)))
    (when forms
      (malformed forms "a form cannot end in a dot and this"))))

(defun expand-progn (forms environment)
  (cond ((null forms) (constant-node nil))
        ((and (consp forms) (null (cdr forms))) (expand (car forms) environment))
        (t (make-node :progn nil (expand-each forms environment)))))

;;; Variables

(define-inline entry-kind (entry)
  (car (cddr entry)))

(define-inline entry-value (entry)
  (cdr (cddr entry)))

(defun check-declared (symbol entry)
  (unless (or entry (%variable-kind symbol))
    (compiler-warning "~s is not a variable; DEFVAR defines one" symbol)))

(defun expand-symbol (symbol environment)
  (let ((entry (find-binding symbol :variable environment)))
    (if (and entry (eq (entry-kind entry) :lexical))
        (reference-node (entry-value entry))
        (let ((step (macro-step symbol environment)))
          (cond (step (expand (car step) environment))
                ((literal-p symbol) (constant-node symbol))
                ;; A constant with identity stays in its variable, so that there is only one of it.
                ((and (eq (%variable-kind symbol) :constant)
                      (let ((value (symbol-value symbol)))
                        (or (integerp value) (characterp value) (symbolp value))))
                 (constant-node (symbol-value symbol)))
                (t (check-declared symbol entry)
                   (primitive-node '%global (constant-node symbol))))))))

;;; Calls

(defun lambda-form-p (form)
  (and (consp form) (eq (car form) 'lambda)))

(defun expand-compound (form environment)
  (let ((name (car form)))
    (cond ((symbolp name) (expand-named form name (cdr form) environment))
          ((lambda-form-p name) (expand `(funcall ,name ,@(cdr form)) environment))
          (t (malformed form "a call must start with the name of a function")))))

(defvar *notinline-functions* (make-name-table))

(defun notinline-p (name)
  (cdr (name-table-entry *notinline-functions* name)))

(defun (setf notinline-p) (value name)
  (name-table-store *notinline-functions* name value))

(defun may-inline-p (name environment)
  (not (or (notinline-p name) (find-binding name :notinline environment))))

(defun open-coder (name environment)
  (let ((expander (compiler-macro-function name)))
    (and expander (may-inline-p name environment) expander)))

(defun expand-named (form name arguments environment)
  (let ((entry (find-binding name :function environment)))
    (if entry
        (if (eq (entry-kind entry) :macro)
            (expand (call-expander (entry-value entry) form environment) environment)
            (local-function-use :call-local entry (expand-each arguments environment)))
        (let ((special (and (symbolp name) (name-table-entry *special-forms* name))))
          (if special
              (funcall (cdr special) form environment)
              (let* ((expander (or (and (symbolp name) (%macro name))
                                   (open-coder name environment)))
                     (expansion (if expander (call-expander expander form environment) form)))
                (if (eq expansion form)
                    (global-call name (expand-each arguments environment))
                    (expand expansion environment))))))))

(defun global-call (name arguments)
  (let ((primitive (find-primitive name)))
    (if (and primitive (primitive-accepts-p primitive arguments))
        (make-node :primitive primitive arguments)
        (make-node :call-global name arguments))))

(defun local-function-use (kind entry arguments)
  (let ((node (make-node kind (entry-value entry) arguments)))
    (push node (procedure-uses (entry-value entry)))
    node))

(defun call-node (function arguments)
  (make-node :call nil (cons (primitive-node '%coerce-function function) arguments)))

(defun simple-lambda-p (form count)
  "Whether FORM is a lambda form with COUNT parameters, all required."
  (and (lambda-form-p form)
       (consp (cdr form))
       (listp (second form))
       (= (count-conses (second form)) count)
       (not (some #'pattern-marker-p (second form)))))

(define-special-form %funcall (function &rest arguments)
  (let ((named (if (marked-template-p function 'function) (second function) function)))
    (cond ((and (simple-lambda-p named (count-conses arguments)) (not (stringp (third named))))
           (expand `(let ,(pair-up (second named) arguments) ,@(cddr named)) environment))
          ((or (eq named function) (not (function-name-p named)))
           (call-node (expand function environment) (expand-each arguments environment)))
          ((symbolp named)
           (check-not-macro named environment)
           (expand-named (cons named arguments) named arguments environment))
          (t (expand-named `(funcall ,function ,@arguments) named arguments environment)))))

(defun check-not-macro (name environment)
  (when (and (symbolp name)
             (or (macro-function name environment)
                 (and (name-table-entry *special-forms* name)
                      (not (find-binding name :function environment)))))
    (malformed name "this names a macro or a special operator, not a function")))

(define-special-form function (name)
  (cond ((lambda-form-p name) (expand name environment))
        ((function-name-p name)
         (check-not-macro name environment)
         (let ((entry (find-binding name :function environment)))
           (if entry
               (local-function-use :function entry nil)
               (primitive-node '%function (constant-node name)))))
        (t (malformed form "this is neither the name of a function nor a lambda form"))))

;;; The simplest special forms

(define-special-form quote (object)
  (constant-node object))

(define-special-form if (test then &optional else)
  (make-node :if nil (list (expand test environment)
                           (expand then environment)
                           (expand else environment))))

(define-special-form progn (&rest forms)
  (expand-progn forms environment))

(define-special-form eval-when (situations &rest forms)
  (expand-progn (and (or (memq :execute situations) (memq 'eval situations)) forms) environment))

(define-special-form declare (&rest specifiers)
  (declare (ignore specifiers))
  (malformed form "a declaration must come first in a body"))

(define-special-form %values (&rest forms)
  (make-node :values nil (expand-each forms environment)))

(define-special-form %values-all (first more)
  (make-node :values-all nil (list (expand first environment) (expand more environment))))
