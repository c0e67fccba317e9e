;;;; Whole programs: statements, local labels, and the assembler's entry points.

;;; Statements

(defun mnemonic-word-p (word)
  (or (asm-word-rows word) (asm-word-unparsed-rows word)))

(defun assemble-list-statement (statement prefixes)
  (let ((word (find-asm-word (car statement))))
    (cond ((and word (mnemonic-word-p word)) (encode-instruction word (cdr statement) prefixes))
          ((and word (asm-word-prefix word))
           (let ((prefixes (cons (asm-word-prefix word) prefixes)))
             (if (check-asm-list (cdr statement))
                 (assemble-list-statement (cdr statement) prefixes)
                 (dolist (prefix (reverse prefixes))
                   (emit-octet *asm-code* (second prefix))))))
          ((and word (not prefixes) (eq (asm-word-kind word) :label))
           (define-asm-label (sole-asm-argument statement)))
          ((and word (not prefixes) (asm-word-directive word))
           (funcall (asm-word-directive word) statement))
          ((symbolp (car statement))
           (asm-error "~a is not a known instruction" (asm-spelling (car statement))))
          (t (asm-error "a statement starts with a mnemonic")))))

(defun bare-label-p (object)
  "Whether OBJECT is a symbol that can name a label without (LABEL ...) around it."
  (and object (symbolp object) (not (eq (asm-kind object) :register))))

(defun assemble-statement (statement)
  (blame-statement statement)
  (cond ((consp statement) (assemble-list-statement statement '()))
        ((text-place-p statement))
        ((bare-label-p statement) (define-asm-label statement))
        (t (asm-error "it is neither an instruction nor a label"))))

(defun numbered-label-offsets ()
  (let* ((numbered *numbered-labels*)
         (size (%length numbered)))
    (while (and (plusp size) (null (svref numbered (1- size))))
      (decf size))
    (let ((offsets (%make-vector size nil)))
      (dotimes (number size offsets)
        (when (svref numbered number)
          (setf (svref offsets number) (asm-label-offset (svref numbered number))))))))

(defun assemble-statements (statements origin)
  (let* ((first-gap (make-gap 0 0 nil))
         (*last-gap* first-gap)
         (*asm-code* (make-buffer))
         (*asm-fields* '())
         (*asm-origin* origin)
         (*asm-blame* nil)
         (*numbered-labels* (%make-vector 32 nil))
         (*named-labels* nil))
    (dolist (statement statements)
      (assemble-statement statement))
    (relax-branches first-gap (or *asm-origin* 0))
    (let* ((octets (join-code-and-gaps first-gap))
           (links (fill-asm-fields octets)))
      (list octets links (numbered-label-offsets)))))

;;; Renaming labels

(defun label-reference-p (form)
  (if (consp form) (eq (asm-kind (car form)) :label) (bare-label-p form)))

(defun label-reference-key (form)
  (label-key (if (consp form) (sole-asm-argument form) form)))

(defun replace-operand-labels (form function)
  (cond ((label-reference-p form) (funcall function form))
        ((or (atom form) (eq (asm-kind (car form)) :link)) form)
        (t (cons (car form)
                 (mapcar (lambda (part) (replace-operand-labels part function))
                         (check-asm-list (cdr form)))))))

(defun replace-statement-labels (statement function)
  "STATEMENT with each label, defined or used, replaced by what FUNCTION returns for it."
  (let ((word (and (consp statement) (find-asm-word (car statement)))))
    (if (and word (asm-word-prefix word) (consp (cdr statement)))
        (cons (car statement) (replace-statement-labels (cdr statement) function))
        (replace-operand-labels statement function))))

(defun rename-labels (statements function)
  "STATEMENTS with each label that they define replaced by a result of calling FUNCTION.
Other bare symbols stay, but a (LABEL X) that they do not define is an error."
  (let ((renamed (make-hash-table :test 'equal))
        (*asm-blame* nil))
    (dolist (statement statements)
      (blame-statement statement)
      (when (label-reference-p statement)
        (let ((key (label-reference-key statement)))
          (when (gethash key renamed)
            (asm-error "the label ~a is defined twice" key))
          (setf (gethash key renamed) (funcall function)))))
    (flet ((rename (form)
             (cond ((gethash (label-reference-key form) renamed))
                   ((atom form) form)
                   (t (asm-error "~a is neither a register nor a defined label" (second form))))))
      (mapcar (lambda (statement)
                (blame-statement statement)
                (replace-statement-labels statement #'rename))
              statements))))

;;; Entry points

(defun assemble-function (program)
  "Assembles code that can run at any address, without macros. Returns (OCTETS LINKS LABELS)."
  (assemble-statements program nil))

(defun expand-asm-macros (statements)
  "A layer that has macros redefines this."
  (let ((*asm-blame* statements))
    (check-asm-list statements)))

(defun check-placed-statements (statements)
  "A layer that keeps the places of the lines of #asm redefines this, to take them out again."
  statements)

(defun assemble-program (program &optional (origin 0))
  "The octets of PROGRAM, a list of statements or text, for its first byte to be at ORIGIN."
  (unless (or (listp program) (stringp program))
    (raise 'type-error (list :datum program :expected-type '(or list string))
           "~s is neither a list of instructions nor text" program))
  (unless (and (integerp origin) (fits-field-p origin 64))
    (raise 'type-error (list :datum origin :expected-type '(unsigned-byte 64))
           "the origin ~s is not an address" origin))
  (first (assemble-statements
          (expand-asm-macros (if (stringp program) (parse-assembly program t) program))
          (wrap-to-signed-64 origin))))

(defun assemble (program &key (origin 0))
  "Returns the machine code of PROGRAM, a list of instructions or Intel-syntax text, as octets.
ORIGIN is the address of the first byte."
  (assemble-program program origin))
