;;;; FORMAT: running a parsed control string, and the directives for objects, lines and control.
;;;;
;;;; The function of a directive returns the arguments that it leaves, or an ESCAPE for ~^.

(defstruct (format-escape (:constructor make-format-escape (arguments whole-p))
                          (:conc-name escape-)
                          (:copier nil))
  arguments
  whole-p)                              ; whether it is ~:^, which ends all of a ~:{

(defvar *format-arguments* '()
  "All of the arguments of the control string or iteration that is running.")

(defvar *format-sublists* :none
  "Within ~:{, the sublists that are still to come.")

(defvar *format-block* nil
  "If the arguments are the list of a logical block: its stream, and how many have been taken.")

(defun run-items (items stream arguments)
  (dolist (item items arguments)
    (cond ((%instancep item)
           (setq arguments (funcall (directive-function item) item stream arguments))
           (when (format-escape-p arguments)
             (return arguments)))
          (t (stream-put-string stream item)))))

(defun arguments-left (result)
  (if (format-escape-p result) (escape-arguments result) result))

(defun run-control (control stream arguments)
  "Run CONTROL, a list of items or a function, on ARGUMENTS, which are all that it sees."
  (if (functionp control)
      (apply control stream arguments)
      (let ((*format-arguments* arguments)
            (*format-block* nil))
        (run-items control stream arguments))))

(defun prepared-control (control)
  (cond ((stringp control) (parse-control control))
        ((functionp control) control)
        (t (reject-argument control '(or string function) "a format string or function"))))

(defun format-to-stream (stream control arguments)
  (arguments-left (run-control (prepared-control control) stream arguments)))

(defun format (destination control &rest arguments)
  "Write the string CONTROL, with its directives filled in from ARGUMENTS. DESTINATION is a stream,
T for *STANDARD-OUTPUT*, a string with a fill pointer to add to, or NIL to return a string."
  (cond ((null destination) (with-output-to-string (stream)
                              (format-to-stream stream control arguments)))
        (t (format-to-stream (cond ((eq destination t) (designated-output nil))
                                   ((stringp destination) (make-extending-stream destination))
                                   (t (designated-output destination)))
                             control arguments)
           nil)))

(defmacro formatter (control)
  "A function of a stream and arguments that does what the format string CONTROL does, and returns
the arguments that it does not use."
  (parse-control control)
  `(lambda (stream &rest arguments)
     (format-to-stream (designated-output stream) ,control arguments)))

;;; Defining directives

(defun check-next-argument (directive arguments)
  (let ((block *format-block*))
    (when (and block (not (block-goes-on-p arguments (1- (incf (cdr block))) (car block))))
      (throw block nil))
    (unless (consp arguments)
      (refuse-directive directive "no argument is left for ~~~c" (directive-character directive)))))

(defmacro next-argument ()
  "In a directive's function, take an argument."
  '(progn (when (or *format-block* (atom arguments))
            (check-next-argument directive arguments))
          (pop arguments)))

(defun take-parameter-value (directive parameter arguments type)
  "The value of PARAMETER, which is NIL or of TYPE, and the arguments that are left."
  (let ((value (case parameter
                 (:argument (next-argument))
                 (:count (length arguments))
                 (t parameter))))
    (unless (or (null value)
                (ecase type (integer (integerp value)) (character (characterp value)) ((t) t)))
      (refuse-directive directive "the parameter ~s is not of type ~s" value type))
    (values value arguments)))

(defmacro with-parameters (specifications directive &body body)
  "Bind each (VARIABLE DEFAULT [TYPE]) to the next parameter of DIRECTIVE. TYPE is by default that
of DEFAULT, or INTEGER."
  `(let* ((parameters (directive-parameters ,directive))
          ,@(loop for (variable default type) in specifications
                  collect `(,variable
                            (or (and parameters
                                     (multiple-value-bind (value rest)
                                         (take-parameter-value
                                          ,directive (pop parameters) arguments
                                          ',(or type (if (characterp default) 'character 'integer)))
                                       (setq arguments rest)
                                       value))
                                ,default))))
     (declare (ignorable parameters))
     ,@body))

(defmacro define-directive ((name &rest characters) specifications &body body)
  "Define the function NAME for the directives with CHARACTERS. BODY sees DIRECTIVE, STREAM,
COLON-P, AT-SIGN-P and the parameters. It takes from or sets ARGUMENTS, which are then returned."
  `(progn (defun ,name (directive stream arguments)
            (declare (ignorable stream))
            (let ((colon-p (directive-colon-p directive))
                  (at-sign-p (directive-at-sign-p directive)))
              (declare (ignorable colon-p at-sign-p))
              (with-parameters ,specifications directive
                ,@body)
              arguments))
          (dolist (char ',characters)
            (push (list char #',name ,(length specifications)) *directives*))))

;;; Objects

(defun padding-size (directive length width increment least)
  "How much padding, LEAST and some INCREMENTs, brings LENGTH up to WIDTH."
  (when (< increment 1)
    (refuse-directive directive "the step of the padding must be 1 or more"))
  (let ((least (max least 0)))
    (+ least (* increment (ceiling (max (- width length least) 0) increment)))))

(defun format-object (object escape-p stream)
  (cond (escape-p (prin1 object stream))
        ((and (simple-string-p object) (not *print-pretty*)) (stream-put-string stream object))
        (t (princ object stream))))

(define-directive (format-padded-object #\A #\S) ((width 0) (increment 1) (least 0) (pad #\Space))
  (let* ((object (next-argument))
         (empty-list-p (and colon-p (null object)))
         (escape-p (eql (directive-character directive) #\S)))
    (if (and (<= width 0) (<= least 0) (not empty-list-p))
        (format-object object escape-p stream)
        (let* ((text (if empty-list-p
                         "()"
                         (with-output-to-string (text)
                           (format-object object escape-p text))))
               (padding (padding-size directive (length text) width increment least)))
          (put-repeatedly stream pad (if at-sign-p padding 0))
          (stream-put-string stream text)
          (put-repeatedly stream pad (if at-sign-p 0 padding))))))

(define-directive (format-written-object #\W) ()
  (let ((*print-pretty* (or colon-p *print-pretty*))
        (*print-level* (and (not at-sign-p) *print-level*))
        (*print-length* (and (not at-sign-p) *print-length*)))
    (print-datum (next-argument) stream)))

(define-directive (format-character #\C) ()
  (let ((char (next-argument)))
    (unless (characterp char)
      (reject-argument char 'character "a character, as ~c needs"))
    (cond ((and colon-p (char-name char)) (write-string (char-name char) stream))
          ((and at-sign-p (not colon-p)) (prin1 char stream))
          (t (stream-put stream char)))))

(defun format-function-name (directive)
  (let* ((text (directive-clauses directive))
         (colon (position #\: text)))
    (or (find-symbol (if colon (string-left-trim ":" (subseq text colon)) text)
                     (if colon (subseq text 0 colon) "COMMON-LISP-USER"))
        (refuse-directive directive "there is no function ~a" text))))

(defun format-by-function (directive stream arguments)
  (let ((parameters (mapcar (lambda (parameter)
                              (multiple-value-bind (value rest)
                                  (take-parameter-value directive parameter arguments t)
                                (setq arguments rest)
                                value))
                            (directive-parameters directive))))
    (apply (format-function-name directive) stream (next-argument)
           (directive-colon-p directive) (directive-at-sign-p directive) parameters)
    arguments))

(push (list #\/ #'format-by-function nil) *directives*)

;;; Lines and columns

(define-directive (format-repeated-character #\% #\| #\~) ((count 1))
  (put-repeatedly stream
                  (case (directive-character directive) (#\% #\Newline) (#\| #\Page) (t #\~))
                  count))

(define-directive (format-fresh-line #\&) ((count 1))
  (when (> count 0)
    (fresh-line stream)
    (put-repeatedly stream #\Newline (1- count))))

(define-directive (format-tab #\T) ((column 1) (increment 1))
  (cond (colon-p (pprint-tab (if at-sign-p :section-relative :section) column increment stream))
        ((and *print-pretty* (pretty-stream-p stream))
         (pprint-tab (if at-sign-p :line-relative :line) column increment stream))
        (t (put-repeatedly stream #\Space
                           (tab-size at-sign-p column increment (stream-column stream))))))

(define-directive (format-conditional-newline #\_) ()
  (pprint-newline (if colon-p (if at-sign-p :mandatory :fill) (if at-sign-p :miser :linear))
                  stream))

(define-directive (format-indentation #\I) ((count 0))
  (pprint-indent (if colon-p :current :block) count stream))

;;; Moving among the arguments

(defun argument-index (arguments)
  (do ((tail *format-arguments* (rest tail))
       (index 0 (1+ index)))
      ((or (eq tail arguments) (atom tail)) index)))

(defun arguments-from (directive index)
  (let ((tail *format-arguments*))
    (dotimes (count (abs index) tail)
      (unless (and (consp tail) (> index 0))
        (refuse-directive directive "there is no argument ~d to go to" index))
      (pop tail))))

(define-directive (format-jump #\*) ((count nil))
  (cond ((and colon-p at-sign-p) (refuse-directive directive "~~* takes : or @, but not both"))
        (at-sign-p (setq arguments (arguments-from directive (or count 0))))
        (colon-p (setq arguments
                       (arguments-from directive (- (argument-index arguments) (or count 1)))))
        (t (dotimes (index (or count 1))
             (next-argument)))))

(define-directive (format-plural #\P) ()
  (when colon-p
    (setq arguments (arguments-from directive (1- (argument-index arguments)))))
  (stream-put-string stream (if (eql (next-argument) 1)
                                (if at-sign-p "y" "")
                                (if at-sign-p "ies" "s"))))

(defun check-argument-list (directive list)
  (unless (listp list)
    (reject-argument list 'list (format nil "a list, as ~~~c in ~s needs"
                                        (directive-character directive)
                                        (directive-control directive))))
  list)

(define-directive (format-indirectly #\?) ()
  (let ((control (next-argument)))
    (if at-sign-p
        (setq arguments (format-to-stream stream control arguments))
        (format-to-stream stream control (check-argument-list directive (next-argument))))))

(define-directive (format-escape-upward #\^) ((first nil t) (second nil t) (third nil t))
  (when (and colon-p (eq *format-sublists* :none))
    (refuse-directive directive "~~:^ belongs inside ~~:{"))
  (when (cond (third (if (characterp third) (char<= first second third) (<= first second third)))
              (second (eql first second))
              (first (eql first 0))
              (t (null (if colon-p *format-sublists* arguments))))
    (setq arguments (make-format-escape arguments colon-p))))
