;;;; Noticing a damaged image on Linux. To check it at each start would take longer than the start,
;;;; so the first fault does it.

(define-transient *image-checked-p*
  "Whether this run has looked at the seal of its file.")

(defun seal-fits-p (handle)
  "Whether the pages of the file that is open as HANDLE have the checksums that follow them."
  (let* ((count (truncate (platform-length handle) (+ +image-page+ 8)))
         (page (%make-octets +image-page+))
         (seal (%make-octets (* 8 count)))
         (found (make-buffer)))
    (dotimes (index count)
      (platform-read handle page 0 +image-page+)
      (emit-octets found (checksum page)))
    (platform-read handle seal 0 (length seal))
    (octets-match-p (buffer-octets found) 0 seal)))

(defun check-own-file ()
  (let ((handle (platform-open "/proc/self/exe" :input)))
    (when (integerp handle)
      (unless (unwind-protect (seal-fits-p handle)
                (platform-close handle))
        (format *console-errors*
                "~&Ringlet: this image is damaged, which may be why it faults.~%")))))

(defun linux-recover (fault)
  "The return from the signal has put the machine in order, so this has only to look for damage."
  (unless (or (eq fault :simd-floating-point-error) (shiftf *image-checked-p* t))
    (check-own-file)))

(fill-platform :linux :recover 'linux-recover)
