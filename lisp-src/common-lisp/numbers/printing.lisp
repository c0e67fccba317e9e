;;;; From numbers to text.

(defvar *print-radix* nil
  "Whether a rational is printed with a mark of its radix.")

;;; Integers

(define-inline small-tenth (natural)
  "NATURAL, which is below 2^28, over ten. A product is far quicker than a division."
  (ash (* natural #xcccccccd) -35))

(defun store-fixnum-digits (natural radix text end)
  "Write NATURAL into TEXT so that it ends at END. Return where it starts."
  (declare (%unchecked))
  (while (> natural 0)
    (let ((rest (if (and (eq radix 10) (< natural #x10000000))
                    (small-tenth natural)
                    (truncate natural radix))))
      (setf (schar text (decf end))
            (schar "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ" (- natural (* rest radix))))
      (setq natural rest)))
  end)

(defun store-digits (natural radix powers text end)
  "Like STORE-FIXNUM-DIGITS, for any integer below the square of the first of POWERS. Each of
those is (RADIX^WIDTH . WIDTH), and the square of the next. TEXT must hold zeros."
  (cond ((%fixnump natural) (store-fixnum-digits natural radix text end))
        ((< natural (caar powers)) (store-digits natural radix (rest powers) text end))
        (t (multiple-value-bind (high low) (divide-naturals natural (caar powers))
             (store-digits low radix (rest powers) text end)
             (store-digits high radix (rest powers) text (- end (cdar powers)))))))

(defun splitting-powers (natural radix)
  (let* ((width (truncate 59 (integer-length radix)))
         (powers (list (cons (natural-power radix width) width))))
    (while (< (* 2 (1- (integer-length (caar powers)))) (integer-length natural))
      (push (cons (* (caar powers) (caar powers)) (* 2 (cdar powers))) powers))
    powers))

(defun bignum-string (natural radix negative-p)
  (let* ((end (+ 2 (truncate (integer-length natural) (1- (integer-length radix)))))
         (text (fill (%make-string end) #\0))
         (start (store-digits natural radix (splitting-powers natural radix) text end)))
    (when negative-p
      (setf (schar text (decf start)) #\-))
    (subseq text start end)))

(defun fixnum-string (natural radix negative-p)
  (let* ((end (do ((count (if negative-p 2 1) (1+ count))
                   (power radix (* power radix)))
                  ((> power natural) count)))
         (text (%make-string end)))
    ;; Zero has no digit to store, and the first of any other positive number goes over this.
    (setf (schar text 0) (if negative-p #\- #\0))
    (store-fixnum-digits natural radix text end)
    text))

(defun integer-string (integer &optional (radix 10))
  "The digits of INTEGER in RADIX, after a minus sign if it is negative."
  (check-radix radix)
  (let ((natural (abs (require-integer integer))))
    (if (%fixnump natural)
        (fixnum-string natural radix (< integer 0))
        (bignum-string natural radix (< integer 0)))))

(defun print-rational (rational stream)
  (let* ((radix *print-base*)
         (point-p (and *print-radix* (eql radix 10) (integerp rational))))
    (when (and *print-radix* (not point-p))
      (write-string (case radix
                      (2 "#b")
                      (8 "#o")
                      (16 "#x")
                      (t (concatenate 'string "#" (integer-string radix) "r")))
                    stream))
    (write-string (integer-string (numerator rational) radix) stream)
    (cond (point-p (write-char #\. stream))
          ((ratiop rational)
           (write-char #\/ stream)
           (write-string (integer-string (denominator rational) radix) stream)))))

;;; Floats

(defun decimal-interval (significand exponent narrow-p power)
  "Count in units of 10^POWER. Return the least and the greatest integer that read as the float
SIGNIFICAND times 2^EXPONENT, and the whole part of twice the float. NARROW-P says that the float
below is only half as far away as the one above."
  (let ((top (ash (natural-power 10 (max (- power) 0)) (max (- exponent 2) 0)))
        (bottom (ash (natural-power 10 (max power 0)) (max (- 2 exponent) 0)))
        (quarters (* 4 significand))
        ;; A tie reads as the even float, so only that one owns the ends of its interval.
        (ends (if (evenp significand) 0 1)))
    (values (1+ (truncate (+ (* top (- quarters (if narrow-p 1 2))) ends -1) bottom))
            (values (truncate (- (* top (+ quarters 2)) ends) bottom))
            (values (truncate (* top quarters 2) bottom)))))

(defun roundest-between (low high twice-target)
  "Of the integers from LOW to HIGH that end in the most zeros, the one nearest to half of
TWICE-TARGET. It is returned without those zeros, and then their number."
  (let ((zeros 0)
        (unit 1)
        (below (1- low)))
    (while (< (truncate below 10) (truncate high 10))
      (setq below (truncate below 10)
            high (truncate high 10)
            unit (* unit 10))
      (incf zeros))
    (values (max (1+ below) (min high (truncate (ash (+ twice-target unit) -1) unit))) zeros)))

(defun float-digits-and-exponent (float)
  "The shortest string of digits D that reads as FLOAT, and K such that its magnitude is 0.D times
10^K. For zero they are \"0\" and 1."
  (multiple-value-bind (significand exponent) (stored-float-parts float)
    (if (= significand 0)
        (values "0" 1)
        ;; The fraction is just over log10(2). So the floats here are 10 to 100 units apart: near
        ;; enough for all to be fixnums, and so far that the interval holds more than is needed.
        (let* ((spare (- (float-digits float) (integer-length significand)))
               (significand (ash significand spare))
               (exponent (- exponent spare))
               (power (1- (floor (* exponent 30103) 100000))))
          (multiple-value-bind (digits zeros)
              (multiple-value-call #'roundest-between
                (decimal-interval significand exponent
                                  (= (logand significand (1- significand)) 0) power))
            (let ((text (integer-string digits)))
              (values text (+ power zeros (length text)))))))))

(defun print-with-point (digits point stream)
  "Print DIGITS with the decimal point after POINT of them, and at least a zero on each side."
  (let ((length (length digits)))
    (do ((index (min 0 (1- point)) (1+ index)))
        ((>= index (max length (1+ point))))
      (when (= index point)
        (write-char #\. stream))
      (write-char (if (< -1 index length) (char digits index) #\0) stream))))

(defun print-float (float stream)
  (let ((marker (cond ((eq (double-float-p float) (default-double-p)) nil)
                      ((double-float-p float) #\d)
                      (t #\f))))
    (when (sign-bit-p float)
      (write-char #\- stream))
    (multiple-value-bind (digits exponent) (float-digits-and-exponent float)
      (let ((point (if (< -3 exponent 8) exponent 1)))
        (print-with-point digits point stream)
        (when (or marker (/= point exponent))
          (write-char (or marker #\e) stream)
          (write-string (integer-string (- exponent point)) stream))))))

(defun print-number (number stream)
  (cond ((rationalp number) (print-rational number stream))
        ((complexp number)
         (write-string "#C(" stream)
         (print-number (realpart number) stream)
         (write-char #\Space stream)
         (print-number (imagpart number) stream)
         (write-char #\) stream))
        ((finite-float-p number) (print-float number stream))
        (t (print-opaque "FLOAT that is not finite" nil stream))))
