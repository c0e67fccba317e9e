;;;; Lambda lists. A procedure knows only required, optional and rest parameters; an optional one
;;;; that was not given holds the unbound marker. Defaults and keywords become plain bindings.

(defun split-lambda-list (lambda-list)
  "As PATTERN-SECTIONS, for the stricter lambda list of a function."
  (check-shape lambda-list (count-conses lambda-list) 0 nil 'lambda-list lambda-list)
  (when (memq '&body lambda-list)
    (malformed lambda-list "~s is out of place in this lambda list" '&body))
  (let ((sections (pattern-sections lambda-list)))
    (dolist (section sections sections)
      (unless (case (car section)
                (&rest (= (length section) 2))
                (&allow-other-keys (and (null (cdr section)) (assq '&key sections)))
                (t t))
        (malformed lambda-list "the wrong number of names follows ~s" (car section))))))

(defun defaulted-bindings (name parts given value)
  "The bindings for the parameter NAME, with the PARTS of its description."
  (cons `(,name (if ,given ,value ,(second parts)))
        (and (third parts) `((,(third parts) (if ,given t nil))))))

(defun keyword-bindings (parameters list others-allowed name)
  (cons `(,(hidden-variable)
           (if ,list
               (check-keyword-list ,list
                                   ',(if others-allowed t (mapcar #'parameter-keyword parameters))
                                   ',name)))
        (mapcan (lambda (parameter)
                  (let ((parts (parameter-parts parameter))
                        (tail (hidden-variable)))
                    (cons `(,tail (if ,list (keyword-tail ,list ',(parameter-keyword parameter))))
                          (defaulted-bindings (parameter-target parts) parts tail
                                              `(car (cdr ,tail))))))
                parameters)))

(defun expand-procedure (procedure lambda-list forms specifiers environment)
  (setf (procedure-declarations procedure) specifiers
        (procedure-unchecked procedure) (or (assq '%unchecked specifiers)
                                            (and *procedure* (procedure-unchecked *procedure*))))
  (let* ((*procedure* procedure)
         (*region* procedure)
         (sections (split-lambda-list lambda-list))
         (required (new-variables (cdr (assq nil sections)) specifiers))
         (hidden nil)
         (bindings nil))
    (dolist (parameter (cdr (assq '&optional sections)))
      (let ((parts (parameter-parts parameter))
            (variable (hidden-variable)))
        (push variable hidden)
        (setq bindings (nconc bindings
                              (defaulted-bindings (first parts) parts
                                                  `(not (%unbound-p ,variable)) variable)))))
    (setf (procedure-optional-count procedure) (length hidden))
    (let ((rest (assq '&rest sections))
          (keys (assq '&key sections)))
      (when (or rest keys)
        (push (hidden-variable) hidden)
        (setf (procedure-rest-p procedure) t)
        (setq bindings (append bindings
                               (and rest `((,(second rest) ,(first hidden))))
                               (and keys (keyword-bindings (cdr keys) (first hidden)
                                                           (assq '&allow-other-keys sections)
                                                           (procedure-name procedure)))))))
    (setf (procedure-parameters procedure) (append required (reverse hidden))
          (procedure-body procedure)
          (leave-scope required (expand-in-sequence (append bindings (cdr (assq '&aux sections)))
                                                    forms specifiers
                                                    (enter-scope required environment))))
    procedure))

(define-special-form lambda (lambda-list &rest body)
  (with-declarations (forms specifiers body t)
    (let ((procedure (make-procedure (or (second (assq '%name specifiers)) 'lambda))))
      (make-node :lambda (expand-procedure procedure lambda-list forms specifiers environment)
                 nil))))

(define-special-form %routine (name instructions)
  (let ((procedure (make-procedure name)))
    (setf (procedure-routine procedure) instructions
          (procedure-frame-size procedure) +register-count+ ; A trap's. No other routine has maps.
          (procedure-body procedure) (constant-node nil))
    (make-node :lambda procedure nil)))
