;;;; The special forms that transfer control or pass on multiple values.
;;;;
;;;; An exit that stays in its region is a jump. Any other is a throw to a fresh tag.

(defun exit-tag (target)
  (or (target-tag target)
      (setf (target-tag target) (hidden-variable))))

(defun find-target (name namespace form environment)
  (entry-value (or (find-binding name namespace environment)
                   (malformed form "there is no ~a named ~s around this"
                              (if (eq namespace :block) "block" "tag") name))))

(define-special-form block (name &rest forms)
  (unless (symbolp name)
    (malformed form "the name of a block must be a symbol"))
  (let* ((target (make-target name *region*))
         (body (expand-progn forms (cons (list* name :block :target target) environment)))
         (node (if (target-destination target) (make-node :block target (list body)) body))
         (tag (target-tag target)))
    (if tag
        (expand `(let ((,tag (cons 'block ',(list name)))) (catch ,tag ,node)) environment)
        node)))

(define-special-form return-from (name &optional value)
  (let ((target (find-target name :block form environment)))
    (cond ((eq (target-region target) *region*)
           (setf (target-destination target) t)
           (make-node :return target (list (expand value environment))))
          (t (expand `(throw ,(exit-tag target) ,value) environment)))))

(defun catch-goes (node tag environment)
  "The :TAGBODY NODE, started again at a tag whenever that tag's number is thrown to TAG."
  (let ((next (hidden-variable))
        (again (make-symbol "AGAIN"))
        (number -1))
    (setf (first (node-children node))
          (expand `(progn ,@(mapcar (lambda (target)
                                      `(if (eq ,next ,(incf number)) ,(make-node :go target nil)))
                                    (node-value node))
                          ,(first (node-children node)))
                  environment))
    (expand `(let ((,tag (cons 'tagbody nil))
                   (,next nil))
               (tagbody ,again (if (setq ,next (catch ,tag ,node)) (go ,again))))
            environment)))

(define-special-form tagbody (&rest statements)
  (let ((whole (make-target nil *region*))
        (targets nil)
        (number -1)
        (segments (list nil)))
    (dolist (statement statements)
      (cond ((consp statement) (push statement (first segments)))
            ((or (symbolp statement) (integerp statement))
             (let ((target (make-target statement *region*)))
               (push (list* statement :tag :target target whole (incf number)) environment)
               (push target targets)
               (push nil segments)))
            (t (malformed form "~s is neither a tag nor a statement" statement))))
    (let ((node (make-node :tagbody (nreverse targets)
                           (mapcar (lambda (forms) (expand-progn (nreverse forms) environment))
                                   (nreverse segments)))))
      (if (target-tag whole)
          (catch-goes node (target-tag whole) environment)
          node))))

(define-special-form go (name)
  (destructuring-bind (target whole . number) (find-target name :tag form environment)
    (if (eq (target-region target) *region*)
        (make-node :go target nil)
        (expand `(throw ,(exit-tag whole) ,number) environment))))

(define-special-form catch (tag &rest forms)
  (make-node :catch nil (list (expand tag environment) (expand-progn forms environment))))

(defmacro with-hidden-variables (names &body body)
  `(let ,(mapcar (lambda (name) `(,name (hidden-variable))) names)
     ,@body))

(define-special-form throw (tag value)
  (with-hidden-variables (variable first more)
    (expand `(let ((,variable ,tag))
               (%receive-all (,first ,more) ,value
                 (throw-values ,variable ,first ,more)))
            environment)))

;; A throw stops at each catch of the tag %PROTECT, and gives it what it needs to go on.
(define-special-form unwind-protect (protected &rest cleanups)
  (let ((cleanup (make-symbol "CLEANUP"))
        (normal (make-symbol "NORMAL"))
        (exit (hidden-variable))
        (body (let ((*region* (list 'unwind-protect)))
                (expand protected environment))))
    (expand `(flet ((,cleanup () (progn ,@cleanups) nil))
               (multiple-value-prog1
                   (block ,normal
                     (let ((,exit (catch '%protect (return-from ,normal ,body))))
                       (,cleanup)
                       (continue-unwinding ,exit)))
                 (,cleanup)))
            environment)))

(define-special-form multiple-value-prog1 (value &rest forms)
  (with-hidden-variables (first more)
    (expand `(%receive-all (,first ,more) ,value
               (progn ,@forms)
               (%values-all ,first ,more))
            environment)))

(define-special-form multiple-value-call (function &rest forms)
  (let ((lists (mapcar (lambda (value)
                         (with-hidden-variables (first more)
                           `(%receive-all (,first ,more) ,value
                              (if (eq ,more 0) (cons ,first nil) ,more))))
                       forms)))
    (expand (if (equal function '#'list)
                `(append ,@lists)
                `(apply ,function (append ,@lists)))
            environment)))
