;;;; DOCUMENTATION. That of a built-in name is read, when it is asked for, from the carried source.

(defun expanded-definition (form name definers)
  "The definition of NAME, by one of the macros DEFINERS, that FORM is or expands to, or NIL."
  (cond ((atom form) nil)
        ((memq (first form) definers) (and (equal (second form) name) form))
        ((inner-forms form)
         (some (lambda (part) (expanded-definition part name definers)) (inner-forms form)))
        ((and (definer-form-p form) (built-in-p (first form)) (macro-function (first form)))
         (expanded-definition (call-with-system-syntax (lambda () (macroexpand-1 form)))
                              name definers))))

(defun function-source (name)
  "A form like a DEFUN that tells of the function, macro or special operator NAME, or NIL."
  (let ((row (assq name *operator-manual*)))
    (if (and row (not (consp (find-origin name :function))))
        `(defun ,@row nil)
        (expanded-definition (find-source name :function) name
                             '(defun defmacro defgeneric define-inline extend-function)))))

(defun definition-docstring (form)
  (flet ((option (options)
           (second (find :documentation (remove-if-not #'consp options) :key #'first))))
    (case (first form)
      ((defun defmacro define-inline deftype) (third (parse-body (cdddr form) t)))
      (extend-function (third (parse-body (cddddr form) t)))
      ((defvar defparameter defconstant) (fourth form))
      ((defgeneric defclass define-condition) (option (cdddr form)))
      (t (find-if #'stringp form)))))

(defun built-in-documentation (name kind)
  (let ((source-kind (case kind
                       (function :function)
                       (variable :variable)
                       ((type structure) :type))))
    (and source-kind
         (not (consp (find-origin name source-kind)))
         (definition-docstring (case source-kind
                                 (:function (function-source name))
                                 (:variable (expanded-definition
                                             (find-source name :variable) name
                                             '(defvar defparameter defconstant)))
                                 (t (find-source name source-kind)))))))

(defun name-documentation (name kind)
  (multiple-value-bind (string noted) (noted-documentation name kind)
    (if noted string (built-in-documentation name kind))))

(defun global-function (name)
  (or (and (symbolp name) (macro-function name))
      (and (defined-function name) (fdefinition name))))

(defun global-function-name (function)
  "The name whose global function or macro is FUNCTION, or NIL."
  (flet ((names-p (name)
           (and (function-name-p name) (eq (global-function name) function))))
    (let ((name (function-name function)))
      (cond ((names-p name) name)
            ((and (consp name) (names-p (second name))) (second name))
            (t (loop for bucket across *named-documentation*
                     thereis (find-if #'names-p (mapcar #'car bucket))))))))

(defun function-documentation (function)
  (or (noted-documentation function t)
      (let ((name (global-function-name function)))
        (and name (name-documentation name 'function)))))

(supersede '(setf documentation))
(fmakunbound '(setf documentation))

(defgeneric documentation (object kind)
  (:documentation "The documentation string of OBJECT, or NIL. If OBJECT is a name, KIND is
FUNCTION, VARIABLE, TYPE, STRUCTURE, SETF, COMPILER-MACRO or METHOD-COMBINATION, and else T.")
  (:argument-precedence-order kind object))

(defgeneric (setf documentation) (string object kind)
  (:documentation "Make STRING, or NIL, what DOCUMENTATION returns for OBJECT and KIND.")
  (:argument-precedence-order kind object string))

(defmethod documentation (object kind)
  (cond ((functionp object) (function-documentation object))
        ((packagep object) (package-documentation object))
        ((classp object) (or (noted-documentation object t)
                             (and (class-type-name object)
                                  (documentation (class-type-name object) 'type))))
        ((not (function-name-p object)) (values (noted-documentation object kind)))
        ((name-documentation object kind))
        ((eq kind 'function) (and (global-function object)
                                  (function-documentation (global-function object))))
        ((and (memq kind '(type structure)) (symbolp object))
         (or (noted-documentation object (if (eq kind 'type) 'structure 'type))
             (and (find-class object nil) (values (noted-documentation (find-class object) t)))))))

(defmethod (setf documentation) (string object kind)
  (check-type string (or null string))
  (cond ((packagep object) (setf (package-documentation object) string))
        ((and (functionp object) (global-function-name object))
         (setf (documentation (global-function-name object) 'function) string))
        ((and (classp object) (class-type-name object))
         (setf (documentation (class-type-name object) 'type) string))
        (t (let ((named (and (function-name-p object)
                             (case kind
                               (function (global-function object))
                               ((type structure) (find-class object nil))))))
             (when (and named (noted-documentation named t))
               (note-documentation named t nil))
             (when (and named (not (eq kind 'function)))
               (note-documentation object (if (eq kind 'type) 'structure 'type) string))
             (note-documentation object kind string)))))
