;;;; The syntax :MESSAGE: Smalltalk's messages, in the brackets of Objective-C.

(defun read-message-operand (stream what)
  (if (eql (peek-significant stream) #\])
      (signal-expected stream what)
      (read stream t nil t)))

(defun read-receiver (stream)
  "A class is given by its name, as a string, so that its case is kept."
  (if (upper-case-p (peek-significant stream))
      (read-while #'symbol-char-p stream)
      (read-message-operand stream "a receiver")))

(defun read-keyword-message (keyword stream)
  "Read on from the first KEYWORD to the bracket. Return the whole selector, then the arguments."
  (loop do (expect-char #\: stream (format nil "a colon after ~a" keyword))
        collect keyword into keywords
        collect (read-message-operand stream "an argument") into arguments
        until (accept-char #\] stream)
        do (setq keyword (read-to-colon stream "a keyword or ]"))
        finally (return (cons (format nil "~{~a:~}" keywords) arguments))))

(defun read-message (stream char)
  (declare (ignore char))
  (within-brackets (stream "message")
    (let* ((receiver (read-receiver stream))
           (word (read-to-colon stream "a selector")))
      ;; What sending means is up to the program, so SEND is the program's own symbol.
      (list* (if *read-suppress* nil (intern "SEND"))
             receiver
             (if (accept-char #\] stream)
                 (list word)
                 (read-keyword-message word stream))))))

(define-syntax :message
  "[object name: 1 with: 2] is (send object \"name:with:\" 1 2), and [Point new] is
(send \"Point\" \"new\"). The program defines SEND."
  (#\[ 'read-message)
  (#\] 'read-stray-closer))
