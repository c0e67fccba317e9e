;;;; Making packages, and sharing symbols between them.

(defun symbol-table-remove (table symbol)
  (let* ((buckets (symbol-table-buckets table))
         (index (symbol-bucket-index buckets (%symbol-hash symbol))))
    (when (memq symbol (svref buckets index))
      (decf (symbol-table-count table))
      (setf (svref buckets index) (remove symbol (svref buckets index))))))

(defun designated-list (designator)
  (if (listp designator) designator (list designator)))

(defun check-name-conflict (symbol package inherited-p)
  "Signals an error if SYMBOL's name means another symbol in PACKAGE, and shadowing cannot help."
  (let ((cell (find-namesake symbol package)))
    (when (and cell
               (not (eq (car cell) symbol))
               (not (and inherited-p (memq (car cell) (package-shadows package)))))
      (signal-package-error package "~s conflicts with ~s in the package ~a; shadow one of them"
                            symbol (car cell) (package-primary-name package)))))

(defun make-symbol-present (symbol package)
  (unless (find-present-symbol (symbol-name symbol) (%symbol-hash symbol) package)
    (house-symbol symbol (or (symbol-package symbol) package) (package-internals package))))

(defun import (symbols &optional (package *package*))
  "Makes SYMBOLS, a symbol or a list of them, present in PACKAGE."
  (let ((package (designated-package package)))
    (dolist (symbol (designated-list symbols) t)
      (check-name-conflict symbol package nil)
      (make-symbol-present symbol package))))

(defun package-used-by-list (package)
  "The packages that use PACKAGE."
  (let ((package (designated-package package)))
    (remove-if-not (lambda (user) (memq package (package-uses user))) *packages*)))

(defun check-accessible (symbol package)
  (unless (symbol-accessible-p symbol package)
    (signal-package-error package "~s is not accessible in the package ~a"
                          symbol (package-primary-name package))))

(defun export (symbols &optional (package *package*))
  "Makes SYMBOLS, a symbol or a list of them, external in PACKAGE."
  (let ((package (designated-package package)))
    (dolist (symbol (designated-list symbols))
      (check-accessible symbol package)
      (dolist (user (package-used-by-list package))
        (check-name-conflict symbol user t)))
    (dolist (symbol (designated-list symbols) t)
      (unless (symbol-in-table-p symbol (package-externals package))
        (symbol-table-remove (package-internals package) symbol)
        (symbol-table-add (package-externals package) symbol)))))

(defun use-package (packages &optional (package *package*))
  "Makes PACKAGE inherit the external symbols of PACKAGES, a package or a list of them."
  (let ((package (designated-package package)))
    (dolist (used (mapcar #'designated-package (designated-list packages)) t)
      (when (or (eq used *keyword-package*) (eq package *keyword-package*))
        (signal-package-error package "the package KEYWORD can neither use nor be used"))
      (unless (or (eq used package) (memq used (package-uses package)))
        (dolist (symbol (symbol-table-list (package-externals used)))
          (check-name-conflict symbol package t))
        (setf (package-uses package) (append (package-uses package) (list used)))))))

(defun make-package (name &key nicknames use)
  "A new package called NAME, which inherits from the packages in the list USE."
  (let* ((used (mapcar #'designated-package use))
         (package (register-package (string name) (mapcar #'string nicknames) 64 16)))
    (use-package used package)
    package))
