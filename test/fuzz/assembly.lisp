;;;; Assembly text: the cases of test/asm/, damaged. An error must say on which line it is.

(in-package "FUZZ")

(defun case-texts (name)
  (with-open-file (stream (merge-pathnames (format nil "../asm/~a.tsv" name) *load-truename*))
    (loop for line = (read-line stream nil)
          while line
          when (plusp (length line))
            collect (let ((text (subseq line 0 (position #\Tab line))))
                      (loop for break = (search "\\n" text)
                            while break
                            do (setq text (format nil "~a~%~a" (subseq text 0 break)
                                                  (subseq text (+ break 2)))))
                      text))))

(defparameter *texts*
  (map 'vector (lambda (name) (coerce (case-texts name) 'vector))
       '("general" "system" "sse" "avx" "x87" "invalid" "programs")))

(defparameter *pieces*
  (concatenate 'vector
               (map 'list #'string (format nil "[]()+-*/,:;.$%'\"\\~~<>&|#{}  09é~%~%~c" #\Nul))
               '("rax" "ah" "r8b" "xmm9" "ymm1" "st(" "rip" "fs:" "cr9" "byte " "qword ptr "
                 "0x" "1e" "0xffffffffffffffff" "99999999999999999999" "<<" "$$" "a:" " a " ".b"
                 " equ " "times " "align " "db " "dq " "resb " "org " "rep " "lock " "short "
                 "rel " "%define a " "section " "*8" "%x")))

(fuzz (lambda ()
        (mutate (format nil "~a~@[~%~a~]" (pick (pick *texts*))
                        (and (one-in 3) (pick (pick *texts*))))
                *pieces*))
      (lambda (text)
        (expect (typep (assemble text) '(vector (unsigned-byte 8))) "the result is not octets"))
      (lambda (condition) (search "line " (princ-to-string condition))))
