;;;; COMPILE, COMPILE-FILE, and the standard's rules for top-level forms.

(defun call-counting-warnings (function)
  "Return the value of FUNCTION, whether it warned, and whether of more than style."
  (let ((warned nil)
        (failed nil))
    (handler-bind ((warning (lambda (condition)
                              ;; One that the caller muffles does not count.
                              (signal condition)
                              (setq warned t)
                              (unless (typep condition 'style-warning)
                                (setq failed t))
                              (print-warning-condition condition)
                              (muffle-warning condition))))
      (values (call-with-requested-unit function nil) warned failed))))

(defun compile (name &optional (definition (or (and (symbolp name) (macro-function name))
                                               (fdefinition name))))
  "Make a function of DEFINITION, a lambda form or a function. Return it if NAME is NIL, and else
define NAME as it. The other values tell whether there were warnings, and any not of style."
  (multiple-value-bind (function warned failed)
      (cond ((functionp definition) (values definition nil nil))
            ((lambda-form-p definition)
             (call-counting-warnings (lambda () (compile-function definition nil))))
            (t (reject-argument definition '(or function (cons (eql lambda)))
                                "a function or a lambda form")))
    (cond ((null name))
          ((and (symbolp name) (macro-function name))
           (unless (eq function (macro-function name))
             (setf (macro-function name) function)))
          ((not (eq function (defined-function name))) (setf (fdefinition name) function)))
    (values (or name function) warned failed)))

;;; Files

(defvar *compile-file-pathname* nil
  "The pathname of the file that is being compiled, or NIL.")

(defvar *compile-file-truename* nil
  "The truename of the file that is being compiled, or NIL.")

(defvar *compile-verbose* nil
  "The default for the :VERBOSE of COMPILE-FILE.")

(defvar *compile-print* nil
  "The default for the :PRINT of COMPILE-FILE.")

(defun compile-top-level-forms (forms environment also-now)
  (dolist (form forms)
    (compile-top-level-form form environment also-now)))

(defun compile-top-level-body (body environment also-now)
  (with-declarations (forms specifiers body)
    (compile-top-level-forms forms (declare-specials specifiers environment) also-now)))

(defun compile-top-level-eval-when (situations forms environment also-now)
  (flet ((given-p (name old-name)
           (or (memq name situations) (memq old-name situations))))
    (let ((now (or (given-p :compile-toplevel 'compile) (and also-now (given-p :execute 'eval)))))
      (cond ((given-p :load-toplevel 'load) (compile-top-level-forms forms environment now))
            (now (evaluate-each forms environment))))))

(defun dump-top-level-form (form environment)
  ;; Without its folder, so that the output is the same wherever the source lies.
  (dump-text :place (subseq *source-place* (1+ (or (position #\/ *source-place* :from-end t) -1))))
  (dump-form form environment))

(defun compile-top-level-form (form environment also-now)
  "ALSO-NOW is the mode that the standard calls compile-time-too."
  (case (and (consp form) (first form))
    (progn (compile-top-level-forms (rest form) environment also-now))
    (locally (compile-top-level-body (rest form) environment also-now))
    (macrolet
     (compile-top-level-body (cddr form) (enter-macros (second form) environment) also-now))
    (symbol-macrolet
     (compile-top-level-body (cddr form) (enter-symbol-macros (second form) environment) also-now))
    (eval-when (compile-top-level-eval-when (second form) (cddr form) environment also-now))
    (t (let ((step (macro-step form environment)))
         (cond (step (compile-top-level-form (first step) environment also-now))
               (t (when also-now
                    (evaluate form environment))
                  (dump-top-level-form form environment)))))))

;;; A function that the file defines is not defined yet, but deserves no warning.

(defun accessor-names (slots)
  (loop for slot in slots
        append (loop for (option name) on (and (consp slot) (rest slot)) by #'cddr
                     when (memq option '(:reader :writer :accessor))
                       collect name
                     when (eq option :accessor)
                       collect `(setf ,name))))

(macrolet ((note-names (names &rest definers)
             `(progn ,@(loop for definer in definers
                             collect `(extend-macro ,definer (form expansion)
                                        (when *dumper*
                                          (dolist (name ,names)
                                            (push name (dumper-names *dumper*))))
                                        expansion)))))
  (note-names (list (second form)) defun defgeneric defmethod)
  (note-names (accessor-names (fourth form)) defclass define-condition))

(defun note-file-calls (dumper)
  (let ((defined (make-hash-table :test 'equal)))
    (dolist (name (dumper-names dumper))
      (setf (gethash name defined) t))
    (loop for (name . place) in (reverse (dumper-calls dumper))
          unless (or (defined-function name) (gethash name defined))
            do (let ((*source-place* place))
                 (note-undefined-function name)))))

;;; The whole file

(defun kept-source (stream name)
  "What a compiled file keeps, for another build to compile again: a line with the current package,
one with the file's NAME, and the text of STREAM."
  (string-to-utf-8 (with-output-to-string (text)
                     (format text "~a~%~a~%" (package-name *package*) name)
                     (while (stream-peek stream)
                       (stream-put text (stream-take stream))))))

(defun compile-kept-source (source)
  (let* ((text (make-string-input-stream (decode-leniently source)))
         (*package* (or (find-package (read-line text)) *package*))
         (name (read-line text))
         (stream (make-string-input-stream (subseq (stream-input text) (stream-index text))))
         (*compile-file-pathname* (merge-pathnames (native-pathname name) (or *load-truename* "")))
         (*compile-file-truename* *compile-file-pathname*))
    (setf (stream-name stream) name)
    (handler-bind ((warning #'muffle-warning))
      (compile-stream stream nil source))))

(defun compile-stream (stream print source)
  "The octets of a compiled file for the forms of STREAM, which keeps the octets SOURCE."
  (let ((*dumper* (make-dumper))
        (*gensym-counter* 0))
    (with-file-state
      (map-source-forms (lambda (form)
                          (when print
                            (let ((*print-length* 2)
                                  (*print-level* 2))
                              (format t "~&; compiling ~s~%" form)))
                          (compile-top-level-form form nil nil))
                        stream))
    (note-file-calls *dumper*)
    (compiled-file-octets (buffer-contents (dumper-buffer *dumper*)) source)))

(defun compile-file-pathname (input-file &key output-file &allow-other-keys)
  "The pathname to which COMPILE-FILE would write."
  (let ((default (make-pathname :type "fasl" :defaults (merge-pathnames input-file))))
    (if output-file
        (merge-pathnames output-file default)
        default)))

(defun compile-file (input-file &key output-file (verbose *compile-verbose*) (print *compile-print*)
                                  (external-format :default))
  "Compile the source INPUT-FILE to machine code, in a file of the type fasl for LOAD. Return the
truename of that file, whether there were warnings, and whether any was of more than style."
  (let* ((given (merge-pathnames input-file))
         (*compile-file-pathname* (or (and (not (file-truename given)) (typed-file given "lisp"))
                                      given))
         (*compile-file-truename* (truename *compile-file-pathname*))
         (output (compile-file-pathname given :output-file output-file)))
    (when (equal (probe-file output) *compile-file-truename*)
      (raise 'file-error (list :pathname output) "compiling ~a would overwrite it" output))
    (when verbose
      (format t "~&; compiling ~a~%" (namestring *compile-file-truename*)))
    (multiple-value-bind (octets warned failed)
        (let ((source (with-open-stream (stream (open-source-file *compile-file-pathname*
                                                                  external-format))
                        (kept-source stream (file-namestring *compile-file-pathname*)))))
          (with-open-stream (stream (open-source-file *compile-file-pathname* external-format))
            (call-counting-warnings (lambda () (compile-stream stream print source)))))
      (with-open-file (stream output :direction :output :element-type '(unsigned-byte 8)
                                     :if-exists :supersede)
        (write-sequence octets stream))
      (when verbose
        (format t "~&; wrote ~a~%" (namestring output)))
      (values (truename output) warned failed))))
