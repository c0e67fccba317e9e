;;;; The calling convention: entries, calls, returns and CATCH. See docs/machine.md.

(defun argument-place (index)
  (if (< index +argument-register-count+)
      (register-name (argument-register index))
      (buffer-operand index)))

;;; Entry

(defun emit-count-check (least most)
  "Check the count of arguments. MOST is NIL for no limit."
  (when (and (not (unchecked-p)) (or most (> least 0)))
    (with-labels (fail)
      (emit `(cmp ecx ,least) `(,(if (eql least most) 'jne 'jb) ,fail))
      (when (and most (> most least))
        (emit `(cmp ecx ,most) `(ja ,fail)))
      (out-of-line (fail)
        (emit '(shl ecx 3))
        (emit-trap 'wrong-argument-count-trap nil
                   (* 8 (+ (min least 4095) (* 4096 (if most (1+ (min most 4095)) 0)))))))))

(defun emit-argument-parsing (procedure last-used-p)
  "Bring the arguments of a call to the shape of the parameters of PROCEDURE."
  (let* ((rest-p (procedure-rest-p procedure))
         (fixed (- (length (procedure-parameters procedure)) (if rest-p 1 0)))
         (required (- fixed (procedure-optional-count procedure))))
    (emit-count-check required (and (not rest-p) fixed))
    (when (and rest-p last-used-p)
      (with-labels (done)
        (emit `(mov r11d ,+nil-word+) `(cmp ecx ,fixed) `(jbe ,done)
              `(mov r11d ,fixed) `(call ,(routine-operand 'gather-arguments))
              done `(mov ,(argument-place fixed) r11))))
    (with-labels (done)
      (do ((index (1- fixed) (1- index)))
          ((< index required) (emit done))
        (emit `(cmp ecx ,index) `(ja ,done))
        (emit-move (argument-place index) +unbound-word+)))))

(defun emit-entry (closure parameters)
  (unless (procedure-local *procedure*)
    (emit (procedure-entry *procedure*))
    (emit-argument-parsing *procedure* (first (last parameters))))
  (emit (procedure-direct-entry *procedure*))
  (when closure
    (occupy closure +result-register+))
  (let ((index 0))
    (dolist (parameter parameters)
      (cond ((null parameter))
            ((< index +argument-register-count+) (occupy parameter (argument-register index)))
            (t (let ((register (claim-register nil)))
                 (emit-move (register-name register) (buffer-operand index))
                 (occupy parameter register))))
      (incf index))))

;;; Calls

(defun poll-once ()
  (unless *polled*
    (setq *polled* t)
    (emit-stack-poll)))

(defun save-survivors ()
  "Save the registers that are needed after the current operation."
  (dotimes (register +register-count+)
    (let ((virtual (svref *occupants* register)))
      (when (and virtual (not (memq virtual (operation-dying *operation*))))
        (save virtual)))))

(defun lose-registers ()
  (release-dying)
  (dotimes (register +register-count+)
    (when (svref *occupants* register)
      (vacate (svref *occupants* register)))))

(defun pass-arguments (callee arguments)
  "Put ARGUMENTS in place, and return the operand to call."
  (let ((moves (and (null callee) (list (cons 'rax (location (pop arguments))))))
        (count 0))
    (dolist (argument arguments)
      (if (< count +argument-register-count+)
          (push (cons (argument-place count) (location argument)) moves)
          (emit-move (argument-place count) (location argument)))
      (incf count))
    (when (> count +most-arguments+)
      (malformed callee "a call can have at most ~d arguments" +most-arguments+))
    (emit-parallel-moves moves)
    (cond ((procedure-p callee) (entry-point (procedure-direct-entry callee)))
          (t (when callee
               (emit `(mov rax ,(cell-operand :function callee))))
             (emit `(mov ecx ,count))
             (word-operand 'rax +function-tag+ 1)))))

(defun emit-call (callee arguments)
  (poll-once)
  (open-frame)
  (save-survivors)
  (let ((target (pass-arguments callee arguments)))
    (lose-registers)
    (emit `(call ,target))
    (emit-safepoint)))

(defun close-frame ()
  (when *frame-open*
    (emit '(close-frame))))

(defun emit-tail-call (callee arguments)
  ;; Tail calls alone can make an endless loop, which an interrupt must be able to stop.
  (poll-once)
  (let ((target (pass-arguments callee arguments)))
    (close-frame)
    (emit `(jmp ,target))))

;;; Values

(defun receive-values (results)
  (when (first results)
    (occupy (first results) +result-register+))
  (when (some #'identity (rest results))
    (with-labels (counted)
      (emit `(jb ,counted) '(mov ecx 1) counted))
    (let ((index 0))
      (dolist (result (rest results))
        (let ((register (argument-register index)))
          (incf index)
          (when result
            (emit-move (register-name register) +nil-word+)
            (emit `(cmp ecx ,index) `(cmova ,(register-name register) ,(buffer-operand index)))
            (occupy result register)))))))

(defun occupy-first-and-more (results)
  (when (first results)
    (occupy (first results) +result-register+))
  (when (second results)
    (occupy (second results) (argument-register 0))))

(defun receive-all-values (results)
  (occupy-first-and-more results)
  (when (second results)
    (with-labels (several done)
      (emit '(mov edi 0) `(jb ,several) done)
      (out-of-line (several)
        (emit `(call ,(routine-operand 'gather-values))
              `(cmp r15 ,(context-operand :heap-limit)) `(jbe ,done))
        (emit-trap 'make-room-trap nil nil)
        (emit `(jmp ,done))))))

(defun emit-return (values)
  (let ((count (min 1 (length values))))
    (dolist (value (rest values))
      (emit-move (buffer-operand count) (location value))
      (incf count))
    (emit-move 'rax (if values (location (first values)) +nil-word+))
    (close-frame)
    (if (= count 1)
        (emit '(clc) '(ret))
        (emit `(mov ecx ,count) '(stc) '(ret)))))

(defun emit-return-all (first more)
  (cond ((subtype-p (first (operation-types *operation*)) +fixnum-type+) (emit-return (list first)))
        (t (emit-parallel-moves (list (cons 'rax (location first)) (cons 'rdi (location more))))
           (close-frame)
           (emit '(test rdi rdi) `(jne ,(routine-operand 'spread-values)) '(ret)))))

;;; Dynamic records

(defun emit-push-record (record)
  (emit-move (slot-operand record) (context-operand :dynamic))
  (emit `(lea r11 (mem rsp ,(* 8 record))) `(mov ,(context-operand :dynamic) r11)))

(defun label-of (block)
  (or (block-label block)
      (setf (block-label block) (new-label))))

(defun emit-catch (record tag block)
  (destructuring-bind (inside handler) (block-successors block)
    (open-frame)
    (mapc #'save (block-live handler))
    (emit-move (slot-operand (+ record 2)) (location tag))
    (emit `(lea r11 (mem rip ,(label-of handler))) `(mov ,(slot-operand (1+ record)) r11))
    (emit-push-record record)
    (leave-by-edge block inside)
    (lose-registers)
    (leave-by-edge block handler)))

(define-primitive %bind ((record nil :constant) (symbol nil :constant) (value nil :immediate))
    (:kind :effect)
  (let ((cell (cell-operand :variable symbol)))
    (emit `(lea r11 (mem ,@(cdr cell))) `(mov ,(slot-operand (1+ record)) r11))
    (emit-move (slot-operand (+ record 2)) cell)
    (emit-push-record record)
    (emit `(mov ,cell ,value))))

(define-primitive %unbind ((record nil :constant) (symbol nil :constant)) (:kind :effect)
  (emit-move (cell-operand :variable symbol) (slot-operand (+ record 2)))
  (emit-move (context-operand :dynamic) (slot-operand record)))

(define-primitive %pop-record ((record nil :constant)) (:kind :effect)
  (emit-move (context-operand :dynamic) (slot-operand record)))
