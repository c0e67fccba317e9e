;;;; The pass that clears up after the inference: it joins blocks, and drops copies and constants.

(defmacro do-operations ((operation procedure) &body body)
  `(dolist (block (procedure-order ,procedure))
     (dolist (,operation (block-operations block))
       ,@body)))

(defmacro do-results ((result operation procedure) &body body)
  `(do-operations (,operation ,procedure)
     (dolist (,result (operation-results ,operation))
       (when ,result
         ,@body))))

(defun operation-name (operation)
  (and (memq (operation-kind operation) '(:primitive :branch))
       (primitive-name (operation-datum operation))))

(defun join-blocks (block)
  "Let BLOCK take in each block that only it leads to. Return whether there was one."
  (let ((tail (last (block-operations block)))
        (joined nil))
    (loop (let ((next (first (block-successors block))))
            (unless (and tail
                         (eq (operation-kind (car tail)) :jump)
                         (null (rest (block-predecessors next)))
                         (not (eq next block))
                         (eq (block-handler next) (block-handler block)))
              (return joined))
            (setf (car tail) (first (block-operations next))
                  (cdr tail) (rest (block-operations next))
                  tail (last tail)
                  (block-successors block) (block-successors next)
                  (block-operations next) nil
                  joined t)))))

;;; A virtual with one definition has it in its mark. Where both sides of a copy are such, the
;;; original still has its value wherever the copy is used.

(defun note-definitions (procedure)
  (do-results (result operation procedure)
    (setf (virtual-mark result) nil))
  (do-results (result operation procedure)
    (setf (virtual-mark result) (if (virtual-mark result) :several operation))))

(defun sole-definition (operand)
  (and (virtual-p operand) (operation-p (virtual-mark operand)) (virtual-mark operand)))

(defun copy-p (operation)
  (or (eq (operation-kind operation) :move)
      (and (eq (operation-name operation) '%as-vector)
           (known-vector-p (second (operation-types operation))))))

(defun original (operand)
  (let ((definition (sole-definition operand)))
    (if (and definition (copy-p definition)
             (sole-definition (first (operation-arguments definition))))
        (original (first (operation-arguments definition)))
        operand)))

(defun drop-copies (procedure)
  "Return whether there were any. Those that are now unused go when registers are allocated."
  (let ((changed nil))
    (do-operations (operation procedure)
      (when (and (copy-p operation) (operation-datum operation))
        (setf (operation-kind operation) :move))
      (do ((tail (operation-arguments operation) (cdr tail)))
          ((null tail))
        (let ((original (original (car tail))))
          (unless (eq original (car tail))
            (setf (car tail) original
                  changed t)))))
    changed))

;;; A range may have only one value, as that of an inlined function's parameter often has.

(defun sole-value (type)
  (and (integerp type) (fixnum-type-p type) (single-value-p type) (constant-node (type-low type))))

(defun constant-operation-p (operation)
  (and (memq (operation-name operation) '(%+ %- %* ash %logand %logior %logxor))
       (sole-value (first (operation-types operation)))
       (every #'fixnum-type-p (operation-types operation))))

(defun propagate-constants (procedure)
  "Return whether there were any. What computed them goes when registers are allocated."
  (let ((changed nil))
    (do-operations (operation procedure)
      (when (constant-operation-p operation)
        (let ((type (first (operation-types operation))))
          (setf (operation-kind operation) :move
                (operation-datum operation) nil
                (operation-arguments operation) (list (sole-value type))
                (operation-types operation) (list type type)
                changed t)))
      (loop for tail on (operation-arguments operation)
            for type in (rest (operation-types operation))
            when (and (virtual-p (car tail)) (sole-value type))
              do (setf (car tail) (sole-value type)
                       changed t)))
    changed))

(defun tidy-graph (program)
  (dolist (procedure (program-procedures program) program)
    (let ((joined nil))
      (dolist (block (procedure-order procedure))
        (when (join-blocks block)
          (setq joined t)))
      (when joined
        (order-blocks procedure))
      (note-definitions procedure)
      (let* ((constants (propagate-constants procedure))
             (copies (drop-copies procedure)))
        (mark-known-bounds procedure)
        (when (or constants copies)
          (find-live-virtuals procedure))))))
