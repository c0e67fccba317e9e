;;;; FAT and the partition tables: volume.img, with damage to sectors that the work on it reads.
;;;; All writes go to memory. Any failure must be one that the disk code has put into words.

(in-package "FUZZ")

(import '(ringlet.core::with-disk-failures ringlet.core::read-sectors
          ringlet.core::replace-fat-file ringlet.core::make-fat-directory))

(defvar *sectors* (make-hash-table)
  "The contents of each sector that has been read or written.")

(defun sector-octets (device sector)
  (or (gethash sector *sectors*)
      (setf (gethash sector *sectors*) (read-sectors device sector 1))))

(defun device-in-memory (device)
  (ringlet.core::make-block-device
   "the image" 512 (ringlet.core::device-sector-count device)
   (lambda (sector count octets start)
     (dotimes (index count)
       (replace octets (sector-octets device (+ sector index)) :start1 (+ start (* 512 index)))))
   (lambda (sector count octets start)
     (dotimes (index count)
       (setf (gethash (+ sector index) *sectors*)
             (subseq octets (+ start (* 512 index)) (+ start (* 512 (1+ index)))))))
   (lambda () nil)))

(defun first-volume (device)
  (let ((partition (first (ringlet.core::read-partitions device))))
    (or (ringlet.core::mount-volume
         (if partition (ringlet.core::partition-device device partition) device))
        (ringlet.core::disk-failure "there is no volume"))))

(defun zeros (count)
  (make-array count :element-type '(unsigned-byte 8)))

(defun populate (volume)
  (make-fat-directory volume "/a folder")
  (make-fat-directory volume "/a folder/INNER")
  (dolist (path '("/FILE" "/a rather long name, é.lisp" "/a folder/INNER/file"))
    (replace-fat-file volume path `((,(zeros 3000) 0 3000)))))

(defun use-file (volume path mode)
  (let ((file (ringlet.core::open-fat-file volume path mode)))
    (unwind-protect (if (eq mode :read)
                        (ringlet.core::read-fat-octets file 0 (zeros 4000) 0 4000)
                        (ringlet.core::write-fat-octets file 2000 (zeros 4000) 0 4000))
      (ringlet.core::close-fat-file file))))

(defun work (device)
  "Try each kind of operation. Signal the cause of the first that fails, after the others."
  (let* ((volume (with-disk-failures (first-volume device)))
         (causes (if (stringp volume) (list volume) nil)))
    (unless causes
      (dolist (call `((ringlet.core::list-fat-directory "/")
                      (ringlet.core::list-fat-directory "/a folder/INNER")
                      (use-file "/a rather long name, é.lisp" :read)
                      (use-file "/FILE" :update)
                      (replace-fat-file "/a folder/INNER/file" ((,(zeros 700) 0 700)))
                      (make-fat-directory "/a folder/another folder")
                      (ringlet.core::rename-fat-file "/a folder/INNER" "/moved")
                      (ringlet.core::delete-fat-file "/FILE")))
        (push (with-disk-failures (apply (first call) volume (rest call)) nil) causes)))
    (when (some #'stringp causes)
      (error 'file-error :pathname (find-if #'stringp causes)))))

(defun copy-sectors (table)
  (let ((copy (make-hash-table)))
    (maphash (lambda (sector octets) (setf (gethash sector copy) octets)) table)
    copy))

(defun any-damage (targets)
  "A list of (SECTOR OFFSET OCTET). Each is at or just after an octet that is not zero."
  (loop repeat (1+ (below 4))
        collect (let* ((sector (pick targets))
                       (start (below (1+ (position 0 (gethash sector *sectors*)
                                                   :test #'/= :from-end t)))))
                  (list sector (min 511 (+ start (below 4)))
                        (one-of 0 255 (below 16) (below 256) (pick '(#x0f #x10 #x41 #x80 #xe5)))))))

(ringlet.core::call-with-image-device
 "volume.img"
 (lambda (image)
   (let ((device (device-in-memory image)))
     (populate (first-volume device))
     (let ((targets (loop for sector being the hash-keys of *sectors* using (hash-value octets)
                          when (find 0 octets :test #'/=)
                            collect sector)))
       (fuzz (lambda () (any-damage targets))
             (lambda (damage)
               (let ((*sectors* (copy-sectors *sectors*)))
                 (loop for (sector offset octet) in damage
                       do (setf (gethash sector *sectors*) (copy-seq (gethash sector *sectors*))
                                (aref (gethash sector *sectors*) offset) octet))
                 (work device)))
             (lambda (condition) (typep condition 'file-error))))))
 512)
