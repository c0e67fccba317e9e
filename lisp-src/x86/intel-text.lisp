;;;; Printing a statement, which is a list, as the Intel-syntax text that reads back as it.

(defun integer-text (integer)
  (cond ((minusp integer) (concatenate 'string "-" (integer-text (- integer))))
        ((< integer 10) (integer-string integer))
        (t (concatenate 'string "0x" (string-downcase (integer-string integer 16))))))

(defun label-text (name)
  (cond ((stringp name) name)
        ((integerp name) (concatenate 'string "L" (integer-string name)))
        (t (asm-spelling name))))

(defun string-constant-text (string)
  (flet ((escape (character)
           (case character
             (#\Newline "\\n")
             ((#\\ #\`) (concatenate 'string "\\" (string character)))
             (t (string character)))))
    (concatenate 'string "`" (join-asm-strings (mapcar #'escape (coerce string 'list)) "") "`")))

(defun register-text (symbol)
  (let ((register (asm-meaning symbol :register)))
    (if (asm-class-p register (class-mask sti))
        (concatenate 'string "st(" (integer-string (asm-number register)) ")")
        (asm-spelling symbol))))

(defun sum-text (terms)
  (let ((result ""))
    (dolist (text (mapcar #'term-text terms) result)
      (setq result (concatenate 'string result
                                (if (or (string= result "") (char= (char text 0) #\-)) "" "+")
                                text)))))

(defun operation-text (form)
  (let* ((operator (asm-word-symbol (find-asm-word (first form))))
         (sign (string (or (first (find operator *text-operators* :key #'third)) #\~)))
         (texts (mapcar #'term-text (rest form))))
    (cond ((eq operator '+) (sum-text (rest form)))
          ((memq operator '(<< >>)) (join-asm-strings texts (symbol-name operator)))
          ((and (memq operator '(- lognot)) (null (rest texts)))
           (concatenate 'string sign (first texts)))
          (t (join-asm-strings texts sign)))))

(defun term-text (form)
  "The text of FORM as part of an expression or an address."
  (if (and (consp form) (eq (asm-kind (first form)) :operator))
      (if (and (asm-form-p form '*) (some (lambda (part) (asm-meaning part :register)) form))
          (operation-text form)
          (concatenate 'string "(" (operation-text form) ")"))
      (operand-text form)))

(defun memory-text (size terms)
  (let ((segment (find-if (lambda (term)
                            (let ((register (asm-meaning term :register)))
                              (and register (asm-class-p register (class-mask sreg)))))
                          terms))
        (mode (find-if (lambda (term)
                         (member (find-asm-word term) (mapcar #'find-asm-word '(rel abs))))
                       terms)))
    (concatenate 'string
                 (if (string= size "MEM") "" (concatenate 'string (asm-spelling size) " ptr "))
                 (if segment (concatenate 'string (asm-spelling segment) ":") "")
                 "["
                 (if mode (concatenate 'string (asm-spelling mode) " ") "")
                 (sum-text (remove mode (remove segment terms)))
                 "]")))

(defun operand-text (form)
  (cond ((integerp form) (integer-text form))
        ((characterp form) (integer-text (char-code form)))
        ((stringp form) (string-constant-text form))
        ((eq (asm-kind form) :register) (register-text form))
        ((symbolp form) (label-text form))
        (t (case (and (consp form) (asm-kind (first form)))
             (:size (memory-text (first form) (rest form)))
             (:label (label-text (second form)))
             (:operator (operation-text form))
             (:distance (concatenate 'string (asm-spelling (first form)) " "
                                     (operand-text (second form))))
             (t (error "~s has no form as Intel text" form))))))

(defun instruction-text (statement)
  "STATEMENT, an instruction, label or data directive as a list, as a line of Intel syntax."
  (let ((word (and (consp statement) (find-asm-word (first statement)))))
    (cond ((label-reference-p statement) (concatenate 'string (operand-text statement) ":"))
          ((not (and (consp statement) (symbolp (first statement))))
           (error "~s is neither an instruction nor a label" statement))
          ((null (rest statement)) (asm-spelling (first statement)))
          (t (concatenate 'string (asm-spelling (first statement)) " "
                          (if (and word (asm-word-prefix word))
                              (instruction-text (rest statement))
                              (join-asm-strings (mapcar #'operand-text (rest statement)) ", ")))))))
