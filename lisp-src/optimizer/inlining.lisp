;;;; Putting the body of a global function that is proclaimed inline in the place of a call.

(defmacro without-warnings (&body body)
  "Evaluate BODY, which expands a definition again. That has had its warnings."
  `(let ((*warning-handler* (lambda (control arguments) (declare (ignore control arguments)))))
     ,@body))

(defvar *inlining* nil
  "The functions whose bodies are being expanded. A call of one of them stays a call.")

(defun keyword-arguments-fit-p (arguments sections)
  "Whether ARGUMENTS pair constant keywords of the lambda list with values."
  (let ((keys (mapcar #'parameter-keyword (cdr (assq '&key sections)))))
    (do ((tail arguments (cddr tail)))
        ((null tail) t)
      (unless (and (cdr tail) (keywordp (car tail)) (memq (car tail) keys))
        (return nil)))))

(defun arguments-fit-p (arguments sections)
  (let* ((required (length (cdr (assq nil sections))))
         (extra (nthcdr (+ required (length (cdr (assq '&optional sections)))) arguments)))
    (and (>= (length arguments) required)
         (if (assq '&key sections)
             (keyword-arguments-fit-p extra sections)
             (or (null extra) (assq '&rest sections))))))

(defun known-bindings (name parts tail)
  "The bindings for an optional or keyword parameter. TAIL starts with its argument, if it has one."
  (cons (list name (if tail (first tail) (second parts)))
        (and (third parts) (list (list (third parts) (and tail t))))))

(defun argument-bindings (arguments sections)
  "The bindings, for LET*, that match ARGUMENTS to the SECTIONS of a lambda list."
  (append (mapcar (lambda (name) (list name (pop arguments))) (cdr (assq nil sections)))
          (mapcan (lambda (parameter)
                    (let ((parts (parameter-parts parameter)))
                      (prog1 (known-bindings (first parts) parts arguments)
                        (pop arguments))))
                  (cdr (assq '&optional sections)))
          (mapcar (lambda (name) `(,name (list ,@arguments))) (cdr (assq '&rest sections)))
          (mapcan (lambda (parameter)
                    (let ((parts (parameter-parts parameter)))
                      (known-bindings (parameter-target parts)
                                      parts
                                      (cdr (keyword-tail arguments
                                                         (parameter-keyword parameter))))))
                  (cdr (assq '&key sections)))
          (cdr (assq '&aux sections))))

;; The arguments see the caller's environment, and the body only the global one.
(define-special-form %inline (name (lambda lambda-list &rest body) &rest arguments)
  (declare (ignore lambda))
  (let* ((stand-ins (mapcar (lambda (argument) (if (keywordp argument) argument (hidden-variable)))
                            arguments))
         (values (expand-each (remove-if #'keywordp arguments) environment))
         (*inlining* (cons name *inlining*))
         (bindings (argument-bindings stand-ins (split-lambda-list lambda-list))))
    (make-node :bind (remove-if #'keywordp stand-ins)
               (append values (list (without-warnings (expand `(let* ,bindings ,@body) nil)))))))

(extend-function open-coder (name environment) previous
  (let ((definition (and (symbolp name) (symbol-plist name) (get name 'inline-definition)))
        (ordinary (funcall previous name environment)))
    (if (and definition (not ordinary) (not (memq name *inlining*)) (may-inline-p name environment))
        (lambda (form environment)
          (declare (ignore environment))
          (if (and (null (cdr (last form)))
                   (arguments-fit-p (rest form) (split-lambda-list (second definition))))
              `(%inline ,name ,definition ,@(rest form))
              form))
        ordinary)))
