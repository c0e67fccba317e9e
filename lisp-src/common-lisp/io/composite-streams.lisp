;;;; Streams that are made of other streams. The STATE of each holds those.

(defun make-composite-stream (kind state)
  (let ((stream (new-stream kind (string-downcase kind))))
    (setf (stream-state stream) state)
    stream))

(defun composite-state (stream kind type)
  (unless (and (streamp stream) (eq (stream-kind stream) kind))
    (reject-type stream type))
  (stream-state stream))

(defun stream-direction-p (stream direction)
  (case (stream-kind stream)
    (:synonym (stream-direction-p (synonym-target stream) direction))
    ((:two-way :echo) t)
    (t (cond ((stream-file stream)
              (memq (open-file-direction (stream-file stream)) (list direction :io)))
             ((eq direction :input) (stream-refill stream))
             (t (stream-drain stream))))))

(defun check-direction (stream direction)
  (unless (stream-direction-p stream direction)
    (if (eq direction :input)
        (reject-argument stream '(satisfies input-stream-p) "an input stream")
        (reject-argument stream '(satisfies output-stream-p) "an output stream")))
  stream)

(defun pass-each-character (stream function)
  "Make STREAM call FUNCTION on each character as soon as it is written, and return STREAM."
  (setf (stream-output stream) (%make-string 1)
        (stream-drain stream) (lambda (stream)
                                (when (> (stream-fill stream) 0)
                                  (setf (stream-fill stream) 0)
                                  (funcall function (schar (stream-output stream) 0)))))
  stream)

(defun take-each-character (stream function)
  "Make STREAM get each character from FUNCTION, which returns NIL at the end. Return STREAM."
  (setf (stream-input stream) (%make-string 1)
        (stream-refill stream) (lambda (stream)
                                 (let ((char (funcall function)))
                                   (when char
                                     (%set-schar (stream-input stream) 0 char))
                                   (if char 1 0))))
  stream)

;;; Synonym and two-way streams have no buffers: RESOLVE-STREAM passes through them.

(defun make-synonym-stream (symbol)
  "A stream that stands for whatever stream is the value of SYMBOL when it is used."
  (unless (symbolp symbol)
    (reject-type symbol 'symbol))
  (make-composite-stream :synonym symbol))

(defun synonym-stream-symbol (stream)
  "The variable whose value STREAM stands for."
  (composite-state stream :synonym 'synonym-stream))

(defun synonym-target (stream)
  (let ((target (symbol-value (stream-state stream))))
    (if (streamp target) target (reject-argument target 'stream "a stream"))))

(defun make-two-way-stream (input output)
  "A stream that reads from INPUT and writes to OUTPUT."
  (make-composite-stream :two-way
                         (list (check-direction input :input) (check-direction output :output))))

(defun two-way-stream-input-stream (stream)
  "The stream that STREAM reads from."
  (first (composite-state stream :two-way 'two-way-stream)))

(defun two-way-stream-output-stream (stream)
  "The stream that STREAM writes to."
  (second (composite-state stream :two-way 'two-way-stream)))

;;; An echo stream has an inner stream that echoes what it takes. PEEK-CHAR and LISTEN must not
;;; echo, so they look past that.

(defun make-echo-stream (input output)
  "A stream that reads from INPUT and writes to OUTPUT, where all that it reads is written too."
  (make-composite-stream :echo
                         (list (check-direction input :input)
                               (check-direction output :output)
                               (take-each-character (new-stream :echoing "echo")
                                                    (lambda ()
                                                      (let ((char (read-char input nil)))
                                                        (and char (write-char char output))))))))

(defun echo-stream-input-stream (stream)
  "The stream that STREAM reads from."
  (first (composite-state stream :echo 'echo-stream)))

(defun echo-stream-output-stream (stream)
  "The stream that STREAM writes and echoes to."
  (second (composite-state stream :echo 'echo-stream)))

;;; Broadcast and concatenated streams

(defun discard-output (stream)
  (setf (stream-fill stream) 0))

(defun make-broadcast-stream (&rest streams)
  "A stream that writes to all of STREAMS."
  (let ((stream (make-composite-stream :broadcast (copy-list streams))))
    (dolist (each streams)
      (check-direction each :output))
    (cond (streams (setf (stream-column stream)
                         (stream-column (innermost-stream (first (last streams)) :output)))
                   (pass-each-character stream
                                        (lambda (char)
                                          (dolist (each (stream-state stream))
                                            (write-char char each)))))
          (t (setf (stream-output stream) (%make-string 64)
                   (stream-drain stream) #'discard-output)
             stream))))

(defun broadcast-stream-streams (stream)
  "The streams that STREAM writes to."
  (composite-state stream :broadcast 'broadcast-stream))

(defun read-concatenated (stream reader)
  "What READER, given a stream and NIL, takes from the first part of STREAM that has anything left."
  (while (stream-state stream)
    (let ((element (funcall reader (first (stream-state stream)) nil)))
      (when element
        (return-from read-concatenated element)))
    (pop (stream-state stream))))

(defun make-concatenated-stream (&rest streams)
  "A stream that reads each of STREAMS to its end, in turn."
  (let ((stream (make-composite-stream :concatenated (copy-list streams))))
    (dolist (each streams)
      (check-direction each :input))
    (take-each-character stream (lambda () (read-concatenated stream #'read-char)))))

(defun concatenated-stream-streams (stream)
  "The streams that STREAM has yet to read to their ends."
  (composite-state stream :concatenated 'concatenated-stream))

;;; The standard streams

(defvar *terminal-io* (make-two-way-stream *console-input* *console-output*)
  "The console, which T stands for where a stream is wanted.")

(defvar *query-io* (make-synonym-stream '*terminal-io*)
  "The stream on which questions are asked and answered.")

(defvar *debug-io* (make-synonym-stream '*terminal-io*)
  "The stream that the debugger uses.")

(defvar *trace-output* *console-output*
  "The stream that TRACE and TIME write to.")

;;; Finding the stream that does the work

(defun designated-stream (designator direction)
  (cond ((streamp designator) designator)
        ((eq designator t) *terminal-io*)
        (designator (reject-argument designator 'stream "a stream"))
        ((eq direction :input) *standard-input*)
        (t *standard-output*)))

(defun innermost-stream (stream direction)
  "The stream that STREAM hands all of its :INPUT or :OUTPUT to, which may be STREAM itself."
  (let ((inner (and (stream-open-p stream)
                    (case (stream-kind stream)
                      (:synonym (synonym-target stream))
                      (:two-way (nth (if (eq direction :input) 0 1) (stream-state stream)))
                      (:echo (and (eq direction :output) (second (stream-state stream))))))))
    (if inner (innermost-stream inner direction) stream)))

(defun refuse-stream (stream what direction)
  (if (stream-open-p stream)
      (raise 'stream-error (list :stream stream) "~s is not a ~a ~a stream"
             stream what (string-downcase direction))
      (raise 'stream-error (list :stream stream) "~s is closed" stream)))

(defun resolve-stream (object direction)
  (let* ((stream (innermost-stream (designated-stream object direction) direction))
         (file (stream-file stream)))
    (cond ((if (eq direction :input) (stream-refill stream) (stream-drain stream)) stream)
          ((not (stream-open-p stream)) (refuse-stream stream "character" direction))
          ((eq (stream-kind stream) :echo) (third (stream-state stream)))
          ((and file (eq (open-file-direction file) :io) (not (binary-file-p file)))
           (head-file stream direction))
          (t (refuse-stream stream "character" direction)))))
