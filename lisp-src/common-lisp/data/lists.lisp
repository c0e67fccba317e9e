;;;; The functions on lists, association lists and sets that the core does not have.

(define-list-parts "The element of LIST that this name counts to, or NIL if there is none."
  (sixth car cdr cddddr) (seventh car cddr cddddr) (eighth car cdddr cddddr)
  (ninth car cddddr cddddr) (tenth car cdr cddddr cddddr))

(define-setf-functions
  (car list) (cdr list) (caar list) (cadr list) (cdar list) (cddr list)
  (caaar list) (caadr list) (cadar list) (caddr list) (cdaar list) (cdadr list) (cddar list)
  (cdddr list) (first list) (second list) (third list) (fourth list) (fifth list) (sixth list)
  (seventh list) (eighth list) (ninth list) (tenth list) (rest list) (nth index list)
  (svref vector index) (schar string index))

(defun repeated-list (size element)
  (unless (and (%fixnump size) (<= 0 size +long-list+))
    (check-room-for (* 16 (check-index size))))
  (do ((left size (1- left))
       (list nil (cons element list)))
      ((eq left 0) list)))

(define-keyword-function make-list (size &key initial-element)
  "A new list that holds INITIAL-ELEMENT, SIZE times."
  (repeated-list size initial-element))

(defun list-length (list)
  "The number of elements in LIST, or NIL if it is circular."
  (do ((count 0 (+ count 2))
       (fast list (cddr fast))
       (slow list (cdr slow)))
      ((endp fast) count)
    (cond ((endp (cdr fast)) (return (1+ count)))
          ((and (eq fast slow) (> count 0)) (return nil)))))

(defun nbutlast (list &optional (count 1))
  "Like BUTLAST, but cut LIST itself."
  (let ((kept (- (count-conses (check-list list)) (check-index count))))
    (when (plusp kept)
      (setf (cdr (nthcdr (1- kept) list)) nil)
      list)))

(defun tailp (object list)
  "Whether OBJECT is a tail of LIST."
  (do ((tail (check-list list) (cdr tail)))
      ((or (atom tail) (eq tail object)) (eql tail object))))

(defun ldiff (list object)
  "A copy of the part of LIST before its tail OBJECT, or of all of it."
  (check-list list)
  (with-list-builder (collect (if (eql list object) nil list))
    (while (and (consp list) (not (eq list object)))
      (collect (pop list)))))

(defun get-properties (plist indicators)
  "The first indicator in PLIST that is one of INDICATORS, its value, and the tail that it starts."
  (do ((tail plist (cddr tail)))
      ((null tail) (values nil nil nil))
    (cond ((atom (cdr tail)) (reject-argument plist '(cons t cons) "a property list"))
          ((memq (car tail) indicators) (return (values (car tail) (cadr tail) tail))))))

;;; Mapping

(defun pop-each (lists)
  "A list of the first element of each of LISTS, which are replaced by their tails."
  (with-list-builder (collect)
    (do ((tail lists (cdr tail)))
        ((null tail))
      (collect (pop (car tail))))))

(defun mapcar (function list &rest more)
  "A list of what FUNCTION returns for the first elements of the lists, the second, and so on."
  (if more
      (let ((tails (cons list (copy-list more))))
        (with-list-builder (collect)
          (while (dolist (tail tails t)
                   (unless tail
                     (return nil)))
            (collect (apply function (pop-each tails))))))
      (map-list function list)))

(defun maplist (function list &rest more)
  "Like MAPCAR, but FUNCTION gets the lists and then their tails."
  (with-list-builder (collect)
    (if more
        (do ((tails (cons list more) (mapcar #'cdr tails)))
            ((some #'endp tails))
          (collect (apply function tails)))
        (do ((tail list (cdr tail)))
            ((endp tail))
          (collect (funcall function tail))))))

(defun mapl (function list &rest more)
  "Like MAPLIST, but drop the results and return LIST."
  (apply #'maplist function list more)
  list)

(defun mapcon (function list &rest more)
  "Like MAPLIST, but join the results as NCONC does."
  (join-lists (apply #'maplist function list more)))

(defun walk-in-step (arguments receiver)
  "A form for the ARGUMENTS of a mapping function: a function and several lists. RECEIVER gets the
test for going on, the next call and the first list, all as forms, and makes the loop."
  (let ((tails (fresh-variables (rest arguments))))
    `(let ((mapper ,(first arguments))
           ,@(pair-up tails (rest arguments)))
       ,(funcall receiver `(and ,@tails)
                 `(funcall mapper ,@(mapcar (lambda (tail) `(pop ,tail)) tails))
                 (first tails)))))

(define-compiler-macro mapcar (&whole form &rest arguments)
  (cond ((cddr arguments)
         (walk-in-step arguments (lambda (test call list)
                                   (declare (ignore list))
                                   `(with-list-builder (collect)
                                      (while ,test
                                        (collect ,call))))))
        ((rest arguments) `(map-list ,@arguments))
        (t form)))

(define-compiler-macro mapc (&whole form &rest arguments)
  (if (cddr arguments)
      (walk-in-step arguments (lambda (test call list)
                                `(prog1 ,list
                                   (while ,test
                                     ,call))))
      form))

;;; Members and association lists

(defun find-member (item list test key)
  (cond ((or test key (%typep item :boxed-number))
         (while (and list (not (item-matches-p item (apply-key key (car list)) test)))
           (setq list (cdr list))))
        (t (while (and list (not (eq (car list) item)))
             (setq list (cdr list)))))
  list)

(define-test-family member (item list &key key)
  "The first tail of LIST whose first element is ~a."
  (find-member item list test key))

(defun find-pair (item alist test key)
  (if (or test key (%typep item :boxed-number))
      (dolist (pair alist)
        (when (and pair (item-matches-p item (apply-key key (car pair)) test))
          (return pair)))
      (assq item alist)))

(define-test-family assoc (item alist &key key)
  "The first pair in ALIST whose car is ~a."
  (find-pair item alist test key))

(defun find-pair-by-cdr (item alist test key)
  (dolist (pair alist)
    (when (and pair (item-matches-p item (apply-key key (cdr pair)) test))
      (return pair))))

(define-test-family rassoc (item alist &key key)
  "The first pair in ALIST whose cdr is ~a."
  (find-pair-by-cdr item alist test key))

(define-inline acons (key datum alist)
  "ALIST, with a pair of KEY and DATUM in front."
  (cons (cons key datum) alist))

(defun pairlis (keys data &optional alist)
  "ALIST, with a pair in front for each of KEYS and its element of DATA."
  (unless (= (length keys) (length data))
    (error "there are ~d keys to pair with ~d data" (length keys) (length data)))
  (dolist (key keys alist)
    (push (cons key (pop data)) alist)))

(defun copy-alist (alist)
  "A copy of ALIST and of its pairs."
  (mapcar (lambda (pair) (if (consp pair) (cons (car pair) (cdr pair)) pair)) alist))

;;; Sets

(define-keyword-function adjoin (item list &key key test test-not)
  "LIST, with ITEM in front unless it is a member already."
  (if (find-member (apply-key key item) list (choose-test test test-not) key)
      list
      (cons item list)))

(defun select-members (wanted list other test key tail)
  "Push on TAIL the elements of LIST that are in OTHER, or if not WANTED those that are not."
  (let ((table (and (nthcdr +shortest-hashed-sequence+ list) (table-for-test test (length other)))))
    (when table
      (dolist (element other)
        (setf (gethash (apply-key key element) table) t)))
    (dolist (element list tail)
      (let ((value (apply-key key element)))
        (when (eq (not wanted)
                  (not (if table (gethash value table) (find-member value other test key))))
          (push element tail))))))

(defun swapped-test (test)
  (if (equivalence-p test)
      test
      (lambda (one other) (funcall test other one))))

(defun list-union (one other test key)
  (if (>= (length one) (length other))
      (select-members nil one other test key other)
      (select-members nil other one (swapped-test test) key one)))

(defun list-exclusive-or (one other test key)
  (select-members nil other one (swapped-test test) key
                  (select-members nil one other test key nil)))

(defmacro define-set-functions (names documentation body)
  `(progn ,@(mapcar (lambda (name)
                      `(defun ,name (one other &key key test test-not)
                         ,documentation
                         (let ((test (choose-test test test-not)))
                           (check-list one)
                           (check-list other)
                           ,body)))
                    names)))

(define-set-functions (union nunion)
  "A list of the elements that are in either of two lists."
  (list-union one other test key))

(define-set-functions (intersection nintersection)
  "A list of the elements of ONE that are in OTHER."
  (select-members t one other test key nil))

(define-set-functions (set-difference nset-difference)
  "A list of the elements of ONE that are not in OTHER."
  (if other (select-members nil one other test key nil) one))

(define-set-functions (set-exclusive-or nset-exclusive-or)
  "A list of the elements that are in just one of two lists."
  (list-exclusive-or one other test key))

(define-set-functions (subsetp)
  "Whether every element of ONE is in OTHER."
  (null (select-members nil one other test key nil)))
