;;;; Throwing and unwinding.

(defun unwind-to (target first more)
  "Undo the dynamic records above TARGET, a catch, and give it the values FIRST and MORE."
  (declare (%unchecked))
  (do-records (record)
    (setf (context :dynamic) (%word record 0))
    (cond ((eq record target)
           (unless (eq (context :stack-soft-limit) (context :stack-floor))
             (restore-stack-limit record))
           (%resume record first more))
          ((not (catch-record-p record))
           (setf (%word (%word record 1) 0) (%word record 2)))
          ((eq (%word record 2) '%protect)
           (%resume record (list target first more) 0)))))

(defun continue-unwinding (exit)
  (unwind-to (first exit) (second exit) (third exit)))

(defun throw-values (tag first more)
  (declare (%unchecked))
  (do-records (record)
    (when (and (eq (%word record 2) tag) (catch-record-p record))
      (return-from throw-values (unwind-to record first more))))
  (cond ((and (consp tag) (eq (car tag) 'block))
         (raise 'control-error nil "the block ~s has already been left" (second tag)))
        ((equal tag '(tagbody)) (raise 'control-error nil "the tagbody has already been left"))
        (t (raise 'control-error nil "there is no catch for the tag ~s" tag))))

(defun call-with-bindings (symbols values function)
  "What PROGV does."
  (let ((saved nil))
    (unwind-protect
         (dolist (symbol symbols (funcall function))
           (push (cons (value-cell symbol) (car (value-cell symbol))) saved)
           (set symbol (if values (pop values) (unbound-marker))))
      (dolist (entry saved)
        (setf (caar entry) (cdr entry))))))
