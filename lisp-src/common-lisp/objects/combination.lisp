;;;; Effective methods, for the standard method combination and those of the short form.

(defmacro forwarding-lambda (arity &body body)
  "A function of ARITY arguments, or of any number if that is NIL. In BODY, (FORWARD FUNCTION) calls
FUNCTION with those, and (ARGUMENT POSITION) is one of them. The usual arities make no list."
  (flet ((variant (parameters call selection)
           `(lambda ,parameters
              (declare (%name effective-method))
              (macrolet ((forward (function) (list* ',(first call) function ',(rest call)))
                         (argument (form) (list 'let (list (list 'position form)) ',selection)))
                ,@body))))
    `(case ,arity
       (1 ,(variant '(first) '(funcall first) '(progn position first)))
       (2 ,(variant '(first second) '(funcall first second) '(if (eq position 0) first second)))
       (3 ,(variant '(first second third) '(funcall first second third)
                    '(case position (0 first) (1 second) (t third))))
       (4 ,(variant '(first second third fourth) '(funcall first second third fourth)
                    '(case position (0 first) (1 second) (2 third) (t fourth))))
       (t ,(variant '(&rest arguments) '(apply arguments) '(nth position arguments))))))

(defun generic-arity (generic)
  (signature-arity (generic-signature generic)))

(defun chain-methods (methods last)
  "A function that runs the first of METHODS. Each has the one after it as its next method, and the
last has the function LAST, or NIL."
  (if methods
      (method-closure (first methods) (chain-methods (rest methods) last))
      last))

(defun join-functions (operator arity one other)
  "A function that applies OPERATOR to calls of the functions ONE and OTHER."
  (case operator
    (progn (forwarding-lambda arity (forward one) (forward other)))
    (prog1 (forwarding-lambda arity (multiple-value-prog1 (forward one) (forward other))))
    (and (forwarding-lambda arity (and (forward one) (forward other))))
    (or (forwarding-lambda arity (or (forward one) (forward other))))
    (+ (forwarding-lambda arity (+ (forward one) (forward other))))
    (t (forwarding-lambda arity (funcall operator (forward one) (forward other))))))

(defun join-methods (operator arity function methods)
  (dolist (method methods function)
    (setq function (join-functions operator arity function (method-closure method nil)))))

(defun methods-qualified (qualifiers methods)
  (remove-if (lambda (method) (not (equal (method-qualifier-list method) qualifiers))) methods))

(defun invalid-method-error (method format-control &rest arguments)
  "Signal that METHOD has no place in the method combination that is being applied."
  (error "the method ~s is not valid: ~a" (method-description method)
         (apply #'format nil format-control arguments)))

(defun method-combination-error (format-control &rest arguments)
  "Signal that the applicable methods cannot be combined."
  (error "the methods cannot be combined: ~a" (apply #'format nil format-control arguments)))

(defun primary-methods (generic methods primary others)
  "Those of METHODS with the qualifiers PRIMARY. The rest must have one of OTHERS."
  (dolist (method methods)
    (unless (member (method-qualifier-list method) (cons primary others) :test #'equal)
      (invalid-method-error method "its qualifiers are not one of ~s" (cons primary others))))
  (or (methods-qualified primary methods)
      (error "~s has no primary method for these arguments, only ~s"
             (generic-name generic) (mapcar #'method-description methods))))

(defun combine-in-standard-way (generic methods)
  (let* ((arity (generic-arity generic))
         (primary (primary-methods generic methods '() '((:before) (:after) (:around))))
         (function (join-methods 'prog1 arity (chain-methods primary nil)
                                 (reverse (methods-qualified '(:after) methods)))))
    (dolist (method (reverse (methods-qualified '(:before) methods)))
      (setq function (join-functions 'progn arity (method-closure method nil) function)))
    (chain-methods (methods-qualified '(:around) methods) function)))

;;; The short form

(defun in-method-order (methods order)
  (ecase order
    (:most-specific-first methods)
    (:most-specific-last (reverse methods))))

(defun operator-function (operator arity methods identity-p)
  "A function that applies OPERATOR to calls of METHODS. Only a macro needs the compiler."
  (let ((functions (mapcar (lambda (method) (method-closure method nil)) methods)))
    (cond ((and identity-p (null (rest methods))) (first functions))
          ((and (rest methods) (memq operator '(progn and or + max min append nconc)))
           (join-methods operator arity (first functions) (rest methods)))
          ((operator-p operator)
           (eval `(lambda (&rest arguments)
                    (,operator ,@(mapcar (lambda (function) `(apply ',function arguments))
                                         functions)))))
          (t (forwarding-lambda arity
               (apply operator (mapcar (lambda (function) (forward function)) functions)))))))

(defun short-combiner (name operator identity-p)
  (lambda (generic methods &optional (order :most-specific-first))
    (let ((primary (primary-methods generic methods (list name) '((:around)))))
      (chain-methods (methods-qualified '(:around) methods)
                     (operator-function operator (generic-arity generic)
                                        (in-method-order primary order) identity-p)))))

;;; Kinds of combination

(defvar *combiners* (make-hash-table :test 'eq)
  "For the name of each method combination, a function from a generic, its applicable methods and
the options of the combination to an effective method.")

(define-metaobject (method-combination combination)
  name
  options)

(defun define-combiner (name combiner documentation)
  (when (gethash name *combiners*)
    (forget-dispatch))
  (setf (gethash name *combiners*) combiner)
  (when documentation
    (note-documentation name 'method-combination documentation))
  name)

(define-combiner 'standard 'combine-in-standard-way nil)

(dolist (name '(+ and append list max min nconc or progn))
  (define-combiner name (short-combiner name name (not (eq name 'list))) nil))

(defun designated-combination (designator)
  "DESIGNATOR is a method combination, a list of its name and options, or NIL for the standard one."
  (cond ((or (null designator) (equal designator '(standard))) nil)
        ((metaobject-p designator 'method-combination) designator)
        ((not (and (consp designator) (gethash (first designator) *combiners*)))
         (error "there is no method combination ~s" designator))
        (t (let* ((layout (class-layout (find-class 'method-combination)))
                  (combination (allocate-combination layout)))
             (setf (combination-name combination) (first designator)
                   (combination-options combination) (rest designator))
             combination))))

;;; The whole

(defun accepted-keywords (signatures)
  "The keywords that SIGNATURES name, or T if one allows others."
  (or (some #'signature-other-keys-p signatures)
      (mapcan (lambda (signature) (copy-list (signature-keys signature))) signatures)))

(defun checking-keywords (generic methods function)
  (let* ((signature (generic-signature generic))
         (signatures (cons signature (mapcar #'method-signature methods)))
         (keys (accepted-keywords signatures))
         (start (+ (signature-required signature) (signature-optional signature)))
         (name (generic-name generic)))
    (if (and (listp keys) (some #'signature-key-p signatures))
        (lambda (&rest arguments)
          (check-keyword-list (nthcdr start arguments) keys name)
          (apply function arguments))
        function)))

(defun effective-method (generic methods)
  "The function that a call of GENERIC runs if METHODS are applicable."
  (let ((combination (generic-combination generic)))
    (if methods
        (checking-keywords generic methods
                           (if combination
                               (apply (gethash (combination-name combination) *combiners*)
                                      generic methods (combination-options combination))
                               (combine-in-standard-way generic methods)))
        (lambda (&rest arguments)
          (apply #'no-applicable-method (generic-closure generic) arguments)))))
