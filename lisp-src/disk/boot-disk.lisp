;;;; Making a disk that firmware boots: a GPT with one FAT32 system partition.

(defconstant +boot-disk-sectors+ 262144
  "128 MiB, which leaves room for several saved images.")

(defconstant +fat32-reserved-sectors+ 32)

(defun fat32-boot-sector (device first serial cluster-sectors table-sectors)
  (let ((boot (%make-octets (device-sector-size device))))
    (store-fields boot 0
                  3 #x9058eb 8 "RINGLET "   ; A jump past these fields, and their writer.
                  2 (device-sector-size device) 1 cluster-sectors 2 +fat32-reserved-sectors+
                  1 2                       ; Copies of the table.
                  4 0 1 #xf8 2 0            ; A fixed disk, with none of FAT16's counts.
                  2 32 2 64                 ; A geometry, which nothing uses.
                  4 first 4 (device-sector-count device) 4 table-sectors 4 0
                  4 2                       ; The root's cluster.
                  2 1 2 6                   ; The sectors of the summary, and of a copy of both.
                  12 0 2 #x80 1 #x29 4 serial 11 "RINGLET    " 8 "FAT32   "
                  4 #xfeeb18cd)             ; INT 18h tells an old BIOS to try another disk.
    (store-fields boot 510 2 #xaa55)))

(defun format-fat32 (device first serial cluster-sectors)
  "Make an empty volume on DEVICE, which starts at sector FIRST of its disk."
  (let* ((size (device-sector-size device))
         (room (- (device-sector-count device) +fat32-reserved-sectors+))
         (table-sectors (* cluster-sectors
                           (ceiling (* 4 (+ 2 (truncate room cluster-sectors)))
                                    (* size cluster-sectors))))
         (clusters (truncate (- room (* 2 table-sectors)) cluster-sectors))
         (count (+ +fat32-reserved-sectors+ (* 2 table-sectors) cluster-sectors))
         (head (%make-octets (* count size))))
    (when (< clusters 65525)
      (disk-failure "~a is too small for FAT32" (device-name device)))
    (dolist (sector '(0 6))
      (store-fields head (* sector size)
                    size (fat32-boot-sector device first serial cluster-sectors table-sectors)
                    484 #x41615252 4 #x61417272 4 (1- clusters) 4 2 12 0 4 #xaa550000))
    (dotimes (copy 2)
      (store-fields head (* size (+ +fat32-reserved-sectors+ (* copy table-sectors)))
                    4 #xffffff8 4 #xfffffff 4 #xfffffff))
    (store-fields head (* size (- count cluster-sectors)) 11 "RINGLET    " 1 +label-attribute+)
    (write-sectors device 0 count head)
    (flush-device device)))

(defun derived-guid (application number)
  "A GUID that depends only on the checksum at the end of APPLICATION, and on NUMBER."
  (store-fields (%make-octets 16) 0
                4 (octets-integer application (- (length application) 8) 4)
                2 number 2 #x8000 4 #x80    ; Version 8: made by a rule of our own.
                4 (octets-integer application (- (length application) 4) 4)))

(defun install-boot-disk (device application)
  (let* ((id (derived-guid application 1))
         (partition (make-partition *system-partition-type* id
                                    2048 (- (device-sector-count device) 4096)))
         (part (partition-device device partition)))
    (write-gpt device (derived-guid application 0) (list partition))
    (format-fat32 part (partition-first partition) (crc-32 id 16) 2)
    (let ((volume (mount-volume part)))
      (setf (volume-clock volume) (lambda () 0))
      (make-fat-directory volume "/EFI")
      (make-fat-directory volume "/EFI/BOOT")
      (replace-fat-file volume "/EFI/BOOT/BOOTX64.EFI" (list (make-piece application))))))

(defun write-boot-disk (path application)
  "Make the file PATH the image of a disk that boots the octets APPLICATION."
  (let ((handle (open-handle path :output)))
    (unwind-protect (progn (platform-set-position handle (1- (* 512 +boot-disk-sectors+)))
                           (platform-write handle (%make-octets 1) 0 1))
      (platform-close handle)))
  (call-with-image-device path (lambda (device) (install-boot-disk device application))))
