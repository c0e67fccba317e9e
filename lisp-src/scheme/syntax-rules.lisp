;;;; SYNTAX-RULES: matching a form against patterns, and filling in templates.
;;;;
;;;; A match is a list of (VARIABLE DEPTH . VALUE). Under an ellipsis, DEPTH is above 0, and
;;;; VALUE is a list of values whose depth is one less.

(defstruct (rule-set (:constructor make-rule-set (ellipsis literals environment)))
  ellipsis                              ; NIL where (... TEMPLATE) has switched it off
  literals
  environment)

(defun ellipsis-p (form rules)
  (and (scheme-identifier-p form)
       (eq (strip-aliases form) (rule-set-ellipsis rules))
       (not (memq form (rule-set-literals rules)))))

(defun repeated-p (forms rules)
  "Whether an ellipsis follows the first of FORMS."
  (and (consp forms) (consp (rest forms)) (ellipsis-p (second forms) rules)))

(defun count-pairs (list)
  (do ((tail list (cdr tail))
       (count 0 (1+ count)))
      ((atom tail) count)))

;;; Matching. A failure throws to NO-MATCH.

(defun pattern-depths (pattern depth rules)
  "(VARIABLE . DEPTH) for each variable of PATTERN."
  (cond ((repeated-p pattern rules)
         (append (pattern-depths (first pattern) (1+ depth) rules)
                 (pattern-depths (cddr pattern) depth rules)))
        ((consp pattern) (append (pattern-depths (car pattern) depth rules)
                                 (pattern-depths (cdr pattern) depth rules)))
        ((simple-vector-p pattern) (pattern-depths (coerce pattern 'list) depth rules))
        ((and (scheme-identifier-p pattern)
              (not (memq pattern (rule-set-literals rules)))
              (not (eq (strip-aliases pattern) (scheme-symbol "_"))))
         (list (cons pattern depth)))))

(defun match-repeated (pattern form rules environment)
  (let ((matches '()))
    (dotimes (index (- (count-pairs form) (count-pairs (cddr pattern))))
      (push (match-rule (first pattern) (pop form) rules environment) matches))
    (append (mapcar (lambda (entry)
                      (list* (car entry) (cdr entry)
                             (mapcar (lambda (match) (cddr (assq (car entry) match)))
                                     (reverse matches))))
                    (pattern-depths (first pattern) 1 rules))
            (match-rule (cddr pattern) form rules environment))))

(defun match-rule (pattern form rules environment)
  (flet ((demand (test)
           (unless test
             (throw 'no-match nil))))
    (cond ((repeated-p pattern rules) (match-repeated pattern form rules environment))
          ((consp pattern)
           (demand (consp form))
           (append (match-rule (car pattern) (car form) rules environment)
                   (match-rule (cdr pattern) (cdr form) rules environment)))
          ((simple-vector-p pattern)
           (demand (simple-vector-p form))
           (match-rule (coerce pattern 'list) (coerce form 'list) rules environment))
          ((memq pattern (rule-set-literals rules))
           (demand (and (scheme-identifier-p form)
                        (eq (scheme-meaning form environment)
                            (scheme-meaning pattern (rule-set-environment rules))))))
          ((not (scheme-identifier-p pattern)) (demand (scheme-equal pattern form)))
          ((pattern-depths pattern 0 rules) (list (list* pattern 0 form))))))

;;; Templates

(defvar *inserted-aliases* '()
  "(IDENTIFIER . ALIAS) for what the expansion in hand has inserted so far.")

(defun insert-identifier (identifier rules)
  (unless (assq identifier *inserted-aliases*)
    (push (cons identifier (make-scheme-alias identifier (rule-set-environment rules)))
          *inserted-aliases*))
  (cdr (assq identifier *inserted-aliases*)))

(defun split-match (template match rules)
  "One match for each round of the ellipsis after TEMPLATE. A variable takes part if it has more
depth than the ellipses within TEMPLATE will use up."
  (let ((entries (mapcan (lambda (use)
                           (let ((entry (assq (car use) match)))
                             (and entry (> (second entry) (cdr use)) (list entry))))
                         (pattern-depths template 0 rules))))
    (unless entries
      (bad-syntax "an ellipsis has no variable to repeat in" template))
    (unless (apply #'= (mapcar #'length entries))
      (bad-syntax "the variables under an ellipsis differ in length in" template))
    (apply #'mapcar
           (lambda (&rest values)
             (append (mapcar (lambda (entry value) (list* (first entry) (1- (second entry)) value))
                             entries values)
                     match))
           (mapcar #'cddr entries))))

(defun fill-repeated (template match rules)
  (let ((element (first template))
        (matches (list match)))
    (while (repeated-p template rules)
      (setq matches (mapcan (lambda (match) (split-match element match rules)) matches)
            template (rest template)))
    (append (mapcar (lambda (match) (fill-rule element match rules)) matches)
            (fill-rule (rest template) match rules))))

(defun fill-rule (template match rules)
  (cond ((and (consp template) (ellipsis-p (first template) rules))
         (fill-rule (first (form-operands template 1 1)) match
                    (make-rule-set nil (rule-set-literals rules) (rule-set-environment rules))))
        ((repeated-p template rules) (fill-repeated template match rules))
        ((consp template) (cons (fill-rule (car template) match rules)
                                (fill-rule (cdr template) match rules)))
        ((simple-vector-p template)
         (coerce (fill-rule (coerce template 'list) match rules) 'vector))
        ((not (scheme-identifier-p template)) template)
        ((not (assq template match)) (insert-identifier template rules))
        ((= (second (assq template match)) 0) (cddr (assq template match)))
        (t (bad-syntax "a template lacks an ellipsis after" template))))

;;; Transformers

(defun apply-rules (clauses rules form environment)
  (dolist (clause clauses (bad-syntax "bad syntax:" form))
    (catch 'no-match
      (let ((match (match-rule (rest (first clause)) (rest form) rules environment))
            (*inserted-aliases* '()))
        (return (fill-rule (second clause) match rules))))))

(define-scheme-form syntax-rules (0) (&rest operands)
  (bad-syntax "a transformer cannot be an expression:" (cons (first form) operands)))

(defun parse-transformer (form environment)
  (unless (eq (head-meaning form environment) #'translate-syntax-rules)
    (bad-syntax "a macro needs syntax-rules, not" form))
  (let* ((operands (form-operands form 1))
         (ellipsis (if (scheme-identifier-p (first operands)) (pop operands) (scheme-symbol "...")))
         (literals (mapc #'the-identifier (the-list (pop operands))))
         (rules (make-rule-set (strip-aliases ellipsis) literals environment)))
    (dolist (clause operands)
      (unless (and (scheme-list-p clause) (= (length clause) 2) (consp (first clause)))
        (bad-syntax "a rule is a pattern and a template, unlike" clause)))
    (make-scheme-macro (lambda (form environment) (apply-rules operands rules form environment)))))
