;;;; What hash tables need to know of the collector.

(define-inline %address-hash (object)
  (ash (%address-of object) -1))

(define-inline %young-p (object)
  (%at-or-above-p object (context :young)))

(define-inline %minor-count ()
  (context :minor-count))

(define-inline %major-count ()
  (context :major-count))

(defun prepare-to-save (object)
  (when (hash-table-p object)
    (forget-addresses object)))
