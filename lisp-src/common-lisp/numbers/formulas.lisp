;;;; Formulas: straight-line arithmetic on doubles that stays in the XMM registers, for tabled.lisp.
;;;;
;;;; A formula is a list of steps (VARIABLE EXPRESSION), of which the last gives the value. An
;;;; integer in an expression stands for those 64 bits. No two steps may share a variable, which
;;;; keeps its register until it is last mentioned.

(defparameter *formula-operators*
  '((+ addsd) (- subsd) (* mulsd) (/ divsd) (bits+ paddq) (bits- psubq) (bits-and pand)
    (bits-left psllq) (bits-right psrlq)))

(defun formula-constants (tree)
  "The numbers in TREE, which is steps or an expression, that have to come from memory."
  (cond ((numberp tree) (list tree))
        ((or (atom tree) (eq (first tree) 'entry)) '())
        ((memq (first tree) '(bits-left bits-right)) (formula-constants (second tree)))
        (t (mapcan #'formula-constants tree))))

(defun constant-pool (constants)
  "An octet vector with the 64 bits of each of CONSTANTS."
  (let ((pool (%make-octets (* 8 (length constants))))
        (index -1))
    (dolist (constant constants pool)
      (if (floatp constant)
          (%set-double pool (incf index) constant)
          (store-integer pool (* 8 (incf index)) 8 constant)))))

(defun emit-expression (expression registers places table)
  "Compute EXPRESSION in the first of REGISTERS. PLACES pairs each variable with its register, and
each constant with its word. (ENTRY INDEX OFFSET) is a double from TABLE."
  (flet ((place (atom)
           (cdr (assoc atom places))))
    (let ((target (first registers)))
      (cond ((numberp expression) (emit `(movsd ,target ,(place expression))))
            ((symbolp expression) (emit `(movaps ,target ,(place expression))))
            ((eq (first expression) 'entry)
             (emit `(movq r11 ,(place (second expression)))
                   `(movsd ,target ,(limb-operand table 'r11 (third expression)))))
            ((eq (first expression) 'sqrt)
             (emit-expression (second expression) registers places table)
             (emit `(sqrtsd ,target ,target)))
            (t (emit-expression (second expression) registers places table)
               (dolist (operand (cddr expression))
                 (emit (list (second (assq (first expression) *formula-operators*))
                             target
                             (cond ((memq (first expression) '(bits-left bits-right)) operand)
                                   ((or (symbolp operand)
                                        (and (floatp operand) (memq (first expression) '(+ - * /))))
                                    (place operand))
                                   (t (emit-expression operand (rest registers) places table)
                                      (second registers)))))))))))

(defun emit-formula (steps table pool)
  "Compute STEPS from X in XMM0 and Y in XMM1, and return the register that has the value."
  (let ((variables '((x . xmm0) (y . xmm1)))
        (constants (loop for constant in (formula-constants steps)
                         for index from 1
                         collect (cons constant (word-operand pool +other-tag+ index)))))
    (while steps
      (setq variables (remove-if-not (lambda (pair) (occurs-in-tree-p (car pair) steps)) variables))
      (let ((free (remove-if (lambda (register) (find register variables :key #'cdr))
                             '(xmm0 xmm1 xmm2 xmm3 xmm4 xmm5 xmm6 xmm7
                               xmm8 xmm9 xmm10 xmm11 xmm12 xmm13 xmm14 xmm15))))
        (emit-expression (second (first steps)) free (append variables constants) table)
        (push (cons (first (pop steps)) (first free)) variables)))
    (cdar variables)))

;; These use every XMM register, so each must be all that its function does.
(define-double-primitive %formula ((steps nil :constant) table pool x y)
  (emit-double-load 'xmm0 x)
  (when (occurs-in-tree-p 'y steps)
    (emit-double-load 'xmm1 y))
  (emit `(movq r11 ,(emit-formula steps table pool))))

(define-primitive %single-formula ((steps nil :constant) table pool x) (:type +single-type+)
  (emit `(mov r11 ,x) '(shr r11 32) '(movd xmm0 r11d) '(cvtss2sd xmm0 xmm0))
  (let ((value (emit-formula steps table pool)))
    (emit `(cvtsd2ss ,value ,value) `(movaps xmm14 ,value)))
  (emit-single-value result))

(defun formula-form (primitive steps &rest operands)
  `(,primitive ',steps *function-table* ,(constant-pool (formula-constants steps)) ,@operands))

(defmacro define-formula (name (x &optional y) form)
  "Define NAME as the steps that FORM computes, of the doubles named X and Y."
  `(defun ,name (,x ,@(and y (list y)))
     ,(formula-form '%formula (eval form) x (or y x))))

(defmacro define-single-formula (name (x) form)
  "The same from a single float to a single float. The steps between are in doubles."
  `(defun ,name (,x)
     ,(formula-form '%single-formula (eval form) x)))

(defun polynomial (variable square &rest coefficients)
  "An expression for the polynomial whose rational COEFFICIENTS start with the constant one. It
takes them in pairs, by the SQUARE of VARIABLE, so that fewer operations wait for each other."
  (destructuring-bind (constant &optional linear &rest higher) coefficients
    (let ((pair (if linear
                    `(+ (* ,variable ,(to-double linear)) ,(to-double constant))
                    (to-double constant))))
      (if higher
          `(+ (* ,(apply #'polynomial variable square higher) ,square) ,pair)
          pair))))

(defun high-part (expression)
  "An expression for the leading 26 bits of EXPRESSION."
  `(bits-and ,expression ,(ash -1 27)))

(defconstant +rounder+ 6755399441055744d0
  "1.5 times 2^52. Adding this rounds a number to an integer, which is then in the lowest bits.")
