;;;; Scaffolding: just enough of the language to write the real definitions in.
;;;;
;;;; Only a host evaluates this file. Its first part is replaced, name by name, by the files that
;;;; follow, so it checks nothing and handles only what they need. Its last part stands in for what
;;;; the kernel gives the core.

;;; Provisional definitions

(%set-function 'list (lambda (&rest items) items))

(%set-function 'cadr (lambda (list) (car (cdr list))))

(%set-function 'append
               (lambda (&rest lists)
                 (labels ((join (list more)
                            (if more
                                (if list
                                    (cons (car list) (join (cdr list) more))
                                    (join (car more) (cdr more)))
                                list)))
                   (join nil lists))))

(%set-macro 'quasiquote
            (lambda (form environment)
              (declare (ignore environment))
              (labels ((marked-p (template marker)
                         (if (consp template) (eq (car template) marker) nil))
                       (expand (template)
                         (if (marked-p template 'unquote)
                             (cadr template)
                             (if (consp template)
                                 (join (car template) (expand (cdr template)))
                                 (list 'quote template))))
                       (join (head tail)
                         (if (marked-p head 'unquote-splicing)
                             (list 'append (cadr head) tail)
                             (list 'cons (expand head) tail))))
                (expand (cadr form)))))

(%set-macro 'defun
            (lambda (form environment)
              (declare (ignore environment))
              (apply (lambda (name lambda-list &rest body)
                       `(%set-function ',name (lambda ,lambda-list ,@body)))
                     (cdr form))))

(defun null (object)
  (not object))

(defun atom (object)
  (not (consp object)))

(defun cddr (list)
  (cdr (cdr list)))

(defun list* (item &rest more)
  (if more (cons item (apply #'list* more)) item))

(defun memq (item list)
  (if list (if (eq item (car list)) list (memq item (cdr list))) nil))

(defun assq (key alist)
  (if alist (if (eq key (car (car alist))) (car alist) (assq key (cdr alist))) nil))

(defun mapcar (function list)
  (if list (cons (funcall function (car list)) (mapcar function (cdr list))) nil))

(defun reverse (list)
  (if list (append (reverse (cdr list)) (list (car list))) nil))

(%set-macro 'defmacro
            (lambda (form environment)
              (declare (ignore environment))
              (apply (lambda (name lambda-list &rest body)
                       (let ((parameters (mapcar (lambda (item) (if (eq item '&body) '&rest item))
                                                 lambda-list)))
                         `(%set-macro ',name
                                      (lambda (call environment)
                                        (declare (ignore environment))
                                        (apply (lambda ,parameters ,@body) (cdr call))))))
                     (cdr form))))

(defmacro push (item variable)
  `(setq ,variable (cons ,item ,variable)))

(defmacro pop (variable)
  `(prog1 (car ,variable) (setq ,variable (cdr ,variable))))

;;; Stand-ins for the kernel

(defun raise (type initargs control &rest arguments)
  (declare (ignore type initargs))
  (apply #'error control arguments))

(defun mod (number divisor)
  (let ((remainder (rem number divisor)))
    (if (if (< divisor 0) (> remainder 0) (< remainder 0))
        (+ remainder divisor)
        remainder)))

(defun floor (number &optional (divisor 1))
  (values (truncate (- number (mod number divisor)) divisor)))

(defun ceiling (number &optional (divisor 1))
  (- (floor (- number) divisor)))
