;;;; Quick ways for the text that is most common: ASCII, which in UTF-8 needs no decoder or encoder,
;;;; and a character that needs nothing but its stream's buffer.

;;; Between octets and characters

(defun take-plain-octets (stream count)
  "Move waiting octets that are printable ASCII to the input of STREAM, which has COUNT characters.
Return the new count, which leaves room for one more."
  (declare (%unchecked))
  (let* ((input (stream-input stream))
         (octets (stream-octets stream))
         (index (stream-octet-index stream))
         (limit (min (stream-octet-limit stream) (+ index (- (%length input) count 1)))))
    (while (and (< index limit) (< 31 (%octet octets index) 128))
      (%set-schar input count (code-char (%octet octets index)))
      (incf index)
      (incf count))
    (when (> index (stream-octet-index stream))
      (setf (stream-octet-index stream) index
            (stream-after-return-p stream) nil))
    count))

(defun refill-from-handle (stream)
  "Decode at most one line, and wait for no more octets once there is a character."
  (let ((input (stream-input stream))
        (decoder (if (stream-source-p stream) #'decode-source-code (stream-decoder stream)))
        (utf-8-p (eq (stream-decoder stream) #'utf-8-decoder))
        (count 0))
    (loop
      (when utf-8-p
        (setq count (take-plain-octets stream count)))
      (let ((code (and (or (= count 0) (stream-octets-waiting-p stream)) (funcall decoder stream))))
        (unless code
          (return count))
        (%set-schar input count (code-char code))
        (when (or (= (incf count) (%length input)) (= code 10))
          (return count))))))

(defun store-plain-octets (stream)
  "Copy the output of STREAM to its octets, of which it has more, and return whether all is ASCII."
  (declare (%unchecked))
  (let ((output (stream-output stream))
        (octets (stream-octets stream)))
    (dotimes (index (stream-fill stream) t)
      (let ((code (char-code (schar output index))))
        (when (> code 127)
          (return nil))
        (%set-octet octets index code)))))

(extend-function drain-to-handle (stream) previous
  (if (and (eq (stream-encoder stream) #'utf-8-encoder)
           (> (stream-fill stream) 0)
           (store-plain-octets stream))
      (platform-write (stream-handle stream) (stream-octets stream)
                      0 (shiftf (stream-fill stream) 0))
      (funcall previous stream)))

;;; Characters that start no line, and are no error

(define-inline ordinary-character-p (char)
  (and (not (eql char #\Newline)) (not (undecodable-p (char-code char)))))

(extend-function read-char (&optional stream (eof-error-p t) eof-value recursive-p) previous
  "Take the next character from STREAM. At its end, signal an error or return EOF-VALUE."
  (let ((char (and (streamp stream)
                   (stream-refill stream)
                   (< (stream-index stream) (stream-limit stream))
                   (schar (stream-input stream) (stream-index stream)))))
    (cond ((and char (ordinary-character-p char)) (incf (stream-index stream))
                                                  char)
          (t (funcall previous stream eof-error-p eof-value recursive-p)))))

(defun take-ordinary-characters (stream string start end)
  "Move such characters from the buffer of STREAM into the simple STRING, from START up to END.
Return the first index that is not filled."
  (declare (%unchecked))
  (let ((input (stream-input stream))
        (index (stream-index stream))
        (limit (min (stream-limit stream) (+ (stream-index stream) (- end start)))))
    (while (and (< index limit) (ordinary-character-p (schar input index)))
      (%set-schar string start (schar input index))
      (incf index)
      (incf start))
    (setf (stream-index stream) index)
    start))

(defun read-characters (string stream start end)
  "READ-SEQUENCE for a simple STRING."
  (while (< (setq start (take-ordinary-characters stream string start end)) end)
    (setf (schar string start) (or (read-char stream nil) (return-from read-characters start)))
    (incf start))
  end)
