;;;; The REPL of the full system. An error that can be mended gets a REPL of its own.

(defvar ** nil "The value that * had before.")
(defvar *** nil "The value that ** had before.")
(defvar + nil "The last form that was evaluated at the REPL.")
(defvar ++ nil "The value that + had before.")
(defvar +++ nil "The value that ++ had before.")
(defvar - nil "The form that is being evaluated at the REPL.")
(defvar / nil "A list of the values of the last form at the REPL.")
(defvar // nil "The value that / had before.")
(defvar /// nil "The value that // had before.")

(defun remember-results (form results)
  (shiftf +++ ++ + form)
  (shiftf /// // / results)
  (shiftf *** ** * (first results)))

;;; Errors

(defvar *offered-restarts* '()
  "The restarts that were listed with the error of this level, in the order of their numbers.")

(defconstant +deepest-repl-level+ 8)

(defun restart-text (restart)
  (format nil "~@[[~a] ~]~a" (restart-name restart) restart))

(defun print-restarts (restarts stream)
  (format stream "~&restarts:~%")
  (loop for restart in restarts
        for number from 0
        do (format stream "  :~d  ~a~%" number (restart-text restart))))

(defun typing-mistake-p (condition)
  "Whether CONDITION is about a name in the very form that was typed, which is best typed again."
  (and (typep condition '(or unbound-variable undefined-function))
       (names-near-top-p (cell-error-name condition) - 4)))

(defun mendable-p (condition restarts outer-restarts)
  "Whether there is more to choose from than there was before the form was evaluated."
  (when (typing-mistake-p condition)
    (setq restarts (member-if-not (lambda (name) (memq name '(use-value store-value))) restarts
                                  :key #'restart-name)))
  (and (not (eq (first restarts) (first outer-restarts)))
       (not (typep condition 'storage-condition))
       (< *repl-level* +deepest-repl-level+)))

(defun run-inner-repl (restarts)
  "A REPL inside the error, shielded from what the program has bound. It does not return."
  (format *console-errors* "Type :NUMBER to choose one, or :top for the top level. ~a~%"
          "Forms are evaluated here meanwhile.")
  (let ((*repl-level* (1+ *repl-level*))
        (*offered-restarts* restarts)
        (*standard-input* *console-input*)
        (*standard-output* *console-output*)
        (*error-output* *console-errors*)
        (*undefined-functions* :no-unit)
        (*source-place* nil)
        (*prompter* nil)
        (*read-suppress* nil)
        (*backquote-depth* 0)
        (*print-depth* 0))
    (while (repl-turn)))
  (throw 'top-level t))

(defun meet-repl-error (condition outer-restarts)
  "Report CONDITION. Returns if there is nothing to do but to give the form up."
  (when (typep condition 'keyboard-interrupt)
    (drop-interrupted-keys))
  (report-failure condition)
  (let ((restarts (compute-restarts condition)))
    (cond ((mendable-p condition restarts outer-restarts)
           (print-restarts restarts *console-errors*)
           (run-inner-repl restarts))
          (t (format *console-errors* "restart taken: ~a~%"
                     (restart-text (first outer-restarts)))))))

(defun evaluate-with-restarts (form)
  "Evaluate FORM and print its values. The innermost restart gives it up, as most errors must."
  (let* ((outer-restarts (compute-restarts))
         (outer-handler *error-handler*)
         (*error-handler* (lambda (condition)
                            (let ((*error-handler* outer-handler))
                              (meet-repl-error condition outer-restarts))
                            (invoke-restart (first outer-restarts)))))
    (setq - form)
    (or (run-repl-command form) (evaluate-and-print form))))

(defun evaluate-at-repl (form)
  (if (= *repl-level* 0)
      (with-simple-restart (abort "Return to the top level.")
        (evaluate-with-restarts form))
      (with-simple-restart (:level "Return to level ~d." *repl-level*)
        (evaluate-with-restarts form)))
  (recover-from-error))

(defun run-repl-command (form)
  "Within an error, carry out :TOP or the number of a restart. Return false for any other FORM."
  (when (and (> *repl-level* 0) (keywordp form))
    (let* ((name (symbol-name form))
           (number (and (every #'digit-char-p name) (parse-integer name :junk-allowed t))))
      (cond ((eq form :top) (throw 'top-level t))
            (number (invoke-restart-interactively
                     (or (nth number *offered-restarts*) (error "there is no restart ~d" number)))
                    t)))))

(setq *hidden-frames*
      (list* 'call-with-origin 'evaluate-at-repl 'evaluate-with-restarts 'repl-turn
             'meet-repl-error 'run-inner-repl 'signal-interrupt 'evaluate-by-compiling 'run-repl
             *hidden-frames*))

;;; The loop

(defun repl-turn ()
  "Read, evaluate and print one form. Return false at the end of the input."
  (repair-repl-variables)
  (let ((stream *console-input*)
        (line (stream-line *console-input*))
        (index (stream-index *console-input*))
        (more-p t))
    (unless (or (call-with-error-report
                 (lambda ()
                   (multiple-value-bind (form text) (read-entry stream)
                     (cond ((eq form stream) (setq more-p nil))
                           ((not (eq form *no-object*))
                            (remember-form-text form text)
                            (evaluate-at-repl form))))))
                (/= line (stream-line stream))
                (/= index (stream-index stream)))
      ;; A console that fails before it gives anything would fail for ever.
      (leave-lisp 1))
    (unless more-p
      (fresh-line *console-output*))
    more-p))

(defun run-repl ()
  "Read, evaluate and print the forms typed at the console, until its input ends."
  (when (catch 'top-level (repl-turn))
    ;; By its name, so that a new definition of the loop takes over at once.
    (funcall (fdefinition 'run-repl))))

(defun serve-console ()
  "A mistake that escapes a user's own RUN-REPL must not end the system. The built-in loop then
takes one form, which may mend or revert it."
  (while (and (not (call-with-error-report 'run-repl))
              (catch 'top-level (repl-turn)))))
