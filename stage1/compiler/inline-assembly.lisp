;;;; The ASM form: machine code within a function.
;;;;
;;;; The block is called, so it may use any register, and a fault in it finds a frame with a map.

(defmacro asm (&rest instructions)
  "Run INSTRUCTIONS, and return RAX as a signed integer. An operand %X is the lexical variable X as
a machine word: an integer's value, or the address of the data of an octet vector."
  `(%asm ,@instructions))

(defun map-leaves (function tree)
  (cond ((atom tree) (funcall function tree))
        ((eq (car tree) 'link) tree)
        (t (mapcar (lambda (branch) (map-leaves function branch)) tree))))

(defun variable-operand-p (leaf)
  (and (symbolp leaf) (> (length (symbol-name leaf)) 1) (char= (char (symbol-name leaf) 0) #\%)))

(defun operand-variable (operand environment)
  "The variable that OPERAND names. The text may have been read in another package."
  (let ((name (subseq (symbol-name operand) 1)))
    (dolist (entry environment (malformed operand "there is no lexical variable ~a here" name))
      (when (and (eq (cadr entry) :variable) (string= (car entry) name))
        (return (car entry))))))

(defparameter *operand-registers* '(r12 r13 rbp r14 r15 r10 r9 r8)
  "Where the operands of an ASM form go, if it does not mention the register. No instruction uses
one of these without naming it.")

(define-special-form %asm (&rest instructions)
  (let ((instructions (rename-labels (expand-asm-macros instructions) #'new-label))
        (spare *operand-registers*)
        (operands nil))
    (map-leaves (lambda (leaf)
                  (cond ((variable-operand-p leaf) (pushnew leaf operands))
                        ((register-number leaf)
                         (setq spare (remove (register-number leaf) spare
                                             :key #'register-number)))))
                instructions)
    (let* ((index -1)
           (places (mapcar (lambda (operand)
                             (incf index)
                             (cons operand (or (pop spare) (buffer-by-rip index))))
                           operands)))
      (make-node :asm
                 (cons (mapcar #'cdr places)
                       (check-placed-statements
                        (map-leaves (lambda (leaf) (or (cdr (assq leaf places)) leaf))
                                    instructions)))
                 (mapcar (lambda (operand)
                           (expand `(let ((object ,(operand-variable operand environment)))
                                      (if (%fixnump object) object (check-machine-word object)))
                                   environment))
                         operands)))))

(defun buffer-by-rip (index)
  `(qword rip (link (:context)) ,(+ +buffer-offset+ (* 8 index))))

(defun emit-assembly-body (places instructions)
  (emit `(mov ,(context-operand :allocation) r15) `(mov ,(context-operand :foreign-stack) rsp))
  (let ((index -1))
    (dolist (place places)
      (emit `(mov r11 ,(buffer-by-rip (incf index))) `(call ,(routine-operand 'unbox-word))
            `(mov ,place r11))))
  (emit '(xor eax eax))
  (dolist (instruction instructions)
    (when (and (symbolp (first instruction)) (string= (first instruction) "CALL")
               (consp (second instruction)) (eq (first (second instruction)) 'label))
      (entry-point (second instruction)))
    (emit instruction))
  (emit '(ret)))

(defun emit-assembly (assembly arguments result)
  (poll-once)
  (open-frame)
  (save-survivors)
  (let ((index -1))
    (dolist (argument arguments)
      (emit-move (buffer-operand (incf index)) (location argument))))
  (lose-registers)
  (with-labels (body wide done)
    (emit `(call ,(entry-point body)))
    (emit-safepoint)
    (out-of-line (body)
      (emit-assembly-body (car assembly) (cdr assembly)))
    (emit '(lea r14 (mem rip (link (:context)))) `(mov r15 ,(context-operand :allocation))
          `(mov ,(context-operand :foreign-stack) 0) '(cld))
    (when result
      (emit '(imul r11 rax 8) `(jo ,wide) done '(mov rax r11))
      (out-of-line (wide)
        (emit '(mov r11d eax) '(shl r11 3) '(sar rax 32) '(lea rcx (mem (* rax 8))))
        (emit-trap 'join-halves-trap nil nil)
        (emit `(jmp ,done)))
      (occupy result +result-register+))))
