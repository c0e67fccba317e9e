;;;; The console: standard input, output and errors.

(defvar *prompter* nil
  "NIL, or a function to call before each line is taken from the console.")

(defun flush-console ()
  (finish-output *console-output*)
  (finish-output *console-errors*))

(defun refill-from-console (stream)
  (when (and *prompter* (= (stream-input-column stream) 0))
    (funcall *prompter*))
  (flush-console)
  (let ((count (refill-from-handle stream)))
    ;; The console's echo of the newline has moved the cursor.
    (when (and (> count 0) (platform-interactive-p))
      (setf (stream-column *console-output*) 0))
    count))

(defun drain-console-errors (stream)
  ;; Both outputs often go to one screen, where they should appear in order.
  (finish-output *console-output*)
  (drain-to-handle stream))

(defun make-console-stream (handle)
  (let ((stream (make-handle-stream :console "console" handle (if (= handle 0) :input :output))))
    (setf (stream-line-buffered-p stream) t)
    (case handle
      (0 (setf (stream-refill stream) #'refill-from-console))
      (2 (setf (stream-drain stream) #'drain-console-errors)))
    stream))

(setq *console-input* (make-console-stream 0)
      *console-output* (make-console-stream 1)
      *console-errors* (make-console-stream 2)
      *standard-input* *console-input*
      *standard-output* *console-output*
      *error-output* *console-errors*)

(defun exchange-console-state (stream other)
  "Gives STREAM the buffers and positions of OTHER, and OTHER those of STREAM."
  (dolist (slot '(input index limit line line-start previous-line-start output fill column
                  line-buffered-p octets octet-index octet-limit))
    (let* ((index (position slot (structure-description 'stream)))
           (value (%instance-ref stream index)))
      (%instance-set stream index (%instance-ref other index))
      (%instance-set other index value))))

(defun call-with-fresh-console (function)
  "Calls FUNCTION with the console reset, then gives the console back what it held.
An image saved in between holds no trace of the session, which loses no input."
  (let ((streams (list *console-input* *console-output* *console-errors*))
        (spares (mapcar #'make-console-stream '(0 1 2))))
    (mapc #'exchange-console-state streams spares)
    (unwind-protect (funcall function)
      (flush-console)
      (mapc #'exchange-console-state streams spares))))
