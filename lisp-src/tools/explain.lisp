;;;; EXPLAIN: a form at every step from text to bytes.
;;;;
;;;; A span is (START END), the indices in the text of a form that the reader made.

(defstruct (explanation (:conc-name explained-) (:constructor make-explanation (text form))
                        (:copier nil))
  text
  form
  (spans (make-hash-table :test 'eq))   ; From forms, nodes and LISTEDs.
  (stages '())                          ; (PASS . LINES) for each pass; see PROGRAM-LINES.
  (listing '()))

(defun explained-span (explanation object)
  (values (gethash object (explained-spans explanation))))

;;; Reading

(defun read-with-spans (stream)
  "The next form of the string STREAM, and (FORM START END) for it and each list in it."
  (let ((*readtable* (copy-readtable))
        (origin (stream-index stream))
        (spans '()))
    (dolist (char '(#\( #\' #\`))
      (multiple-value-bind (function non-terminating-p) (get-macro-character char)
        (flet ((read-and-note (from char)
                 (let* ((start (1- (stream-index stream)))
                        (form (multiple-value-call #'object-from-macro
                                (funcall function from char))))
                   (when (and (consp form) (eq from stream))
                     (push (list form (- start origin) (- (stream-index stream) origin)) spans))
                   form)))
          (when function
            (set-macro-character char #'read-and-note non-terminating-p)))))
    (let ((form (read-top-level-step stream)))
      (values form (cons (list form 0 (- (stream-index stream) origin)) spans)))))

(defun read-explanation (stream)
  (let ((start (stream-index stream)))
    (multiple-value-bind (form spans) (read-with-spans stream)
      (let* ((text (subseq (stream-input stream) start (stream-index stream)))
             (explanation (make-explanation text form)))
        (dolist (span spans explanation)
          (setf (gethash (first span) (explained-spans explanation)) (rest span)))))))

;;; Compiling

(defun lambda-to-explain (form)
  "The lambda form that FORM is or defines, or else one that evaluates it."
  (labels ((defined-lambda (part)
             (let ((part (if (lambda-form-p part) part (macroexpand part))))
               (if (and (consp part) (eq (first part) '%set-function))
                   (and (lambda-form-p (third part)) (third part))
                   (some #'defined-lambda (inner-forms part))))))
    (cond ((lambda-form-p form) form)
          ((and (marked-template-p form 'function) (lambda-form-p (second form))) (second form))
          ((and (consp form) (memq (first form) '(defun define-inline)) (defined-lambda form)))
          (t `(lambda () (progn ,form))))))

(defun note-node-spans (explanation node outer)
  "Give each node the span of its form, or if a macro made that, the span of the form around it."
  (let ((span (or (explained-span explanation node)
                  (and (node-source node) (explained-span explanation (node-source node)))
                  outer)))
    (setf (gethash node (explained-spans explanation)) span)
    (dolist (procedure (nested-procedures node))
      (note-node-spans explanation (procedure-body procedure) span))
    (dolist (child (node-children node))
      (note-node-spans explanation child span))))

(defun note-stage (explanation pass program)
  (let ((*shown-program* program))
    (dolist (procedure (program-procedures program))
      (when (procedure-body procedure)
        (note-node-spans explanation (procedure-body procedure)
                         (list 0 (length (explained-text explanation)))))))
  (push (cons pass (program-lines program)) (explained-stages explanation)))

(defun note-instruction-spans (explanation program labels)
  "The compiler marks where each node's code starts. A rare path goes with the jump to it."
  (let ((starts (make-hash-table))
        (span nil))
    (dolist (note (sort (copy-list (program-source-notes program)) #'>
                        :key (lambda (note) (second (car note)))))
      (setf (gethash (svref labels (second (car note))) starts)
            (list (explained-span explanation (cdr note)))))
    (dolist (listed (explained-listing explanation))
      (setq span (first (or (gethash (listed-offset listed) starts) (list span))))
      (setf (gethash listed (explained-spans explanation)) span)
      (when (listed-target listed)
        (let ((target (listed-offset (listed-target listed))))
          (setf (gethash target starts) (or (gethash target starts) (list span))))))))

(defun compile-explanation (explanation)
  "Compile the form, looking at it after each pass. The code is linked, but never run."
  (let* ((passes *passes*)
         (form (lambda-to-explain (explained-form explanation)))
         (*shown-names* '())
         (*undefined-functions* '())
         (*note-sources* t)
         (last nil)
         (assembled
           (let ((*passes* (mapcar (lambda (pass)
                                     (lambda (program)
                                       ;; A macro may compile something of its own meanwhile.
                                       (setq last (let ((*passes* passes))
                                                    (funcall pass program)))
                                       (note-stage explanation pass last)
                                       last))
                                   passes)))
             (compile-lambda form nil))))
    (setf (explained-stages explanation) (nreverse (explained-stages explanation))
          (explained-listing explanation) (function-listing (install-code assembled)))
    (note-instruction-spans explanation last (assembled-labels assembled))
    explanation))

(defun changed-stages (explanation)
  "(TITLE . LINES) for each pass, with no lines if they are as they were before it."
  (let ((previous nil))
    (mapcar (lambda (stage)
              (let ((texts (mapcar #'car (cdr stage))))
                (cons (format nil "~(~a~)"
                              (if (functionp (car stage)) (function-name (car stage)) (car stage)))
                      (and (not (equal texts (shiftf previous texts))) (cdr stage)))))
            (explained-stages explanation))))

(defun read-form-text (explanation)
  "The form as plain lists, without the abbreviations that the printer would put back."
  (write-to-string (explained-form explanation) :pretty nil :circle t :escape t))

;;; As text

(defparameter *field-columns*
  '(("prefix" 9) ("opcode" 9) ("ModRM" 6) ("SIB" 4) ("displacement" 13) ("immediate" 12)))

(defun print-field-row (offset fields text)
  (format t "~a" (padded-text offset 6))
  (mapc (lambda (field column) (format t "~va " (1- (second column)) field))
        fields *field-columns*)
  (format t "~a~%" text))

(defun print-explanation (explanation)
  (format t "~&;;; text~%~a~%~%;;; read~%~a~%" (explained-text explanation)
          (read-form-text explanation))
  (dolist (stage (changed-stages explanation))
    (format t "~%;;; after ~a~a~%" (car stage) (if (cdr stage) "" ": no change that shows"))
    (dolist (line (cdr stage))
      (write-line (car line))))
  (format t "~%;;; assembly~%")
  (dolist (listed (explained-listing explanation))
    (format t "~@[~a:~]~6t~a~%" (listed-label listed) (commented-text listed)))
  (format t "~%;;; bytes~%")
  (print-field-row "at" (mapcar #'first *field-columns*) "instruction")
  (dolist (listed (explained-listing explanation))
    (print-field-row (hexadecimal-text (listed-offset listed) 4)
                     (mapcar #'octets-text (listed-fields listed)) (listed-text listed))))

;;; Texts of several forms

(defun evaluate-for-compiler (form)
  "Evaluate as much of the top-level FORM as COMPILE-FILE would, for the sake of later forms."
  (let ((form (if (lambda-form-p form) nil (macroexpand form))))
    (case (and (consp form) (first form))
      (progn (mapc #'evaluate-for-compiler (rest form)))
      (eval-when (when (or (memq :compile-toplevel (second form)) (memq 'compile (second form)))
                   (eval `(progn ,@(cddr form))))))))

(defun explain-stream (stream function effects-p)
  "Call FUNCTION with the explanation of each form of the string STREAM."
  (let ((*package* *package*)
        (*readtable* *readtable*)
        (*source-place* nil))
    (when (stream-looking-at-p stream #\# #\!)
      (read-line stream))
    (while (skip-to-form stream)
      (setq *source-place* (stream-place stream))
      (let ((explanation (read-explanation stream)))
        (unless (eq (explained-form explanation) *no-object*)
          (funcall function (compile-explanation explanation))
          (when effects-p
            (evaluate-for-compiler (explained-form explanation))))))))

(defun explain (form)
  "Print FORM as text, as the reader makes it, after each of *PASSES*, as assembly and as bytes.
It is compiled, but not run. A string is taken as the text, and a function's name as its source."
  (if (stringp form)
      (explain-stream (open-source-text form "text") #'print-explanation nil)
      (let ((form (or (and (symbolp form) (find-source form :function)) form)))
        (print-explanation (compile-explanation (make-explanation (let ((*print-circle* t))
                                                                    (code-text form))
                                                                  form)))))
  (values))
