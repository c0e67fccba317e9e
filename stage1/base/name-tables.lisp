;;;; Name tables map symbols and (SETF SYMBOL) names to values. Hash tables cannot serve, since they
;;;; are built from the structures and places that these tables describe.

(defun function-name-p (name)
  (or (symbolp name)
      (and (consp name) (symbolp (car name)) (string= (car name) "SETF")
           (consp (cdr name)) (symbolp (cadr name)) (null (cddr name)))))

(defconstant +name-table-mask+ 1023)

(defun make-name-table ()
  (%make-vector (+ +name-table-mask+ 1) nil))

(defun name-table-index (name)
  (logand (%symbol-hash (if (consp name) (cadr name) name)) +name-table-mask+))

(defun name-table-entry (table name)
  "The cons of NAME and its value in TABLE, or NIL."
  (dolist (entry (svref table (name-table-index name)))
    (when (if (consp name)
              (and (consp (car entry)) (eq (cadr (car entry)) (cadr name)))
              (eq (car entry) name))
      (return entry))))

(defun name-table-store (table name value)
  (let ((entry (name-table-entry table name))
        (index (name-table-index name)))
    (cond (entry (rplacd entry value))
          (value (%set-svref table index (cons (cons name value) (svref table index)))))
    value))
