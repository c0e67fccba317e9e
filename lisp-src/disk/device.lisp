;;;; Block devices: all that partitions and file systems know of a disk.

(defstruct (block-device (:conc-name device-)
                         (:constructor make-block-device
                                       (name sector-size sector-count reader writer flusher))
                         (:copier nil))
  "READER and WRITER take a sector's number, a count of sectors, an octet vector and an index into
it. WRITER is NIL if the device is read-only. FLUSHER returns once all that has been written would
outlast a power cut; until then writes may land in any order. All three fail by DISK-FAILURE."
  name
  sector-size
  sector-count
  reader
  writer
  flusher)

;;; Failure

(defvar *catching-disk-failures* nil)

(defun disk-failure (control &rest arguments)
  "Give up the operation under way, for the cause that CONTROL and ARGUMENTS spell."
  (let ((cause (apply #'format nil control arguments)))
    (if *catching-disk-failures*
        (throw 'disk-failure cause)
        (error "~a" cause))))

(defmacro with-disk-failures (&body body)
  "The values of BODY, or the cause of its failure. No interrupt leaves its work half done."
  `(without-interrupts
     (catch 'disk-failure
       (let ((*catching-disk-failures* t))
         ,@body))))

(defun call-or-warn (function &rest arguments)
  "The value of FUNCTION, or if a disk fails it, a warning and NIL."
  (let ((outcome (with-disk-failures (apply function arguments))))
    (if (stringp outcome) (warn "~a" outcome) outcome)))

;;; Transfers

(defun check-transfer (device sector count octets start)
  (unless (<= 0 sector (+ sector count) (device-sector-count device))
    (disk-failure "~a has no sector ~d" (device-name device) (+ sector count -1)))
  (unless (<= 0 start (+ start (* count (device-sector-size device))) (%length octets))
    (error "~d sectors do not fit at ~d in ~d octets" count start (%length octets))))

(defun check-writable (device)
  (unless (device-writer device)
    (disk-failure "the disk is read-only")))

(defun read-sectors (device sector count
                     &optional (octets (%make-octets (* count (device-sector-size device))))
                       (start 0))
  "Read COUNT sectors into OCTETS at START, and return OCTETS."
  (check-transfer device sector count octets start)
  (funcall (device-reader device) sector count octets start)
  octets)

(defun write-sectors (device sector count octets &optional (start 0))
  (check-writable device)
  (check-transfer device sector count octets start)
  (funcall (device-writer device) sector count octets start))

(defun flush-device (device)
  (funcall (device-flusher device)))

;;; Kinds of device

(defun device-part (device name first count)
  "The COUNT sectors of DEVICE from FIRST on, as a device that can reach no others."
  (unless (<= 0 first (+ first count) (device-sector-count device))
    (disk-failure "~a lies beyond the end of the disk" name))
  (make-block-device name (device-sector-size device) count
                     (lambda (sector count octets start)
                       (read-sectors device (+ first sector) count octets start))
                     (and (device-writer device)
                          (lambda (sector count octets start)
                            (write-sectors device (+ first sector) count octets start)))
                     (lambda () (flush-device device))))

(defun handle-device (name handle sector-size)
  "The disk image in the file that is open as HANDLE."
  (flet ((reader (sector count octets start)
           (platform-set-position handle (* sector sector-size))
           (let ((end (+ start (* count sector-size))))
             (while (< start end)
               (let ((done (platform-read handle octets start end)))
                 (when (= done 0)
                   (disk-failure "~a has been cut short" name))
                 (incf start done)))))
         (writer (sector count octets start)
           (platform-set-position handle (* sector sector-size))
           (platform-write handle octets start (+ start (* count sector-size)))))
    (make-block-device name sector-size (truncate (platform-length handle) sector-size)
                       #'reader #'writer (lambda () nil))))

(defun call-with-image-device (path function &optional (sector-size 512))
  "Call FUNCTION with the disk image in the file PATH, as a device."
  (let ((handle (platform-open-in-place path :io)))
    (when (stringp handle)
      (signal-file-error "open" path handle))
    (unwind-protect (funcall function (handle-device path handle sector-size))
      (platform-close handle))))

;;; Records on disks

(defun store-fields (octets offset &rest sizes-and-values)
  "Store a record at OFFSET, given each field's size and value: an integer, octets or ASCII."
  (while sizes-and-values
    (let ((size (pop sizes-and-values))
          (value (pop sizes-and-values)))
      (if (integerp value)
          (store-integer octets offset size value)
          (replace octets (if (stringp value) (string-to-utf-8 value) value)
                   :start1 offset :end1 (+ offset size)))
      (incf offset size)))
  octets)

(defun octets-match-p (octets offset pattern)
  "Whether the octets PATTERN are at OFFSET in OCTETS."
  (dotimes (index (length pattern) t)
    (unless (= (%octet octets (+ offset index)) (%octet pattern index))
      (return nil))))
