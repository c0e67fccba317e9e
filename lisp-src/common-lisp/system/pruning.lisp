;;;; Dropping, as the build ends, the symbols that only the reading of the source had a use for.
;;;; Most are the names of local variables. They would take room, and crowd what APROPOS finds.

(defun meaningless-symbol-p (symbol)
  (not (or (%variable-kind symbol) (symbol-plist symbol) (%macro symbol)
           (symbol-slot symbol :value-cell) (symbol-slot symbol :function-cell)
           (symbol-slot symbol :setf-cell))))

(defun reached-by-saving-p (object)
  "Whether SAVE-EVERYTHING, which has just run, came to OBJECT."
  (declare (%unchecked))
  (not (eq (%word (saved-place object) 0) 0)))

(defun prune-core-symbols ()
  (let* ((table (package-internals *core-package*))
         (symbols (remove-if-not #'meaningless-symbol-p (symbol-table-list table))))
    (dolist (symbol symbols)
      (symbol-table-remove table symbol))
    ;; Saving finds exactly what is in use, and leaves its notes until the next major collection.
    (let ((saver (new-saver)))
      (save-everything saver)
      (do ((tail symbols (cdr tail)))
          ((null tail))
        (unless (reached-by-saving-p (car tail))
          (setf (car tail) nil))))
    (dolist (symbol (remove nil symbols))
      (symbol-table-add table symbol))))
