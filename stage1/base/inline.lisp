;;;; Functions whose calls the compiler replaces with their bodies.

(defun function-call-p (form environment)
  "Whether the list FORM calls a named function, and so evaluates each argument once, in order."
  (and (symbolp (car form))
       (not (memq (car form)
                  '(block catch declare eval-when flet function go if labels lambda let let*
                    load-time-value locally macrolet multiple-value-call multiple-value-prog1 progn
                    progv quote return-from setq symbol-macrolet tagbody the throw unwind-protect
                    %receive)))
       (not (macro-function (car form) environment))))

(defun substitutable-p (form variables environment)
  "Whether forms can take the place of VARIABLES in FORM, with no need to bind them: FORM is made
of calls and literals, and reads each variable once, in order, before it makes its first call."
  (labels ((call-fits-p (form)
             (and (function-call-p form environment)
                  (dolist (argument (cdr form) (null variables))
                    (unless (cond ((literal-p argument) t)
                                  ((consp argument) (call-fits-p argument))
                                  (t (eq argument (pop variables))))
                      (return nil))))))
    (and (consp form) (call-fits-p form))))

(defun substitute-arguments (form arguments)
  "FORM, which satisfies SUBSTITUTABLE-P, with ARGUMENTS in the place of its variables."
  (labels ((fill-in (form)
             (cond ((literal-p form) form)
                   ((consp form) (cons (car form) (mapcar #'fill-in (cdr form))))
                   (t (pop arguments)))))
    (fill-in form)))

(defun pair-up (variables forms)
  "The bindings of VARIABLES to FORMS."
  (and variables
       (cons (list (car variables) (car forms))
             (pair-up (cdr variables) (cdr forms)))))

(defun register-inline (name parameters body substitutable)
  (let ((count (count-conses parameters)))
    (register-compiler-macro
     name
     (lambda (form environment)
       (declare (ignore environment))
       (cond ((not (and (eq (car form) name) (= (count-conses (cdr form)) count))) form)
             (substitutable (substitute-arguments (car body) (cdr form)))
             (t `(let ,(pair-up parameters (cdr form)) ,@body)))))))

(defun occurs-in-tree-p (symbol tree)
  (if (consp tree)
      (or (occurs-in-tree-p symbol (car tree)) (occurs-in-tree-p symbol (cdr tree)))
      (eq symbol tree)))

(defmacro define-inline-case (name parameters &body body)
  "Compile as BODY each call of the function NAME that has one argument for each of PARAMETERS."
  (dolist (parameter parameters)
    (when (pattern-marker-p parameter)
      (malformed name "an inline function takes only required parameters")))
  (destructuring-bind (forms declarations documentation) (parse-body body t)
    (declare (ignore documentation))
    (let* ((form (if (occurs-in-tree-p 'return-from forms)
                     `(block ,(function-block-name name) ,@forms)
                     (progn-form forms)))
           (substitutable (and (null declarations) (substitutable-p form parameters nil))))
      (at-all-times
       `(register-inline ',name ',parameters '(,@declarations ,form) ,substitutable)))))

(defmacro define-inline (name parameters &body body)
  "Define the function NAME, and compile calls of it as its BODY."
  `(progn (defun ,name ,parameters ,@body)
          (define-inline-case ,name ,parameters ,@body)
          (eval-when (:execute)
            (%offer-inline ',name (compiler-macro-function ',name)))
          ',name))
