;;;; Scheme's characters, and its three kinds of array: strings, vectors and bytevectors.

(defun the-string (object)
  (scheme-checked #'stringp "a string" object))

(defun the-vector (object)
  (scheme-checked #'simple-vector-p "a vector" object))

(defun the-bytevector (object)
  (scheme-checked (lambda (object) (%octets-p object)) "a bytevector" object))

(defun list-to-string (list)
  (replace (make-string (length (the-list list))) list))

(defun list-to-scheme-vector (list)
  (coerce (the-list list) 'vector))

(defun list-to-bytevector (list)
  (replace (%make-octets (length (the-list list))) list))

;;; Characters

(define-open-procedures
  (char? (object) (truth (characterp object)))
  (char->integer (char) (char-code char)))

(define-procedures
  (integer->char (code) (code-char code))
  (char-upcase (char) (char-upcase char))
  (char-downcase (char) (char-downcase char))
  (char-foldcase (char) (char-downcase char))
  (char-alphabetic? (char) (truth (alpha-char-p char)))
  (char-numeric? (char) (truth (digit-char-p char)))
  (char-whitespace? (char) (truth (or (eql char #\Space) (<= 9 (char-code char) 13))))
  (char-upper-case? (char) (truth (upper-case-p char)))
  (char-lower-case? (char) (truth (lower-case-p char)))
  (digit-value (char) (or (digit-char-p char) :false)))

;;; Comparison

(defun order-chars (one other)
  (- (char-code one) (char-code other)))

(defun order-strings (one other)
  (cond ((string= one other) 0)
        ((string< one other) -1)
        (t 1)))

(defmacro define-scheme-comparisons (prefix compare key)
  "Define PREFIX=?, PREFIX<? and the rest, by the sign of COMPARE on the KEY of each argument."
  `(define-procedures
     ,@(mapcar (lambda (order)
                 `(,(make-symbol (format nil "~a~a?" prefix (symbol-name order)))
                   (one other &rest more)
                   (flet ((ordered-p (one other)
                            (,order (,compare (,key one) (,key other)) 0)))
                     (truth (if more
                                (chained-p #'ordered-p (list* one other more))
                                (ordered-p one other))))))
               '(= < > <= >=))))

(defun folded-string (string)
  (string-downcase (the-string string)))

(define-scheme-comparisons "char" order-chars identity)
(define-scheme-comparisons "char-ci" order-chars char-downcase)
(define-scheme-comparisons "string" order-strings the-string)
(define-scheme-comparisons "string-ci" order-strings folded-string)

;;; What all three kinds of array have

(defun checked-end (array start end)
  (let ((end (or end (length array))))
    (unless (<= (the-count start) (the-count end) (length array))
      (scheme-fail (format nil "this range is not within a length of ~d:" (length array))
                   start end))
    end))

(defun array-slice (array start end)
  (subseq array start (checked-end array start end)))

(defun array-items (array &optional (start 0) end)
  (coerce (array-slice array start end) 'list))

(defun copy-into-array (target at items)
  (checked-end target at (+ at (length items)))
  (for-effect (replace target items :start1 at)))

(defmacro define-array-procedures (kind check from-list maker blank)
  "CHECK returns an array of KIND or fails. FROM-LIST and MAKER make one from items and a length."
  (flet ((name (control)
           (make-symbol (format nil control kind))))
    `(define-procedures
       (,(name "~a") (&rest items) (,from-list items))
       (,(name "make-~a") (count &optional (fill ,blank)) (fill (,maker (the-count count)) fill))
       (,(name "list->~a") (list) (,from-list list))
       (,(name "~a->list") (array &optional (start 0) end) (array-items (,check array) start end))
       (,(name "~a-copy") (array &optional (start 0) end) (array-slice (,check array) start end))
       (,(name "~a-copy!") (target at source &optional (start 0) end)
        (copy-into-array (,check target) at (array-slice (,check source) start end)))
       (,(name "~a-fill!") (array fill &optional (start 0) end)
        (for-effect (fill (,check array) fill :start start :end (checked-end array start end))))
       (,(name "~a-append") (&rest arrays)
        (let ((result (,maker (apply #'+ (mapcar #'length (mapc #',check arrays)))))
              (index 0))
          (dolist (array arrays result)
            (replace result array :start1 index)
            (incf index (length array)))))
       (,(name "~a-map") (procedure array &rest arrays)
        (,from-list (apply #'mapcar procedure
                           (mapcar #'array-items (mapc #',check (cons array arrays))))))
       (,(name "~a-for-each") (procedure array &rest arrays)
        (for-effect (apply #'mapc procedure
                           (mapcar #'array-items (mapc #',check (cons array arrays)))))))))

(define-array-procedures "string" the-string list-to-string make-string #\Space)
(define-array-procedures "vector" the-vector list-to-scheme-vector make-array 0)
(define-array-procedures "bytevector" the-bytevector list-to-bytevector %make-octets 0)

;;; The rest

(define-open-procedures
  (string? (object) (truth (stringp object)))
  (string-ref (string index) (schar string index))
  (string-set! (string index char) (for-effect (setf (schar string index) char)))
  (vector? (object) (truth (simple-vector-p object)))
  (vector-ref (vector index) (svref vector index))
  (vector-set! (vector index value) (for-effect (setf (svref vector index) value))))

(define-procedures
  (string-length (string) (length (the-string string)))
  (substring (string start &optional end) (array-slice (the-string string) start end))
  (string-upcase (string) (string-upcase (the-string string)))
  (string-downcase (string) (folded-string string))
  (string-foldcase (string) (folded-string string))
  (string->vector (string &optional (start 0) end)
    (list-to-scheme-vector (array-items (the-string string) start end)))
  (vector-length (vector) (length (the-vector vector)))
  (vector->string (vector &optional (start 0) end)
    (list-to-string (array-items (the-vector vector) start end)))
  (bytevector? (object) (truth (%octets-p object)))
  (bytevector-length (octets) (length (the-bytevector octets)))
  (bytevector-u8-ref (octets index) (aref (the-bytevector octets) index))
  (bytevector-u8-set! (octets index value)
    (for-effect (setf (aref (the-bytevector octets) index) value)))
  (string->utf8 (string &optional (start 0) end)
    (string-to-utf-8 (array-slice (the-string string) start end)))
  (utf8->string (octets &optional (start 0) end)
    (utf-8-to-string (array-slice (the-bytevector octets) start end))))
