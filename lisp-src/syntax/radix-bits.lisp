;;;; The syntax :RADIX-BITS: bit vectors in octal, hexadecimal and the like.

(defun digit-bits (char width stream)
  (let ((digit (or (digit-char-p char (expt 2 width))
                   (signal-reader-error stream "~c is not a digit of ~d bit~:p" char width))))
    (loop for position from (1- width) downto 0
          collect (ldb (byte 1 position) digit))))

(defun read-radix-bits (stream sub-char width)
  (if (null width)
      (funcall (get-dispatch-macro-character #\# #\* nil) stream sub-char nil)
      (let ((digits (read-while #'symbol-char-p stream)))
        (cond (*read-suppress* nil)
              ((<= 1 width 5)
               (coerce (loop for char across digits append (digit-bits char width stream))
                       'simple-bit-vector))
              (t (signal-reader-error stream "a digit has from 1 to 5 bits, not ~d" width))))))

(define-syntax :radix-bits
  "In #3*35 each digit stands for 3 bits, so it is #*011101. With no number, #* is as ever."
  ((#\# #\*) 'read-radix-bits))
