;;;; Functions whose keywords the compiler sorts out, so that a call does not have to.

(defun substitute-variables (form bindings)
  "FORM, which is made of calls, with each variable of BINDINGS replaced by its form."
  (cond ((literal-p form) form)
        ((consp form)
         (cons (first form)
               (mapcar (lambda (part) (substitute-variables part bindings)) (rest form))))
        ((assq form bindings) (second (assq form bindings)))
        (t form)))

(defun match-keywords (arguments keys)
  "The bindings of KEYS, each (KEYWORD VARIABLE DEFAULT SUPPLIED), for a call with ARGUMENTS, in the
order of evaluation. :UNKNOWN if that must wait until the call is made."
  (with-list-builder (collect)
    (while arguments
      (let ((key (assq (pop arguments) keys)))
        (unless (and key arguments)
          (return-from match-keywords :unknown))
        (setq keys (remove key keys))
        (collect (list (second key) (pop arguments)))
        (when (fourth key)
          (collect (list (fourth key) t)))))
    (dolist (key keys)
      (unless (literal-p (third key))
        (return-from match-keywords :unknown))
      (collect (list (second key) (third key)))
      (when (fourth key)
        (collect (list (fourth key) nil))))))

(defun expand-keyword-call (form required keys body)
  (let* ((arguments (if (eq (first form) 'funcall) (cddr form) (rest form)))
         (matches (if (< (length arguments) (length required))
                      :unknown
                      (match-keywords (nthcdr (length required) arguments) keys))))
    (if (eq matches :unknown)
        form
        (let ((bindings nil)
              (literals nil))
          (dolist (binding (append (pair-up required arguments) matches))
            (if (literal-p (second binding))
                (push binding literals)
                (push binding bindings)))
          `(let ,(nreverse bindings)
             ,(substitute-variables body literals))))))

(defun register-keyword-call (name required keys body)
  (register-compiler-macro name (lambda (form environment)
                                  (declare (ignore environment))
                                  (expand-keyword-call form required keys body))))

(defmacro define-keyword-function (name lambda-list documentation body)
  "Define NAME, which has required and keyword parameters. BODY should pass them on to a function
that has no keywords; it binds nothing, and stands in for each call whose keywords are constant."
  (let* ((sections (pattern-sections lambda-list))
         (keys (mapcar (lambda (parameter)
                         (destructuring-bind (target &optional default supplied)
                             (parameter-parts parameter)
                           (list (parameter-keyword parameter)
                                 (if (consp target) (second target) target)
                                 default supplied)))
                       (rest (assq '&key sections)))))
    `(progn (defun ,name ,lambda-list
              ,@(and documentation (list documentation))
              ,body)
            ,(at-all-times
              `(register-keyword-call ',name ',(rest (assq nil sections)) ',keys ',body)))))

;;; The keywords :TEST, :TEST-NOT and :KEY. Behind the standard functions, a TEST is a function, NIL
;;; for EQL, or :IF or :IF-NOT to say that the item is itself a predicate.

(defun negated-test (test test-not)
  (when test
    (raise 'program-error nil "a call cannot have both :TEST and :TEST-NOT"))
  (lambda (one other) (not (funcall test-not one other))))

(defun resolved-test (designator)
  "The function, or NIL for EQL, which needs no call. EQ on numbers may do as EQL does."
  (let ((function (%coerce-function designator)))
    (and (not (eq function #'eq)) (not (eq function #'eql)) function)))

(define-inline choose-test (test test-not)
  (cond (test-not (negated-test test test-not))
        (test (resolved-test test))))

(define-inline item-matches-p (item element test)
  (cond ((null test) (eql item element))
        ((eq test :if) (funcall item element))
        ((eq test :if-not) (not (funcall item element)))
        (t (funcall test item element))))

(defmacro define-test-family (name lambda-list documentation body)
  "Define NAME, NAME-IF and NAME-IF-NOT. In LAMBDA-LIST and BODY, ITEM is what is looked for, and in
BODY TEST is how. DOCUMENTATION has a ~a for the words that say which elements match."
  (flet ((predicate-variant (suffix test words)
           `(define-keyword-function ,(symbolicate name suffix)
                ,(mapcar (lambda (parameter) (if (eq parameter 'item) 'predicate parameter))
                         lambda-list)
              ,(format nil documentation words)
              ,(substitute-variables body `((test ,test) (item predicate))))))
    `(progn (define-keyword-function ,name (,@lambda-list test test-not)
              ,(format nil documentation "the same as ITEM")
              ,(substitute-variables body '((test (choose-test test test-not)))))
            ,(predicate-variant "-IF" :if "accepted by PREDICATE")
            ,(predicate-variant "-IF-NOT" :if-not "rejected by PREDICATE"))))
