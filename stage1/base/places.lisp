;;;; SETF and the macros that modify a place.
;;;;
;;;; An expansion is a list (TEMPORARIES FORMS STORES STORE-FORM ACCESS-FORM): the five values of
;;;; the standard's GET-SETF-EXPANSION.

(defvar *place-expanders* (make-name-table)
  "For each accessor that has one, a function from a place and an environment to an expansion.")

(defun register-place-expander (name expander)
  (name-table-store *place-expanders* name expander))

(defun place-expander (place environment)
  (let ((expander (cdr (name-table-entry *place-expanders* (car place)))))
    (and expander
         (not (find-binding (car place) :function environment))
         expander)))

(defun call-expansion (place setter)
  "The expansion of PLACE, which evaluates its arguments as a call does. SETTER makes the store
form from the access form and the store variable."
  (let ((temporaries nil)
        (forms nil)
        (store (make-symbol "NEW")))
    (let ((access (cons (car place)
                        (mapcar (lambda (argument)
                                  (cond ((literal-p argument) argument)
                                        (t (push argument forms)
                                           (car (push (make-symbol "ARGUMENT") temporaries)))))
                                (cdr place)))))
      (list (reverse temporaries) (reverse forms) (list store) (funcall setter access store)
            access))))

(defun register-setter (name setter)
  (register-place-expander name (lambda (place environment)
                                  (declare (ignore environment))
                                  (call-expansion place setter))))

(defmacro define-setter (name lambda-list (store) &body body)
  "Make calls of NAME places. As in DEFSETF, BODY returns a form that stores STORE and returns it.
STORE and the variables of LAMBDA-LIST hold forms that are safe to evaluate many times."
  (let ((place (make-symbol "PLACE")))
    (at-all-times
     `(register-setter ',name
                       (lambda (,place ,store)
                         ,(destructuring-form
                           (bind-pattern lambda-list `(cdr ,place) place place nil)
                           body))))))

(defun resolve-place (place environment)
  "PLACE, with macros expanded until it is a variable, a call, or has an expander of its own."
  (unless (or (symbolp place) (and (consp place) (symbolp (car place))))
    (malformed place "this is not a place that can be assigned"))
  (let ((step (and (not (and (consp place) (place-expander place environment)))
                   (macro-step place environment))))
    (if step
        ;; Not a tail call, so that an endless expansion meets the stack's limit.
        (car (list (resolve-place (car step) environment)))
        place)))

(defun place-expansion (place environment)
  "The expansion of PLACE. A call with no expander stores through the function (SETF NAME)."
  (let* ((place (resolve-place place environment))
         (expander (and (consp place) (place-expander place environment))))
    (cond (expander (funcall expander place environment))
          ((symbolp place)
           (let ((store (make-symbol "NEW")))
             (list nil nil (list store) `(setq ,place ,store) place)))
          ((function-call-p place environment)
           (call-expansion place (lambda (access store)
                                   `(funcall #'(setf ,(car access)) ,store ,@(cdr access)))))
          (t (malformed place "this is not a place that can be assigned")))))

(defun storing-form (stores value store-form)
  "A form that binds STORES to the values of VALUE and evaluates STORE-FORM."
  (if (and stores (null (cdr stores)))
      `(let ((,(car stores) ,value)) ,store-form)
      `(multiple-value-bind ,stores ,value ,store-form)))

(defun expand-assignment (place value environment)
  (let ((place (resolve-place place environment)))
    (if (symbolp place)
        `(setq ,place ,value)
        (destructuring-bind (temporaries forms stores store-form access-form)
            (place-expansion place environment)
          (declare (ignore access-form))
          (if (and (= (count-conses stores) 1)
                   ;; A form of the expander's own making might refer to a temporary.
                   (dolist (form forms t)
                     (unless (memq form (cdr place))
                       (return nil)))
                   (substitutable-p store-form (append temporaries stores) environment))
              (substitute-arguments store-form `(,@forms ,value))
              `(let* ,(pair-up temporaries forms)
                 ,(storing-form stores value store-form)))))))

(defmacro setf (&whole form &rest pairs &environment environment)
  "Store each value in the place before it, in order, and return the last."
  (let ((assignments nil))
    (while pairs
      (unless (cdr pairs)
        (malformed form "there is no value for the place ~s" (car pairs)))
      (push (expand-assignment (car pairs) (cadr pairs) environment) assignments)
      (setq pairs (cddr pairs)))
    (progn-form (reverse assignments))))

(defun expand-update (place environment update)
  "A form that changes PLACE. UPDATE makes the form for the new value from one for the old."
  (let ((place (resolve-place place environment)))
    (if (symbolp place)
        `(setq ,place ,(funcall update place))
        (destructuring-bind (temporaries forms stores store-form access-form)
            (place-expansion place environment)
          `(let* ,(pair-up temporaries forms)
             ,(storing-form stores (funcall update access-form) store-form))))))

(defun evaluating-once (form receiver)
  "A form that evaluates FORM, and then the form that RECEIVER makes from a stand-in for it."
  (if (literal-p form)
      (funcall receiver form)
      (let ((value (make-symbol "VALUE")))
        `(let ((,value ,form))
           ,(funcall receiver value)))))

;; The standard reads the place last, so that it sees what the other arguments did to it.
(defmacro incf (place &optional (delta 1) &environment environment)
  "Add DELTA to the number in PLACE."
  (expand-update place environment
                 (lambda (old) (if (integerp delta) `(+ ,old ,delta) `(+ ,delta ,old)))))

(defmacro decf (place &optional (delta 1) &environment environment)
  "Subtract DELTA from the number in PLACE."
  (expand-update place environment
                 (lambda (old) (evaluating-once delta (lambda (delta) `(- ,old ,delta))))))

(defun expand-insertion (function item place options environment)
  "A form that stores (FUNCTION ITEM PLACE . OPTIONS) in PLACE, and evaluates ITEM first."
  (let ((place (resolve-place place environment)))
    (flet ((insert (item)
             (expand-update place environment (lambda (old) `(,function ,item ,old ,@options)))))
      (if (symbolp place)
          (insert item)
          (evaluating-once item #'insert)))))

(defmacro push (item place &environment environment)
  "Add ITEM to the front of the list in PLACE."
  (expand-insertion 'cons item place nil environment))

(defmacro pushnew (item place &rest options &environment environment)
  "Add ITEM to the front of the list in PLACE, unless it is there. OPTIONS are as for ADJOIN."
  (expand-insertion 'adjoin item place options environment))

(defmacro pop (place &environment environment)
  "Remove the first element of the list in PLACE, and return it."
  (destructuring-bind (temporaries forms stores store-form access-form)
      (place-expansion place environment)
    (let ((list (make-symbol "LIST")))
      `(let* (,@(pair-up temporaries forms) (,list ,access-form))
         (prog1 (car ,list)
           ,(if (symbolp access-form)
                `(setq ,access-form (cdr ,list))
                (storing-form stores `(cdr ,list) store-form)))))))

;;; The places of the host contract

(define-inline store-car (cell value)
  (rplaca cell value)
  value)

(define-inline store-cdr (cell value)
  (rplacd cell value)
  value)

(define-setter car (cell) (value)
  `(store-car ,cell ,value))

(define-setter cdr (cell) (value)
  `(store-cdr ,cell ,value))

(define-setter svref (vector index) (value)
  `(%set-svref ,vector ,index ,value))

(define-setter schar (string index) (value)
  `(%set-schar ,string ,index ,value))

(define-setter %octet (octets index) (value)
  `(%set-octet ,octets ,index ,value))

(define-setter %slot (instance key index) (value)
  `(%set-slot ,instance ,key ,index ,value))
