;;;; The syntax :INFIX: arithmetic as it is written on paper, parsed by precedence climbing.

(defparameter *infix-operators*
  '(("||" or 1) ("&&" and 2)
    ("==" = 3 :none) ("!=" /= 3 :none)
    ("<" < 3 :none) ("<=" <= 3 :none) (">" > 3 :none) (">=" >= 3 :none)
    ("+" + 4) ("-" - 4) ("*" * 5) ("/" / 5) ("%" mod 5) ("^" expt 7 :right))
  "The spelling of each, its operator in Lisp, its precedence, and how it groups if not leftwards.")

(defconstant +prefix-precedence+ 6
  "Below that of ^, so that -x^2 is -(x^2).")

(defvar *infix-operator* nil
  "The row of an operator that has been read, but binds too loosely for the parser that read it.")

;;; Operands

(defun read-infix-word (stream)
  "Read a name or a number. Only the exponent of a number can have a sign within it."
  (flet ((read-part ()
           (read-while (lambda (char) (or (alphanumericp char) (find char "_.:"))) stream)))
    (let* ((text (read-part))
           (number-p (find (char text 0) "0123456789.")))
      (when (and number-p
                 (alpha-char-p (char text (1- (length text))))
                 (find (peek-inside stream) "+-"))
        (setq text (format nil "~a~c~a" text (read-char stream) (read-part))))
      (when (and number-p (not (number-syntax text 10)))
        (signal-reader-error stream "~a is not a number" text))
      (token-object (read-lisp-token (make-string-input-stream text)) stream nil))))

(defun read-infix-primary (stream)
  (let ((char (peek-significant stream)))
    (cond ((accept-char #\( stream) (read-infix-group stream))
          ((or (accept-char #\$ stream) (find char "\"#'")) (read stream t nil t))
          ((or (alphanumericp char) (find char "_.:"))
           (let ((word (read-infix-word stream)))
             (if (and (symbolp word) (accept-char #\( stream))
                 (cons word (read-comma-separated #'read-infix #\) stream))
                 word)))
          (t (signal-expected stream "an operand")))))

(defun read-infix-operand (stream)
  (cond ((accept-char #\- stream) `(- ,(read-infix stream +prefix-precedence+)))
        ((accept-char #\+ stream) (read-infix stream +prefix-precedence+))
        ((accept-char #\! stream) `(not ,(read-infix stream +prefix-precedence+)))
        (t (let ((form (read-infix-primary stream)))
             (loop while (accept-char #\[ stream)
                   do (setq form `(aref ,form ,@(read-comma-separated #'read-infix #\] stream))))
             form))))

;;; Operators

(defun read-infix-operator (stream)
  "Read the longest operator that comes next, and return its row. Return NIL if none does."
  (flet ((row (&rest chars)
           (assoc (coerce chars 'string) *infix-operators* :test #'string=)))
    (when (find (peek-significant stream) "|&=!<>+-*/%^")
      (let* ((char (read-char stream))
             (long (row char (peek-inside stream))))
        (cond (long (read-char stream) long)
              ((row char))
              (t (signal-reader-error stream "~c is not an operator" char)))))))

(defun next-infix-operator (stream)
  (or *infix-operator* (setq *infix-operator* (read-infix-operator stream))))

(defun read-infix (stream &optional (floor 0))
  "Read an expression whose operators have a precedence above FLOOR."
  (let ((form (read-infix-operand stream)))
    (loop for (nil operator precedence grouping) = (next-infix-operator stream)
          while (and operator (> precedence floor))
          do (setq *infix-operator* nil)
             (let ((right (read-infix stream (if (eq grouping :right) (1- precedence) precedence))))
               (setq form (list operator form right)))
             (when (and (eq grouping :none) (eql (third *infix-operator*) precedence))
               (signal-reader-error stream "comparisons do not chain; join them with &&")))
    form))

(defun read-infix-group (stream)
  (within-brackets (stream "expression")
    (let ((*infix-operator* nil))
      (prog1 (read-infix stream)
        (expect-char #\) stream "an operator or )")))))

(defun read-infix-form (stream sub-char number)
  (refuse-number stream sub-char number)
  (expect-char #\( stream "( after #i")
  (read-infix-group stream))

(define-syntax :infix
  "#i(1 + 2 * f(x)) is (+ 1 (* 2 (f x))). It has || && == != < <= > >= + - * / % ! ^ and a[i, j].
A Lisp form, such as a name with a hyphen, goes after $."
  ((#\# #\i) 'read-infix-form))
