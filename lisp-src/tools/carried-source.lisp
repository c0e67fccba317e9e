;;;; The source files that the image carries, each packed by itself.

(defvar *carried-files* '()
  "(PATH . PACKED-OCTETS) for each file. A path starts with stage1/ or lisp-src/.")

(defun read-source-text (path)
  "The text of the file PATH, with plain newlines whatever its line ends."
  (let ((stream (open-input-file path)))
    (unwind-protect (with-output-to-string (text)
                      (while (stream-peek stream)
                        (stream-put text (stream-take stream))))
      (close stream))))

(defun carry-file (root path)
  (let ((text (read-source-text (concatenate 'string root "/" path))))
    (setq *carried-files*
          (append *carried-files* (list (cons path (pack-octets (string-to-utf-8 text))))))))

(defun carried-file (path)
  (assoc path *carried-files* :test #'string=))

(defun carried-text (path)
  (utf-8-to-string (unpack-octets (cdr (or (carried-file path)
                                           (error "this image carries no file ~a" path))))))

(defun open-carried-file (path)
  (open-source-text (carried-text path) path))

(defun call-with-system-syntax (function)
  "Call FUNCTION with the reader as it was for the system's own source."
  (let ((*package* *core-package*)
        (*readtable* *standard-readtable*)
        (*read-base* 10)
        (*read-suppress* nil)
        (*backquote-depth* 0))
    (funcall function)))

(defun carried-manifest (path)
  (call-with-system-syntax (lambda () (read (open-carried-file path)))))

(defun carry-source (root)
  "Take in the files that the two manifests under the folder ROOT name."
  (dolist (path '("stage1/manifest.lisp" "lisp-src/manifest.lisp" "lisp-src/build.lisp"))
    (carry-file root path))
  (dolist (entry (carried-manifest "stage1/manifest.lisp"))
    (carry-file root (concatenate 'string "stage1/" (second entry))))
  (dolist (name (carried-manifest "lisp-src/manifest.lisp"))
    (carry-file root (concatenate 'string "lisp-src/" name ".lisp"))))

;;; The text says all that the core's packed forms say, so those can go.

(setq *packed-source* nil)

(defun carried-source-opener ()
  (lambda (path) (open-carried-file (concatenate 'string "stage1/" path))))
