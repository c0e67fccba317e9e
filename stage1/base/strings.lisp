;;;; Strings, and EQUAL, which looks into them.

(defun other-string (object)
  "Return OBJECT if it is a string of a layer's kind. A layer that has such strings redefines this."
  (reject-argument object 'string "a string"))

(define-inline char (string index)
  "The character of STRING at INDEX."
  (if (stringp string)
      (schar string index)
      (vector-element (other-string string) index)))

(defun simple-text (string)
  "STRING, which may be one of a layer's, as a simple string."
  (if (stringp string)
      string
      (subseq (other-string string) 0)))

(defun string (designator)
  "DESIGNATOR if it is a string, the name of a symbol, or a string of one character."
  (cond ((stringp designator) designator)
        ((symbolp designator) (symbol-name designator))
        ((characterp designator) (let ((string (%make-string 1)))
                                   (setf (schar string 0) designator)
                                   string))
        (t (other-string designator))))

;;; Comparing

(defun designated-text (designator)
  "The characters of DESIGNATOR as a simple string, copied only if need be."
  (if (stringp designator) designator (simple-text (string designator))))

(defun common-prefix-length (one other)
  (let ((limit (min (%length one) (%length other))))
    (dotimes (index limit limit)
      (unless (eql (schar one index) (schar other index))
        (return index)))))

(defun same-characters-p (one other)
  (and (= (%length one) (%length other))
       (= (common-prefix-length one other) (%length one))))

(define-inline string= (one other)
  "Whether two strings have the same characters."
  (same-characters-p (designated-text one) (designated-text other)))

(defun string-equal (one other)
  "Whether two strings have the same characters, whatever their case."
  (string= (string-upcase one) (string-upcase other)))

(defun other-equal (one other)
  "Whether two atoms that are not EQL, nor both simple strings, are EQUAL. Layers redefine this."
  (declare (ignore one other))
  nil)

(defun equal (one other)
  "Whether two objects are EQL, or are conses or strings with EQUAL contents."
  (loop
    (cond ((eql one other) (return t))
          ((consp one)
           (unless (and (consp other) (equal (car one) (car other)))
             (return nil))
           (setq one (cdr one)
                 other (cdr other)))
          ((or (symbolp one) (characterp one) (integerp one)) (return nil))
          ((and (stringp one) (stringp other)) (return (same-characters-p one other)))
          (t (return (other-equal one other))))))

;;; Converting

(defun convert-characters (function designator)
  (let ((string (copy-seq (string designator))))
    (dotimes (index (%length string) string)
      (setf (schar string index) (funcall function (schar string index))))))

(defun string-upcase (string)
  "A copy of STRING in capitals."
  (convert-characters #'char-upcase string))

(defun string-downcase (string)
  "A copy of STRING in small letters."
  (convert-characters #'char-downcase string))

(defun integer-string (integer &optional (radix 10))
  "The digits of INTEGER in RADIX, after a minus sign if it is negative."
  (check-radix radix)
  ;; The most negative fixnum has no positive twin, so the sign comes off digit by digit.
  (do* ((digits (list (digit-char (abs (rem integer radix)) radix))
                (cons (digit-char (abs (rem rest radix)) radix) digits))
        (rest (truncate integer radix) (truncate rest radix)))
       ((zerop rest) (coerce (if (minusp integer) (cons #\- digits) digits) 'string))))

(defun symbolicate (&rest parts)
  "The symbol in the current package that is named by PARTS: strings, symbols and integers."
  (%intern (apply #'concatenate 'string
                  (mapcar (lambda (part) (if (integerp part) (integer-string part) (string part)))
                          parts))
           nil))
