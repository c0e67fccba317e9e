;;;; The pass that keeps floats and 64-bit words out of their boxes.
;;;;
;;;; A virtual that only ever holds one such kind of number gets that as its REPRESENTATION:
;;;; :DOUBLE, :SINGLE or :WORD. The operations on them become primitives for unboxed operands, with
;;;; a conversion wherever one meets an ordinary :VALUE.

(defmacro representation (virtual)
  ;; The slot is free once the inference is over.
  `(virtual-type ,virtual))

(defun representation-of (operand)
  (if (virtual-p operand) (representation operand) :value))

(defun unboxed-instruction (operation)
  "What OPERATION comes to on unboxed operands, or NIL."
  (and (operation-types operation)
       (operation-name operation)
       (or (float-instruction operation) (word-mnemonic operation))))

;;; Choosing

(defun result-representation (operation unboxed)
  "How the result of OPERATION may be kept. A :SMALL one can be a :VALUE or a :WORD."
  (let ((type (first (operation-types operation)))
        (movable (or unboxed (eq (operation-kind operation) :move))))
    (cond ((null type) :value)
          ((nonnegative-fixnum-p type) :small)
          ((not movable) :value)
          ((= type +word-type+) :word)
          ((float-format type))
          (t :value))))

(defun merge-representations (one other)
  (cond ((or (null one) (eq one other)) other)
        ((and (memq one '(:small :word)) (memq other '(:small :word))) :word)
        (t :value)))

(defun choose-representations (procedure)
  (do-results (result operation procedure)
    (setf (representation result) nil))
  (do-results (result operation procedure)
    (setf (representation result)
          (merge-representations (representation result)
                                 (result-representation operation
                                                        (unboxed-instruction operation)))))
  (do-results (result operation procedure)
    (when (eq (representation result) :small)
      (setf (representation result) :value))))

;;; Rewriting

(defvar *rewritten* nil
  "The operations of the current block, the latest first.")

(defun add-unboxed (name arguments result &optional types)
  "Add an operation of the primitive NAME. What is not a virtual or a node becomes a constant."
  (let ((operation (make-operation :primitive (find-primitive name)
                                   (mapcar (lambda (argument)
                                             (if (or (virtual-p argument) (node-p argument))
                                                 argument
                                                 (constant-node argument)))
                                           arguments)
                                   (and result (list result)) *current-node*)))
    (setf (operation-types operation) (cons +any-type+ types))
    (push operation *rewritten*)
    result))

(defun new-unboxed (representation)
  (let ((virtual (new-virtual nil)))
    (setf (representation virtual) representation)
    virtual))

(defun add-boxing (unboxed type result)
  "Get UNBOXED, which is of TYPE, into RESULT as a value."
  (let ((name (ecase (representation unboxed)
                (:double '%box-double)
                (:single '%box-single)
                (:word (if (fixnum-type-p type) '%word-to-fixnum '%box-word)))))
    (add-unboxed name (list unboxed) result)
    (when (primitive-allocates (find-primitive name))
      (add-unboxed '%poll-heap nil nil))
    result))

(defun represented (operand type representation)
  "OPERAND, which is of TYPE, in REPRESENTATION."
  (let ((present (representation-of operand)))
    (cond ((eq present representation) operand)
          ((and (eq present :single) (eq representation :double))
           (add-unboxed '%widen-single (list operand) (new-unboxed :double)))
          ((not (eq present :value))
           (represented (add-boxing operand type (new-unboxed :value)) type representation))
          ((eq representation :word) (unboxed-word operand type))
          (t (unboxed-float operand type representation)))))

(defun add-copy (from type result)
  (let ((operand (represented from type (representation result))))
    (if (memq (representation result) '(:double :single))
        (add-unboxed '%move-float (list operand) result)
        (push (make-operation :move nil (list operand) (list result) *current-node*) *rewritten*))))

(defun add-unboxed-result (operation name arguments representation)
  "Add a primitive that computes in REPRESENTATION the result of OPERATION."
  (let ((result (first (operation-results operation)))
        (types (operation-types operation)))
    (if (eq (representation result) representation)
        (add-unboxed name arguments result (rest types))
        (add-copy (add-unboxed name arguments (new-unboxed representation) (rest types))
                  (first types) result))))

(defun add-unboxed-branch (operation name operands)
  (setf (operation-arguments operation) (cons (constant-node (operation-name operation)) operands)
        (operation-datum operation) (find-primitive name))
  (push operation *rewritten*))

(defun rewrite-boxed-operation (operation)
  (let ((types (and (operation-name operation) (rest (operation-types operation))))
        (result (first (operation-results operation))))
    (setf (operation-arguments operation)
          (mapcar (lambda (operand) (represented operand (or (pop types) +any-type+) :value))
                  (operation-arguments operation)))
    (push operation *rewritten*)
    (unless (eq (representation-of result) :value)
      (add-copy (setf (first (operation-results operation)) (new-unboxed :value))
                (first (operation-types operation)) result))))

(defun rewrite-operation (operation)
  (let ((*current-node* (operation-source operation)))
    (cond ((eq (operation-kind operation) :move)
           (add-copy (first (operation-arguments operation)) (first (operation-types operation))
                     (first (operation-results operation))))
          ((not (unboxed-instruction operation)) (rewrite-boxed-operation operation))
          ((float-instruction operation) (rewrite-float-operation operation))
          (t (rewrite-word-operation operation)))))

(defun unboxing-needed-p (procedure)
  (do-operations (operation procedure)
    (when (unboxed-instruction operation)
      (return-from unboxing-needed-p t))))

(defun unbox-numbers (program)
  (dolist (procedure (program-procedures program) program)
    (when (unboxing-needed-p procedure)
      (let ((*procedure* procedure))
        (choose-representations procedure)
        (note-definitions procedure)
        (dolist (block (procedure-order procedure))
          (let ((*rewritten* nil))
            (mapc #'rewrite-operation (block-operations block))
            (setf (block-operations block) (nreverse *rewritten*))))
        (place-floats procedure)))))
