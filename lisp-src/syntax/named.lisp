;;;; Named syntaxes: sets of macro characters that a file or the REPL switches on and off.
;;;;
;;;; All the state is in the readtable, whose history lists (READTABLE-BEFORE NAME...) for each
;;;; USE-SYNTAX. LOAD and COMPILE-FILE bind *READTABLE*, so nothing leaks out of a file.

(export-from-ringlet 'define-syntax 'use-syntax 'pop-syntax)

(defvar *syntaxes* '()
  "(NAME . CLAIMS) for each syntax.")

(defstruct (claim (:constructor new-claim (char sub-char function non-terminating)))
  char
  sub-char                              ; NIL, unless CHAR is to be a dispatch character
  function
  non-terminating)

;;; Defining

(defun make-claims (characters function &key non-terminating)
  (check-macro-function function)
  (typecase characters
    (character (list (new-claim characters nil function non-terminating)))
    ((cons character (cons (or character string) null))
     (loop for sub-char across (string-upcase (second characters))
           collect (new-claim (first characters) sub-char function non-terminating)))
    (t (error "~s is neither a character nor a list of a dispatch character and its sub-character"
              characters))))

(defun register-syntax (name documentation claims)
  (setq *syntaxes* (alist-with name claims *syntaxes*))
  (setf (get name 'syntax-documentation) documentation)
  name)

(defmethod documentation ((name symbol) (type (eql :syntax)))
  (get name 'syntax-documentation))

(defmacro define-syntax (name &body clauses)
  "Define the syntax NAME, for USE-SYNTAX. A docstring may come first. Each of CLAUSES is
(CHAR FUNCTION &key NON-TERMINATING) or ((CHAR SUB-CHAR) FUNCTION), where SUB-CHAR may be a string
of several. FUNCTION is evaluated, and is as for SET-MACRO-CHARACTER or
SET-DISPATCH-MACRO-CHARACTER."
  (check-type name (and symbol (not null)) "the name of a syntax")
  (let ((documentation (and (stringp (first clauses)) (pop clauses))))
    `(eval-when (:compile-toplevel :load-toplevel :execute)
       (register-syntax ',name ,documentation
                        (append ,@(loop for clause in clauses
                                        unless (typep clause '(cons t cons))
                                          do (malformed clause "this is not (CHAR FUNCTION)")
                                        collect `(make-claims ',(car clause) ,@(cdr clause))))))))

;;; Switching on and off

(defun syntax-claims (name)
  (cdr (or (assoc name *syntaxes*)
           (error "there is no syntax named ~s; there are ~{~s~^, ~}"
                  name (sort (mapcar #'car *syntaxes*) #'string<)))))

(defun claims-clash-p (one other)
  "Two claims can share a character only as different sub-characters of it."
  (and (eql (claim-char one) (claim-char other))
       (or (null (claim-sub-char one))
           (null (claim-sub-char other))
           (eql (claim-sub-char one) (claim-sub-char other)))))

(defun check-syntaxes-combine (name other)
  (dolist (claim (syntax-claims name))
    (when (find claim (syntax-claims other) :test #'claims-clash-p)
      (error "the syntaxes ~s and ~s both want ~c~@[~c~]"
             other name (claim-char claim) (claim-sub-char claim)))))

(defun grant-claim (claim readtable)
  (let ((char (claim-char claim))
        (non-terminating (claim-non-terminating claim)))
    (cond ((claim-sub-char claim)
           (when (eq (syntax-entry-sub-characters (char-syntax char readtable)) :none)
             (make-dispatch-macro-character char non-terminating readtable))
           (set-dispatch-macro-character char (claim-sub-char claim) (claim-function claim)
                                         readtable))
          (t (set-macro-character char (claim-function claim) non-terminating readtable)))))

(defun readtable-with-syntaxes (names before)
  (let ((readtable (copy-readtable before))
        (active (loop for entry in (readtable-history before) append (rest entry))))
    (dolist (name names)
      (dolist (other (remove name active))
        (check-syntaxes-combine name other))
      (dolist (claim (syntax-claims name))
        (grant-claim claim readtable))
      (push name active))
    (push (cons before names) (readtable-history readtable))
    readtable))

(defun readtable-before-syntaxes (readtable)
  (first (or (first (readtable-history readtable))
             (error "there is no USE-SYNTAX for this POP-SYNTAX to undo"))))

(defmacro use-syntax (&rest names)
  "Read the rest of the file, or what is typed next, with the syntaxes NAMES as well. The names are
not evaluated. Built in are :JSON, :INTERPOLATION, :FORMAT-STRING, :RADIX-BITS, :WORD-STRING,
:MESSAGE, :INFIX and :IF-DO-ELSE; (DOCUMENTATION NAME :SYNTAX) tells of each."
  ;; A compiled file has been read already, so loading one has nothing to switch.
  `(eval-when (:compile-toplevel :execute)
     (setq *readtable* (readtable-with-syntaxes ',names *readtable*))
     (values)))

(defmacro pop-syntax ()
  "Go back to the readtable from before the last USE-SYNTAX."
  `(eval-when (:compile-toplevel :execute)
     (setq *readtable* (readtable-before-syntaxes *readtable*))
     (values)))
