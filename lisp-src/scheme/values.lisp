;;;; How Scheme's values sit in Lisp, and how its procedures are defined.
;;;;
;;;; Numbers, characters, strings, pairs, vectors and procedures are Lisp's own, and () is NIL. The
;;;; other constants are keywords: :TRUE, :FALSE, :EOF, :UNSPECIFIED and :UNASSIGNED. A global
;;;; variable is the value cell of its symbol, so there is one namespace.

;; The nickname is the prompt. In lower case, it leaves the name SCHEME free for programs.
(defvar *scheme-package* (make-package "RINGLET.SCHEME" :nicknames '("scheme")))

(defun scheme-symbol (name)
  (values (intern name *scheme-package*)))

(defun scheme-symbol-p (object)
  (and (symbolp object) (eq (symbol-package object) *scheme-package*)))

(defmacro truth (form)
  "The Scheme boolean for the Lisp test FORM."
  `(if ,form :true :false))

(define-inline truep (object)
  (not (eq object :false)))

(defmacro for-effect (&body body)
  `(progn ,@body :unspecified))

(defstruct (scheme-record (:constructor make-scheme-record (kind fields)))
  kind                                  ; (NAME FIELD-NAME...), one list for each type
  fields)

(defstruct (scheme-promise (:constructor make-scheme-promise (state)))
  state)                                ; (T . VALUE) or (NIL . THUNK), which promises may share

(defstruct (scheme-error (:constructor make-scheme-error (message irritants kind)))
  message
  irritants
  kind)                                 ; :read, :file or NIL

(defun scheme-fail (message &rest irritants)
  (scheme-raise (make-scheme-error message irritants nil)))

(defun scheme-list-p (object)
  "Whether OBJECT is a list that ends, and in ()."
  (do ((slow object (cdr slow))
       (fast object (cddr fast)))
      ((not (and (consp fast) (consp (cdr fast))))
       (null (if (consp fast) (cdr fast) fast)))
    (when (eq (cddr fast) slow)
      (return nil))))

(defun scheme-checked (predicate what object)
  (if (funcall predicate object)
      object
      (scheme-fail (concatenate 'string "expected " what ", but got") object)))

(defun the-list (object)
  (scheme-checked #'scheme-list-p "a list" object))

(define-inline the-pair (object)
  (if (consp object) object (scheme-fail "expected a pair, but got" object)))

(defun from-numbers-layer (name)
  "The Lisp function NAME, which the bare core lacks."
  (or (defined-function name)
      (scheme-fail (format nil "~a needs the layer of numbers, which the bare core lacks"
                           (string-downcase (symbol-name name))))))

(defun inexactp (number)
  (and (not (integerp (scheme-checked #'numberp "a number" number)))
       (not (funcall (from-numbers-layer 'rationalp)
                     (funcall (from-numbers-layer 'realpart) number)))))

;;; Procedures

(defun scheme-name (lisp-name)
  (scheme-symbol (string-downcase (symbol-name lisp-name))))

(defmacro define-procedure (name lambda-list &body body)
  "Give Scheme a procedure, whose name is the symbol NAME in lower case."
  `(set ',(scheme-name name)
        (lambda ,lambda-list (declare (%name ,(scheme-name name))) ,@body)))

(defmacro define-procedures (&body rows)
  `(progn ,@(mapcar (lambda (row) `(define-procedure ,@row)) rows)))

(defmacro define-open-cases (&body rows)
  "Each row is (NAME PARAMETERS FORM). A call that has one argument for each is compiled as FORM."
  `(dolist (row ',rows)
     (push (rest row) (get (scheme-name (first row)) 'open-cases))))

(defmacro define-open-procedures (&body rows)
  `(progn (define-procedures ,@rows)
          (define-open-cases ,@rows)))
