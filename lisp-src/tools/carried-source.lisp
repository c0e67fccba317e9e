;;;; The source files that the image carries, and REBUILD from them.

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

(defun open-source-text (text name)
  "A stream of TEXT, whose errors speak of the file NAME."
  (let ((stream (make-string-input-stream text)))
    (setf (stream-name stream) name
          (stream-source-p stream) t)
    stream))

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

(defun rebuild (&key (output (error "REBUILD needs :OUTPUT, the directory to write to")) source)
  "Compile the core, and write OUTPUT/lisp and OUTPUT/core.efi. The source is that in the folder
SOURCE/stage1, or without SOURCE the one that this image carries."
  (if source
      (rebuild-core source output)
      (write-core (build-from-source
                   (lambda (path) (open-carried-file (concatenate 'string "stage1/" path))))
                  output))
  output)
