;;;; DEFINE-METHOD-COMBINATION. Its long form makes code, so that alone runs the compiler in a call.

;;; Groups of methods

(defun qualifiers-match-p (pattern qualifiers)
  (cond ((eq pattern '*) t)
        ((atom pattern) (null qualifiers))
        (t (and qualifiers
                (or (eq (first pattern) '*) (equal (first pattern) (first qualifiers)))
                (qualifiers-match-p (rest pattern) (rest qualifiers))))))

(defun selector-matches-p (selector qualifiers)
  "SELECTOR is a pattern of qualifiers, or the name of a predicate."
  (if (or (listp selector) (eq selector '*))
      (qualifiers-match-p selector qualifiers)
      (funcall selector qualifiers)))

(defun group-methods (methods groups)
  "For each of GROUPS, a list of selectors, the METHODS that match it and no earlier one."
  (let ((members (make-list (length groups))))
    (dolist (method (reverse methods) members)
      (let ((index (position-if (lambda (selectors)
                                  (some (lambda (selector)
                                          (selector-matches-p selector
                                                              (method-qualifier-list method)))
                                        selectors))
                                groups)))
        (unless index
          (invalid-method-error method "its qualifiers fit no group of the method combination"))
        (push method (car (nthcdr index members)))))))

(defun finish-method-group (name methods order required-p)
  (when (and required-p (null methods))
    (method-combination-error "none is in the group ~s, which needs one" name))
  (in-method-order methods order))

(defun group-options (group)
  (do ((tail (rest group) (rest tail)))
      ((or (null tail) (memq (first tail) '(:order :required :description))) tail)))

(defun group-selectors (group)
  (or (butlast (rest group) (length (group-options group)))
      (malformed group "a group of methods needs a pattern of qualifiers or a predicate")))

(defun group-binding (group members)
  (destructuring-bind (&key (order :most-specific-first) required description) (group-options group)
    (declare (ignore description))
    `(,(first group) (finish-method-group ',(first group) (pop ,members) ,order ',required))))

;;; From the form of an effective method to a function

(defun fit-arguments (arguments generic wanted)
  "ARGUMENTS, to a function with the signature GENERIC, cut or padded to suit the signature WANTED."
  (let* ((required (signature-required generic))
         (more (nthcdr (+ required (signature-optional generic)) arguments))
         (optional (butlast (nthcdr required arguments) (length more))))
    (flet ((fitted (list count)
             (subseq (append list (make-list count)) 0 count)))
      (append (fitted (subseq arguments 0 required) (signature-required wanted))
              (fitted optional (if more
                                   (signature-optional wanted)
                                   (min (signature-optional wanted) (length optional))))
              (and (signature-rest-p wanted) more)))))

(defun lambda-list-names (lambda-list)
  (mapcan (lambda (item)
            (let ((parts (parameter-parts item)))
              (and (not (pattern-marker-p item))
                   (cons (if (consp (first parts)) (second (first parts)) (first parts))
                         (copy-list (cddr parts))))))
          lambda-list))

(defun binding-arguments (generic lambda-list arguments form)
  "FORM, with the variables of LAMBDA-LIST, an :ARGUMENTS option, bound from the list ARGUMENTS."
  (cond ((null lambda-list) form)
        ((eq (first lambda-list) '&whole)
         `(let ((,(second lambda-list) ,arguments))
            (declare (ignorable ,(second lambda-list)))
            ,(binding-arguments generic (cddr lambda-list) arguments form)))
        (t `(apply (lambda ,(allowing-other-keys lambda-list)
                     (declare (ignorable ,@(lambda-list-names lambda-list)))
                     ,form)
                   (fit-arguments ,arguments ',(generic-signature generic)
                                  ',(parse-signature lambda-list))))))

(defun compile-effective-method (generic lambda-list form)
  (let ((arguments (make-symbol "ARGUMENTS")))
    (labels ((link (methods)
               (cond ((null methods) nil)
                     ((and (consp (first methods)) (eq (first (first methods)) 'make-method))
                      (compile-effective-method generic lambda-list (second (first methods))))
                     (t (method-closure (first methods) (link (rest methods))))))
             (expand-call (method &optional next-methods)
               `(apply ',(link (cons method next-methods)) ,arguments)))
      (eval `(lambda (&rest ,arguments)
               (declare (%name effective-method))
               (macrolet ((call-method (&rest parts) (apply ',#'expand-call parts)))
                 ,(binding-arguments generic lambda-list arguments form)))))))

(defmacro call-method (&whole form method &optional next-methods)
  "In the form of an effective method, call METHOD with NEXT-METHODS after it."
  (declare (ignore method next-methods))
  (malformed form "CALL-METHOD has a meaning only in the form of an effective method"))

(defmacro make-method (&whole form body)
  "Within CALL-METHOD, a method that evaluates BODY."
  (declare (ignore body))
  (malformed form "MAKE-METHOD has a meaning only as a method within CALL-METHOD"))

;;; The macro

(defun long-combination-form (name lambda-list groups body)
  (let ((generic (make-symbol "GENERIC"))
        (methods (make-symbol "METHODS"))
        (members (make-symbol "MEMBERS"))
        (options '()))
    (while (and (consp (first body)) (memq (first (first body)) '(:arguments :generic-function)))
      (push (pop body) options))
    (destructuring-bind (forms declarations documentation) (parse-body body t)
      (let* ((arguments (rest (assq :arguments options)))
             (function (second (assq :generic-function options)))
             (bindings `(,@(and function `((,function (generic-closure ,generic))))
                         ,@(mapcar (lambda (name) `(,name ',name)) (lambda-list-names arguments))
                         ,@(mapcar (lambda (group) (group-binding group members)) groups))))
        `(define-combiner
          ',name
          (lambda (,generic ,methods ,@lambda-list
                   ,@(and (not (memq '&aux lambda-list)) '(&aux))
                   (,members (group-methods ,methods ',(mapcar #'group-selectors groups)))
                   ,@bindings)
            (declare (%name (method-combination ,name)))
            (declare (ignorable ,@(mapcar #'first bindings)))
            ,@declarations
            (compile-effective-method ,generic ',arguments (progn ,@forms)))
          ,documentation)))))

(defmacro define-method-combination (name &rest description)
  "Define the method combination NAME. In the short form, DESCRIPTION is any of the options
:OPERATOR, :IDENTITY-WITH-ONE-ARGUMENT and :DOCUMENTATION. In the long form it is a lambda list, a
list of groups of methods, and a body that computes the form of the effective method."
  (check-definable name)
  (if (and description (listp (first description)))
      (destructuring-bind (lambda-list groups &rest body) description
        (long-combination-form name lambda-list groups body))
      (destructuring-bind (&key (operator name) identity-with-one-argument documentation)
          description
        `(define-combiner ',name
                          (short-combiner ',name ',operator ',identity-with-one-argument)
                          ,documentation))))
