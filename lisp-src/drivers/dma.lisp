;;;; What the disk drivers share. Each gives its device one command at a time and polls for the
;;;; end of it. The data passes through a buffer in fixed memory.

(defconstant +dma-buffer-size+ 65536)

(defstruct (channel (:constructor make-channel (name)) (:copier nil))
  "A way to give commands to a device. Each driver includes this in a structure of its own."
  name
  (starter nil)                         ; Takes the channel, resets the device and sets it up.
  (buffer (fixed-memory +dma-buffer-size+))
  (most-octets +dma-buffer-size+)       ; For one command.
  (ready-p nil))

(defun call-on-channel (channel function)
  "After a command that failed or did not end, the device is reset before it gets another."
  (with-handlers-held
    (unless (shiftf (channel-ready-p channel) nil)
      (funcall (channel-starter channel) channel))
    (multiple-value-prog1 (funcall function)
      (setf (channel-ready-p channel) t))))

(defmacro with-channel ((channel) &body body)
  `(call-on-channel ,channel (lambda () ,@body)))

(defun transfer-on-channel (channel command operation size sector count octets start)
  (let ((buffer (channel-buffer channel)))
    (while (> count 0)
      (with-channel (channel)
        (let* ((part (min count (truncate (channel-most-octets channel) size)))
               (length (* part size))
               (offset start))
          (when (eq operation :write)
            (asm (mov rsi %octets) (add rsi %offset) (mov rdi %buffer) (mov rcx %length)
                 (rep movsb)))
          (funcall command operation sector part)
          (when (eq operation :read)
            (asm (mov rdi %octets) (add rdi %offset) (mov rsi %buffer) (mov rcx %length)
                 (rep movsb)))
          (incf sector part)
          (incf start length)
          (decf count part))))))

(defun channel-device (channel name size count read-only-p command)
  "A block device of COUNT sectors of SIZE. COMMAND takes :READ, :WRITE or :FLUSH, a sector and a
count."
  (unless (member size '(512 1024 2048 4096))
    (disk-failure "~a has sectors of ~d bytes" name size))
  (flet ((transferrer (operation)
           (lambda (sector count octets start)
             (transfer-on-channel channel command operation size sector count octets start))))
    (make-block-device name size count (transferrer :read)
                       (and (not read-only-p) (transferrer :write))
                       (lambda () (with-channel (channel) (funcall command :flush 0 0))))))

(defvar *disk-drivers* '()
  "A row (NAME TEST OPENER) for each. TEST tells, without disturbing it, whether a PCI function is
the driver's. OPENER starts that, and returns (UNIT . BLOCK-DEVICE) for each of its disks.")

(defun add-disk-driver (name test opener)
  (setq *disk-drivers* (cons (list name test opener) (remove name *disk-drivers* :key #'first))))

(defun find-disk-driver (function)
  (find-if (lambda (row) (funcall (second row) function)) *disk-drivers*))

(define-transient *disk-count* "How many disks have been given names.")

(defun new-disk-name ()
  (format nil "disk~d" (1- (setq *disk-count* (1+ (or *disk-count* 0))))))

(define-transient *shutdown-hooks* "The functions that prepare devices for the loss of power.")
