;;;; The package functions that the core does not need for itself.

(defun package-name (package)
  "The name of PACKAGE, as a string, or NIL if it has been deleted."
  (package-primary-name (if (packagep package) package (designated-package package))))

(defun find-symbol (name &optional (package *package*))
  "The symbol called NAME in PACKAGE, and :INTERNAL, :EXTERNAL or :INHERITED; or NIL and NIL."
  (let* ((package (designated-package package))
         (name (simple-text name))
         (cell (find-accessible-symbol name (string-hash name) package)))
    (values (car cell) (and cell (symbol-status (car cell) package)))))

(defun list-all-packages ()
  "A new list of all packages."
  (reverse *packages*))

(defun package-nicknames (package)
  "The other names of PACKAGE."
  (copy-list (package-other-names (designated-package package))))

(defun package-use-list (package)
  "The packages that PACKAGE inherits from."
  (copy-list (package-uses (designated-package package))))

(defun package-shadowing-symbols (package)
  "The symbols of PACKAGE that hide inherited ones of the same name."
  (copy-list (package-shadows (designated-package package))))

(defun find-all-symbols (name)
  "The symbols called NAME that are present in some package."
  (let ((name (simple-text (string name)))
        (symbols '()))
    (dolist (package *packages* symbols)
      (let ((cell (find-present-symbol name (string-hash name) package)))
        (when cell
          (pushnew (car cell) symbols))))))

;;; Removing and hiding symbols.

(defun remove-present-symbol (symbol package)
  (symbol-table-remove (package-internals package) symbol)
  (symbol-table-remove (package-externals package) symbol)
  (setf (package-shadows package) (remove symbol (package-shadows package)))
  (when (eq (symbol-package symbol) package)
    (setf (symbol-package symbol) nil)))

(defun check-uncovered-conflict (symbol package)
  "Signals an error if PACKAGE would inherit two symbols of one name, but for SYMBOL."
  (let ((inherited '()))
    (dolist (used (package-uses package))
      (let ((cell (symbol-table-find (package-externals used)
                                     (symbol-name symbol) (%symbol-hash symbol))))
        (when cell
          (pushnew (car cell) inherited))))
    (when (rest inherited)
      (signal-package-error package "without ~s, the package ~a would inherit both ~s and ~s"
                            symbol (package-name package) (first inherited) (second inherited)))))

(defun unintern (symbol &optional (package *package*))
  "Removes SYMBOL from PACKAGE, and returns whether it was present there."
  (let ((package (designated-package package)))
    (when (or (symbol-in-table-p symbol (package-internals package))
              (symbol-in-table-p symbol (package-externals package)))
      (check-uncovered-conflict symbol package)
      (remove-present-symbol symbol package)
      t)))

(defun unexport (symbols &optional (package *package*))
  "Makes SYMBOLS, a symbol or a list of them, internal to PACKAGE if they were external."
  (let ((package (designated-package package)))
    (dolist (symbol (designated-list symbols))
      (check-accessible symbol package))
    (dolist (symbol (designated-list symbols) t)
      (when (symbol-in-table-p symbol (package-externals package))
        (symbol-table-remove (package-externals package) symbol)
        (symbol-table-add (package-internals package) symbol)))))

(defun shadow (names &optional (package *package*))
  "Gives PACKAGE symbols of its own called NAMES, which hide any that it would inherit."
  (let ((package (designated-package package)))
    (dolist (designator (designated-list names) t)
      (let* ((name (copy-seq (string designator)))
             (cell (find-present-symbol name (string-hash name) package)))
        (pushnew (if cell (car cell) (add-new-symbol name package))
                 (package-shadows package))))))

(defun shadowing-import (symbols &optional (package *package*))
  "As IMPORT, but each of SYMBOLS displaces or hides any other of its name."
  (let ((package (designated-package package)))
    (dolist (symbol (designated-list symbols) t)
      (let ((cell (find-present-symbol (symbol-name symbol) (%symbol-hash symbol) package)))
        (when (and cell (not (eq (car cell) symbol)))
          (remove-present-symbol (car cell) package)))
      (make-symbol-present symbol package)
      (pushnew symbol (package-shadows package)))))

;;; Changing packages.

(defun unuse-package (packages &optional (package *package*))
  "Stops PACKAGE inheriting from PACKAGES, a package or a list of them."
  (let ((package (designated-package package)))
    (dolist (used (designated-list packages) t)
      (setf (package-uses package) (remove (designated-package used) (package-uses package))))))

(defun rename-package (package name &optional nicknames)
  "Replaces the name and the nicknames of PACKAGE, and returns it."
  (let ((package (designated-package package))
        (names (mapcar #'string (cons (if (packagep name) (package-name name) name) nicknames))))
    (dolist (each names)
      (unless (memq (find-package each) (list nil package))
        (signal-package-error package "there is already a package named ~a" each)))
    (setf (package-primary-name package) (first names)
          (package-other-names package)
          (remove-duplicates (rest names) :test #'string= :from-end t))
    package))

(defun delete-package (package)
  "Removes PACKAGE, which no other may use. Returns false if it was deleted before."
  (when (package-name package)
    (let* ((package (designated-package package))
           (users (package-used-by-list package)))
      (when users
        (signal-package-error package "the package ~a is used by ~a; call unuse-package first"
                              (package-name package) (package-name (first users))))
      (dolist (symbol (package-symbols package '(:internal :external)))
        (remove-present-symbol symbol package))
      (setf *packages* (remove package *packages*)
            (package-primary-name package) nil
            (package-other-names package) '()
            (package-uses package) '())
      t)))

;;; Iteration. Each walks a list made beforehand, so its body may change the package.

(defun inherited-symbols (package)
  (let ((symbols '()))
    (dolist (used (package-uses package) symbols)
      (dolist (symbol (symbol-table-list (package-externals used)))
        (unless (find-present-symbol (symbol-name symbol) (%symbol-hash symbol) package)
          (push symbol symbols))))))

(defun package-symbols (package statuses)
  "A new list of the symbols that have one of STATUSES in PACKAGE."
  (let ((package (designated-package package)))
    (mapcan (lambda (status)
              (ecase status
                (:internal (symbol-table-list (package-internals package)))
                (:external (symbol-table-list (package-externals package)))
                (:inherited (inherited-symbols package))))
            statuses)))

(defun all-present-symbols ()
  (mapcan (lambda (package) (package-symbols package '(:internal :external))) *packages*))

(defmacro do-symbols ((variable &optional (package '*package*) result) &body body)
  "Evaluates BODY with VARIABLE bound to each symbol accessible in PACKAGE, and then RESULT."
  `(dolist (,variable (package-symbols ,package '(:internal :external :inherited)) ,result)
     ,@body))

(defmacro do-external-symbols ((variable &optional (package '*package*) result) &body body)
  "Evaluates BODY with VARIABLE bound to each external symbol of PACKAGE, and then RESULT."
  `(dolist (,variable (package-symbols ,package '(:external)) ,result)
     ,@body))

(defmacro do-all-symbols ((variable &optional result) &body body)
  "Evaluates BODY with VARIABLE bound to each symbol of each package, and then RESULT."
  `(dolist (,variable (all-present-symbols) ,result)
     ,@body))

(defun make-package-iterator (packages statuses)
  (let ((entries '()))
    (dolist (package (mapcar #'designated-package (designated-list packages)))
      (dolist (status statuses)
        (dolist (symbol (package-symbols package (list status)))
          (push (list t symbol status package) entries))))
    (lambda () (and entries (values-list (pop entries))))))

(defmacro with-package-iterator ((name packages &rest statuses) &body body)
  "In BODY, each (NAME) returns true, a symbol of PACKAGES, its status and its package, and at last
NIL. STATUSES are some of :INTERNAL, :EXTERNAL and :INHERITED."
  (unless (and statuses
               (every (lambda (status) (memq status '(:internal :external :inherited))) statuses))
    (malformed statuses "with-package-iterator takes some of :internal, :external and :inherited"))
  (let ((iterator (gensym "ITERATOR")))
    `(let ((,iterator (make-package-iterator ,packages ',statuses)))
       (declare (ignorable ,iterator))
       (macrolet ((,name () '(funcall ,iterator)))
         ,@body))))
