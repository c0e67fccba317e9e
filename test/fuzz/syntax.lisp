;;;; The named syntaxes, on damaged examples of each. What is read is not evaluated.

(in-package "FUZZ")

(defparameter *examples*
  '((:format-string "#\"one~%two ~10t~3~\"")
    (:radix-bits "(#3*35 #4*A3 #*101)")
    (:word-string "(#Word #x-ray, #16rFF)")
    (:interpolation "#?\"a\\x20\\u0041 ${(+ 1 2)} \\${b}\"" "#?/\\b${word}\\//")
    (:message "[[Point new] moveTo: (+ x 1) and: 2]")
    (:json "{a: [1, -2.5e3, true, null], \"b\\n\\ud83d\\ude00\": {c: (+ x 1)}}")
    (:infix "#i(-a[i-1, 2]^2.5 <= $*limit* && !f(x, 1e3) || 7 % (2 - y))")
    (:if-do-else "(a if (< n 0) do -1 else if n do 1 else 0 (if a b))" "if a do b else c")))

(defparameter *readtables*
  (loop for (name) in *examples*
        collect (let ((*readtable* *readtable*))
                  (eval `(use-syntax ,name))
                  (cons name *readtable*))))

(defparameter *pieces*
  (concatenate 'vector
               (map 'list #'string (format nil "()[]{}\"\\|,:;.#$~~/*^-+'` 09eé😀~%~c" #\Nul))
               '("\\u" "\\x" "\\ud800" "${" "e999" "99999999999999999999" " if " " do " " else "
                 "#i(" "#?" "#|" "#+a " "#+(or) " "#1=" "#1#" "~a" "~{" "none:a")))

(fuzz (lambda ()
        (let ((row (pick *examples*)))
          (list (first row) (mutate (pick (rest row)) *pieces*))))
      (lambda (input)
        (let ((*readtable* (cdr (assoc (first input) *readtables*)))
              (*read-eval* nil))
          (read-from-string (second input))))
      (lambda (condition)
        ;; A format string may ask for more characters than the heap holds.
        (typep condition '(or reader-error end-of-file storage-condition))))
