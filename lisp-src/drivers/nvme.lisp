;;;; An NVMe controller and its namespaces. The section numbers are those of NVM Express 1.4.

(define-registers nvme-register         ; 3.1
  (:capabilities 0 64) (:version 8) (:mask-interrupts #x0c) (:configuration #x14) (:status #x1c)
  (:admin-sizes #x24) (:admin-submissions #x28 64) (:admin-completions #x30 64))

(defconstant +nvme-queue-size+ 2
  "The least that every controller allows. It has room for one command.")

(defstruct (nvme-queue (:constructor make-nvme-queue (number)) (:copier nil))
  "A queue of submissions with its queue of completions."
  number
  (submissions (fixed-memory +page+))
  (completions (fixed-memory +page+))
  (count 0))                            ; Of commands since it was made.

(defstruct (nvme (:include channel (starter 'start-nvme))
                 (:constructor make-nvme (name function base)) (:copier nil))
  function
  base
  (admin (make-nvme-queue 0))
  (io (make-nvme-queue 1))
  (page-list (fixed-memory +page+)))    ; The addresses of the buffer's pages, from the second on.

(defun nvme-controller-p (function)
  (and (= (pci-class function) #x010802) (pci-memory function 0)))

;;; Commands (4.1 to 4.6)

(defun nvme-doorbell (controller index)
  (let ((base (nvme-base controller)))
    (+ base #x1000 (* index (ash 4 (ldb (byte 4 32) (nvme-register base :capabilities)))))))

(defun run-nvme-command (controller queue opcode
                         &key (namespace 0) (data 0) (more-data 0)
                           (word-10 0) (word-11 0) (word-12 0))
  (multiple-value-bind (round slot) (truncate (nvme-queue-count queue) +nvme-queue-size+)
    (let ((status (+ (nvme-queue-completions queue) (* 16 slot) 14))
          (next (mod (incf (nvme-queue-count queue)) +nvme-queue-size+))
          (doorbell (* 2 (nvme-queue-number queue))))
      (poke-fields (+ (nvme-queue-submissions queue) (* 64 slot))
                   2 opcode 2 slot 4 namespace 16 0 8 data 8 more-data
                   4 word-10 4 word-11 4 word-12 12 0)
      (setf (peek (nvme-doorbell controller doorbell) 32) next)
      ;; The controller flips the lowest bit of the status on each round of the queue.
      (await-device (nvme-name controller) "answer" (eq (oddp (peek status 16)) (evenp round)))
      (let ((code (ldb (byte 11 1) (peek status 16))))
        (setf (peek (nvme-doorbell controller (1+ doorbell)) 32) next)
        (unless (= code 0)
          (disk-failure "~a failed the command #x~x, with status #x~x"
                        (nvme-name controller) opcode code))))))

(defun nvme-command (controller namespace size operation sector count)
  (let ((buffer (nvme-buffer controller))
        (queue (nvme-io controller)))
    (if (eq operation :flush)
        (run-nvme-command controller queue 0 :namespace namespace)
        (run-nvme-command controller queue (if (eq operation :write) 1 2)
                          :namespace namespace :data buffer
                          :more-data (case (ceiling (* count size) +page+)
                                       (1 0)
                                       (2 (+ buffer +page+))
                                       (t (nvme-page-list controller)))
                          :word-10 sector :word-11 (ash sector -32) :word-12 (1- count)))))

;;; Starting and stopping (7.6)

(defun configure-nvme (controller configuration)
  (let ((base (nvme-base controller)))
    (setf (nvme-register base :configuration) configuration)
    (await-device (nvme-name controller) (if (oddp configuration) "become ready" "reset")
                  (eq (oddp (nvme-register base :status)) (oddp configuration)))))

(defun make-nvme-io-queue (controller)
  (let ((admin (nvme-admin controller))
        (queue (nvme-io controller))
        (size-and-number (+ (ash (1- +nvme-queue-size+) 16) 1)))
    (run-nvme-command controller admin 9 :word-10 7) ; Set Features: one queue of each kind.
    ;; Each is in one piece. Completions raise no interrupt, and submissions complete in queue 1.
    (run-nvme-command controller admin 5 :data (nvme-queue-completions queue)
                                         :word-10 size-and-number :word-11 1)
    (run-nvme-command controller admin 1 :data (nvme-queue-submissions queue)
                                         :word-10 size-and-number :word-11 #x10001)))

(defun start-nvme (controller)
  (let ((base (nvme-base controller))
        (admin (nvme-admin controller)))
    (enable-pci-function (nvme-function controller))
    (unless (= (logand (ash (nvme-register base :capabilities) -32) #xf0020) #x20)
      (disk-failure "~a lacks the NVM commands or pages of 4K" (nvme-name controller)))
    (map-device (nvme-doorbell controller 0)
                (- (nvme-doorbell controller 4) (nvme-doorbell controller 0)))
    (configure-nvme controller 0)
    (dolist (queue (list admin (nvme-io controller)))
      (clear-memory (nvme-queue-completions queue) +page+)
      (setf (nvme-queue-count queue) 0))
    (setf (nvme-register base :admin-sizes) (* #x10001 (1- +nvme-queue-size+))
          (nvme-register base :admin-submissions) (nvme-queue-submissions admin)
          (nvme-register base :admin-completions) (nvme-queue-completions admin))
    (configure-nvme controller #x460001) ; Enabled, with entries of 2^6 and 2^4 bytes.
    (setf (nvme-register base :mask-interrupts) #xffffffff)
    (make-nvme-io-queue controller)))

(defun shut-down-nvme (controller)
  (let ((base (nvme-base controller)))
    (setf (ldb (byte 2 14) (nvme-register base :configuration)) 1)
    (true-within 5000 (= (ldb (byte 2 2) (nvme-register base :status)) 2))))

;;; Namespaces (5.15)

(defun identify-nvme (controller subject &optional (namespace 0))
  "The page that describes SUBJECT: 0 for a NAMESPACE, 1 for the controller, 2 for its namespaces."
  (run-nvme-command controller (nvme-admin controller) 6
                    :namespace namespace :data (nvme-buffer controller) :word-10 subject)
  (memory-octets (nvme-buffer controller) +page+))

(defun nvme-namespaces (controller)
  (if (< (nvme-register (nvme-base controller) :version) #x10100)
      (list 1)                          ; Version 1.0 has no list.
      (loop with page = (identify-nvme controller 2)
            for offset below +page+ by 4
            for namespace = (octets-integer page offset 4)
            until (= namespace 0)
            collect namespace)))

(defun open-nvme-namespace (controller namespace)
  "Its block device, or NIL if it is empty or its sectors come with metadata."
  (let* ((page (identify-nvme controller 0 namespace))
         (format (+ 128 (* 4 (logand (aref page 26) 15))))
         (size (ash 1 (aref page (+ format 2))))
         (count (octets-integer page 0 8)))
    (and (> count 0)
         (= (octets-integer page format 2) 0)
         (channel-device controller (new-disk-name) size count (oddp (aref page 99))
                         (lambda (operation sector count)
                           (nvme-command controller namespace size operation sector count))))))

(defun open-nvme (function)
  (let ((controller (make-nvme (format nil "the NVMe controller at ~a" (pci-name function))
                               function (map-device (pci-memory function 0) +page+))))
    (loop for offset from +page+ below +dma-buffer-size+ by +page+
          for place from (nvme-page-list controller) by 8
          do (setf (peek place 64) (+ (nvme-buffer controller) offset)))
    (with-channel (controller)
      (push (lambda () (shut-down-nvme controller)) *shutdown-hooks*)
      (let ((limit (aref (identify-nvme controller 1) 77))) ; MDTS
        (when (> limit 0)
          (setf (nvme-most-octets controller) (min +dma-buffer-size+ (ash +page+ limit)))))
      (loop for namespace in (nvme-namespaces controller)
            for device = (open-nvme-namespace controller namespace)
            when device
              collect (cons namespace device)))))

(add-disk-driver :nvme 'nvme-controller-p 'open-nvme)
