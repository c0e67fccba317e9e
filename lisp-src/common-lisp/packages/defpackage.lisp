;;;; DEFPACKAGE.

(defun normalize-package-option (option)
  "OPTION with every name as a string, so that the expansion holds no stray symbol."
  (flet ((name-of (designator)
           (if (packagep designator) (package-name designator) (string designator))))
    (case (and (consp option) (first option))
      ((:nicknames :use :shadow :shadowing-import-from :import-from :intern :export)
       (cons (first option) (mapcar #'name-of (rest option))))
      ((:documentation :size) option)
      (t (malformed option "defpackage has no such option")))))

(defun package-option-values (options key)
  "The arguments of all the OPTIONS called KEY, but for the package that an import names first."
  (mapcan (lambda (option)
            (and (eq (first option) key)
                 (copy-list (if (memq key '(:import-from :shadowing-import-from))
                                (cddr option)
                                (rest option)))))
          options))

(defun check-disjoint-package-options (options keys)
  (while keys
    (let ((key (pop keys)))
      (dolist (other keys)
        (let ((names (package-option-values options other)))
          (dolist (name (package-option-values options key))
            (when (member name names :test #'string=)
              (malformed name "defpackage cannot have this name in both ~s and ~s" key other))))))))

(defun check-package-options (options)
  (dolist (key '(:documentation :size))
    (when (rest (package-option-values options key))
      (malformed key "defpackage takes only one of these")))
  (check-disjoint-package-options options '(:shadow :shadowing-import-from :import-from :intern))
  (check-disjoint-package-options options '(:intern :export)))

(defun symbols-to-import (options key)
  (mapcan (lambda (option)
            (and (eq (first option) key)
                 (let ((source (designated-package (second option))))
                   (mapcar (lambda (name)
                             (multiple-value-bind (symbol status) (find-symbol name source)
                               (unless status
                                 (signal-package-error source "the package ~a has no symbol ~a"
                                                       (package-name source) name))
                               symbol))
                           (cddr option)))))
          options))

(defun define-package (name options)
  ;; All that may be missing is looked up first, so that a mistake leaves no half-made package.
  (let* ((used (mapcar #'designated-package (package-option-values options :use)))
         (shadowing-imports (symbols-to-import options :shadowing-import-from))
         (imports (symbols-to-import options :import-from))
         (nicknames (package-option-values options :nicknames))
         (package (or (find-package name) (make-package name :nicknames nicknames))))
    (flet ((interned (key)
             (mapcar (lambda (name) (intern name package)) (package-option-values options key))))
      (unless (string= name (package-name package))
        (signal-package-error package "~a is a nickname of ~a" name (package-name package)))
      (rename-package package name nicknames)
      (shadow (package-option-values options :shadow) package)
      (shadowing-import shadowing-imports package)
      (use-package used package)
      (import imports package)
      (interned :intern)
      (export (interned :export) package)
      (setf (package-documentation package) (first (package-option-values options :documentation)))
      package)))

(defmacro defpackage (name &rest options)
  "Makes the package NAME, or adds to it. The OPTIONS are (:NICKNAMES NAME...), (:USE PACKAGE...),
(:SHADOW NAME...), (:SHADOWING-IMPORT-FROM PACKAGE NAME...), (:IMPORT-FROM PACKAGE NAME...),
(:INTERN NAME...), (:EXPORT NAME...), (:DOCUMENTATION STRING) and (:SIZE INTEGER)."
  (let ((options (mapcar #'normalize-package-option options)))
    (check-package-options options)
    `(eval-when (:compile-toplevel :load-toplevel :execute)
       (define-package ,(string name) ',options))))
