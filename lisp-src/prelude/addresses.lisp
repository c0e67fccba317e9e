;;;; What hash tables need to know of the collector.

(defun %address-hash (object)
  (ash (%address-of object) -1))

(defun %young-p (object)
  (%at-or-above-p object (context :young)))

(defun %minor-count ()
  (context :minor-count))

(defun %major-count ()
  (context :major-count))

(defun prepare-to-save (object)
  (when (hash-table-p object)
    (forget-addresses object)))
