;;;; The syntax :JSON, in which any value may be a Lisp form, and a printer to match.

(export-from-ringlet 'write-json)

(defparameter *json-words* '(("true" . t) ("false" . nil) ("null" . :null)))

(defparameter *json-escapes*
  '((#\" . #\") (#\\ . #\\) (#\/ . #\/) (#\b . #\Backspace) (#\f . #\Page) (#\n . #\Newline)
    (#\r . #\Return) (#\t . #\Tab)))

;;; Strings

(defun read-json-code (stream)
  "Read what follows \\u. A code past 16 bits is written as two surrogates."
  (let ((code (read-hex-digits 4 stream)))
    (if (<= #xd800 code #xdfff)
        (let ((low (and (< code #xdc00)
                        (eql (read-inside stream) #\\)
                        (eql (read-inside stream) #\u)
                        (read-hex-digits 4 stream))))
          (unless (and low (<= #xdc00 low #xdfff))
            (signal-reader-error stream "\\u~x is only half of a surrogate pair" code))
          (+ #x10000 (ash (- code #xd800) 10) (- low #xdc00)))
        code)))

(defun read-json-escape (stream)
  (let ((char (read-inside stream)))
    (cond ((eql char #\u) (code-char (read-json-code stream)))
          ((cdr (assoc char *json-escapes*)))
          (t (signal-reader-error stream "JSON has no escape \\~c" char)))))

(defun read-json-string (stream)
  (within-brackets (stream "string")
    (with-output-to-string (text)
      (loop for char = (read-inside stream)
            until (eql char #\")
            do (write-char (if (eql char #\\) (read-json-escape stream) char) text)))))

;;; Values

(defun read-json-token (stream)
  "Read true, false, null, a number or a symbol. JSON's fractions are doubles."
  (let* ((token (read-lisp-token stream))
         (word (assoc (lisp-token-text token) *json-words* :test #'string-equal))
         (*read-default-float-format* 'double-float)
         (*read-base* 10))
    (if word (cdr word) (token-object token stream nil))))

(defun read-json-value (stream)
  (let ((char (peek-significant stream)))
    (cond ((accept-char #\" stream) (read-json-string stream))
          ((or (find char "]}") (and (eql char #\,) (zerop *backquote-depth*)))
           (signal-expected stream "a value"))
          ((get-macro-character char) (read stream t nil t))
          (t (read-json-token stream)))))

(defun read-json-member (stream)
  "Read KEY: VALUE. A key without quotes ends at the colon, so the value may have colons too."
  (let ((key (if (accept-char #\" stream)
                 (read-json-string stream)
                 (read-to-colon stream "a key"))))
    (expect-char #\: stream "a colon after the key")
    (list key (read-json-value stream))))

(defun json-object (&rest keys-and-values)
  (let ((table (make-hash-table :test 'equal)))
    (loop for (key value) on keys-and-values by #'cddr
          do (setf (gethash key table) value))
    table))

(defun read-json-array (stream char)
  (declare (ignore char))
  (within-brackets (stream "array")
    `(vector ,@(read-comma-separated #'read-json-value #\] stream))))

(defun read-json-object (stream char)
  (declare (ignore char))
  (within-brackets (stream "object")
    `(json-object ,@(mapcan #'identity (read-comma-separated #'read-json-member #\} stream)))))

(define-syntax :json
  "[1, x] makes a vector, and {\"a\": 1, b: true} an EQUAL hash table with strings for keys."
  (#\[ 'read-json-array)
  (#\] 'read-stray-closer)
  (#\{ 'read-json-object)
  (#\} 'read-stray-closer))

;;; Printing

(defun write-json-string (string stream)
  (write-char #\" stream)
  (loop for char across string
        for escape = (and (char/= char #\/) (car (rassoc char *json-escapes*)))
        do (cond (escape (format stream "\\~c" escape))
                 ((char< char #\Space) (format stream "\\u~4,'0x" (char-code char)))
                 (t (write-char char stream))))
  (write-char #\" stream))

(defun write-json-member (member stream)
  (unless (stringp (car member))
    (reject-argument (car member) 'string "a string, as a key in JSON must be"))
  (write-json-string (car member) stream)
  (write-string ": " stream)
  (write-json-value (cdr member) stream))

(defun write-comma-separated (writer items brackets stream)
  (write-char (char brackets 0) stream)
  (loop for (item . more) on items
        do (funcall writer item stream)
           (when more
             (write-string ", " stream)))
  (write-char (char brackets 1) stream))

(defun write-json-value (object stream)
  (typecase object
    ((member t nil :null) (write-string (car (rassoc object *json-words*)) stream))
    (integer (format stream "~d" object))
    (float (let ((*read-default-float-format* (type-of object)))
             (prin1 object stream)))
    (string (write-json-string object stream))
    (vector (write-comma-separated #'write-json-value (coerce object 'list) "[]" stream))
    (hash-table (let ((members (loop for key being the hash-keys of object using (hash-value value)
                                     collect (cons key value))))
                  (write-comma-separated #'write-json-member members "{}" stream)))
    (t (reject-argument object '(or (member t nil :null) integer float vector hash-table)
                        "a value that JSON has"))))

(defun write-json (object &optional stream)
  "Write OBJECT as JSON that the syntax :JSON reads back, and return it. It is made of T, NIL,
:NULL, integers, floats, strings, vectors, and hash tables whose keys are strings."
  (write-json-value object (designated-output stream))
  object)
