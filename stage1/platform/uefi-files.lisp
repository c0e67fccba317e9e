;;;; The files of the volume that the firmware booted from. A handle is the firmware's own.

(defun uefi-cause (status)
  (or (getf '(2 "the name is not valid" 7 "the device failed" 8 "the disk is read-only"
              10 "the file system is damaged" 11 "the disk is full"
              14 "there is no such file or directory" 15 "permission was denied")
            (- status))
      (format nil "error ~d from the firmware" (- status))))

(defun loaded-image ()
  (handle-protocol (%bits (context :entry-argument))
                   (guid #x5b1b31a1 #x9562 #x11d2 #x8e #x3f #x00 #xa0 #xc9 #x69 #x72 #x3b)))

(defun open-boot-volume ()
  (let ((files (handle-protocol (firmware-word (loaded-image) 24)
                                (guid #x964e5b22 #x6459 #x11d2
                                      #x8e #x39 #x00 #xa0 #xc9 #x69 #x72 #x3b))))
    (if (< files 0)
        files
        (call-for-word (lambda (place) (call-protocol files 8 place))))))

(defun open-on-volume (path mode attributes)
  "A handle, or a negative status."
  (let ((root (open-boot-volume))
        (name (ucs-2 (coerce (mapcar (lambda (char) (if (char= char #\/) #\\ char))
                                     (coerce path 'list))
                             'string))))
    (if (< root 0)
        root
        (prog1 (call-for-word (lambda (place) (call-protocol root 8 place name mode attributes)))
          (uefi-close root)))))

(defun create-on-volume (path attributes)
  (open-on-volume path (wide-word #x80000000 3) attributes))

(defun file-info-guid ()
  (guid #x09576e92 #x6d3f #x11d2 #x8e #x39 #x00 #xa0 #xc9 #x69 #x72 #x3b))

(defun uefi-file-info (handle)
  (let ((info (%make-octets 1024))
        (size (%make-octets 8)))
    (store-integer size 0 8 (length info))
    (call-protocol handle 64 (file-info-guid) size info)
    info))

(defun prepare-file (handle direction)
  "Return NIL, or why HANDLE cannot be used. Creating a file does not empty it, so this does."
  (let ((info (uefi-file-info handle)))
    (cond ((logtest (%octet info 72) #x10) "it is a directory")
          ((eq direction :output)
           (store-integer info 8 8 0)
           (let ((status (call-protocol handle 72 (file-info-guid) (octets-integer info 0 4) info)))
             (and (< status 0) (uefi-cause status)))))))

(defun uefi-open (path direction)
  (let ((handle (if (eq direction :input) (open-on-volume path 1 0) (create-on-volume path 0))))
    (if (< handle 0)
        (uefi-cause handle)
        (let ((cause (prepare-file handle direction)))
          (when cause
            (uefi-close handle))
          (or cause handle)))))

(defun uefi-transfer (offset handle octets)
  (let ((count (call-for-word (lambda (size)
                                (store-integer size 0 8 (length octets))
                                (call-protocol handle offset size octets)))))
    (when (< count 0)
      (raise 'stream-error nil "cannot ~a: ~a" (if (= offset 32) "read" "write")
             (uefi-cause count)))
    count))

(defun uefi-read (handle octets start end)
  (if (= handle 0)
      (uefi-read-line octets start end)
      (let* ((part (%make-octets (- end start)))
             (count (uefi-transfer 32 handle part)))
        (replace octets part :start1 start :end2 count)
        count)))

(defun uefi-write (handle octets start end)
  (let ((part (if (= (- end start) (length octets)) octets (subseq octets start end))))
    (if (<= handle 2)
        (uefi-print (decode-leniently part))
        (uefi-transfer 40 handle part))))

(defun uefi-close (handle)
  (call-protocol handle 16))

(defun uefi-make-directory (path)
  (let ((handle (create-on-volume path #x10)))
    (when (> handle 0)
      (uefi-close handle))))

(defun write-pieces (path pieces)
  (let ((handle (open-handle path :output)))
    (unwind-protect (dolist (piece pieces path)
                      (apply #'platform-write handle piece))
      (platform-close handle))))

(fill-platform :uefi :open 'uefi-open :read 'uefi-read :write 'uefi-write :close 'uefi-close
               :make-directory 'uefi-make-directory :write-program 'write-pieces)
