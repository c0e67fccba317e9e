;;;; The syntax :WORD-STRING: a string of one word, without its quotes.

(defun word-end-p (char)
  "Whether CHAR is whitespace or a closing parenthesis, of any shape that a syntax has."
  (or (eq (char-syntax-kind char *readtable*) :whitespace)
      (eql char #\))
      (eq (get-macro-character char) 'read-stray-closer)))

(defun read-word-string (stream letter number)
  ;; Dispatch ignores the case of LETTER, but passes it on as it was written.
  (if number
      (funcall (or (get-dispatch-macro-character #\# letter nil) #'refuse-number)
               stream letter number)
      (format nil "~c~a" letter (read-while (complement #'word-end-p) stream))))

(define-syntax :word-string
  "#Word is \"Word\". It takes every letter after #, but not after a number, as in #16rFF."
  ((#\# "abcdefghijklmnopqrstuvwxyz") 'read-word-string))
