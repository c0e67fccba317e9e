;;;; Places for unboxed floats. Each keeps one for its whole life: an XMM register, or a slot that
;;;; the collector does not look at if it lives across a call. The main allocator never sees them.

(defparameter *float-registers*
  '(xmm0 xmm1 xmm2 xmm3 xmm4 xmm5 xmm6 xmm7 xmm8 xmm9 xmm10 xmm11 xmm12 xmm13)
  "XMM14 and XMM15 are scratch.")

(defstruct (float-web (:conc-name web-) (:constructor make-web ()) (:copier nil))
  "What is known of one unboxed virtual."
  (conflicts nil)
  (partners nil)                        ; Those with which it would like to share a register.
  (in-memory nil)
  (readers nil)
  (place nil))

(defun unboxed-float-p (operand)
  (memq (representation-of operand) '(:double :single)))

(defun web-of (virtual)
  (or (virtual-home virtual)
      (setf (virtual-home virtual) (make-web))))

(defun live-floats-after (block)
  (let ((live nil))
    (dolist (successor (cons (block-handler block) (block-successors block)) live)
      (dolist (virtual (and successor (block-live successor)))
        (when (unboxed-float-p virtual)
          (pushnew virtual live))))))

(defun late-operands (operation)
  "The operands that OPERATION reads after it has begun to write its result."
  (let ((arguments (operation-arguments operation)))
    (and (eq (operation-name operation) '%compute-float)
         (memq (node-value (first arguments)) '(:subtract :divide))
         (unboxed-float-p (fifth arguments))
         (not (memq (fifth arguments) (operation-results operation)))
         (last arguments))))

(defun add-partner (virtual other operation)
  "Sharing a register saves the whole of a move, so the partners of those come first."
  (let ((web (web-of virtual)))
    (if (eq (operation-name operation) '%move-float)
        (push other (web-partners web))
        (when (null (nthcdr 4 (web-partners web)))
          (setf (web-partners web) (append (web-partners web) (list other)))))))

(defun survey-operation (operation live)
  "Note the conflicts at OPERATION, after which LIVE are live. Return those that are live before."
  (let ((result (first (operation-results operation)))
        (floats (remove-if-not #'unboxed-float-p (operation-arguments operation))))
    (when (unboxed-float-p result)
      (setq live (remove result live))
      (dolist (other (append (late-operands operation) live))
        (push other (web-conflicts (web-of result)))
        (push result (web-conflicts (web-of other))))
      (dolist (other floats)
        (add-partner result other operation)
        (add-partner other result operation)))
    (when (memq (operation-kind operation) '(:call :call-all :asm :catch))
      (dolist (virtual live)
        (setf (web-in-memory (web-of virtual)) t)))
    (dolist (virtual floats live)
      (push operation (web-readers (web-of virtual)))
      (pushnew virtual live))))

(defun needless-float-p (operation live)
  "Whether OPERATION makes a float that is not among the LIVE ones, and cannot fail."
  (let ((result (first (operation-results operation))))
    (and (unboxed-float-p result)
         (not (memq result live))
         (case (operation-name operation)
           ((%move-float %widen-single) t)
           (%compute-float (not (node-value (second (operation-arguments operation)))))
           (%unbox-float (fixnum-type-p (third (operation-types operation))))))))

(defun survey-block (block)
  (let ((live (live-floats-after block))
        (kept nil))
    (dolist (operation (reverse (block-operations block)))
      (unless (needless-float-p operation live)
        (setq live (survey-operation operation live))
        (push operation kept)))
    (setf (block-operations block) kept)))

(defun new-raw-slot ()
  (slot-operand (1- (incf (procedure-frame-size *procedure*)))))

(defun float-place (virtual)
  (let ((web (web-of virtual)))
    (flet ((place (other)
             (web-place (web-of other))))
      (or (web-place web)
          (setf (web-place web)
                (or (and (not (web-in-memory web))
                         (let ((taken (mapcar #'place (web-conflicts web))))
                           (find-if (lambda (place)
                                      (and place (symbolp place) (not (memq place taken))))
                                    (append (mapcar #'place (web-partners web))
                                            *float-registers*))))
                    (new-raw-slot)))))))

(defun carried-on-p (operation following)
  "Whether an infinity from OPERATION would show in the result of the next arithmetic, the only one
to read it. FOLLOWING are the operations after it."
  (let* ((result (first (operation-results operation)))
         (readers (web-readers (web-of result))))
    (and readers
         (not (virtual-mutable result))
         (every (lambda (reader) (eq reader (first readers))) readers)
         (dolist (next following)
           (let ((name (and (eq (operation-kind next) :primitive)
                            (primitive-name (operation-datum next)))))
             (cond ((eq next (first readers))
                    (return (and (eq name '%compute-float)
                                 (node-value (second (operation-arguments next)))
                                 (memq (node-value (first (operation-arguments next)))
                                       '(:add :subtract :multiply)))))
                   ((not (and name (or (eq (primitive-kind (operation-datum next)) :value)
                                       (unboxed-float-p (first (operation-results next))))))
                    (return nil))))))))

(defun drop-finiteness-checks (block)
  (do ((tail (block-operations block) (cdr tail)))
      ((null tail))
    (let ((arguments (operation-arguments (car tail))))
      (when (and (eq (operation-kind (car tail)) :primitive)
                 (eq (primitive-name (operation-datum (car tail))) '%compute-float)
                 (not (eq (node-value (first arguments)) :divide))
                 (carried-on-p (car tail) (cdr tail)))
        (setf (second arguments) (constant-node nil))))))

(defun fix-places (operation)
  "Turn the unboxed operands of OPERATION into constants that name their places. A result becomes
the last argument."
  (let ((result (first (operation-results operation))))
    (setf (operation-arguments operation)
          (mapcar (lambda (operand)
                    (if (unboxed-float-p operand) (constant-node (float-place operand)) operand))
                  (append (operation-arguments operation)
                          (and (unboxed-float-p result) (list result)))))
    (when (unboxed-float-p result)
      (setf (operation-results operation) nil))))

(defconstant +most-hoisted-constants+ 4)

(defun hoist-float-constants (procedure)
  "Load the first few constants of the arithmetic in loops once, at the entry."
  (let ((hoisted nil)
        (*rewritten* nil)
        (entry (block-operations (first (procedure-order procedure)))))
    (flet ((holder (float)
             (or (cdr (assoc float hoisted))
                 (and (< (length hoisted) +most-hoisted-constants+)
                      (let ((virtual (new-unboxed (if (double-float-p float) :double :single))))
                        (push (cons float virtual) hoisted)
                        (add-unboxed '%move-float (list float) virtual))))))
      (dolist (block (mapcan #'loop-blocks (reverse (procedure-order procedure))))
        (dolist (operation (block-operations block))
          (when (memq (operation-name operation) '(%compute-float %compare-floats))
            (loop for tail on (operation-arguments operation)
                  when (and (node-p (car tail)) (floatp (node-value (car tail))))
                    do (setf (car tail) (or (holder (node-value (car tail))) (car tail))))))))
    (setf (cdr entry) (nreconc *rewritten* (cdr entry)))))

(defun place-floats (procedure)
  (hoist-float-constants procedure)
  (find-live-virtuals procedure)
  (mapc #'survey-block (procedure-order procedure))
  (mapc #'drop-finiteness-checks (procedure-order procedure))
  (let ((saves nil)
        (size (procedure-frame-size procedure))
        (entry (block-operations (first (procedure-order procedure)))))
    (do-operations (operation procedure)
      (let ((result (first (operation-results operation))))
        (when (unboxed-float-p result)
          (let ((place (float-place result)))
            (when (and (symbolp place) (not (assq place saves)))
              (push (cons place (new-raw-slot)) saves)))))
      (fix-places operation))
    (push (cons '%saved-floats saves) (procedure-declarations procedure))
    (when (> (procedure-frame-size procedure) size)
      (push (make-operation :primitive (find-primitive '%open-frame) nil nil nil) (cdr entry))))
  (find-live-virtuals procedure))

(define-primitive %open-frame () (:kind :effect)
  (open-frame))

;;; A trap keeps only the general registers, so its caller keeps the floats.

(defvar *trap-returns* t)

(extend-function failure-label (routine one other) previous
  (let ((*trap-returns* nil))
    (funcall previous routine one other)))

(extend-function emit-trap (routine one other) previous
  (let ((saves (and *trap-returns* *frame-open*
                    (cdr (assq '%saved-floats (procedure-declarations *procedure*))))))
    (dolist (save saves)
      (emit `(movsd ,(cdr save) ,(car save))))
    (funcall previous routine one other)
    (dolist (save saves)
      (emit `(movsd ,(car save) ,(cdr save))))))
