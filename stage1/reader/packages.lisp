;;;; Packages: the tables that give each name one symbol.

;;; Symbol tables. A search returns the cons that holds the symbol, since NIL is a symbol too.

(defstruct (symbol-table (:constructor make-symbol-table (buckets)) (:predicate nil))
  buckets                               ; a vector of lists, whose length is a power of two
  (count 0))

(define-inline symbol-bucket-index (buckets hash)
  (logand hash (1- (%length buckets))))

(defun symbol-table-find (table name hash)
  (let ((buckets (symbol-table-buckets table)))
    (do ((cell (svref buckets (symbol-bucket-index buckets hash)) (cdr cell)))
        ((null cell) nil)
      (when (and (eql (%symbol-hash (car cell)) hash)
                 (same-characters-p (symbol-name (car cell)) name))
        (return cell)))))

(defun push-in-bucket (symbol buckets)
  (push symbol (svref buckets (symbol-bucket-index buckets (%symbol-hash symbol)))))

(defun symbol-table-list (table)
  (let ((buckets (symbol-table-buckets table))
        (symbols '()))
    (dotimes (index (%length buckets) symbols)
      (dolist (symbol (svref buckets index))
        (push symbol symbols)))))

(defun symbol-table-add (table symbol)
  (when (> (incf (symbol-table-count table)) (%length (symbol-table-buckets table)))
    (let ((buckets (%make-vector (* 4 (%length (symbol-table-buckets table))) nil)))
      (dolist (old (symbol-table-list table))
        (push-in-bucket old buckets))
      (setf (symbol-table-buckets table) buckets)))
  (push-in-bucket symbol (symbol-table-buckets table)))

;;; Finding packages.

(defstruct (package (:constructor new-package (primary-name other-names internals externals))
                    (:predicate packagep))
  primary-name                          ; NIL once the package is deleted
  other-names
  internals
  externals
  (documentation nil)
  (uses '())
  (shadows '()))                        ; present symbols that win every conflict of names

(defvar *packages* '())

(defun signal-package-error (package control &rest arguments)
  (apply #'raise 'package-error (list :package package) control arguments))

(defun find-package (name)
  "The package with the name or nickname NAME, or NIL. Given a package, returns it."
  (if (packagep name)
      name
      (let ((text (string name)))
        (find-if (lambda (package)
                   (or (string= text (package-primary-name package))
                       (member text (package-other-names package) :test #'string=)))
                 *packages*))))

(defun designated-package (designator)
  (let ((package (find-package designator)))
    (cond ((null package) (signal-package-error designator "there is no package ~a" designator))
          ((package-primary-name package) package)
          (t (signal-package-error package "this package has been deleted")))))

(defun register-package (name nicknames internal-size external-size)
  (dolist (each (cons name nicknames))
    (when (find-package each)
      (signal-package-error each "there is already a package named ~a" each)))
  (car (push (new-package name nicknames
                          (make-symbol-table (%make-vector internal-size nil))
                          (make-symbol-table (%make-vector external-size nil)))
             *packages*)))

;; The sizes spare the tables from growing while the core starts.
(defvar *common-lisp-package* (register-package "COMMON-LISP" '("CL") 16 1024))
(defvar *keyword-package* (register-package "KEYWORD" '() 16 1024))
(defvar *ringlet-package* (register-package "RINGLET" '() 16 64))
(defvar *core-package* (register-package "RINGLET.CORE" '() 8192 16))

(defvar *package* (register-package "COMMON-LISP-USER" '("CL-USER") 256 16)
  "The package in which the reader looks for symbols, and puts new ones.")

(defmacro in-package (name)
  "Makes the package called NAME current, for the rest of the file or REPL."
  `(eval-when (:compile-toplevel :load-toplevel :execute)
     (setq *package* (designated-package ,(string name)))))

;;; Finding and making symbols.

(defun find-present-symbol (name hash package)
  (or (symbol-table-find (package-internals package) name hash)
      (symbol-table-find (package-externals package) name hash)))

(defun find-inherited-symbol (name hash package)
  (dolist (used (package-uses package) nil)
    (let ((cell (symbol-table-find (package-externals used) name hash)))
      (when cell
        (return cell)))))

(defun find-accessible-symbol (name hash package)
  (or (find-present-symbol name hash package)
      (find-inherited-symbol name hash package)))

(defun find-namesake (symbol package)
  "A list that starts with the symbol which SYMBOL's name means in PACKAGE, or NIL."
  (find-accessible-symbol (symbol-name symbol) (%symbol-hash symbol) package))

(defun symbol-accessible-p (symbol package)
  (let ((cell (find-namesake symbol package)))
    (and cell (eq (car cell) symbol))))

(defun symbol-in-table-p (symbol table)
  (let ((cell (symbol-table-find table (symbol-name symbol) (%symbol-hash symbol))))
    (and cell (eq (car cell) symbol))))

(defun symbol-status (symbol package)
  "How SYMBOL, which is accessible in PACKAGE, comes to be so."
  (cond ((symbol-in-table-p symbol (package-internals package)) :internal)
        ((symbol-in-table-p symbol (package-externals package)) :external)
        (t :inherited)))

(defun house-symbol (symbol package table)
  (setf (symbol-package symbol) package)
  (symbol-table-add table symbol)
  symbol)

(defun add-new-symbol (name package)
  (if (eq package *keyword-package*)
      (house-symbol (make-keyword-symbol name) package (package-externals package))
      (house-symbol (make-symbol name) package (package-internals package))))

(defun intern (name &optional (package *package*))
  "As FIND-SYMBOL, but makes the symbol if there is none. The second value is then NIL."
  (let* ((package (designated-package package))
         (name (simple-text name))
         (cell (find-accessible-symbol name (string-hash name) package)))
    (if cell
        (values (car cell) (symbol-status (car cell) package))
        (values (add-new-symbol (copy-seq name) package) nil))))

(defun intern-name (name package)
  "As INTERN, but with one value, and a new symbol keeps the very string NAME."
  (let ((cell (find-accessible-symbol name (string-hash name) package)))
    (if cell
        (car cell)
        (add-new-symbol name package))))

(defun %intern (name neighbour)
  (intern-name name (if (keywordp neighbour) *keyword-package* *package*)))

(defun %interned-p (symbol)
  (not (null (symbol-package symbol))))

(defun import-names (symbols package)
  "Makes SYMBOLS present in PACKAGE, which must have none of their names."
  (dolist (symbol symbols)
    (symbol-table-add (package-internals package) symbol)))

;;; The image is built with no packages in it, so its symbols are filed when it starts.

(defun file-boot-symbols (symbols)
  (dolist (symbol *common-lisp-names*)
    (house-symbol symbol *common-lisp-package* (package-externals *common-lisp-package*)))
  (dolist (symbol *ringlet-names*)
    (house-symbol symbol *ringlet-package* (package-externals *ringlet-package*)))
  (dolist (symbol symbols)
    (cond ((keywordp symbol)
           (house-symbol symbol *keyword-package* (package-externals *keyword-package*)))
          ((null (symbol-package symbol))
           (house-symbol symbol *core-package* (package-internals *core-package*)))))
  (setf (package-uses *ringlet-package*) (list *common-lisp-package*))
  (dolist (package (list *core-package* *package*))
    (setf (package-uses package) (list *common-lisp-package* *ringlet-package*))))

(file-boot-symbols (boot-symbols))
