;;;; The pass that moves variables into a vector where too many are in scope at once.
;;;;
;;;; The later passes do some work for each live variable at each block and each call. Keeping their
;;;; number bounded keeps the time to compile a function in step with its size.

(defconstant +most-variables-in-scope+ 128)

(defvar *crowd* nil
  "The variable that holds the current procedure's vector, once it needs one.")

(defvar *crowd-size* 0)

(defvar *crowd-indices* nil
  "From each variable that was moved to its word in the vector.")

(defun crowd-node (name variable &rest value)
  (apply #'primitive-node name (reference-node *crowd*) (constant-node +other-tag+)
         (constant-node (gethash variable *crowd-indices*)) value))

(defun move-to-crowd (node)
  "Turn the :BIND NODE into stores of its variables, followed by its body."
  (let ((children (node-children node)))
    (unless *crowd*
      (setq *crowd* (hidden-variable)))
    (unless *crowd-indices*
      (setq *crowd-indices* (make-hash-table :test 'eq)))
    (dolist (variable (node-value node))
      (setf (gethash variable *crowd-indices*) (incf *crowd-size*)
            (car children) (crowd-node '%set-object-word variable (car children)))
      (pop children))
    (rewrite-node node :progn nil (node-children node))))

(defun thin-out (node count)
  "COUNT variables are in scope around NODE."
  (let ((value (node-value node)))
    (case (node-kind node)
      (:bind (if (and (> (+ count (length value)) +most-variables-in-scope+)
                      (rest (node-children node))
                      (not (some #'lexical-shared value)))
                 (move-to-crowd node)
                 (incf count (length value))))
      ((:reference :assign)
       (when (and *crowd-indices* (gethash value *crowd-indices*))
         (become node (if (node-children node)
                          (crowd-node '%set-object-word value (first (node-children node)))
                          (crowd-node '%object-word value))))))
    (dolist (child (node-children node))
      (thin-out child count))))

(defun thin-out-variables (program)
  (dolist (procedure (program-procedures program) program)
    (let ((*crowd* nil)
          (*crowd-size* 0)
          (*crowd-indices* nil))
      (thin-out (procedure-body procedure) 0)
      (when *crowd*
        (setf (lexical-owner *crowd*) procedure
              (procedure-body procedure)
              (make-node :bind (list *crowd*)
                         (list (make-node :call-global '%make-vector
                                          (list (constant-node *crowd-size*) (constant-node 0)))
                               (procedure-body procedure))))))))

(add-pass 'thin-out-variables 'convert-closures)
