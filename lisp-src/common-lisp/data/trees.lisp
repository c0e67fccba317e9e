;;;; Trees of conses: copying and comparing them, and substituting in them. Each function loops
;;;; along the cdrs, so that a long list needs no deep stack.

(defun copy-tree (tree)
  "A copy of every cons in TREE."
  (with-list-builder (collect tree)
    (while (consp tree)
      (collect (copy-tree (pop tree))))))

(defun trees-match-p (one other test)
  (while (and (consp one) (consp other))
    (unless (trees-match-p (pop one) (pop other) test)
      (return-from trees-match-p nil)))
  (and (atom one) (atom other) (item-matches-p one other test) t))

(define-keyword-function tree-equal (one other &key test test-not)
  "Whether two trees have the same shape, and leaves that match."
  (trees-match-p one other (choose-test test test-not)))

(defun rewrite-tree (tree replacer in-place)
  "TREE, with each subtree for which REPLACER returns a pair replaced by the cdr of that.
Unless IN-PLACE, what has to change is copied and the rest is shared."
  (let ((cells nil)
        (pair (funcall replacer tree)))
    (while (and (null pair) (consp tree))
      (push (cons tree (rewrite-tree (car tree) replacer in-place)) cells)
      (setq tree (cdr tree)
            pair (funcall replacer tree)))
    (let ((result (if pair (cdr pair) tree)))
      (dolist (entry cells result)
        (let ((cell (car entry))
              (element (cdr entry)))
          (setq result (cond ((and (eq (car cell) element) (eq (cdr cell) result)) cell)
                             (in-place (rplacd (rplaca cell element) result))
                             (t (cons element result)))))))))

(defun substitute-in-tree (new item tree test key in-place)
  (let ((pair (cons item new)))
    (rewrite-tree tree
                  (lambda (subtree) (and (item-matches-p item (apply-key key subtree) test) pair))
                  in-place)))

(define-test-family subst (new item tree &key key)
  "A tree like TREE, with NEW for each subtree that is ~a."
  (substitute-in-tree new item tree test key nil))

(define-test-family nsubst (new item tree &key key)
  "TREE, changed to have NEW for each subtree that is ~a."
  (substitute-in-tree new item tree test key t))

(defun substitute-pairs (alist tree test key in-place)
  (rewrite-tree tree
                (lambda (subtree) (find-pair (apply-key key subtree) alist test nil))
                in-place))

(define-keyword-function sublis (alist tree &key key test test-not)
  "A tree like TREE, with each subtree that is a key in ALIST replaced by its datum."
  (substitute-pairs alist tree (choose-test test test-not) key nil))

(define-keyword-function nsublis (alist tree &key key test test-not)
  "Like SUBLIS, but change TREE itself."
  (substitute-pairs alist tree (choose-test test test-not) key t))
