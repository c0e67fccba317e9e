;;;; A sum, difference or product that is declared to be a fixnum.
;;;;
;;;; Only the rare path of such an operation can give anything else, so the check goes there. The
;;;; inference then keeps the bound that does not overflow, such as that a counter is not negative.

(defvar *demanded-type* nil
  "While such an operation is emitted, the specifier to name if its value is not a fixnum.")

(define-trap reject-value (object specifier)
  (reject-type object specifier))

(pushnew 'reject-value *hidden-frames*)

(extend-function emit-slow-path (slow routine result one other) previous
  (if *demanded-type*
      (let ((fail (failure-label 'reject-value-trap 'r11 (constant-operand *demanded-type*))))
        (with-labels (done)
          (emit done)
          (out-of-line (slow)
            (emit-trap routine one other)
            (emit '(test r11b 7) `(jne ,fail) `(mov ,result r11) `(jmp ,done)))))
      (funcall previous slow routine result one other)))

(defun general-type (name types arguments)
  (funcall (primitive-type (find-primitive name)) types arguments))

(defun demanded-range (name types arguments)
  (let ((type (let ((*clip-ranges* t))
                (general-type name types arguments))))
    (if (fixnum-type-p type) type +fixnum-type+)))

(defvar *demanding-primitives* nil
  "(GENERAL . DEMANDING) for each.")

(defmacro define-demanding-primitive (name general)
  `(progn (define-primitive ,name (one (other nil :any) (specifier nil :constant))
              (:type (lambda (types arguments) (demanded-range ',general types arguments))
               :refines +number-type+)
            (let ((types (operation-types *operation*))
                  (*demanded-type* specifier))
              (setf (first types)
                    (general-type ',general (rest types) (operation-arguments *operation*)))
              (funcall (primitive-emitter (find-primitive ',general)) result (list one other))))
          (push (cons ',general ',name) *demanding-primitives*)))

(define-demanding-primitive %fixnum+ %+)
(define-demanding-primitive %fixnum- %-)
(define-demanding-primitive %fixnum* %*)

(extend-function checked-node (node specifier) previous
  (let ((name (cdr (assq (primitive-node-name node) *demanding-primitives*))))
    (when (and name (consp (assumable-type specifier)))
      (rewrite-node node :primitive (find-primitive name)
                    (append (node-children node) (list (constant-node specifier)))))
    (funcall previous node specifier)))
