;;;; What a flat NASM source needs: equ, times, org, sections, default rel, $ and local labels.
;;;;
;;;; Most of it is rewritten away, by passes from statements to statements, before assembly.

;;; Directives that are left to the assembler

(define-asm-directive bits (statement)
  (unless (eql (parse-asm-constant (sole-asm-argument statement)) 64)
    (asm-error "only 64-bit code can be assembled")))

(define-asm-directive org (statement)
  (unless *asm-origin*
    (asm-error "this code can move, so it has no origin"))
  (let ((origin (parse-asm-constant (sole-asm-argument statement))))
    (setq *asm-origin* (check-field-range (wrap-to-signed-64 origin) 8 :immediate))))

(define-asm-directive global (statement)
  ;; A flat binary has no table of symbols to put the names in.
  (check-asm-list statement))

(defun repeat-statement (count statement)
  (let ((statements (reverse (push-expanded-statements (list statement) '() 0))))
    (cond ((integerp count)
           (unless (<= 0 count +largest-padding+)
             (asm-error "cannot repeat anything ~d times" count))
           (dotimes (index count)
             (mapc #'assemble-statement statements)))
          (t
           ;; Only labels above are defined by now. One below could depend on the count itself.
           (asm-expression-value count 0)
           (let* ((place (and (text-place-p *asm-blame*) (list *asm-blame*)))
                  (pattern (first (assemble-function (append place statements)))))
             (emit-asm-padding (lambda (address)
                                 (declare (ignore address))
                                 (* (length pattern)
                                    (asm-expression-value count (or *asm-origin* 0))))
                               pattern))))))

(define-asm-directive times (statement)
  (unless (= (length (check-asm-list statement)) 3)
    (asm-error "times takes a count and a statement"))
  (repeat-statement (parse-asm-expression (second statement)) (third statement)))

(setf (asm-word-text-parser (intern-asm-word 'times))
      (lambda ()
        (let ((count (parse-text-expression 0)))
          (list count (parse-text-instruction)))))

(defun reserve-asm-data (statement zero)
  (repeat-statement (parse-asm-expression (sole-asm-argument statement)) zero))

(define-asm-directive resb (statement) (reserve-asm-data statement '(db 0)))
(define-asm-directive resw (statement) (reserve-asm-data statement '(dw 0)))
(define-asm-directive resd (statement) (reserve-asm-data statement '(dd 0)))
(define-asm-directive resq (statement) (reserve-asm-data statement '(dq 0)))

;;; Sizes on immediates

(defun settle-immediate-size (mnemonic operands)
  "NASM lets an immediate carry the size, as in mov [rax], dword 1. Moves it to the memory."
  (do ((tail operands (cdr tail)))
      ((null tail) operands)
    (when (and (consp (car tail)) (eq (caar tail) :sized))
      (destructuring-bind (size value) (cdar tail)
        (when (or (asm-kind value)
                  (and (string= mnemonic "PUSH") (string= size "WORD")))
          (asm-error "a size cannot stand before this operand"))
        (when (asm-form-p (first operands) 'mem)
          (setf (car (first operands)) size))
        (setf (car tail) value)))))

(extend-function parse-text-operands (mnemonic) previous
  (settle-immediate-size mnemonic (funcall previous mnemonic)))

;;; Helpers for the passes

(defparameter *rewritten-directives* '(equ section default)
  "The directives that the passes remove.")

(defun refuse-nested-directive (statement)
  (asm-error "~a must stand on a line of its own" (asm-spelling (first statement))))

(dolist (name *rewritten-directives*)
  (setf (asm-word-directive (intern-asm-word name)) #'refuse-nested-directive))

(defun map-statements (function statements)
  "Joins the lists that FUNCTION makes of STATEMENTS. Places pass through, and errors name them."
  (mapcan (lambda (statement)
            (blame-statement statement)
            (if (text-place-p statement) (list statement) (funcall function statement)))
          statements))

(defun label-starts-with-p (key character)
  (and (stringp key) (plusp (length key)) (char= (char key 0) character)))

(defun directive-argument-name (statement)
  "The name after a directive such as section, as a string."
  (let* ((argument (sole-asm-argument statement))
         (key (cond ((label-reference-p argument) (label-reference-key argument))
                    ((symbolp argument) (asm-spelling argument)))))
    (if (stringp key) key (asm-error "a name is needed here"))))

;;; Constants

(defun join-constants-to-names (statements)
  "Makes a label followed by (EQU VALUE), which is how the text reads, into (EQU LABEL VALUE)."
  (let ((result '()))
    (dolist (statement statements (nreverse result))
      (blame-statement statement)
      (when (and (asm-form-p statement 'equ) (null (cddr (check-asm-list statement))))
        (when (text-place-p (first result))
          (pop result))
        (setq statement (list 'equ (pop result) (sole-asm-argument statement))))
      (when (asm-form-p statement 'equ)
        (unless (and (label-reference-p (second statement)) (null (cdddr statement)))
          (asm-error "equ needs a name and a value")))
      (push statement result))))

(defun defined-label-key (statement)
  (cond ((label-reference-p statement) (label-reference-key statement))
        ((asm-form-p statement 'equ) (label-reference-key (second statement)))))

(defun collect-constants (statements)
  "A table from the key of each constant to its value, as written."
  (let ((constants (make-hash-table :test 'equal))
        (defined (make-hash-table :test 'equal)))
    (dolist (statement statements constants)
      (blame-statement statement)
      (let ((key (defined-label-key statement)))
        (when key
          (when (gethash key defined)
            (asm-error "the label ~a is defined twice" key))
          (setf (gethash key defined) t)
          (when (asm-form-p statement 'equ)
            (setf (gethash key constants) (third statement))))))))

(defun numeric-expression-p (form)
  (or (integerp form)
      (and (consp form)
           (eq (asm-kind (car form)) :operator)
           (every #'numeric-expression-p (check-asm-list (cdr form))))))

(defun fold-constant (key form)
  "FORM, as a number if it is made of numbers. That keeps a chain of constants small."
  (let ((value (if (numeric-expression-p form) (parse-asm-expression form) form)))
    (when (and (integerp value) (not (fits-field-p value 128)))
      (asm-error "the value of ~a is out of range" key))
    value))

(defun substitute-constants (statements)
  (let ((constants (collect-constants statements))
        (known (make-hash-table :test 'equal)))
    (labels ((value (label)
               (let* ((key (label-reference-key label))
                      (form (gethash key constants)))
                 (cond ((not form) label)
                       ((eq (gethash key known) :pending)
                        (asm-error "~a is defined in terms of itself" key))
                       ((gethash key known))
                       (t (setf (gethash key known) :pending)
                          (setf (gethash key known)
                                (fold-constant key (replace-operand-labels form #'value))))))))
      (map-statements (lambda (statement)
                        (let ((replaced (replace-statement-labels statement #'value)))
                          (if (asm-form-p statement 'equ) '() (list replaced))))
                      statements))))

;;; Local labels

(defun label-scope-after (statement scope)
  (let ((key (and (label-reference-p statement) (label-reference-key statement))))
    (if (and (stringp key) (not (label-starts-with-p key #\.))) key scope)))

(defun collect-local-labels (statements)
  "A table from each label that starts with a dot to the scopes that define it."
  (let ((scopes (make-hash-table :test 'equal))
        (scope ""))
    (dolist (statement statements scopes)
      (blame-statement statement)
      (setq scope (label-scope-after statement scope))
      (let ((key (defined-label-key statement)))
        (when (label-starts-with-p key #\.)
          (push scope (gethash key scopes)))))))

(defun qualify-local-labels (statements)
  "Renames .b under a to a.b. One that only one scope defines, as GNU as has it, is seen by all."
  (let ((scopes (collect-local-labels statements))
        (scope ""))
    (flet ((qualify (label)
             (let* ((key (label-reference-key label))
                    (homes (and (label-starts-with-p key #\.) (gethash key scopes))))
               (if homes
                   (list 'label (concatenate 'string (if (rest homes) scope (first homes)) key))
                   label))))
      (map-statements (lambda (statement)
                        (setq scope (label-scope-after statement scope))
                        (list (replace-statement-labels statement #'qualify)))
                      statements))))

;;; Sections, $ and $$

(define-asm-directive %section-padding (statement)
  (declare (ignore statement))
  (emit-asm-padding (lambda (address) (mod (- address) 4)) (%make-octets 1)))

(defun replace-dollars (statement section-start)
  "A list of STATEMENT, with SECTION-START for $$, after a new label for $ if it uses that."
  (let ((here '()))
    (flet ((resolve (label)
             (let ((key (label-reference-key label)))
               (cond ((equal key "$$") section-start)
                     ((equal key "$") (or here (setq here (list 'label (make-symbol "$")))))
                     (t label)))))
      (let ((replaced (replace-statement-labels statement #'resolve)))
        (if here (list here replaced) (list replaced))))))

(defun resolve-dollars (statements)
  (let ((starts '())
        (start nil))
    (flet ((enter-section (name)
             (setq start (cdr (assoc name starts :test #'equal)))
             (unless start
               (setq start (list 'label (make-symbol "$$")))
               (push (cons name start) starts)
               (list start))))
      (nconc (enter-section ".text")
             (map-statements
              (lambda (statement)
                (if (asm-form-p statement 'section)
                    (cons statement (enter-section (directive-argument-name statement)))
                    (replace-dollars statement start)))
              statements)))))

(defun gather-sections (statements)
  "Puts .text first and other sections in order of first mention, each at a multiple of four."
  (let* ((section (list ".text"))
         (sections (list section))
         (result '()))
    (dolist (statement statements)
      (blame-statement statement)
      (if (asm-form-p statement 'section)
          (let ((name (directive-argument-name statement)))
            (setq section (or (assoc name sections :test #'equal)
                              (first (push (list name) sections)))))
          (push statement (rest section))))
    (dolist (section sections (rest result))
      (setq result (cons '(%section-padding) (revappend (rest section) result))))))

;;; default rel

(defun form-mentions-p (predicate form)
  "Whether PREDICATE holds for FORM or, short of a label or a link, for any of its operands."
  (or (funcall predicate form)
      (and (consp form)
           (not (memq (asm-kind (car form)) '(:label :link)))
           (dolist (part (cdr (check-asm-list form)) nil)
             (when (form-mentions-p predicate part)
               (return t))))))

(defun make-addresses-relative (form)
  (cond ((or (atom form) (memq (asm-kind (car form)) '(:label :link))) form)
        ((not (eq (asm-kind (car form)) :size)) (mapcar #'make-addresses-relative form))
        ((and (form-mentions-p #'label-reference-p form)
              (not (form-mentions-p (lambda (term) (memq (asm-kind term) '(:register :absolute)))
                                    form)))
         (list* (first form) 'rel (rest form)))
        (t form)))

(defun apply-address-default (statements)
  (let ((relative-p nil))
    (map-statements (lambda (statement)
                      (cond ((asm-form-p statement 'default)
                             (let ((name (string-downcase (directive-argument-name statement))))
                               (unless (member name '("rel" "abs") :test #'equal)
                                 (asm-error "default is followed by rel or abs"))
                               (setq relative-p (equal name "rel"))
                               '()))
                            (relative-p (list (make-addresses-relative statement)))
                            (t (list statement))))
                    statements)))

;;; The passes

(defun nasm-label-p (form)
  (and (label-reference-p form)
       (let* ((name (if (consp form) (sole-asm-argument form) form))
              (key (if (symbolp name) (symbol-name name) name)))
         (or (label-starts-with-p key #\.) (label-starts-with-p key #\$)))))

(defun needs-rewriting-p (statement)
  (blame-statement statement)
  (let ((word (and (consp statement) (find-asm-word (car statement)))))
    (or (and word (memq (asm-word-symbol word) *rewritten-directives*))
        (form-mentions-p #'nasm-label-p statement))))

(defun rewrite-nasm-statements (statements)
  (when (some #'needs-rewriting-p statements)
    (dolist (pass '(join-constants-to-names qualify-local-labels resolve-dollars
                    substitute-constants apply-address-default gather-sections))
      (setq statements (funcall pass statements))))
  statements)

(pushnew 'rewrite-nasm-statements *asm-passes*)
