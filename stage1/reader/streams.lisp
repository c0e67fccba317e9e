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

(defun unread-char (char &optional stream)
  "Puts CHAR, the character last read from STREAM, back."
  (let* ((stream (designated-input stream))
         (index (1- (stream-index stream))))
    (unless (and (>= index 0) (eql char (schar (stream-input stream) index)))
      (raise 'stream-error (list :stream stream)
             "~s is not the character last read from ~s" char stream))
    (setf (stream-index stream) index)
    (when (eql char #\Newline)
      (decf (stream-line stream))
      (setf (stream-line-start stream) (stream-previous-line-start stream)))
    nil))

(defun peek-char (&optional peek-type stream (eof-error-p t) eof-value recursive-p)
  "The next character of STREAM, which stays there. A PEEK-TYPE of T first skips whitespace."
  (declare (ignore recursive-p))
  (let ((stream (designated-input stream)))
    (or (ecase peek-type
          ((nil) (stream-peek stream))
          ((t) (skip-blanks stream)))
        (end-of-input stream eof-error-p eof-value))))

(defun read-line (&optional stream (eof-error-p t) eof-value recursive-p)
  "The rest of the line, without its newline, and whether the stream ended instead of the line."
  (declare (ignore recursive-p))
  (let ((stream (designated-input stream))
        (text (%make-string 80))
        (count 0))
    (loop
      (let ((char (stream-take stream)))
        (cond ((and (null char) (= count 0))
               (return (values (end-of-input stream eof-error-p eof-value) t)))
              ((or (null char) (eql char #\Newline))
               (return (values (subseq text 0 count) (null char))))
              (t (check-decoded char stream)
                 (push-char char text count)))))))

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

(defun stream-put-range (stream string start end)
  (while (< start end)
    ;; Only a newline and the character that fills the buffer need the care of STREAM-PUT.
    (let* ((output (stream-output stream))
           (fill (stream-fill stream))
           (limit (min end (+ start (- (%length output) fill 1)))))
      (while (and (< start limit) (not (eql (schar string start) #\Newline)))
        (%set-schar output fill (schar string start))
        (incf fill)
        (incf start))
      (incf (stream-column stream) (- fill (stream-fill stream)))
      (setf (stream-fill stream) fill)
      (when (< start end)
        (stream-put stream (schar string start))
        (incf start)))))

(defun stream-put-string (stream string)
  (stream-put-range stream string 0 (%length string)))

(defun write-char (char &optional stream)
  "Writes CHAR to STREAM, and returns it."
  (stream-put (designated-output stream) char))

(defun write-string (string &optional stream &key (start 0) end)
  "Writes the characters of STRING from START to END, and returns STRING."
  (let ((text (simple-text string)))
    (stream-put-range (designated-output stream) text start (check-bounds text start end))
    string))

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

(defun close (stream &key abort)
  "Ends the use of STREAM. With ABORT, output that waits in its buffer is dropped."
  (when (stream-open-p stream)
    (unwind-protect
         (when (and (stream-drain stream) (not abort))
           (finish-output stream))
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
