;;;; Format strings, sound and damaged, with arguments of any kind.

(in-package "FUZZ")

(defun any-directive (depth)
  (flet ((head ()
           (format nil "~~~{~a~^,~}~a"
                   (and (one-in 2)
                        (up-to 4 (lambda () (pick '("" 0 1 2 3 8 40 -1 "v" "#" "'x")))))
                   (pick '("" "" ":" "@" ":@"))))
         (inside ()
           (any-control (1- depth))))
    (if (or (zerop depth) (not (one-in 3)))
        (one-of (pick '("a" " " "text "))
                (format nil "~a~a" (head) (pick (format nil "ASWDBOXRPCFEG$%&|~~T*?_I^~%"))))
        ;; The count keeps an iteration that takes no argument from going on for ever, as it may.
        (join (one-of (list (pick '("~9{" "~9:{" "~9@{" "~9:@{")) (inside) (pick '("~}" "~:}")))
                      (list (head) "(" (inside) "~)")
                      (list (head) "[" (inside) (pick '("" "~;" "~:;")) (inside) "~]")
                      (list (head) "<" (inside) (pick '("" "~;" "~:;" "~@;")) (inside)
                            (pick '("~>" "~:>" "~:@>"))))))))

(defun any-control (depth)
  (join (up-to 3 (lambda () (any-directive depth)))))

(defun any-argument ()
  (one-of (below 5) (below 5) nil (up-to 3 #'any-argument)
          (pick #(-7 4000 100000000000000000000000 2/3 0.0 1.5 -1d-9 1d300 #c(1 2) #\a a (1 . 2)))
          (pick #("" "word" "~a" "~"))))

(fuzz (lambda ()
        (let ((control (any-control 3)))
          (list* (one-in 2)
                 (if (and (one-in 2) (not (find #\{ control)))
                     (mutate control #("~" "," ":" "@" "'" "]" "[" ">" "<" "}" ";" "/" "~/a/" "-"))
                     control)
                 (up-to 6 #'any-argument))))
      (lambda (input)
        (let ((*print-pretty* (first input)))
          (apply #'format nil (rest input))))
      (lambda (condition)
        (or (typep condition '(or type-error package-error))
            (some (lambda (words) (search words (princ-to-string condition)))
                  '("format string" "Roman numerals" "limit of")))))
