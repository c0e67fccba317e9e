;;;; What expressions have beyond sums and products: the other operators, and strings as numbers.

;;; Operators

(defun check-asm-divisor (divisor)
  (if (zerop divisor) (asm-error "division by zero") divisor))

(defun check-asm-shift (count)
  (if (<= 0 count 63) count (asm-error "the shift count ~d is not from 0 to 63" count)))

(defun shift-right-unsigned (integer count)
  (if (and (minusp integer) (plusp count))
      (+ (ash integer (- count)) (ash 1 (- 64 count)))
      (ash integer (- count))))

(define-asm-operator '/ 2 (lambda (a b) (values (truncate a (check-asm-divisor b)))))
(define-asm-operator 'rem 2 (lambda (a b) (rem a (check-asm-divisor b))))
(define-asm-operator '<< 2 (lambda (a b) (ash a (check-asm-shift b))))
(define-asm-operator '>> 2 (lambda (a b) (shift-right-unsigned a (check-asm-shift b))))
(define-asm-operator 'logand nil #'logand)
(define-asm-operator 'logior nil #'logior)
(define-asm-operator 'logxor nil #'logxor)

(setq *text-operators*
      (append *text-operators*
              '((#\/ 6 /) (#\% 6 rem) (#\< 4 <<) (#\> 4 >>)
                (#\& 3 logand) (#\^ 2 logxor) (#\| 1 logior))))

;;; Strings

(defun string-constant-value (string)
  (let ((octets (string-to-utf-8 string)))
    (unless (<= 1 (%length octets) 8)
      (asm-error "~s is not a number: a character constant has one to eight bytes" string))
    (octets-integer octets 0 (%length octets))))

(extend-function parse-other-expression (form) previous
  (cond ((stringp form) (string-constant-value form))
        ((characterp form) (char-code form))
        (t (funcall previous form))))

(defun parse-text-escape ()
  (let ((character (asm-char-at (incf *asm-position*))))
    (case character
      (#\n #\Newline)
      (#\r #\Return)
      (#\t #\Tab)
      (#\e (code-char 27))
      (#\0 (if (asm-digit-p (asm-char-at (1+ *asm-position*)))
               (asm-syntax-error "octal escapes are not supported")
               (code-char 0)))
      ((#\\ #\` #\' #\") character)
      (t (asm-syntax-error "unknown escape in a string")))))

(defun parse-text-string (delimiter)
  "As in NASM, a backslash is special only between backquotes."
  (let ((characters '()))
    (loop (let ((character (asm-char-at (incf *asm-position*))))
            (cond ((eql character delimiter)
                   (incf *asm-position*)
                   (return (coerce (nreverse characters) 'string)))
                  ((eql character #\Newline) (asm-syntax-error "the string does not end"))
                  ((and (eql character #\\) (eql delimiter #\`))
                   (push (parse-text-escape) characters))
                  ((<= #xdc00 (char-code character) #xdcff) ; See CHECK-DECODED.
                   (asm-syntax-error "this byte is not valid UTF-8 here; save the text as UTF-8"))
                  (t (push character characters)))))))

(extend-function parse-other-term (character) previous
  (if (find character "'\"`")
      (parse-text-string character)
      (funcall previous character)))
