;;;; The ways into Scheme: its REPL, and files.

(defun raise-lisp-failure (failure)
  "Ctrl-C passes the program's handlers, or a loop with a GUARD in it could not be stopped."
  (let ((object (error-from-lisp failure)))
    (when (and (not (failure-p failure)) (funcall 'typep failure 'keyboard-interrupt))
      (funcall 'drop-interrupted-keys)
      (setq *scheme-handlers* '()))
    (scheme-raise object)))

(defun call-catching-scheme-errors (function)
  "Call FUNCTION, within which Lisp's errors are Scheme's. Return NIL, or for one that nothing
handles, its message and its place."
  (let ((uncaught (catch 'uncaught-in-scheme
                    (let ((*error-handler* #'raise-lisp-failure)
                          (*scheme-handlers* '()))
                      ;; Where there are conditions, these would see an error before Scheme did.
                      (progv '(*handler-clusters* *debugger-hook*) '(nil nil)
                        (funcall function)
                        nil)))))
    (when uncaught
      (recover-from-error)
      (destructuring-bind (object place) uncaught
        (values (scheme-error-text (if (scheme-error-p object)
                                       object
                                       (make-scheme-error "nothing handles" (list object) nil)))
                place)))))

(defun load-scheme-stream (stream)
  (call-with-scheme-syntax
   (lambda () (map-source-forms (lambda (form) (scheme-eval (refuse-dot form stream))) stream))))

(defun load-scheme (path)
  (let ((stream (open-input-file path)))
    (unwind-protect (load-scheme-stream stream)
      (close stream))))

(defun run-scheme-file (path)
  (multiple-value-bind (message place) (call-catching-scheme-errors (lambda () (load-scheme path)))
    (when message
      (let ((*source-place* place))
        (error "~a" message)))))

(defun read-scheme-entry (stream)
  "The form that is typed next, *NO-OBJECT*, or at the end of the input STREAM itself."
  (cond ((fboundp 'read-entry) (values (funcall 'read-entry stream))) ; the line editor's
        ((let ((*prompter* 'prompt-for-form)) (skip-to-form stream)) (read-typed-form stream))
        (t stream)))

(defun take-scheme-turn (stream)
  (let ((form (refuse-dot (read-scheme-entry stream) stream)))
    (cond ((eq form stream) (fresh-line *console-output*)
                            (throw 'leave-scheme nil))
          ((not (eq form *no-object*))
           (dolist (value (remove :unspecified (multiple-value-list (scheme-eval form))))
             (fresh-line)
             (print-scheme value t *standard-output*)
             (terpri))))))

(defun run-scheme-repl (stream)
  (loop
    (let ((*source-place* nil)
          (start (stream-place stream)))
      (multiple-value-bind (message place)
          (call-catching-scheme-errors
           (lambda () (call-with-scheme-syntax (lambda () (take-scheme-turn stream)))))
        (cond ((null message))
              ;; A console that fails at the prompt would fail there for ever.
              ((string= start (stream-place stream)) (error "~a" message))
              (t (fresh-line *console-output*)
                 (format *console-errors* "~a~aerror: ~a~%"
                         (or place "") (if place ": " "") message)))))))

(define-procedures
  (load (path) (for-effect (load-scheme (the-string path))))
  (exit (&optional (status nil status-p))
    (unless status-p
      (throw 'leave-scheme nil))
    (leave-lisp (cond ((integerp status) (logand status 255))
                      ((truep status) 0)
                      (t 1)))))

(defun ringlet::scheme (&optional file)
  "Run the Scheme program in FILE or, without one, a Scheme REPL. In Scheme, (exit) returns from
this, and (exit STATUS) ends the system."
  (catch 'leave-scheme
    (if file
        (run-scheme-file file)
        (run-scheme-repl *console-input*)))
  (values))

(export 'ringlet::scheme "RINGLET")

(defun read-rest-as-scheme (stream char)
  (unread-char char stream)
  (load-scheme-stream stream)
  (values))

(defmacro rest-is-scheme ()
  "Have the rest of the file that is being loaded, from its next parenthesis, run as Scheme."
  '(progn (setq *readtable* (copy-readtable))
          (set-macro-character #\( 'read-rest-as-scheme)))
