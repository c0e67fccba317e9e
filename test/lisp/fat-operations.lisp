;;;; Carries out file operations on a disk image, and logs what the disk is asked to do.
;;;;
;;;; Usage: lisp --script fat-operations.lisp IMAGE SECTOR-SIZE OPERATIONS-FILE LOG-FILE
;;;; Prints a line for each operation: "ok" and any result, or "failed" and the cause. The log has
;;;; an octet for each event: W, then a sector's number and contents; F, a flush; E, an end.

(in-package "RINGLET.CORE")

(defvar *disk-log* (make-buffer))

(defun logging-device (device)
  (let ((size (device-sector-size device)))
    (make-block-device "the image" size (device-sector-count device) (device-reader device)
                       (lambda (sector count octets start)
                         (dotimes (index count)
                           (emit-fields *disk-log* 1 (char-code #\W) 4 (+ sector index))
                           (emit-octets *disk-log* (subseq octets (+ start (* index size))
                                                           (+ start (* (1+ index) size)))))
                         (write-sectors device sector count octets start))
                       (lambda () (emit-octet *disk-log* (char-code #\F))))))

(defun seeded-octets (size seed)
  (let ((octets (%make-octets size)))
    (dotimes (index size octets)
      (setq seed (rem (* seed 48271) 2147483647))
      (setf (aref octets index) (rem seed 256)))))

(defun call-with-fat-file (volume path mode function)
  (let ((file (open-fat-file volume path mode)))
    (unwind-protect (funcall function file)
      (close-fat-file file))))

(defun write-in-pieces (file position octets)
  (do ((start 0 (+ start 1700)))
      ((>= start (length octets)))
    (write-fat-octets file (+ position start) octets start (min (+ start 1700) (length octets)))))

(defun checksum-in-pieces (file)
  (let ((octets (%make-octets (fat-file-size file))))
    (do ((start 0 (+ start 1300)))
        ((>= start (length octets)) (crc-32 octets (length octets)))
      (read-fat-octets file start octets start (min (+ start 1300) (length octets))))))

(defun run-fat-operation (volume verb path &optional size seed (position 0))
  (ecase verb
    ((:replace :update)
     (call-with-fat-file volume path verb
                         (lambda (file) (write-in-pieces file position (seeded-octets size seed)))))
    (:save (let ((octets (seeded-octets size seed))
                 (middle (truncate size 3)))
             (replace-fat-file volume path `((,octets 0 ,middle) (,octets ,middle ,size)))
             nil))
    (:read (list (call-with-fat-file volume path :read #'checksum-in-pieces)))
    (:list (list-fat-directory volume path))
    (:delete (delete-fat-file volume path))
    (:make-directory (make-fat-directory volume path))
    (:rename (rename-fat-file volume path size))))

(defun first-volume (device)
  (let ((partition (first (read-partitions device))))
    (or (mount-volume (logging-device (if partition (partition-device device partition) device)))
        (disk-failure "there is no FAT16 or FAT32 volume"))))

(defun print-fat-outcome (outcome)
  (format t "~a" (if (stringp outcome) "failed" "ok"))
  (dolist (item (if (stringp outcome) (list outcome) outcome))
    (format t "|~a" item))
  (terpri))

(destructuring-bind (image sector-size operations log) *arguments*
  (call-with-image-device
   image
   (lambda (device)
     (let ((volume (with-disk-failures (first-volume device))))
       (dolist (operation (read (open-input-file operations)))
         (print-fat-outcome (if (stringp volume)
                                volume
                                (with-disk-failures (apply #'run-fat-operation volume operation))))
         (emit-octet *disk-log* (char-code #\E)))))
   (parse-integer sector-size))
  (write-file-octets log (buffer-contents *disk-log*)))
