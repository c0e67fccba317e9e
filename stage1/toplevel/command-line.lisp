;;;; The command line, and the function that the system starts in.

(defvar *version* "0.1.0")

(defvar *options*
  '(("--load" ("FILE") "load FILE")
    ("--eval" ("FORM") "evaluate FORM")
    ("--quit" () "exit after the other options, and start no REPL")
    ("--script" ("FILE") "load FILE and exit; the words after it are in *arguments*")
    ("--heap" ("SIZE") "limit the heap to SIZE bytes, such as 256M")
    ("--stack" ("SIZE") "limit the stack to SIZE bytes, such as 8M")
    ("--rebuild" ("SOURCE-DIR" "OUT-DIR") "compile SOURCE-DIR/stage1 to OUT-DIR/lisp and core.efi")
    ("--version" () "print the version and exit")
    ("--help" () "print this text and exit"))
  "The name of each option, the names of its arguments, and what it does.")

(defun print-usage ()
  (format t "usage: lisp [OPTION]...~%~%With no option, starts a REPL.~%~%")
  (dolist (option *options*)
    (format t " ")
    (dolist (word (cons (first option) (second option)))
      (format t " ~a" word))
    (dotimes (index (- 32 (stream-column *standard-output*)))
      (format t " "))
    (format t "~a~%" (third option))))

(defun refuse-command-line (control &rest arguments)
  (format *console-errors* "lisp: ~a; see lisp --help~%" (apply #'format nil control arguments))
  (leave-lisp 2))

(defun parse-byte-size (text)
  "The bytes that TEXT stands for: digits, then perhaps K, M or G."
  (let* ((end (index-past-digits text 0 10))
         (unit (position (subseq text end) '("" "K" "M" "G") :test #'string-equal))
         (number (and unit (> end 0) (parse-fixnum text end 10))))
    (unless (and number (< 0 number (ash 1 (- 47 (* 10 unit)))))
      (refuse-command-line "~s is not a size, such as 256M" text))
    (ash number (* 10 unit))))

(defun parse-command-line (words)
  "The list of (OPTION ARGUMENT...) that WORDS hold. Leaves the words for a script in *ARGUMENTS*."
  (let ((commands '()))
    (while (and words (not (equal (caar commands) "--script")))
      (let* ((name (pop words))
             (option (or (assoc name *options* :test #'string=)
                         (refuse-command-line "there is no option ~a" name)))
             (command (list name)))
        (dolist (parameter (second option))
          (unless words
            (refuse-command-line "~a needs its ~a" name parameter))
          (push (pop words) command))
        (push (nreverse command) commands)))
    (setq *arguments* words)
    (nreverse commands)))

(defun evaluate-option (text)
  (let ((stream (make-string-input-stream text)))
    (setf (stream-name stream) "--eval")
    (let ((form (read stream)))
      (when (skip-to-form stream)
        (error "--eval takes one form, but more follows it in ~s" text))
      (eval form))))

(defun run-setting-option (name &optional argument other)
  "Carries out an option that comes before all work, wherever it stands."
  (declare (ignore other))
  (cond ((string= name "--heap") (set-heap-limit (parse-byte-size argument)))
        ((string= name "--stack") (set-stack-limit (parse-byte-size argument)))
        ((string= name "--help") (print-usage) (leave-lisp 0))
        ((string= name "--version") (format t "Ringlet ~a~%" *version*) (leave-lisp 0))))

(defun run-working-option (name &optional argument other)
  (cond ((or (string= name "--load") (string= name "--script")) (load argument))
        ((string= name "--eval") (evaluate-option argument))
        ((string= name "--rebuild") (rebuild-core argument other))))

(defun print-banner ()
  (format t "Ringlet ~a. Type (exit) to leave.~%" *version*))

(defun run-command-line ()
  (let* ((commands (parse-command-line *arguments*))
         (repl-p (not (some (lambda (name) (assoc name commands :test #'string=))
                            '("--quit" "--script" "--rebuild"))))
         (interactive-p (and repl-p (platform-interactive-p))))
    (dolist (command commands)
      (apply #'run-setting-option command))
    (when interactive-p
      (print-banner))
    ;; After an error, a person gets the REPL to look around in, and a program gets a status.
    (unless (or (call-with-error-report (lambda ()
                                          (dolist (command commands)
                                            (apply #'run-working-option command))))
                interactive-p)
      (leave-lisp 1))
    (when repl-p
      (serve-console))))

(defun toplevel ()
  "Does what the command line asks for, and exits."
  (run-as-script #'run-command-line))
