;;;; The heap as a whole: how memory is divided, when to collect, and the limit. Sizes are in words.

(defconstant +nursery-slack+ (+ +largest-young-object+ (* 4 +most-arguments+))
  "What code may allocate before it looks at the limit.")

;;; Dividing memory

(define-inline cell-capacity (size)
  (min (ash size -7) #x200000))

(define-inline code-capacity (size)
  (logand (min (truncate size 10) (kilobytes 262144)) -512))

(define-inline nursery-size (size)
  (logand (min (ash size -5) (kilobytes 8192)) -512))

(defun tables-end (size)
  "Lay out what follows the context for a system that has SIZE in all, and return where that ends."
  (declare (%unchecked))
  (let* ((cells (cell-capacity size))
         (code-table (+ (ash (code-start) -3) (code-capacity size)))
         (marks (+ code-table cells))
         (remembered (+ marks (ash cells -3) 1)))
    (setf (context :cell-capacity) cells
          (context :code-capacity) (* 8 (code-capacity size))
          (context :own-code-table) code-table
          (context :cell-marks) marks
          (context :remembered-start) remembered
          (context :remembered-end) (+ remembered (ash (nursery-size size) -1)))))

(defun divide-heap (start end size)
  "Divide the memory from START, where the image's heap is, to END."
  (declare (%unchecked))
  (let* ((headroom (logand (ash size -8) (- (kilobytes 2048)))) ; A layer may stretch the nursery.
         (young (- end (nursery-size size) +nursery-slack+ headroom))
         (stack-size (logand (min (ash size -5) (kilobytes 1048576)) -512))
         (old-size (logand (ash (- young stack-size start) -1) -512)))
    (setf (context :memory-end) end
          (context :young) young
          (context :nursery-size) (nursery-size size)
          (context :stack-base) (1- young)
          (context :stack-size) (1- stack-size)
          (context :stack-floor) (- young 1 (min (- stack-size 1 (* 3 +stack-reserve+))
                                                 (kilobytes 32768)))
          (context :old-size) old-size
          (context :old-start) start
          (context :old-spare) (+ start old-size)
          (context :old-free) (+ start (ash (image-field :heap-size) -3))
          (context :most-heap) (min (largest-heap) (kilobytes 4194304)))))

(defun adopt-image ()
  "Make the image that was loaded the running system's."
  (declare (%unchecked))
  (let ((codes (car (root-cell))))
    (setf (%word (cell-address 0) 0) nil
          (context :code-table) (1+ (%address-of codes))
          (context :code-count) (%length codes)
          (context :code-cursor) (%length codes)
          (context :code-credit) (* 4 (image-field :code-size))
          (context :cell-count) (image-field :cell-count)))
  (plan-major-collection)
  (empty-nursery))

;;; When to collect

(define-inline old-used ()
  (- (context :old-free) (context :old-start)))

(defun old-room ()
  "How full the old space may be, and still take in all of the nursery."
  (declare (%unchecked))
  (- (context :old-size) (- (context :memory-end) (context :young))))

(defun largest-heap ()
  ;; The rest is for getting out of the error.
  (declare (%unchecked))
  (- (old-room) (ash (old-room) -3)))

(defun plan-major-collection ()
  (declare (%unchecked))
  (let ((live (old-used))
        (most (context :most-heap)))
    (setf (context :major-limit)
          (min (min (+ live (max live (kilobytes 24576)))
                    (max most (+ live (ash most -4))))
               (old-room)))))

(defun collect-all (request)
  (declare (%unchecked))
  (let ((used (old-used)))
    (copy-live-objects t)
    (when (> (old-used) (old-room))
      (die "the heap is full, and what fills it is still in use"))
    (plan-major-collection)
    ;; The start of the spare space is needed again soon, and fresh pages are slow.
    (when (> used (kilobytes 32768))
      (platform-release (* 8 (+ (context :old-spare) (kilobytes 32768)))
                        (* 8 (- used (kilobytes 32768))))))
  (when (> (+ (old-used) request) (context :most-heap))
    (refuse-heap-growth)))

(defun refuse-heap-growth ()
  (declare (%unchecked))
  (raise 'storage-condition nil "the heap would grow past its limit of ~dM"
         (truncate (context :most-heap) (kilobytes 1024))))

(defun collect-garbage (major-p request)
  "Empty the nursery, and leave room in the old space for REQUEST."
  (declare (%unchecked))
  (when (or major-p
            (eq (context :remembered-next) (context :remembered-end))
            (progn (copy-live-objects nil)
                   (> (+ (old-used) request) (context :major-limit))))
    (collect-all request)))

(define-trap make-room ()
  (declare (%unchecked))
  ;; Only STRESS-COLLECTOR makes the nursery this small.
  (collect-garbage (and (< (context :nursery-size) (kilobytes 256))
                        (= (logand (context :minor-count) 1023) 0))
                   0))

(defun allocate-old (size)
  (declare (%unchecked))
  (collect-garbage nil size)
  (prog1 (context :old-free)
    (incf (context :old-free) size)))

(defun set-heap-limit (bytes)
  (unless (<= (old-used) (ash bytes -3) (largest-heap))
    (error "the heap can have from ~dM to ~dM"
           (ceiling (old-used) (kilobytes 1024)) (truncate (largest-heap) (kilobytes 1024))))
  (setf (context :most-heap) (ash bytes -3))
  (plan-major-collection))
