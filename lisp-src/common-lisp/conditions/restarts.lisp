;;;; Restarts.

(defstruct (restart (:constructor make-restart (name action reporter prompter test))
                    (:copier nil))
  name
  action                                ; A function, or (TAG . INDEX) to throw to a RESTART-CASE.
  reporter                              ; A function, a string or NIL.
  prompter
  test)

(defvar *restarts* '()
  "The active restarts, innermost first.")

(defvar *condition-restarts* '()
  "A list of (CONDITION RESTART...) for the restarts that belong to a condition.")

(defun restart-visible-p (restart condition)
  (and (or (null condition)
           (let ((claimed-p nil))
             (dolist (entry *condition-restarts* (not claimed-p))
               (when (memq restart (rest entry))
                 (if (eq (first entry) condition)
                     (return t)
                     (setq claimed-p t))))))
       (or (null (restart-test restart))
           (funcall (restart-test restart) condition))))

(defun compute-restarts (&optional condition)
  "The active restarts, innermost first. Those that belong to another than CONDITION are left out."
  (with-list-builder (collect)
    (dolist (restart *restarts*)
      (when (restart-visible-p restart condition)
        (collect restart)))))

(defun find-restart (identifier &optional condition)
  "The first of (COMPUTE-RESTARTS CONDITION) that is IDENTIFIER or has that name, or NIL."
  (unless (or (symbolp identifier) (restart-p identifier))
    (reject-argument identifier '(or symbol restart) "a restart or the name of one"))
  (dolist (restart *restarts*)
    (when (and (or (eq restart identifier) (eq (restart-name restart) identifier))
               (restart-visible-p restart condition))
      (return restart))))

(defun active-restart (designator condition)
  (or (if (restart-p designator)
          (first (memq designator *restarts*))
          (find-restart designator condition))
      (raise 'control-error nil "the restart ~s is not active" designator)))

(defun invoke-restart (restart &rest arguments)
  "Call RESTART, an active restart or the name of one, with ARGUMENTS."
  (let ((action (restart-action (active-restart restart nil))))
    (if (consp action)
        (throw (car action) (values (cdr action) arguments))
        (apply action arguments))))

(defun invoke-restart-interactively (restart)
  "Call RESTART with the arguments that its interactive function gives, or with none."
  (let* ((restart (active-restart restart nil))
         (prompter (restart-prompter restart)))
    (apply #'invoke-restart restart (and prompter (funcall prompter)))))

(defun report-restart (restart stream)
  (let ((reporter (restart-reporter restart)))
    (cond ((null reporter) (princ (restart-name restart) stream))
          ((stringp reporter) (write-string reporter stream))
          (t (funcall reporter stream)))))

;;; Establishing restarts

(defmacro restart-bind (bindings &body body)
  "Evaluate BODY with a restart for each (NAME FUNCTION OPTION...) of BINDINGS, which calls FUNCTION
without unwinding. The options are :REPORT-FUNCTION, :INTERACTIVE-FUNCTION and :TEST-FUNCTION."
  (flet ((restart-form (binding)
           (destructuring-bind (name function &key report-function interactive-function
                                                test-function)
               binding
             `(make-restart ',name ,function ,report-function ,interactive-function
                            ,test-function))))
    `(let ((*restarts* (list* ,@(mapcar #'restart-form bindings) *restarts*)))
       (progn ,@body))))

(defmacro with-condition-restarts (condition restarts &body body)
  "Evaluate BODY with the list RESTARTS belonging to CONDITION."
  `(let ((*condition-restarts* (cons (cons ,condition ,restarts) *condition-restarts*)))
     (progn ,@body)))

(defun signal-with-restarts (count operator &rest arguments)
  "Call OPERATOR, which signals, with the innermost COUNT restarts belonging to its condition."
  (let* ((leading (and (eq operator 'cerror) (list (pop arguments))))
         (condition (designated-condition (first arguments) (rest arguments)
                                          (case operator
                                            (signal 'simple-condition)
                                            (warn 'simple-warning)
                                            (t 'simple-error)))))
    (with-condition-restarts condition (with-list-builder (collect)
                                         (do ((tail *restarts* (rest tail)))
                                             ((< (decf count) 0))
                                           (collect (first tail))))
      (if leading
          (signal-continuably (first leading) (rest arguments) condition)
          (funcall operator condition)))))

(defun restartable-form (form count environment)
  (let ((expansion (macroexpand form environment)))
    (if (and (consp expansion)
             (memq (first expansion) '(signal error cerror warn))
             (nthcdr (if (eq (first expansion) 'cerror) 2 1) expansion)
             (not (find-binding (first expansion) :function environment)))
        `(signal-with-restarts ,count ',(first expansion) ,@(rest expansion))
        expansion)))

(defun parse-restart-clause (clause)
  "A list of the name in CLAUSE, a lambda form, and the forms for the three options."
  (destructuring-bind (name lambda-list &rest body) clause
    (let ((options '()))
      (while (and (memq (first body) '(:report :interactive :test)) (rest body))
        (setq options (append options (list (pop body) (pop body)))))
      (list* name `(lambda ,lambda-list ,@body)
             (mapcar (lambda (key)
                       (let ((value (getf options key)))
                         (if (or (null value) (stringp value)) value `#',value)))
                     '(:report :interactive :test))))))

(defmacro restart-case (form &body clauses &environment environment)
  "Evaluate FORM with a restart for each clause (NAME LAMBDA-LIST OPTION... FORM...), which unwinds
and evaluates those forms. The options are :REPORT, :INTERACTIVE and :TEST, each with a function."
  (let ((clauses (mapcar #'parse-restart-clause clauses))
        (done (make-symbol "DONE"))
        (tag (make-symbol "TAG"))
        (index (make-symbol "INDEX"))
        (arguments (make-symbol "ARGUMENTS"))
        (number -1))
    `(block ,done
       (multiple-value-bind (,index ,arguments)
           (let ((,tag (list 'restart-case)))
             (catch ,tag
               (let ((*restarts* (list* ,@(mapcar (lambda (clause)
                                                    `(make-restart ',(first clause)
                                                                   (cons ,tag ,(incf number))
                                                                   ,@(cddr clause)))
                                                  clauses)
                                        *restarts*)))
                 (return-from ,done ,(restartable-form form (length clauses) environment)))))
         ,(numbered-branches index (mapcar (lambda (clause) `(apply ,(second clause) ,arguments))
                                           clauses))))))

(defmacro with-simple-restart ((name format-control &rest format-arguments) &body body)
  "Evaluate BODY with a restart NAME that makes this form return NIL and T."
  (let ((stream (make-symbol "STREAM")))
    `(restart-case (progn ,@body)
       (,name ()
         :report (lambda (,stream) (format ,stream ,format-control ,@format-arguments))
         (values nil t)))))

;;; The standard restarts

(defun abort (&optional condition)
  "Invoke the restart ABORT, which must be active."
  (invoke-restart (active-restart 'abort condition))
  (raise 'control-error nil "the restart ABORT returned"))

(defun muffle-warning (&optional condition)
  "Invoke the restart MUFFLE-WARNING, so that WARN prints nothing."
  (invoke-restart (active-restart 'muffle-warning condition)))

(defun invoke-if-active (name condition &rest arguments)
  (let ((restart (find-restart name condition)))
    (and restart (apply #'invoke-restart restart arguments))))

(defun continue (&optional condition)
  "Invoke the restart CONTINUE, or return NIL if there is none."
  (invoke-if-active 'continue condition))

(defun use-value (value &optional condition)
  "Invoke the restart USE-VALUE with VALUE, or return NIL if there is none."
  (invoke-if-active 'use-value condition value))

(defun store-value (value &optional condition)
  "Invoke the restart STORE-VALUE with VALUE, or return NIL if there is none."
  (invoke-if-active 'store-value condition value))
