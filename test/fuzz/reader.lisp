;;;; The full reader, on any text. What it reads must print, and read back as the same.

(in-package "FUZZ")

(defparameter *pieces*
  (concatenate 'vector
               (map 'list #'string (format nil "((()))    ''`,@.\"|\\;#:01aé😀~%~c" #\Nul))
               '("#(" "#3(" "#*" "#2*1" "#\\" "#\\Space" "#\\U+" "#:" "#'" "#|" "|#" "#+" "#-"
                 "(or)" "#1=" "#1#" "#2=" "#2#" "#2A" "#0A" "#A" "#C" "#c(1 2)" "#S"
                 "#S(point :x" "#P" "#x" "#b" "#o" "#36r" "#99r" "#<" "#." "1/2" "1/0" "1.5"
                 "1e" "1d999" "1e-99" "-" "+" "e9" "99999999999999999999"
                 "#99999999999999999999" "cl:" "cl::" "none:" "nil" ",@" " . " "#asm(" "nop"
                 "#a " "#e" "#l ")))

(defstruct point x)

(defun read-safely (text)
  (let ((*read-eval* nil)
        (*package* (find-package "FUZZ")))
    (read-from-string text)))

(defun printed (object)
  (let ((*package* (find-package "FUZZ")))
    (write-to-string object :circle t :pretty nil)))

(fuzz (lambda () (join (up-to 10 (lambda () (pick *pieces*)))))
      (lambda (text)
        (let* ((once (printed (read-safely text)))
               (twice (handler-case (printed (read-safely once))
                        (error (condition) condition))))
          (expect (equal once twice) "prints as ~a, which reads as ~a" once twice)))
      (lambda (condition) (typep condition '(or reader-error end-of-file))))
