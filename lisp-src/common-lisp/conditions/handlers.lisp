;;;; Handlers, and offering a condition to them.

(defvar *handler-clusters* '()
  "The handlers in force, innermost first. HANDLER-BIND adds a list of (TYPE . FUNCTION).
HANDLER-CASE adds a vector of types, and catches the new tail of this list.")

(defun handled-type-p (condition type)
  (let ((class (and (symbolp type) (find-class type nil))))
    (if class
        (class-typep condition class)
        (typep condition type))))

(defun run-handlers (condition)
  "Offer CONDITION to each handler for its type. While one runs, only those outside it are active."
  (do ((clusters *handler-clusters* (rest clusters)))
      ((null clusters))
    (let ((cluster (first clusters))
          (*handler-clusters* (rest clusters)))
      (if (listp cluster)
          (dolist (handler cluster)
            (when (handled-type-p condition (car handler))
              (funcall (cdr handler) condition)))
          (dotimes (index (%length cluster))
            (when (handled-type-p condition (svref cluster index))
              (throw clusters (values index condition))))))))

(defmacro handler-bind (bindings &body body)
  "Evaluate BODY. When a condition is signalled, call with it the function of each (TYPE FUNCTION)
of BINDINGS that matches, before any unwinding. A function declines by returning."
  (let ((handlers (mapcar (lambda (binding)
                            (destructuring-bind (type function) binding
                              `(cons ',type ,function)))
                          bindings)))
    `(let ((*handler-clusters* (cons (list ,@handlers) *handler-clusters*)))
       (progn ,@body))))

(defun numbered-branches (index forms)
  "A form that evaluates the one of FORMS whose position is the value of the variable INDEX."
  (let ((number -1))
    `(cond ,@(mapcar (lambda (form) `((eq ,index ,(incf number)) ,form)) (butlast forms))
           (t ,(first (last forms))))))

(defun handler-case-form (form clauses)
  (let ((done (make-symbol "DONE"))
        (clusters (make-symbol "CLUSTERS"))
        (index (make-symbol "INDEX"))
        (condition (make-symbol "CONDITION")))
    (flet ((branch (clause)
             (destructuring-bind ((&optional variable) &body body) (rest clause)
               `(let ,(and variable `((,variable ,condition)))
                  (declare (ignorable ,@(and variable (list variable))))
                  ,@body))))
      `(block ,done
         (multiple-value-bind (,index ,condition)
             (let ((,clusters (cons ',(coerce (mapcar #'first clauses) 'simple-vector)
                                    *handler-clusters*)))
               (catch ,clusters
                 (let ((*handler-clusters* ,clusters))
                   (return-from ,done ,form))))
           ,(numbered-branches index (mapcar #'branch clauses)))))))

(defmacro handler-case (form &body clauses)
  "Evaluate FORM. When a condition is signalled, unwind and run the first clause
(TYPE ([VARIABLE]) FORM...) that matches. If none is run, a clause (:NO-ERROR LAMBDA-LIST FORM...)
receives the values of FORM."
  (let ((success (assq :no-error clauses))
        (failed (make-symbol "FAILED"))
        (normal (make-symbol "NORMAL")))
    (cond (success
           `(block ,failed
              (multiple-value-call (lambda ,@(rest success))
                (block ,normal
                  (return-from ,failed
                    (handler-case (return-from ,normal ,form) ,@(remove success clauses)))))))
          (clauses (handler-case-form form clauses))
          (t form))))

(defmacro ignore-errors (&body body)
  "Return the values of BODY, or on an error NIL and the condition."
  `(handler-case (progn ,@body)
     (error (condition) (values nil condition))))
