;;;; Evaluates the examples of a page, and holds each against the comment that follows it.
;;;;
;;;; A comment on the line where a top-level form ends is its first value as PRIN1 prints it, or
;;;; "error: " and a part of its message. A comment with a word in lower case is only a remark.

(defpackage :examples (:use :common-lisp) (:export #:check))
(in-package :examples)

(defun file-text (path)
  (with-open-file (stream path)
    (let ((text (make-string (file-length stream))))
      (subseq text 0 (read-sequence text stream)))))

(defun comment-at (text index)
  "The comment that follows the form which ends at INDEX, or NIL."
  (let ((start (position #\Space text :start index :test-not #'char=)))
    (and start (char= (char text start) #\;)
         (string-trim "; " (subseq text start (position #\Newline text :start start))))))

(defun remark-p (comment)
  "Whether COMMENT has three small letters in a row, outside any string or name of a character."
  (loop with run = 0 and quoted = nil and named = nil
        for char across comment
        do (when (find char "\"|")
             (setq quoted (not quoted)))
           (setq named (or (char= char #\\) (and named (alpha-char-p char)))
                 run (if (and (lower-case-p char) (not quoted) (not named)) (1+ run) 0))
        thereis (= run 3)))

(defun outcome (form)
  (handler-case (let ((*standard-output* (make-broadcast-stream)))
                  (prin1-to-string (eval form)))
    (error (condition) (format nil "error: ~a" condition))))

(defun error-text-p (text)
  (eql (search "error: " text) 0))

(defun as-shown-p (outcome comment)
  (cond ((error-text-p comment) (and (error-text-p outcome) (search (subseq comment 7) outcome)))
        (t (string= outcome comment))))

(defun check (path)
  "Print a line for each example in the file PATH that is wrong. Return how many forms there are."
  (let* ((text (file-text path))
         (stream (make-string-input-stream text))
         (*package* (find-package :cl-user))
         (*readtable* (copy-readtable)))
    (loop for form = (read-preserving-whitespace stream nil stream)
          until (eq form stream)
          count t
          do (let* ((end (file-position stream))
                    (comment (comment-at text end))
                    (outcome (outcome form)))
               (unless (if (and comment (or (error-text-p comment) (not (remark-p comment))))
                           (as-shown-p outcome comment)
                           (not (error-text-p outcome)))
                 (format t "line ~d gives ~a~%" (1+ (count #\Newline text :end end)) outcome))))))
