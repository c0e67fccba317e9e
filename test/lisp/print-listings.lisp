;;;; Has the compiler print (NAME INSTRUCTIONS OCTETS) for each function, in stage0's syntax.

(in-package "RINGLET.CORE")

(defun print-listing-item (item)
  (cond ((symbolp item) (format t " |~a|" (symbol-name item)))
        ;; Stage0 reads no integer past 53 bits, so each one goes as a string.
        ((atom item) (format t " \"~d\"" item))
        ((eq (car item) 'link) (format t " (link)"))
        (t (format t " (")
           (mapc #'print-listing-item item)
           (format t ")"))))

(setq *listing-hook*
      (lambda (name instructions octets)
        (format t "(~s" (format nil "~s" name))
        (print-listing-item instructions)
        (format t " ~s)~%" octets)))
