;;;; Directives, which are statements that are not instructions: data and alignment.

(defmacro define-asm-directive (name (statement) &rest body)
  "Has BODY assemble any statement headed by NAME, with STATEMENT bound to it."
  `(setf (asm-word-directive (intern-asm-word ',name))
         (lambda (,statement) ,@body)))

(defun emit-asm-data (statement size)
  (unless (cdr (check-asm-list statement))
    (asm-error "it has no data"))
  (dolist (item (cdr statement))
    (if (stringp item)
        (let ((octets (string-to-utf-8 item)))
          (emit-octets *asm-code* octets)
          (emit-integer *asm-code* 0 (mod (- (%length octets)) size)))
        (emit-asm-field (parse-asm-expression item) size :immediate 0))))

(define-asm-directive db (statement) (emit-asm-data statement 1))
(define-asm-directive dw (statement) (emit-asm-data statement 2))
(define-asm-directive dd (statement) (emit-asm-data statement 4))
(define-asm-directive dq (statement) (emit-asm-data statement 8))

(define-asm-directive align (statement)
  (let ((alignment (parse-asm-constant (sole-asm-argument statement)))
        (nop (%make-octets 1)))
    (unless (and (plusp alignment) (not (logtest alignment (1- alignment))))
      (asm-error "the alignment ~d is not a power of two" alignment))
    (%set-octet nop 0 #x90)
    (emit-asm-padding (lambda (address) (mod (- address) alignment)) nop)))

;;; NASM's ways of writing them

(defun statement-word-p (word)
  (or (mnemonic-word-p word) (asm-word-prefix word) (asm-word-directive word)
      (asm-word-macro word)))

(defun directive-next-p ()
  (let ((word (peek-asm-word)))
    (and word (asm-word-directive word))))

(defun label-before-directive-p ()
  "Whether a label comes next that has no colon, as in table db 1."
  (and (asm-name-next-p)
       (not (and *name-word* (or (statement-word-p *name-word*)
                                 (eq (asm-word-kind *name-word*) :register))))
       (let ((*asm-position* *name-end*))
         (directive-next-p))))

(defun parse-bracketed-directive ()
  "Parses the rest of the likes of [bits 64]."
  (unless (directive-next-p)
    (asm-expected "a directive"))
  (prog1 (parse-text-instruction)
    (expect-asm-char #\])
    (expect-asm-line-end)))

(extend-function parse-text-statement () previous
  (cond ((label-before-directive-p) (take-asm-label))
        ((accept-asm-char #\[) (parse-bracketed-directive))
        (t (funcall previous))))
