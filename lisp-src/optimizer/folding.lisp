;;;; Arithmetic on constants is done once, by the compiler, and a named number stands as a literal.
;;;;
;;;; This works on forms, so that compiler macros and specializers see the literals.

(defvar *foldable-functions* (make-name-table))

(dolist (name '(+ - * / 1+ 1- abs min max mod rem ash expt logand logior logxor lognot
                float sqrt exp log sin cos tan atan))
  (name-table-store *foldable-functions* name t))

(extend-function forget-definition (name) previous
  (name-table-store *foldable-functions* name nil)
  (funcall previous name))

(defconstant +folding-depth+ 6
  "How far into a form to look. Each part is looked at again when its own turn comes.")

(defun named-number (symbol)
  (and (eq (%variable-kind symbol) :constant)
       (boundp symbol)
       (numberp (symbol-value symbol))
       (symbol-value symbol)))

(defun foldable-p (name environment)
  (and (symbolp name)
       (cdr (name-table-entry *foldable-functions* name))
       (not (find-binding name :function environment))
       (may-inline-p name environment)))

(defun modest-call-p (name numbers)
  "Whether the call is sure to be quick. The program may never have meant to make it."
  (or (not (memq name '(ash expt)))
      (and (realp (second numbers)) (<= -1024 (second numbers) 1024)
           (not (bignump (first numbers))))))

(defun folded-number (form environment depth)
  "The number that FORM always comes to, or NIL. An error is left for when the code runs."
  (cond ((symbolp form) (named-number form))
        ((atom form) (and (numberp form) form))
        ((and (> depth 0) (foldable-p (first form) environment))
         (do ((tail (rest form) (cdr tail))
              (numbers nil))
             ((atom tail)
              (setq numbers (nreverse numbers))
              (and (null tail)
                   (modest-call-p (first form) numbers)
                   (values (ignore-errors (apply (first form) numbers)))))
           (push (or (folded-number (car tail) environment (1- depth)) (return nil)) numbers)))))

(defun fold-arguments (form environment)
  "FORM itself, or a copy with numbers in the place of the arguments that are constant."
  (let ((arguments (mapcar (lambda (argument)
                             (cond ((folded-number argument environment +folding-depth+))
                                   ((byte-form-p argument) (fold-arguments argument environment))
                                   (t argument)))
                           (rest form))))
    (if (every #'eq arguments (rest form)) form (cons (first form) arguments))))

(extend-function open-coder (name environment) previous
  (let ((ordinary (funcall previous name environment)))
    (if (or (foldable-p name environment) (and ordinary (memq name '(ldb dpb))))
        (lambda (form environment)
          (let ((call (if (and (eq (first form) name) (null (cdr (last form))))
                          (fold-arguments form environment)
                          form)))
            (cond ((folded-number call environment 1))
                  (ordinary (funcall ordinary call environment))
                  (t call))))
        ordinary)))

(extend-function expand-symbol (symbol environment) previous
  (let ((number (named-number symbol)))
    (if number (constant-node number) (funcall previous symbol environment))))
