;;;; Readtables: what each character means to the reader.

;; An entry is never changed, only replaced, so readtables share their entries freely.
(defstruct (syntax-entry (:constructor make-syntax-entry (kind function sub-characters))
                         (:predicate nil))
  ;; :constituent, :whitespace, :single-escape, :multiple-escape, :terminating or :non-terminating
  kind
  function                              ; of a macro character, which has one of the last two kinds
  sub-characters)                       ; :none, or a dispatch character's list of (CHAR . FUNCTION)

(defstruct (readtable (:constructor new-readtable (ascii)) (:predicate readtablep))
  ascii                                 ; a vector of the entries for the first 128 codes
  (others '())                          ; (CHAR . ENTRY) for the rest, but for plain constituents
  (letter-case :upcase)
  (history '()))                        ; for the layer's USE-SYNTAX

(defvar *constituent-syntax* (make-syntax-entry :constituent nil :none))

(defvar *standard-readtable* (new-readtable (%make-vector 128 *constituent-syntax*))
  "The readtable that NIL stands for.")

;; The top level replaces this with a copy, once every file has added its syntax.
(defvar *readtable* *standard-readtable*
  "The readtable that the reader obeys. LOAD rebinds it.")

(defun wide-char-syntax (char readtable)
  (or (cdr (assoc char (readtable-others readtable))) *constituent-syntax*))

(define-inline char-syntax (char readtable)
  (if (< (char-code char) 128)
      (svref (readtable-ascii readtable) (char-code char))
      (wide-char-syntax char readtable)))

(define-inline char-syntax-kind (char readtable)
  (syntax-entry-kind (char-syntax char readtable)))

(defun set-char-syntax (char readtable entry)
  (if (< (char-code char) 128)
      (setf (svref (readtable-ascii readtable) (char-code char)) entry)
      (setf (readtable-others readtable) (alist-with char entry (readtable-others readtable))))
  t)

(defun alist-with (key value alist)
  "A list like ALIST, which is left as it is, but in which KEY has VALUE."
  (cons (cons key value) (remove (assoc key alist) alist)))

(defun designated-readtable (designator)
  (or designator *standard-readtable*))

(defun copy-readtable (&optional (from *readtable*) to)
  "Copies the readtable FROM, or the standard one if that is NIL, into TO or into a new readtable."
  (let ((from (designated-readtable from))
        (to (or to (new-readtable nil))))
    (setf (readtable-ascii to) (copy-seq (readtable-ascii from))
          (readtable-others to) (readtable-others from)
          (readtable-history to) (readtable-history from)
          (readtable-letter-case to) (readtable-letter-case from))
    to))

;;; Macro characters.

(defun macro-syntax-kind (non-terminating-p)
  (if non-terminating-p :non-terminating :terminating))

(defun check-macro-function (function)
  (unless (or (functionp function) (and function (symbolp function)))
    (reject-argument function '(or function (and symbol (not null))) "a function or its name")))

(defun set-macro-character (char function &optional non-terminating-p (readtable *readtable*))
  "Makes the reader call FUNCTION when it meets CHAR. FUNCTION gets two arguments, (STREAM CHAR),
with STREAM just past CHAR. It returns the object read, or no values to be skipped as a comment is.
To read an object inside, it calls (READ STREAM T NIL T). With NON-TERMINATING-P, CHAR is an
ordinary character in the middle of a symbol."
  (check-macro-function function)
  (set-char-syntax char readtable
                   (make-syntax-entry (macro-syntax-kind non-terminating-p) function :none)))

(defun get-macro-character (char &optional (readtable *readtable*))
  "The function of the macro character CHAR, or NIL, and whether CHAR is non-terminating.
The function takes two arguments, (STREAM CHAR). A READTABLE of NIL is the standard one."
  (let ((entry (char-syntax char (designated-readtable readtable))))
    (values (syntax-entry-function entry) (eq (syntax-entry-kind entry) :non-terminating))))

;;; Dispatch characters.

(defun make-dispatch-entry (kind sub-characters)
  ;; The function carries its table, so that it still works when a user wraps or borrows it.
  (make-syntax-entry kind
                     (lambda (stream char) (read-dispatch stream char sub-characters))
                     sub-characters))

(defun dispatch-sub-characters (char readtable)
  (let ((sub-characters (syntax-entry-sub-characters (char-syntax char readtable))))
    (when (eq sub-characters :none)
      (error "~s is not a dispatch character; call make-dispatch-macro-character first" char))
    sub-characters))

(defun make-dispatch-macro-character (char &optional non-terminating-p (readtable *readtable*))
  "Makes CHAR a dispatch character, as # is, with no sub-characters yet. Each one that
SET-DISPATCH-MACRO-CHARACTER adds has a function of three arguments, (STREAM SUB-CHAR NUMBER)."
  (set-char-syntax char readtable (make-dispatch-entry (macro-syntax-kind non-terminating-p) '())))

(defun set-dispatch-macro-character (char sub-char function &optional (readtable *readtable*))
  "Makes the reader call FUNCTION when it meets CHAR, perhaps decimal digits, and SUB-CHAR in either
case. FUNCTION gets three arguments, (STREAM SUB-CHAR NUMBER): NUMBER is the value of the digits, or
NIL if there are none. It returns the object read, or no values to be skipped as a comment is."
  (check-macro-function function)
  (when (digit-char-p sub-char)
    (error "~s cannot be a sub-character, since digits are the numeric argument" sub-char))
  (set-char-syntax char readtable
                   (make-dispatch-entry (char-syntax-kind char readtable)
                                        (alist-with (char-upcase sub-char) function
                                                    (dispatch-sub-characters char readtable)))))

;;; The standard characters that are neither constituents nor macros.

(dolist (char '(#\Space #\Newline #\Tab #\Return #\Page))
  (set-char-syntax char *standard-readtable* (make-syntax-entry :whitespace nil :none)))

(set-char-syntax #\\ *standard-readtable* (make-syntax-entry :single-escape nil :none))
(set-char-syntax #\| *standard-readtable* (make-syntax-entry :multiple-escape nil :none))
