;;;; The loader of compiled files, which must refuse any whose contents have changed.

(in-package "FUZZ")

(with-open-file (stream "sample.lisp" :direction :output :if-exists :supersede)
  (print '(defun sample (x) (list x 1.5d0 2/3 "text" #2a((1 2)) 100000000000000000000)) stream))

(defparameter *sound*
  (with-open-file (stream (compile-file "sample.lisp" :verbose nil)
                          :element-type '(unsigned-byte 8))
    (loop for octet = (read-byte stream nil)
          while octet
          collect octet)))

(defun any-change ()
  "Where to change the file, how many octets to drop there, and which to put in."
  (list (below (if (one-in 2) 40 (length *sound*)))
        (pick '(0 1 1 1 2 4 100000))
        (and (not (one-in 20)) (up-to 2 (lambda () (one-of 0 255 (below 256)))))))

(defun try-change (change)
  (destructuring-bind (start count new) change
    (let ((octets (append (subseq *sound* 0 start) new (nthcdr (+ start count) *sound*))))
      (with-open-file (stream "changed.fasl" :direction :output :if-exists :supersede
                                             :element-type '(unsigned-byte 8))
        (write-sequence octets stream))
      (fmakunbound 'sample)
      (load "changed.fasl")
      ;; Octets 12 to 15 name the build. For another build, the file's own source is loaded.
      (expect (equal (replace octets *sound* :start1 12 :end1 16 :start2 12) *sound*)
              "a changed file was loaded")
      (expect (equalp (funcall 'sample 0) '(0 1.5d0 2/3 "text" #2a((1 2)) 100000000000000000000))
              "the function is wrong"))))

(fuzz #'any-change #'try-change
      (lambda (condition) (search "compile its source again" (princ-to-string condition))))
