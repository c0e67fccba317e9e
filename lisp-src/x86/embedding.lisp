;;;; Assembly within Lisp and Lisp within that: #l, #a ... #e, and the places of the lines of #asm.

;;; #l

(defun statements-from-lisp (form stream)
  "Evaluates FORM. Returns the statements that it prints or, if none, those that it returns."
  (unless *read-suppress*
    (unless *read-eval*
      (signal-reader-error stream "#l cannot evaluate, because *read-eval* is false"))
    (let* ((value nil)
           (printed (with-output-to-string (*standard-output*)
                      (let ((*asm-interning* nil))
                        (setq value (eval form))))))
      (cond ((plusp (length printed)) (parse-assembly printed))
            ((stringp value) (parse-assembly value))
            ;; A definition returns its name, and adds nothing.
            ((symbolp value) '())
            ((consp value) (copy-list value))
            (t (signal-reader-error stream "#l gave ~s, which is neither instructions nor text"
                                    value))))))

(defun read-asm-lisp (stream)
  "Reads and evaluates forms up to a switch. Returns their statements, and the switch's letter."
  (let ((statements '()))
    (loop (dolist (form (case (peek-char t stream t nil t)
                          (#\; (read-line-comment stream #\;)
                               '())
                          (#\# (read-char stream)
                               (let ((letter (read-asm-switch stream)))
                                 (when letter
                                   (return-from read-asm-lisp
                                     (values (nreverse statements) letter))))
                               (multiple-value-list (funcall (get-macro-character #\#) stream #\#)))
                          (t (list (read stream t nil t)))))
            (setq statements (revappend (statements-from-lisp form stream) statements))))))

(defun read-placed-statements (stream)
  "Reads the rest of #asm( ... ), with a place before each statement."
  (multiple-value-bind (statements end) (read-asm-text stream t)
    (case end
      (#\) statements)
      (#\L (let ((spliced (statements-from-lisp (read stream t nil t) stream)))
             (nconc statements spliced (read-placed-statements stream))))
      (t (signal-reader-error stream "#~a cannot be used in #asm( ... )" (char-downcase end))))))

;;; #a ... #e

(defun read-asm-sections (stream letter)
  "Reads the rest of #a ... #e, from just after the switch with LETTER."
  (unless (eql letter #\E)
    (multiple-value-bind (statements end)
        (if (eql letter #\A) (read-asm-text stream nil) (read-asm-lisp stream))
      (nconc statements (read-asm-sections stream end)))))

(extend-function read-assembly (stream character rank) previous
  (if (and (null rank) (char<= (peek-char nil stream t nil t) #\Space))
      (let ((*asm-interning* t))
        (list 'quote (read-asm-sections stream #\A)))
      (funcall previous stream character rank)))

;;; An ASM form is plain data, so the places of its lines are kept aside until it is compiled.

(defvar *asm-blocks* '()
  "(STATEMENTS . THE-SAME-WITH-PLACES) for each #asm in the form last read from a file.")

(defvar *asm-blocks-place* nil
  "The place of the form that *ASM-BLOCKS* is about.")

(defun read-asm-block (stream)
  (let* ((placed (read-placed-statements stream))
         (statements (remove-if #'text-place-p placed)))
    (unless (eq *asm-blocks-place* *source-place*)
      (setq *asm-blocks-place* *source-place*
            *asm-blocks* '()))
    (when (and *source-place* (stream-source-p stream))
      (push (cons statements placed) *asm-blocks*))
    statements))

(extend-function expand-asm-macros (statements) previous
  (funcall previous (or (cdr (assoc statements *asm-blocks* :test #'equal)) statements)))

(defun check-placed-statements (statements)
  "STATEMENTS without their places. While those can still be blamed, it sees that all encode."
  (when (some #'text-place-p statements)
    (assemble-function statements))
  (remove-if #'text-place-p statements))
