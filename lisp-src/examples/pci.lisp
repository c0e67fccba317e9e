;;;; Lists the PCI devices, through the two I/O ports that every PC has for that.
;;;;
;;;; (load "pci.lisp") (list-pci-devices)

(defun pci-configuration (bus device function offset)
  "The 32 bits at OFFSET in a device's configuration space."
  (setf (port #xcf8 32) (logior #x80000000 (ash bus 16) (ash device 11) (ash function 8) offset))
  (port #xcfc 32))

(defparameter *pci-classes*
  '(#x0100 "SCSI controller" #x0101 "IDE controller" #x0106 "SATA controller"
    #x0108 "NVMe controller" #x0200 "Ethernet controller" #x0300 "VGA controller"
    #x0403 "audio device" #x0600 "host bridge" #x0601 "ISA bridge" #x0604 "PCI bridge"
    #x0c03 "USB controller" #x0c05 "SMBus controller"))

(defun pci-function-count (bus device)
  (cond ((= (pci-configuration bus device 0 0) #xffffffff) 0)
        ((logbitp 23 (pci-configuration bus device 0 12)) 8)
        (t 1)))

(defun list-pci-devices ()
  (dotimes (bus 256 (values))
    (dotimes (device 32)
      (dotimes (function (pci-function-count bus device))
        (let ((identity (pci-configuration bus device function 0))
              (class (ash (pci-configuration bus device function 8) -16)))
          (unless (= identity #xffffffff)
            (format t "~(~2,'0x:~2,'0x.~d  ~4,'0x:~4,'0x~)  ~a~%"
                    bus device function (ldb (byte 16 0) identity) (ldb (byte 16 16) identity)
                    (getf *pci-classes* class (format nil "class ~4,'0x" class)))))))))
