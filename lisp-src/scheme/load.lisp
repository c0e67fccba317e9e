;;;; Loads the Scheme into the bare core. The full system has it already, from the manifest.
;;;;
;;;; Usage: build/stage2/lisp --load lisp-src/scheme/load.lisp --eval '(scheme)' --quit

(in-package "RINGLET.CORE")

(let ((folder (subseq *source-place* 0 (- (length *source-place*)
                                          (or (position #\/ (reverse *source-place*))
                                              (length *source-place*))))))
  (dolist (name '("values" "reader" "printer" "translator" "syntax-rules" "control"
                  "lists" "numbers" "strings" "ports" "repl" "derived"))
    (load (concatenate 'string folder name ".lisp"))))
