;;;; The clauses of LOOP that make up its body. Each parser returns a form.

(defun parse-loop-action (it)
  "IT is NIL, or the variable that holds the value of the test just before this clause."
  (let ((word (next-loop-word :do :doing :return :when :if :unless :always :never :thereis
                              :collect :collecting :append :appending :nconc :nconcing
                              :count :counting :sum :summing
                              :maximize :maximizing :minimize :minimizing)))
    (flet ((operand ()
             (if (and it (next-loop-word :it)) it (next-loop-form))))
      (ecase word
        ((nil) (let ((exit (next-loop-word :while :until)))
                 (unless exit
                   (reject-loop "~s does not start a clause that can stand here" (next-loop-form)))
                 (loop-exit-if (if (eq exit :while) `(not ,(next-loop-form)) (next-loop-form)))))
        ((:do :doing) (next-loop-statements word))
        (:return (loop-return (operand)))
        ((:when :if :unless) (parse-loop-conditional (eq word :unless)))
        ((:always :never :thereis) (loop-quantifier word (next-loop-form)))
        ((:collect :collecting) (parse-loop-gathering `(cons ,(operand) nil) nil))
        ((:append :appending) (parse-loop-gathering `(copy-conses ,(operand)) t))
        ((:nconc :nconcing) (parse-loop-gathering (operand) t))
        ((:count :counting) (parse-loop-total (operand) t))
        ((:sum :summing) (parse-loop-total (operand) nil))
        ((:maximize :maximizing) (parse-loop-extreme (operand) '>))
        ((:minimize :minimizing) (parse-loop-extreme (operand) '<))))))

(defun loop-return (form)
  `(return-from ,(plan-name *loop-plan*) ,form))

(defun claim-loop-result (kind form)
  (let ((plan *loop-plan*))
    (cond ((null (plan-result-clause plan))
           (setf (plan-result-clause plan) kind
                 (plan-result plan) form))
          ((not (eq (plan-result-clause plan) kind))
           (reject-loop "two clauses of different kinds each decide the result")))))

(defun loop-quantifier (word form)
  (claim-loop-result :truth nil)
  (unless (eq word :thereis)
    (setf (plan-result *loop-plan*) t))
  (ecase word
    (:always `(if ,form nil ,(loop-return nil)))
    (:never `(if ,form ,(loop-return nil)))
    (:thereis (let ((value (make-symbol "VALUE")))
                `(let ((,value ,form))
                   (if ,value ,(loop-return value)))))))

;;; Conditionals

(defun parse-loop-branch (it)
  (progn-form (with-list-builder (collect)
                (collect (parse-loop-action it))
                (while (next-loop-word :and)
                  (collect (parse-loop-action nil))))))

(defun parse-loop-conditional (negated)
  (let* ((test (next-loop-form))
         (it (make-symbol "IT"))
         (it-p (loop-word-p (second (plan-tokens *loop-plan*)) '(:it)))
         (then (parse-loop-branch it))
         (else (when (next-loop-word :else)
                 (setq it-p (or it-p (loop-word-p (second (plan-tokens *loop-plan*)) '(:it))))
                 (parse-loop-branch it)))
         (branches (if negated (list else then) (list then else))))
    (next-loop-word :end)
    (if it-p
        `(let ((,it ,test)) (if ,it ,@branches))
        `(if ,test ,@branches))))

;;; Accumulation

(defun loop-accumulator (kind create)
  "Parse INTO and a type. Return the variables of the accumulator that they name. CREATE takes the
name and the type, binds the variables and lists them, with a form for the value first."
  (let* ((name (and (next-loop-word :into) (next-loop-form)))
         ;; A list here is a stray form, since only a pattern takes a tree of types.
         (type (and (atom (first (plan-tokens *loop-plan*))) (next-loop-type)))
         (entry (assq name (plan-accumulators *loop-plan*))))
    (cond ((null entry)
           (let ((variables (funcall create name type)))
             (push (list* name kind variables) (plan-accumulators *loop-plan*))
             (unless name
               (claim-loop-result kind (first variables)))
             variables))
          ((eq (second entry) kind) (cddr entry))
          (t (reject-loop "clauses of different kinds accumulate into ~a"
                          (or name "the result"))))))

(defun copy-conses (object)
  (if (consp object) (copy-list object) object))

(defun parse-loop-gathering (form splice)
  "FORM gives fresh conses, and any number of them if SPLICE is true. They go after a dummy head."
  (destructuring-bind (value name tail)
      (loop-accumulator :list (lambda (name type)
                                (declare (ignore type))
                                (let ((head (bind-loop-temporary "HEAD" '(cons nil nil))))
                                  (close-loop-scope)
                                  (list `(cdr ,head)
                                        (and name (bind-loop-variable name nil))
                                        (bind-loop-temporary "TAIL" head)))))
    (let ((conses (make-symbol "CONSES")))
      `(let ((,conses ,form))
         (rplacd ,tail ,conses)
         ,(if splice
              (repeat-form `(consp (cdr ,tail)) `((setq ,tail (cdr ,tail))))
              `(setq ,tail ,conses))
         ,@(and name `((setq ,name ,value)))))))

(defun bind-loop-number (name type)
  (let ((zero (or (loop-zero type) 0)))
    (bind-loop-variable (or name (make-symbol "NUMBER")) zero
                        (and type
                             (if (or (eq type 'fixnum) (loop-subtype-p `(eql ,zero) type))
                                 type
                                 `(or (eql ,zero) ,type))))))

(defun parse-loop-total (form counting)
  (destructuring-bind (total)
      (loop-accumulator :total (lambda (name type) (list (bind-loop-number name type))))
    (if counting
        `(if ,form (setq ,total (+ ,total 1)))
        `(setq ,total (+ ,total ,form)))))

(defun parse-loop-extreme (form comparison)
  (destructuring-bind (best found)
      (loop-accumulator :extreme (lambda (name type)
                                   (list (bind-loop-number name type)
                                         (bind-loop-temporary "FOUND" nil))))
    (let ((value (make-symbol "VALUE")))
      `(let ((,value ,form))
         (if (if ,found (,comparison ,value ,best) t)
             (setq ,best ,value ,found t))))))
