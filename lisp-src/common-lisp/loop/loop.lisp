;;;; LOOP: reading its clauses, and putting the pieces together.
;;;;
;;;; Each clause adds to the parts of one LOOP-PLAN, from which the expansion is made:
;;;;
;;;;   (block NAME (SCOPES... (tagbody PROLOGUE FIRST-STEPS again BODY LATER-STEPS (go again)
;;;;                             end-of-loop EPILOGUE)
;;;;                           RESULT))
;;;;
;;;; drivers.lisp has the clauses that step variables, and actions.lisp those of the body.

(defstruct (loop-plan (:constructor make-loop-plan (form tokens)) (:conc-name plan-) (:copier nil))
  "What is known of a LOOP so far. Every list but TOKENS has its latest element first."
  form
  tokens
  (name nil)
  (variables nil)
  (bindings nil)                        ; Those of the scope that is being made.
  (declarations nil)
  (unpacking nil)                       ; Assignments to make just inside that scope.
  (scopes nil)                          ; Each is a form that lacks the last part of its body.
  (prologue nil)
  (steps nil)                           ; (FIRST . LATER), two forms.
  (body nil)
  (epilogue nil)
  (accumulators nil)
  (result nil)
  (result-clause nil))                  ; What kind of clause decides the result.

(defvar *loop-plan*)

(defun reject-loop (control &rest arguments)
  (apply #'malformed (plan-form *loop-plan*) control arguments))

;;; Tokens

(defun loop-word-p (token words)
  (and (symbolp token)
       (dolist (word words)
         (when (string= (symbol-name token) (symbol-name word))
           (return word)))))

(defun next-loop-word (&rest words)
  "If the next token has the name of one of the keywords WORDS, take it and return that keyword."
  (let ((word (loop-word-p (first (plan-tokens *loop-plan*)) words)))
    (when word
      (pop (plan-tokens *loop-plan*)))
    word))

(defun expect-loop-word (&rest words)
  (or (apply #'next-loop-word words)
      (reject-loop "~s stands where one of ~a must" (next-loop-form) words)))

(defun next-loop-form ()
  (unless (plan-tokens *loop-plan*)
    (reject-loop "the last clause is not complete"))
  (pop (plan-tokens *loop-plan*)))

(defun next-loop-statements (clause)
  (unless (consp (first (plan-tokens *loop-plan*)))
    (reject-loop "~a must be followed by a compound form" clause))
  (progn-form (with-list-builder (collect)
                (while (consp (first (plan-tokens *loop-plan*)))
                  (collect (next-loop-form))))))

(defun next-loop-type ()
  "The type that the next tokens give, or NIL."
  (let ((tokens (plan-tokens *loop-plan*)))
    (and (or (next-loop-word :of-type)
             (and tokens (or (consp (first tokens)) (memq (first tokens) '(fixnum float t nil)))))
         (next-loop-form))))

;;; Variables

(defun loop-subtype-p (type supertype)
  (or (equal type supertype)
      (eq (and (consp type) (null (rest type)) (first type)) supertype)
      ;; Layers that are loaded before the type system use LOOP too.
      (and (fboundp 'subtypep) (values (funcall (fdefinition 'subtypep) type supertype)))))

(defun loop-zero (type)
  "The value with which a variable of TYPE starts if it is given none."
  (cond ((memq type '(nil t)) nil)
        ((eq type 'fixnum) 0)
        ((loop-subtype-p type 'double-float) (coerce 0 'double-float))
        ((loop-subtype-p type 'float) (coerce 0 'single-float))
        ((loop-subtype-p type '(complex double-float)) (coerce 0 '(complex double-float)))
        ((loop-subtype-p type '(complex float)) (coerce 0 '(complex single-float)))
        ((loop-subtype-p type 'number) 0)))

(defun bind-loop-variable (name value &optional type)
  (unless (and (symbolp name) (not (literal-p name)))
    (reject-loop "~s is not a variable" name))
  (when (memq name (plan-variables *loop-plan*))
    (reject-loop "the variable ~s is bound twice" name))
  (push name (plan-variables *loop-plan*))
  (push (list name value) (plan-bindings *loop-plan*))
  (unless (memq type '(nil t))
    (push `(type ,type ,name) (plan-declarations *loop-plan*)))
  name)

(defun bind-loop-temporary (name value &optional type)
  (bind-loop-variable (make-symbol name) value type))

(defun loop-operand (form)
  "A form that gives, as often as need be, the value that FORM has as the loop starts."
  (if (numberp form) form (bind-loop-temporary "OPERAND" form)))

(defun bind-loop-pattern (pattern type)
  "Bind the variables in the tree PATTERN, whose values come later. TYPE is a type or a like tree."
  (cond ((consp pattern)
         (bind-loop-pattern (car pattern) (if (consp type) (car type) type))
         (bind-loop-pattern (cdr pattern) (if (consp type) (cdr type) type)))
        (pattern
         (let ((zero (loop-zero type)))
           (bind-loop-variable pattern zero
                               (if (or (memq type '(nil t fixnum float double-float single-float))
                                       (loop-subtype-p `(eql ,zero) type))
                                   type
                                   `(or (eql ,zero) ,type)))))))

(defun loop-assignment (pattern form)
  "A form that gives the variables in PATTERN the parts of the value of FORM."
  (cond ((null pattern) form)
        ((atom pattern) `(setq ,pattern ,form))
        (t (let ((list (make-symbol "LIST")))
             `(let ((,list ,form))
                ,@(and (car pattern) (list (loop-assignment (car pattern) `(car ,list))))
                ,@(and (cdr pattern) (list (loop-assignment (cdr pattern) `(cdr ,list)))))))))

(defun close-loop-scope ()
  (let* ((plan *loop-plan*)
         (bindings (reverse (plan-bindings plan))))
    (when bindings
      (push `(let ,bindings
               (declare (ignorable ,@(mapcar #'first bindings)) ,@(plan-declarations plan))
               ,@(reverse (plan-unpacking plan)))
            (plan-scopes plan)))
    (setf (plan-bindings plan) nil
          (plan-declarations plan) nil
          (plan-unpacking plan) nil)))

(defun parse-loop-with ()
  (let ((pattern (next-loop-form))
        (type (next-loop-type)))
    (cond ((not (next-loop-word :=)) (bind-loop-pattern pattern type))
          ((and pattern (atom pattern)) (bind-loop-variable pattern (next-loop-form) type))
          (t (bind-loop-pattern pattern type)
             (push (loop-assignment pattern (bind-loop-temporary "VALUE" (next-loop-form)))
                   (plan-unpacking *loop-plan*)))))
  (when (next-loop-word :and)
    (parse-loop-with)))

;;; Clauses

(defun add-loop-step (first &optional (later first))
  (push (cons first later) (plan-steps *loop-plan*)))

(defun add-loop-test (form)
  "A test that comes before the body guards the FOR clauses that follow it."
  (if (plan-body *loop-plan*)
      (push form (plan-body *loop-plan*))
      (add-loop-step form)))

(defun loop-exit-if (test)
  `(if ,test (go end-of-loop)))

(defun parse-loop-clause ()
  (let ((plan *loop-plan*))
    (case (next-loop-word :for :as :with :repeat :while :until :initially :finally :named)
      ((:for :as) (parse-loop-drivers))
      (:with (parse-loop-with))
      (:repeat (let* ((form (next-loop-form))
                      (count (bind-loop-temporary "COUNT" form)))
                 (add-loop-step `(if (> ,count 0) (setq ,count (- ,count 1)) (go end-of-loop)))))
      (:while (add-loop-test (loop-exit-if `(not ,(next-loop-form)))))
      (:until (add-loop-test (loop-exit-if (next-loop-form))))
      (:initially (push (next-loop-statements :initially) (plan-prologue plan)))
      (:finally (push (next-loop-statements :finally) (plan-epilogue plan)))
      (:named (reject-loop "NAMED must be the first clause"))
      (t (push (parse-loop-action nil) (plan-body plan))))
    (close-loop-scope)))

;;; The expansion

(defun small-form-p (form)
  (let ((budget 24))
    (labels ((fits-p (tree)
               (or (atom tree)
                   (and (> (decf budget) 0) (fits-p (car tree)) (fits-p (cdr tree))))))
      (fits-p form))))

(defun loop-statements (plan)
  "The steps and the body. The steps that end both lists are written once, at the top."
  (let ((steps (plan-steps plan))
        (body (reverse (plan-body plan)))
        (again (make-symbol "AGAIN")))
    (while (and steps (eq (caar steps) (cdar steps)))
      (push (car (pop steps)) body))
    (setq steps (reverse steps))
    (if (every (lambda (step) (or (not (eq (car step) (cdr step))) (small-form-p (car step))))
               steps)
        `(,@(remove nil (mapcar #'car steps))
          ,again ,@body ,@(remove nil (mapcar #'cdr steps)) (go ,again))
        ;; A flag costs less than a second copy of a large form.
        (let ((started (bind-loop-temporary "STARTED" nil)))
          (close-loop-scope)
          `(,again
            ,@(mapcar (lambda (step)
                        (if (eq (car step) (cdr step))
                            (car step)
                            `(if ,started ,(cdr step) ,(car step))))
                      steps)
            (setq ,started t) ,@body (go ,again))))))

(defun expand-loop (form)
  (let* ((plan (make-loop-plan form (rest form)))
         (*loop-plan* plan))
    (when (next-loop-word :named)
      (setf (plan-name plan) (next-loop-form)))
    (while (plan-tokens plan)
      (parse-loop-clause))
    (let ((expansion `(progn (tagbody ,@(reverse (plan-prologue plan))
                                ,@(loop-statements plan)
                              end-of-loop
                                ,@(reverse (plan-epilogue plan)))
                             ,(plan-result plan))))
      (dolist (scope (plan-scopes plan) `(block ,(plan-name plan) ,expansion))
        (setq expansion `(,@scope ,expansion))))))

(defmacro loop (&whole form &body clauses)
  "Iterate. With only compound forms, evaluate them again and again, in a block named NIL.
Otherwise the clauses are:
  named NAME, with VAR = FORM, initially FORM..., finally FORM..., repeat COUNT
  for VAR from A to|below|downto|above B by STEP, for VAR in|on LIST by FUNCTION
  for VAR across VECTOR, for VAR = FIRST then NEXT
  for VAR being the hash-keys|hash-values of TABLE using (hash-value|hash-key VAR)
  for VAR being the symbols|present-symbols|external-symbols of PACKAGE
  collect|append|nconc|count|sum|maximize|minimize FORM into VAR
  while|until|always|never|thereis FORM, do FORM..., return FORM
  when|unless TEST CLAUSE and CLAUSE else CLAUSE end"
  (if (find-atom clauses)
      (expand-loop form)
      `(while t ,@clauses)))

(defmacro loop-finish ()
  "End the innermost LOOP with clauses as if it had run out, so that FINALLY runs."
  '(go end-of-loop))
