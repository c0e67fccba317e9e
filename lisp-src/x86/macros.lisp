;;;; Assembler macros, and the passes over statements that follow them.

(defmacro define-asm-macro (name lambda-list &rest body)
  "Defines the mnemonic NAME. BODY sees its operands through LAMBDA-LIST, as lists,
and returns the instructions that it stands for, as a list or as text."
  `(eval-when (:compile-toplevel :load-toplevel :execute)
     (set-asm-macro ',name (lambda ,lambda-list ,@body))))

(defun set-asm-macro (name function)
  (unless (and name (symbolp name))
    (error "~s cannot name an assembler macro" name))
  (setf (asm-word-macro (intern-asm-word name)) function)
  name)

(defvar *asm-passes* '()
  "Functions from statements to statements, which run in order once macros are expanded.")

(defun push-expanded-statements (program result depth)
  (when (> depth 200)
    (asm-error "the macro expands without end"))
  (dolist (statement (if (stringp program) (parse-assembly program) (check-asm-list program))
           result)
    (blame-statement statement)
    (let* ((word (and (consp statement) (find-asm-word (car statement))))
           (macro (and word (asm-word-macro word))))
      (setq result
            (cond (macro (push-expanded-statements (apply macro (check-asm-list (cdr statement)))
                                                   result (1+ depth)))
                  ((stringp statement) (push-expanded-statements statement result (1+ depth)))
                  (t (cons statement result)))))))

(defun expand-asm-macros (statements)
  "STATEMENTS with each macro, and each string of text, replaced by what it stands for."
  (let* ((*asm-blame* statements)
         (expanded (nreverse (push-expanded-statements statements '() 0))))
    (dolist (pass *asm-passes* expanded)
      (setq expanded (funcall pass expanded)))))
