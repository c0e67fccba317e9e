;;;; The compiler's table of contents, and the program that its passes hand on.

(defvar *passes*
  '(expand-macros analyze-variables convert-closures linearize-procedures infer-types
    allocate-registers lay-out-code)
  "The steps from a form to assembly, in order. Each takes a program and returns one.")

(defstruct (program (:constructor make-program (form environment)))
  "One lambda form with all that it holds, on its way to machine code."
  form
  environment
  procedures                            ; The outermost comes first.
  (keyed-types nil)
  (label-count 0)
  (entries nil)                         ; The labels that are called.
  (safepoints nil)
  (source-notes nil)                    ; (LABEL . NODE) where the code for NODE starts.
  (instructions nil))

(defvar *program* nil)

(defun run-passes (form environment)
  (let ((*program* (make-program form environment)))
    (dolist (pass *passes* *program*)
      (setq *program* (funcall pass *program*)))))

(defun main-procedure (program)
  (first (program-procedures program)))

;;; Warnings

(defvar *warning-handler* 'print-warning
  "Takes a control string and a list of arguments.")

(defun compiler-warning (control &rest arguments)
  (funcall *warning-handler* control arguments))
