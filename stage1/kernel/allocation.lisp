;;;; Making objects whose size is not known when the code is compiled.

(defconstant +largest-young-object+ (* 128 1024)
  "In words. A larger object goes straight to the old space, unless it ends below the limit.")

(defconstant +longest-vector+ #x10000000000)

(defun allocate-object (header length fill)
  "An object with the tag of a vector and LENGTH elements, whose every word is FILL."
  (declare (%unchecked))
  (unless (and (%fixnump length) (<= 0 length +longest-vector+))
    (reject-argument length `(integer 0 ,+longest-vector+) "a possible length"))
  (let* ((header (%from-bits (+ header (ash length 16))))
         (size (object-words header))
         (address (if (and (> size +largest-young-object+)
                           (> (+ (%allocation-pointer) size) (context :heap-limit)))
                      (allocate-old size)
                      (prog1 (%allocation-pointer)
                        (%set-allocation-pointer (+ (%allocation-pointer) size))))))
    (if (> size 48)
        (%fill-words address size fill)
        (do ((index 0 (+ index 2)))
            ((>= index size))
          (setf (%word address index) fill
                (%word (1+ address) index) fill)))
    (setf (%word address 0) header)
    (when (and (evenp length) (not (raw-header-p header)))
      (setf (%word address (1+ length)) 0))
    (prog1 (%tagged address +other-tag+)
      (%poll-heap))))

(defun %make-vector (length fill)
  (allocate-object (header-of :vector) length fill))

(defun %make-string (length)
  (allocate-object (header-of :string) length (%from-bits #x200000002)))

(defun %make-octets (length)
  (allocate-object (header-of :octets) length 0))

(defun %make-instance (key &rest slots)
  (change-type (list-to-vector (cons key slots)) :instance +instance-tag+))

(defun make-array (length &key (initial-element 0))
  "A new simple vector. Other arrays need a layer."
  (%make-vector length initial-element))
