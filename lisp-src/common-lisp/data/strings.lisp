;;;; Strings, simple or not: comparing them, changing their case and trimming them.

(define-setf-functions (char string index))

(define-inline simple-string-of (string)
  "STRING if it is simple, and else a simple copy."
  (if (simple-string-p string) string (simple-text string)))

(extend-function make-symbol (name) previous
  (funcall previous (simple-string-of name)))

(defun make-filled-string (size character character-p element-type)
  (unless (or (case element-type ((character base-char) t)) (subtypep element-type 'character))
    (error "a string cannot have the element type ~s" element-type))
  (make-filled-storage (header-byte-of :string) size character character-p))

(supersede 'make-string)

(define-keyword-function make-string
    (size &key (initial-element nil element-p) (element-type 'character))
  "A new string that holds INITIAL-ELEMENT, SIZE times."
  (make-filled-string size initial-element element-p element-type))

;;; Comparing

(defmacro with-string-range ((string start end) &body body)
  "Evaluate BODY with the designator STRING made a simple string, and START and END indices in it."
  `(let* ((,string (if (simple-string-p ,string) ,string (string ,string)))
          (,end (if (and (eq ,start 0) (null ,end))
                    (length ,string)
                    (check-bounds ,string ,start ,end))))
     (with-vector-data (,string offset) ,string
       (let ((,start (+ ,start offset))
             (,end (+ ,end offset)))
         ,@body))))

(defun compare-strings (one other start1 end1 start2 end2 caseless outcomes)
  "The index in ONE of the first difference, if OUTCOMES has the bit for how the strings compare:
4 for less, 2 for equal and 1 for greater."
  (let ((origin start1))
    (with-string-range (one start1 end1)
      (with-string-range (other start2 end2)
        (do ((index start1 (1+ index))
             (from start2 (1+ from)))
            (nil)
          (let ((outcome (cond ((>= index end1) (if (>= from end2) 2 4))
                               ((>= from end2) 1)
                               (t (let ((left (schar one index))
                                        (right (schar other from)))
                                    (when (and caseless (not (eq left right)))
                                      (setq left (fold-case left)
                                            right (fold-case right)))
                                    (cond ((eq left right) nil)
                                          ((char< left right) 4)
                                          (t 1)))))))
            (when outcome
              (return (and (logtest outcome outcomes) (+ origin (- index start1)))))))))))

(defmacro define-string-orders (&body rows)
  (flet ((definition (name caseless outcomes words)
           `(define-keyword-function ,name (one other &key (start1 0) end1 (start2 0) end2)
              ,(format nil "If ONE ~a OTHER~a, the index in ONE at which they first differ."
                       words (if caseless ", whatever their case" ""))
              (compare-strings one other start1 end1 start2 end2 ,caseless ,outcomes))))
    `(progn ,@(mapcan (lambda (row)
                        (destructuring-bind (name caseless-name outcomes words) row
                          (list (definition name nil outcomes words)
                                (definition caseless-name t outcomes words))))
                      rows))))

(supersede 'string<)

(define-string-orders
  (string< string-lessp #b100 "sorts before")
  (string> string-greaterp #b001 "sorts after")
  (string<= string-not-greaterp #b110 "does not sort after")
  (string>= string-not-lessp #b011 "does not sort before")
  (string/= string-not-equal #b101 "differs from"))

(defun same-characters-p (one other)
  "Whether two simple strings are the same. They are compared two characters at a time."
  (declare (%unchecked))
  (let ((length (%length one)))
    (and (eq length (%length other))
         (do ((index 0 (1+ index)))
             ((>= index (ash length -1))
              (or (evenp length) (eq (schar one (1- length)) (schar other (1- length)))))
           (unless (eq (raw-element 8 one index) (raw-element 8 other index))
             (return nil))))))

(defun same-letters-p (one other)
  "Whether two simple strings are the same but for case."
  (and (eq (%length one) (%length other))
       (dotimes (index (%length one) t)
         (let ((left (schar one index))
               (right (schar other index)))
           (unless (or (eq left right) (eq (fold-case left) (fold-case right)))
             (return nil))))))

(defun same-strings-p (one other start1 end1 start2 end2 caseless)
  (let ((one (if (symbolp one) (symbol-name one) one))
        (other (if (symbolp other) (symbol-name other) other)))
    (cond ((not (and (simple-string-p one) (simple-string-p other) (eq start1 0) (eq start2 0)
                     (null end1) (null end2)))
           (and (compare-strings one other start1 end1 start2 end2 caseless #b010) t))
          (caseless (same-letters-p one other))
          (t (same-characters-p one other)))))

(define-keyword-function string= (one other &key (start1 0) end1 (start2 0) end2)
  "Whether two strings have the same characters."
  (same-strings-p one other start1 end1 start2 end2 nil))

(define-keyword-function string-equal (one other &key (start1 0) end1 (start2 0) end2)
  "Whether two strings have the same characters, whatever their case."
  (same-strings-p one other start1 end1 start2 end2 t))

;;; Case

(defun change-case (string mode start end)
  (with-string-range (string start end)
    (do ((in-word nil)
         (index start (1+ index)))
        ((>= index end))
      (let ((character (schar string index)))
        (setf (schar string index) (if (or (eq mode :downcase) in-word)
                                       (fold-case character)
                                       (raise-case character)))
        (when (eq mode :capitalize)
          (setq in-word (alphanumericp character))))))
  string)

(defmacro define-case-change (name mode words)
  `(progn (define-keyword-function ,name (string &key (start 0) end)
            ,(format nil "A copy of STRING with ~a from START to END." words)
            (change-case (copy-seq (string string)) ,mode start end))
          (define-keyword-function ,(symbolicate "N" name) (string &key (start 0) end)
            ,(format nil "Change STRING to have ~a from START to END." words)
            (change-case (other-string string) ,mode start end))))

(define-case-change string-upcase :upcase "capitals")
(define-case-change string-downcase :downcase "small letters")
(define-case-change string-capitalize :capitalize "a capital to start each word, and no others,")

;;; Trimming

(define-inline in-bag-p (character bag)
  (if (simple-string-p bag)
      (find-character character bag 0 (%length bag))
      (find character bag)))

(defun trim-string (bag designator left right)
  (let* ((string (string designator))
         (start 0)
         (end (length string)))
    (while (and left (< start end) (in-bag-p (char string start) bag))
      (incf start))
    (while (and right (< start end) (in-bag-p (char string (1- end)) bag))
      (decf end))
    (subseq string start end)))

(defun string-trim (bag string)
  "A copy of STRING without the characters at either end that are in the sequence BAG."
  (trim-string bag string t t))

(defun string-left-trim (bag string)
  "Like STRING-TRIM, but only at the start."
  (trim-string bag string t nil))

(defun string-right-trim (bag string)
  "Like STRING-TRIM, but only at the end."
  (trim-string bag string nil t))
