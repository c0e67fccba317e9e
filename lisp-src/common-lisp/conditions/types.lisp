;;;; DEFINE-CONDITION, and the standard types of condition.

(defun set-condition-report (name report)
  (setf (class-report (find-class name)) report)
  name)

(defun report-form (report)
  (cond ((or (null report) (stringp report)) report)
        ;; The function may be defined later, or locally.
        ((symbolp report) `(lambda (condition stream) (,report condition stream)))
        (t `#',report)))

(defmacro define-condition (name parents slots &rest options)
  "Define NAME as a type of condition, with SLOTS as in DEFCLASS. OPTIONS are lists that start with
:DEFAULT-INITARGS, :DOCUMENTATION or :REPORT. A report is a string, or a function of the condition
and a stream."
  (check-options options '(:default-initargs :documentation :report) name)
  (class-definition-form name 'condition-class (or parents '(condition)) slots options
                         `((set-condition-report ',name
                                                 ,(report-form (second (assq :report options)))))))

(defclass condition (slot-object)
  ;; What RAISE was told to say: a format string and its arguments.
  ((raised-message :initform nil :initarg raised-message))
  (:metaclass condition-class))

(defparameter *condition-class* (find-class 'condition))

(defun conditionp (object)
  (and (standard-instance-p object) (class-typep object *condition-class*)))

(defun designated-condition-class (type)
  "The class that TYPE is or names, if that is a class of conditions."
  (let ((class (if (symbolp type) (find-class type nil) type)))
    (and (classp class) (subclassp class *condition-class*) class)))

(defun make-condition (type &rest initargs)
  "A new condition of TYPE, with its slots filled from INITARGS."
  (let* ((class (or (designated-condition-class type)
                    (reject-argument type '(satisfies designated-condition-class)
                                     "a type of condition")))
         (layout (class-layout class)))
    (check-keyword-list initargs t 'make-condition)
    (when (class-defaults class)
      (let ((given initargs))
        (setq initargs (add-default-initargs
                        given
                        (remove-if (lambda (default) (keyword-tail given (car default)))
                                   (class-defaults class))))))
    (initialize-slots (%make-instance layout (make-storage layout)) t initargs)))

(defun report-only-type (condition stream)
  (format stream "Condition ~s was signalled." (type-of condition)))

(defun report-condition (condition stream)
  (let ((message (slot-value condition 'raised-message))
        (report (some #'class-report (class-precedence (class-of condition)))))
    (cond (message (apply #'format stream message))
          ((stringp report) (write-string report stream))
          (report (funcall report condition stream))
          (t (report-only-type condition stream)))))

(defmacro define-standard-conditions (&body rows)
  "Each of ROWS is (NAME PARENTS [SLOTS [CONTROL [READERS]]]). A slot is (INITARG READER), and is
NIL unless it is given. The report formats CONTROL with what READERS, or those of SLOTS, return."
  (flet ((definition (row)
           (destructuring-bind (name parents &optional slots control
                                     (readers (mapcar #'second slots)))
               row
             `(define-condition ,name ,parents
                ,(mapcar (lambda (slot)
                           `(,(second slot) :initarg ,(first slot) :reader ,(second slot)
                                            :initform nil))
                         slots)
                ,@(and control
                       `((:report (lambda (condition stream)
                                    (report-slots condition stream ,control ',readers)))))))))
    `(progn ,@(mapcar #'definition rows))))

(defun report-slots (condition stream control readers)
  (apply #'format stream control (mapcar (lambda (reader) (funcall reader condition)) readers)))

(define-condition simple-condition ()
  ((format-control :initarg :format-control :initform nil :reader simple-condition-format-control)
   (format-arguments :initarg :format-arguments :initform '()
                     :reader simple-condition-format-arguments))
  (:report (lambda (condition stream)
             (if (simple-condition-format-control condition)
                 (apply #'format stream (simple-condition-format-control condition)
                        (simple-condition-format-arguments condition))
                 (report-only-type condition stream)))))

(define-standard-conditions
  (warning ())
  (style-warning (warning))
  (serious-condition ())
  (storage-condition (serious-condition))
  (error (serious-condition))
  (program-error (error))
  (control-error (error))
  (parse-error (error))
  (type-error (error) ((:datum type-error-datum) (:expected-type type-error-expected-type))
              "~s is not of type ~s")
  (cell-error (error) ((:name cell-error-name)))
  (unbound-variable (cell-error) () "the variable ~s has no value" (cell-error-name))
  (undefined-function (cell-error) () "the function ~s is not defined" (cell-error-name))
  (unbound-slot (cell-error) ((:instance unbound-slot-instance))
                "the slot ~s of ~s has no value" (cell-error-name unbound-slot-instance))
  (arithmetic-error (error)
                    ((:operation arithmetic-error-operation) (:operands arithmetic-error-operands))
                    "~s in ~s of ~s"
                    (type-of arithmetic-error-operation arithmetic-error-operands))
  (division-by-zero (arithmetic-error))
  (floating-point-overflow (arithmetic-error))
  (floating-point-underflow (arithmetic-error))
  (floating-point-inexact (arithmetic-error))
  (floating-point-invalid-operation (arithmetic-error))
  (package-error (error) ((:package package-error-package)))
  (file-error (error) ((:pathname file-error-pathname)))
  (stream-error (error) ((:stream stream-error-stream)))
  (end-of-file (stream-error) () "~s has ended" (stream-error-stream))
  (reader-error (parse-error stream-error))
  (print-not-readable (error) ((:object print-not-readable-object))
                      "~a cannot be printed so that it reads back")
  (simple-error (simple-condition error))
  (simple-warning (simple-condition warning))
  (simple-type-error (simple-condition type-error))
  (simple-style-warning (simple-condition style-warning)))
