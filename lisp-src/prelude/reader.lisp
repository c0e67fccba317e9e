;;;; The reader's entry points and readtable functions that the core's own source does without.

(defun read-preserving-whitespace (&optional stream (eof-error-p t) eof-value recursive-p)
  "As READ, but leaves the whitespace after the object in STREAM."
  (read-object (designated-input stream) eof-error-p eof-value recursive-p t))

(defun read-from-string (string &optional (eof-error-p t) eof-value
                         &key (start 0) end preserve-whitespace)
  "Reads an object from STRING, between START and END. Returns it and the first index not read."
  (let ((stream (make-string-input-stream string start end)))
    (values (read-object stream eof-error-p eof-value nil preserve-whitespace)
            (stream-index stream))))

(defun read-delimited-list (char &optional stream recursive-p)
  "Reads objects up to CHAR, takes that too, and returns them as a list. CHAR should end a token:
give it the syntax of ) with SET-SYNTAX-FROM-CHAR. A macro character's function, which gets
(STREAM CHAR), passes a true RECURSIVE-P."
  (if recursive-p
      (read-elements (designated-input stream) char nil)
      (let ((*read-labels* '()))
        (read-elements (designated-input stream) char nil))))

;;; Readtables

(defun readtable-case (readtable)
  "What the reader does to unescaped letters: :UPCASE, :DOWNCASE, :PRESERVE or :INVERT. Settable."
  (readtable-letter-case readtable))

(defun (setf readtable-case) (mode readtable)
  (let ((modes '(:upcase :downcase :preserve :invert)))
    (unless (memq mode modes)
      (reject-argument mode (cons 'member modes) ":upcase, :downcase, :preserve or :invert"))
    (setf (readtable-letter-case readtable) mode)))

(defun set-syntax-from-char (to-char from-char &optional (to-readtable *readtable*) from-readtable)
  "Makes TO-CHAR mean in TO-READTABLE what FROM-CHAR means in FROM-READTABLE, by default the
standard one. A macro character's function goes along, and a dispatch character's whole table."
  (set-char-syntax to-char to-readtable
                   (char-syntax from-char (designated-readtable from-readtable))))

(defun get-dispatch-macro-character (char sub-char &optional (readtable *readtable*))
  "The function for SUB-CHAR after the dispatch character CHAR, or NIL. The function takes three
arguments, (STREAM SUB-CHAR NUMBER). A READTABLE of NIL is the standard one."
  (cdr (assoc (char-upcase sub-char)
              (dispatch-sub-characters char (designated-readtable readtable)))))
