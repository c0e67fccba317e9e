;;;; A CASE on many integers, characters or symbols finds its clause by binary search.

(defconstant +fewest-searched-keys+ 8)
(defconstant +fewest-searched-symbols+ 16)
(defconstant +searched-hash-mask+ #xffffff)

(defun key-code (key)
  (cond ((characterp key) (char-code key))
        ((symbolp key) (logand (%symbol-hash key) +searched-hash-mask+))
        (t key)))

(defun search-form (variable code entries default)
  "A form that goes to the tag of the one of ENTRIES, sorted (CODE KEY . TAG), that VARIABLE is."
  (let* ((half (ash (length entries) -1))
         (upper (nthcdr half entries)))
    ;; Symbols may have the same code, and those cannot be parted.
    (if (or (<= half 1) (= (caar upper) (car (nth (1- half) entries))))
        `(progn ,@(mapcar (lambda (entry) `(if (eq ,variable ',(second entry)) (go ,(cddr entry))))
                          entries)
                (go ,default))
        `(if (< ,code ,(caar upper))
             ,(search-form variable code (subseq entries 0 half) default)
             ,(search-form variable code upper default)))))

(defun default-clause-p (clause)
  (and (consp clause) (memq (car clause) '(t otherwise))))

(defun searching-case (variable clauses default test code-form)
  "TEST tells whether VARIABLE is of the same type as the keys, and CODE-FORM then gives its code."
  (let ((block (make-symbol "CASE"))
        (otherwise (make-symbol "OTHERWISE"))
        (code (make-symbol "CODE"))
        (entries nil)
        (count 0)
        (statements nil))
    (dolist (clause clauses)
      (let ((tag (make-symbol (integer-string (incf count))))) ; A symbol hashes by its name.
        (dolist (key (clause-keys clause))
          (unless (assq key entries)
            (push (cons key tag) entries)))
        (setq statements (list* `(return-from ,block (progn ,@(rest clause))) tag statements))))
    (setq entries (mapcar (lambda (entry) (cons (key-code (car entry)) entry)) (nreverse entries)))
    `(block ,block
       (tagbody (if (,test ,variable)
                    (let ((,code ,code-form))
                      ,(search-form variable code (sort entries #'< :key #'car) otherwise))
                    (go ,otherwise))
          ,@(nreverse statements)
          ,otherwise
          (return-from ,block (progn ,@(rest default)))))))

(extend-function expand-case (variable clauses) previous
  (let* ((default (and (default-clause-p (first (last clauses))) (first (last clauses))))
         (keyed (if default (butlast clauses) clauses))
         (keys (and (not (some #'default-clause-p keyed))
                    (mapcan (lambda (clause) (copy-list (clause-keys clause))) keyed))))
    (flet ((search-if (test fewest code-form)
             (and (>= (length keys) fewest)
                  (every test keys)
                  (searching-case variable keyed default test code-form))))
      (or (search-if '%fixnump +fewest-searched-keys+ variable)
          (search-if 'characterp +fewest-searched-keys+ `(char-code ,variable))
          (search-if 'symbolp +fewest-searched-symbols+
                     `(logand (%symbol-hash ,variable) +searched-hash-mask+))
          (funcall previous variable clauses)))))
