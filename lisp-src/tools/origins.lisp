;;;; Noting which form defined each name.
;;;;
;;;; The origin of a definition that is built in is a fixnum, which tells a carried file and a line.
;;;; That of any other is (FORM . PLACE), with the place as *SOURCE-PLACE* had it.

(defparameter *definer-kinds*
  '((:function defun defmacro defgeneric define-inline define-special-form)
    (:variable defvar defparameter defconstant define-symbol-macro)
    (:type defstruct defclass deftype define-condition)
    (:other))
  "The kinds of definition, in the order in which SOURCE prefers them, and some of their macros.")

(defvar *origins* (mapcar (lambda (row) (cons (first row) (make-name-table))) *definer-kinds*)
  "For each kind of definition, a table from names to origins.")

(defun unreadable-name-p (name)
  "No one can ask about such a name, and a record of it would keep its definition for ever."
  (and (symbolp name) (null (symbol-package name))))

(defun note-origin (name kind origin)
  (unless (unreadable-name-p name)
    (name-table-store (cdr (assq kind *origins*)) name origin)))

;; A program that compiles in a loop is all one compilation unit, whose notes must not pile up.
(extend-function note-undefined-function (name) previous
  (unless (or (unreadable-name-p name)
              (and (consp *undefined-functions*) (symbolp name) (assq name *undefined-functions*)))
    (funcall previous name)))

(defun find-origin (name &optional kind)
  (and (function-name-p name)
       (some (lambda (row)
               (and (or (null kind) (eq (car row) kind))
                    (cdr (name-table-entry (cdr row) name))))
             *origins*)))

;;; What a form looks as if it defines

(defun definer-form-p (form)
  (and (consp form) (symbolp (first form)) (%macro (first form)) (consp (rest form))
       (= (common-prefix-length "DEF" (symbol-name (first form))) 3)))

(defun defined-name (form)
  "The name that FORM is about, if it is a definition."
  (when (definer-form-p form)
    (let ((name (second form)))
      (cond ((function-name-p name) name)
            ((and (eq (first form) 'defstruct) (consp name)) (first name))))))

(defun definer-kind (form)
  (or (first (find (first form) *definer-kinds* :test #'memq)) :other))

(defun inner-forms (form)
  "The subforms of FORM among which definitions are commonly put."
  (and (consp form)
       (memq (first form) '(progn eval-when locally let let* flet labels macrolet symbol-macrolet))
       (null (cdr (last form)))
       (nthcdr (if (memq (first form) '(progn locally)) 1 2) form)))

(defun defining-part (form name kind)
  "The definition of NAME that is FORM or lies in it, or NIL."
  (if (and (equal (defined-name form) name) (eq (definer-kind form) kind))
      form
      (some (lambda (part) (defining-part part name kind)) (inner-forms form))))

(defun made-by-method-p (name)
  "Whether NAME is a generic function of the user's that has no DEFGENERIC."
  (let ((origin (find-origin name :function)))
    (and (consp origin) (eq (first (car origin)) 'defmethod))))

(defun note-apparent-definitions (form origin)
  (let ((name (defined-name form)))
    ;; Functions and macros are noted when they are installed.
    (when (and name (not (memq (first form) '(defun defmacro define-inline))))
      (note-origin name (definer-kind form) origin)
      (when (and (eq (first form) 'defmethod) (made-by-method-p name))
        (note-origin name :function origin))))
  (dolist (part (inner-forms form))
    (note-apparent-definitions part origin)))

;;; Watching definitions being made

(defvar *evaluated-origin* nil
  "The origin of whatever the innermost call of EVAL defines.")

(defun names-near-top-p (name form depth)
  (or (equal form name)
      (and (> depth 0)
           (do ((tail form (cdr tail))
                (count 0 (1+ count)))
               ((or (atom tail) (> count 100)) nil)
             (when (names-near-top-p name (car tail) (1- depth))
               (return t))))))

(defun defining-form-p (form)
  (or (definer-form-p form) (some #'defining-form-p (inner-forms form))))

(defun note-function-definition (name)
  "NAME is about to get another global function or macro."
  (let ((form (car *evaluated-origin*)))
    ;; A form that only calls a program, which then installs a function, is not its source.
    (note-origin name :function (and (or (defining-form-p form) (names-near-top-p name form 4))
                                     *evaluated-origin*))))

(defun note-generated-definition (name kind)
  "NAME is being defined, perhaps by a macro whose call does not show it."
  (when (defining-form-p (car *evaluated-origin*))
    (note-origin name kind *evaluated-origin*)))

(extend-function %set-function (name function) previous
  (when (and (function-name-p name) (functionp function))
    (note-function-definition name)
    (when (stand-in-p function)
      (note-origin name :function nil)))
  (funcall previous name function))

(extend-function %set-macro (name expander) previous
  (prog1 (funcall previous name expander)
    (note-function-definition name)))

(extend-function %define-special (name) previous
  (prog1 (funcall previous name)
    (note-generated-definition name :variable)))

(extend-function %define-constant (name value) previous
  (prog1 (funcall previous name value)
    (note-generated-definition name :variable)))

(defun call-with-origin (form function)
  "Call FUNCTION, and take FORM as the source of what it defines."
  (let ((*evaluated-origin* (cons form *source-place*)))
    (multiple-value-prog1 (funcall function)
      (note-apparent-definitions form *evaluated-origin*))))

(extend-function eval (form) previous
  "The values of FORM, in the null lexical environment."
  (call-with-origin form (lambda () (funcall previous form))))
