;;;; Reading and writing integers, and whole sequences. An integer of several octets is stored with
;;;; the least significant first. The console takes octets as well as characters.

(define-inline headed-element-type (stream heading)
  "The type of the integers of STREAM, if it is a binary file stream that is ready for HEADING."
  (let ((file (and (eq (stream-kind stream) :file) (stream-state stream))))
    (and file
         (eq (open-file-heading file) heading)
         (binary-file-p file)
         (open-file-element-type file))))

(define-inline octet-type-p (type)
  (and (eq (first type) 'unsigned-byte) (eql (second type) 8)))

(defun octet-stream (stream direction)
  "STREAM, which must be a binary file stream, made ready for DIRECTION."
  (let ((file (stream-file stream)))
    (unless (and file (stream-open-p stream) (binary-file-p file)
                 (stream-direction-p stream direction))
      (refuse-stream stream "binary" direction))
    (if (eq (open-file-heading file) direction)
        stream
        (head-file stream direction))))

;;; One integer

(define-inline take-natural (stream size)
  "The unsigned integer in the next SIZE octets of STREAM, or NIL if it has fewer."
  (let ((index (stream-octet-index stream)))
    (if (<= (+ index size) (stream-octet-limit stream))
        (prog1 (case size
                 (2 (raw-octets 2 (stream-octets stream) index))
                 (4 (raw-octets 4 (stream-octets stream) index))
                 (t (octets-integer (stream-octets stream) index size)))
          (incf (stream-octet-index stream) size))
        (loop for shift below (* 8 size) by 8
              sum (ash (or (stream-take-octet stream) (return nil)) shift)))))

(defun take-integer (stream)
  (let* ((type (open-file-element-type (stream-state stream)))
         (bits (second type))
         (natural (take-natural stream (ash bits -3))))
    (if (and natural (eq (first type) 'signed-byte) (logbitp (1- bits) natural))
        (- natural (ash 1 bits))
        natural)))

(defun take-byte (stream)
  "The next integer of STREAM, or NIL at its end."
  (let ((stream (innermost-stream stream :input)))
    (case (and (stream-open-p stream) (stream-kind stream))
      (:concatenated (read-concatenated stream #'read-byte))
      (:echo (let ((byte (take-byte (first (stream-state stream)))))
               (and byte (write-byte byte stream))))
      (:console (if (< (stream-index (designated-input stream)) (stream-limit stream))
                    (char-code (stream-take stream))
                    (stream-take-octet stream)))
      (t (take-integer (octet-stream stream :input))))))

(defun read-byte (stream &optional (eof-error-p t) eof-value)
  "Take the next integer from STREAM. At its end, signal an error or return EOF-VALUE."
  (or (let ((type (headed-element-type stream :input)))
        (cond ((null type) (take-byte stream))
              ((octet-type-p type) (stream-take-octet stream))
              (t (take-integer stream))))
      (if eof-error-p
          (raise 'end-of-file (list :stream stream) "~a: unexpected end of file"
                 (stream-name stream))
          eof-value)))

(define-inline put-octet (stream octet)
  (%set-octet (stream-octets stream) (stream-fill stream) octet)
  (when (= (incf (stream-fill stream)) (%length (stream-octets stream)))
    (drain-to-file stream)))

(defun put-integer (stream integer)
  (let* ((type (open-file-element-type (stream-state stream)))
         (bits (second type)))
    (unless (and (integerp integer)
                 (if (eq (first type) 'signed-byte)
                     (< (integer-length integer) bits)
                     (and (>= integer 0) (<= (integer-length integer) bits))))
      (reject-type integer type))
    (cond ((and (%fixnump integer) (<= bits 64)
                (< (+ (stream-fill stream) 8) (%length (stream-octets stream))))
           ;; The octets past those of INTEGER are written over by whatever comes next.
           (setf (raw-octets 8 (stream-octets stream) (stream-fill stream)) integer)
           (incf (stream-fill stream) (ash bits -3)))
          (t (dotimes (count (ash bits -3))
               (put-octet stream (logand integer #xff))
               (setq integer (ash integer -8)))))))

(defun write-console-octets (stream octets start end)
  (finish-output stream)
  (platform-write (stream-handle stream) octets start end))

(defun put-byte (stream integer)
  (let ((stream (innermost-stream stream :output)))
    (case (and (stream-open-p stream) (stream-kind stream))
      (:broadcast (dolist (each (stream-state stream))
                    (write-byte integer each)))
      (:console (let ((octets (%make-octets 1)))
                  (%set-octet octets 0 integer)
                  (if (< integer 128)
                      (write-char (code-char integer) stream)
                      (write-console-octets stream octets 0 1))))
      (t (put-integer (octet-stream stream :output) integer)))))

(defun write-byte (integer stream)
  "Write INTEGER to STREAM, and return it."
  (let ((type (headed-element-type stream :output)))
    (cond ((null type) (put-byte stream integer))
          ((octet-type-p type) (put-octet stream integer))
          (t (put-integer stream integer))))
  integer)

;;; Sequences

(defun read-octets (octets stream start end)
  (while (and (< start end) (stream-peek-octet stream))
    (let* ((index (stream-octet-index stream))
           (count (min (- end start) (- (stream-octet-limit stream) index))))
      (copy-elements octets start (stream-octets stream) index count)
      (incf (stream-octet-index stream) count)
      (incf start count)))
  start)

(defun read-elements-into (sequence reader stream start end)
  (do ((tail (and (consp sequence) (nthcdr start sequence)) (rest tail))
       (index start (1+ index)))
      ((= index end) end)
    (let ((element (or (funcall reader stream nil) (return index))))
      (if tail
          (setf (first tail) element)
          (setf (aref sequence index) element)))))

(defun read-sequence (sequence stream &key (start 0) end)
  "Fill SEQUENCE from START to END with elements of STREAM. Return the first index not filled."
  (let ((end (check-bounds sequence start end))
        (stream (innermost-stream stream :input)))
    (cond ((and (%octets-p sequence) (octet-type-p (headed-element-type stream :input)))
           (read-octets sequence stream start end))
          ((or (consp (stream-element-type stream))
               (and (%octets-p sequence) (eq (stream-kind stream) :console)))
           (read-elements-into sequence #'read-byte stream start end))
          ((simple-string-p sequence)
           (read-characters sequence (designated-input stream) start end))
          (t (read-elements-into sequence #'read-char (designated-input stream) start end)))))

(defun write-octets (octets stream start end)
  (while (< start end)
    (let* ((buffer (stream-octets stream))
           (count (min (- end start) (- (%length buffer) (stream-fill stream)))))
      (copy-elements buffer (stream-fill stream) octets start count)
      (incf start count)
      (when (= (incf (stream-fill stream) count) (%length buffer))
        (drain-to-file stream)))))

(defun write-sequence (sequence stream &key (start 0) end)
  "Write the elements of SEQUENCE from START to END to STREAM, and return SEQUENCE."
  (let ((end (check-bounds sequence start end))
        (stream (innermost-stream stream :output)))
    (cond ((stringp sequence) (write-string sequence stream :start start :end end))
          ((and (%octets-p sequence) (octet-type-p (headed-element-type stream :output)))
           (write-octets sequence stream start end))
          ((and (%octets-p sequence) (eq (stream-kind stream) :console))
           (write-console-octets stream sequence start end))
          (t (do-range (element index sequence start end)
               (if (characterp element)
                   (write-char element stream)
                   (write-byte element stream)))))
    sequence))
