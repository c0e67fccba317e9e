;;;; Assembly text in any kind of string. The assembler itself knows only the core's simple ones.

(defun with-simple-strings (program)
  (cond ((stringp program) (simple-string-of program))
        ((and (consp program) (null (cdr (last program)))) (mapcar #'with-simple-strings program))
        (t program)))

(extend-function assemble-program (program &optional (origin 0)) previous
  (funcall previous (with-simple-strings program) origin))

(extend-function set-asm-macro (name function) previous
  (funcall previous name (lambda (&rest operands) (with-simple-strings (apply function operands)))))
