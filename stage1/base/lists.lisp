;;;; Conses and lists.

(define-inline null (object)
  "Whether OBJECT is the empty list."
  (not object))

(define-inline atom (object)
  "Whether OBJECT is not a cons."
  (not (consp object)))

(define-inline listp (object)
  "Whether OBJECT is a cons or the empty list."
  (if (consp object) t (not object)))

(define-inline endp (list)
  "Whether LIST, which must be a list, is empty."
  (cond ((consp list) nil)
        (list (reject-argument list 'list "a list"))
        (t t)))

(define-inline identity (object)
  "Return OBJECT."
  object)

;;; Parts

(defmacro define-list-parts (documentation &body rows)
  "Define each (NAME OPERATOR...) as an accessor that applies its operators, the last one first."
  (labels ((path (operators list)
             (if operators
                 (list (car operators) (path (cdr operators) list))
                 list)))
    `(progn ,@(mapcar (lambda (row)
                        `(progn (define-inline ,(car row) (list)
                                  ,documentation
                                  ,(path (cdr row) 'list))
                                ,(at-all-times `(register-list-part ',(car row) ',(cdr row)))))
                      rows))))

(defun register-list-part (name operators)
  (register-setter name
                   (lambda (place value)
                     (let ((cell (car (check-shape (cdr place) 1 0 nil '(list) place))))
                       (dolist (operator (reverse (cdr operators)))
                         (setq cell (list operator cell)))
                       `(,(if (eq (car operators) 'car) 'store-car 'store-cdr) ,cell ,value)))))

(define-list-parts "A part of LIST: each A in the name takes a car and each D a cdr, last first."
  (caar car car) (cadr car cdr) (cdar cdr car) (cddr cdr cdr))

(define-list-parts "The element of LIST that this name counts to, or NIL if there is none."
  (first car) (second car cdr) (third car cddr) (fourth car cdr cddr)
  (fifth car cddr cddr))

(define-list-parts "LIST without its first element."
  (rest cdr))

(defun nthcdr (count list)
  "LIST without its first COUNT elements."
  (dotimes (index (check-index count) list)
    (if list
        (setq list (cdr list))
        (return nil))))

(define-inline nth (index list)
  "The element of LIST at INDEX, from 0, or NIL if there is none."
  (car (nthcdr index list)))

(define-setter nth (index list) (value)
  `(store-car (nthcdr ,index ,list) ,value))

(defun check-list (object)
  (if (listp object) object (reject-argument object 'list "a list")))

(defun last (list)
  "The last cons of LIST."
  (while (consp (cdr list))
    (setq list (cdr list)))
  list)

;;; Building

(defmacro with-list-builder ((collect &optional tail-form) &body body)
  "Evaluate BODY, in which (COLLECT ITEM) adds to the end of a new list. Return that list, with
TAIL-FORM as its final cdr. COLLECT must stand in BODY literally, and not from another macro."
  (let ((head (make-symbol "HEAD"))
        (tail (make-symbol "TAIL"))
        (cell (make-symbol "CELL")))
    ;; The contract has no MACROLET, and a local function would cost a closure and a call.
    (labels ((rewrite (form)
               (cond ((atom form) form)
                     ((eq (car form) collect)
                      `(let ((,cell (cons ,(cadr form) nil)))
                         (if ,tail (rplacd ,tail ,cell) (setq ,head ,cell))
                         (setq ,tail ,cell)))
                     (t (mapcar #'rewrite form)))))
      `(let ((,head nil)
             (,tail nil))
         ,@(rewrite body)
         ,(if tail-form
              `(if ,tail (progn (rplacd ,tail ,tail-form) ,head) ,tail-form)
              head)))))

(defun revappend (list tail)
  "The elements of LIST in reverse order, followed by TAIL."
  (dolist (item list tail)
    (push item tail)))

(defun nreconc (list tail)
  "Like REVAPPEND, but reuse the conses of LIST."
  (while list
    (let ((next (cdr list)))
      (rplacd list tail)
      (setq tail list
            list next)))
  tail)

(defun list (&rest items)
  "A new list of ITEMS."
  items)

(defun list* (item &rest more)
  "Like LIST, but the last argument becomes the tail."
  (with-list-builder (collect item)
    (dolist (next more)
      (collect item)
      (setq item next))))

(defun nested-conses (forms)
  (if (cdr forms)
      `(cons ,(car forms) ,(nested-conses (cdr forms)))
      (car forms)))

;; Past a point, holding every element until the last is known costs more than a call.
(defconstant +longest-inline-list+ 12)

(define-compiler-macro list (&whole form &rest items)
  (if (nthcdr +longest-inline-list+ items)
      form
      (nested-conses `(,@items nil))))

(define-compiler-macro list* (&whole form &rest items)
  (if (or (null (cdr items)) (nthcdr +longest-inline-list+ items))
      form
      (nested-conses items)))

(defun make-list (size &key initial-element)
  "A new list that holds INITIAL-ELEMENT, SIZE times."
  (let ((list nil))
    (dotimes (index (check-index size) list)
      (push initial-element list))))

(defun copy-list (list)
  "A new list with the elements and the final cdr of LIST."
  (check-list list)
  (with-list-builder (collect list)
    (while (consp list)
      (collect (pop list)))))

(defun butlast (list &optional (count 1))
  "A new list of all but the last COUNT elements of LIST."
  (with-list-builder (collect)
    (dotimes (index (- (count-conses (check-list list)) (check-index count)))
      (collect (pop list)))))

(defun append-two (list tail)
  (with-list-builder (collect tail)
    (dolist (item list)
      (collect item))))

(defun append (&rest lists)
  "A list of the elements of all LISTS. It shares the last one."
  (with-list-builder (collect (car lists))
    (while (cdr lists)
      (dolist (item (pop lists))
        (collect item)))))

(define-inline-case append (list tail)
  (append-two list tail))

(defun join-lists (lists)
  (let* ((head (list nil))
         (tail head))
    (while lists
      (let ((list (pop lists)))
        (rplacd tail list)
        (when (and lists list)
          (setq tail (last list)))))
    (cdr head)))

(defun nconc (&rest lists)
  "Like APPEND, but join LISTS by changing their last conses."
  (join-lists lists))

;;; Mapping

(defun map-list (function list)
  (with-list-builder (collect)
    (dolist (item list)
      (collect (funcall function item)))))

(defun mapcar (function list &rest more)
  "A list of what FUNCTION returns for the first elements of the lists, the second, and so on."
  (if more
      (with-list-builder (collect)
        (do ((tails (cons list more) (map-list #'cdr tails)))
            ((memq nil tails))
          (collect (apply function (map-list #'car tails)))))
      (map-list function list)))

(define-inline-case mapcar (function list)
  (map-list function list))

(defun mapc (function list &rest more)
  "Like MAPCAR, but drop the results and return LIST."
  (if more
      (do ((tails (cons list more) (map-list #'cdr tails)))
          ((memq nil tails))
        (apply function (map-list #'car tails)))
      (dolist (item list)
        (funcall function item)))
  list)

(defun mapcan (function list &rest more)
  "Like MAPCAR, but join the results as NCONC does."
  (join-lists (apply #'mapcar function list more)))

;;; Searching

(defun memq (item list)
  "The first tail of LIST that starts with ITEM itself."
  (while (and list (not (eq (car list) item)))
    (setq list (cdr list)))
  list)

(defun assq (key alist)
  "The first pair in ALIST whose car is KEY itself."
  (dolist (pair alist)
    (when (and (eq (car pair) key) pair)
      (return pair))))

(define-inline apply-key (key element)
  (if key (funcall key element) element))

(define-inline passes-test-p (item element test)
  (if test (funcall test item element) (eql item element)))

(defun member-by (item list key test)
  (while (and list (not (passes-test-p item (apply-key key (car list)) test)))
    (setq list (cdr list)))
  list)

(defun member (item list &key key test)
  "The first tail of LIST that starts with ITEM."
  (member-by item list key test))

(define-inline-case member (item list)
  (member-by item list nil nil))

(defun assoc-by (item alist key test)
  (dolist (pair alist)
    (when (and pair (passes-test-p item (apply-key key (car pair)) test))
      (return pair))))

(defun assoc (item alist &key key test)
  "The first pair in ALIST whose car is ITEM."
  (assoc-by item alist key test))

(define-inline-case assoc (item alist)
  (assoc-by item alist nil nil))

(define-inline adjoin (item list)
  "LIST, with ITEM in front unless it is a member already."
  (if (member item list) list (cons item list)))

;;; Property lists

(defun property-tail (plist indicator)
  (do ((tail plist (cddr tail)))
      ((null tail) nil)
    (cond ((atom (cdr tail)) (reject-argument plist '(cons t cons) "a property list"))
          ((eq (car tail) indicator) (return tail)))))

(defun getf (plist indicator &optional default)
  "The value after INDICATOR in the property list PLIST, or DEFAULT."
  (let ((tail (property-tail plist indicator)))
    (if tail (cadr tail) default)))

(defun put-property (plist indicator value)
  "PLIST, changed or extended so that INDICATOR has VALUE."
  (let ((tail (property-tail plist indicator)))
    (cond (tail (setf (cadr tail) value)
                plist)
          (t (list* indicator value plist)))))
