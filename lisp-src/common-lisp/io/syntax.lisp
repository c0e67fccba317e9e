;;;; The # forms for the kinds of object that the core lacks: #* #A #C #P and #S.

(defmacro with-errors-of-syntax ((stream) &body body)
  "Evaluate BODY, which makes an object of what was read. An error gets the place in STREAM."
  `(handler-bind (((and error (not reader-error) (not end-of-file))
                    (lambda (condition) (signal-reader-error ,stream "~a" condition))))
     ,@body))

(defun read-bit-vector (stream sub-char size)
  (declare (ignore sub-char))
  (let* ((token (read-lisp-token (designated-input stream)))
         (text (lisp-token-text token))
         (count (length text)))
    (cond (*read-suppress* nil)
          ((or (lisp-token-escape-end token) (< (index-past-digits text 0 2) count))
           (signal-reader-error stream "#*~a holds something other than 0 and 1" text))
          ((and size (/= size count) (not (< 0 count size array-dimension-limit)))
           (signal-reader-error stream "#~d* cannot be made of ~d bit~:p" size count))
          (t (let ((bits (make-array (or size count) :element-type 'bit)))
               (dotimes (index (length bits) bits)
                 (setf (aref bits index) (digit-char-p (char text (min index (1- count)))))))))))

(defun proper-sequence-p (object)
  (or (vectorp object) (and (listp object) (ignore-errors (list-length object)))))

(defun contents-dimensions (contents rank stream)
  "The dimensions of the array of RANK whose CONTENTS were read from STREAM."
  (cond ((= rank 0) '())
        ((not (proper-sequence-p contents))
         (signal-reader-error stream "this array has ~s where it needs a sequence" contents))
        ((= (length contents) 0) (make-list rank :initial-element 0))
        (t (let ((rows (map 'list (lambda (row) (contents-dimensions row (1- rank) stream))
                            contents)))
             (unless (every (lambda (row) (equal row (first rows))) rows)
               (signal-reader-error stream "the rows of this array differ in length"))
             (cons (length contents) (first rows))))))

(defun read-array (stream rank)
  (let ((contents (read-inner-object stream)))
    (cond (*read-suppress* nil)
          ((>= rank array-rank-limit)
           (signal-reader-error stream "an array can have at most ~d dimensions"
                                (1- array-rank-limit)))
          (t (make-array (contents-dimensions contents rank stream) :initial-contents contents)))))

(defmacro define-object-syntax (name sub-char (object stream) test wanted &body body)
  "Make # and SUB-CHAR read an OBJECT, which must pass TEST, and give the value of BODY."
  `(progn (defun ,name (,stream sub-char number)
            (refuse-number ,stream sub-char number)
            (let ((,object (read-inner-object ,stream)))
              (cond (*read-suppress* nil)
                    (,test (with-errors-of-syntax (,stream) ,@body))
                    (t (signal-reader-error ,stream "#~c needs ~a, not ~s"
                                            sub-char ,wanted ,object)))))
          (add-standard-syntax ,sub-char ',name)))

(define-object-syntax read-complex #\C (parts stream)
    (and (consp parts) (eql (proper-sequence-p parts) 2) (every #'realp parts))
    "a list of two real numbers"
  (complex (first parts) (second parts)))

(define-object-syntax read-pathname #\P (namestring stream)
    (or (stringp namestring) (pathnamep namestring))
    "a string"
  (pathname namestring))

(define-object-syntax read-structure #\S (form stream)
    (and (consp form) (oddp (or (proper-sequence-p form) 0))
         (symbolp (first form)) (structure-name-p (first form)))
    "a list of a structure's name, and slots with their values"
  (let ((slots (loop for (slot value) on (rest form) by #'cddr
                     collect (intern (string slot) *keyword-package*)
                     collect value)))
    (if (eq (first form) 'random-state)
        (apply #'random-state-from-slots slots)
        (construct-structure (first form) slots))))

(defun random-state-from-slots (&key (first 0) (second 0) (third 0) (fourth 0))
  (let ((words (list first second third fourth)))
    (unless (and (every (lambda (word) (typep word '(unsigned-byte 32))) words)
                 (some #'plusp words))
      (error "a random state has four words of 32 bits that are not all zero, unlike ~s" words))
    (apply #'new-random-state words)))

(add-standard-syntax #\* 'read-bit-vector)
