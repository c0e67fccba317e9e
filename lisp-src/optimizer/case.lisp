;;;; A CASE on many integers or characters finds its clause by binary search.

(defconstant +fewest-searched-keys+ 8)

(defun search-form (code entries default)
  "A form that goes to the tag of the one of ENTRIES, sorted (NUMBER . TAG), that CODE is."
  (let ((count (length entries)))
    (if (<= count 3)
        `(progn ,@(mapcar (lambda (entry) `(if (eq ,code ,(car entry)) (go ,(cdr entry)))) entries)
                (go ,default))
        (let ((upper (nthcdr (ash count -1) entries)))
          `(if (< ,code ,(caar upper))
               ,(search-form code (subseq entries 0 (ash count -1)) default)
               ,(search-form code upper default))))))

(defun default-clause-p (clause)
  (and (consp clause) (memq (car clause) '(t otherwise))))

(defun searching-case (variable clauses default characters)
  (let ((block (make-symbol "CASE"))
        (otherwise (make-symbol "OTHERWISE"))
        (code (make-symbol "CODE"))
        (entries nil)
        (count 0)
        (statements nil))
    (dolist (clause clauses)
      (let ((tag (make-symbol (integer-string (incf count))))) ; A symbol hashes by its name.
        (dolist (key (clause-keys clause))
          (let ((number (if characters (char-code key) key)))
            (unless (assq number entries)
              (push (cons number tag) entries))))
        (setq statements (list* `(return-from ,block (progn ,@(rest clause))) tag statements))))
    `(block ,block
       (tagbody (if ,(if characters `(characterp ,variable) `(%fixnump ,variable))
                    (let ((,code ,(if characters `(char-code ,variable) variable)))
                      ,(search-form code (sort entries #'< :key #'car) otherwise))
                    (go ,otherwise))
          ,@(nreverse statements)
          ,otherwise
          (return-from ,block (progn ,@(rest default)))))))

(extend-function expand-case (variable clauses) previous
  (let* ((default (and (default-clause-p (first (last clauses))) (first (last clauses))))
         (keyed (if default (butlast clauses) clauses))
         (keys (and keyed
                    (not (symbolp (first (clause-keys (first keyed)))))
                    (mapcan (lambda (clause) (copy-list (clause-keys clause))) keyed))))
    (if (and (>= (length keys) +fewest-searched-keys+)
             (or (every #'characterp keys) (every #'%fixnump keys)))
        (searching-case variable keyed default (characterp (first keys)))
        (funcall previous variable clauses))))
