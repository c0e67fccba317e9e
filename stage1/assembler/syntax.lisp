;;;; The reader macro #asm( ... ). lisp-src/x86/embedding.lisp adds #l and #a ... #e.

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

(defun read-asm-block (stream)
  "Reads the rest of #asm( ... ). A layer redefines this, for #l."
  (multiple-value-bind (statements end) (read-asm-text stream t)
    (unless (eql end #\))
      (signal-reader-error stream "#~a needs a layer that the core has not loaded" end))
    (remove-if #'text-place-p statements)))

(defun read-assembly (stream character rank)
  (declare (ignore character))
  (let ((*asm-interning* t))
    (cond (rank (read-array stream rank))
          ((char<= (peek-char nil stream t nil t) #\Space)
           (signal-reader-error stream "#a ... #e needs a layer that the core has not loaded"))
          ((every (lambda (letter) (eql (char-upcase (read-char stream t nil t)) letter)) "SM(")
           (cons 'asm (read-asm-block stream)))
          (t (signal-reader-error stream "#a must be followed by a space, or be #asm( or #2A(")))))

(set-dispatch-macro-character #\# #\A 'read-assembly *standard-readtable*)
