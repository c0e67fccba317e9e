;;;; The volume that the firmware booted from, as a block device.
;;;;
;;;; The firmware has a FAT driver, but that cannot replace a file in one step, and goes away with
;;;; boot services. So it only serves the volumes that our own code does not understand.

(defparameter *block-io-guid* "964e5b21-6459-11d2-8e39-00a0c969723b")
(defparameter *disk-io-guid* "ce345171-ba0b-11d2-8e4f-00a0c969723b")

(defun check-firmware-transfer (status)
  (when (< status 0)
    (disk-failure "~a" (uefi-cause status))))

(defun firmware-transfer (disk media write-p sector count octets start)
  "Disk I/O, unlike Block I/O, takes a buffer at any address."
  (let* ((size (peek (+ media 12) 32))
         (length (* count size)))
    (do ((done 0 (+ done 262144)))
        ((>= done length))
      (let* ((from (+ start done))
             (part (if write-p
                       (subseq octets from (+ start (min length (+ done 262144))))
                       (%make-octets (min (- length done) 262144)))))
        (check-firmware-transfer (call-protocol disk (if write-p 16 8) (peek media 32)
                                                (+ (* sector size) done) (length part) part))
        (unless write-p
          (replace octets part :start1 from))))))

(defun claim-firmware-disk (handle)
  "Stop the firmware's FAT driver on HANDLE, whose cache would not know of our changes."
  (check-firmware-transfer
   (call-service (boot-services) 280 handle (firmware-guid *disk-io-guid*) (%make-octets 8)
                 (%bits (context :entry-argument)) 0 #x20))) ; OpenProtocol, exclusively

(defun firmware-block-device (handle name)
  "The disk or partition that is the firmware's HANDLE, or NIL."
  (let ((blocks (firmware-protocol *block-io-guid* handle))
        (disk (firmware-protocol *disk-io-guid* handle))
        (claimed-p nil))
    (when (and blocks disk)
      (let ((media (firmware-word blocks 8)))
        (flet ((reader (sector count octets start)
                 (firmware-transfer disk media nil sector count octets start))
               (writer (sector count octets start)
                 (unless claimed-p
                   (claim-firmware-disk handle)
                   (setq claimed-p t))
                 (firmware-transfer disk media t sector count octets start))
               (flusher ()
                 (check-firmware-transfer (call-protocol blocks 40)))) ; FlushBlocks
          (make-block-device name (peek (+ media 12) 32) (1+ (firmware-word media 24))
                             #'reader (and (= (peek (+ media 7)) 0) #'writer) #'flusher))))))

(defun mount-boot-volume ()
  (let* ((handle (firmware-word (loaded-image) 24))
         (device (and (/= handle 0) (firmware-block-device handle "the boot volume")))
         (volume (and device (with-disk-failures (mount-volume device)))))
    (when (stringp volume)
      (format *error-output* "~&warning: ~a~%" volume))
    (setq *boot-volume* (and (volume-p volume) volume))))

(defun uefi-write-program (path pieces)
  "The best that the firmware's driver can do: write beside PATH, and rename."
  (let ((temporary (concatenate 'string path ".part")))
    (unwind-protect
         (let ((cause (uefi-rename (write-pieces temporary pieces) path)))
           (when cause
             (signal-file-error "write" path cause)))
      (uefi-delete temporary))))

(fill-platform :uefi :write-program 'uefi-write-program)
(serve-files-from-volumes :uefi)
