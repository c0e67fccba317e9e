;;;; Parsing the control strings of FORMAT, each only once, into lists of strings and directives.

(defstruct (directive (:constructor make-directive (control position))
                      (:copier nil)
                      (:predicate nil))
  control                               ; the whole string, and where the tilde is in it
  position
  (character nil)
  (parameters '())                      ; NIL, integers, characters, :ARGUMENT for v, :COUNT for #
  (colon-p nil)
  (at-sign-p nil)
  (function nil)                        ; takes the directive, a stream and the arguments
  (clauses '())                         ; the lists inside a bracket; for ~/, the function's name
  (closers '()))                        ; the ~; or closing bracket after each clause

(defun refuse-directive (directive message &rest arguments)
  (error "~?, at index ~d of the format string ~s"
         message arguments (directive-position directive) (directive-control directive)))

(defvar *directives* '()
  "For each character: its function, and how many parameters it takes, or NIL for any number.")

(defun complete-directive (directive char)
  (destructuring-bind (&optional (function nil known-p) limit) (rest (assq char *directives*))
    (unless known-p
      (refuse-directive directive "there is no directive ~~~:c" char))
    (when (and limit (> (length (directive-parameters directive)) limit))
      (refuse-directive directive "~~~:c takes at most ~d parameter~:p" char limit))
    (setf (directive-character directive) char
          (directive-function directive) function)
    directive))

;;; One directive

(defun take-control-char (directive stream)
  (or (stream-take stream) (refuse-directive directive "the string ends inside a directive")))

(defun take-signed-integer (directive stream)
  (let* ((text (stream-input stream))
         (start (stream-index stream))
         (end (index-past-digits text (index-past-sign text start) 10)))
    (setf (stream-index stream) end)
    (or (and (digit-char-p (schar text (1- end)))
             (parse-fixnum (subseq text start end) (- end start) 10))
        (refuse-directive directive "~a is not a usable number" (subseq text start end)))))

(defun take-parameter (directive stream)
  (case (stream-peek stream)
    ((#\v #\V) (stream-take stream) :argument)
    (#\# (stream-take stream) :count)
    (#\' (stream-take stream) (take-control-char directive stream))
    ((#\+ #\- #\0 #\1 #\2 #\3 #\4 #\5 #\6 #\7 #\8 #\9) (take-signed-integer directive stream))))

(defun take-parameters (directive stream)
  (let ((parameter (take-parameter directive stream)))
    (cond ((eql (stream-peek stream) #\,)
           (stream-take stream)
           (cons parameter (take-parameters directive stream)))
          (parameter (list parameter)))))

(defun take-directive (stream)
  "Parse the directive whose tilde was last taken from STREAM."
  (let ((directive (make-directive (stream-input stream) (1- (stream-index stream)))))
    (setf (directive-parameters directive) (take-parameters directive stream))
    (loop
      (let ((char (take-control-char directive stream)))
        (unless (memq char '(#\: #\@))
          (return (complete-directive directive (char-upcase char))))
        (when (if (eql char #\:)
                  (shiftf (directive-colon-p directive) t)
                  (shiftf (directive-at-sign-p directive) t))
          (refuse-directive directive "the modifier ~c is given twice" char))))))

(defun take-text (stream test)
  "Take the characters of the string stream STREAM for as long as they pass TEST."
  (let ((start (stream-index stream)))
    (while (and (stream-peek stream) (funcall test (stream-peek stream)))
      (stream-take stream))
    (subseq (stream-input stream) start (stream-index stream))))

(defun take-line-break (directive stream)
  "What is left of a tilde, a newline and the blanks after it."
  (let ((blanks (take-text stream (lambda (char) (memq char '(#\Space #\Tab #\Return #\Page))))))
    (when (and (directive-colon-p directive) (directive-at-sign-p directive))
      (refuse-directive directive "a tilde and a newline take : or @, but not both"))
    (cond ((directive-colon-p directive) blanks)
          ((directive-at-sign-p directive) (string #\Newline))
          (t ""))))

;;; Brackets

(defparameter *format-brackets*
  '((#\( #\) nil) (#\[ #\] check-choice) (#\{ #\} nil) (#\< #\> check-justification))
  "Each opening and closing character. A bracket that has clauses has a function to check them.")

(defun take-clauses (directive stream)
  (destructuring-bind (closing checker)
      (rest (assq (directive-character directive) *format-brackets*))
    (loop
      (multiple-value-bind (items closer) (take-format-items stream)
        (unless closer
          (refuse-directive directive "no ~~~c closes this bracket" closing))
        (setf (directive-clauses directive) (nconc (directive-clauses directive) (list items))
              (directive-closers directive) (nconc (directive-closers directive) (list closer)))
        (cond ((eql (directive-character closer) closing) (return))
              ((not (and checker (eql (directive-character closer) #\;))) (refuse-closer closer)))))
    (when checker
      (funcall checker directive))
    directive))

(defun refuse-closer (closer)
  (refuse-directive closer "this ~~~c belongs to no bracket" (directive-character closer)))

(defun last-closer (directive)
  (first (last (directive-closers directive))))

(defun take-format-items (stream)
  "The items up to a closing bracket, a ~; or the end, and that directive or NIL."
  (let ((items '()))
    (flet ((add (item)
             (unless (equal item "")
               (push item items))))
      (loop
        (add (take-text stream (lambda (char) (char/= char #\~))))
        (let ((directive (and (stream-take stream) (take-directive stream))))
          (case (and directive (directive-character directive))
            ((nil #\) #\] #\} #\> #\;) (return (values (nreverse items) directive)))
            ((#\( #\[ #\{ #\<) (add (take-clauses directive stream)))
            (#\Newline (add (take-line-break directive stream)))
            (#\/ (setf (directive-clauses directive)
                       (string-upcase (take-text stream (lambda (char) (char/= char #\/)))))
             (take-control-char directive stream)
             (add directive))
            (t (add directive))))))))

(dolist (row '((#\) nil 0) (#\] nil 0) (#\} nil 0) (#\> nil 0) (#\; nil 2) (#\Newline nil 0)))
  (push row *directives*))

;;; The cache. It goes by a string's characters, since a program may change those.

(defvar *parsed-controls* (%make-vector 256 '())
  "Lists of (CONTROL . ITEMS), by hash.")

(defun control-hash (control)
  "A hash of a few of the characters of CONTROL."
  (let ((hash (%length control)))
    (do ((index (1- hash) (- index (1+ (ash index -2)))))
        ((< index 0) (logand hash 255))
      (setq hash (logand (+ (* hash 31) (char-code (schar control index))) #xffff)))))

(defun parse-control (control)
  "The items of the format string CONTROL."
  (let* ((control (simple-text control))
         (hash (control-hash control))
         (entries (svref *parsed-controls* hash)))
    (dolist (entry entries)
      (when (same-characters-p control (car entry))
        (return-from parse-control (cdr entry))))
    (let ((control (copy-seq control)))
      (multiple-value-bind (items closer) (take-format-items (make-string-input-stream control))
        (when closer
          (refuse-closer closer))
        (setf (svref *parsed-controls* hash)
              (cons (cons control items) (and (< (length entries) 8) entries)))
        items))))
