;;;; Printing symbols by all of the standard's rules, and the names of characters.

(defvar *print-case* :upcase
  "How the letters of symbols appear: :UPCASE, :DOWNCASE or :CAPITALIZE.")

(defun potential-number-p (name)
  "Whether NAME is among the tokens that the standard reserves for numbers."
  (let ((radix (if (find #\. name) 10 (max *print-base* 10)))
        (end (length name)))
    (flet ((letter-at-p (index)
             (and (< -1 index end) (alpha-char-p (char name index))))
           (digit-p (char)
             (and (char< char #\Rubout) (digit-char-p char radix))))
      (and (some #'digit-p name)
           (or (digit-p (char name 0)) (find (char name 0) "+-._^"))
           (not (find (char name (1- end)) "+-"))
           (dotimes (index end t)
             (unless (or (digit-p (char name index))
                         (find (char name index) "+-/._^")
                         (and (letter-at-p index)
                              (not (letter-at-p (1- index)))
                              (not (letter-at-p (1+ index)))))
               (return nil)))))))

(defun name-needs-bars-p (name)
  "Whether the reader could take the characters of NAME for anything but that name."
  (let ((mode (readtable-letter-case *readtable*)))
    (or (only-dots-p name)
        (potential-number-p name)
        (dotimes (index (%length name) nil)
          (let* ((char (schar name index))
                 (kind (char-syntax-kind char *readtable*)))
            (when (or (not (or (eq kind :constituent) (and (eq kind :non-terminating) (> index 0))))
                      (memq char '(#\: #\# #\Rubout))
                      (char<= char #\Space)
                      (and (eq mode :upcase) (lower-case-p char))
                      (and (eq mode :downcase) (upper-case-p char)))
              (return t)))))))

(defun ordinary-name-p (name)
  "A quick test for most of the names that need no bars when the reader gives capitals."
  (let ((syntax (readtable-ascii *readtable*)))
    (and (> (%length name) 0)
         (<= *print-base* 10)
         (or (char<= #\A (schar name 0)) (char<= (schar name 0) #\*))
         (char< (schar name 0) #\^)
         (dotimes (index (%length name) t)
           (let ((code (char-code (schar name index))))
             (unless (and (< (char-code #\Space) code (char-code #\a))
                          (/= code (char-code #\:))
                          (eq (svref syntax code) *constituent-syntax*))
               (return nil)))))))

(defun inverted-name (name)
  (cond ((not (find-if #'lower-case-p name)) (string-downcase name))
        ((not (find-if #'upper-case-p name)) (string-upcase name))
        (t name)))

(defun print-in-case (name mode stream)
  "Print NAME. *PRINT-CASE* governs the letters whose case the reader gives in MODE."
  (dotimes (index (%length name))
    (let ((char (schar name index)))
      (stream-put stream
                  (if (if (eq mode :upcase) (upper-case-p char) (lower-case-p char))
                      (ecase *print-case*
                        (:upcase (char-upcase char))
                        (:downcase (char-downcase char))
                        (:capitalize (if (and (> index 0) (alphanumericp (schar name (1- index))))
                                         (char-downcase char)
                                         (char-upcase char))))
                      char)))))

(defun print-symbol-part (name stream)
  (let ((mode (readtable-letter-case *readtable*)))
    (cond ((and *print-escape*
                (not (and (eq mode :upcase) (ordinary-name-p name)))
                (name-needs-bars-p name))
           (print-delimited name #\| stream))
          ((or (eq mode *print-case*) (eq mode :preserve)) (stream-put-string stream name))
          ((eq mode :invert) (stream-put-string stream (inverted-name name)))
          (t (print-in-case name mode stream)))))

;;; Characters

(setq *character-names*
      (append *character-names*
              '(("Soh" . 1) ("Stx" . 2) ("Etx" . 3) ("Eot" . 4) ("Enq" . 5) ("Ack" . 6) ("Bel" . 7)
                ("Vt" . 11) ("So" . 14) ("Si" . 15) ("Dle" . 16) ("Dc1" . 17) ("Dc2" . 18)
                ("Dc3" . 19) ("Dc4" . 20) ("Nak" . 21) ("Syn" . 22) ("Etb" . 23) ("Can" . 24)
                ("Em" . 25) ("Sub" . 26) ("Fs" . 28) ("Gs" . 29) ("Rs" . 30) ("Us" . 31)
                ("Bell" . 7) ("Delete" . 127) ("Del" . 127) ("Sp" . 32) ("Lf" . 10) ("Cr" . 13)
                ("NO-BREAK_SPACE" . #xa0) ("ZERO_WIDTH_SPACE" . #x200b)
                ("ZERO_WIDTH_NO-BREAK_SPACE" . #xfeff) ("REPLACEMENT_CHARACTER" . #xfffd))))

(defun char-name (char)
  "The name of CHAR, or NIL. A character with neither a name nor a glyph is called U+ and its code."
  (let ((code (char-code char)))
    (cond ((< 32 code 127) nil)
          ((car (rassoc code *character-names*)))
          ((or (<= code 159) (<= #xd800 code #xdfff))
           (concatenate 'string "U+" (subseq (integer-string (+ #x10000 code) 16) 1))))))

(defun name-char (name)
  "The character called NAME, in either case, or NIL. U or U+ and a hexadecimal code names any."
  (let* ((name (simple-text (string name)))
         (entry (assoc name *character-names* :test #'string-equal))
         (start (if (char-among-p name 1 '(#\+)) 2 1)))
    (cond (entry (code-char (cdr entry)))
          ((and (char-among-p name 0 '(#\U #\u)) (digits-to-end-p name start 16))
           (let ((code (parse-fixnum (subseq name start) (- (length name) start) 16)))
             (and code (<= code #x10ffff) (code-char code)))))))
