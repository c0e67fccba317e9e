;;;; A tiny compiler, step 1 of 6: integers. See docs/tiny-compiler.md.
;;;;
;;;; A compiler is a function from a form to a list of instructions. This one keeps one promise: the
;;;; instructions for a form leave its value in rax.

(defvar *rules* (make-hash-table)
  "For each kind of form, the function that translates it.")

(defmacro define-rule (kind lambda-list &body body)
  "Teach the compiler a KIND of form. BODY gets the parts of the form, and returns instructions."
  `(setf (gethash ',kind *rules*)
         (lambda (parts)
           (destructuring-bind ,lambda-list parts
             ,@body))))

(defun translate (form)
  "The instructions for FORM. An operator has a rule of its own, and three rules cover the rest."
  (flet ((use-rule (kind parts)
           (funcall (or (gethash kind *rules*) (error "the tiny compiler has no rule for ~s" form))
                    parts)))
    (cond ((symbolp form) (use-rule :variable (list form)))
          ((atom form) (use-rule :integer (list form)))
          ((gethash (first form) *rules*) (use-rule (first form) (rest form)))
          (t (use-rule :call form)))))

(define-rule :integer (integer)
  (check-type integer (signed-byte 64))
  `((mov rax ,integer)))

;;; The assembler makes octets of the instructions, and NATIVE-FUNCTION lets us call the octets.

(defvar *runner* (lambda (instructions)
                   (funcall (native-function (assemble `(,@instructions (ret))))))
  "The function that runs a whole program.")

(defun run (form)
  "Compile FORM to machine code, and return what that computes."
  (funcall *runner* (translate form)))

(defun demonstrate (form)
  (let ((*print-pretty* nil))
    (format t "~s~%  ~d octets => ~d~%" form (length (assemble (translate form))) (run form))))

(demonstrate 42)
(demonstrate -9000000000000000000)
