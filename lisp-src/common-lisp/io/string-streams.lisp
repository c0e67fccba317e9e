;;;; Streams over strings. Their STATE is where the input starts, or the string to extend.

(extend-function make-string-input-stream (string &optional (start 0) end) previous
  "A stream that reads the characters of STRING from START to END."
  (let ((stream (funcall previous string start end)))
    (setf (stream-state stream) start)
    stream))

(defun string-stream-start (stream)
  (or (stream-state stream) 0))

(defconstant +longest-growing-buffer+ 65536)

(defmacro stream-pieces (stream)
  "The full buffers that STREAM has set aside, the latest first."
  `(getf (stream-properties ,stream) :pieces))

(defun string-stream-length (stream)
  (reduce #'+ (stream-pieces stream) :key #'length :initial-value (stream-fill stream)))

(defun drain-into-pieces (stream)
  "To go on doubling a long buffer would take several times the memory of the text."
  (cond ((< (stream-fill stream) +longest-growing-buffer+) (drain-by-growing stream))
        ((= (stream-fill stream) (length (stream-output stream)))
         (let ((next (%make-string (max +longest-growing-buffer+
                                        (ash (string-stream-length stream) -2)))))
           (push (shiftf (stream-output stream) next) (stream-pieces stream))
           (setf (stream-fill stream) 0)))))

(defun make-piecewise-stream (element-type)
  (let ((stream (make-string-output-stream :element-type element-type)))
    (setf (stream-drain stream) #'drain-into-pieces)
    stream))

(extend-function get-output-stream-string (stream) previous
  "All that was written to STREAM since the last call."
  (unless (and (eq (stream-kind stream) :string) (null (stream-state stream)))
    (reject-argument stream '(and string-stream (satisfies output-stream-p))
                     "a stream from MAKE-STRING-OUTPUT-STREAM"))
  (let ((last (funcall previous stream)))
    (if (stream-pieces stream)
        (join-strings (reverse (cons last (shiftf (stream-pieces stream) nil))))
        last)))

(defconstant +longest-known-line+ 200
  "How far back a string is searched for the start of its line. With no limit, building one long
line by many calls of FORMAT would take quadratic time.")

(defun last-line-length (string)
  (declare (%unchecked))
  (let ((end (length string)))
    (with-vector-data (data offset) string
      (dotimes (count (min end +longest-known-line+) count)
        (when (eql (schar data (- (+ offset end) count 1)) #\Newline)
          (return count))))))

(defun make-extending-stream (string)
  "A stream that adds its output to STRING, which has a fill pointer."
  (unless (and (stringp string) (array-has-fill-pointer-p string))
    (reject-argument string '(and string (satisfies array-has-fill-pointer-p))
                     "a string with a fill pointer"))
  (let ((stream (make-composite-stream :string string)))
    (setf (stream-column stream) (last-line-length string))
    (pass-each-character stream (lambda (char) (vector-push-extend char string)))))

(defmacro with-input-from-string ((variable string &key index (start 0) end) &body body)
  "Evaluate BODY with VARIABLE bound to a stream that reads STRING from START to END. The place
INDEX then gets the index of the first character that was not read."
  (let* ((stream (make-symbol "STREAM"))
         (form `(let ((,variable ,stream))
                  (declare (ignorable ,variable))
                  ,@body)))
    `(let ((,stream (make-string-input-stream ,string ,start ,end)))
       ,(if index
            `(multiple-value-prog1 ,form
               (setf ,index (stream-index ,stream)))
            form))))

(defmacro with-output-to-string ((variable &optional string &key (element-type ''character))
                                 &body body)
  "Evaluate BODY with VARIABLE bound to a new stream, and return what was written there. Given
STRING, which has a fill pointer, add the output to that and return the values of BODY."
  (let* ((stream (make-symbol "STREAM"))
         (form `(let ((,variable ,stream))
                  (declare (ignorable ,variable))
                  ,@body)))
    (if string
        `(let ((,stream (make-extending-stream ,string)))
           ,element-type
           ,form)
        `(let ((,stream (make-piecewise-stream ,element-type)))
           ,form
           (get-output-stream-string ,stream)))))
