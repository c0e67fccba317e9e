;;;; The payload, which the Linux executable and the UEFI application both wrap, and the seal of
;;;; checksums that ends either file. See docs/image-format.md.

(defconstant +image-format-version+ 1)

(defstruct image
  code                                  ; a piece, as are the next two
  cells                                 ; lowest address first
  heap
  functions                             ; (NAME OFFSET SIZE ENTRY-OFFSETS) each, in address order
  linux-entry                           ; offsets into the code
  uefi-entry)

(defun emit-fields (buffer &rest sizes-and-values)
  "Emits a record, given as the size in octets and the value of each field in turn."
  (while sizes-and-values
    (let* ((size (pop sizes-and-values))
           (value (pop sizes-and-values)))
      (emit-integer buffer value size))))

;;; A file is a list of pieces, so that the large parts of an image need not be copied together.

(defun make-piece (octets &optional (start 0) (end (length octets)))
  (list octets start end))

(defun buffer-piece (buffer)
  (make-piece (buffer-octets buffer) 0 (buffer-fill buffer)))

(defun piece-size (piece)
  (- (third piece) (second piece)))

(defun whole-pages (size)
  "SIZE, rounded up to a multiple of the page size."
  (* +image-page+ (truncate (+ size +image-page+ -1) +image-page+)))

(defun padded-to-pages (piece)
  "PIECE, and the zeros that fill its last page."
  (list piece (make-piece (%make-octets (mod (- (piece-size piece)) +image-page+)))))

;;; Checksums

(defun checksums (pieces span)
  "The checksum of each SPAN octets of PIECES, end to end."
  ;; Over one page neither sum outgrows its 32 bits. One changed octet then shows in both, and the
  ;; quotient of the two changes is its distance from the end, so a checker can name the octet.
  (let ((buffer (make-buffer))
        (sum 0)
        (weighted-sum 0)
        (left span))
    (dolist (piece pieces (buffer-contents buffer))
      (destructuring-bind (octets start end) piece
        (while (< start end)
          (let ((count (min left (- end start))))
            (dotimes (index count)
              (incf sum (%octet octets (+ start index)))
              (incf weighted-sum sum))
            (incf start count)
            (when (= (decf left count) 0)
              (emit-fields buffer 4 sum 4 weighted-sum)
              (setq sum 0 weighted-sum 0 left span))))))))

(defun checksum (octets)
  (checksums (list (make-piece octets)) (length octets)))

;;; The payload

(defun payload-field (payload field)
  (octets-integer (first (first payload)) (header-offset field) 8))

(defun store-header-fields (header &rest fields-and-values)
  (while fields-and-values
    (let* ((field (pop fields-and-values))
           (value (pop fields-and-values)))
      (store-integer header (header-offset field) 8 value))))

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
    (buffer-piece buffer)))

(defun image-payload (image)
  "IMAGE as pieces: the header, code, cells, heap and function table, each on pages of its own."
  (let* ((header (%make-octets +image-page+))
         (code (image-code image))
         (cells (image-cells image))
         (heap (image-heap image))
         (table (encode-function-table (image-functions image)))
         (cells-offset (+ +image-page+ (whole-pages (piece-size code))))
         (heap-offset (+ cells-offset (whole-pages (piece-size cells))))
         (table-offset (+ heap-offset (whole-pages (piece-size heap))))
         (payload (append (list (make-piece header))
                          (padded-to-pages code)
                          (reverse (padded-to-pages cells))
                          (padded-to-pages heap)
                          (padded-to-pages table))))
    (replace header (string-to-utf-8 "RINGLET"))
    (store-header-fields header
                         :version +image-format-version+
                         :size (+ table-offset (whole-pages (piece-size table)))
                         :base +image-base+ :heap-address +image-heap-address+
                         :code-offset +image-page+ :code-size (piece-size code)
                         :cells-offset cells-offset :cells-size (- heap-offset cells-offset)
                         :heap-offset heap-offset :heap-size (piece-size heap)
                         :functions-offset table-offset :functions-size (piece-size table)
                         :linux-entry (image-linux-entry image)
                         :uefi-entry (image-uefi-entry image)
                         :cell-count (ash (piece-size cells) -4))
    (replace header (checksum (checksums payload +image-page+)) :start1 (header-offset :checksum))
    payload))

;;; What the two wrappers share

(defun sealed-file (head payload tail)
  "The pieces of a file: the buffer HEAD on one page, then PAYLOAD, the buffer TAIL, and the seal."
  (let ((page (replace (%make-octets +image-page+) (buffer-contents head)))
        (size (+ +image-page+ (payload-field payload :size) (whole-pages (buffer-fill tail)))))
    (store-integer page (- +image-page+ 8) 8 (+ size (* 8 (1+ (truncate size +image-page+)))))
    (let* ((pieces (append (list (make-piece page)) payload (padded-to-pages (buffer-piece tail))))
           (seal (checksums pieces +image-page+)))
      (append pieces (list (make-piece seal) (make-piece (checksum seal)))))))
