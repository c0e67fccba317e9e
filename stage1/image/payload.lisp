;;;; The payload, which the Linux executable and the UEFI application both wrap, and the seal of
;;;; checksums that ends either file. See docs/image-format.md.

(defconstant +image-format-version+ 1)

(defstruct image
  code                                  ; octets
  cells                                 ; octets, lowest address first
  cell-count
  heap                                  ; octets
  functions                             ; (NAME OFFSET SIZE ENTRY-OFFSETS) each, in address order
  linux-entry                           ; offsets into the code
  uefi-entry)

(defun whole-pages (size)
  "SIZE, rounded up to a multiple of the page size."
  (* +image-page+ (truncate (+ size +image-page+ -1) +image-page+)))

(defun emit-fields (buffer &rest sizes-and-values)
  "Emits a record, given as the size in octets and the value of each field in turn."
  (while sizes-and-values
    (let* ((size (pop sizes-and-values))
           (value (pop sizes-and-values)))
      (emit-integer buffer value size))))

;;; Checksums

(defconstant +checksum-size+ 8)

(defun store-checksum (target offset source start end)
  "Stores in TARGET at OFFSET the checksum of the octets of SOURCE from START to END."
  ;; Over one page neither sum outgrows its 32 bits. One changed octet then shows in both, and the
  ;; quotient of the two changes is its distance from the end, so a checker can name the octet.
  (let ((sum 0)
        (weighted-sum 0))
    (dotimes (index (- end start))
      (incf sum (%octet source (+ start index)))
      (incf weighted-sum sum))
    (store-integer target offset 4 (rem sum #x100000000))
    (store-integer target (+ offset 4) 4 (rem weighted-sum #x100000000))))

(defun page-checksums (octets size)
  "The checksums of the pages in the first SIZE of OCTETS, end to end."
  (let* ((pages (truncate size +image-page+))
         (checksums (%make-octets (* pages +checksum-size+))))
    (dotimes (page pages checksums)
      (store-checksum checksums (* page +checksum-size+)
                      octets (* page +image-page+) (* (1+ page) +image-page+)))))

;;; The payload

(defun payload-field (payload field)
  (octets-integer payload (header-offset field) 8))

(defun store-payload-fields (payload &rest fields-and-values)
  (while fields-and-values
    (let* ((field (pop fields-and-values))
           (value (pop fields-and-values)))
      (store-integer payload (header-offset field) 8 value))))

(defun encode-function-table (functions)
  (let ((buffer (make-buffer)))
    (emit-integer buffer (length functions) 4)
    (dolist (record functions)
      (destructuring-bind (name offset size entries) record
        (emit-fields buffer 4 offset 4 size 4 (length entries))
        (dolist (entry entries)
          (emit-integer buffer entry 4))
        (let ((text (string-to-utf-8 name)))
          (emit-integer buffer (length text) 4)
          (emit-octets buffer text)
          (emit-padding buffer 4 0))))
    (buffer-contents buffer)))

(defun image-payload (image)
  "IMAGE as octets: the header, code, cells, heap and function table, each on pages of its own."
  (let* ((code (image-code image))
         (cells (image-cells image))
         (heap (image-heap image))
         (table (encode-function-table (image-functions image)))
         (cells-offset (+ +image-page+ (whole-pages (length code))))
         (heap-offset (+ cells-offset (whole-pages (length cells))))
         (table-offset (+ heap-offset (whole-pages (length heap))))
         (size (+ table-offset (whole-pages (length table))))
         (payload (%make-octets size)))
    (replace payload (string-to-utf-8 "RINGLET"))
    (store-payload-fields payload
                          :version +image-format-version+ :size size
                          :base +image-base+ :heap-address +image-heap-address+
                          :code-offset +image-page+ :code-size (length code)
                          :cells-offset cells-offset :cells-size (- heap-offset cells-offset)
                          :heap-offset heap-offset :heap-size (length heap)
                          :functions-offset table-offset :functions-size (length table)
                          :linux-entry (image-linux-entry image)
                          :uefi-entry (image-uefi-entry image)
                          :cell-count (image-cell-count image))
    (replace payload code :start1 +image-page+)
    (replace payload cells :start1 (- heap-offset (length cells)))
    (replace payload heap :start1 heap-offset)
    (replace payload table :start1 table-offset)
    (let ((checksums (page-checksums payload size)))
      (store-checksum payload (header-offset :checksum) checksums 0 (length checksums)))
    payload))

;;; What the two wrappers share

(defun sealed-file (head payload tail)
  "A file of the buffer HEAD on one page, then PAYLOAD, the buffer TAIL, and the seal."
  (let* ((tail-offset (+ +image-page+ (length payload)))
         (seal-offset (+ tail-offset (whole-pages (buffer-fill tail))))
         (seal-end (+ seal-offset (* +checksum-size+ (truncate seal-offset +image-page+))))
         (file (%make-octets (+ seal-end +checksum-size+))))
    (replace file (buffer-contents head))
    (store-integer file (- +image-page+ 8) 8 (length file))
    (replace file payload :start1 +image-page+)
    (replace file (buffer-contents tail) :start1 tail-offset)
    (replace file (page-checksums file seal-offset) :start1 seal-offset)
    (store-checksum file seal-end file seal-offset seal-end)
    file))
