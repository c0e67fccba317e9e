;;;; Reading a source file form by form, and knowing where each form starts.

(defun skip-to-form (stream)
  "Passes whitespace and standard comments, so that the place of STREAM is that of the next form.
Returns the form's first character, or NIL at the end of STREAM."
  (loop
    (let ((char (skip-blanks stream)))
      (unless (and char (at-comment-p stream char))
        (return char))
      (read-step stream char nil))))

(defun at-comment-p (stream char)
  (let* ((entry (char-syntax char *readtable*))
         (sub-characters (syntax-entry-sub-characters entry)))
    (or (eq (syntax-entry-function entry) 'read-line-comment)
        (and (consp sub-characters)
             (stream-looking-at-p stream char #\|)
             (eq (cdr (assoc #\| sub-characters)) 'read-block-comment)))))

(defun read-top-level-step (stream)
  "Reads what SKIP-TO-FORM has found: a form, or *NO-OBJECT* for one that #+ skips, say."
  (let ((*read-labels* '()))
    (read-step stream (stream-peek stream) nil)))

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
