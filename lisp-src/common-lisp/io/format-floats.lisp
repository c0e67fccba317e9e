;;;; The directives of FORMAT for floats: ~F ~E ~G and ~$.
;;;;
;;;; They work on a string of DIGITS and a POINT, which stand for 0.DIGITS times ten to the POINT.
;;;; Zero has no digits, and no other number's digits end in a zero.

(defun shortest-decimal (float)
  "The digits and the point of the shortest decimal that reads as the magnitude of FLOAT."
  (if (zerop float)
      (values "" 0)
      (float-digits-and-exponent (abs float))))

(defun rounds-up-p (float digits point count)
  "Whether FLOAT is at least half way from its first COUNT DIGITS to the next such number."
  (and (>= count 0)
       (char>= (schar digits count) #\5)
       ;; A last 5 may itself be the result of rounding up.
       (or (char> (schar digits count) #\5)
           (< (1+ count) (length digits))
           (>= (rational (abs float))
               (* (parse-integer digits) (expt 10 (- point (length digits))))))))

(defun round-decimal (float digits point count)
  "DIGITS and POINT, the shortest decimal of FLOAT, rounded to COUNT digits."
  (cond ((>= count (length digits)) (values digits point))
        ((rounds-up-p float digits point count)
         (let ((last (position #\9 digits :end count :from-end t :test #'char/=)))
           (if last
               (let ((rounded (subseq digits 0 (1+ last))))
                 (setf (schar rounded last) (code-char (1+ (char-code (schar digits last)))))
                 (values rounded point))
               (values "1" (1+ point)))))
        ((<= count 0) (values "" 0))
        (t (values (string-right-trim "0" (subseq digits 0 count)) point))))

(defun put-digits (stream digits start end)
  "Write the DIGITS from START to END, with zeros for those that lie outside the string."
  (loop for index from start below end
        do (stream-put stream (if (< -1 index (%length digits)) (schar digits index) #\0))))

(defun float-sign-text (float plus-p)
  (cond ((minusp (float-sign float)) "-")
        (plus-p "+")
        (t "")))

(defun write-float-field (stream sign digits point places suffix width overflow pad)
  "Write a number with PLACES digits after its point. A zero before the point is left out if that
makes it fit in WIDTH."
  (let* ((whole (if (string= digits "") 0 (max point 0)))
         (needed (+ (length sign) whole 1 places (length suffix)))
         (zero-p (and (= whole 0) (or (null width) (< needed width) (= places 0))))
         (spare (if width (- width needed (if zero-p 1 0)) 0)))
    (cond ((and overflow (< spare 0)) (put-repeatedly stream overflow width))
          (t (put-repeatedly stream pad spare)
             (stream-put-string stream sign)
             (put-digits stream digits (if zero-p -1 0) whole)
             (stream-put stream #\.)
             (put-digits stream digits point (+ point places))
             (stream-put-string stream suffix)))))

(defmacro with-float-argument ((variable width pad) &body body)
  "In a directive's function, evaluate BODY with the next argument as a float, if it can be one."
  `(let ((,variable (next-argument)))
     (cond ((or (rationalp ,variable) (and (floatp ,variable) (finite-float-p ,variable)))
            (let ((,variable (if (floatp ,variable) ,variable (rational-as-float ,variable))))
              ,@body))
           (t (format stream "~v,,,va" ,width ,pad (plain-text ,variable 10))))))

(defun rational-as-float (rational)
  "A single float, unless RATIONAL is out of the range of those."
  (if (or (zerop rational) (< (expt 10 -37) (abs rational) (expt 10 38)))
      (float rational 1f0)
      (float rational 1d0)))

(defun places-to-show (places most needed)
  "PLACES if they are given. Else those NEEDED, and one for a whole number if MOST leaves room."
  (or places (max needed (if (eql most 0) 0 1))))

;;; Fixed point

(defun write-fixed (stream float width places scale overflow pad plus-p)
  (multiple-value-bind (digits point) (shortest-decimal float)
    (let* ((sign (float-sign-text float plus-p))
           (room (and width (- width (length sign) (max (+ point scale) 0) 1)))
           (most (or places (and room (> (- width (length sign)) 1) (max room 0)))))
      (when most
        (multiple-value-setq (digits point)
          (round-decimal float digits point (+ point scale most))))
      (unless (string= digits "")
        (incf point scale))
      (write-float-field stream sign digits point
                         (places-to-show places most (- (length digits) point))
                         "" width overflow pad))))

(define-directive (format-fixed #\F)
    ((width nil) (places nil) (scale 0) (overflow nil character) (pad #\Space))
  (with-float-argument (float width pad)
    (write-fixed stream float width places scale overflow pad at-sign-p)))

(define-directive (format-money #\$) ((places 2) (least-whole 1) (width 0) (pad #\Space))
  (with-float-argument (float width pad)
    (multiple-value-bind (digits point) (shortest-decimal float)
      (multiple-value-setq (digits point)
        (round-decimal float digits point (+ point places)))
      (let* ((sign (float-sign-text float at-sign-p))
             (whole (max point least-whole)))
        (stream-put-string stream (if colon-p sign ""))
        (put-repeatedly stream pad (- width (length sign) whole 1 places))
        (stream-put-string stream (if colon-p "" sign))
        (put-digits stream digits (- point whole) point)
        (stream-put stream #\.)
        (put-digits stream digits point (+ point places))))))

;;; With an exponent

(defun exponent-text (float exponent least-digits marker)
  (format nil "~c~:[+~;-~]~v,'0d"
          (cond (marker)
                ((eq (single-float-p float)
                     (not (memq *read-default-float-format* '(double-float long-float))))
                 #\e)
                ((single-float-p float) #\f)
                (t #\d))
          (< exponent 0) least-digits (abs exponent)))

(defun write-exponential (stream float width places exponent-digits scale overflow pad marker
                          plus-p)
  "SCALE is the number of digits before the point, or if not positive, of zeros after it."
  (multiple-value-bind (digits point) (shortest-decimal float)
    (flet ((suffix ()
             (exponent-text float (if (zerop float) 0 (- point scale)) exponent-digits marker)))
      (let* ((sign (float-sign-text float plus-p))
             (fraction (and places (max (if (> scale 0) (- places scale -1) places) (- 1 scale) 0)))
             (most (or fraction
                       (and width
                            (max (- width (length sign) (max scale 0) 1 (length (suffix)))
                                 (- 1 scale)
                                 0)))))
        (when most
          (multiple-value-setq (digits point) (round-decimal float digits point (+ scale most))))
        (if (and width overflow exponent-digits (> (length (suffix)) (+ exponent-digits 2)))
            (put-repeatedly stream overflow width)
            (write-float-field stream sign digits scale
                               (places-to-show fraction most (- (length digits) scale))
                               (suffix) width overflow pad))))))

(defun write-general (stream float width places exponent-digits scale overflow pad marker plus-p)
  (multiple-value-bind (digits point) (shortest-decimal float)
    (let* ((point (if (zerop float) 1 point))
           (blanks (+ (or exponent-digits 2) 2))
           (significant (or places
                            (max (length digits) point (- (length digits) point)))))
      (cond ((<= 0 point significant)
             (write-fixed stream float (and width (- width blanks)) (- significant point) 0
                          overflow pad plus-p)
             (put-repeatedly stream #\Space blanks))
            (t (write-exponential stream float width significant exponent-digits scale overflow pad
                                  marker plus-p))))))

(define-directive (format-exponential #\E #\G)
    ((width nil) (places nil) (exponent-digits nil) (scale 1) (overflow nil character) (pad #\Space)
     (marker nil character))
  (with-float-argument (float width pad)
    (funcall (if (eql (directive-character directive) #\E) #'write-exponential #'write-general)
             stream float width places exponent-digits scale overflow pad marker at-sign-p)))
