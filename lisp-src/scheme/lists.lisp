;;;; Scheme's procedures on booleans, symbols and lists, and its equivalences.

(defun scheme-equal (one other)
  (cond ((eql one other))
        ((consp one) (and (consp other)
                          (scheme-equal (car one) (car other))
                          (scheme-equal (cdr one) (cdr other))))
        ((stringp one) (and (stringp other) (string= one other)))
        ((or (and (simple-vector-p one) (simple-vector-p other))
             (and (%octets-p one) (%octets-p other)))
         (scheme-equal (coerce one 'list) (coerce other 'list)))))

(defun chained-p (test items)
  "Whether TEST holds between each of ITEMS and the next."
  (every #'identity (mapcar test items (rest items))))

(defun scheme-boolean-p (object)
  (memq object '(:true :false)))

(defun the-boolean (object)
  (scheme-checked #'scheme-boolean-p "a boolean" object))

(defun the-symbol (object)
  (scheme-checked #'scheme-symbol-p "a symbol" object))

(define-open-procedures
  (eq? (one other) (truth (eq one other)))
  (eqv? (one other) (truth (eql one other)))
  (equal? (one other) (truth (scheme-equal one other)))
  (not (object) (truth (eq object :false)))
  (boolean? (object) (truth (scheme-boolean-p object)))
  (procedure? (object) (truth (functionp object)))
  (symbol? (object) (truth (scheme-symbol-p object)))
  (pair? (object) (truth (consp object)))
  (null? (object) (truth (null object)))
  (cons (one other) (cons one other))
  (set-car! (pair value) (for-effect (rplaca (the-pair pair) value)))
  (set-cdr! (pair value) (for-effect (rplacd (the-pair pair) value))))

(defmacro define-pair-paths (depth)
  "Define CAR, CDR, CAAR and so on, down to DEPTH."
  (labels ((rows (letters form)
             (cons `(,(make-symbol (format nil "C~aR" letters)) (pair) ,form)
                   (deeper letters form)))
           (deeper (letters form)
             (and (< (length letters) depth)
                  (append (rows (format nil "A~a" letters) `(car (the-pair ,form)))
                          (rows (format nil "D~a" letters) `(cdr (the-pair ,form)))))))
    `(define-open-procedures ,@(deeper "" 'pair))))

(define-pair-paths 4)

(defun scheme-tail (list count)
  (dotimes (index (the-count count) list)
    (setq list (cdr (the-pair list)))))

(defun the-count (object)
  (scheme-checked (lambda (object) (and (%fixnump object) (>= object 0))) "a count" object))

(define-procedures
  (boolean=? (one other &rest more)
    (truth (chained-p #'eq (mapc #'the-boolean (list* one other more)))))
  (symbol=? (one other &rest more)
    (truth (chained-p #'eq (mapc #'the-symbol (list* one other more)))))
  (symbol->string (symbol) (copy-seq (symbol-name (the-symbol symbol))))
  (string->symbol (string) (scheme-symbol (copy-seq (the-string string))))
  (list? (object) (truth (scheme-list-p object)))
  (list (&rest items) items)
  (make-list (count &optional (fill :unspecified))
    (make-list (the-count count) :initial-element fill))
  (length (list) (length (the-list list)))
  (append (&rest lists)
    (mapc #'the-list (butlast lists))
    (apply #'append lists))
  (reverse (list) (reverse (the-list list)))
  (list-tail (list count) (scheme-tail list count))
  (list-ref (list index) (car (the-pair (scheme-tail list index))))
  (list-set! (list index value) (for-effect (rplaca (the-pair (scheme-tail list index)) value)))
  (list-copy (object) (if (consp object) (copy-list object) object)))

;;; Searching

(define-inline scheme-member (item list test)
  (do ((tail list (cdr tail)))
      ((null tail) :false)
    (when (funcall test item (car (the-pair tail)))
      (return tail))))

(define-inline scheme-assoc (key list test)
  (do ((tail list (cdr tail)))
      ((null tail) :false)
    (when (funcall test key (car (the-pair (car (the-pair tail)))))
      (return (car tail)))))

(defun comparison-test (procedure)
  (if procedure
      (lambda (one other) (truep (funcall procedure one other)))
      #'scheme-equal))

(define-procedures
  (memq (item list) (scheme-member item list #'eq))
  (memv (item list) (scheme-member item list #'eql))
  (member (item list &optional same) (scheme-member item list (comparison-test same)))
  (assq (key list) (scheme-assoc key list #'eq))
  (assv (key list) (scheme-assoc key list #'eql))
  (assoc (key list &optional same) (scheme-assoc key list (comparison-test same))))

;;; Mapping

(define-procedures
  (map (procedure list &rest lists)
    (if lists (apply #'mapcar procedure list lists) (mapcar procedure list)))
  (for-each (procedure list &rest lists)
    (for-effect (if lists (apply #'mapc procedure list lists) (mapc procedure list)))))
