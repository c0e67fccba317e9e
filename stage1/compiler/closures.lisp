;;;; Two passes that leave every procedure with only its own variables.
;;;;
;;;; A closure copies the variables that it needs, and a function that is only called takes them as
;;;; more arguments. A variable that is both shared in that way and assigned lives in a box, a cons.
;;;; So does one that is assigned within a CATCH, since a throw restores no registers.

;;; Finding out

(defvar *catch-depth* 0)

(defun claim-variables (variables)
  (dolist (variable variables)
    (setf (lexical-owner variable) *procedure*
          (lexical-catch-depth variable) *catch-depth*
          (lexical-references variable) 0
          (lexical-assigned variable) nil
          (lexical-shared variable) nil)))

(defun note-free (variable procedure)
  "Record that PROCEDURE uses VARIABLE. Return whether that is news."
  (unless (or (eq (lexical-owner variable) procedure) (memq variable (procedure-free procedure)))
    (setf (lexical-shared variable) t)
    (push variable (procedure-free procedure))))

(defun analyze-procedure (procedure local)
  (let ((*procedure* procedure))
    (push procedure (program-procedures *program*))
    (setf (procedure-local procedure) local
          (procedure-free procedure) nil
          (procedure-needs procedure) nil)
    (claim-variables (procedure-parameters procedure))
    (analyze-node (procedure-body procedure))))

(defun analyze-node (node)
  "Walk NODE, and return whether it assigns a variable."
  (let ((value (node-value node))
        (assigns nil))
    (case (node-kind node)
      (:reference (incf (lexical-references value))
                  (note-free value *procedure*))
      (:assign (setf (lexical-assigned value) t
                     assigns t)
               (note-free value *procedure*)
               (when (> *catch-depth* (lexical-catch-depth value))
                 (setf (lexical-shared value) t)))
      ((:bind :receive :receive-all) (claim-variables value))
      (:lambda (analyze-procedure value nil)
               (push value (procedure-needs *procedure*)))
      (:functions (dolist (procedure value)
                    (analyze-procedure procedure t)))
      (:call-local (push value (procedure-needs *procedure*)))
      (:catch (incf *catch-depth*)))
    (dolist (child (node-children node))
      (when (analyze-node child)
        (setq assigns t)))
    (when (eq (node-kind node) :catch)
      (decf *catch-depth*))
    (setf (node-assigns node) assigns)))

(defun spread-free-variables (procedures)
  "A procedure also needs the free variables of those that it calls or closes over."
  (let ((changed t))
    (while changed
      (setq changed nil)
      (dolist (procedure procedures)
        (dolist (needed (procedure-needs procedure))
          (dolist (variable (procedure-free needed))
            (when (note-free variable procedure)
              (setq changed t))))))))

(defun analyze-variables (program)
  (let ((main (main-procedure program))
        (*catch-depth* 0))
    (setf (program-procedures program) nil)
    (analyze-procedure main nil)
    (spread-free-variables (program-procedures program))
    (setf (program-procedures program) (nreverse (program-procedures program)))
    program))

;;; Rewriting

(defun boxed-p (variable)
  (and (lexical-assigned variable) (lexical-shared variable)))

(defun holder-node (variable)
  "The node for what the current procedure has of VARIABLE: its value, or its box."
  (if (or (eq (lexical-owner variable) *procedure*) (procedure-local *procedure*))
      (reference-node variable)
      (primitive-node '%object-word
                      (reference-node (procedure-self *procedure*))
                      (constant-node +function-tag+)
                      (constant-node (+ 2 (position variable (procedure-free *procedure*)))))))

(defun box-variables (variables body)
  "BODY, with a box around each of VARIABLES that needs one. The list gets stand-ins for those."
  (do ((tail variables (cdr tail)))
      ((null tail) body)
    (when (boxed-p (car tail))
      (let* ((value (hidden-variable))
             (box (primitive-node 'cons (reference-node value) (constant-node nil)))
             (node (make-node :bind (list (car tail)) (list box body))))
        (setf (node-assigns node) (node-assigns body)
              (car tail) value
              body node)))))

(defun become (node other)
  (rewrite-node node (node-kind other) (node-value other) (node-children other)))

(defun convert-node (node)
  (dolist (child (node-children node))
    (convert-node child))
  (let ((value (node-value node))
        (children (node-children node)))
    (case (node-kind node)
      (:reference
       (cond ((boxed-p value) (become node (primitive-node '%box-value (holder-node value))))
             ((not (eq (lexical-owner value) *procedure*)) (become node (holder-node value)))))
      (:assign
       (when (boxed-p value)
         (become node (primitive-node '%set-box (holder-node value) (first children)))))
      ((:bind :receive :receive-all)
       (let ((last (last children)))
         (setf (car last) (box-variables value (car last)))))
      ((:lambda :call-local)
       (setf (node-children node)
             (append children (mapcar #'holder-node (procedure-free value))))))))

(defun convert-closures (program)
  (dolist (procedure (program-procedures program) program)
    (let ((*procedure* procedure)
          (parameters (procedure-parameters procedure))
          (free (procedure-free procedure)))
      (cond ((procedure-local procedure))
            (free (setf (procedure-self procedure) (hidden-variable))))
      (convert-node (procedure-body procedure))
      (setf (procedure-body procedure) (box-variables parameters (procedure-body procedure)))
      (when (procedure-local procedure)
        (setf (procedure-parameters procedure) (append parameters free))))))
