;;;; From Scheme to Lisp, which the one compiler takes from there.
;;;;
;;;; An environment is a list of frames, each (:FRAME (IDENTIFIER . MEANING)...). A meaning is a
;;;; Scheme symbol for a global variable, an uninterned symbol for a local one, a function that
;;;; translates a special form, or a SCHEME-MACRO. Each local variable has a symbol of its own, so
;;;; Lisp's scope can capture nothing. Tail calls are proper since Lisp's are.

(defstruct (scheme-macro (:constructor make-scheme-macro (expander)))
  expander)                             ; a function of a form and its environment

(defstruct (scheme-alias (:constructor make-scheme-alias (name environment)))
  "An identifier that a macro inserted. Unless the expansion binds it, it means what NAME means in
the ENVIRONMENT of the macro's definition. That is all there is to hygiene."
  name
  environment)

;;; Identifiers

(defun scheme-identifier-p (form)
  (or (scheme-symbol-p form) (scheme-alias-p form)))

(defun strip-aliases (form)
  (cond ((scheme-alias-p form) (strip-aliases (scheme-alias-name form)))
        ((consp form)
         (let ((items '()))
           (while (consp form)
             (push (strip-aliases (pop form)) items))
           (nreconc items (strip-aliases form))))
        ((simple-vector-p form) (coerce (strip-aliases (coerce form 'list)) 'vector))
        (t form)))

(defun bad-syntax (cause form)
  (scheme-fail cause (strip-aliases form)))

(defun scheme-meaning (identifier environment)
  (let ((frame (find-if (lambda (frame) (assq identifier (rest frame))) environment)))
    (cond (frame (cdr (assq identifier (rest frame))))
          ((scheme-alias-p identifier)
           (scheme-meaning (scheme-alias-name identifier) (scheme-alias-environment identifier)))
          (t (get identifier 'scheme-syntax identifier)))))

(defun head-meaning (form environment)
  (and (consp form) (scheme-identifier-p (first form)) (scheme-meaning (first form) environment)))

(defun add-frame (environment)
  (cons (list :frame) environment))

(defun the-identifier (form)
  (if (scheme-identifier-p form) form (bad-syntax "this is not an identifier:" form)))

(defun bind-identifier (identifier meaning environment)
  (when (assq (the-identifier identifier) (rest (first environment)))
    (bad-syntax "this is bound twice:" identifier))
  (push (cons identifier meaning) (rest (first environment)))
  meaning)

(defun bind-local (identifier environment)
  (bind-identifier identifier
                   (make-symbol (symbol-name (strip-aliases (the-identifier identifier))))
                   environment))

(defun use-variable (identifier environment)
  "The symbol of a variable that is read or assigned, and not just called."
  (let ((variable (scheme-meaning (the-identifier identifier) environment)))
    (cond ((not (symbolp variable)) (bad-syntax "this is syntax, not a variable:" identifier))
          ((not (scheme-symbol-p variable)) (setf (get variable 'escapes) t)))
    variable))

(defun claim-global (identifier)
  "The symbol of IDENTIFIER, which is about to lose whatever meaning it had."
  (let ((symbol (strip-aliases (the-identifier identifier))))
    (setf (symbol-plist symbol) '())
    symbol))

;;; Expressions

(defun expand-scheme-macros (form environment)
  (let ((meaning (head-meaning form environment)))
    (if (scheme-macro-p meaning)
        ;; Not a tail call, so that a macro which expands for ever runs out of stack.
        (values (expand-scheme-macros (funcall (scheme-macro-expander meaning) form environment)
                                      environment))
        form)))

(defun translate-scheme (form environment)
  (let* ((form (expand-scheme-macros form environment))
         (meaning (head-meaning form environment)))
    (cond ((scheme-identifier-p form)
           (let ((variable (use-variable form environment)))
             (if (scheme-symbol-p variable) `(%global ',variable) variable)))
          ((null form) (bad-syntax "this is not an expression; quote it:" form))
          ((atom form) `',(strip-aliases form))
          ((functionp meaning) (funcall meaning form environment))
          (t (translate-call meaning (form-operands form 0) (first form) environment)))))

(defun translate-each (forms environment)
  (mapcar (lambda (form) (translate-scheme form environment)) forms))

(defun form-operands (form least &optional most)
  (unless (and (scheme-list-p form) (<= least (1- (length form)) (or most (length form))))
    (bad-syntax "bad syntax:" form))
  (rest form))

(defmacro call-local-procedure (variable &rest arguments)
  "By the time that Lisp expands this, it is known whether VARIABLE became a local function."
  (if (get variable 'local-function) `(,variable ,@arguments) `(funcall ,variable ,@arguments)))

(defun translate-call (variable operands operator environment)
  (let* ((arguments (translate-each operands environment))
         (open-case (and variable (find (length arguments) (get variable 'open-cases)
                                        :key (lambda (case) (length (first case)))))))
    (cond (open-case `(let ,(mapcar #'list (first open-case) arguments) ,(second open-case)))
          ((and variable (not (scheme-symbol-p variable)))
           `(call-local-procedure ,variable ,@arguments))
          (t `(funcall ,(translate-scheme operator environment) ,@arguments)))))

(defmacro first-true (one other)
  `(let ((value ,one))
     (if (truep value) value ,other)))

(defun lisp-test (form)
  "A Lisp test of whether the translated FORM is true. It makes no boolean where it can help it."
  (case (and (consp form) (first form))
    (truth (second form))
    (quote (truep (second form)))
    (if `(if ,(second form) ,(lisp-test (third form)) ,(lisp-test (fourth form))))
    (first-true `(or ,(lisp-test (second form)) ,(lisp-test (third form))))
    (let `(,@(butlast form) ,(lisp-test (first (last form)))))
    (t `(truep ,form))))

;;; Procedures and bodies

(defun translate-procedure (formals body environment)
  (let ((environment (add-frame environment))
        (parameters '()))
    (while (consp formals)
      (push (bind-local (pop formals) environment) parameters))
    (when formals
      (setq parameters (list* (bind-local formals environment) '&rest parameters)))
    `(lambda ,(reverse parameters)
       (declare (ignorable ,@(remove '&rest parameters)))
       ,(translate-body body environment))))

(defun parse-scheme-definition (form)
  "The identifier that FORM defines, and the expression for its value."
  (let ((target (first (form-operands form 2))))
    (if (consp target)
        (values (first target) `(,(make-scheme-alias (scheme-symbol "lambda") '())
                                 ,(rest target) ,@(cddr form)))
        (values target (second (form-operands form 2 2))))))

(defun scan-body (forms environment)
  "Bind what FORMS define. Return their steps: (VARIABLE FORM) or (NIL FORM)."
  (let ((steps '()))
    (while forms
      (let* ((form (expand-scheme-macros (pop forms) environment))
             (meaning (head-meaning form environment)))
        (cond ((eq meaning #'translate-begin) (setq forms (append (form-operands form 0) forms)))
              ((eq meaning #'translate-define)
               (multiple-value-bind (identifier value) (parse-scheme-definition form)
                 (push (list (bind-local identifier environment) value) steps)))
              ((eq meaning #'translate-define-syntax)
               (bind-macro (form-operands form 2 2) environment environment))
              (t (push (list nil form) steps)))))
    (nreverse steps)))

(defun recursive-bindings (steps)
  "The Lisp for STEPS, each (VARIABLE VALUE) or (NIL VALUE), in which all the variables are seen.
A procedure that is only ever called becomes a local function, so that a loop is a jump."
  (let ((variables '())
        (functions '())
        (forms '()))
    (dolist (step steps)
      (destructuring-bind (variable value) step
        (cond ((null variable) (push value forms))
              ((and (lambda-form-p value) (not (get variable 'escapes)))
               (setf (get variable 'local-function) t)
               (push (cons variable (rest value)) functions))
              (t (push variable variables)
                 (push `(setq ,variable ,value) forms)))))
    (if (or variables functions)
        `(let ,(mapcar (lambda (variable) (list variable :unassigned)) variables)
           (declare (ignorable ,@variables))
           (labels ,functions ,@(reverse forms)))
        (progn-form (reverse forms)))))

(defun translate-body (forms outer)
  (let* ((environment (add-frame outer))
         (steps (scan-body forms environment)))
    (when (or (null steps) (first (first (last steps))))
      (bad-syntax "a body must end with an expression:" forms))
    (recursive-bindings
     (mapcar (lambda (step) (list (first step) (translate-scheme (second step) environment)))
             steps))))

;;; Special forms

(defmacro define-scheme-form (name (least &optional most) lambda-list &body body)
  "BODY translates the form NAME, of LEAST to MOST operands. It sees FORM and ENVIRONMENT too."
  (let ((function (intern (format nil "TRANSLATE-~a" (symbol-name name)) *core-package*)))
    `(progn (defun ,function (form environment)
              (declare (ignorable environment))
              (destructuring-bind ,lambda-list (form-operands form ,least ,most)
                ,@body))
            (setf (get ',(scheme-name name) 'scheme-syntax) #',function))))

(define-scheme-form quote (1 1) (datum)
  `',(strip-aliases datum))

(define-scheme-form if (2 3) (test then &optional (else :unspecified))
  `(if ,(lisp-test (translate-scheme test environment))
       ,(translate-scheme then environment)
       ,(translate-scheme else environment)))

(define-scheme-form or (0) (&rest tests)
  (labels ((chain (forms)
             (if (rest forms) `(first-true ,(first forms) ,(chain (rest forms))) (first forms))))
    (chain (translate-each (or tests '(:false)) environment))))

(define-scheme-form begin (1) (&rest forms)
  (progn-form (translate-each forms environment)))

(define-scheme-form lambda (2) (formals &rest body)
  (translate-procedure formals body environment))

(define-scheme-form set! (2 2) (identifier value)
  (let ((variable (use-variable identifier environment))
        (value (translate-scheme value environment)))
    `(for-effect ,(if (scheme-symbol-p variable)
                      `(%set-global ',(claim-global variable) ,value)
                      `(setq ,variable ,value)))))

(defun the-bindings (bindings)
  (unless (and (scheme-list-p bindings)
               (every (lambda (item) (and (scheme-list-p item) (= (length item) 2))) bindings))
    (bad-syntax "these are not bindings, each of a name and a value:" bindings))
  bindings)

(define-scheme-form let (2) (&rest operands)
  (let* ((inner (add-frame environment))
         (loop (and (scheme-identifier-p (first operands)) (bind-local (pop operands) inner)))
         (bindings (the-bindings (first operands)))
         (values (translate-each (mapcar #'second bindings) environment))
         (procedure (translate-procedure (mapcar #'first bindings) (rest operands) inner)))
    (if loop
        (recursive-bindings `((,loop ,procedure) (nil (call-local-procedure ,loop ,@values))))
        `(let ,(mapcar #'list (second procedure) values) ,@(cddr procedure)))))

(defun bind-macro (binding environment home)
  "Bind (KEYWORD TRANSFORMER) in ENVIRONMENT. The transformer's names mean what they do in HOME."
  (bind-identifier (first binding) (parse-transformer (second binding) home) environment))

(define-scheme-form let-syntax (2) (bindings &rest body)
  (let ((inner (add-frame environment)))
    (dolist (binding (the-bindings bindings) (translate-body body inner))
      (bind-macro binding inner environment))))

(define-scheme-form letrec-syntax (2) (bindings &rest body)
  (let ((inner (add-frame environment)))
    (dolist (binding (the-bindings bindings) (translate-body body inner))
      (bind-macro binding inner inner))))

(define-scheme-form syntax-error (1) (message &rest irritants)
  (apply #'scheme-fail message (strip-aliases irritants)))

;; A body and the top level look for these two, so here they are out of place.

(define-scheme-form define (0) (&rest operands)
  (bad-syntax "a definition cannot be an expression:" (cons (first form) operands)))

(define-scheme-form define-syntax (0) (&rest operands)
  (bad-syntax "a definition cannot be an expression:" (cons (first form) operands)))

;;; The top level

(defun run-scheme-expression (form name)
  "An error calls the procedures within FORM by NAME."
  (funcall (compile-function `(lambda () (declare (%name ,name)) ,(translate-scheme form '()))
                             nil)))

(defun scheme-eval (form)
  (let* ((form (expand-scheme-macros form '()))
         (meaning (head-meaning form '())))
    (cond ((eq meaning #'translate-begin)
           (let ((forms (or (form-operands form 0) '(:unspecified))))
             (mapc #'scheme-eval (butlast forms))
             (scheme-eval (first (last forms)))))
          ((eq meaning #'translate-define)
           (multiple-value-bind (identifier value) (parse-scheme-definition form)
             (let ((symbol (claim-global identifier)))
               (for-effect (set symbol (run-scheme-expression value symbol))))))
          ((eq meaning #'translate-define-syntax)
           (let ((macro (parse-transformer (second (form-operands form 2 2)) '())))
             (for-effect (setf (get (claim-global (second form)) 'scheme-syntax) macro))))
          (t (run-scheme-expression form (scheme-symbol "lambda"))))))
