;;;; Defining places, and the macros that change several at once. The core's table of expanders and
;;;; its expansions, lists of five elements, are in stage1/base/places.lisp.

(defun get-setf-expansion (place &optional environment)
  "The temporaries, their forms, the store variables, the store form and the access form of PLACE."
  (values-list (place-expansion place environment)))

(defmacro with-expansion ((bindings stores store-form access-form) (place environment) &body body)
  "Evaluate BODY with the parts of the expansion of PLACE. BINDINGS is for LET*."
  (let ((parts (make-symbol "PARTS")))
    `(let* ((,parts (place-expansion ,place ,environment))
            (,bindings (pair-up (first ,parts) (second ,parts)))
            (,stores (third ,parts))
            (,store-form (fourth ,parts))
            (,access-form (fifth ,parts)))
       (declare (ignorable ,access-form))
       ,@body)))

(defun fresh-variables (list)
  "A new variable for each element of LIST."
  (mapcar (lambda (item)
            (declare (ignore item))
            (make-symbol "VALUE"))
          list))

;;; Defining places

(defun register-setf-expander (name expander)
  (register-place-expander name (lambda (place environment)
                                  (multiple-value-bind (temporaries forms stores store access)
                                      (funcall expander place environment)
                                    (list temporaries forms stores store access)))))

(defun place-definition (name documentation form)
  (check-definable name)
  `(progn ,(at-all-times form)
          ,@(and documentation `((note-documentation ',name 'setf ,documentation)))
          ',name))

(defmacro define-setf-expander (name lambda-list &body body)
  "Make calls of NAME places. BODY, like a macro's, returns the values of GET-SETF-EXPANSION."
  (place-definition name (third (parse-body body t))
                    `(register-setf-expander ',name ,(macro-lambda name lambda-list body))))

(defun register-long-setter (name store-names expander)
  "EXPANDER is that of a macro whose arguments are the store variables, then those of the place."
  (register-place-expander
   name
   (lambda (place environment)
     (let ((stores (fresh-variables store-names))
           (parts (call-expansion place #'list)))
       (list (first parts) (second parts) stores
             (funcall expander `(,name ,stores ,@(rest (fifth parts))) environment)
             (fifth parts))))))

(defun register-short-setter (name updater)
  (register-setter name (lambda (place store) `(,updater ,@(rest place) ,store))))

(defmacro defsetf (name updater &rest more)
  "Make calls of NAME places. (DEFSETF NAME UPDATER) stores by calling UPDATER with the arguments
and the value. (DEFSETF NAME LAMBDA-LIST (STORE...) BODY...) stores by the form that BODY returns."
  (if (listp updater)
      (destructuring-bind (stores &body body) more
        (place-definition name (third (parse-body body t))
                          `(register-long-setter ',name ',stores
                                                 ,(macro-lambda name (cons stores updater) body))))
      (destructuring-bind (&optional documentation) more
        (place-definition name documentation `(register-short-setter ',name ',updater)))))

(defun expand-modification (function place arguments environment)
  ;; The place is read last, so that it sees what the other arguments did to it.
  (let ((variables (fresh-variables arguments)))
    (with-expansion (bindings stores store-form access-form) (place environment)
      `(let* (,@bindings ,@(pair-up variables arguments))
         ,(storing-form stores `(,function ,access-form ,@variables) store-form)))))

(defmacro define-modify-macro (name lambda-list function &optional documentation)
  "Define a macro (NAME PLACE . LAMBDA-LIST) that stores in PLACE what FUNCTION makes of its value
and the other arguments."
  (let* ((place (make-symbol "PLACE"))
         (environment (make-symbol "ENVIRONMENT"))
         (sections (pattern-sections lambda-list))
         (variables (mapcar (lambda (parameter) (first (parameter-parts parameter)))
                            (append (rest (assq nil sections)) (rest (assq '&optional sections))))))
    (when (or (assq '&key sections) (assq '&aux sections))
      (malformed lambda-list "DEFINE-MODIFY-MACRO allows only &OPTIONAL and &REST"))
    `(defmacro ,name (&environment ,environment ,place ,@lambda-list)
       ,@(and documentation (list documentation))
       (expand-modification ',function ,place (list* ,@variables ,(second (assq '&rest sections)))
                            ,environment))))

(defun register-symbol-macro (name expansion)
  (when (%variable-kind name)
    (malformed name "a special variable or a constant cannot become a symbol macro"))
  (name-table-store *symbol-macros* name (list expansion)))

(defmacro define-symbol-macro (name expansion)
  "Make the symbol NAME stand for the form EXPANSION wherever it is not bound."
  (check-definable name)
  `(progn ,(at-all-times `(register-symbol-macro ',name ',expansion))
          ',name))

;;; Several places at once

(defun expand-parallel-stores (pairs store-forms environment)
  (if pairs
      (with-expansion (bindings stores store-form access-form) ((first pairs) environment)
        `(let* ,bindings
           ,(storing-form stores (second pairs)
                          (expand-parallel-stores (cddr pairs) (cons store-form store-forms)
                                                  environment))))
      `(progn ,@(reverse store-forms) nil)))

(defmacro psetf (&whole form &rest pairs &environment environment)
  "Like SETF, but evaluate every value before storing any, and return NIL."
  (when (oddp (length pairs))
    (malformed form "there is no value for the place ~s" (first (last pairs))))
  (expand-parallel-stores pairs nil environment))

(defun expansion-bindings (expansions)
  (mapcan (lambda (parts) (pair-up (first parts) (second parts))) expansions))

(defun shifting-form (expansions sources result)
  "A form that evaluates SOURCES, stores each in the place of its expansion, and returns RESULT."
  (let ((form `(progn ,@(mapcar #'fourth expansions) ,result)))
    (mapc (lambda (parts source) (setq form (storing-form (third parts) source form)))
          (reverse expansions) (reverse sources))
    form))

(defun place-expansions (places environment)
  (mapcar (lambda (place) (place-expansion place environment)) places))

(defmacro shiftf (place next &rest more &environment environment)
  "Store in each place the value of the argument after it. Return the old value of the first."
  (let* ((arguments (list* place next more))
         (expansions (place-expansions (butlast arguments) environment))
         (old (fresh-variables (third (first expansions))))
         (sources (append (mapcar #'fifth (rest expansions)) (last arguments))))
    `(let* ,(expansion-bindings expansions)
       ,(storing-form old (fifth (first expansions))
                      (shifting-form expansions sources `(values ,@old))))))

(defmacro rotatef (&rest places &environment environment)
  "Store in each of PLACES the value of the next, and in the last that of the first."
  (and places
       (let* ((expansions (place-expansions places environment))
              (sources (mapcar #'fifth expansions)))
         `(let* ,(expansion-bindings expansions)
            ,(shifting-form expansions `(,@(rest sources) ,(first sources)) nil)))))

;;; Places made of other places

(define-setf-expander values (&rest places &environment environment)
  (let* ((expansions (place-expansions places environment))
         (spare (mapcan (lambda (parts) (copy-list (rest (third parts)))) expansions)))
    (values (append (apply #'append (mapcar #'first expansions)) spare)
            (append (apply #'append (mapcar #'second expansions)) (make-list (length spare)))
            (mapcar (lambda (parts) (or (first (third parts)) (make-symbol "UNUSED"))) expansions)
            `(values ,@(mapcar #'fourth expansions))
            `(values ,@(mapcar #'fifth expansions)))))

(define-setf-expander the (type place &environment environment)
  (destructuring-bind (temporaries forms stores store-form access-form)
      (place-expansion place environment)
    (values temporaries forms stores
            (storing-form stores `(the ,type ,(if (= (length stores) 1)
                                                  (first stores)
                                                  `(values ,@stores)))
                          store-form)
            `(the ,type ,access-form))))

(define-setf-expander apply (&whole place function &rest arguments)
  (unless (and (marked-template-p function 'function) (symbolp (second function)))
    (malformed place "as a place, APPLY needs a function written as #'NAME"))
  (let ((variables (fresh-variables arguments))
        (store (make-symbol "NEW")))
    (values variables arguments (list store)
            `(apply #'(setf ,(second function)) ,store ,@variables)
            `(apply ,function ,@variables))))

(defun byte-form-p (form)
  (and (consp form) (eq (first form) 'byte) (= (count-conses form) 3)))

(defun byte-bindings (specifier)
  "Bindings that evaluate SPECIFIER, and a form that then gives it. A BYTE form stays in sight, with
its constants, so that the compiler can turn it into shifts."
  (let* ((parts (if (byte-form-p specifier) (rest specifier) (list specifier)))
         (stand-ins (mapcar (lambda (part) (if (integerp part) part (make-symbol "BYTE"))) parts)))
    (values (remove-if (lambda (binding) (integerp (first binding))) (pair-up stand-ins parts))
            (if (byte-form-p specifier) `(byte ,@stand-ins) (first stand-ins)))))

(defun field-expansion (reader writer specifier place environment)
  (destructuring-bind (temporaries forms stores store-form access-form)
      (place-expansion place environment)
    (multiple-value-bind (bindings byte) (byte-bindings specifier)
      (let ((store (make-symbol "NEW")))
        (values (append (mapcar #'first bindings) temporaries)
                (append (mapcar #'second bindings) forms)
                (list store)
                `(progn ,(storing-form stores `(,writer ,store ,byte ,access-form) store-form)
                        ,store)
                `(,reader ,byte ,access-form))))))

(define-setf-expander ldb (specifier place &environment environment)
  (field-expansion 'ldb 'dpb specifier place environment))

(define-setf-expander mask-field (specifier place &environment environment)
  (field-expansion 'mask-field 'deposit-field specifier place environment))

(defun remove-property (plist indicator)
  "PLIST, changed to be without INDICATOR, and whether it had it."
  (let ((tail (property-tail plist indicator)))
    (cond ((null tail) (values plist nil))
          ((eq tail plist) (values (cddr plist) t))
          (t (do ((before (cdr plist) (cddr before)))
                 ((eq (cdr before) tail) (setf (cdr before) (cddr tail))))
             (values plist t)))))

(defmacro remf (place indicator &environment environment)
  "Remove INDICATOR and its value from the property list in PLACE. Return whether it was there."
  (let ((key (make-symbol "INDICATOR"))
        (plist (make-symbol "PLIST"))
        (found (make-symbol "FOUND")))
    (with-expansion (bindings stores store-form access-form) (place environment)
      `(let* (,@bindings (,key ,indicator))
         (multiple-value-bind (,plist ,found) (remove-property ,access-form ,key)
           (when ,found
             ,(storing-form stores plist store-form)
             t))))))

(defmacro define-setf-functions (&rest places)
  "Define the function (SETF NAME) for each of PLACES, which must have an expander."
  `(progn ,@(mapcar (lambda (place)
                      `(defun (setf ,(first place)) (value ,@(rest place))
                         (setf ,place value)))
                    places)))
