;;;; The reader macros for assembly: #asm( ... ), #a ... #e, and #l within either.

(defun copy-asm-until (closer stream output)
  "Copies characters to OUTPUT up to CLOSER or the end of the line, whichever is first."
  (loop (let ((character (write-char (read-char stream t nil t) output)))
          (when (or (eql character closer) (eql character #\Newline))
            (return)))))

(defun read-asm-switch (stream)
  "After a #, takes the letter of #a, #l or #e and returns it in upper case. Else returns NIL."
  (let ((letter (find (char-upcase (peek-char nil stream t nil t)) "ALE")))
    (when letter
      (read-char stream))
    letter))

(defun copy-asm-text (stream output parenthesized-p)
  "Copies text up to a switch, or if PARENTHESIZED-P an unmatched ). Returns the letter or that."
  (let ((depth 0))
    (loop (let ((character (read-char stream t nil t)))
            (case character
              (#\# (let ((letter (read-asm-switch stream)))
                     (when letter
                       (return letter))))
              (#\( (incf depth))
              (#\) (when (and (minusp (decf depth)) parenthesized-p)
                     (return character))))
            (write-char character output)
            (case character
              (#\; (copy-asm-until #\Newline stream output))
              ((#\' #\" #\`) (copy-asm-until character stream output)))))))

(defun read-asm-text (stream parenthesized-p)
  "Reads a stretch of assembly text. Returns its statements, and what ended it. If
PARENTHESIZED-P, each has its place before it, and the place of a #l that ends them comes last."
  (let ((output (make-string-output-stream))
        (line (stream-line stream)))
    ;; With these blanks, a column of the text is a column of the file.
    (dotimes (column (stream-input-column stream))
      (write-char #\Space output))
    (let* ((end (copy-asm-text stream output parenthesized-p))
           (text (get-output-stream-string output))
           (*asm-stream* stream)
           (*asm-file-name* (stream-name stream))
           (*asm-first-line* line)
           (*source-place* (if (stream-source-p stream) nil *source-place*)))
      (values (nconc (and (not *read-suppress*) (parse-assembly text parenthesized-p))
                     (and parenthesized-p (eql end #\L)
                          (list (make-text-place (concatenate 'string text "#l") (length text)))))
              end))))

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

(defun read-asm-block (stream)
  "Reads the rest of #asm( ... )."
  (multiple-value-bind (statements end) (read-asm-text stream t)
    (case end
      (#\) statements)
      (#\L (let ((spliced (statements-from-lisp (read stream t nil t) stream)))
             (nconc statements spliced (read-asm-block stream))))
      (t (signal-reader-error stream "#~a cannot be used in #asm( ... )" (char-downcase end))))))

(defvar *asm-blocks-place* nil
  "The place of the form that *ASM-BLOCKS* is about.")

(defun note-asm-block (placed stream)
  "The statements of PLACED. Their places are kept aside, for an error in compiling them."
  (let ((statements (remove-if #'text-place-p placed)))
    (unless (eq *asm-blocks-place* *source-place*)
      (setq *asm-blocks-place* *source-place*
            *asm-blocks* '()))
    (when (and *source-place* (stream-source-p stream))
      (push (cons statements placed) *asm-blocks*))
    statements))

(defun read-asm-sections (stream letter)
  "Reads the rest of #a ... #e, from just after the switch with LETTER."
  (unless (eql letter #\E)
    (multiple-value-bind (statements end)
        (if (eql letter #\A) (read-asm-text stream nil) (read-asm-lisp stream))
      (nconc statements (read-asm-sections stream end)))))

(defun read-assembly (stream character rank)
  (declare (ignore character))
  (let ((*asm-interning* t))
    (cond (rank (read-array stream rank))
          ((char<= (peek-char nil stream t nil t) #\Space)
           (list 'quote (read-asm-sections stream #\A)))
          ((every (lambda (letter) (eql (char-upcase (read-char stream t nil t)) letter)) "SM(")
           (cons 'asm (note-asm-block (read-asm-block stream) stream)))
          (t (signal-reader-error stream "#a must be followed by a space, or be #asm( or #2A(")))))

(set-dispatch-macro-character #\# #\A #'read-assembly *standard-readtable*)
