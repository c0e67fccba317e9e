;;;; Interrupts the use of a table that hashes by address, at each place where one can come, and
;;;; prints how often a key was lost: if the interrupt collects and goes on, and if it unwinds.

(defvar *places-left* 0)
(defvar *action* #'values)

(defun ringlet.core::handle-interrupt ()
  (if (plusp (decf *places-left*))
      (ringlet.core::request-interrupt)
      (funcall *action*)))

(defun interrupt-at (place action function)
  "Call FUNCTION, with ACTION at the PLACEth place. Return whether it had so many."
  (setq *places-left* place
        *action* action)
  (catch 'stop
    (ringlet.core::request-interrupt)
    (funcall function))
  (setq *action* #'values)
  (<= (shiftf *places-left* 0) 0))

(defun losses (action)
  (loop with reached = t
        for place from 1
        while reached
        count (let ((table (make-hash-table :size 4))
                    (keys (list (list 1) (vector 2) (make-string 3) (list 4)))
                    (lost nil))
                (dolist (key keys)
                  (setf (gethash key table) t))
                (gc)
                (setq reached (interrupt-at place action
                                            (lambda ()
                                              (setq lost (not (gethash (second keys) table)))
                                              (let ((key (vector 5)))
                                                (setf (gethash key table) t)
                                                (push key keys))
                                              (remhash (pop (rest keys)) table))))
                (or lost (notevery (lambda (key) (gethash key table)) keys)))))

(prin1 (list (losses #'gc) (losses (lambda () (throw 'stop nil)))))
