;;;; How the pretty printer lays out lists: as code if they start with an operator, else as data.

(defvar *printed-backquotes* 0
  "How many more backquotes than commas are around the object being printed.")

(defun print-abbreviation (stream form)
  "Print FORM with a prefix such as ' if it reads as that, and return whether it does."
  (destructuring-bind (&optional prefix (change 0))
      (and (consp (rest form))
           (null (cddr form))
           (rest (assq (first form) '((quote "'") (function "#'") (quasiquote "`" 1)
                                      (unquote "," -1) (unquote-splicing ",@" -1)))))
    (let ((*printed-backquotes* (+ *printed-backquotes* change)))
      (when (and prefix (>= *printed-backquotes* 0) (not (labelled-tail-p (rest form))))
        (write-string prefix stream)
        ;; Without the space, a symbol's first character could turn the comma into a splice.
        (when (and (eq (first form) 'unquote)
                   (symbolp (second form))
                   (char-among-p (symbol-name (second form)) 0 '(#\@ #\.)))
          (write-char #\Space stream))
        (write (second form) :stream stream)
        t))))

;;; Parts of forms, for ~/.../ in the layouts below.

(defmacro define-part-layout (name control)
  `(defun ,name (stream part &rest modifiers)
     (declare (ignore modifiers))
     (format stream ,control part)))

(define-part-layout print-parameters "~:<~@{~w~^ ~:_~}~:>")

(define-part-layout print-bindings "~:<~@{~:<~^~w~@{ ~_~w~}~:>~^ ~_~}~:>")

(define-part-layout print-clause "~:<~@{~w~^ ~_~}~:>")

(define-part-layout print-keyed-clause "~:<~^~:/pprint-fill/~@{ ~_~w~}~:>")

(define-part-layout print-local-function
    "~:<~^~w~^~3i ~:_~/ringlet.core::print-parameters/~1i~@{~:@_~w~}~:>")

(defun print-statements (stream form)
  "Print FORM as a TAGBODY, with its tags to the left of its statements."
  (pprint-logical-block (stream form :prefix "(" :suffix ")")
    (write (pprint-pop) :stream stream)
    (loop
      (pprint-exit-if-list-exhausted)
      (write-char #\Space stream)
      (let ((statement (pprint-pop)))
        (pprint-indent :block (if (atom statement) 0 1) stream)
        (pprint-newline :linear stream)
        (write statement :stream stream)))))

(defun loop-clause-start-p (part)
  (and (symbolp part)
       (member (symbol-name part)
               '("WITH" "FOR" "AS" "INITIALLY" "FINALLY" "DO" "DOING" "COLLECT" "COLLECTING"
                 "APPEND" "APPENDING" "NCONC" "NCONCING" "COUNT" "COUNTING" "SUM" "SUMMING"
                 "MAXIMIZE" "MAXIMIZING" "MINIMIZE" "MINIMIZING" "IF" "WHEN" "UNLESS" "ELSE" "END"
                 "WHILE" "UNTIL" "REPEAT" "ALWAYS" "NEVER" "THEREIS" "AND")
               :test #'string=)))

(defun print-loop (stream form)
  (if (and (consp (rest form)) (symbolp (second form)))
      (pprint-logical-block (stream form :prefix "(" :suffix ")")
        (format stream "~w ~:i" (pprint-pop))
        (write (pprint-pop) :stream stream)
        (loop
          (pprint-exit-if-list-exhausted)
          (write-char #\Space stream)
          (let ((part (pprint-pop)))
            (when (loop-clause-start-p part)
              (pprint-newline :mandatory stream))
            (write part :stream stream))))
      (format stream "~:<~w~^ ~:i~@{~w~^ ~:@_~}~:>" form)))

;;; Whole forms

(defparameter *form-layouts*
  '(((progn locally) "~:<~w~@{ ~_~w~}~:>")
    ((block catch eval-when multiple-value-call multiple-value-prog1 prog1 return-from throw
      unless unwind-protect when with-open-file with-open-stream with-input-from-string
      with-output-to-string defstruct defpackage defvar defparameter defconstant dolist dotimes
      do-symbols do-external-symbols do-all-symbols)
     "~:<~w~^~3i ~:_~w~1i~@{ ~_~w~}~:>")
    ((lambda) "~:<~w~^~3i ~:_~/ringlet.core::print-parameters/~1i~@{ ~_~w~}~:>")
    ((defun defmacro define-compiler-macro define-modify-macro define-setf-expander deftype
      defgeneric define-inline)
     "~:<~w~^ ~@_~:i~w~^ ~:_~/ringlet.core::print-parameters/~1i~@{ ~_~w~}~:>")
    ((destructuring-bind multiple-value-bind)
     "~:<~w~^~3i ~:_~/ringlet.core::print-parameters/~^ ~_~w~^~1i~@{ ~_~w~}~:>")
    ((let let* symbol-macrolet)
     "~:<~w~^ ~@_~/ringlet.core::print-bindings/~1i~@{~:@_~w~}~:>")
    ((flet labels macrolet)
     "~:<~w~^ ~@_~:<~@{~/ringlet.core::print-local-function/~^ ~_~}~:>~1i~@{~:@_~w~}~:>")
    ((do do*)
     "~:<~w~^ ~:i~/ringlet.core::print-bindings/~^ ~_~/ringlet.core::print-clause/~1i~@{ ~_~w~}~:>")
    ((if) "~:<~w~^ ~:i~@{~w~^ ~:@_~}~:>")
    ((cond) "~:<~w~^ ~@_~:i~@{~/ringlet.core::print-clause/~^ ~_~}~:>")
    ((case ccase ecase) "~:<~w~^~3i ~:_~w~1i~@{ ~_~/ringlet.core::print-keyed-clause/~}~:>")
    ((typecase ctypecase etypecase) "~:<~w~^~3i ~:_~w~1i~@{ ~_~/ringlet.core::print-clause/~}~:>")
    ((setq setf psetq psetf) "~:<~w~^ ~@_~:i~@{~w~^ ~:_~w~^~:@_~}~:>")
    ((tagbody) print-statements)
    ((loop) print-loop))
  "Operators, and the format control that lays out their forms.")

(defun form-layout (operator)
  (let ((layout (second (find operator *form-layouts* :key #'first :test #'memq))))
    (cond ((stringp layout) layout)
          (layout (symbol-function layout))
          ((and (symbolp operator) (fboundp operator)) "~:<~w~^ ~:_~:i~@{~w~^ ~:_~}~:>")
          (t #'pprint-fill))))

(defun print-form (stream form)
  (unless (print-abbreviation stream form)
    (format stream (form-layout (first form)) form)))
