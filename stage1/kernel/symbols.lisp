;;;; Symbols, and the variables, functions and macros that they name.

(defmacro define-symbol-accessors (&rest rows)
  `(progn ,@(mapcar (lambda (row)
                      (destructuring-bind (name slot) row
                        `(progn (define-inline ,name (symbol)
                                  (symbol-slot symbol ,slot))
                                (defun (setf ,name) (value symbol)
                                  (setf (symbol-slot symbol ,slot) value)))))
                    rows)))

(define-symbol-accessors (symbol-package :package) (symbol-plist :plist))

(define-inline symbol-name (symbol)
  (symbol-slot symbol :name))

(define-inline keywordp (object)
  (and (symbolp object) (eq (symbol-slot object :kind) +keyword-symbol+)))

(defun make-symbol (name)
  "A new symbol called NAME, in no package."
  (unless (stringp name)
    (reject-type name 'string))
  (change-type (vector name nil (string-hash name) nil nil nil nil +plain-symbol+ nil)
               :symbol +symbol-tag+))

(defun make-keyword-symbol (name)
  (let ((symbol (make-symbol name)))
    (setf (symbol-slot symbol :kind) +keyword-symbol+)
    symbol))

(defvar *boot-symbols*)

(defun boot-symbols ()
  "The interned symbols that the core was built with. This can be asked only once."
  (let ((symbols nil))
    (while *boot-symbols*
      (push *boot-symbols* symbols)
      (setq *boot-symbols* (symbol-plist (first symbols)))
      (setf (symbol-plist (first symbols)) nil))
    (dolist (symbol (setq symbols (list* nil t symbols)) symbols)
      (setf (symbol-slot symbol :name) (utf-8-to-string (symbol-name symbol))))))

;;; Variables

(define-inline unbound-marker ()
  (%from-bits +unbound-word+))

(defun value-cell (symbol)
  (or (symbol-slot symbol :value-cell)
      (setf (symbol-slot symbol :value-cell) (new-cell (unbound-marker) symbol))))

(defun %variable-kind (symbol)
  (svref #(nil :special :constant :constant) (symbol-slot symbol :kind)))

(defun boundp (symbol)
  "Whether the variable SYMBOL has a value."
  (let ((cell (symbol-slot symbol :value-cell)))
    (or (literal-p symbol) (and cell (not (%unbound-p (car cell)))))))

(defun symbol-value (symbol)
  "The dynamic or global value of SYMBOL."
  (let ((cell (symbol-slot symbol :value-cell)))
    (cond ((and cell (not (%unbound-p (car cell)))) (car cell))
          ((literal-p symbol) symbol)
          (t (supply-variable symbol nil)))))

(defun set (symbol value)
  "Make VALUE the dynamic or global value of SYMBOL."
  (when (eq (%variable-kind symbol) :constant)
    (error "~s is a constant, so it cannot be changed" symbol))
  (setf (car (value-cell symbol)) value))

(defun %define-special (symbol)
  (when (eq (%variable-kind symbol) :constant)
    (error "~s is a constant, so it cannot become a variable" symbol))
  (setf (symbol-slot symbol :kind) +special-symbol+)
  symbol)

(defun %define-constant (symbol value)
  (setf (car (value-cell symbol)) value
        (symbol-slot symbol :kind) +constant-symbol+)
  symbol)

;;; Functions

(defconstant +function-header+ (- +function-tag+))

(defun make-stand-in (name)
  "What the cell of an undefined function holds, so that a call need not check."
  (let ((function (lambda (&rest arguments)
                    (apply (signal-undefined name) arguments))))
    (setf (%load 2 function +function-header+)
          (logior (%load 2 function +function-header+) +undefined-flag+))
    function))

(defun stand-in-p (function)
  (logtest (%load 2 function +function-header+) +undefined-flag+))

(defun existing-function-cell (name)
  (cond ((symbolp name) (symbol-slot name :function-cell))
        ((function-name-p name) (symbol-slot (second name) :setf-cell))
        (t (reject-argument name '(or symbol (cons (eql setf))) "the name of a function"))))

(defun function-cell (name)
  (or (existing-function-cell name)
      (let ((cell (new-cell (make-stand-in name) name)))
        (if (symbolp name)
            (setf (symbol-slot name :function-cell) cell)
            (setf (symbol-slot (second name) :setf-cell) cell)))))

(defun defined-function (name)
  (let ((cell (existing-function-cell name)))
    (and cell (not (stand-in-p (car cell))) (car cell))))

(define-trap designated-function (designator)
  (if (symbolp designator)
      (or (defined-function designator) (signal-undefined designator))
      (reject-argument designator '(or function symbol) "a function")))

(defun %macro (name)
  (symbol-slot name :macro))
