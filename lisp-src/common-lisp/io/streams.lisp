;;;; What can be asked of any stream.

(defun input-stream-p (stream)
  "Whether STREAM can be read."
  (not (null (stream-direction-p stream :input))))

(defun output-stream-p (stream)
  "Whether STREAM can be written."
  (not (null (stream-direction-p stream :output))))

(defun open-stream-p (stream)
  "Whether STREAM has not been closed."
  (stream-open-p stream))

(defun interactive-stream-p (stream)
  "Whether there is a person at the other end of STREAM."
  (and (eq (stream-kind (innermost-stream stream :input)) :console)
       (platform-interactive-p)))

(defun stream-element-type (stream)
  "The type of the objects that STREAM reads or writes."
  (let ((state (stream-state stream)))
    (case (stream-kind stream)
      (:file (if state (open-file-element-type state) 'character))
      (:synonym (stream-element-type (synonym-target stream)))
      (:broadcast (if state (stream-element-type (first (last state))) t))
      ((:two-way :echo :concatenated) (and state (stream-element-type (first state))))
      (t 'character))))

;;; Output

(defun write-line (string &optional stream &key (start 0) end)
  "As WRITE-STRING, and then end the line."
  (write-string string stream :start start :end end)
  (terpri stream)
  string)

(defun finish-output (&optional stream)
  "Send on whatever waits in the buffer of STREAM."
  (let ((stream (innermost-stream (designated-stream stream :output) :output)))
    (cond ((not (and (stream-open-p stream) (stream-direction-p stream :output)))
           (refuse-stream stream "usable" :output))
          ((stream-file stream) (flush-file stream))
          ((eq (stream-kind stream) :broadcast) (mapc #'finish-output (stream-state stream)))
          (t (funcall (stream-drain stream) stream)))
    nil))

(defun force-output (&optional stream)
  "As FINISH-OUTPUT."
  (finish-output stream))

(defun clear-output (&optional stream)
  "Leave STREAM as it is: what was written to it counts as sent."
  (designated-stream stream :output)
  nil)

(extend-function finish-stream (stream abort) previous
  (cond ((not (stream-file stream)) (funcall previous stream abort))
        ((eq (open-file-run (stream-file stream)) *this-run*) (close-file stream abort))))

(defun choose-console-buffering ()
  "Output that nobody watches need not be sent line by line."
  (setf (stream-line-buffered-p *console-output*) (platform-terminal-p 1)))

(setq *start-hooks* (append *start-hooks* (list 'choose-console-buffering)))

;;; Input

(defun unechoed-input (designator)
  "The stream in which to see the next input of DESIGNATOR, without echoing it."
  (let ((stream (innermost-stream (designated-stream designator :input) :input)))
    (if (eq (stream-kind stream) :echo)
        (destructuring-bind (input output echoing) (stream-state stream)
          (declare (ignore output))
          (if (< (stream-index echoing) (stream-limit echoing)) echoing (unechoed-input input)))
        stream)))

(defun peek-char (&optional peek-type stream (eof-error-p t) eof-value recursive-p)
  "The next character of STREAM, which stays there. A PEEK-TYPE of T first skips whitespace;
a character as PEEK-TYPE first skips up to that character."
  (declare (ignore recursive-p))
  (loop
    (let* ((source (if (and (streamp stream) (stream-refill stream))
                       stream
                       (designated-input (unechoed-input stream))))
           (char (stream-peek source)))
      (cond ((null char) (return (end-of-input source eof-error-p eof-value)))
            ((if (eq peek-type t)
                 (eq (char-syntax-kind char *readtable*) :whitespace)
                 (and peek-type (char/= char peek-type)))
             (stream-take (designated-input stream)))
            (t (return char))))))

(defun input-ready-p (stream)
  "Whether reading STREAM would give an element or meet the end without waiting."
  (or (< (stream-index stream) (stream-limit stream))
      (stream-octets-waiting-p stream)
      (cond ((stream-handle stream) (platform-listen (live-handle stream)))
            ((and (eq (stream-kind stream) :concatenated) (stream-state stream))
             (input-ready-p (unechoed-input (first (stream-state stream)))))
            (t t))))

(defun listen (&optional stream)
  "Whether an element can be read from STREAM at once."
  (let ((stream (unechoed-input stream)))
    (cond ((and (eq (stream-kind stream) :concatenated) (consp (stream-element-type stream)))
           (some #'listen (stream-state stream)))
          ((consp (stream-element-type stream))
           (let ((stream (octet-stream stream :input)))
             (and (input-ready-p stream) (stream-peek-octet stream) t)))
          (t (let ((stream (designated-input stream)))
               (and (input-ready-p stream) (stream-peek stream) t))))))

(defun read-char-no-hang (&optional stream (eof-error-p t) eof-value recursive-p)
  "As READ-CHAR, but return NIL rather than wait."
  (and (input-ready-p (designated-input (unechoed-input stream)))
       (read-char stream eof-error-p eof-value recursive-p)))

(defun clear-input (&optional stream)
  "Drop what a person has typed to STREAM that has not been read."
  (let ((stream (unechoed-input stream)))
    (when (interactive-stream-p stream)
      (setf (stream-index stream) (stream-limit stream)
            (stream-octet-index stream) (stream-octet-limit stream)))
    nil))

;;; Positions

(defun positioned-stream (stream)
  "The stream whose position and length are those of STREAM."
  (cond ((not (stream-open-p stream)) (refuse-stream stream "usable" :input))
        ((eq (stream-kind stream) :synonym) (positioned-stream (synonym-target stream)))
        ((and (eq (stream-kind stream) :broadcast) (stream-state stream))
         (positioned-stream (first (last (stream-state stream)))))
        (t stream)))

(defun file-length (stream)
  "The number of elements in the file of STREAM. For characters it is that of their octets."
  (let ((stream (positioned-stream stream)))
    (case (stream-kind stream)
      (:broadcast 0)
      (:file (flush-file stream)
             (values (floor (platform-length (live-handle stream))
                            (file-element-size (stream-state stream)))))
      (t (reject-argument stream 'file-stream "a file stream")))))

(defun stream-position (stream)
  (case (stream-kind stream)
    (:broadcast 0)
    (:file (let ((offset (and (stream-state stream) (file-offset stream))))
             (and offset (values (floor offset (file-element-size (stream-state stream)))))))
    (:string (cond ((stream-refill stream) (- (stream-index stream) (string-stream-start stream)))
                   ((stream-state stream) (length (stream-state stream)))
                   (t (string-stream-length stream))))))

(defun move-stream (stream position)
  (cond ((stream-file stream)
         (move-in-file stream (* (if (eq position :end) (file-length stream) position)
                                 (file-element-size (stream-state stream)))))
        ((and (eq (stream-kind stream) :string) (stream-refill stream))
         (let ((index (if (eq position :end)
                          (stream-limit stream)
                          (+ (string-stream-start stream) position))))
           (when (<= index (stream-limit stream))
             (setf (stream-index stream) index)
             t)))
        (t (and (stream-position stream)
                (or (eq position :end) (= position (stream-position stream)))))))

(defun file-position (stream &optional position)
  "The index of the element that STREAM reads or writes next, or NIL. With POSITION, an index,
:START or :END, move there and return whether that could be done."
  (let ((stream (positioned-stream stream)))
    (case position
      ((nil) (stream-position stream))
      (:start (move-stream stream 0))
      (:end (move-stream stream :end))
      (t (move-stream stream (check-index position))))))

(defun file-string-length (stream object)
  "By how much FILE-POSITION would move if OBJECT, a character or a string, were written."
  (let ((stream (positioned-stream stream))
        (text (simple-text (string object))))
    (cond ((stream-encoder stream) (encoded-length stream text 0 (length text)))
          ((eq (stream-kind stream) :broadcast) 1)
          (t (length text)))))
