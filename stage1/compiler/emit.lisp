;;;; Writing assembly: labels, rare paths, traps, and the operands that reach outside the code.
;;;;
;;;; Besides instructions, the code of a block may hold these, which LAY-OUT-CODE resolves:
;;;;   (safepoint REGISTERS SLOTS FRAME)   a call returns here
;;;;   (open-frame), (close-frame), (frame-end REGISTER)      need the size of the frame
;;;;   (source NODE)                       what follows is for NODE

(defvar *code* nil
  "The instructions of the current block, the latest first.")

(defvar *cold-code* nil)

(defvar *live-registers* 0
  "A bit for each register that holds a value.")

(defvar *live-slots* nil)

(defvar *frame-open* nil)

(defvar *operation* nil)

(defmacro emit (&rest instructions)
  `(setq *code* (list* ,@(reverse instructions) *code*)))

(defmacro out-of-line ((label) &body body)
  "What BODY emits goes after the procedure, under LABEL."
  (let ((hot (make-symbol "HOT")))
    `(let ((,hot *code*))
       (setq *code* (list ,label))
       ,@body
       (setq *cold-code* (nconc *code* *cold-code*)
             *code* ,hot))))

(defun new-label ()
  (list 'label (1- (incf (program-label-count *program*)))))

(defmacro with-labels (names &body body)
  `(let ,(mapcar (lambda (name) `(,name (new-label))) names)
     ,@body))

(defun entry-point (label)
  (push label (program-entries *program*))
  label)

(defun procedure-entry (procedure)
  (or (procedure-entry-label procedure)
      (setf (procedure-entry-label procedure) (entry-point (new-label)))))

(defun procedure-direct-entry (procedure)
  (or (procedure-body-label procedure)
      (setf (procedure-body-label procedure) (new-label))))

(defun emit-move (to from)
  (cond ((eq to from))
        ;; The 32-bit form is shorter, and unlike XOR it leaves the flags alone.
        ((and (symbolp to) (integerp from) (>= from 0)) (emit `(mov ,(narrow to 4) ,from)))
        ((and (consp to) (consp from)) (emit `(mov r11 ,from) `(mov ,to r11)))
        (t (emit `(mov ,to ,from)))))

;;; A link is (:VARIABLE . SYMBOL), (:FUNCTION . NAME), (:CONSTANT . OBJECT) or (:CLOSURE . LABEL)
;;; for a cell; (:ENTRY . NAME) for the code of a routine; or (:CONTEXT).

(defun cell-operand (kind object)
  `(qword rip (link (,kind . ,object))))

(defun routine-operand (name)
  `(link (:entry . ,name)))

(defun constant-operand (object)
  (cond ((immediate-word object))
        ((symbolp object) `(qword rip (link (:variable . ,object)) 8))
        (t (cell-operand :constant object))))

(defun word-operand (object tag index)
  "Word INDEX of the object with TAG that is in the register OBJECT."
  `(qword ,object ,(- (* 8 index) tag)))

(defun slot-operand (slot)
  `(qword rsp ,(* 8 slot)))

;;; Traps

(defun emit-safepoint ()
  (emit `(safepoint ,*live-registers* ,*live-slots* ,*frame-open*)))

(defun emit-trap (routine one other)
  "Call the trap ROUTINE on the operands ONE and OTHER, where they are not NIL."
  (when one
    (emit-move 'rcx one))
  (when other
    (emit-move 'r11 other))
  (emit `(call ,(routine-operand routine)))
  (emit-safepoint))

(defvar *failures* nil
  "The calls of traps that do not return, so far in this procedure, as (DESCRIPTION . LABEL).")

(defvar *guarded* nil
  "Whether the current block is within a CATCH, which needs the slots even after an error.")

(defun failure-label (routine one other)
  "The label of a call of a trap that does not return. Near checks that fail alike share one."
  (let* ((slots (and *guarded* *live-slots*))
         (description (list routine one other *frame-open* slots))
         (reach 64))
    (dolist (known *failures*)
      (when (< (decf reach) 0)
        (return))
      (when (and (eq (caar known) routine) (equal (car known) description))
        (return-from failure-label (cdr known))))
    (let ((*live-registers* 0)
          (*live-slots* slots)
          (label (new-label)))
      (out-of-line (label)
        (emit-trap routine one other))
      (cdr (first (push (cons description label) *failures*))))))

(defun emit-trap-unless (condition routine one other)
  (let ((label (failure-label routine one other)))
    (emit `(,(jump-for (opposite-condition condition)) ,label))))

(defun emit-poll (test condition routine)
  (with-labels (stop done)
    (emit test `(,(jump-for condition) ,stop) done)
    (out-of-line (stop)
      (emit-trap routine nil nil)
      (emit `(jmp ,done)))))

(defun emit-heap-poll ()
  (emit-poll `(cmp r15 ,(context-operand :heap-limit)) :a 'make-room-trap))

(defun emit-stack-poll ()
  (unless (procedure-unchecked *procedure*)
    (emit-poll `(cmp rsp ,(context-operand :stack-limit)) :b 'attend-to-limit-trap)))

;;; Conditions

(defparameter *conditions*
  '((:e je :ne) (:ne jne :e) (:l jl :ge) (:ge jge :l) (:g jg :le) (:le jle :g)
    (:b jb :ae) (:ae jae :b) (:a ja :be) (:be jbe :a) (:o jo :no) (:no jno :o))
  "Each condition code, with the jump on it and its opposite.")

(defun jump-for (condition)
  (second (assq condition *conditions*)))

(defun opposite-condition (condition)
  (third (assq condition *conditions*)))

;;; What a primitive may know

(defun argument-type (index)
  (nth (1+ index) (operation-types *operation*)))

(defun argument-is-p (index type)
  (subtype-p (argument-type index) type))

(defun unchecked-p ()
  (procedure-unchecked *procedure*))

(defun emit-tag-test (operand tag)
  "Set the zero flag if OPERAND has TAG."
  (if (= tag +fixnum-tag+)
      (emit `(test ,(narrow operand 1) 7))
      (emit `(lea ecx (mem ,operand ,(- tag))) '(test cl 7))))

(defun emit-store (object place value type)
  "Store VALUE, of TYPE, at PLACE in OBJECT. The collector hears if old now points to young."
  (unless (or (integerp value) (subtype-p type +immediate-type+))
    (with-labels (remember done)
      (emit `(cmp ,object ,(context-operand :young)) `(jge ,done)
            `(cmp ,value ,(context-operand :young)) `(jge ,remember)
            done)
      (out-of-line (remember)
        (emit `(test ,(narrow value 1) 7) `(je ,done)
              `(lea rcx (mem ,@(cdr place))) `(call ,(routine-operand 'remember-slot))
              `(jmp ,done)))))
  (emit `(mov ,place ,value)))
