;;;; From text to numbers: the reader's tokens, and PARSE-INTEGER.

(defvar *read-default-float-format* 'single-float
  "The type of a float that is read with no exponent marker, or with E.")

(define-inline digit-weight (character)
  "The weight of CHARACTER as a digit, or 36 if it is none in any radix."
  (let* ((code (char-code character))
         (letter (- (logior code +case-distance+) (char-code #\a))))
    (cond ((<= (char-code #\0) code (char-code #\9)) (- code (char-code #\0)))
          ((<= 0 letter 25) (+ letter 10))
          (t 36))))

(defun parse-digits (text start end radix)
  "The integer whose digits in RADIX are those of TEXT from START to END."
  (if (<= (- end start) 18)
      (do ((index start (1+ index))
           (value 0 (+ (* value radix) (digit-weight (char text index)))))
          ((>= index end) value))
      ;; Joining halves keeps the products balanced, which is when multiplication is fast.
      (let ((middle (ash (+ start end) -1)))
        (+ (* (parse-digits text start middle radix) (natural-power radix (- end middle)))
           (parse-digits text middle end radix)))))

(defun parse-signed-digits (text start end radix)
  (case (char text start)
    (#\- (- (parse-digits text (1+ start) end radix)))
    (#\+ (parse-digits text (1+ start) end radix))
    (t (parse-digits text start end radix))))

;;; Floats

(defun default-double-p ()
  (case *read-default-float-format*
    ((short-float single-float) nil)
    ((double-float long-float) t)
    (t (let ((format *read-default-float-format*))
         ;; With this value left in place, the error could not print a float.
         (setq *read-default-float-format* 'single-float)
         (reject-key format '(short-float single-float double-float long-float))))))

(defun decimal-float (natural power double-p)
  "The float nearest to NATURAL times 10^POWER, or NIL if that is too large."
  (cond ((and (< (integer-length natural) (if double-p 54 25)) (<= (abs power) (if double-p 22 10)))
         ;; Both are exact as floats, so the one operation rounds correctly.
         (let* ((float (if double-p (to-double natural) (to-single natural)))
                (scale (natural-power 10 (abs power))))
           (if (< power 0) (/ float scale) (* float scale))))
        ((or (eql natural 0) (< (+ (integer-length natural) (* 3 power)) -1100))
         (scaled-float 0 0 double-p))
        ((> power 310) nil)
        ((< power 0) (quotient-float natural (natural-power 10 (- power)) double-p))
        (t (scaled-float (* natural (natural-power 10 power)) 0 double-p))))

(defun parse-float-token (text stream)
  (let* ((start (index-past-sign text 0))
         (point (index-past-digits text start 10))
         (fraction (if (char-among-p text point '(#\.)) (1+ point) point))
         (end (index-past-digits text fraction 10))
         (marker (and (< end (length text)) (char-upcase (char text end))))
         (double-p (if (memq marker '(nil #\E)) (default-double-p) (memq marker '(#\D #\L))))
         (natural (+ (* (parse-digits text start point 10) (natural-power 10 (- end fraction)))
                     (parse-digits text fraction end 10)))
         (exponent (if marker (parse-signed-digits text (1+ end) (length text) 10) 0))
         (float (decimal-float natural (- exponent (- end fraction)) double-p)))
    (unless float
      (signal-reader-error stream "~a is too large for a ~a float"
                           text (if double-p "double" "single")))
    (with-sign-bit float (eql (char text 0) #\-))))

(defun parse-other-number (text kind radix stream)
  (ecase kind
    (:integer (parse-signed-digits text 0 (length text) radix))
    (:decimal (parse-signed-digits text 0 (1- (length text)) 10))
    (:float (parse-float-token text stream))
    (:ratio (let* ((slash (index-past-digits text (index-past-sign text 0) radix))
                   (bottom (parse-digits text (1+ slash) (length text) radix)))
              (when (eql bottom 0)
                (signal-reader-error stream "the ratio ~a divides by zero" text))
              (/ (parse-signed-digits text 0 slash radix) bottom)))))

;;; PARSE-INTEGER

(defun index-past-whitespace (string index end)
  (while (and (< index end) (case (char-code (char string index)) ((9 10 12 13 32) t)))
    (incf index))
  index)

(defun parse-integer-within (string start end radix junk-allowed)
  (check-radix radix)
  (let* ((end (check-bounds (other-string string) start end))
         (sign (index-past-whitespace string start end))
         (digits (if (and (< sign end) (case (char string sign) ((#\+ #\-) t))) (1+ sign) sign))
         (stop digits))
    (while (and (< stop end) (< (digit-weight (char string stop)) radix))
      (incf stop))
    (let ((value (and (> stop digits) (parse-signed-digits string sign stop radix))))
      (cond (junk-allowed (values value stop))
            ((and value (= (index-past-whitespace string stop end) end)) (values value end))
            (t (raise 'parse-error nil "~s is not an integer in base ~d"
                      (subseq string start end) radix))))))

(define-keyword-function parse-integer (string &key (start 0) end (radix 10) junk-allowed)
  "The integer that STRING spells in RADIX, perhaps amid whitespace, and the index where it stopped.
With JUNK-ALLOWED, stop at the first character that is not a digit, and give NIL if none was."
  (parse-integer-within string start end radix junk-allowed))
