;;;; The names that the packages COMMON-LISP and RINGLET export.
;;;;
;;;; The core is read into one package. These lists decide where each symbol lands when it starts.
;;;; They hold the names that it mentions, and lisp-src/prelude/standard-names.lisp has the others.

(defparameter *ringlet-names*
  '(*arguments* *passes* asm assemble backtrace define-asm-macro define-syntax exit explain gc help
    native-function peek pop-syntax port reboot rebuild save-image source take-over use-syntax))

(defparameter *common-lisp-names*
  '(&allow-other-keys &aux &body &environment &key &optional &rest &whole * *error-output* *package*
    *print-base* *print-escape* *print-gensym* *print-length* *print-level* *read-base*
    *read-suppress* *readtable* *standard-input* *standard-output* + - / /= 1+ 1- < <= = > >= abort
    abs adjoin alpha-char-p and append apply aref arithmetic-error array ash assoc atom bignum bit
    block boundp butlast byte caar cadr car case catch cdar cddr cdr ceiling char char-code
    char-downcase char-name char-upcase char/= char<= char= character characterp close code-char
    coerce compiler-macro-function concatenate cond condition cons consp control-error copy-list
    copy-readtable copy-seq count count-if decf declare defconstant define-compiler-macro defmacro
    defparameter defstruct defun defvar destructuring-bind digit-char digit-char-p division-by-zero
    do do* documentation dolist dotimes ecase end-of-file endp eq eql equal error eval eval-when
    evenp every fboundp fdefinition fifth file-error fill find find-if find-package finish-output
    first fixnum flet floor fmakunbound format fourth fresh-line funcall function functionp
    get-macro-character get-output-stream-string getf gethash go hash-table hash-table-test identity
    if ignorable ignore in-package incf integer integer-length integerp intern invoke-debugger
    keyword keywordp labels lambda last length let let* list list* listp load load-time-value
    locally logand logior lognot logtest logxor loop lower-case-p macro-function macroexpand
    macroexpand-1 macrolet make-array make-dispatch-macro-character make-hash-table make-list
    make-string-input-stream make-string-output-stream make-symbol map mapc mapcan mapcar maphash
    max member method min minusp mod multiple-value-bind multiple-value-call multiple-value-list
    multiple-value-prog1 name-char nconc nil not notinline nreconc nreverse nth nthcdr null number
    numberp oddp open or otherwise package package-error packagep peek-char plusp pop position prin1
    princ print prog1 progn program-error progv psetq push pushnew quote read read-char reader-error
    readtable readtablep rem remove remove-if remove-if-not replace rest return return-from
    revappend reverse room rplaca rplacd schar second sequence set set-dispatch-macro-character
    set-macro-character setf setq signed-byte simple-array simple-error simple-string simple-vector
    simple-vector-p sixth some sort special standard step storage-condition stream stream-error
    streamp string string-downcase string-equal string-upcase string= stringp structure-object
    subseq svref symbol symbol-macrolet symbol-name symbol-package symbol-plist symbol-value symbolp
    t tagbody terpri the third throw truncate type type-error unbound-variable undefined-function
    unless unsigned-byte unwind-protect upper-case-p values values-list variable vector vectorp when
    with-output-to-string write write-char zerop))
