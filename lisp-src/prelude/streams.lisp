;;;; The functions on character streams that the core's own source does without.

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

(defun read-line (&optional stream (eof-error-p t) eof-value recursive-p)
  "The rest of the line, without its newline, and whether the stream ended instead of the line."
  (declare (ignore recursive-p))
  (let ((stream (designated-input stream))
        (parts '()))
    (flet ((line ()
             (if (rest parts)
                 (with-output-to-string (line)
                   (dolist (part (nreverse parts))
                     (stream-put-string line part)))
                 (first parts))))
      (while (stream-peek stream)
        (push (take-line-part stream) parts)
        (when (< (stream-index stream) (stream-limit stream))
          (stream-skip stream #\Newline)
          (return-from read-line (values (line) nil))))
      (values (if parts (line) (end-of-input stream eof-error-p eof-value)) t))))

(defun plain-text-end (text start end)
  "The first index from START of a newline or an undecoded octet in TEXT, or else END."
  (unless (and (stringp text) (<= 0 start) (<= end (%length text)))
    (error "~s has no characters from ~s to ~s" text start end))
  (scan-plain-text text start end))

(defun scan-plain-text (text index end)
  (declare (%unchecked))
  (while (and (< index end)
              (let ((code (char-code (schar text index))))
                (not (or (= code (char-code #\Newline)) (<= #xdc00 code #xdcff)))))
    (incf index))
  index)

(defun take-line-part (stream)
  "Take the characters that come before a newline or the end of the buffer of STREAM."
  (let* ((input (stream-input stream))
         (start (stream-index stream))
         (limit (stream-limit stream))
         (end (plain-text-end input start limit)))
    (while (and (< end limit) (not (eql (schar input end) #\Newline)))
      (setf (stream-index stream) (1+ end))
      (check-decoded (schar input end) stream)
      (setq end (plain-text-end input (1+ end) limit)))
    (setf (stream-index stream) end)
    (copy-elements (%make-string (- end start)) 0 input start (- end start))))

(defun stream-put-range (stream string start end)
  (while (< start end)
    ;; Only a newline and the character that fills the buffer need the care of STREAM-PUT.
    (let* ((output (stream-output stream))
           (fill (stream-fill stream))
           (limit (min end (+ start (- (%length output) fill 1))))
           (count (- (plain-text-end string start limit) start)))
      (copy-elements output fill string start count)
      (incf (stream-column stream) count)
      (incf (stream-fill stream) count)
      (when (< (incf start count) end)
        (stream-put stream (schar string start))
        (incf start)))))

(defun stream-put-string (stream string)
  (stream-put-range stream string 0 (%length string)))

(defun write-string (string &optional stream &key (start 0) end)
  "Writes the characters of STRING from START to END, and returns STRING."
  (let ((text (simple-text string)))
    (stream-put-range (designated-output stream) text start (check-bounds text start end))
    string))

(defun princ-to-string (object)
  "What PRINC prints for OBJECT."
  (with-output-to-string (stream)
    (princ object stream)))
