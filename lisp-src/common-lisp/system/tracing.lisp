;;;; TRACE, STEP and DRIBBLE.

(defvar *traced-functions* nil
  "(NAME FUNCTION WRAPPER) for each traced name, the latest first.")

(defvar *trace-depth* 0
  "How many traced calls are running, or NIL while a line of the trace is printed.")

(defun print-trace-line (control &rest arguments)
  (let ((depth *trace-depth*)
        (*trace-depth* nil))
    (format *trace-output* "~&~v@t~d: ~?~%" (* 2 (1+ (min depth 20))) depth control arguments)))

(defun call-traced (name function arguments)
  (cond (*trace-depth*
         (print-trace-line "~s" (cons name arguments))
         (let ((values (let ((*trace-depth* (1+ *trace-depth*)))
                         (multiple-value-list (apply function arguments)))))
           (print-trace-line "~s returned~{ ~s~}" name values)
           (values-list values)))
        (t (apply function arguments))))

(defun trace-entry (name)
  (assoc name *traced-functions* :test #'equal))

(defun untrace-function (name)
  (let ((entry (trace-entry name)))
    (setq *traced-functions* (remove entry *traced-functions*))
    (when (and entry (eq (defined-function name) (third entry)))
      (setf (car (function-cell name)) (second entry)))))

(defun top-level-defun (form name)
  "The DEFUN of NAME that FORM is, or has as a top-level form. One in a LET could be a closure."
  (case (and (consp form) (first form))
    (defun (and (equal (second form) name) form))
    ((progn eval-when) (some (lambda (part) (top-level-defun part name))
                             (reverse (inner-forms form))))))

(defun traceable-function (name)
  "The function NAME. A function calls itself directly, so one of the user's that may do so is
compiled again, to go through its cell."
  (let* ((origin (find-origin name :function))
         (form (and (consp origin) (top-level-defun (car origin) name))))
    (if (and form (occurs-in-tree-p name (cdddr form)))
        (destructuring-bind (lambda-list &body body)
            (rest (inline-lambda name (third form) (cdddr form)))
          (handler-bind ((warning #'muffle-warning))
            (compile nil `(lambda ,lambda-list (declare (%name ,name) (notinline ,name)) ,@body))))
        (fdefinition name))))

(defun trace-function (name)
  "Only the cell of NAME changes, so that this does not count as a new definition."
  (untrace-function name)
  (when (operator-p name)
    (error "~s is a macro or a special operator, so it cannot be traced" name))
  (let* ((function (traceable-function name))
         (wrapper (lambda (&rest arguments)
                    (call-traced name function arguments))))
    (push (list name (fdefinition name) wrapper) *traced-functions*)
    (setf (car (function-cell name)) wrapper)
    name))

;; A name stays traced when it is defined again, and FDEFINITION sees through the wrapper.

(extend-function %set-function (name function) previous
  (let ((traced (trace-entry name)))
    (when traced
      (untrace-function name))
    (funcall previous name function)
    (when (and traced (defined-function name))
      (trace-function name))
    function))

(defun untraced-function (name)
  (let ((entry (trace-entry name)))
    (if entry (second entry) (defined-function name))))

(extend-function fdefinition (name) previous
  "The global function called NAME."
  (or (and *traced-functions* (untraced-function name))
      (funcall previous name)))

(defun traced-names ()
  (reverse (mapcar #'first *traced-functions*)))

(defmacro trace (&rest names)
  "Print each call of the functions NAMES, and its values, on *TRACE-OUTPUT*. Calls that were
compiled in line do not show. With no name, list those that are traced."
  (if names
      `(mapcar #'trace-function ',names)
      '(traced-names)))

(defmacro untrace (&rest names)
  "Stop tracing the functions NAMES, or all functions."
  `(progn (mapc #'untrace-function ,(if names `',names '(traced-names)))
          t))

(defmacro step (form)
  "Evaluate FORM. All code is compiled, so this does not stop on the way; see TRACE."
  `(let () (progn ,form)))

;;; Transcripts

(defvar *dribble* nil
  "NIL, or the file of the transcript and the three standard streams as they were before it.")

(defun dribble (&optional pathname)
  "Copy all that passes through the standard streams to the end of the file PATHNAME. With no
argument, stop."
  (when *dribble*
    (destructuring-bind (file input output errors) (shiftf *dribble* nil)
      (setq *standard-input* input
            *standard-output* output
            *error-output* errors)
      (close file)))
  (when pathname
    (let ((file (open pathname :direction :output :if-exists :append :if-does-not-exist :create)))
      (setq *dribble* (list file *standard-input* *standard-output* *error-output*)
            *standard-input* (make-echo-stream *standard-input* file)
            *standard-output* (make-broadcast-stream *standard-output* file)
            *error-output* (make-broadcast-stream *error-output* file))))
  (values))

;; The REPL reads the console itself, so its forms do not pass through the echo stream.
(extend-function evaluate-and-print (form) previous
  (when *dribble*
    (let ((*print-circle* t))
      (format (first *dribble*) "~&> ~s~%" form)))
  (funcall previous form))
