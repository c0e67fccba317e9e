;;;; Labels and expressions: the values in a program, some unknown until it is laid out.

;;; The encoder writes the bytes whose number it knows into one buffer. What may yet change in size,
;;; such as a branch, is a GAP between two of those bytes. So the final offset of a byte is its
;;; position in the buffer plus the SHIFT of the last gap before it.

(defstruct (gap (:constructor make-gap (position size blame)))
  position
  size
  blame
  next
  (shift 0)                             ; the total size of this gap and all before it
  ;; A branch has a target, and the opcode to use now; while it is short, also a longer one.
  target
  opcode
  long-opcode
  ;; For lisp-src/x86/relaxation.lisp.
  padding
  previous
  (index 0)
  (region 0)
  (distance 0))

(defstruct (asm-label (:constructor make-asm-label (name)))
  name
  position
  gap)                                  ; the last gap before it; NIL until it is defined

(defstruct (asm-link (:constructor make-asm-link (object)))
  object)

(defvar *numbered-labels* nil "A vector of the labels (LABEL N), indexed by N.")
(defvar *named-labels* nil "A table of all other labels by LABEL-KEY, made when first needed.")

(defconstant +numbered-label-limit+ 1000000)

(defun label-key (name)
  "What tells the label NAME from others, under EQUAL. The symbol DONE is the text's done."
  (cond ((or (stringp name) (integerp name)) name)
        ((not (symbolp name)) (asm-error "~s cannot name a label" name))
        ((%interned-p name) (asm-spelling name))
        (t name)))

(defun find-numbered-label (number)
  (when (>= number (%length *numbered-labels*))
    (setq *numbered-labels* (replace (%make-vector (* 2 (1+ number)) nil) *numbered-labels*)))
  (or (svref *numbered-labels* number)
      (setf (svref *numbered-labels* number) (make-asm-label number))))

(defun find-asm-label (name)
  (if (and (integerp name) (< -1 name +numbered-label-limit+))
      (find-numbered-label name)
      (let ((key (label-key name)))
        (unless *named-labels*
          (setq *named-labels* (make-hash-table :test 'equal)))
        (or (gethash key *named-labels*)
            (setf (gethash key *named-labels*) (make-asm-label key))))))

(defun asm-label-offset (label)
  (unless (asm-label-gap label)
    (asm-error "~a is neither a register nor a defined label" (asm-label-name label)))
  (+ (asm-label-position label) (gap-shift (asm-label-gap label))))

;;; Integers. No constant here is wider than 33 bits, so that all this works without bignums.

(define-inline fits-signed-p (integer bits)
  (let ((rest (ash integer (- 1 bits))))
    (or (eql rest 0) (eql rest -1))))

(define-inline fits-field-p (integer bits)
  (<= -1 (ash integer (- 1 bits)) 1))

(defun join-signed-halves (high low)
  (+ (ash (if (<= #x80000000 high #xffffffff) (- high #x100000000) high) 32) low))

(defun wrap-to-signed-64 (integer)
  "INTEGER as the processor sees it: from 2^63 up to 2^64 it counts as negative."
  (if (< integer #x100000000)
      integer
      (join-signed-halves (ash integer -32) (logand integer #xffffffff))))

;;; Expressions

(defun define-asm-operator (symbol arity function)
  "ARITY is the number of arguments, or NIL for one or more."
  (define-operand-word symbol :operator (cons arity function)))

(define-asm-operator '+ nil #'+)
(define-asm-operator '- nil #'-)
(define-asm-operator '* nil #'*)
(define-asm-operator 'lognot 1 #'lognot)
(define-operand-word 'label :label t)
(define-operand-word 'link :link t)

(defun parse-asm-operation (form)
  (let ((operator (asm-meaning (car form) :operator)))
    (unless (and operator
                 (consp (check-asm-list (cdr form)))
                 (eql (length (cdr form)) (or (car operator) (length (cdr form)))))
      (asm-error "~s is not an operand" form))
    (let ((arguments (mapcar #'parse-asm-expression (cdr form))))
      (if (every #'integerp arguments)
          (apply (cdr operator) arguments)
          (cons (cdr operator) arguments)))))

(defun parse-other-expression (form)
  "A layer extends this for strings and characters."
  (asm-error "~s is not an operand" form))

(defun parse-asm-expression (form)
  "FORM as an integer if it is constant, else as a label or a list (FUNCTION EXPRESSION...)."
  (cond ((integerp form) form)
        ((consp form)
         (if (eq (asm-kind (car form)) :label)
             (find-asm-label (sole-asm-argument form))
             (parse-asm-operation form)))
        ((eq (asm-kind form) :register)
         (asm-error "the register ~a cannot be part of this expression" (asm-spelling form)))
        ((and form (symbolp form)) (find-asm-label form))
        (t (parse-other-expression form))))

(defun parse-asm-constant (form)
  (let ((value (parse-asm-expression form)))
    (if (integerp value) value (asm-error "a constant is needed here, not a label"))))

(defun asm-expression-value (expression origin)
  "The value of EXPRESSION in the present layout, with the program's first byte at ORIGIN."
  (cond ((asm-label-p expression) (+ origin (asm-label-offset expression)))
        ((integerp expression) expression)
        ;; The linker adds the distance from the first byte.
        ((asm-link-p expression) origin)
        (t (apply (car expression)
                  (mapcar (lambda (argument) (asm-expression-value argument origin))
                          (cdr expression))))))
