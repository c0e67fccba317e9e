;;;; Which form defined each name: SOURCE, and REVERT.
;;;;
;;;; The origin of a definition that is built in is a fixnum, which tells a carried file and a line.
;;;; That of any other is (FORM . PLACE), with the place as *SOURCE-PLACE* had it.

(defvar *origins* (make-name-table)
  "For each name, a property list from kinds of definition to origins.")

(defparameter *definer-kinds*
  '((:function defun defmacro defgeneric define-inline)
    (:variable defvar defparameter defconstant define-symbol-macro)
    (:type defstruct defclass deftype define-condition)
    (:other))
  "The kinds of definition, in the order in which SOURCE prefers them, and some of their macros.")

(defun note-origin (name kind origin)
  (let ((origins (cdr (name-table-entry *origins* name))))
    (setf (getf origins kind) origin)
    (name-table-store *origins* name origins)))

(defun find-origin (name &optional kind)
  (let ((origins (and (function-name-p name) (cdr (name-table-entry *origins* name)))))
    (if kind
        (getf origins kind)
        (some (lambda (row) (getf origins (first row))) *definer-kinds*))))

;;; What a form looks as if it defines

(defun definer-form-p (form)
  (and (consp form) (symbolp (first form)) (consp (rest form))
       (= (common-prefix-length "DEF" (symbol-name (first form))) 3)))

(defun defined-name (form)
  "The name that FORM is about, if it is a definition."
  (when (definer-form-p form)
    (let ((name (second form)))
      (cond ((function-name-p name) name)
            ((and (eq (first form) 'defstruct) (consp name)) (first name))))))

(defun definer-kind (form)
  (or (first (find (first form) *definer-kinds* :test #'memq)) :other))

(defun inner-forms (form)
  "The subforms of FORM among which definitions are commonly put."
  (and (consp form)
       (memq (first form) '(progn eval-when locally let let* flet labels macrolet symbol-macrolet))
       (null (cdr (last form)))
       (nthcdr (if (memq (first form) '(progn locally)) 1 2) form)))

(defun defining-part (form name kind)
  "The definition of NAME that is FORM or lies in it, or NIL."
  (if (and (equal (defined-name form) name) (eq (definer-kind form) kind))
      form
      (some (lambda (part) (defining-part part name kind)) (inner-forms form))))

(defun note-apparent-definitions (form origin)
  "Functions are left out, since they are noted when they are installed."
  (let ((name (defined-name form)))
    (when (and name (not (eq (definer-kind form) :function)))
      (note-origin name (definer-kind form) origin)))
  (dolist (part (inner-forms form))
    (note-apparent-definitions part origin)))

;;; Watching definitions being made

(defvar *evaluated-origin* nil
  "The origin of whatever the innermost call of EVAL defines.")

(defvar *built-in-functions* (make-name-table)
  "(FUNCTION MACRO PRIMITIVE COMPILER-MACRO ORIGIN) for each built-in name that has been replaced.")

(defun names-near-top-p (name form depth)
  (or (equal form name)
      (and (> depth 0)
           (do ((tail form (cdr tail))
                (count 0 (1+ count)))
               ((or (atom tail) (> count 100)) nil)
             (when (names-near-top-p name (car tail) (1- depth))
               (return t))))))

(defun defining-form-p (form)
  (or (definer-form-p form) (some #'defining-form-p (inner-forms form))))

(defun note-function-definition (name)
  "NAME is about to get another global function or macro."
  (let ((old (find-origin name :function))
        (form (car *evaluated-origin*)))
    (when (and (integerp old) (not (name-table-entry *built-in-functions* name)))
      (name-table-store *built-in-functions* name
                        (list (defined-function name) (and (symbolp name) (%macro name))
                              (cdr (name-table-entry *primitives* name))
                              (compiler-macro-function name) old)))
    ;; A form that only calls a program, which then installs a function, is not its source.
    (note-origin name :function (and (or (defining-form-p form) (names-near-top-p name form 4))
                                     *evaluated-origin*))))

(defun %set-function (name function)
  (unless (functionp function)
    (reject-type function 'function))
  (let ((cell (function-cell name)))
    (note-function-definition name)
    (when (stand-in-p function)
      (note-origin name :function nil))
    (when (or (defined-function name) (and (symbolp name) (%macro name)))
      (forget-definition name))
    (setf (car cell) function)))

(defun %set-macro (name expander)
  (when (or (defined-function name) (%macro name))
    (fmakunbound name))
  (note-function-definition name)
  (setf (symbol-slot name :macro) expander))

(defun call-with-origin (form function)
  "Call FUNCTION, and take FORM as the source of what it defines."
  (let ((*evaluated-origin* (cons form *source-place*)))
    (multiple-value-prog1 (funcall function)
      (note-apparent-definitions form *evaluated-origin*))))

(defun eval (form)
  "The values of FORM, in the null lexical environment."
  (call-with-origin form (lambda () (call-with-compilation-unit (lambda () (evaluate form nil))))))

;;; The origins of what is built in

(defconstant +origin-line-bits+ 16)

(defun carried-origin (place)
  "The origin for PLACE, which ends in the path of a carried file, a line and a column."
  (let* ((line-end (position #\: place :from-end t))
         (path-end (position #\: place :from-end t :end line-end))
         (file (position-if (lambda (file)
                              (let ((start (- path-end (length (car file)))))
                                (and (>= start 0)
                                     (string= (car file) (subseq place start path-end)))))
                            *carried-files*)))
    (and file
         (+ (ash file +origin-line-bits+)
            (read-from-string (subseq place (1+ path-end) line-end))))))

(defun note-expanded-functions (form origin)
  "Note the functions and macros that the top-level FORM comes to, without evaluating it."
  (let ((form (macroexpand form)))
    (when (and (consp form) (memq (first form) '(%set-function %set-macro))
               (literal-p (second form)))
      (note-origin (literal-value (second form)) :function origin))
    (dolist (part (inner-forms form))
      (note-expanded-functions part origin))))

(defun note-carried-file (path)
  (call-with-system-syntax
   (lambda ()
     (map-source-forms (lambda (form)
                         (let ((origin (carried-origin *source-place*)))
                           (note-apparent-definitions form origin)
                           (note-expanded-functions form origin)))
                       (open-carried-file path)))))

(defun note-earlier-definitions ()
  "Note what the core, and the layers up to this one, defined before anything was watching."
  (let* ((table (package-internals *core-package*))
         (known (make-hash-table)))
    (dolist (symbol (symbol-table-list table))
      (setf (gethash symbol known) t))
    (dolist (entry (carried-manifest "stage1/manifest.lisp"))
      (unless (eq (first entry) :host)
        (note-carried-file (concatenate 'string "stage1/" (second entry)))))
    (dolist (name '("tools/compression" "tools/carried-source" "tools/definitions"))
      (note-carried-file (concatenate 'string "lisp-src/" name ".lisp")))
    ;; Reading has interned the name of each local variable, for which the image has no use.
    (dolist (symbol (symbol-table-list table))
      (unless (or (gethash symbol known) (name-table-entry *origins* symbol))
        (symbol-table-remove table symbol)))))

(defun seal-definitions ()
  "Take all that has been defined so far as built in."
  (setq *built-in-functions* (make-name-table))
  (dotimes (index (length *origins*))
    (dolist (entry (svref *origins* index))
      (do ((tail (cdr entry) (cddr tail)))
          ((null tail))
        (when (consp (second tail))
          (setf (second tail) (and (cdr (second tail)) (carried-origin (cdr (second tail))))))))))

(defun origin-path (origin)
  (car (nth (ash origin (- +origin-line-bits+)) *carried-files*)))

(defun origin-line (origin)
  (logand origin (1- (ash 1 +origin-line-bits+))))

(defun read-carried-definition (origin)
  "The top-level form at ORIGIN, and its text."
  (let ((stream (open-carried-file (origin-path origin))))
    (while (< (stream-line stream) (origin-line origin))
      (stream-take stream))
    (let* ((start (stream-index stream))
           (form (call-with-system-syntax (lambda () (read-preserving-whitespace stream)))))
      (values form (subseq (stream-input stream) start (stream-index stream))))))

;;; For users

(defun find-source (name &optional kind)
  "As SOURCE, but NIL if there is none."
  (let* ((kind (or kind (find-if (lambda (kind) (find-origin name kind))
                                 (mapcar #'first *definer-kinds*))))
         (origin (and kind (find-origin name kind))))
    (when origin
      (let ((form (if (consp origin) (car origin) (read-carried-definition origin))))
        (or (defining-part form name kind) form)))))

(defun source-place (name &optional kind)
  "The file and line of the definition of NAME, as a string, or NIL."
  (let ((origin (find-origin name kind)))
    (if (integerp origin)
        (concatenate 'string (origin-path origin) ":" (integer-string (origin-line origin)))
        (cdr origin))))

(defun source (name &optional kind)
  "The form that defined NAME, whether it is built in or your own. If NAME has several meanings,
KIND chooses one: :FUNCTION (macros too), :VARIABLE, :TYPE or :OTHER."
  (unless (or (null kind) (assq kind *definer-kinds*))
    (reject-argument kind '(member :function :variable :type :other)
                     "one of :function, :variable, :type and :other"))
  (or (find-source name kind)
      (error "no source of ~s is known" name)))

(defun export-from-ringlet (&rest symbols)
  "Move SYMBOLS, which a layer has read into RINGLET.CORE, to the public package."
  (dolist (symbol symbols)
    (symbol-table-remove (package-internals *core-package*) symbol)
    (setf (symbol-package symbol) *ringlet-package*)
    (import symbol *ringlet-package*)
    (export symbol *ringlet-package*)))

(export-from-ringlet 'revert)

(defun revert (name)
  "Give NAME the function or macro that it had when the system was built. Calls that are compiled
from now on are put in line again, if they were then."
  (let ((saved (and (function-name-p name) (cdr (name-table-entry *built-in-functions* name)))))
    (cond (saved (destructuring-bind (function macro primitive expander origin) saved
                   (setf (car (function-cell name)) (or function (make-stand-in name)))
                   (when (symbolp name)
                     (setf (symbol-slot name :macro) macro))
                   (name-table-store *primitives* name primitive)
                   (register-compiler-macro name expander)
                   (note-origin name :function origin)))
          ((not (integerp (find-origin name :function)))
           (error "~s is not a function or macro that was built in" name)))
    name))
