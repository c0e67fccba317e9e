;;;; The native half of a comparison with stage0. Prints a line for each line of the input file.
;;;;
;;;; Usage: lisp --script answer.lisp read|assemble FILE
;;;; A line of FILE is a list of character codes, or of instructions.

(in-package "RINGLET.CORE")

(defun outline (object)
  "OBJECT in the notation of `outline` in differential.ts, which needs no escapes."
  (flet ((codes (string)
           (format nil "~{~d~^,~}" (map 'list #'char-code string))))
    (etypecase object
      (cons (format nil "(~a.~a)" (outline (car object)) (outline (cdr object))))
      (keyword (format nil "k~a" (codes (symbol-name object))))
      (symbol (format nil "y~a" (codes (symbol-name object))))
      (string (format nil "s~a" (codes object)))
      (character (format nil "c~d" (char-code object)))
      (vector (format nil "[~{~a~^ ~}]" (map 'list #'outline object)))
      (t (prin1-to-string object)))))

(defun all-forms (codes)
  (with-input-from-string (stream (map 'string #'code-char codes))
    (loop for form = (read stream nil stream)
          until (eq form stream)
          collect form)))

(destructuring-bind (job path) *arguments*
  (with-open-file (stream path)
    (loop for input = (read stream nil stream)
          until (eq input stream)
          do (write-line (handler-case (outline (if (string= job "read")
                                                    (all-forms input)
                                                    (assemble-function input)))
                           ((and error (not machine-fault)) (condition)
                             (substitute #\Space #\Newline
                                         (format nil "refused: ~a" condition))))))))
