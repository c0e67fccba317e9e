;;;; Indices that need no check: one that was just checked, or that is below the vector's length.
;;;;
;;;; A fact is (VECTOR . INDEX). Facts pass into a block that has only one way in.

(defun indexing-p (operation)
  (memq (operation-name operation)
        '(svref %set-svref schar %set-schar %octet %set-octet %element %set-element)))

(defun branch-fact (ending taken)
  "What the last operation of a block shows on the way to its first successor if TAKEN, or else its
second, or NIL."
  (let ((arguments (operation-arguments ending)))
    (when (eq (operation-name ending) (if taken '%< '%>=))
      (let* ((length (sole-definition (second arguments)))
             (vector (and length (eq (operation-name length) '%length)
                          (first (operation-arguments length)))))
        (and (sole-definition vector)
             (virtual-p (first arguments))
             (nonnegative-fixnum-p (second (operation-types ending)))
             (cons vector (first arguments)))))))

(defun row-major-index-p (index)
  "Whether INDEX was made from subscripts, each of which has been checked."
  (let ((definition (sole-definition index)))
    (and definition (eq (operation-name definition) '%next-index))))

(defconstant +most-facts+ 16)

(defun facts-after (operation facts)
  (when (indexing-p operation)
    (destructuring-bind (vector index &rest value) (operation-arguments operation)
      (declare (ignore value))
      (cond ((or (find-if (lambda (fact) (and (eq (car fact) vector) (eq (cdr fact) index))) facts)
                 (row-major-index-p index))
             (setf (operation-types operation) (append (operation-types operation) '(:in-bounds))))
            (t (setq facts (cons (cons vector index)
                                 (if (nthcdr +most-facts+ facts) (butlast facts) facts)))))))
  (dolist (result (and facts (operation-results operation)) facts)
    (when (or (assq result facts) (rassoc result facts))
      (setq facts (remove-if (lambda (fact) (or (eq (car fact) result) (eq (cdr fact) result)))
                             facts)))))

(defun mark-known-bounds (procedure)
  ;; The slot for a block's state is free until registers are allocated.
  (dolist (block (procedure-order procedure))
    (let ((facts (block-state block))
          (ending nil))
      (dolist (operation (block-operations block))
        (setq facts (facts-after (setq ending operation) facts)))
      (dolist (successor (block-successors block))
        (unless (rest (block-predecessors successor))
          (let ((fact (branch-fact ending (eq successor (first (block-successors block))))))
            (setf (block-state successor) (if fact (cons fact facts) facts))))))))

(extend-function index-known-p () previous
  (or (funcall previous) (memq :in-bounds (operation-types *operation*))))

(add-pass 'tidy-graph 'allocate-registers)
