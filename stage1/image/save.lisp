;;;; Saving the running system.
;;;;
;;;; Objects, cells and code are placed as they are reached. So an image depends on what is there,
;;;; and not on where it was or when it was collected.

(defstruct (saver (:constructor make-saver (heap cells code codes)))
  heap                                  ; Octets for each part, large enough for all of it.
  cells
  code
  codes                                 ; A vector for the code objects, in their new order.
  (heap-size 0)                         ; In words.
  (cell-count 0)
  (code-size 0)
  (code-count 0))

(define-inline data-address (octets)
  (1+ (%address-of octets)))

(define-inline saved-cell-address (saver index)
  (+ (data-address (saver-cells saver)) (ash (%length (saver-cells saver)) -3) (* -2 (1+ index))))

(define-inline saved-place (object)
  "Where the word that OBJECT has in the image is noted: in the old space that is not in use."
  (+ (context :old-spare)
     (if (%at-or-above-p object (%base))
         (+ (context :cell-count) (ash (- (%address-of object) (context :old-start)) -1))
         (cell-index object))))

(defun global-value (cell)
  (declare (%unchecked))
  (let ((value (car cell)))
    (do-records (record)
      (when (eq (%word record 1) (%address-of cell))
        (setq value (%word record 2))))
    value))

(defun save-cell (saver cell)
  (declare (%unchecked))
  (let ((address (saved-cell-address saver (saver-cell-count saver))))
    (setf (%word address 0) (global-value cell)
          (%word address 1) (cdr cell))
    (%tagged (- (ash +image-base+ -3) (* 2 (incf (saver-cell-count saver)))) +cons-tag+)))

(defun prepare-to-save (object)
  "A layer redefines this for objects that depend on addresses. It must not allocate."
  object)

(defun save-words (saver object)
  (declare (%unchecked))
  (prepare-to-save object)
  (let* ((from (%address-of object))
         (size (if (consp object) 2 (object-words (%word from 0))))
         (start (saver-heap-size saver))
         (to (+ (data-address (saver-heap saver)) start)))
    (dotimes (index size)
      (setf (%word to index) (%word from index)))
    (incf (saver-heap-size saver) size)
    (%displaced object (- (+ (ash +image-heap-address+ -3) start) from))))

(define-inline saved-copy (saver word)
  "The copy that stands for WORD, an address in the image, while it is being saved."
  (%displaced word (- (data-address (saver-heap saver)) (ash +image-heap-address+ -3))))

(defun saved-address (saver object)
  "The address in bytes that OBJECT, a cell or code or NIL for the context, has in the image."
  (declare (%unchecked))
  (cond ((null object) +image-base+)
        ((consp object) (* 8 (%address-of (saved-word saver object))))
        (t (+ +image-base+ +image-code-offset+
              (code-slot (saved-copy saver (saved-word saver object)) :offset)))))

(defun save-machine-code (saver code copy)
  (declare (%unchecked))
  (let ((offset (saver-code-size saver))
        (octets (saver-code saver)))
    (setf (code-slot copy :offset) offset
          (code-slot copy :age) 0
          (svref (saver-codes saver) (saver-code-count saver)) code)
    (incf (saver-code-count saver))
    (incf (saver-code-size saver) (padded-size code))
    (dotimes (index (padded-size code))
      (setf (%octet octets (+ offset index))
            (if (< index (code-slot code :size)) (%load 1 0 (+ (code-address code) index)) #xcc)))
    (do-link-sites (site (code-slot code :sites))
      (let* ((object (linked-object code site))
             (old (cond ((null object) (* 8 (%base)))
                        ((consp object) (* 8 (%address-of object)))
                        (t (code-address object)))))
        (incf (raw-octets 4 octets (+ offset site))
              (- (- (saved-address saver object) (+ +image-base+ +image-code-offset+ offset))
                 (- old (code-address code))))))))

(defun save-spine (saver list)
  "Keep the conses of a list together, so that a walk along it touches few pages."
  (declare (%unchecked))
  (while (and (consp list) (%at-or-above-p list (%base)) (eq (%word (saved-place list) 0) 0))
    (setf (%word (saved-place list) 0) (save-words saver list))
    (pop list)))

(defun saved-word (saver object)
  "The word that OBJECT, a pointer, has in the image. It is copied there if it is new."
  (declare (%unchecked))
  (let ((place (saved-place object)))
    (cond ((or (null object) (eq object t)) object)
          ((not (eq (%word place 0) 0)) (%word place 0))
          ((not (%at-or-above-p object (%base))) (setf (%word place 0) (save-cell saver object)))
          (t (let ((word (setf (%word place 0) (save-words saver object))))
               (when (and (%typep object :other)
                          (= (header-type (%object-word object +other-tag+ 0))
                             (header-byte-of :code)))
                 (save-machine-code saver object (saved-copy saver word)))
               (when (consp object)
                 (save-spine saver (cdr object)))
               word)))))

(defun scan-saved (saver start end)
  (declare (%unchecked))
  (scan-objects (address word start end)
    :pointer (setf (%word address 0) (saved-word saver word))
    :function (let* ((entry (%load 8 address 8))
                     (code (code-at entry)))
                (setf (%load 8 address 8)
                      (+ (saved-address saver code) (- entry (code-address code)))))))

(defun save-everything (saver &optional first)
  "Copy the objects FIRST, and all that the root leads to. The nursery is empty, and nothing here
fills it."
  (declare (%unchecked))
  (%fill-words (context :old-spare) (+ (context :cell-count) (ash (old-used) -1)) 0)
  (dotimes (index +fixed-cells+)
    (saved-word saver (%tagged (cell-address index) +cons-tag+)))
  (dolist (object first)
    (saved-word saver object))
  (let* ((heap (data-address (saver-heap saver)))
         (scanned heap)
         (cells 0))
    (while (or (< cells (saver-cell-count saver)) (< scanned (+ heap (saver-heap-size saver))))
      (while (< cells (saver-cell-count saver))
        (scan-saved saver (saved-cell-address saver cells) (+ (saved-cell-address saver cells) 2))
        (incf cells))
      (setq scanned (scan-saved saver scanned (+ heap (saver-heap-size saver)))))
    ;; The vector of all code comes last, when it is known.
    (let ((count (saver-code-count saver)))
      (setf (%word scanned 0) (%from-bits (+ (header-of :vector) (ash count 16)))
            (%word (saved-cell-address saver 0) 0)
            (%tagged (+ (ash +image-heap-address+ -3) (- scanned heap)) +other-tag+))
      (dotimes (index count)
        (setf (%word scanned (1+ index)) (saved-word saver (svref (saver-codes saver) index))))
      (incf (saver-heap-size saver) (logand (+ count 2) -2)))))

(defun saved-functions (saver)
  (let ((offset 0))
    (with-list-builder (collect)
      (dotimes (index (saver-code-count saver))
        (let ((code (svref (saver-codes saver) index)))
          (collect (list (name-text (code-slot code :name)) offset (code-slot code :size)
                         (code-slot code :entries)))
          (incf offset (padded-size code)))))))

(defun new-saver ()
  "A saver with room for everything. This leaves the nursery empty."
  (collect-garbage t 0)
  ;; The saver doubles the heap, but holds no garbage for another major collection to find.
  (setf (context :major-limit) (context :most-heap))
  (let* ((count (context :code-count))
         (saver (make-saver (%make-octets (* 8 (+ (old-used) count 2)))
                            (%make-octets (* 16 (context :cell-count)))
                            (%make-octets (+ (context :code-credit) (* 16 count)))
                            (%make-vector count nil))))
    (plan-major-collection)
    (collect-garbage nil 0)
    saver))

(defun capture-image ()
  (let ((saver (new-saver)))
    (save-everything saver)
    (let ((functions (saved-functions saver))
          (cells (saver-cells saver)))
      (flet ((entry (name)
               (second (nth (position (code-at (function-entry (fdefinition name)))
                                      (saver-codes saver))
                            functions))))
        (make-image :heap (make-piece (saver-heap saver) 0 (* 8 (saver-heap-size saver)))
                    :cells (make-piece cells (- (length cells) (* 16 (saver-cell-count saver))))
                    :code (make-piece (saver-code saver) 0 (saver-code-size saver))
                    :functions functions
                    :linux-entry (entry 'linux-entry)
                    :uefi-entry (entry 'uefi-entry))))))

(defvar *transient-variables* '(*arguments* *asm-blocks* *asm-blocks-place* *after-return*)
  "The variables that tell of this run only, and so are saved as NIL.")

(defun capture-for-start (function)
  "An image of the running system, which starts by calling FUNCTION."
  (call-with-bindings (cons '*toplevel* *transient-variables*)
                      (cons function (make-list (length *transient-variables*)))
                      (lambda () (call-with-fresh-console #'capture-image))))

(defun image-file (image path)
  (let ((start (max 0 (- (length path) 4))))
    (if (string-equal (subseq path start) ".efi") (pe-file image) (elf-file image))))

(defun native-path (file)
  "The platform's name for FILE. A layer redefines this for pathnames."
  (if (stringp file) file (reject-type file 'string)))

(defun save-image (file &key toplevel)
  "Write the running system to FILE and carry on. A name that ends in .efi makes a UEFI application,
and any other a Linux executable. It starts by calling TOPLEVEL, or else with the REPL."
  ;; A mistake here would else show only when the image starts, perhaps in place of a good one.
  (unless (or (null toplevel) (functionp toplevel) (and (symbolp toplevel) (fdefinition toplevel)))
    (reject-argument toplevel '(or function symbol) "a function"))
  (let ((path (native-path file))
        (image (capture-for-start (if toplevel (lambda () (run-as-script toplevel)) 'toplevel))))
    (platform-write-program path (image-file image path))
    file))
