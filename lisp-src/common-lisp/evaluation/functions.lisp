;;;; The rest of the standard's dictionaries for evaluation, functions and symbols.

(defconstant call-arguments-limit +most-arguments+
  "One more than the number of arguments that a call may have.")

(defconstant multiple-values-limit +most-arguments+
  "One more than the number of values that a form may return.")

(defconstant lambda-parameters-limit 4096
  "One more than the number of parameters that a function may have.")

(extend-function split-lambda-list (lambda-list) previous
  (unless (< (count-conses lambda-list) lambda-parameters-limit)
    (raise 'program-error nil "a function can have at most ~d parameters"
           (1- lambda-parameters-limit)))
  (funcall previous lambda-list))

(defconstant lambda-list-keywords
  '(&optional &rest &body &key &allow-other-keys &aux &whole &environment)
  "The markers that lambda lists may hold.")

;;; Operators

;; The compiler knows these two as special forms. A code walker needs them in standard terms.

(defmacro lambda (&whole form lambda-list &body body)
  "A function with the parameters LAMBDA-LIST, which evaluates BODY."
  (declare (ignore lambda-list body))
  `(function ,form))

(defmacro %receive (variables form &body body)
  (let ((others (make-symbol "OTHERS")))
    `(multiple-value-call (lambda (&optional ,@variables &rest ,others)
                            (declare (ignore ,others))
                            ,@body)
       ,form)))

(defun special-operator-p (symbol)
  "Whether SYMBOL is one of the standard's 25 special operators."
  (unless (symbolp symbol)
    (reject-type symbol 'symbol))
  (and (memq symbol '(block catch eval-when flet function go if labels let let* load-time-value
                      locally macrolet multiple-value-call multiple-value-prog1 progn progv quote
                      return-from setq symbol-macrolet tagbody the throw unwind-protect))
       t))

(defvar *macroexpand-hook* 'funcall
  "The function that expands a macro form. It takes the expander, the form and the environment.")

(defvar *gensym-counter* 0
  "The number in the name of the next symbol that GENSYM makes.")

(defun gensym (&optional (prefix "G"))
  "A new symbol in no package, named by PREFIX and a counter, or by G and the integer PREFIX."
  (make-symbol
   (cond ((integerp prefix) (concatenate 'string "G" (integer-string (check-index prefix))))
         (t (prog1 (concatenate 'string
                                (if (stringp prefix) prefix (other-string prefix))
                                (integer-string *gensym-counter*))
              (incf *gensym-counter*))))))

(defun call-expander (expander form environment)
  (if (eq *macroexpand-hook* 'funcall)
      (funcall expander form environment)
      (values (funcall *macroexpand-hook* expander form environment))))

(defun constantp (form &optional environment)
  "Whether FORM is known to have the same value at every evaluation."
  (cond ((symbolp form) (or (eq (%variable-kind form) :constant)
                            (let ((step (macro-step form environment)))
                              (and step (constantp (car step) environment)))))
        ((atom form) t)
        (t (marked-template-p form 'quote))))

;;; Compiling

;; What DEFINE-COMPILER-MACRO made for a program's own function outlives each definition of it.
(extend-function forget-definition (name) previous
  (let ((expander (compiler-macro-function name)))
    (funcall previous name)
    (when (and expander
               (not (built-in-p name))
               (equal (function-name expander) `(compiler-macro-function ,name)))
      (register-compiler-macro name expander))))

(defvar *requested-unit-p* nil
  "Whether WITH-COMPILATION-UNIT is in force, and not only the unit that LOAD or EVAL makes.")

(defun call-with-requested-unit (function override)
  (if (and *requested-unit-p* (not override))
      (funcall function)
      (let ((*undefined-functions* :no-unit)
            (*requested-unit-p* t))
        (call-with-compilation-unit function))))

(defmacro with-compilation-unit ((&key override) &body body)
  "Evaluate BODY, and only then warn of undefined functions. Unless OVERRIDE is true, the outermost
such form does so."
  `(call-with-requested-unit (lambda () (progn ,@body)) ,override))

(extend-function %define-constant (symbol value) previous
  (when (eq (%variable-kind symbol) :constant)
    (let ((old (symbol-value symbol)))
      (when (and (not (eql old value)) (or (numberp old) (characterp old) (symbolp old)))
        (compiler-warning "the constant ~s was ~s, and code that is compiled already may keep that"
                          symbol old))))
  (funcall previous symbol value))

;;; Functions

(defun compiled-function-p (object)
  "Whether OBJECT is a compiled function, as every function is."
  (functionp object))

(defun function-lambda-expression (function)
  "Return NIL, since a function does not keep its form; T, since it may be a closure; and its name."
  (values nil t (function-name function)))

(defun complement (function)
  "A function that returns true where FUNCTION returns false, and false elsewhere."
  (lambda (&optional (first nil first-p) (second nil second-p) &rest more)
    (not (cond (more (apply function first second more))
               (second-p (funcall function first second))
               (first-p (funcall function first))
               (t (funcall function))))))

(defun constantly (value)
  "A function that takes any arguments and returns VALUE."
  (lambda (&rest arguments)
    (declare (ignore arguments))
    value))

;;; Symbols

(defvar *gentemp-counter* 0)

(defun gentemp (&optional (prefix "T") (package *package*))
  "A symbol that is new in PACKAGE, named by PREFIX and a counter."
  (unless (stringp prefix)
    (reject-type prefix 'string))
  (loop (multiple-value-bind (symbol status)
            (intern (concatenate 'string prefix (integer-string (incf *gentemp-counter*))) package)
          (unless status
            (return symbol)))))

(defun copy-symbol (symbol &optional copy-properties)
  "A new symbol in no package, with the name of SYMBOL. If COPY-PROPERTIES is true, it also has the
value, the function and a copy of the properties."
  (let ((copy (make-symbol (symbol-name symbol))))
    (when copy-properties
      (when (boundp symbol)
        (set copy (symbol-value symbol)))
      (cond ((%macro symbol) (%set-macro copy (%macro symbol)))
            ((defined-function symbol) (%set-function copy (defined-function symbol))))
      (setf (symbol-plist copy) (copy-list (symbol-plist symbol))))
    copy))

(defun remprop (symbol indicator)
  "Remove the property INDICATOR of SYMBOL, and return whether it had one."
  (do ((previous nil (cdr tail))
       (tail (symbol-plist symbol) (cddr tail)))
      ((null tail) nil)
    (when (eq (car tail) indicator)
      (if previous
          (setf (cdr previous) (cddr tail))
          (setf (symbol-plist symbol) (cddr tail)))
      (return t))))
