;;;; Strings, the names of new symbols, and EQUAL.

(defun other-string (object)
  "Return OBJECT if it is a string of a layer's kind. A layer that has such strings redefines this."
  (reject-argument object 'string "a string"))

(define-inline char (string index)
  "The character of STRING at INDEX."
  (if (stringp string)
      (schar string index)
      (vector-element (other-string string) index)))

(define-inline store-char (string index character)
  (if (stringp string)
      (%set-schar string index character)
      (store-vector-element (other-string string) index character)))

(define-setter char (string index) (character)
  `(store-char ,string ,index ,character))

(defun make-string (size &key initial-element element-type)
  "A new string that holds INITIAL-ELEMENT, SIZE times."
  (declare (ignore element-type))
  (let ((string (%make-string (check-index size))))
    (if initial-element
        (fill string initial-element)
        string)))

(defun string (designator)
  "DESIGNATOR if it is a string, the name of a symbol, or a string of one character."
  (cond ((stringp designator) designator)
        ((symbolp designator) (symbol-name designator))
        ((characterp designator) (make-string 1 :initial-element designator))
        (t (other-string designator))))

;;; Comparing

(defun string-part (designator start end)
  "The characters of DESIGNATOR from START to END as a simple string, copied only if need be."
  (let ((string (string designator)))
    (if (and (eql start 0) (null end) (stringp string))
        string
        (subseq string start end))))

(defun common-prefix-length (one other)
  (let ((limit (min (%length one) (%length other))))
    (dotimes (index limit limit)
      (unless (eql (schar one index) (schar other index))
        (return index)))))

(defun same-characters-p (one other)
  (and (= (%length one) (%length other))
       (= (common-prefix-length one other) (%length one))))

(defun string= (one other &key (start1 0) end1 (start2 0) end2)
  "Whether two strings have the same characters."
  (same-characters-p (string-part one start1 end1) (string-part other start2 end2)))

(define-inline-case string= (one other)
  (same-characters-p (string-part one 0 nil) (string-part other 0 nil)))

(defun string-equal (one other &key (start1 0) end1 (start2 0) end2)
  "Whether two strings have the same characters, whatever their case."
  (let ((one (string-part one start1 end1))
        (other (string-part other start2 end2)))
    (and (= (%length one) (%length other))
         (dotimes (index (%length one) t)
           (unless (eql (char-upcase (schar one index)) (char-upcase (schar other index)))
             (return nil))))))

(defun string< (one other &key (start1 0) end1 (start2 0) end2)
  "If ONE sorts before OTHER, the index in ONE at which they first differ, and else NIL."
  (let* ((one (string-part one start1 end1))
         (other (string-part other start2 end2))
         (index (common-prefix-length one other)))
    (and (< index (%length other))
         (or (= index (%length one))
             (char< (schar one index) (schar other index)))
         (+ start1 index))))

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

(defun convert-characters (function designator start end)
  (let ((string (copy-seq (string designator))))
    (do ((limit (check-bounds string start end))
         (index start (1+ index)))
        ((>= index limit) string)
      (setf (schar string index) (funcall function (schar string index))))))

(defun string-upcase (string &key (start 0) end)
  "A copy of STRING with capitals from START to END."
  (convert-characters #'char-upcase string start end))

(defun string-downcase (string &key (start 0) end)
  "A copy of STRING with small letters from START to END."
  (convert-characters #'char-downcase string start end))

(defun integer-string (integer &optional (radix 10))
  "The digits of INTEGER in RADIX, after a minus sign if it is negative."
  (check-radix radix)
  ;; The most negative fixnum has no positive twin, so the sign comes off digit by digit.
  (do* ((digits (list (digit-char (abs (rem integer radix)) radix))
                (cons (digit-char (abs (rem rest radix)) radix) digits))
        (rest (truncate integer radix) (truncate rest radix)))
       ((zerop rest) (coerce (if (minusp integer) (cons #\- digits) digits) 'string))))

;;; Symbols

(defvar *gensym-counter* 0
  "The number in the name of the next symbol that GENSYM makes.")

(defun gensym (&optional (prefix "G"))
  "A new symbol in no package, named by PREFIX and a counter, or by G and the integer PREFIX."
  (make-symbol
   (cond ((integerp prefix) (concatenate 'string "G" (integer-string (check-index prefix))))
         (t (prog1 (concatenate 'string
                                (if (stringp prefix) prefix (other-string prefix))
                                (integer-string *gensym-counter*))
              (incf *gensym-counter*))))))

(defun symbolicate (&rest parts)
  "The symbol in the current package that is named by PARTS: strings, symbols and integers."
  (%intern (apply #'concatenate 'string
                  (mapcar (lambda (part) (if (integerp part) (integer-string part) (string part)))
                          parts))
           nil))
