;;;; Loading source files.

;; Every file of the core has added its syntax to the standard readtable by now.
(setq *readtable* (copy-readtable nil))

(defun map-source-forms (function stream)
  "Calls FUNCTION on each form of STREAM, with *SOURCE-PLACE* telling where that form starts."
  (when (stream-looking-at-p stream #\# #\!)
    (read-line-comment stream #\#))
  (let ((*source-place* nil))
    (while (skip-to-form stream)
      (setq *source-place* (stream-place stream))
      (let ((form (read-top-level-step stream)))
        (unless (eq form *no-object*)
          (funcall function form))))))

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
