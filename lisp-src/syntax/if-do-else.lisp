;;;; The syntax :IF-DO-ELSE: if (test) do (this) else (that), with no parentheses around it.
;;;;
;;;; A reader cannot put back what it has read, and only the DO tells this from Lisp's own IF. So a
;;;; list is read whole and then regrouped. Outside any list, the letter i is a macro character.

(defvar *within-list* nil)

(defun word-named-p (name object)
  (and (symbolp object) (string-equal object name)))

;;; Within a list

(defun conditional-next-p (items)
  (and (typep items '(cons (eql if) (cons t cons))) (word-named-p "DO" (third items))))

(defun take-grouped (items stream)
  "The first form that ITEMS spell, and the items after it."
  (cond ((or (atom items) (word-named-p "ELSE" (first items)))
         (signal-reader-error stream "a form must follow do, and else"))
        ((conditional-next-p items)
         (multiple-value-bind (then more) (take-grouped (cdddr items) stream)
           (if (and (consp more) (word-named-p "ELSE" (first more)))
               (multiple-value-bind (else more) (take-grouped (rest more) stream)
                 (values `(if ,(second items) ,then ,else) more))
               (values `(if ,(second items) ,then) more))))
        (t (values (first items) (rest items)))))

(defun read-regrouped-list (stream char)
  (let ((items (let ((*within-list* t))
                 (funcall (get-macro-character #\( nil) stream char))))
    ;; LOOP has these three words already.
    (unless (eq (first items) 'loop)
      (loop for tail on items
            when (conditional-next-p tail)
              do (setf (values (car tail) (cdr tail)) (take-grouped tail stream))
                 ;; Parentheses around it all do no harm.
                 (when (and (eq tail items) (null (rest tail)))
                   (setq items (first items)))))
    items))

;;; Outside any list

(defun peek-on-line (stream)
  "The next character after blanks, or NIL if the line has no more."
  (read-while (lambda (char) (member char '(#\Space #\Tab))) stream)
  (let ((char (peek-char nil stream nil)))
    (and (not (find char '(#\Newline #\Return #\;))) char)))

(defun expect-word (name stream)
  (peek-significant stream)
  (let ((word (read-while #'symbol-char-p stream)))
    (cond ((string-equal word name))
          ((string= word "") (signal-expected stream name))
          (t (signal-reader-error stream "expected ~a, but found ~a" name word)))))

(defun else-next-p (stream)
  ;; At the console, to look past the end of the line would be to wait for another.
  (find (if (eq (stream-kind stream) :console) (peek-on-line stream) (skip-to-form stream)) "eE"))

(defun read-conditional (stream)
  (within-brackets (stream "if")
    (let ((test (read stream t nil t)))
      (expect-word "do" stream)
      `(if ,test
           ,(read stream t nil t)
           ,@(when (else-next-p stream)
               (expect-word "else" stream)
               (list (read stream t nil t)))))))

(defun read-word-with-i (stream char)
  (unread-char char stream)
  (let ((token (read-lisp-token stream)))
    (if (and (not *within-list*) (string-equal (lisp-token-text token) "IF") (peek-on-line stream))
        (read-conditional stream)
        (token-object token stream nil))))

(define-syntax :if-do-else
  "if (test) do (this) else (that) is (if (test) (this) (that)). The else part may be left out."
  (#\( 'read-regrouped-list)
  (#\i 'read-word-with-i :non-terminating t)
  (#\I 'read-word-with-i :non-terminating t))
