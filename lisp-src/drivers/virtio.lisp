;;;; A virtio block device on PCI. The section numbers are those of the specification, version 1.1.

(define-registers virtio-register       ; 4.1.4.3
  (:device-feature-select 0) (:device-features 4) (:driver-feature-select 8) (:driver-features 12)
  (:status 20 8) (:queue-select 22 16) (:queue-size 24 16) (:queue-enable 28 16)
  (:queue-notify-offset 30 16) (:descriptors 32 64) (:available 40 64) (:used 48 64))

(define-registers virtio-disk-register  ; 5.2.4
  (:capacity 0 64) (:most-octets 8) (:block-size 20))

(defparameter *virtio-features*
  '(:most-octets 1 :read-only 5 :block-size 6 :flush 9 :version-1 32 :platform-addresses 33)
  "The bits of the features that this driver understands.")

;; The one queue, and the request in it, share a page.
(defconstant +virtio-queue-size+ 4)
(defconstant +virtio-available+ 256)
(defconstant +virtio-used+ 512)
(defconstant +virtio-header+ 1024)
(defconstant +virtio-outcome+ 1040)

(defstruct (virtio (:include channel (starter 'start-virtio))
                   (:constructor make-virtio (name function)) (:copier nil))
  function
  (page (fixed-memory +page+))
  features
  doorbell)

;;; Finding the registers (4.1.4)

(defun virtio-capability (function type)
  "The first capability of TYPE in memory: 1 for common registers, 2 to notify, 4 for the disk."
  (find-if (lambda (offset)
             (and (= (pci-octet function (+ offset 3)) type)
                  (pci-memory function (pci-octet function (+ offset 4)))))
           (pci-capabilities function 9)))

(defun virtio-registers (function type)
  (let ((offset (virtio-capability function type)))
    (map-device (+ (pci-memory function (pci-octet function (+ offset 4)))
                   (pci-register function (+ offset 8)))
                (pci-register function (+ offset 12)))))

(defun virtio-disk-p (function)
  (and (= (pci-vendor function) #x1af4)
       (member (pci-product function) '(#x1001 #x1042))
       (every (lambda (type) (virtio-capability function type)) '(1 2 4))))

;;; Starting (3.1.1)

(defun virtio-feature-p (disk name)
  (logbitp (getf *virtio-features* name) (virtio-features disk)))

(defun agree-on-virtio-features (disk common)
  (let ((known (loop for (nil bit) on *virtio-features* by #'cddr sum (ash 1 bit))))
    (setf (virtio-features disk)
          (loop for half below 2
                do (setf (virtio-register common :device-feature-select) half
                         (virtio-register common :driver-feature-select) half)
                sum (ash (setf (virtio-register common :driver-features)
                               (logand (virtio-register common :device-features)
                                       (ash known (* -32 half))))
                         (* 32 half)))))
  (setf (virtio-register common :status) 11) ; FEATURES_OK too.
  (unless (and (logbitp 3 (virtio-register common :status)) (virtio-feature-p disk :version-1))
    (disk-failure "~a does not accept our features" (virtio-name disk))))

(defun start-virtio-queue (disk common)
  (let* ((page (virtio-page disk))
         (function (virtio-function disk))
         (stride (pci-register function (+ (virtio-capability function 2) 16))))
    (clear-memory page +page+)
    (poke-fields (+ page +virtio-available+) 2 1) ; No interrupts.
    (setf (virtio-register common :queue-select) 0)
    (when (< (virtio-register common :queue-size) +virtio-queue-size+)
      (disk-failure "~a has too short a queue" (virtio-name disk)))
    (setf (virtio-register common :queue-size) +virtio-queue-size+
          (virtio-register common :descriptors) page
          (virtio-register common :available) (+ page +virtio-available+)
          (virtio-register common :used) (+ page +virtio-used+)
          (virtio-register common :queue-enable) 1
          (virtio-doorbell disk) (+ (virtio-registers function 2)
                                    (* stride (virtio-register common :queue-notify-offset))))))

(defun start-virtio (disk)
  (let ((common (virtio-registers (virtio-function disk) 1)))
    (enable-pci-function (virtio-function disk))
    (setf (virtio-register common :status) 0)
    (await-device (virtio-name disk) "reset" (= (virtio-register common :status) 0))
    (setf (virtio-register common :status) 1  ; ACKNOWLEDGE
          (virtio-register common :status) 3) ; DRIVER too.
    (agree-on-virtio-features disk common)
    (start-virtio-queue disk common)
    (setf (virtio-register common :status) 15))) ; DRIVER_OK too.

;;; Requests (2.6.13 and 5.2.6)

(defun run-virtio-chain (disk parts)
  "Hand over PARTS, each an address, a length and whether the device writes it, and wait."
  (let* ((page (virtio-page disk))
         (available (+ page +virtio-available+))
         (next (logand (1+ (peek (+ available 2) 16)) #xffff)))
    (loop for ((address length written-p) . more) on parts
          for index from 0
          do (poke-fields (+ page (* 16 index))
                          8 address 4 length 2 (+ (if more 1 0) (if written-p 2 0)) 2 (1+ index)))
    ;; Every chain starts at descriptor 0, which each slot of the ring already says. An x86 keeps
    ;; stores in order, so no barrier is needed.
    (setf (peek (+ available 2) 16) next
          (peek (virtio-doorbell disk) 16) 0)
    (await-device (virtio-name disk) "answer" (= (peek (+ page +virtio-used+ 2) 16) next))))

(defun virtio-command (disk operation offset length)
  "A device that does not offer to flush has no cache."
  (when (or (not (eq operation :flush)) (virtio-feature-p disk :flush))
    (let ((header (+ (virtio-page disk) +virtio-header+))
          (outcome (+ (virtio-page disk) +virtio-outcome+)))
      (poke-fields header 8 (ecase operation (:read 0) (:write 1) (:flush 4))
                   8 (truncate offset 512) 1 #xff)
      (run-virtio-chain disk `((,header 16 nil)
                               ,@(and (> length 0)
                                      `((,(virtio-buffer disk) ,length ,(eq operation :read))))
                               (,outcome 1 t)))
      (unless (= (peek outcome) 0)
        (disk-failure "~a failed to ~(~a~), with status ~d"
                      (virtio-name disk) operation (peek outcome))))))

(defun open-virtio (function)
  (let ((disk (make-virtio (new-disk-name) function))
        (registers (virtio-registers function 4)))
    (flet ((setting (name default)
             (if (virtio-feature-p disk name) (virtio-disk-register registers name) default)))
      (with-channel (disk)
        (let ((size (setting :block-size 512))
              (octets (* 512 (virtio-disk-register registers :capacity))))
          (setf (virtio-most-octets disk)
                (max size (min (setting :most-octets +dma-buffer-size+) +dma-buffer-size+)))
          (acons 0 (channel-device disk (virtio-name disk) size (truncate octets size)
                                   (virtio-feature-p disk :read-only)
                                   (lambda (operation sector count)
                                     (virtio-command disk operation
                                                     (* sector size) (* count size))))
                 nil))))))

(add-disk-driver :virtio 'virtio-disk-p 'open-virtio)
