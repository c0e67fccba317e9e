;;;; Comparing any number of numbers or characters. The core compares two.

(defun /= (number &rest more)
  "Whether no two of the numbers are equal."
  (= number number)                     ; A lone argument must be a number too.
  (while more
    (dolist (other more)
      (when (= number other)
        (return-from /= nil)))
    (setq number (pop more)))
  t)

(define-inline-case /= (one other)
  (not (= one other)))

(defun min (number &optional (other number) &rest more)
  "The least of the numbers."
  (let ((least (if (< other number) other number)))
    (dolist (next more least)
      (when (< next least)
        (setq least next)))))

(define-inline-case min (one other)
  (if (< other one) other one))

(defun max (number &optional (other number) &rest more)
  "The greatest of the numbers."
  (let ((greatest (if (> other number) other number)))
    (dolist (next more greatest)
      (when (> next greatest)
        (setq greatest next)))))

(define-inline-case max (one other)
  (if (> other one) other one))

(defun codes-in-order-p (order character more)
  (let ((code (char-code character)))
    (dolist (next more t)
      (unless (funcall order code (setq code (char-code next)))
        (return nil)))))

(defmacro define-character-order (name order documentation)
  `(progn (defun ,name (character &optional (other nil other-p) &rest more)
            ,documentation
            (if (and other-p (null more))
                (,order (char-code character) (char-code other))
                (codes-in-order-p #',order character (and other-p (cons other more)))))
          (define-inline-case ,name (one other)
            (,order (char-code one) (char-code other)))))

(define-character-order char= = "Whether the characters are all the same.")
(define-character-order char< < "Whether the codes of the characters rise.")
(define-character-order char<= <= "Whether the codes of the characters never fall.")

(defun char/= (character &rest more)
  "Whether no two of the characters are the same."
  (apply #'/= (char-code character) (mapcar #'char-code more)))

(define-inline-case char/= (one other)
  (not (char= one other)))
