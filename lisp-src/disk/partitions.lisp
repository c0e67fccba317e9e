;;;; Partition tables: reading GPT and MBR, and writing GPT. See the UEFI specification.

(defstruct (partition (:constructor make-partition (type id first count)) (:copier nil))
  "In a GPT, TYPE and ID are GUIDs. In an MBR, TYPE is an octet and ID the signature of the disk."
  type
  id
  first
  count)

(defparameter *system-partition-type*
  (guid #xc12a7328 #xf81f #x11d2 #xba #x4b #x00 #xa0 #xc9 #x3e #xc9 #x3b))

(defconstant +gpt-header-size+ 92)
(defconstant +gpt-entry-size+ 128)
(defconstant +gpt-entry-count+ 128)

(defun crc-32 (octets end)
  (let ((crc #xffffffff))
    (dotimes (index end (logxor crc #xffffffff))
      (setq crc (logxor crc (%octet octets index)))
      (dotimes (bit 8)
        (setq crc (logxor (ash crc -1) (logand (- (logand crc 1)) #xedb88320)))))))

;;; Reading

(defun gpt-header-p (header)
  "Whether HEADER is a whole one. Its checksum is left as zero."
  (let ((size (octets-integer header 12 4))
        (checksum (octets-integer header 16 4)))
    (store-integer header 16 4 0)
    (and (octets-match-p header 0 (string-to-utf-8 "EFI PART"))
         (<= +gpt-header-size+ size (length header))
         (= checksum (crc-32 header size))
         (<= +gpt-entry-size+ (octets-integer header 84 4) 4096)
         (<= (octets-integer header 80 4) 4096))))

(defun gpt-entry-partition (entries offset)
  (let ((first (octets-integer entries (+ offset 32) 7)))
    (make-partition (subseq entries offset (+ offset 16))
                    (subseq entries (+ offset 16) (+ offset 32))
                    first
                    (- (octets-integer entries (+ offset 40) 7) first -1))))

(defun read-gpt (device sector)
  "The partitions in the table whose header is in SECTOR, or :DAMAGED."
  (let ((header (read-sectors device sector 1)))
    (unless (gpt-header-p header)
      (return-from read-gpt :damaged))
    (let* ((count (octets-integer header 80 4))
           (size (octets-integer header 84 4))
           (entries (read-sectors device (octets-integer header 72 7)
                                  (ceiling (* count size) (device-sector-size device)))))
      (if (= (crc-32 entries (* count size)) (octets-integer header 88 4))
          (with-list-builder (collect)
            (dotimes (index count)
              (unless (octets-match-p entries (* index size) (%make-octets 16))
                (collect (gpt-entry-partition entries (* index size))))))
          :damaged))))

(defun mbr-partitions (mbr)
  (with-list-builder (collect)
    (dolist (offset '(446 462 478 494))
      (unless (= (%octet mbr (+ offset 4)) 0)
        (collect (make-partition (%octet mbr (+ offset 4)) (subseq mbr 440 444)
                                 (octets-integer mbr (+ offset 8) 4)
                                 (octets-integer mbr (+ offset 12) 4)))))))

(defun read-partitions (device)
  "The partitions of DEVICE: none if it is blank, or is one volume from its first sector on."
  (let* ((mbr (read-sectors device 0 1))
         (partitions (and (= (octets-integer mbr 510 2) #xaa55) (mbr-partitions mbr))))
    (cond ((find #xee partitions :key #'partition-type)
           (dolist (sector (list 1 (1- (device-sector-count device)))
                    (disk-failure "both partition tables of ~a are damaged" (device-name device)))
             (let ((table (read-gpt device sector)))
               (when (listp table)
                 (return table)))))
          ((fat-boot-sector-p mbr) nil)
          (t partitions))))

(defun partition-device (device partition)
  (device-part device
               (format nil "the partition at sector ~d of ~a"
                       (partition-first partition) (device-name device))
               (partition-first partition) (partition-count partition)))

;;; Writing

(defun gpt-entries (partitions)
  (let ((entries (%make-octets (* +gpt-entry-count+ +gpt-entry-size+)))
        (offset 0))
    (dolist (partition partitions entries)
      (store-fields entries offset
                    16 (partition-type partition) 16 (partition-id partition)
                    8 (partition-first partition)
                    8 (+ (partition-first partition) (partition-count partition) -1))
      (incf offset +gpt-entry-size+))))

(defun protective-mbr (device)
  "A first sector which tells older tools that the whole disk is taken."
  (let ((mbr (%make-octets (device-sector-size device))))
    (store-fields mbr 446 1 0 3 #x200 1 #xee 3 #xffffff
                  4 1 4 (min (1- (device-sector-count device)) #xffffffff))
    (store-fields mbr 510 2 #xaa55)))

(defun write-gpt (device id partitions)
  "Give DEVICE the GUID ID and a table of PARTITIONS, with a copy at its end."
  (let* ((entries (gpt-entries partitions))
         (sectors (truncate (length entries) (device-sector-size device)))
         (last (1- (device-sector-count device))))
    (flet ((write-table (here other entries-sector)
             (let ((header (%make-octets (device-sector-size device))))
               (store-fields header 0 8 "EFI PART" 4 #x10000 4 +gpt-header-size+ 8 0 8 here 8 other
                             8 (+ 2 sectors) 8 (- last sectors 1) ; What partitions may use.
                             16 id 8 entries-sector 4 +gpt-entry-count+ 4 +gpt-entry-size+
                             4 (crc-32 entries (length entries)))
               (store-integer header 16 4 (crc-32 header +gpt-header-size+))
               (write-sectors device entries-sector sectors entries)
               (write-sectors device here 1 header)
               (flush-device device))))
      (write-table last 1 (- last sectors))
      (write-sectors device 0 1 (protective-mbr device))
      (write-table 1 last 2))))
