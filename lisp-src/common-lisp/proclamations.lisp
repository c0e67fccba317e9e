;;;; Global declarations.

(defun proclaim (specifier)
  "Put the declaration SPECIFIER in force everywhere. SPECIAL, NOTINLINE and INLINE have an effect.
The others are advice, which the standard lets a compiler ignore."
  (destructuring-bind (identifier &rest names) specifier
    (case identifier
      (special (dolist (name names)
                 (check-definable name)
                 (%define-special name)))
      ((inline notinline) (dolist (name names)
                            (function-block-name name)
                            (setf (notinline-p name) (eq identifier 'notinline)))))
    nil))

(defmacro declaim (&rest specifiers)
  "Proclaim each of SPECIFIERS, for the compiler too."
  (at-all-times `(progn ,@(mapcar (lambda (specifier) `(proclaim ',specifier)) specifiers))))
