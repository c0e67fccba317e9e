;;;; The reader's algorithm. It knows no character: the readtable tells it what each one means.

(defvar *no-object* (make-symbol "NO-OBJECT")
  "What a comment reads as.")

(defvar *consing-dot* (make-symbol "CONSING-DOT")
  "What a lone dot reads as, where one may stand.")

(defvar *read-labels* '()
  "For the layer's #= and ##. Each read that is not recursive binds it to NIL.")

(defun skip-blanks (stream)
  "Passes whitespace. Returns the character after it, which stays in STREAM, or NIL."
  (loop
    (let ((char (stream-peek stream)))
      (unless (and char (eq (char-syntax-kind char *readtable*) :whitespace))
        (return char))
      (stream-skip stream char))))

(defun object-from-macro (&optional (object *no-object*) &rest others)
  (declare (ignore others))
  object)

(defun read-token-object (stream char dot-allowed-p)
  "Reads the token that starts with CHAR. A layer redefines this, for speed and for hints."
  (token-object (read-lisp-token stream) stream (and dot-allowed-p (eql char #\.))))

(defun token-object (token stream dot-allowed-p)
  (cond (*read-suppress* nil)
        ((and dot-allowed-p
              (= (%length (lisp-token-text token)) 1)
              (not (lisp-token-escape-end token)))
         *consing-dot*)
        (t (parse-lisp-token token stream))))

(defun read-step (stream char dot-allowed-p)
  "Reads what starts with CHAR, the next character of STREAM: an object, or *NO-OBJECT*."
  (let ((function (syntax-entry-function (char-syntax char *readtable*))))
    (if function
        (progn (stream-skip stream char)
               (multiple-value-call #'object-from-macro (funcall function stream char)))
        (read-token-object stream char dot-allowed-p))))

(defun read-next-object (stream)
  "The next object in STREAM, or *NO-OBJECT* at its end."
  (loop
    (let ((char (skip-blanks stream)))
      (unless char
        (return *no-object*))
      (let ((object (read-step stream char nil)))
        (unless (eq object *no-object*)
          (return (if *read-suppress* nil object)))))))

(defun read-object (stream eof-error-p eof-value recursive-p preserve-whitespace-p)
  (let ((object (if recursive-p
                    (read-next-object stream)
                    (let ((*read-labels* '()))
                      (read-next-object stream)))))
    (cond ((eq object *no-object*) (end-of-input stream eof-error-p eof-value))
          ((or recursive-p preserve-whitespace-p) object)
          (t (let ((char (stream-peek stream)))
               (when (and char (eq (char-syntax-kind char *readtable*) :whitespace))
                 (stream-skip stream char))
               object)))))

(defun read (&optional stream (eof-error-p t) eof-value recursive-p)
  "Reads an object from STREAM, and one whitespace character after it. If the stream ends before an
object starts, signals an error or returns EOF-VALUE. A macro character's function, which gets
(STREAM CHAR), passes a true RECURSIVE-P: (READ STREAM T NIL T)."
  (read-object (designated-input stream) eof-error-p eof-value recursive-p nil))

;;; Lists.

(defun read-elements (stream closer dot-allowed-p)
  "The objects up to the character CLOSER. STREAM is just past the character that opened them."
  (let* ((line (stream-line stream))
         (column (max 1 (stream-input-column stream)))
         (head (list nil))
         (tail head)
         (state :elements))             ; then :after-dot, then :complete
    (loop
      (let ((char (or (skip-blanks stream) (signal-unclosed stream line column "list"))))
        (when (eql char closer)
          (stream-skip stream char)
          (when (eq state :after-dot)
            (signal-reader-error stream "nothing follows the dot in this list"))
          (return (if *read-suppress* nil (cdr head))))
        (let ((object (read-step stream char
                                 (and dot-allowed-p (eq state :elements) (not (eq tail head))))))
          (cond ((eq object *no-object*))
                ((eq object *consing-dot*) (setq state :after-dot))
                ((eq state :elements) (setq tail (setf (cdr tail) (list object))))
                ((eq state :after-dot) (setf (cdr tail) object
                                             state :complete))
                (t (signal-reader-error stream "more than one object follows the dot"))))))))

;;; Dispatch characters.

(defun read-dispatch (stream char sub-characters)
  (let ((number nil)
        (sub-char (read-char stream)))
    (while (digit-char-p sub-char)
      (setq number (+ (* 10 (or number 0)) (digit-char-p sub-char))
            sub-char (read-char stream)))
    (let ((function (cdr (assoc (char-upcase sub-char) sub-characters))))
      (cond (function (funcall function stream sub-char number))
            ;; A skipped form may be in the syntax of another Lisp.
            (*read-suppress* (values))
            (t (signal-reader-error stream "the syntax ~c~c is not defined" char sub-char))))))
