;;;; DEFGENERIC and DEFMETHOD.
;;;;
;;;; A method is compiled once, as a function of the same arguments as its generic function. One
;;;; that may call the next method is CHAINED: its body takes that next function, and returns a
;;;; closure. So an effective method is built with no compiler, and runs with no lists of methods.

(defun method-closure (method next)
  "The function that runs METHOD, with the function NEXT or NIL as its next method."
  (if (method-chained-p method)
      (funcall (method-body method)
               (or next
                   (let ((function (generic-closure (method-owner method))))
                     (lambda (&rest arguments)
                       (apply #'no-next-method function method arguments))))
               (and next t))
      (method-body method)))

(defun next-method-use (forms environment)
  "NIL if FORMS cannot refer to the next method, :CALLS if they only call CALL-NEXT-METHOD and
NEXT-METHOD-P, and else T. Any macro that is not built in could expand into either."
  (let ((use nil))
    (labels ((local-name-p (form)
               (memq form '(call-next-method next-method-p)))
             (walk (form)
               (cond ((symbolp form)
                      (when (or (local-name-p form)
                                (and (symbol-package form)
                                     (not (built-in-p form))
                                     (macro-function form environment))
                                (find-binding form :function environment)
                                (macro-step form environment))
                        (return-from next-method-use t)))
                     ((or (atom form) (marked-template-p form 'quote)))
                     (t (when (local-name-p (first form))
                          (setq use :calls)
                          (pop form))
                        (while (consp form)
                          (walk (pop form)))))))
      (walk forms)
      use)))

(defun next-method-scope (use next next-p usual-call form)
  "FORM, in the scope of CALL-NEXT-METHOD and NEXT-METHOD-P. As macros they cost no closure."
  (if (eq use :calls)
      `(macrolet ((call-next-method (&rest arguments)
                    (if arguments (list* 'funcall ',next arguments) ',usual-call))
                  (next-method-p ()
                    ',next-p))
         ,form)
      `(flet ((call-next-method (&rest arguments)
                (if arguments (apply ,next arguments) ,usual-call))
              (next-method-p ()
                ,next-p))
         (declare (ignorable #'call-next-method #'next-method-p))
         ,form)))

(defun chained-method-form (use name lambda-list count fixed-p body)
  "The method gets its own copies of the COUNT required arguments, since it may assign to them."
  (let* ((next (make-symbol "NEXT"))
         (next-p (make-symbol "NEXT-P"))
         (required (mapcar #'copy-name (subseq lambda-list 0 count)))
         (more (and (not fixed-p) (list (make-symbol "MORE"))))
         (caller (if more 'apply 'funcall)))
    `(lambda (,next ,next-p)
       (declare (%name ,name))
       (lambda (,@required ,@(and more '(&rest)) ,@more)
         (declare (%name ,name))
         ,(next-method-scope use next next-p `(,caller ,next ,@required ,@more)
                             `(,caller (lambda ,lambda-list (declare (%name ,name)) ,@body)
                                       ,@required ,@more))))))

(defun copy-name (symbol)
  (make-symbol (symbol-name symbol)))

(defun specializer-form (specializer)
  (cond ((or (symbolp specializer) (classp specializer)) `',specializer)
        ((and (consp specializer) (eq (first specializer) 'eql) (= (count-conses specializer) 2))
         `(list 'eql ,(second specializer)))
        (t (malformed specializer "a specializer is the name of a class or (EQL FORM)"))))

(defun specializer-label (specializer)
  "SPECIALIZER for the name of a method's code, which holds only symbols."
  (cond ((symbolp specializer) specializer)
        ((atom specializer) 'class)
        ((constant-symbol-p (second specializer)) `(eql ,(literal-value (second specializer))))
        (t '(eql))))

(defun split-specialized-list (specialized)
  "The required variables of a method's lambda list, their specializers, and the rest of it."
  (let ((variables '())
        (specializers '()))
    (while (and (consp specialized) (not (pattern-marker-p (first specialized))))
      (destructuring-bind (variable &optional (specializer t)) (parameter-parts (pop specialized))
        (push variable variables)
        (push specializer specializers)))
    (values (nreverse variables) (nreverse specializers) specialized)))

(defun bare-lambda-list (lambda-list)
  "LAMBDA-LIST without its default forms and auxiliary variables."
  (mapcar (lambda (item)
            (cond ((atom item) item)
                  ((consp (first item)) (list (first item)))
                  (t (first item))))
          (butlast lambda-list (length (memq '&aux lambda-list)))))

(defun allowing-other-keys (lambda-list)
  "It is the generic function that checks the keywords, against all the applicable methods."
  (if (and (memq '&key lambda-list) (not (memq '&allow-other-keys lambda-list)))
      (let ((auxiliary (memq '&aux lambda-list)))
        (append (butlast lambda-list (length auxiliary)) '(&allow-other-keys) auxiliary))
      lambda-list))

(defun method-form (name qualifiers specialized body environment)
  (multiple-value-bind (variables specializers others) (split-specialized-list specialized)
    (destructuring-bind (forms declarations documentation) (parse-body body t)
      (let* ((lambda-list (append variables (allowing-other-keys others)))
             (label `(method ,name ,@qualifiers ,(mapcar #'specializer-label specializers)))
             (use (next-method-use (list others forms) environment))
             (body `((declare (ignorable ,@variables))
                     ,@declarations
                     (block ,(function-block-name name) ,@forms)))
             (form `(define-method ',name ',qualifiers
                                   (list ,@(mapcar #'specializer-form specializers))
                                   ',(append variables (bare-lambda-list others))
                                   ,(and use t)
                                   ,(if use
                                        (chained-method-form use label lambda-list
                                                             (length variables)
                                                             (memq (first others) '(nil &aux))
                                                             body)
                                        `(lambda ,lambda-list (declare (%name ,label)) ,@body)))))
        (if documentation `(documented-method ,form ,documentation) form)))))

(defun documented-method (method documentation)
  (note-documentation method t documentation)
  method)

(defun method-description-form (name description environment)
  "DESCRIPTION is the qualifiers of a method, its lambda list and its body."
  (let ((qualifiers '()))
    (while (and description (not (listp (first description))))
      (push (pop description) qualifiers))
    (unless description
      (malformed name "this method has no lambda list"))
    (method-form name (nreverse qualifiers) (first description) (rest description) environment)))

(defmacro defmethod (name &rest description &environment environment)
  "Add a method to the generic function NAME, making that if need be. DESCRIPTION is any qualifiers,
a lambda list, and a body. A required parameter may be (VARIABLE CLASS) or (VARIABLE (EQL FORM))."
  (method-description-form name description environment))

(defun define-generic (name &rest options)
  "The methods that an earlier DEFGENERIC form made go first, as they may not fit any more."
  (let ((old (existing-generic name)))
    (when old
      (mapc #'detach-method (generic-initial-methods old))))
  (apply #'ensure-generic-function name options))

(defun keep-initial-methods (function &rest methods)
  (setf (generic-initial-methods (function-generic function)) methods)
  function)

(defun check-generic-declarations (name options)
  (dolist (option options)
    (when (and (consp option) (eq (first option) 'declare))
      (dolist (specifier (rest option))
        (unless (and (consp specifier) (eq (first specifier) 'optimize))
          (malformed name "a generic function can declare only OPTIMIZE, not ~s" specifier))))))

(defmacro defgeneric (name lambda-list &rest options &environment environment)
  "Define the generic function NAME. OPTIONS are lists that start with :METHOD, :DOCUMENTATION,
:METHOD-COMBINATION, :ARGUMENT-PRECEDENCE-ORDER, :GENERIC-FUNCTION-CLASS, :METHOD-CLASS or DECLARE."
  (flet ((option-p (option names)
           (and (consp option) (memq (first option) names)))
         (option (key)
           (rest (assq key options))))
    (check-generic-lambda-list lambda-list)
    (check-generic-declarations name options)
    (check-options (remove-if (lambda (option) (option-p option '(:method declare))) options)
                   '(:argument-precedence-order :documentation :method-combination
                     :generic-function-class :method-class)
                   name)
    `(keep-initial-methods
      (define-generic ',name
                      :lambda-list ',lambda-list
                      :argument-precedence-order ',(option :argument-precedence-order)
                      :method-combination ',(option :method-combination)
                      :generic-function-class ',(first (option :generic-function-class))
                      :method-class ',(first (option :method-class))
                      :documentation ',(first (option :documentation)))
      ,@(mapcar (lambda (option) (method-description-form name (rest option) environment))
                (remove-if (lambda (option) (not (option-p option '(:method)))) options)))))
