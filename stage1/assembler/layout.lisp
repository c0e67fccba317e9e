;;;; Layout: sizing branches, then filling in the fields that depend on labels.

(defvar *asm-code* nil "The buffer of bytes outside gaps.")
(defvar *last-gap* nil)
(defvar *asm-fields* nil "The fields to fill in, the latest first.")
(defvar *asm-origin* nil "The address of the first byte; NIL for code that must run anywhere.")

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

(defun add-gap (size)
  (setq *last-gap* (setf (gap-next *last-gap*)
                         (make-gap (buffer-fill *asm-code*) size *asm-blame*))))

(defun emit-growing-branch (target short-opcode long-opcode)
  (let ((gap (add-gap 2)))
    (setf (gap-target gap) target)
    (setf (gap-opcode gap) short-opcode)
    (setf (gap-long-opcode gap) long-opcode)))

;;; Relaxation

(defmacro do-gaps ((gap first) &rest body)
  `(do ((,gap (gap-next ,first) (gap-next ,gap)))
       ((null ,gap))
     (setq *asm-blame* (gap-blame ,gap))
     ,@body))

(define-inline gap-end (gap)
  (+ (gap-position gap) (gap-shift gap)))

(defun lengthen-branch (gap)
  (setf (gap-opcode gap) (gap-long-opcode gap))
  (setf (gap-long-opcode gap) nil)
  (setf (gap-size gap) (+ (length (gap-opcode gap)) 4))
  gap)

(define-inline branch-distance (gap origin)
  (- (asm-expression-value (gap-target gap) origin) origin (gap-end gap)))

(defun relax-branches (first origin)
  "Every branch starts short, and grows if it does not reach. A layer with padding redefines this."
  (let ((shift 0)
        (grew nil))
    (do-gaps (gap first)
      (setf (gap-shift gap) (incf shift (gap-size gap))))
    (do-gaps (gap first)
      (when (and (gap-long-opcode gap) (not (<= -128 (branch-distance gap origin) 127)))
        (setq grew (lengthen-branch gap))))
    (when grew
      (relax-branches first origin))))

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

(defun fill-branch (octets gap)
  (let* ((end (gap-end gap))
         (offset (- end (gap-size gap))))
    (dolist (octet (gap-opcode gap))
      (%set-octet octets offset octet)
      (incf offset))
    (store-asm-field octets offset (- end offset) :relative (gap-target gap) end)))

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
      (when (gap-target gap)
        (fill-branch octets gap)))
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
