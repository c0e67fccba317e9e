;;;; The REPL of the full system: its input comes from the line editor, and an error that can be
;;;; mended gets a REPL of its own.
;;;;
;;;; The reader alone decides where a form ends, so every syntax works over several lines. Each line
;;;; goes to it when it is entered. If an earlier line is then changed, reading starts again.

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

;;; Input

(define-transient *entry-prompt*
  "The prompt before the form being typed, or NIL if it started after another form on its line.")
(define-transient *entry-lines* "The lines that have followed that prompt, the latest first.")

(defun entry-prompt ()
  (or *entry-prompt* "...> "))

(defvar *repl-level* 0 "How many errors are waiting for a restart to be chosen.")

(defun give-input (stream text)
  "Make TEXT the buffer of STREAM, and return its length."
  (setf (stream-input stream) text)
  (length text))

(defun refill-for-program (stream)
  (let ((text (edit-entry (make-string (stream-column *console-output*) :initial-element #\Space)
                          '())))
    (case text
      ((nil) 0)
      (:cancel (call-without-keys 'signal-interrupt)
               (refill-for-program stream))
      (t (give-input stream text)))))

(defun refill-for-repl (stream)
  (multiple-value-bind (text whole-p) (edit-entry (entry-prompt) *entry-lines*)
    (let ((earlier (if whole-p (join-lines *entry-lines*) "")))
      (cond ((and (null text) (or (> *repl-level* 0) (eq *platform-name* :linux))) 0)
            ;; One stray key must not turn the machine off.
            ((null text) (format *console-output* "~%; (exit) turns the machine off~%")
                         (throw 'read-again ""))
            ((eq text :cancel) (setq *entry-lines* '())
                               (throw 'read-again ""))
            ((null *entry-prompt*) (give-input stream text))
            ((text-at-p earlier text 0)
             (give-input stream (first (push (subseq text (length earlier)) *entry-lines*))))
            (t (setq *entry-lines* (list text))
               (throw 'read-again text))))))

(defun refill-by-editing (stream)
  (call-with-keys (lambda ()
                    ;; The echo is off before the prompt, so that no answer is echoed twice.
                    (when *prompter*
                      (funcall *prompter*)
                      (flush-console))
                    (multiple-value-prog1 (if *prompter*
                                              (refill-for-repl stream)
                                              (refill-for-program stream))
                      (fetch-pasted-keys)))
                  (lambda () (refill-from-console stream))))

(setf (stream-refill *console-input*) 'refill-by-editing)

(defun prompt-for-form ()
  (setq *entry-lines* '()
        *entry-prompt* (format nil "~a~a> "
                               (or (first (package-other-names *package*))
                                   (package-primary-name *package*))
                               (if (> *repl-level* 0) (format nil " ~d" *repl-level*) "")))
  (format *console-output* "~&~a" *entry-prompt*))

(defun prompt-for-more ()
  (unless *entry-lines*
    (setq *entry-prompt* nil))
  (format *console-output* "~&~a" (continuation-prompt (entry-prompt))))

(defun read-entry (stream)
  "The next form that is typed, or *NO-OBJECT*; and its text, if it had lines of its own.
At the end of the input, STREAM itself."
  (loop
    (let ((text (catch 'read-again
                  (unless (let ((*prompter* 'prompt-for-form))
                            (skip-to-form stream))
                    (return stream))
                  (let ((typed nil))
                    (return (values (unwind-protect (read-typed-form stream)
                                      (remember-entry (setq typed (join-lines *entry-lines*))))
                                    (prog1 typed (setq *entry-lines* '()))))))))
      (setf (stream-index stream) 0
            (stream-line-start stream) 0
            (stream-limit stream) (give-input stream (if (string= text "") " " text))))))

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

(defun mendable-p (condition restarts outer-restarts)
  "Whether there is more to choose from than there was before the form was evaluated."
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
             'meet-repl-error 'run-inner-repl 'signal-interrupt 'evaluate-by-compiling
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

(defun print-banner ()
  (format t "Ringlet ~a. Type (help) for help, or (exit) to leave.~%" *version*))

(defun help ()
  "Print what there is to try, and the keys of the line editor."
  (format t "~&~a~%"
          "Type a form and press Enter. * ** *** are the last values, + ++ +++ the forms.

  (describe 'NAME)  (apropos \"TEXT\")   what a name means; which names there are
  (source 'NAME)    (ed 'NAME)         any definition, the system's too; edit it
  (revert 'NAME)                       bring back the one that was built in
  (ed \"FILE\")       (load \"FILE\")      edit a file; evaluate it
  (disassemble 'NAME)                  the machine code
  (explain '(lambda (x) (+ x 1)))      each step from text to bytes
  #asm(mov eax, 42)                    run instructions
  (save-image \"FILE\")                  keep all of this; FILE.efi can boot
  (rebuild :output \"DIR\")              compile the core from the source inside
  (exit)

  Tab      complete a name, or indent      Up Down   earlier lines and forms
  Ctrl-R   recall a form with this text    Ctrl-O    break the line
  Ctrl-A   start of the line               Ctrl-E    end of the line
  Ctrl-K   cut to the end                  Ctrl-U    cut to the start
  Ctrl-W   cut a word                      Ctrl-Y    put back what was cut
  Ctrl-L   clear the screen                Ctrl-C    drop the form, or stop a program")
  (values))
