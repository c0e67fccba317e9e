;;;; Which disks there are, which of them the machine booted from, and mounting the others.

(export-from-ringlet 'disks 'mount)

(define-transient *controllers*
  "For each PCI function that has been started, what its driver found.")

(defun controller-disks (function)
  "The (UNIT . BLOCK-DEVICE) of each disk of the PCI FUNCTION, which is started if need be."
  (cdr (or (assoc function *controllers*)
           (first (push (cons function (funcall (third (find-disk-driver function)) function))
                        *controllers*)))))

;;; The boot volume. See "Device Path Protocol" in the UEFI specification.

(defun device-path (handle)
  (firmware-protocol "09576e91-6d3f-11d2-8e39-00a0c969723b" handle))

(defun device-path-nodes (address)
  "The octets of each node of the path at ADDRESS."
  (loop for size = (peek (+ address 2) 16)
        until (or (= (peek address) #x7f) (< size 4))
        collect (memory-octets address size)
        do (incf address size)))

(defun path-node-kind (node)
  "Its type and subtype."
  (+ (* 256 (aref node 0)) (aref node 1)))

(defun pci-function-on-path (path)
  "The last PCI function on the device PATH, and the nodes after it; or NIL."
  (let ((guid "4cf5b200-68b8-4ca5-9eec-b23e3f50029a")
        (rest (store-fields (%make-octets 8) 0 8 path))
        (handle (%make-octets 8))
        (places (loop repeat 4 collect (%make-octets 8))))
    (when (eq (call-firmware-service :locate-device-path (firmware-guid guid) rest handle) :success)
      (apply #'call-firmware-protocol (firmware-protocol guid (octets-integer handle 0 7))
             14 places)                 ; GetLocation
      (destructuring-bind (segment bus device function)
          (mapcar (lambda (place) (octets-integer place 0 4)) places)
        (and (= segment 0)
             (values (+ (ash bus 8) (ash device 3) function)
                     (device-path-nodes (octets-integer rest 0 7))))))))

(defstruct (boot-place (:constructor make-boot-place (function)) (:copier nil))
  function
  (unit 0)
  (first 0)
  (sector (read-sectors (volume-device *boot-volume*) 0 1))) ; To know the volume again by.

(defun follow-path-node (place node)
  "Narrow PLACE down by NODE. Return false if that leads where no driver goes."
  (case (path-node-kind node)
    (#x312 (and (member (octets-integer node 6 2) '(0 #x8000 #xffff)) ; SATA, with no multiplier.
                (setf (boot-place-unit place) (octets-integer node 4 2))))
    (#x317 (setf (boot-place-unit place) (octets-integer node 4 4))) ; An NVMe namespace.
    (#x401 (setf (boot-place-first place) (octets-integer node 8 8))))) ; A partition.

(defun find-boot-place ()
  "Where the boot volume is, or a string that says why it cannot be driven."
  (let* ((handle (firmware-word (loaded-image) 24))
         (path (and (/= handle 0) (device-path handle))))
    (multiple-value-bind (function nodes) (and path (pci-function-on-path path))
      (cond ((null function) "the system was not started from a disk on PCI")
            ((not (find-disk-driver function))
             (format nil "the boot disk is behind PCI ~a, of class ~6,'0x, which is not virtio 1, ~
                          AHCI or NVMe" (pci-name function) (pci-class function)))
            ((null *boot-volume*) "the boot volume is neither FAT16 nor FAT32")
            (t (let ((place (make-boot-place function)))
                 (if (every (lambda (node) (follow-path-node place node)) nodes)
                     place
                     "the boot volume is not on a plain disk")))))))

(define-transient *mounts* "A row (DIRECTORY VOLUME DISK FIRST-SECTOR) for each volume in use.")

(defun drop-boot-volume ()
  "Leave the firmware's way to the boot volume, for open files too. Return the volume."
  (flet ((fail (&rest arguments)
           (declare (ignore arguments))
           (disk-failure "the boot disk has no driver")))
    (when *boot-volume*
      (let ((device (volume-device *boot-volume*)))
        (setf (volume-device *boot-volume*)
              (make-block-device (device-name device) (device-sector-size device)
                                 (device-sector-count device) #'fail #'fail #'fail))))
    (shiftf *boot-volume* nil)))

(defun resume-boot-volume (volume place)
  "Go on with VOLUME, its cache and its open files, through our own driver."
  (let* ((disk (or (cdr (assoc (boot-place-unit place)
                               (controller-disks (boot-place-function place))))
                   (error "the boot disk is not where the firmware said")))
         (device (device-part disk "the boot volume" (boot-place-first place)
                              (device-sector-count (volume-device volume)))))
    (unless (equalp (read-sectors device 0 1) (boot-place-sector place))
      (error "~a does not hold the boot volume" (device-name disk)))
    (setf (volume-device volume) device
          *boot-volume* volume)
    (push (list "/" volume disk (boot-place-first place)) *mounts*)))

;;; Other volumes

(defun disk-parts (disk)
  "A row (NAME DISK FIRST-SECTOR COUNT) for DISK, and for each of its partitions."
  (cons (list (device-name disk) disk 0 (device-sector-count disk))
        (loop for partition in (call-or-warn #'read-partitions disk)
              for number from 1
              collect (list (format nil "~a.~d" (device-name disk) number)
                            disk (partition-first partition) (partition-count partition)))))

(defun all-disk-parts ()
  (loop for function in (pci-functions)
        when (find-disk-driver function)
          nconc (loop for (nil . disk) in (call-or-warn #'controller-disks function)
                      nconc (disk-parts disk))))

(defun mounted-directory (disk first)
  (loop for (directory nil other other-first) in *mounts*
        when (and (eq other disk) (= other-first first))
          return directory))

(defun disks ()
  "After TAKE-OVER, a list (NAME BYTES DIRECTORY) for each disk and partition. DIRECTORY is where it
is mounted, or NIL."
  (require-take-over "DISKS")
  (loop for (name disk first count) in (sort (all-disk-parts) #'string< :key #'first)
        collect (list name (* count (device-sector-size disk)) (mounted-directory disk first))))

(defun mount (name directory)
  "After TAKE-OVER, have the FAT volume on NAME, one of DISKS, appear as DIRECTORY, a name that is
not in use, such as \"/data\"."
  (require-take-over "MOUNT")
  (check-type name string)
  (check-type directory string)
  (destructuring-bind (disk first count)
      (rest (or (assoc name (all-disk-parts) :test #'string=)
                (error "there is no disk ~s; (disks) lists them" name)))
    (let ((directory (concatenate 'string "/" (string-trim "/" directory))))
      (cond ((mounted-directory disk first)
             (error "~a is already mounted as ~a" name (mounted-directory disk first)))
            ((or (assoc directory *mounts* :test #'string-equal) (platform-probe directory))
             (error "~a is already in use" directory)))
      (let ((volume (or (mount-volume (device-part disk name first count))
                        (error "~a holds neither FAT16 nor FAT32" name))))
        (push (list directory volume disk first) *mounts*)
        (when (string= directory "/")
          (setq *boot-volume* volume)))
      directory)))

(extend-function volume-for-path (path) previous
  (loop with whole = (concatenate 'string "/" (string-left-trim "/" path) "/")
        for (directory volume) in *mounts*
        for end = (length directory)
        when (and (< 1 end (length whole))
                  (char= (char whole end) #\/)
                  (string-equal directory whole :end2 end))
          return (values volume (subseq whole end (max (1+ end) (1- (length whole)))))
        finally (return (funcall previous path))))
