;;;; Global declarations.
;;;;
;;;; They are kept where the optimizer looks for them: in *OPTIMIZE-QUALITIES*, and in the
;;;; properties DECLARED-TYPE, DECLARED-FUNCTION-TYPE and INLINE-DEFINITION of a symbol.

(defvar *optimize-qualities* nil
  "(QUALITY . LEVEL) for each quality that has been proclaimed. It is never changed in place.")

(defun proclaim-quality (quality)
  (destructuring-bind (name &optional (level 3)) (if (consp quality) quality (list quality))
    (unless (memq level '(0 1 2 3))
      (malformed quality "the level of a quality is 0, 1, 2 or 3"))
    (setq *optimize-qualities*
          (cons (cons name level) (remove name *optimize-qualities* :key #'car)))))

(defun proclaim-variable-type (type names)
  (dolist (name names)
    (check-definable name)
    (setf (get name 'declared-type) type)))

(defun proclaim-inlining (name inline)
  (function-block-name name)
  (setf (notinline-p name) (not inline))
  (when (symbolp name)
    (setf (get name 'proclaimed-inline) inline)))

(defun proclaim (specifier)
  "Put the declaration SPECIFIER in force everywhere. It starts with SPECIAL, INLINE, NOTINLINE,
TYPE, FTYPE, OPTIMIZE, DECLARATION or a type."
  (unless (and (consp specifier) (null (cdr (last specifier))))
    (reject-argument specifier 'cons "a declaration specifier"))
  (destructuring-bind (identifier &rest names) specifier
    (case identifier
      (special (dolist (name names)
                 (check-definable name)
                 (%define-special name)))
      ((inline notinline) (dolist (name names)
                            (proclaim-inlining name (eq identifier 'inline))))
      (optimize (mapc #'proclaim-quality names))
      (type (proclaim-variable-type (first names) (rest names)))
      (ftype (dolist (name (rest names))
               (when (eq (function-block-name name) name)
                 (setf (get name 'declared-function-type) (first names)))))
      (declaration (dolist (name names)
                     (setf (get name 'declaration) t)))
      (t (unless (and (symbolp identifier) (get identifier 'declaration))
           (proclaim-variable-type identifier names))))
    nil))

(defmacro declaim (&rest specifiers)
  "Proclaim each of SPECIFIERS, for the compiler too."
  (at-all-times `(progn ,@(mapcar (lambda (specifier) `(proclaim ',specifier)) specifiers))))

;;; Inline definitions

(defun inline-lambda (name lambda-list body)
  (destructuring-bind (forms declarations documentation) (parse-body body t)
    (declare (ignore documentation))
    `(lambda ,lambda-list ,@declarations (block ,name ,@forms))))

(extend-macro defun (form expansion environment)
  (destructuring-bind (name lambda-list &body body) (rest form)
    (if (and (symbolp name) (get name 'proclaimed-inline) (null environment))
        `(progn ,expansion
                ,(at-all-times
                  `(setf (get ',name 'inline-definition) ',(inline-lambda name lambda-list body)))
                ',name)
        expansion)))

(extend-function forget-definition (name) previous
  (when (and (symbolp name) (get name 'inline-definition))
    (setf (get name 'inline-definition) nil))
  (funcall previous name))
