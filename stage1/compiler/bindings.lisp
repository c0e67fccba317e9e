;;;; The special forms that bind and assign variables and local functions.

(defmacro with-declarations ((forms specifiers body &optional documented) &body code)
  "Evaluate CODE with the FORMS of BODY, and all that it declares as one list of SPECIFIERS."
  `(let* ((parts (parse-body ,body ,documented))
          (,forms (first parts))
          (,specifiers (mapcan (lambda (form) (copy-list (cdr form))) (second parts))))
     ,@code))

(defun declared-p (identifier name specifiers)
  (dolist (specifier specifiers)
    (when (and (eq (car specifier) identifier) (memq name (cdr specifier)))
      (return t))))

(defun declare-specials (specifiers environment)
  (dolist (specifier specifiers environment)
    (case (car specifier)
      (special (dolist (name (cdr specifier))
                 (push (list name :variable :special) environment)))
      (notinline (dolist (name (cdr specifier))
                   (push (list name :notinline :notinline) environment))))))

(defun expand-body (forms specifiers environment)
  (expand-progn forms (declare-specials specifiers environment)))

;;; Variables

(defun check-assignable (name)
  (unless (and (symbolp name) (not (literal-p name)) (not (eq (%variable-kind name) :constant)))
    (malformed name "this is not a variable, so it cannot be bound or assigned")))

(defun new-variable (name specifiers)
  (cond ((lexical-p name) name)
        (t (check-assignable name)
           (make-lexical name specifiers))))

(defun hidden-variable ()
  (make-lexical nil nil))

(defun special-binding-p (variable)
  (let ((name (lexical-name variable)))
    (and name
         (or (eq (%variable-kind name) :special)
             (declared-p 'special name (lexical-declarations variable))))))

(defun enter-scope (variables environment)
  (dolist (variable variables environment)
    (when (lexical-name variable)
      (push (list* (lexical-name variable) :variable
                   (if (special-binding-p variable) :special :lexical) variable)
            environment))))

(defun leave-scope (variables body)
  "BODY, within a dynamic binding for each of VARIABLES that is special."
  (dolist (variable (reverse variables) body)
    (let ((name (lexical-name variable))
          (specifiers (lexical-declarations variable)))
      (cond ((special-binding-p variable)
             (setq body (make-node :special name (list (reference-node variable) body))))
            ((and name
                  (= (lexical-references variable) 0)
                  (%interned-p name)
                  (not (declared-p 'ignore name specifiers))
                  (not (declared-p 'ignorable name specifiers)))
             (compiler-warning "the variable ~s is never used" name))))))

(defun new-variables (names specifiers)
  (with-list-builder (collect)
    (dolist (name names)
      (pop names)
      (when (and (symbolp name) (memq name names))
        (malformed name "this variable is bound twice at once"))
      (collect (new-variable name specifiers)))))

(defun expand-scope (variables forms specifiers environment)
  (leave-scope variables (expand-body forms specifiers (enter-scope variables environment))))

(defun binding-name (binding)
  (if (consp binding)
      (first (check-shape binding 1 1 nil '(variable &optional value) binding))
      binding))

(defun expand-initial-value (binding environment)
  (expand (and (consp binding) (second binding)) environment))

(define-special-form let (bindings &rest body)
  (with-declarations (forms specifiers body)
    (let ((variables (new-variables (mapcar #'binding-name bindings) specifiers)))
      (make-node :bind variables
                 (nconc (mapcar (lambda (binding) (expand-initial-value binding environment))
                                bindings)
                        (list (expand-scope variables forms specifiers environment)))))))

(defun expand-in-sequence (bindings forms specifiers environment)
  (if bindings
      (let* ((variables (list (new-variable (binding-name (car bindings)) specifiers)))
             (value (expand-initial-value (car bindings) environment))
             (body (expand-in-sequence (cdr bindings) forms specifiers
                                       (enter-scope variables environment))))
        (make-node :bind variables (list value (leave-scope variables body))))
      (expand-body forms specifiers environment)))

(define-special-form let* (bindings &rest body)
  (with-declarations (forms specifiers body)
    (expand-in-sequence bindings forms specifiers environment)))

(defun expand-receiver (kind names value body environment)
  (with-declarations (forms specifiers body)
    (let ((variables (new-variables names specifiers)))
      (make-node kind variables (list (expand value environment)
                                      (expand-scope variables forms specifiers environment))))))

(define-special-form %receive (names value &rest body)
  (if (<= (length names) +argument-register-count+)
      (expand-receiver :receive names value body environment)
      (let ((list (hidden-variable)))
        (expand `(let ((,list (multiple-value-call #'list ,value)))
                   (let ,(mapcar (lambda (name)
                                   `(,name (car (prog1 ,list (setq ,list (cdr ,list))))))
                                 names)
                     ,@body))
                environment))))

(define-special-form %receive-all ((first more) value &rest body)
  (expand-receiver :receive-all (list first more) value body environment))

(define-special-form progv (symbols values &rest forms)
  (expand `(call-with-bindings ,symbols ,values (lambda () (progn ,@forms))) environment))

(defun expand-setq (name value environment)
  (let ((entry (and (symbolp name) (find-binding name :variable environment))))
    (cond ((lexical-p name) (make-node :assign name (list (expand value environment))))
          ((and entry (eq (entry-kind entry) :lexical))
           (expand-setq (entry-value entry) value environment))
          ((and (symbolp name) (macro-step name environment))
           (expand `(setf ,name ,value) environment))
          (t (check-assignable name)
             (check-declared name entry)
             (primitive-node '%set-global (constant-node name) (expand value environment))))))

(define-special-form setq (&rest pairs)
  (expand-progn (with-list-builder (collect)
                  (while pairs
                    (unless (cdr pairs)
                      (malformed form "there is no value for ~s" (car pairs)))
                    (collect (expand-setq (pop pairs) (pop pairs) environment))))
                environment))

;;; Local functions

(defun only-called-p (procedure)
  (dolist (use (procedure-uses procedure) t)
    (unless (and (eq (node-kind use) :call-local)
                 (fixed-arity-p procedure (length (node-children use))))
      (return nil))))

(defun bind-as-closure (procedure body recursive)
  "BODY, with PROCEDURE kept in a variable, through which all its uses now go."
  (let ((variable (hidden-variable))
        (closure (make-node :lambda procedure nil)))
    (dolist (use (procedure-uses procedure))
      (if (eq (node-kind use) :function)
          (rewrite-node use :reference variable nil)
          (rewrite-node use :call nil (cons (reference-node variable) (node-children use)))))
    (cond (recursive
           ;; The closure may need variables that are bound within this one, so it is made last.
           (push (make-node :assign variable (list closure)) (node-children recursive))
           (make-node :bind (list variable) (list (constant-node nil) body)))
          (t (make-node :bind (list variable) (list closure body))))))

(defun expand-local-functions (operator definitions body environment)
  (let ((inner environment)
        (procedures nil))
    (dolist (definition definitions)
      (check-shape definition 2 0 t '(name lambda-list) definition)
      (unless (function-name-p (first definition))
        (malformed (first definition) "this is not the name of a function"))
      (push (make-procedure (list operator (first definition))) procedures)
      (push (list* (first definition) :function :local (first procedures)) inner))
    (setq procedures (nreverse procedures))
    (mapc (lambda (procedure definition)
            (with-declarations (forms specifiers (cddr definition) t)
              (expand-procedure procedure (second definition)
                                `((block ,(function-block-name (first definition)) ,@forms))
                                specifiers (if (eq operator 'labels) inner environment))))
          procedures definitions)
    (with-declarations (forms specifiers body)
      (let* ((sequence (make-node :progn nil (list (expand-body forms specifiers inner))))
             (node (make-node :functions (remove-if-not #'only-called-p procedures)
                              (list sequence))))
        (dolist (procedure (remove-if #'only-called-p procedures) node)
          (setq node (bind-as-closure procedure node (and (eq operator 'labels) sequence))))))))

(define-special-form flet (definitions &rest body)
  (expand-local-functions 'flet definitions body environment))

(define-special-form labels (definitions &rest body)
  (expand-local-functions 'labels definitions body environment))
