;;;; The FOR clauses of LOOP, which step variables.
;;;;
;;;; Each parser binds its variables and returns a driver. Clauses that are joined by AND make all
;;;; their assignments at once, and only then test for the end and fetch their elements.

(defstruct (loop-driver (:constructor make-loop-driver (first later &optional test &rest fetches))
                        (:copier nil))
  first                                 ; NIL or (PATTERN FORM), for the first time round.
  later
  test
  fetches)

(defun parallel-loop-assignment (pairs)
  (if (rest pairs)
      (let ((values (mapcar (lambda (pair) (list (make-symbol "VALUE") (second pair))) pairs)))
        `(let ,values
           ,@(mapcar (lambda (pair value) (loop-assignment (first pair) (first value)))
                     pairs values)))
      (and pairs `(progn ,(apply #'loop-assignment (first pairs))))))

(defun parse-loop-drivers ()
  (let ((drivers (list (parse-loop-driver))))
    (while (next-loop-word :and)
      (next-loop-word :for :as)
      (push (parse-loop-driver) drivers))
    (setq drivers (reverse drivers))
    (let ((first (remove nil (mapcar #'loop-driver-first drivers)))
          (later (remove nil (mapcar #'loop-driver-later drivers))))
      (cond ((some (lambda (driver)
                     (not (eq (loop-driver-first driver) (loop-driver-later driver))))
                   drivers)
             (add-loop-step (parallel-loop-assignment first) (parallel-loop-assignment later)))
            (first (add-loop-step (parallel-loop-assignment first)))))
    (mapc #'add-loop-step (remove nil (mapcar #'loop-driver-test drivers)))
    (dolist (driver drivers)
      (mapc #'add-loop-step (remove nil (loop-driver-fetches driver))))))

(defparameter *loop-prepositions*
  '((:from :upfrom :downfrom) (:to :upto :downto :below :above) (:by))
  "A counter takes at most one word of each group.")

(defun loop-preposition (token)
  (some (lambda (group) (loop-word-p token group)) *loop-prepositions*))

(defun parse-loop-driver ()
  (let ((pattern (next-loop-form))
        (type (next-loop-type)))
    (if (loop-preposition (first (plan-tokens *loop-plan*)))
        (parse-loop-counter (or pattern (make-symbol "INDEX")) type)
        (let ((word (expect-loop-word :in :on := :across :being :from)))
          (if (and (eq word :on) pattern (atom pattern))
              (parse-loop-tails pattern (bind-loop-variable pattern (next-loop-form)
                                                            (and type `(or atom ,type))))
              (progn (bind-loop-pattern pattern type)
                     (ecase word
                       (:in (parse-loop-elements pattern))
                       (:on (parse-loop-tails pattern
                                              (bind-loop-temporary "TAIL" (next-loop-form))))
                       (:= (parse-loop-equals pattern))
                       (:across (parse-loop-across pattern))
                       (:being (parse-loop-being pattern)))))))))

;;; Numbers

(defun loop-counter-type (type)
  "The type to declare for a counter of TYPE, which may end a step beyond its limit."
  (cond ((memq type '(nil t fixnum float single-float double-float)) type)
        ((loop-subtype-p type '(signed-byte 60)) 'fixnum)
        ((loop-subtype-p type 'double-float) 'double-float)
        ((loop-subtype-p type 'single-float) 'single-float)))

(defun parse-loop-range (variable type)
  "Bind VARIABLE, its limit and its step in the order of the source. List each (WORD . OPERAND)."
  (let ((range nil))
    (loop (let* ((word (or (loop-preposition (first (plan-tokens *loop-plan*))) (return range)))
                 (group (find word *loop-prepositions* :test #'memq)))
            (next-loop-form)
            (when (find-if (lambda (entry) (memq (car entry) group)) range)
              (reject-loop "~a says again what was said of ~s" word variable))
            (push (cons word (if (memq :from group)
                                 (bind-loop-variable variable (next-loop-form) type)
                                 (loop-operand (next-loop-form))))
                  range)))))

(defun parse-loop-counter (variable declared-type)
  (let* ((type (loop-counter-type declared-type))
         (range (parse-loop-range variable type)))
    (flet ((given (&rest words)
             (find-if (lambda (entry) (memq (car entry) words)) range)))
      (let ((down (given :downfrom :downto :above))
            (limit (given :to :upto :downto :below :above))
            (step (or (cdr (given :by)) 1)))
        (when (and down (given :upfrom :upto :below))
          (reject-loop "~s cannot go both up and down" variable))
        (unless (and (numberp step) (> step 0))
          (push `(if (> ,step 0) nil (reject-argument ,step '(real (0)) "a positive step"))
                (plan-unpacking *loop-plan*)))
        (unless (given :from :upfrom :downfrom)
          (when down
            (reject-loop "~s goes down, so it needs FROM" variable))
          (bind-loop-variable variable (or (loop-zero type) 0) type))
        (make-loop-driver nil
                          `(,variable (,(if down '- '+) ,variable ,step))
                          (and limit
                               (loop-exit-if `(,(case (car limit)
                                                  (:below '>=)
                                                  (:above '<=)
                                                  (t (if down '< '>)))
                                               ,variable ,(cdr limit)))))))))

;;; Lists, vectors and forms

(defun parse-loop-successor (tail)
  "A form for the tail that follows the one in the variable TAIL."
  (if (next-loop-word :by)
      (let ((function (next-loop-form)))
        (if (and (marked-template-p function 'function) (symbolp (second function)))
            `(,(second function) ,tail)
            `(funcall ,(bind-loop-temporary "STEP" function) ,tail)))
      `(cdr ,tail)))

(defun parse-loop-elements (pattern)
  (let ((tail (bind-loop-temporary "TAIL" (next-loop-form))))
    (make-loop-driver nil nil
                      (loop-exit-if `(not ,tail))
                      (loop-assignment pattern `(car ,tail))
                      `(setq ,tail ,(parse-loop-successor tail)))))

(defun parse-loop-tails (pattern tail)
  (make-loop-driver nil (list tail (parse-loop-successor tail))
                    (loop-exit-if `(not (consp ,tail)))
                    (and pattern (not (eq pattern tail)) (loop-assignment pattern tail))))

(defun parse-loop-equals (pattern)
  (let ((first (list pattern (next-loop-form))))
    (make-loop-driver first (if (next-loop-word :then) (list pattern (next-loop-form)) first))))

(defun parse-loop-across (pattern)
  (let ((vector (bind-loop-temporary "VECTOR" (next-loop-form)))
        (index (bind-loop-temporary "INDEX" 0))
        (length (bind-loop-temporary "LENGTH" 0)))
    (push `(setq ,length (length ,vector)) (plan-unpacking *loop-plan*))
    (make-loop-driver nil nil
                      (loop-exit-if `(>= ,index ,length))
                      (loop-assignment pattern `(aref ,vector ,index))
                      `(setq ,index (+ ,index 1)))))

;;; Hash tables and packages

(defun parse-loop-being (pattern)
  (expect-loop-word :the :each)
  (ecase (expect-loop-word :hash-keys :hash-key :hash-values :hash-value :symbols :symbol
                           :present-symbols :present-symbol :external-symbols :external-symbol)
    ((:hash-keys :hash-key) (parse-loop-table pattern :hash-value))
    ((:hash-values :hash-value) (parse-loop-table pattern :hash-key))
    ((:symbols :symbol) (parse-loop-package pattern '(:internal :external :inherited)))
    ((:present-symbols :present-symbol) (parse-loop-package pattern '(:internal :external)))
    ((:external-symbols :external-symbol) (parse-loop-package pattern '(:external)))))

(defun parse-loop-using (word)
  "The pattern in USING (WORD PATTERN), if that comes next."
  (when (next-loop-word :using)
    (let ((phrase (next-loop-form)))
      (unless (and (= (count-conses phrase) 2) (loop-word-p (first phrase) (list word)))
        (reject-loop "USING must be followed by (~a VARIABLE)" word))
      (bind-loop-pattern (second phrase) nil)
      (second phrase))))

(defun following-hash-entry (table previous)
  "The index of the first entry of TABLE after the index PREVIOUS, which is NIL at first."
  (do-hash-entries (index table (if previous (+ previous +entry-size+) 0))
    (return index)))

(defun parse-loop-table (pattern other-word)
  (expect-loop-word :of :in)
  (let* ((table (bind-loop-temporary "TABLE" (next-loop-form)))
         (index (bind-loop-temporary "INDEX" nil))
         (other (parse-loop-using other-word))
         (key (if (eq other-word :hash-key) other pattern))
         (value (if (eq other-word :hash-key) pattern other))
         (entries `(hash-table-entries ,table)))
    (make-loop-driver nil nil
                      (loop-exit-if `(not (setq ,index (following-hash-entry ,table ,index))))
                      (and key (loop-assignment key `(hash-entry-key ,entries ,index)))
                      (and value (loop-assignment value `(hash-entry-value ,entries ,index))))))

(defun parse-loop-package (pattern statuses)
  (let* ((package (if (next-loop-word :of :in) (next-loop-form) '*package*))
         (tail (bind-loop-temporary "TAIL" `(package-symbols ,package ',statuses))))
    (make-loop-driver nil nil
                      (loop-exit-if `(not ,tail))
                      (loop-assignment pattern `(pop ,tail)))))
