;;;; Looking after the running system: its heap, its stack, and starting it again.

(defun gc ()
  "Collect all garbage now."
  (collect-garbage t 0)
  nil)

(defun room (&optional detail)
  "Print how much memory is in use."
  (declare (ignore detail))
  (let ((code 0))
    (dotimes (index (context :code-count))
      (incf code (code-slot (code-number index) :size)))
    (format t "~&heap: ~dK of ~dK~%code: ~dK in ~d functions~%collections: ~d, of which ~d major~%"
            (truncate (+ (old-used) (- (%allocation-pointer) (context :young))) (kilobytes 1))
            (truncate (context :most-heap) (kilobytes 1))
            (truncate code 1024) (context :code-count) (%minor-count) (%major-count)))
  (values))

(defun backtrace ()
  "Print the functions that are running."
  (print-backtrace *standard-output*)
  (values))

(defun reboot ()
  "Restart the machine."
  (flush-console)
  (platform-reboot))

(defun stress-collector (bytes)
  "For testing: collect after every BYTES allocated, and now and then in full."
  (setf (context :nursery-size) (min (ash bytes -3) (context :nursery-size)))
  (collect-garbage t 0))
