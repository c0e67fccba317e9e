;;;; The read-eval-print loop.

(defvar * nil "The first value of the last form at the REPL.")

(defun print-prompt (label)
  (format *console-output* "~&~a> " label))

(defun prompt-for-form ()
  (print-prompt (or (first (package-other-names *package*)) (package-primary-name *package*))))

(defun prompt-for-more ()
  (print-prompt "..."))

(defun discard-typed-line (stream blanks-only-p)
  "Drops what is left of the line last typed, or with BLANKS-ONLY-P just its leading whitespace."
  (while (and (< (stream-index stream) (stream-limit stream))
              (or (not blanks-only-p)
                  (eq (char-syntax-kind (stream-peek stream) *readtable*) :whitespace)))
    (stream-take stream)))

(defun read-typed-form (stream)
  "Reads the form that is next in STREAM. The rest of a line that could not be read is dropped."
  (let ((*prompter* #'prompt-for-more)
        (read-p nil))
    (unwind-protect
         (prog1 (read-top-level-step stream)
           (setq read-p t))
      ;; The newline goes too, so that a form which reads a line waits for a new one.
      (discard-typed-line stream read-p))))

(defun remember-results (form results)
  "Keeps the history of the REPL. A layer redefines this to keep more of it."
  (declare (ignore form))
  (setq * (first results)))

(defun evaluate-and-print (form)
  (let ((results (multiple-value-list (eval form))))
    (remember-results form results)
    (dolist (result results)
      (fresh-line)
      (prin1 result)
      (terpri))))

(defun repair-repl-variables ()
  "Undoes an assignment that would make every later line fail before it was read."
  (unless (memq *package* *packages*)
    (setq *package* (or (find-package "CL-USER") *core-package*))
    (format *console-errors* "~&; *package* was not a package, and has been reset~%"))
  (unless (readtablep *readtable*)
    (setq *readtable* (copy-readtable nil))
    (format *console-errors* "~&; *readtable* was not a readtable, and has been reset~%"))
  (unless (and (integerp *read-base*) (<= 2 *read-base* 36))
    (setq *read-base* 10)
    (format *console-errors* "~&; *read-base* was not a radix, and has been reset~%")))

(defun serve-console ()
  "Reads, evaluates and prints the forms typed at the console, until its input ends."
  (let ((stream *console-input*)
        (state :prompting))
    (flet ((take-turn ()
             (when (let ((*prompter* #'prompt-for-form))
                     (skip-to-form stream))
               (setq state :working)
               (let ((form (read-typed-form stream)))
                 (unless (eq form *no-object*)
                   (evaluate-and-print form))))))
      (loop
        (repair-repl-variables)
        (setq state :prompting)
        (let ((fine-p (call-with-error-report #'take-turn)))
          ;; A console that fails at the prompt would fail there for ever.
          (when (eq state :prompting)
            (unless fine-p
              (leave-lisp 1))
            (fresh-line *console-output*)
            (return)))))))
