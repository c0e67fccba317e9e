;;;; Bodies, and the lambda lists of macros and DESTRUCTURING-BIND.
;;;;
;;;; A pattern becomes the bindings of one LET*. Each list is checked against its pattern once, by
;;;; a call, and then taken apart with plain CAR and CDR.

(defun parse-body (body &optional documentation-allowed)
  "Split BODY into the list (FORMS DECLARATIONS DOCUMENTATION)."
  (let ((declarations nil)
        (documentation nil))
    (while body
      (let ((form (car body)))
        (cond ((and (consp form) (eq (car form) 'declare))
               (push form declarations))
              ((and (stringp form) documentation-allowed (cdr body) (not documentation))
               (setq documentation form))
              (t (return))))
      (setq body (cdr body)))
    (list body (reverse declarations) documentation)))

;;; What an expansion calls

(defun check-shape (list required optional restp pattern whole)
  "Return LIST, a part of WHOLE, if it has as many elements as PATTERN allows."
  (let ((tail list)
        (count 0))
    (while (and (consp tail) (< count (+ required optional)))
      (setq tail (cdr tail)
            count (+ count 1)))
    (cond ((and (>= count required) (or restp (null tail))) list)
          ((consp tail) (malformed whole "too many elements to match ~s" pattern))
          (tail (malformed whole "~s is not a list that matches ~s" list pattern))
          (t (malformed whole "too few elements to match ~s" pattern)))))

(defun keyword-tail (plist key)
  "The tail of PLIST that starts with the indicator KEY."
  (while (and plist (not (eq (car plist) key)))
    (setq plist (cddr plist)))
  plist)

(defun check-keyword-list (plist keys whole)
  "Return PLIST, a part of WHOLE, if it pairs KEYS with values. KEYS is T to allow any."
  (let ((tail plist)
        (unknown nil))
    (while tail
      (unless (and (consp tail) (consp (cdr tail)))
        (malformed whole "~s does not pair keywords with values" plist))
      (unless (or unknown (eq keys t) (memq (car tail) keys) (eq (car tail) :allow-other-keys))
        (setq unknown tail))
      (setq tail (cddr tail)))
    (when (and unknown (not (cadr (keyword-tail plist :allow-other-keys))))
      (malformed whole "the keyword ~s is not one of ~s" (car unknown) keys))
    plist))

;;; Parsing a pattern

(defun pattern-marker-p (item)
  (memq item '(&optional &rest &body &key &allow-other-keys &aux &whole &environment)))

(defun pattern-sections (pattern)
  "PATTERN as an association list from each marker to the items after it. The required items are
under NIL, and &BODY and a dotted tail count as &REST."
  (let ((order '(&optional &rest &key &allow-other-keys &aux))
        (sections nil)
        (section (list nil))
        (tail pattern))
    (while tail
      (when (atom tail)
        (setq tail (list '&rest tail)))
      (let ((item (pop tail)))
        (if (pattern-marker-p item)
            (let ((position (memq (if (eq item '&body) '&rest item) order)))
              (unless position
                (malformed pattern "~s is out of place in this lambda list" item))
              (push (reverse section) sections)
              (setq section (list (car position))
                    order (cdr position)))
            (push item section))))
    (cons (reverse section) sections)))

(defun count-conses (list)
  (let ((count 0))
    (while (consp list)
      (setq list (cdr list)
            count (+ count 1)))
    count))

(defun parameter-parts (parameter)
  "A parameter after &OPTIONAL, &KEY or &AUX as a list (TARGET [DEFAULT [SUPPLIED]])."
  (if (consp parameter)
      (check-shape parameter 1 2 nil '(variable &optional default supplied) parameter)
      (list parameter)))

(defun parameter-target (parts)
  "The variable or pattern in the PARTS of a parameter after &KEY."
  (if (consp (car parts)) (cadr (car parts)) (car parts)))

(defun parameter-keyword (parameter)
  (let ((target (car (parameter-parts parameter))))
    (cond ((consp target) (car (check-shape target 2 0 nil '(keyword variable) parameter)))
          (t (%intern (symbol-name target) :keyword)))))

;;; Turning it into bindings. Each function adds to BINDINGS, which has the latest first.

(defun bind-target (target form whole bindings)
  "Bind TARGET, a variable or a pattern, to the value of FORM."
  (cond ((or (consp target) (null target))
         (let ((list (make-symbol "LIST")))
           (bind-pattern target list list whole (cons (list list form) bindings))))
        ((literal-p target) (malformed target "a lambda list cannot bind this"))
        (t (cons (list target form) bindings))))

(defun bind-defaulted (target parts test form whole bindings)
  "Bind TARGET to FORM if TEST is true, and else to the default in its parameter's PARTS."
  (let ((bindings (bind-target target `(if ,test ,form ,(cadr parts)) whole bindings)))
    (if (cddr parts)
        (bind-target (car (cddr parts)) test whole bindings)
        bindings)))

(defun bind-keywords (sections form whole bindings)
  (let* ((parameters (cdr (assq '&key sections)))
         (keys (or (not (null (assq '&allow-other-keys sections)))
                   (mapcar #'parameter-keyword parameters)))
         (plist (make-symbol "PLIST")))
    (push `(,plist (check-keyword-list ,form ',keys ,whole)) bindings)
    (while parameters
      (let* ((parts (parameter-parts (pop parameters)))
             (target (parameter-target parts))
             (tail (make-symbol "TAIL")))
        (push `(,tail (keyword-tail ,plist ',(parameter-keyword parts))) bindings)
        (setq bindings (bind-defaulted target parts `(consp ,tail) `(cadr ,tail) whole bindings))))
    bindings))

(defun bind-sections (sections form whole bindings)
  "Bind the parameters in SECTIONS to the parts of the list that FORM returns."
  (let ((required (cdr (assq nil sections)))
        (optional (cdr (assq '&optional sections)))
        (rest (assq '&rest sections))
        (auxiliary (cdr (assq '&aux sections))))
    (flet ((next-tail ()
             (let ((tail (make-symbol "TAIL")))
               (push (list tail form) bindings)
               tail)))
      (while required
        (let ((tail (next-tail)))
          (setq bindings (bind-target (pop required) `(car ,tail) whole bindings)
                form `(cdr ,tail))))
      (while optional
        (let ((tail (next-tail))
              (parts (parameter-parts (pop optional))))
          (setq bindings (bind-defaulted (car parts) parts `(consp ,tail) `(car ,tail)
                                         whole bindings)
                form `(if (consp ,tail) (cdr ,tail) ,tail))))
      (setq form (next-tail)))
    (when rest
      (unless (= (count-conses rest) 2)
        (malformed rest "exactly one variable must follow &REST or &BODY"))
      (setq bindings (bind-target (cadr rest) form whole bindings)))
    (when (assq '&key sections)
      (setq bindings (bind-keywords sections form whole bindings)))
    (while auxiliary
      (let ((parts (parameter-parts (pop auxiliary))))
        (setq bindings (bind-target (car parts) (cadr parts) whole bindings))))
    bindings))

(defun bind-pattern (pattern form object whole bindings)
  "Bind PATTERN to the list that FORM returns. The variable OBJECT holds the value for &WHOLE, and
the variable WHOLE what to blame for a mismatch."
  (when (and (consp pattern) (eq (car pattern) '&whole))
    (setq bindings (bind-target (cadr pattern) object whole bindings)
          pattern (cddr pattern)))
  (let* ((sections (pattern-sections pattern))
         (required (count-conses (cdr (assq nil sections))))
         (optional (count-conses (cdr (assq '&optional sections))))
         (restp (and (or (assq '&rest sections) (assq '&key sections)) t)))
    (bind-sections sections `(check-shape ,form ,required ,optional ,restp ',pattern ,whole)
                   whole bindings)))

(defun destructuring-form (bindings body)
  "A LET* of BINDINGS, latest first, around BODY. Its temporaries need not be used."
  (let ((temporaries nil)
        (ordered nil))
    (while bindings
      (let ((binding (pop bindings)))
        (push binding ordered)
        (unless (%interned-p (car binding))
          (push (car binding) temporaries))))
    `(let* ,ordered
       (declare (ignorable ,@temporaries))
       ,@body)))

(defmacro destructuring-bind (pattern form &body body)
  "Evaluate BODY with the variables of PATTERN bound to the matching parts of FORM's value."
  (let ((whole (make-symbol "WHOLE")))
    (destructuring-form (bind-pattern pattern whole whole whole `((,whole ,form))) body)))

;;; Expanders

(defun function-block-name (name)
  "The symbol in NAME, which must be a symbol or (SETF SYMBOL)."
  (let ((symbol (if (marked-template-p name 'setf) (cadr name) name)))
    (if (and symbol (symbolp symbol))
        symbol
        (malformed name "the name of a function must be a symbol or (SETF SYMBOL)"))))

(defun expander-lambda (kind name lambda-list body)
  "The lambda form of an expander. KIND is MACRO-FUNCTION or COMPILER-MACRO-FUNCTION."
  (let ((form (make-symbol "FORM"))
        (environment (make-symbol "ENVIRONMENT"))
        (bindings nil))
    (labels ((without-environment (tail)
               (cond ((atom tail) tail)
                     ((and (eq (car tail) '&environment) (null bindings))
                      (setq bindings (bind-target (cadr tail) environment form nil))
                      (cddr tail))
                     (t (cons (car tail) (without-environment (cdr tail)))))))
      (let ((pattern (without-environment lambda-list))
            (arguments (if (eq kind 'macro-function)
                           `(cdr ,form)
                           `(if (eq (car ,form) 'funcall) (cddr ,form) (cdr ,form)))))
        (destructuring-bind (forms declarations documentation) (parse-body body t)
          `(lambda (,form ,environment)
             (declare (%name (,kind ,name)))
             ,@(and documentation (list documentation))
             (declare (ignorable ,environment))
             ,(destructuring-form (bind-pattern pattern arguments form form bindings)
                                  `(,@declarations
                                    (block ,(function-block-name name) ,@forms)))))))))

(defun macro-lambda (name lambda-list body)
  "The lambda form of the expander of a macro NAME. It takes a form and an environment."
  (expander-lambda 'macro-function name lambda-list body))
