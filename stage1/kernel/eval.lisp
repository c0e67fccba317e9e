;;;; EVAL. It takes apart by itself what top-level forms are mostly made of, and compiles the rest.

(defvar *undefined-functions* :no-unit
  "Within a compilation unit, (NAME . PLACE) for each function used before its definition.")

(defun note-undefined-function (name)
  (when (listp *undefined-functions*)
    (push (cons name *source-place*) *undefined-functions*)))

(defun report-undefined-functions ()
  (let ((reported nil))
    (dolist (use (reverse *undefined-functions*))
      (unless (or (defined-function (car use)) (member (car use) reported :test #'equal))
        (push (car use) reported)
        (let ((*source-place* (cdr use)))
          (compiler-warning "the function ~s is not defined" (car use)))))))

(defun call-with-compilation-unit (function)
  "Call FUNCTION, and at the end of the outermost such call warn of the undefined functions."
  (if (listp *undefined-functions*)
      (funcall function)
      (let ((*undefined-functions* nil))
        (multiple-value-prog1 (funcall function)
          (report-undefined-functions)))))

(defun compile-function (form environment)
  (install-code (compile-lambda form environment)))

(defun evaluate-each (forms environment)
  (cond ((rest forms) (evaluate (first forms) environment)
                      (evaluate-each (rest forms) environment))
        (t (evaluate (first forms) environment))))

(defun evaluate-by-compiling (form environment)
  (funcall (compile-function `(lambda () (declare (%name eval)) (progn ,form)) environment)))

(defun evaluate-special (form environment)
  (let ((count (count-conses (rest form)))
        (first (second form)))
    (case (first form)
      (quote (if (= count 1) first (evaluate-by-compiling form environment)))
      (progn (evaluate-each (rest form) environment))
      ((lambda %routine) (compile-function form environment))
      (function (if (and (= count 1) (lambda-form-p first))
                    (compile-function first environment)
                    (evaluate-by-compiling form environment)))
      (eval-when (and (or (memq :execute first) (memq 'eval first))
                      (evaluate-each (cddr form) environment)))
      (t (cond ((and (eq (first form) 'if) (<= 2 count 3))
                (evaluate (if (evaluate first environment) (third form) (fourth form)) environment))
               ((and (eq (first form) 'setq) (= count 2) (symbolp first)
                     (not (macro-step first environment)))
                (set first (evaluate (third form) environment)))
               (t (evaluate-by-compiling form environment)))))))

(defun evaluate (form environment)
  "The values of FORM in ENVIRONMENT, which holds no lexical variables or local functions."
  (let ((name (and (consp form) (car form))))
    (if (and name (symbolp name) (name-table-entry *special-forms* name)
             (not (find-binding name :function environment)))
        (evaluate-special form environment)
        (let ((step (macro-step form environment)))
          (cond (step (evaluate (car step) environment))
                ((symbolp form) (symbol-value form))
                ((atom form) form)
                ((and (symbolp name)
                      (null (cdr (last form)))
                      (or (defined-function name)
                          (not (or (find-primitive name) (compiler-macro-function name)))))
                 (apply name (mapcar (lambda (argument) (evaluate argument environment))
                                     (rest form))))
                (t (evaluate-by-compiling form environment)))))))

(defun eval (form)
  "The values of FORM, in the null lexical environment."
  (if (listp *undefined-functions*)
      (evaluate form nil)
      (call-with-compilation-unit (lambda () (evaluate form nil)))))
