;;;; Character streams, and the streams over strings.
;;;;
;;;; Every stream is the same structure: a buffer for each direction, and a function to call when
;;;; that buffer runs out. A new kind of stream is a new pair of functions.

(defstruct (stream (:constructor new-stream (kind name)) (:predicate streamp))
  kind                                  ; :string, :file, :console, or a layer's own
  name                                  ; for messages
  (open-p t)
  (closer nil)                          ; NIL, or a function of the stream
  (state nil)                           ; whatever else a layer's kind of stream must know
  (properties '())                      ; for layers
  ;; Input. REFILL takes the stream, puts characters at the start of INPUT, and returns how many.
  (refill nil)
  (input "")
  (index 0)
  (limit 0)
  (line 1)
  (line-start 0)                        ; as an index into INPUT; negative once that has moved on
  (previous-line-start 0)
  ;; Output. DRAIN takes the stream, and makes room in OUTPUT by emptying or replacing it.
  (drain nil)
  (output "")
  (fill 0)
  (column 0)
  (line-buffered-p nil)
  ;; The octets between the characters and a handle of the platform: see files.lisp.
  (handle nil)
  (octets nil)
  (octet-index 0)
  (octet-limit 0)
  (decoder nil)
  (encoder nil)
  (source-p nil)
  (after-return-p nil))

(defvar *console-input*)
(defvar *console-output*)
(defvar *console-errors*)
(defvar *standard-input* nil "The stream that input functions read by default.")
(defvar *standard-output* nil "The stream that output functions write by default.")
(defvar *error-output* nil "The stream for warnings and the reports of errors.")

;;; Stream designators.

(defun resolve-stream (object direction)
  "The stream that does the :INPUT or :OUTPUT of OBJECT, which cannot do so itself.
A layer redefines this for streams that stand for others."
  (cond ((eq object t) (if (eq direction :input) *console-input* *console-output*))
        ((not (streamp object)) (reject-argument object 'stream "a stream"))
        (t (raise 'stream-error (list :stream object) "~s is ~a" object
                  (cond ((not (stream-open-p object)) "closed")
                        ((eq direction :input) "not a character input stream")
                        (t "not a character output stream"))))))

(defun designated-input (designator)
  (let ((stream (or designator *standard-input*)))
    (if (and (streamp stream) (stream-refill stream))
        stream
        (resolve-stream stream :input))))

(defun designated-output (designator)
  (let ((stream (or designator *standard-output*)))
    (if (and (streamp stream) (stream-drain stream))
        stream
        (resolve-stream stream :output))))

;;; Input.

(defun refill-stream (stream)
  "Replaces the used-up input of STREAM. Returns false at the end of the stream."
  (let ((count (funcall (stream-refill stream) stream)))
    (when (> count 0)
      (decf (stream-line-start stream) (stream-limit stream))
      (setf (stream-index stream) 0
            (stream-limit stream) count))))

(defun start-input-line (stream)
  (incf (stream-line stream))
  (setf (stream-previous-line-start stream) (stream-line-start stream)
        (stream-line-start stream) (stream-index stream)))

(define-inline stream-peek (stream)
  "The next character, or NIL. It stays in the stream until STREAM-SKIP is given it."
  (and (or (< (stream-index stream) (stream-limit stream)) (refill-stream stream))
       (schar (stream-input stream) (stream-index stream))))

(define-inline stream-skip (stream char)
  (incf (stream-index stream))
  (when (eql char #\Newline)
    (start-input-line stream)))

(defun stream-take (stream)
  "Takes the next character from STREAM, or returns NIL."
  (let ((char (stream-peek stream)))
    (when char
      (stream-skip stream char))
    char))

(defun stream-looking-at-p (stream first second)
  "Whether the characters FIRST and SECOND come next. It sees no further than the buffer."
  (and (eql (stream-peek stream) first)
       (< (1+ (stream-index stream)) (stream-limit stream))
       (eql (schar (stream-input stream) (1+ (stream-index stream))) second)))

(define-inline stream-input-column (stream)
  "The column, counted from 1, of the character last taken."
  (- (stream-index stream) (stream-line-start stream)))

(defun place-in-stream (stream line column)
  (concatenate 'string (stream-name stream) ":" (integer-string line) ":" (integer-string column)))

(defun stream-place (stream)
  "Where the next character of STREAM is, as \"file:line:column\"."
  (place-in-stream stream (stream-line stream) (1+ (stream-input-column stream))))

(defun signal-at-place (type stream line column control arguments)
  ;; A place in a source file says more than the place of the form around it.
  (let* ((place (place-in-stream stream line column))
         (*source-place* (if (stream-source-p stream) place *source-place*)))
    (raise type (list :stream stream) "~a: ~a" place (apply #'format nil control arguments))))

(defun signal-reader-error (stream control &rest arguments)
  "Signals a READER-ERROR that gives the place of the character last taken from STREAM."
  (let ((stream (designated-input stream)))
    (signal-at-place 'reader-error stream (stream-line stream) (max 1 (stream-input-column stream))
                     control arguments)))

(defun end-of-input (stream eof-error-p eof-value)
  (if eof-error-p
      (signal-at-place 'end-of-file stream (stream-line stream) (1+ (stream-input-column stream))
                       "unexpected end of file" '())
      eof-value))

;; A decoder turns a bad octet into the surrogate #xDC00 + octet, which no valid text holds. So the
;; octet is an error only where its character is used, and does no harm in a comment.
(defun check-decoded (char stream)
  (when (and (<= #xdc00 (char-code char) #xdcff) (stream-decoder stream))
    (signal-reader-error stream "the byte #x~x is not valid UTF-8 here; ~a"
                         (- (char-code char) #xdc00)
                         "save the text as UTF-8, or name its encoding with :external-format")))

(defun enlarged-text (text)
  (replace (%make-string (* 2 (%length text))) text))

(defmacro push-char (char text count)
  "Adds CHAR to the first COUNT characters of TEXT. Both are variables, and both may change."
  `(progn (when (= ,count (%length ,text))
            (setq ,text (enlarged-text ,text)))
          (%set-schar ,text ,count ,char)
          (incf ,count)))

(defun read-char (&optional stream (eof-error-p t) eof-value recursive-p)
  "Takes the next character from STREAM. At its end, signals an error or returns EOF-VALUE."
  (declare (ignore recursive-p))
  (let* ((stream (designated-input stream))
         (char (stream-take stream)))
    (cond (char (check-decoded char stream)
                char)
          (t (end-of-input stream eof-error-p eof-value)))))

(defun peek-char (&optional peek-type stream (eof-error-p t) eof-value recursive-p)
  "The next character of STREAM, which stays there. A PEEK-TYPE of T first skips whitespace."
  (declare (ignore recursive-p))
  (let ((stream (designated-input stream)))
    (or (ecase peek-type
          ((nil) (stream-peek stream))
          ((t) (skip-blanks stream)))
        (end-of-input stream eof-error-p eof-value))))

;;; Output.

(defun stream-put (stream char)
  (let ((fill (1+ (stream-fill stream)))
        (newline-p (eql char #\Newline)))
    (setf (schar (stream-output stream) (1- fill)) char
          (stream-fill stream) fill
          (stream-column stream) (if newline-p 0 (1+ (stream-column stream))))
    (when (or (= fill (%length (stream-output stream)))
              (and newline-p (stream-line-buffered-p stream)))
      (funcall (stream-drain stream) stream))
    char))

(defun stream-put-string (stream string)
  (dotimes (index (%length string))
    (stream-put stream (schar string index))))

(defun write-char (char &optional stream)
  "Writes CHAR to STREAM, and returns it."
  (stream-put (designated-output stream) char))

(defun terpri (&optional stream)
  "Ends the line."
  (write-char #\Newline stream)
  nil)

(defun fresh-line (&optional stream)
  "Ends the line unless it is empty, and returns whether it did."
  (let ((stream (designated-output stream)))
    (when (> (stream-column stream) 0)
      (stream-put stream #\Newline)
      t)))

(defun finish-output (&optional stream)
  "Sends on whatever waits in the buffer of STREAM."
  (let ((stream (designated-output stream)))
    (funcall (stream-drain stream) stream)
    nil))

(defun finish-stream (stream abort)
  "Deals with the output of STREAM, which is being closed. A layer redefines this for its files."
  (when (and (stream-drain stream) (not abort))
    (funcall (stream-drain stream) stream)))

(defun close (stream &key abort)
  "Ends the use of STREAM. With ABORT, output that waits is dropped, a file that STREAM made is
deleted, and one that it was to supersede stays as it was."
  (when (stream-open-p stream)
    (unwind-protect (finish-stream stream abort)
      ;; The console stays open, for it is where errors are reported.
      (unless (eq (stream-kind stream) :console)
        (setf (stream-open-p stream) nil
              (stream-refill stream) nil
              (stream-drain stream) nil)
        (when (stream-closer stream)
          (funcall (stream-closer stream) stream)))))
  t)

;;; Streams over strings.

(defun refill-nothing (stream)
  (declare (ignore stream))
  0)

(defun make-string-input-stream (string &optional (start 0) end)
  "A stream that reads the characters of STRING from START to END."
  (let ((stream (new-stream :string "string"))
        (text (simple-text string)))
    (setf (stream-refill stream) #'refill-nothing
          (stream-input stream) text
          (stream-limit stream) (check-bounds text start end)
          (stream-index stream) start)
    stream))

(defun drain-by-growing (stream)
  (when (= (stream-fill stream) (%length (stream-output stream)))
    (setf (stream-output stream) (enlarged-text (stream-output stream)))))

(defun make-string-output-stream (&key element-type)
  "A stream that gathers its output for GET-OUTPUT-STREAM-STRING. Any character may be written."
  (declare (ignore element-type))
  (let ((stream (new-stream :string "string")))
    (setf (stream-drain stream) #'drain-by-growing
          (stream-output stream) (%make-string 32))
    stream))

(defun get-output-stream-string (stream)
  "All that was written to STREAM since the last call."
  (prog1 (subseq (stream-output stream) 0 (stream-fill stream))
    (setf (stream-fill stream) 0
          (stream-column stream) 0)))

(defmacro with-output-to-string ((variable) &body body)
  "Runs BODY with VARIABLE bound to a new stream, and returns what was written there."
  `(let ((,variable (make-string-output-stream)))
     ,@body
     (get-output-stream-string ,variable)))
