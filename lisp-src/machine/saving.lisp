;;;; What the full system adds to SAVE-IMAGE.

;;; Code goes in the order of its making. What was written together mostly runs together, and so a
;;; start touches fewer pages.

(defun older-code-p (one other)
  ;; All that came with the image has the age zero, and is in order already.
  (if (= (code-slot one :age) (code-slot other :age))
      (< (code-slot one :offset) (code-slot other :offset))
      (< (code-slot one :age) (code-slot other :age))))

(extend-function save-everything (saver &optional first) previous
  ;; A trial, into the same octets, finds the code that the image needs.
  (let ((trial (make-saver (saver-heap saver) (saver-cells saver) (saver-code saver)
                           (saver-codes saver))))
    (funcall previous trial first)
    (let ((codes (coerce (subseq (saver-codes trial) 0 (saver-code-count trial)) 'list)))
      (setq codes (append first (sort codes #'older-code-p)))
      (collect-garbage nil 0)
      (funcall previous saver codes))))

;;; Linux renames the new file over the old name, which would do away with a link or a device.

(extend-function linux-write-program (path pieces) previous
  (when (eq (platform-probe path) :device)
    (signal-file-error "write" path "it is not a regular file"))
  (funcall previous (if (platform-link-target path) (resolved-path path) path) pieces))
