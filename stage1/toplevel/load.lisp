;;;; Loading source files.

;; Every file of the core has added its syntax to the standard readtable by now.
(setq *readtable* (copy-readtable nil))

(defun load-stream (stream)
  (let ((*package* *package*)
        (*readtable* *readtable*)
        (*backquote-depth* 0))
    (call-with-compilation-unit (lambda () (map-source-forms #'eval stream)))
    t))

(defun load (source)
  "Evaluates the forms of SOURCE, a file's name or a stream. A change that they make to *PACKAGE* or
*READTABLE* lasts to the end of it."
  (if (streamp source)
      (load-stream (designated-input source))
      (let ((stream (open-input-file source)))
        (unwind-protect (load-stream stream)
          (close stream)))))
