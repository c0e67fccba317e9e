;;;; The # forms that the core's own source does without.

(defun read-uninterned-symbol (stream sub-char number)
  (refuse-number stream sub-char number)
  (let ((token (read-lisp-token (designated-input stream))))
    (cond (*read-suppress* nil)
          ((lisp-token-colons token)
           (signal-reader-error stream "#:~a has a misplaced colon" (lisp-token-text token)))
          (t (make-symbol (lisp-token-text token))))))

(defun read-in-radix (stream sub-char radix)
  (declare (ignore sub-char))
  (read-rational stream radix))

(defun read-octal (stream sub-char number)
  (refuse-number stream sub-char number)
  (read-rational stream 8))

(defvar *read-eval* t "Whether #. may evaluate a form.")

(defun read-evaluated (stream sub-char number)
  (refuse-number stream sub-char number)
  (let* ((*backquote-depth* 0)
         (form (read-inner-object stream)))
    (cond (*read-suppress* nil)
          (*read-eval* (values (eval form)))
          (t (signal-reader-error stream "#. is not allowed while *read-eval* is false")))))

(defvar *features* (list :ringlet :x86-64)
  "The symbols that are true for #+ and #-.")

(defun feature-true-p (expression stream)
  (flet ((true-p (part) (feature-true-p part stream)))
    (let ((operator (and (consp expression) (null (cdr (last expression))) (car expression))))
      (cond ((symbolp expression) (memq expression *features*))
            ((memq operator '(:and and)) (every #'true-p (rest expression)))
            ((memq operator '(:or or)) (some #'true-p (rest expression)))
            ((and (memq operator '(:not not)) (= (length expression) 2))
             (not (true-p (second expression))))
            (t (signal-reader-error stream "~s is not a feature expression" expression))))))

(defun read-if-feature (stream wanted-p)
  (let ((expression (let ((*package* *keyword-package*)
                          (*read-suppress* nil))
                      (read-inner-object stream))))
    (if (eq (not wanted-p) (not (feature-true-p expression stream)))
        (read-inner-object stream)
        (let ((*read-suppress* t))
          (read-inner-object stream)
          (values)))))

(defun read-with-feature (stream sub-char number)
  (refuse-number stream sub-char number)
  (read-if-feature stream t))

(defun read-without-feature (stream sub-char number)
  (refuse-number stream sub-char number)
  (read-if-feature stream nil))

(defun read-unreadable (stream sub-char number)
  (declare (ignore number))
  (if (eql sub-char #\<)
      (signal-reader-error stream "an object printed as #<...> cannot be read back")
      (signal-reader-error stream "# cannot be followed by ~s" sub-char)))

(defun add-standard-syntax (sub-char function)
  "Gives # the SUB-CHAR, in the standard readtable and in the current one."
  (dolist (readtable (list *standard-readtable* *readtable*))
    (set-dispatch-macro-character #\# sub-char function readtable)))

(dolist (row '((read-unreadable #\< #\) #\Space #\Newline #\Tab #\Return #\Page #\Backspace)
               (read-uninterned-symbol #\:)
               (read-in-radix #\R)
               (read-octal #\O)
               (read-evaluated #\.)
               (read-with-feature #\+)
               (read-without-feature #\-)))
  (dolist (sub-char (rest row))
    (add-standard-syntax sub-char (first row))))
