;;;; As the build ends: keeps the system's names out of a program's way, and drops what only the
;;;; build had a use for.

(defun detach-public-functions ()
  "CL-USER inherits RINGLET, so a program may define its own PEEK without a thought. Each name gets
a new cell for that, and the system's code keeps the old one."
  (do-external-symbols (symbol *ringlet-package*)
    (dolist (name (list symbol `(setf ,symbol)))
      (let ((function (defined-function name)))
        (when function
          (if (symbolp name)
              (setf (symbol-slot symbol :function-cell) (new-cell function name))
              (setf (symbol-slot symbol :setf-cell) (new-cell function name))))))))

;;; Only the reading of the source had a use for many symbols, such as the names of local variables.
;;; They would take room, and crowd what APROPOS finds.

(defun meaningless-symbol-p (symbol)
  (not (or (%variable-kind symbol) (symbol-plist symbol) (%macro symbol)
           (symbol-slot symbol :value-cell) (symbol-slot symbol :function-cell)
           (symbol-slot symbol :setf-cell))))

(defun reached-by-saving-p (object)
  "Whether SAVE-EVERYTHING, which has just run, came to OBJECT."
  (declare (%unchecked))
  (not (eq (%word (saved-place object) 0) 0)))

(defun shrink-symbol-table (table)
  (let ((buckets (%make-vector (ash 1 (integer-length (symbol-table-count table))) nil)))
    (dolist (symbol (symbol-table-list table))
      (push-in-bucket symbol buckets))
    (setf (symbol-table-buckets table) buckets)))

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
      (symbol-table-add table symbol))
    (shrink-symbol-table table)))

;;; Much of what is never changed is there many times over.

(defun share-tree (tree known)
  "TREE, with each cons replaced by an equal one that is in the table KNOWN, or else put there."
  (if (atom tree)
      tree
      (or (gethash tree known)
          (setf (gethash tree known)
                (cons (share-tree (car tree) known) (share-tree (cdr tree) known))))))

(defun share-instruction-rows ()
  (let ((known (make-hash-table :test 'equal)))
    (dolist (word *asm-mnemonics*)
      (setf (asm-word-unparsed-rows word) (share-tree (asm-word-unparsed-rows word) known)))))

(defun prune-system ()
  (share-instruction-rows)
  (detach-public-functions)
  (prune-core-symbols))
