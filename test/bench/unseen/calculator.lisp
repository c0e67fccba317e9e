;;; A tokenizer and a recursive-descent parser over strings, with errors as conditions.

(define-condition syntax-fault (error) ((token :initarg :token :reader fault-token)))

(defun tokenize (text)
  (loop with index = 0
        while (< index (length text))
        for char = (char text index)
        if (digit-char-p char)
          collect (multiple-value-bind (number end)
                      (parse-integer text :start index :junk-allowed t)
                    (setf index end)
                    number)
        else if (alpha-char-p char)
               collect (let ((end (or (position-if-not #'alphanumericp text :start index)
                                      (length text))))
                         (prog1 (intern (string-upcase (subseq text index end)) :keyword)
                           (setf index end)))
        else if (char= char #\Space)
               do (incf index)
        else collect char and do (incf index)))

(defvar *tokens*)

(defun parse-operand ()
  (let ((token (pop *tokens*)))
    (typecase token
      ((or integer keyword) token)
      ((eql #\() (prog1 (parse-level '((#\+ #\-) (#\*)))
                   (unless (eql (pop *tokens*) #\))
                     (error 'syntax-fault :token token))))
      (t (error 'syntax-fault :token token)))))

(defun parse-level (levels)
  (if (null levels)
      (parse-operand)
      (loop with tree = (parse-level (rest levels))
            while (member (first *tokens*) (first levels))
            do (setf tree (list (pop *tokens*) tree (parse-level (rest levels))))
            finally (return tree))))

(defun value (tree variables)
  (etypecase tree
    (integer tree)
    (symbol (getf variables tree 0))
    (cons (mod (funcall (ecase (first tree) (#\+ #'+) (#\- #'-) (#\* #'*))
                        (value (second tree) variables) (value (third tree) variables))
               1000003))))

(defvar *seed* 3)

(defun write-expression (depth stream)
  (setf *seed* (mod (* *seed* 48271) 2147483647))
  (let ((choice (mod (ash *seed* -8) 1000)))
    (cond ((= choice 0) (write-char #\* stream))
          ((plusp depth) (write-char #\( stream)
                         (write-expression (1- depth) stream)
                         (format stream " ~a " (char "+-*" (mod choice 3)))
                         (write-expression (1- depth) stream)
                         (write-char #\) stream))
          ((evenp choice) (princ choice stream))
          (t (write-string (nth (mod choice 3) '("width" "height" "x1")) stream)))))

(format t "~d~%"
        (loop repeat 8000
              sum (let ((*tokens* (tokenize (with-output-to-string (text) (write-expression 6 text)))))
                    (handler-case (value (parse-operand) '(:width 640 :height 480 :x1 7))
                      (syntax-fault (fault) (char-code (fault-token fault)))))))
