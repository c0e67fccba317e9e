;;;; The copying collector. All of it is unchecked, and none of it allocates.
;;;;
;;;; Everything at or above the CONDEMNED address moves: the nursery in a minor collection, the
;;;; whole heap in a major one. An object that has moved has its new self in place of its header; a
;;;; cons has a marker and then its new self. The rest of an old copy stays readable, which is
;;;; how the collector can go on calling functions and reading frame maps.

(defun move-object (object)
  (declare (%unchecked))
  (let* ((from (%address-of object))
         (header (%word from 0)))
    (if (%pointer-p header)
        header
        (let ((to (context :old-free))
              (size (object-words header)))
          (do ((index 0 (+ index 2)))
              ((>= index size))
            (setf (%word to index) (%word from index)
                  (%word (1+ to) index) (%word (1+ from) index)))
          (setf (context :old-free) (+ to size)
                (%word from 0) (%displaced object (- to from)))))))

(define-inline move-cons (cons)
  (let ((from (%address-of cons))
        (to (context :old-free))
        (marker (%from-bits +forwarded-word+)))
    (if (eq (%word from 0) marker)
        (%word from 1)
        (setf (%word to 0) (%word from 0)
              (%word to 1) (%word from 1)
              (context :old-free) (%displaced to 2)
              (%word from 0) marker
              (%word from 1) (%tagged to +cons-tag+)))))

(define-inline update-pointer (address pointer)
  (cond ((%at-or-above-p pointer (context :condemned))
         (setf (%word address 0) (if (consp pointer) (move-cons pointer) (move-object pointer))))
        ((and (context :major-p) (consp pointer)) (keep-cell pointer))))

(defun update-slots (start end)
  (declare (%unchecked))
  (do ((address start (1+ address)))
      ((>= address end))
    (let ((word (%word address 0)))
      (when (%pointer-p word)
        (update-pointer address word)))))

;;; Cells and code, which do not move, and which only a major collection frees

(defmacro cell-mark (index)
  `(%load 1 (context :cell-marks) ,index))

(defun keep-cell (cell)
  (declare (%unchecked))
  (when (= (cell-mark (cell-index cell)) 0)
    (setf (cell-mark (cell-index cell)) 1)
    (update-slots (%address-of cell) (+ (%address-of cell) 2))))

(defun keep-links (code)
  (declare (%unchecked))
  (do-link-sites (site (move-object (code-slot code :sites)))
    (let ((object (linked-object code site)))
      (cond ((consp object) (keep-cell object))
            (object (move-object object))))))

(defun sweep-cells ()
  (declare (%unchecked))
  (while (= (cell-mark (1- (context :cell-count))) 0)
    (decf (context :cell-count)))
  (setf (context :free-cells) 0)
  (do ((index (1- (context :cell-count)) (1- index)))
      ((< index 0))
    (when (= (cell-mark index) 0)
      (setf (%word (cell-address index) 0) (context :free-cells)
            (%word (cell-address index) 1) 0
            (context :free-cells) (cell-address index)))))

(defun sweep-code ()
  (declare (%unchecked))
  (let ((count 0)
        (size 0))
    (dotimes (index (context :code-count))
      (let ((code (%object-word (code-number index) +other-tag+ 0)))
        (when (%pointer-p code)
          (setf (%word (context :code-table) count) code)
          (incf count)
          (incf size (code-slot code :size)))))
    (setf (context :code-count) count
          (context :code-cursor) 0
          (context :code-credit) size)))

;;; Roots

(defun update-stack (start)
  (declare (%unchecked))
  (do-frames (location start)
    (when (context :major-p)
      (move-object code))
    (do ((bits (map-field 2 +map-registers+) (ash bits -1))
         (address (1- location) (1- address)))
        ((= bits 0))
      (when (oddp bits)
        (update-slots address (1+ address))))
    (dotimes (byte (ash (+ (map-field 2 +map-frame-size+) 7) -3))
      (do ((bits (map-field 1 (+ +map-slots+ byte)) (ash bits -1))
           (address (+ location 1 (* 8 byte)) (1+ address)))
          ((= bits 0))
        (when (oddp bits)
          (update-slots address (1+ address))))))
  (do-records (record)
    (update-slots (+ record 2) (+ record 3))))

(defun update-old-roots ()
  "Update all else that may point into the nursery."
  (declare (%unchecked))
  (update-slots (cell-address (1- (context :cell-count))) (%base))
  (do ((entry (context :remembered-start) (1+ entry)))
      ((>= entry (context :remembered-next)))
    (update-slots (%word entry 0) (1+ (%word entry 0))))
  (when (context :young-code-p)
    (update-slots (context :code-table) (+ (context :code-table) (context :code-count)))))

(defun begin-major-collection ()
  (declare (%unchecked))
  (let ((spare (context :old-spare)))
    (setf (context :old-spare) (context :old-start)
          (context :old-start) spare
          (context :old-free) spare))
  (%fill-words (context :cell-marks) (1+ (ash (context :cell-count) -3)) 0)
  (dotimes (index +fixed-cells+)
    (keep-cell (%tagged (cell-address index) +cons-tag+))))

;;; The whole

(defun scan-copies (start)
  (declare (%unchecked))
  (scan-objects (address word start (context :old-free))
    :pointer (update-pointer address word)
    :function (when (context :major-p)
                (move-object (code-at (function-entry (%tagged address +function-tag+)))))
    :code (when (context :major-p)
            (keep-links (%tagged address +other-tag+)))))

(defun copy-live-objects (major-p)
  "Collect. The frame of this function has no map, so it holds no pointer."
  (declare (%unchecked))
  (let ((start (if major-p (context :old-spare) (context :old-free))))
    (own-code-table)
    (setf (context :major-p) major-p
          (context :condemned) (if major-p (%base) (context :young)))
    (if major-p
        (begin-major-collection)
        (update-old-roots))
    (update-stack (%return-location))
    (scan-copies start)
    (when major-p
      (sweep-cells)
      (sweep-code)
      (incf (context :major-count)))
    (incf (context :minor-count))
    (empty-nursery)))

(defun empty-nursery ()
  (declare (%unchecked))
  (%set-allocation-pointer (context :young))
  (setf (context :heap-limit) (+ (context :young) (context :nursery-size))
        (context :remembered-next) (context :remembered-start)
        (context :young-code-p) nil))
