;;;; Interrupt handlers in Lisp. The stub only counts; a handler runs at the next safe place, where
;;;; every frame has a map, as if the program had called it there. So it may allocate and collect.

(export-from-ringlet 'define-interrupt-handler 'remove-interrupt-handler)

(defstruct (interrupt-handler (:conc-name handled-)
                              (:constructor make-interrupt-handler (name vector irq count))
                              (:copier nil))
  name
  vector
  irq
  count)                                ; Of the interrupts that it has been told of.

(define-transient *interrupt-handlers* "The handlers, in the order in which they run.")

(defvar *handler-state* nil
  "NIL, or :HELD while handlers must wait, or :RUNNING within one.")

(defmacro with-handlers-held (&body body)
  `(let ((*handler-state* (or *handler-state* :held)))
     ,@body))

;;; Defining

(defun taken-over-p ()
  (eq *platform-name* :bare))

(defun require-take-over (what)
  (unless (taken-over-p)
    (error "~a works only after (take-over)" what)))

(defun remove-interrupt-handler (name)
  "Stop calling the interrupt handler NAME. Return whether there was one."
  (let* ((handler (find name *interrupt-handlers* :key #'handled-name))
         (irq (and handler (handled-irq handler))))
    (setq *interrupt-handlers* (remove handler *interrupt-handlers*))
    ;; The console's lines stay on.
    (when (and irq (not (member irq '(1 3 4)))
               (not (find irq *interrupt-handlers* :key #'handled-irq)))
      (route-irq irq nil))
    (and handler t)))

(defun add-interrupt-handler (name source)
  (require-take-over "an interrupt handler")
  (unless (typep source '(or (eql :timer) (integer 32 254)
                          (cons (eql :irq) (cons (integer 0) null))))
    (error "~s is not :TIMER, (:IRQ NUMBER) or a vector from 32 to 254" source))
  (remove-interrupt-handler name)
  (let* ((irq (and (consp source) (second source)))
         (vector (cond (irq (route-irq irq)) ((eq source :timer) +timer-vector+) (t source))))
    (setq *interrupt-handlers*
          (append *interrupt-handlers*
                  (list (make-interrupt-handler name vector irq (interrupt-count vector))))))
  name)

(defmacro define-interrupt-handler (name source (&optional (count (make-symbol "COUNT")))
                                    &body body)
  "Define the function NAME, and have it called after an interrupt from SOURCE: :TIMER, which ticks
100 times a second, (:IRQ NUMBER), or a vector. COUNT is how many have come since the last call. It
runs between two steps of the program, and may allocate, but should leave alone what the program may
be in the middle of changing, such as a stream or a hash table. An error removes it."
  `(progn (defun ,name (,count)
            (declare (ignorable ,count))
            ,@body)
          (add-interrupt-handler ',name ',source)))

;;; Running

(defun fit-for-handlers-p ()
  "Whether the stack has room. The program's deep recursion should not become a handler's error."
  (> (%return-location) (+ (context :stack-soft-limit) (kilobytes 32))))

(extend-function capture-image () previous
  (with-handlers-held (funcall previous)))

(defun missed-interrupts (handler)
  (- (interrupt-count (handled-vector handler)) (handled-count handler)))

(defun run-interrupt-handler (handler)
  (let ((count (missed-interrupts handler))
        (name (handled-name handler))
        (*handler-clusters* '()))       ; The program's conditions are no business of the handler's.
    (when (> count 0)
      (incf (handled-count handler) count)
      (handler-case (funcall name count)
        (serious-condition (condition)
          (remove-interrupt-handler name)
          (format *console-errors* "~&; the interrupt handler ~s is removed: ~a~%" name condition)
          (finish-output *console-errors*))))))

(defun run-interrupt-handlers ()
  "Return true if some are due, but this is no place for them."
  (when (and *interrupt-handlers* (null *handler-state*) (memq *interrupts* '(:enabled :ignored)))
    (let ((*handler-state* :running))
      (cond ((dolist (handler *interrupt-handlers* t)
               (when (> (missed-interrupts handler) 0)
                 (return nil)))
             nil)
            ((fit-for-handlers-p) (mapc #'run-interrupt-handler *interrupt-handlers*)
                                  nil)
            (t t)))))

(define-transient *unfit-places* "How many places have been passed over.")

(defun try-next-place ()
  "A fit one is usually near. If it is not, the program runs undisturbed until the next tick."
  (declare (%unchecked))
  (when (/= (logand (setq *unfit-places* (1+ (or *unfit-places* 0))) 63) 0)
    (setf (context :stack-limit) -1)))  ; As REQUEST-INTERRUPT does.

(defun take-break (age)
  "Whether a Ctrl-C has waited for more than AGE interrupts. If so, it counts as heeded."
  (when (> (driver-word :break) age)
    (setf (driver-word :break) 0)
    t))

(extend-function handle-interrupt () previous
  (cond ((not (taken-over-p)) (funcall previous))
        ;; A Ctrl-C is for the program, unless the handler will not end.
        ((eq *handler-state* :running) (when (take-break (ash +stuck-interrupts+ -1))
                                         (error 'keyboard-interrupt)))
        (t (let ((unfit-p (run-interrupt-handlers)))
             (cond ((take-break 0) (funcall previous))
                   (unfit-p (try-next-place)))))))
