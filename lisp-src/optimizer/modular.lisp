;;;; Arithmetic of which only the low bits are kept need not overflow into bignums.
;;;;
;;;; In (logand (* a b) #xffffffff), a product of fixnums may wrap round, since it is still right in
;;;; its low 61 bits. Each such operation becomes a twin that is known to give a fixnum from
;;;; fixnums.

(defconstant +fixnum-bits+ 61)

(defun wrapping-type (types arguments)
  (if (all-types-p types +fixnum-type+) +fixnum-type+ (arithmetic-type types arguments)))

(defun emit-wrapping (emitter result one other)
  "Emit as EMITTER does when fixnums are sure to give a fixnum, whatever the operands may be."
  (setf (first (operation-types *operation*)) +fixnum-type+)
  (funcall emitter result (list one other)))

(define-primitive %wrapping+ (one (other nil :any)) (:type 'wrapping-type :refines +number-type+)
  (emit-wrapping #'emit-primitive-%+ result one other))

(define-primitive %wrapping- (one (other nil :any)) (:type 'wrapping-type :refines +number-type+)
  (emit-wrapping #'emit-primitive-%- result one other))

(define-primitive %wrapping* (one (other nil :any)) (:type 'wrapping-type :refines +number-type+)
  (emit-wrapping #'emit-primitive-%* result one other))

(define-primitive %wrapping-shift (one (count nil :immediate))
    (:type 'wrapping-type :refines +integer-type+)
  (with-labels (slow)
    (let ((tested (emit-fixnum-test one count slow)))
      (emit-move result one)
      (emit `(shl ,result ,(ash count -3)))
      (when tested
        (emit-slow-path slow 'generic-shift-trap result one count)))))

(defun constant-fixnum (node)
  (and (eq (node-kind node) :constant) (%fixnump (node-value node)) (node-value node)))

(defun allow-wrapping (node bits integers)
  "Note that only the low BITS of NODE matter. INTEGERS tells that any other number is an error."
  (let* ((children (node-children node))
         (name (primitive-node-name node))
         (constant (and name (rest children) (constant-fixnum (second children)))))
    (flet ((wrap (twin)
             (setf (node-value node) (find-primitive twin)))
           (descend (bits integers)
             (dolist (child children)
               (allow-wrapping child bits integers))))
      (case (and (< bits +fixnum-bits+) name)
        ((%+ %- %*) (wrap (ecase name (%+ '%wrapping+) (%- '%wrapping-) (%* '%wrapping*)))
                    ;; Added to a float, a wrapped sum would round differently.
                    (when (or integers constant)
                      (descend bits integers)))
        ((%logand %logior %logxor) (descend bits t))
        (ash (when (and constant (< constant +fixnum-bits+))
               (when (> constant 0)
                 (wrap '%wrapping-shift))
               (allow-wrapping (first children) (max bits (- bits constant)) t)))))))

(defun wrap-masked-arithmetic (program)
  "The pass that finds LOGAND with a constant, and MOD by a constant power of two."
  (walk-program (lambda (node)
                  (let* ((name (primitive-node-name node))
                         (constant (and (memq name '(%logand mod))
                                        (constant-fixnum (second (node-children node))))))
                    (when (and constant
                               (> constant 0)
                               (or (eq name '%logand) (= (logand constant (1- constant)) 0)))
                      (allow-wrapping (first (node-children node)) (integer-length constant)
                                      (eq name '%logand)))))
                program))

(add-pass 'wrap-masked-arithmetic 'analyze-variables)
