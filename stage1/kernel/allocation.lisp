;;;; Making objects whose size is not known when the code is compiled.

(defconstant +largest-young-object+ (* 128 1024)
  "In words. A larger object goes straight to the old space.")

(defconstant +longest-vector+ #x10000000000)

(defun allocate-object (header length fill)
  "An object with the tag of a vector and LENGTH elements, whose every word is FILL."
  (declare (%unchecked))
  (unless (and (%fixnump length) (<= 0 length +longest-vector+))
    (reject-argument length `(integer 0 ,+longest-vector+) "a possible length"))
  (let* ((header (%from-bits (+ header (ash length 16))))
         (size (object-words header))
         (address (if (> size +largest-young-object+)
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

(defun make-array (length &key (element-type t) (initial-element nil initial-p) initial-contents)
  "A new simple vector, string or octet vector. Other arrays need a layer."
  (let* ((length (if (and (consp length) (null (cdr length))) (car length) length))
         (vector (cond ((eq element-type t) (%make-vector length (if initial-p initial-element 0)))
                       ((eq element-type 'character) (%make-string length))
                       ((equal element-type '(unsigned-byte 8)) (%make-octets length))
                       (t (other-vector-of-type `(vector ,element-type) length)))))
    (cond (initial-contents
           (unless (= (length initial-contents) length)
             (error "~s does not have ~d elements" initial-contents length))
           (replace vector initial-contents))
          ((and initial-p (not (eq element-type t))) (fill vector initial-element))
          (t vector))))

(define-compiler-macro make-array (&whole form &optional length &rest options)
  (if (and length (or (null options) (and (eq (first options) :initial-element) (= (length options) 2))))
      `(make-filled-array ,length ,(if options (second options) 0))
      form))

(defun make-filled-array (dimensions element)
  (if (%fixnump dimensions)
      (%make-vector dimensions element)
      (make-array dimensions :element-type t :initial-element element)))

;;; What hash tables need to know

(defun %address-hash (object)
  (ash (%address-of object) -1))

(defun %young-p (object)
  (%at-or-above-p object (context :young)))

(defun %minor-count ()
  (context :minor-count))

(defun %major-count ()
  (context :major-count))
