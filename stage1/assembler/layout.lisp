;;;; Layout: sizing branches and padding, then filling in the fields that depend on labels.

(defvar *asm-code* nil "The buffer of bytes outside gaps.")
(defvar *last-gap* nil)
(defvar *asm-fields* nil "The fields to fill in, the latest first.")
(defvar *asm-origin* nil "The address of the first byte; NIL for code that must run anywhere.")

(defconstant +largest-padding+ #x10000000)

;;; Recording

(defstruct (asm-field (:constructor make-asm-field (position gap size kind value trailer blame)))
  position
  gap
  size
  kind                                  ; see FIELD-VALUE
  value
  trailer                               ; the bytes from its end to the instruction's end
  blame)

(defun define-asm-label (name)
  (let ((label (find-asm-label name)))
    (when (asm-label-gap label)
      (asm-error "the label ~a is defined twice" (asm-label-name label)))
    (setf (asm-label-position label) (buffer-fill *asm-code*))
    (setf (asm-label-gap label) *last-gap*)))

(defun check-field-range (value size kind)
  (cond ((if (eq kind :immediate) (fits-field-p value (* 8 size)) (fits-signed-p value (* 8 size)))
         value)
        ((eq kind :relative)
         (asm-error "the target is ~d bytes away, out of reach of ~d bits" value (* 8 size)))
        (t (asm-error "~d is out of range for ~d bits" value (* 8 size)))))

(defun emit-asm-field (value size kind trailer)
  "Emits the expression VALUE in SIZE bytes, now if it is known and otherwise after layout."
  (cond ((and (integerp value) (not (eq kind :relative)))
         (emit-integer *asm-code* (check-field-range (wrap-to-signed-64 value) size kind) size))
        (t (push (make-asm-field (buffer-fill *asm-code*) *last-gap* size kind value trailer
                                 *asm-blame*)
                 *asm-fields*)
           (emit-integer *asm-code* 0 size))))

(defun add-gap (size new-regions)
  (let* ((previous *last-gap*)
         (gap (make-gap (buffer-fill *asm-code*) (1+ (gap-index previous))
                        (+ (gap-region previous) new-regions) size previous *asm-blame*)))
    (setf (gap-next previous) gap)
    (setq *last-gap* gap)))

(defun emit-growing-branch (target short-opcode long-opcode)
  (let ((gap (add-gap 2 0)))
    (setf (gap-target gap) target)
    (setf (gap-opcode gap) short-opcode)
    (setf (gap-long-opcode gap) long-opcode)))

(defun emit-asm-padding (sizer pattern)
  "Repeats the octets PATTERN over as many bytes as SIZER asks for, given their address."
  (let ((gap (add-gap 0 1)))
    (setf (gap-sizer gap) sizer)
    (setf (gap-pattern gap) pattern)))

;;; Relaxation. Every branch starts short and grows if it does not reach. Growing can put others
;;; out of reach, but only short ones that cross it, and those lie within 128 bytes. Following just
;;; them keeps a long chain of such growth linear.

(defmacro do-gaps ((gap first) &rest body)
  `(do ((,gap (gap-next ,first) (gap-next ,gap)))
       ((null ,gap))
     (setq *asm-blame* (gap-blame ,gap))
     ,@body))

(define-inline gap-end (gap)
  (+ (gap-position gap) (gap-shift gap)))

(defun place-gap (gap origin)
  (let ((shift (gap-shift (gap-previous gap))))
    (when (gap-sizer gap)
      (setf (gap-size gap) (funcall (gap-sizer gap) (+ origin (gap-position gap) shift)))
      (unless (<= 0 (gap-size gap) +largest-padding+)
        (asm-error "cannot fill ~d bytes" (gap-size gap))))
    (setf (gap-shift gap) (+ shift (gap-size gap)))))

(defun measure-branch (gap origin)
  (when (gap-long-opcode gap)
    (setf (gap-distance gap)
          (- (asm-expression-value (gap-target gap) origin) origin (gap-end gap)))))

(defun rigid-branch-p (gap)
  "Whether GAP branches to a label with no padding on the way, so its distance can only grow."
  (let ((target (gap-target gap)))
    (and (asm-label-p target)
         (= (gap-region gap) (gap-region (asm-label-gap target))))))

(define-inline out-of-reach-p (gap)
  (and (gap-long-opcode gap) (not (<= -128 (gap-distance gap) 127))))

(defun lengthen-branch (gap)
  (setf (gap-opcode gap) (gap-long-opcode gap))
  (setf (gap-long-opcode gap) nil)
  (setf (gap-size gap) (+ (length (gap-opcode gap)) 4))
  gap)

(defun stretch-crossing-branches (grown forward-p pending)
  "Tells the short branches that cross GROWN in one direction of its growth.
Returns PENDING with those added that grow in turn."
  (flet ((neighbour (gap)
           (if forward-p (gap-previous gap) (gap-next gap))))
    (do ((gap (neighbour grown) (neighbour gap))
         (growth (- (gap-size grown) 2)))
        ((or (null gap) (gap-sizer gap) (> (abs (- (gap-end gap) (gap-end grown))) 128))
         pending)
      (when (and (gap-long-opcode gap)
                 (rigid-branch-p gap)
                 (eq forward-p (>= (gap-index (asm-label-gap (gap-target gap))) (gap-index grown))))
        (incf (gap-distance gap) (if forward-p growth (- growth)))
        (when (out-of-reach-p gap)
          (push (lengthen-branch gap) pending))))))

(defun grow-rigid-branches (first)
  (let ((pending '()))
    (do-gaps (gap first)
      (when (and (out-of-reach-p gap) (rigid-branch-p gap))
        (push (lengthen-branch gap) pending)))
    (prog1 (consp pending)
      (while pending
        (let ((grown (pop pending)))
          (setq pending (stretch-crossing-branches grown t pending))
          (setq pending (stretch-crossing-branches grown nil pending)))))))

(defun target-placed-p (gap)
  (let ((target (gap-target gap)))
    (or (integerp target)
        (and (asm-label-p target) (< (gap-index (asm-label-gap target)) (gap-index gap))))))

(defun grow-other-branches (first origin)
  "Goes through the branches in order, since growth before one can bring its target nearer."
  (let ((grew nil))
    (do-gaps (gap first)
      (when grew
        (place-gap gap origin)
        (measure-branch gap origin))
      ;; A label ahead has not yet moved with the growth, so it may seem to lie behind.
      (when (and (out-of-reach-p gap)
                 (or (not grew) (plusp (gap-distance gap)) (target-placed-p gap)))
        (setq grew (place-gap (lengthen-branch gap) origin))))
    grew))

(defun relax-branches (first origin)
  (loop (do-gaps (gap first)
          (place-gap gap origin))
        (do-gaps (gap first)
          (measure-branch gap origin))
        ;; Padding may absorb the growth of others, so branches across it are judged last.
        (unless (or (grow-rigid-branches first) (grow-other-branches first origin))
          (return))))

;;; The final bytes

(defconstant +other-origin+ #x10001 "An origin at which anything that depends on it will differ.")

(defun field-value (expression kind end origin)
  "The number to store for EXPRESSION in an instruction that ends at the offset END.
KIND is :relative for a distance from there, :signed, or :immediate for signed or unsigned.
It is :rip beside rip, where an address becomes a distance but a plain number stays as it is."
  (let ((value (wrap-to-signed-64 (asm-expression-value expression origin))))
    (if (or (eq kind :relative)
            (and (eq kind :rip)
                 (/= value (asm-expression-value expression (+ origin +other-origin+)))))
        (- value origin end)
        value)))

(defun store-asm-field (octets offset size kind expression end)
  (let ((value (field-value expression kind end (or *asm-origin* 0))))
    (unless (or *asm-origin* (= value (field-value expression kind end +other-origin+)))
      (asm-error "this code can move, so it must reach labels through rip, ~a"
                 "and fixed addresses through a register"))
    (store-integer octets offset size (check-field-range value size kind))))

(defun fill-gap (octets gap)
  (let* ((end (gap-end gap))
         (offset (- end (gap-size gap)))
         (pattern (gap-pattern gap)))
    (cond (pattern
           (dotimes (index (gap-size gap))
             (%set-octet octets (+ offset index) (%octet pattern (rem index (%length pattern))))))
          (t (dolist (octet (gap-opcode gap))
               (%set-octet octets offset octet)
               (incf offset))
             (store-asm-field octets offset (- end offset) :relative (gap-target gap) end)))))

(defun join-code-and-gaps (first)
  (let* ((code (buffer-octets *asm-code*))
         (size (buffer-fill *asm-code*))
         (octets (%make-octets (+ size (gap-shift *last-gap*)))))
    (do ((gap first (gap-next gap)))
        ((null gap))
      (do ((end (if (gap-next gap) (gap-position (gap-next gap)) size))
           (shift (gap-shift gap))
           (index (gap-position gap) (1+ index)))
          ((= index end))
        (%set-octet octets (+ index shift) (%octet code index))))
    (do-gaps (gap first)
      (fill-gap octets gap))
    octets))

(defun expression-links (expression)
  (cond ((asm-link-p expression) (list expression))
        ((consp expression) (mapcan #'expression-links (cdr expression)))))

(defun fill-asm-fields (octets)
  "Stores every field in OCTETS. Returns (OFFSET . OBJECT) for each link, in order."
  (let ((links '()))
    (dolist (field (nreverse *asm-fields*) (nreverse links))
      (let ((offset (+ (asm-field-position field) (gap-shift (asm-field-gap field))))
            (size (asm-field-size field)))
        (setq *asm-blame* (asm-field-blame field))
        (dolist (link (expression-links (asm-field-value field)))
          (when *asm-origin*
            (asm-error "only a compiled function can have links"))
          (push (cons offset (asm-link-object link)) links))
        (store-asm-field octets offset size (asm-field-kind field) (asm-field-value field)
                         (+ offset size (asm-field-trailer field)))))))
