;;;; SATA disks on an AHCI controller. The section numbers are those of AHCI 1.3.1; the commands are
;;;; in the ATA Command Set.

(define-registers ahci-register         ; 3.1
  (:control 4) (:ports #x0c) (:more-capabilities #x24) (:handoff #x28))

(define-registers sata-register         ; 3.3
  (:command-list 0 64) (:received 8 64) (:events #x10) (:interrupts #x14) (:command #x18)
  (:task-file #x20) (:signature #x24) (:link-status #x28) (:link-control #x2c) (:link-errors #x30)
  (:issued #x38))

;; The command list, the frames from the disk and the one command table share a page.
(defconstant +sata-received+ 1024)
(defconstant +sata-table+ 2048)

(defstruct (sata (:include channel (starter 'start-sata-port))
                 (:constructor make-sata (function port)) (:copier nil))
  function
  port                                  ; The address of its registers.
  (page (fixed-memory +page+)))

(defun ahci-p (function)
  (and (= (pci-class function) #x010601) (pci-memory function 5)))

;;; Starting a port (10.1.2, 10.3 and 10.4.2)

(defun sata-linked-p (port)
  (= (logand (sata-register port :link-status) 15) 3))

(defun sata-busy-p (port)
  (logtest (sata-register port :task-file) #x88)) ; BSY or DRQ

(defun switch-sata-engine (disk switch running on-p)
  "Set or clear the bit SWITCH of the port's command register. RUNNING is the bit that follows it."
  (let ((port (sata-port disk)))
    (setf (ldb (byte 1 switch) (sata-register port :command)) (if on-p 1 0))
    (unless on-p
      (await-device (sata-name disk) "stop"
                    (not (logbitp running (sata-register port :command)))))))

(defun reset-sata-link (disk)
  (let ((port (sata-port disk)))
    (setf (ldb (byte 4 0) (sata-register port :link-control)) 1)
    (delay-milliseconds 2)
    (setf (ldb (byte 4 0) (sata-register port :link-control)) 0)
    (await-device (sata-name disk) "come back from a reset" (sata-linked-p port))
    (setf (sata-register port :link-errors) #xffffffff)))

(defun start-sata-port (disk)
  (let ((port (sata-port disk)))
    (enable-pci-function (sata-function disk))
    (switch-sata-engine disk 0 15 nil)  ; Commands: ST and CR.
    (switch-sata-engine disk 4 14 nil)  ; Received frames: FRE and FR.
    (setf (sata-register port :command-list) (sata-page disk)
          (sata-register port :received) (+ (sata-page disk) +sata-received+)
          (sata-register port :interrupts) 0)
    (switch-sata-engine disk 4 14 t)
    ;; The disk may be anywhere in a command. After a reset it also tells again what it is.
    (reset-sata-link disk)
    (await-device (sata-name disk) "become ready" (not (sata-busy-p port)))
    (switch-sata-engine disk 0 15 t)))

;;; Commands (4.2 and 5.5)

(defun run-ata-command (disk code write-p sector count length)
  (let* ((port (sata-port disk))
         (table (+ (sata-page disk) +sata-table+)))
    ;; The header: a frame of five words, the direction, how many regions of data, and the table.
    (poke-fields (sata-page disk) 2 (+ 5 (if write-p #x40 0)) 2 (if (> length 0) 1 0) 4 0 8 table)
    ;; The frame: registers from host to device, with a command that takes a 48-bit address.
    (poke-fields table 1 #x27 1 #x80 2 code 3 sector 1 #x40 4 (ash sector -24) 2 count 6 0)
    (poke-fields (+ table 128) 8 (sata-buffer disk) 4 0 4 (max 0 (1- length)))
    (setf (sata-register port :events) #xffffffff
          (sata-register port :issued) 1)
    (flet ((failed-p ()
             (logtest (sata-register port :events) #x78000000))) ; Of the disk, the bus or the link.
      (await-device (sata-name disk) "answer" (or (evenp (sata-register port :issued)) (failed-p)))
      (when (or (failed-p) (oddp (sata-register port :task-file)))
        (disk-failure "~a failed the command #x~x, with status #x~x"
                      (sata-name disk) code (sata-register port :task-file))))
    ;; The controller counts in the header what it has moved.
    (unless (= (peek (+ (sata-page disk) 4) 32) length)
      (disk-failure "~a moved only a part of ~d octets" (sata-name disk) length))))

(defun sata-command (disk size operation sector count)
  ;; READ DMA EXT, WRITE DMA EXT and FLUSH CACHE EXT.
  (run-ata-command disk (ecase operation (:read #x25) (:write #x35) (:flush #xea))
                   (eq operation :write) sector count (* count size)))

(defun identify-sata-disk (disk)
  (run-ata-command disk #xec nil 0 0 512)
  (flet ((words (index count)
           (peek (+ (sata-buffer disk) (* 2 index)) (* 16 count))))
    (unless (logbitp 10 (words 83 1))
      (disk-failure "~a has no 48-bit addresses" (sata-name disk)))
    (let ((size (if (= (logand (words 106 1) #xd000) #x5000) (* 2 (words 117 2)) 512)))
      (channel-device disk (setf (sata-name disk) (new-disk-name)) size (words 100 4) nil
                      (lambda (operation sector count)
                        (sata-command disk size operation sector count))))))

;;; The controller

(defun open-sata-port (function port number)
  "The disk on PORT, or NIL if it has something else, such as an optical drive, or is broken."
  (let ((disk (make-sata function port)))
    (setf (sata-name disk) (format nil "SATA port ~d" number))
    (call-or-warn (lambda ()
                    (with-channel (disk)
                      (and (= (sata-register port :signature) #x101) (identify-sata-disk disk)))))))

(defun open-ahci (function)
  (let ((base (map-device (pci-memory function 5) #x1100)))
    (enable-pci-function function)
    (when (logbitp 0 (ahci-register base :more-capabilities)) ; The firmware must let go (10.6).
      (setf (ldb (byte 1 1) (ahci-register base :handoff)) 1)
      (await-device "the firmware" "give up the AHCI controller"
                    (evenp (ahci-register base :handoff))))
    (setf (ahci-register base :control) #x80000000) ; AHCI mode, with no interrupts.
    (loop for number below 32
          for port from (+ base #x100) by #x80
          for device = (and (logbitp number (ahci-register base :ports))
                            (sata-linked-p port)
                            (open-sata-port function port number))
          when device
            collect (cons number device))))

(add-disk-driver :ahci 'ahci-p 'open-ahci)
