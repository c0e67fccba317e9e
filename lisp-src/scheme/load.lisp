;;;; Loads the Scheme, and the prelude that it needs, into the bare core. The full system has both.
;;;;
;;;; Usage: build/stage2/lisp --load lisp-src/scheme/load.lisp --eval '(scheme)' --quit

(in-package "RINGLET.CORE")

(let ((folder (subseq *source-place* 0 (- (length *source-place*)
                                          (or (position #\/ (reverse *source-place*))
                                              (length *source-place*)))))
      (*note-redefinitions* nil))
  (dolist (path (read (open-input-file (concatenate 'string folder "../manifest.lisp"))))
    (when (member (subseq path 0 (position #\/ path)) '("extending" "prelude" "scheme")
                  :test #'string=)
      (load (concatenate 'string folder "../" path ".lisp")))))
