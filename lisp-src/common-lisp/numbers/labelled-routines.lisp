;;;; Routines in assembly whose labels have names. The core's DEFINE-ROUTINE only numbers them.

(defun number-routine-labels (statements)
  "STATEMENTS, with the labels that a routine needs in the place of named ones."
  (let ((names (remove-if-not #'symbolp statements)))
    (when (> (length names) +routine-labels+)
      (error "a routine can have at most ~d labels" +routine-labels+))
    (labels ((rename (item)
               (if (memq item names) (list 'label (position item names)) item)))
      (mapcar (lambda (statement)
                (if (consp statement) (mapcar #'rename statement) (rename statement)))
              statements))))

(defmacro define-labelled-routine (name form)
  "Like DEFINE-ROUTINE, but a symbol among the instructions is a label."
  `(define-routine ,name (number-routine-labels ,form)))

(defmacro with-local-labels (names &body body)
  `(let ,(mapcar (lambda (name) `(,name (make-symbol ,(symbol-name name)))) names)
     ,@body))
