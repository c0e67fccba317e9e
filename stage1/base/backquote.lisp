;;;; Backquote. A reader only abbreviates; the macro QUASIQUOTE does the work.
;;;;
;;;; The innermost of nested backquotes is expanded first. One of its unquoted forms may then still
;;;; be an outer splice, which stands for any number of forms. So the expansion uses only LIST,
;;;; LIST* and APPEND, which take any number.

(defun literal-p (form)
  "Whether FORM is quoted or evaluates to itself."
  (cond ((consp form) (eq (car form) 'quote))
        ((symbolp form) (or (null form) (eq form t) (keywordp form)))
        (t t)))

(defun literal-value (form)
  (if (consp form) (cadr form) form))

(defun marked-template-p (template marker)
  "Whether TEMPLATE is (MARKER FORM)."
  (and (consp template)
       (eq (car template) marker)
       (consp (cdr template))
       (null (cddr template))))

(defun single-form (form)
  "FORM, or if it is an outer splice, one form that appends all that it stands for."
  (let ((inner form))
    (while (marked-template-p inner 'unquote)
      (setq inner (cadr inner)))
    (if (marked-template-p inner 'unquote-splicing)
        (list 'append form)
        form)))

(defun cons-form (head tail)
  "A form that conses the values of the forms HEAD and TAIL."
  (cond ((and (literal-p head) (literal-p tail))
         (list 'quote (cons (literal-value head) (literal-value tail))))
        ((null tail) (list 'list head))
        ((and (consp tail) (memq (car tail) '(list list*))) (list* (car tail) head (cdr tail)))
        (t (list 'list* head (single-form tail)))))

(defun expand-template (template)
  (cond ((simple-vector-p template)
         (let ((form (expand-template (coerce template 'list))))
           (if (literal-p form)
               (list-to-vector (literal-value form))
               (list 'list-to-vector form))))
        ((atom template) (if (literal-p template) template (list 'quote template)))
        ((marked-template-p template 'unquote) (cadr template))
        ((marked-template-p template 'quasiquote)
         (expand-template (expand-template (cadr template))))
        ((marked-template-p template 'unquote-splicing)
         (malformed (cadr template) "there is no list to splice this into"))
        ((not (marked-template-p (car template) 'unquote-splicing))
         (cons-form (expand-template (car template)) (expand-template (cdr template))))
        ((cdr template) (list 'append (cadr (car template)) (expand-template (cdr template))))
        (t (single-form (cadr (car template))))))

(defmacro quasiquote (template)
  "What a backquote reads as: TEMPLATE, with its unquoted parts filled in."
  (expand-template template))
