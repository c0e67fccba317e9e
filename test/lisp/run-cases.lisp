;;;; Runs many cases in one system, each as if it were the first: with its own CL-USER package, its
;;;; own directory, and its own bindings of the standard variables.

(defpackage :cases (:use :common-lisp) (:export :run))

(in-package :cases)

(defun standard-variables ()
  (loop for symbol being the external-symbols of :common-lisp
        when (and (boundp symbol) (not (constantp symbol)))
          collect symbol))

(defun call-with-fresh-packages (function)
  (let ((user (find-package :cl-user))
        (before (list-all-packages)))
    (rename-package user "RESTING-USER")
    (unwind-protect
         (let ((*package* (make-package "COMMON-LISP-USER" :nicknames '("CL-USER")
                                                           :use (package-use-list user))))
           (funcall function))
      (let ((new (set-difference (list-all-packages) before)))
        (dolist (package new)
          (unuse-package (package-use-list package) package))
        (mapc #'delete-package new))
      (rename-package user "COMMON-LISP-USER" '("CL-USER")))))

(defun output-of (program directory)
  (with-output-to-string (output)
    (progv (standard-variables) (mapcar #'symbol-value (standard-variables))
      (setq *standard-output* output
            *terminal-io* (make-two-way-stream (make-concatenated-stream) output)
            *error-output* (make-broadcast-stream)
            *readtable* (copy-readtable nil)
            *print-pprint-dispatch* (copy-pprint-dispatch nil)
            *default-pathname-defaults* (ensure-directories-exist directory))
      (with-open-file (stream "script.lisp" :direction :output)
        (write-string program stream))
      (block attempt
        (let ((*debugger-hook* (lambda (condition hook)
                                 (declare (ignore hook))
                                 (format output "error: ~a" condition)
                                 (return-from attempt))))
          (call-with-fresh-packages (lambda ()
                                      (with-compilation-unit (:override t)
                                        (load "script.lisp")))))))))

(defun run (file)
  "FILE holds lists (NAME PROGRAM EXPECTED). Print each wrong output, and count the right ones."
  (with-open-file (stream file)
    (loop for (name program expected) = (read stream nil)
          for number from 0
          for directory = (format nil "~a~a/~d/" (directory-namestring file) (pathname-name file)
                                  number)
          while name
          count (let ((output (output-of program (pathname directory))))
                  (or (string= output expected)
                      (format t "~a: ~a~%" name output))))))
