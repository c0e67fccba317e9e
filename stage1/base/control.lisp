;;;; Conditionals and sequencing, grown from IF, LET, BLOCK and TAGBODY.
;;;;
;;;; The core's macros name their temporaries with MAKE-SYMBOL, which is much cheaper than GENSYM
;;;; and needs no counter.

(defun malformed (form control &rest arguments)
  "Signal that FORM, a piece of a program, is not well made. CONTROL and ARGUMENTS say why."
  (apply #'raise 'program-error nil (concatenate 'string "~s: " control) form arguments))

(defun reject-argument (datum type description)
  "Signal that DATUM is not of TYPE, which DESCRIPTION puts into words."
  (raise 'type-error (list :datum datum :expected-type type) "~s is not ~a" datum description))

(defun progn-form (forms)
  "One form that evaluates FORMS in order."
  (if (if (consp forms) (null (cdr forms)) nil)
      (car forms)
      `(progn ,@forms)))

(defmacro when (test &body body)
  "Evaluate BODY if TEST is true."
  `(if ,test ,(progn-form body) nil))

(defmacro unless (test &body body)
  "Evaluate BODY if TEST is false."
  `(if ,test nil ,(progn-form body)))

(defun expand-and (forms)
  (if (cdr forms)
      `(if ,(car forms) ,(expand-and (cdr forms)) nil)
      (car forms)))

(defmacro and (&rest forms)
  "Evaluate FORMS until one is false, and return what the last one evaluated does."
  (if forms (expand-and forms) t))

(defun boolean-form-p (form)
  "Whether FORM is known to return only T or NIL."
  (and (consp form)
       (if (eq (car form) 'and)
           (boolean-form-p (car (reverse (cdr form))))
           (memq (car form) '(eq eql not null = < > <= >= /= consp atom symbolp integerp
                              characterp stringp char= zerop evenp oddp)))))

(defun either-form (form alternative)
  "A form that returns the value of FORM if it is true, and else evaluates ALTERNATIVE."
  ;; Without a temporary the compiler can branch on the test and never build its value.
  (if (boolean-form-p form)
      `(if ,form t ,alternative)
      (let ((value (make-symbol "VALUE")))
        `(let ((,value ,form))
           (if ,value ,value ,alternative)))))

(defun expand-or (forms)
  (if (cdr forms)
      (either-form (car forms) (expand-or (cdr forms)))
      (car forms)))

(defmacro or (&rest forms)
  "Evaluate FORMS until one is true, and return what the last one evaluated does."
  (expand-or forms))

(defun expand-cond (clauses)
  (when clauses
    (let ((clause (car clauses))
          (alternative (expand-cond (cdr clauses))))
      (unless (consp clause)
        (malformed clause "a clause of COND must be a list of a test and forms"))
      (if (cdr clause)
          (if (eq (car clause) t)
              (progn-form (cdr clause))
              `(if ,(car clause) ,(progn-form (cdr clause)) ,alternative))
          (either-form (car clause) alternative)))))

(defmacro cond (&rest clauses)
  "Evaluate the forms of the first (TEST FORM...) whose test is true."
  (expand-cond clauses))

(defun key-test (variable key)
  `(,(if (symbolp key) 'eq 'eql) ,variable ',key))

(defun clause-keys (clause)
  "The keys of a clause of CASE, as a list."
  (cond ((atom clause) (malformed clause "a clause of CASE must be a list of keys and forms"))
        ((and (car clause) (atom (car clause))) (list (car clause)))
        (t (car clause))))

(defun expand-case (variable clauses)
  (when clauses
    (let* ((clause (car clauses))
           (keys (clause-keys clause)))
      (cond ((not (memq (car clause) '(t otherwise)))
             `(if ,(expand-or (mapcar (lambda (key) (key-test variable key)) keys))
                  ,(progn-form (cdr clause))
                  ,(expand-case variable (cdr clauses))))
            ((cdr clauses) (malformed clause "only the last clause of CASE can be the default"))
            (t (progn-form (cdr clause)))))))

(defmacro case (key &body clauses)
  "Evaluate the forms of the first (KEYS FORM...) that lists KEY, or is marked T or OTHERWISE."
  (let ((variable (make-symbol "KEY")))
    `(let ((,variable ,key))
       (declare (ignorable ,variable))
       ,(expand-case variable clauses))))

(defun reject-key (key keys)
  (raise 'type-error (list :datum key :expected-type (cons 'member keys))
         "~s is not one of ~s" key keys))

(defmacro ecase (key &body clauses)
  "Like CASE, but with no default: a KEY that no clause lists is an error."
  (let ((variable (make-symbol "KEY"))
        (keys (mapcar #'clause-keys clauses)))
    `(let ((,variable ,key))
       ,(expand-case variable
                     `(,@(mapcar (lambda (clause) (cons (clause-keys clause) (cdr clause))) clauses)
                       (t (reject-key ,variable ',(apply #'append keys))))))))

(defmacro prog1 (first &body body)
  "Evaluate FIRST and then BODY, and return the value of FIRST."
  (let ((value (make-symbol "VALUE")))
    `(let ((,value ,first))
       (progn ,@body)
       ,value)))

(defun expand-psetq (pairs)
  (cond ((null pairs) nil)
        ((null (cdr pairs)) (malformed (car pairs) "PSETQ has no value for this variable"))
        ((cddr pairs) `(setq ,(car pairs) (prog1 ,(cadr pairs) ,(expand-psetq (cddr pairs)))))
        (t `(setq ,@pairs))))

(defmacro psetq (&rest pairs)
  "Like SETQ, but evaluate every value before assigning any, and return NIL."
  `(progn ,(expand-psetq pairs) nil))

(defmacro return (&optional value)
  "Leave the innermost block named NIL with VALUE."
  `(return-from nil ,value))

(defun repeat-form (test forms)
  "A form that evaluates FORMS for as long as TEST is true. Every loop has this shape."
  (let ((again (make-symbol "AGAIN")))
    `(tagbody
        ,again
        ,(if (eq test t)
             `(progn ,@forms (go ,again))
             `(if ,test (progn ,@forms (go ,again)) nil)))))

(defmacro while (test &body body)
  "Evaluate BODY for as long as TEST is true, in a block named NIL."
  `(block nil ,(repeat-form test body)))
