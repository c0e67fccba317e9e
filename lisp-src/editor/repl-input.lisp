;;;; The console's input, when it comes from the line editor.
;;;;
;;;; The reader alone decides where a form ends, so every syntax works over several lines. Each line
;;;; goes to it when it is entered. If an earlier line is then changed, reading starts again.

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
