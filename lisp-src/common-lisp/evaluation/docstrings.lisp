;;;; Keeping documentation strings.
;;;;
;;;; None is kept while the system is built: DOCUMENTATION reads those from the carried source.

(defvar *named-documentation* (make-name-table)
  "For each name, a property list from kinds of documentation to strings.")

(defvar *object-documentation* (make-hash-table :test 'eq))

(defun building-system-p ()
  (not *note-redefinitions*))

(defun note-documentation (object kind string)
  "Keep STRING, or NIL, as the documentation of OBJECT, which may be a name."
  (cond ((building-system-p))
        ((function-name-p object)
         (let ((strings (cdr (name-table-entry *named-documentation* object))))
           (setf (getf strings kind) string)
           (name-table-store *named-documentation* object strings)))
        (t (setf (gethash object *object-documentation*) string)))
  string)

(defun noted-documentation (object kind)
  "The string that is kept for OBJECT, and whether anything is."
  (if (function-name-p object)
      (let ((tail (keyword-tail (cdr (name-table-entry *named-documentation* object)) kind)))
        (values (second tail) (consp tail)))
      (gethash object *object-documentation*)))

(defun (setf documentation) (string object kind)
  "This serves until there are generic functions."
  (note-documentation object kind string))

(defun documented-expansion (expansion name kind string)
  (if (and string (not (building-system-p)))
      `(progn ,expansion
              (note-documentation ',name ',kind ,string)
              ',name)
      expansion))

(macrolet ((keep (kind string &rest definers)
             `(progn ,@(mapcar (lambda (definer)
                                 `(extend-macro ,definer (form expansion)
                                    (documented-expansion expansion (second form) ',kind ,string)))
                               definers))))
  (keep function (third (parse-body (cdddr form) t)) defun defmacro)
  (keep compiler-macro (third (parse-body (cdddr form) t)) define-compiler-macro)
  (keep variable (fourth form) defvar defparameter defconstant))

;; A function that is compiled within another has nowhere to keep its documentation.
(extend-function compile-function (form environment) previous
  (let ((function (funcall previous form environment)))
    (when (eq (function-name function) 'lambda)
      (let ((string (third (parse-body (cddr form) t))))
        (when string
          (note-documentation function t string))))
    function))

(extend-function forget-definition (name) previous
  (when (noted-documentation name 'function)
    (note-documentation name 'function nil))
  (funcall previous name))
