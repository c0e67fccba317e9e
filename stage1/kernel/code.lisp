;;;; The code space and the cells: finding, allocating and linking.
;;;;
;;;; A table outside the heap lists the code objects in address order. The gaps are the free space.

(define-inline code-number (index)
  (%word (context :code-table) index))

(defun own-code-table ()
  "Until it has to change, the table is the vector that came with the image."
  (declare (%unchecked))
  (unless (eq (context :code-table) (context :own-code-table))
    (dotimes (index (context :code-count))
      (setf (%word (context :own-code-table) index) (code-number index))))
  (setf (context :code-table) (context :own-code-table)))

(defun code-at (address)
  "The code object that holds the byte at ADDRESS, or NIL."
  (declare (%unchecked))
  (let ((offset (- address (code-start)))
        (low 0)
        (high (context :code-count)))
    (while (> (- high low) 1)
      (let ((middle (ash (+ low high) -1)))
        (if (< offset (code-slot (code-number middle) :offset))
            (setq high middle)
            (setq low middle))))
    (let ((code (code-number low)))
      (and (< -1 (- offset (code-slot code :offset)) (code-slot code :size))
           code))))

(define-inline code-address (code)
  (+ (code-start) (code-slot code :offset)))

(define-inline padded-size (code)
  (logand (+ (code-slot code :size) 15) -16))

(defun linked-object (code site)
  "The cell or the code that the field at SITE of CODE points into, or NIL for the context."
  (declare (%unchecked))
  ;; An immediate after the field makes the address look up to four bytes lower than it is.
  (let* ((field (+ (code-address code) site))
         (distance (%load 4 0 field))
         (target (+ field 8 (- distance (* 2 (logand distance #x80000000))))))
    (cond ((< target (* 8 (%base))) (%tagged (logand (ash target -3) -2) +cons-tag+))
          ((>= target (code-start)) (code-at (- target 4))))))

(defmacro do-link-sites ((site sites) &body body)
  `(let ((sites ,sites)
         (,site 0))
     (dotimes (index (%length sites))
       (cond ((= (%octet sites index) 0) (incf ,site 255))
             (t (incf ,site (%octet sites index))
                ,@body)))))

;;; Allocating

(defun take-cell (value name)
  (declare (%unchecked))
  (let ((address (context :free-cells)))
    (cond ((not (eq address 0)) (setf (context :free-cells) (%word address 0)))
          ((< (context :cell-count) (context :cell-capacity))
           (setq address (cell-address (context :cell-count)))
           (incf (context :cell-count)))
          (t (return-from take-cell nil)))
    (setf (%word address 0) value
          (%word address 1) name)
    (%tagged address +cons-tag+)))

(defun new-cell (value name)
  (or (take-cell value name)
      (progn (collect-garbage t 0)
             (take-cell value name))
      (raise 'storage-condition nil "there is no room for another global name or constant")))

(defun place-code (code)
  "Put CODE in the next gap that it fits. Return whether there was one."
  (declare (%unchecked))
  (do ((index (context :code-cursor) (1+ index))
       (table (own-code-table))
       (count (context :code-count)))
      ((or (> index count) (>= count (context :cell-capacity))) nil)
    (let ((start (if (= index 0)
                     0
                     (+ (code-slot (code-number (1- index)) :offset)
                        (padded-size (code-number (1- index))))))
          (end (if (= index count)
                   (context :code-capacity)
                   (code-slot (code-number index) :offset))))
      (when (<= (padded-size code) (- end start))
        (do ((later count (1- later)))
            ((= later index))
          (setf (%word table later) (code-number (1- later))))
        (setf (code-slot code :offset) start
              (%word table index) code
              (context :code-count) (1+ count)
              (context :code-cursor) (1+ index)
              (context :young-code-p) t)
        (return t)))))

(defun new-code (assembled)
  (let* ((size (length (assembled-octets assembled)))
         (maps (assembled-maps assembled))
         (stride (assembled-stride assembled))
         (code (change-type (vector 0 size (assembled-name assembled) (assembled-entries assembled)
                                    (%make-octets 0) maps (truncate (length maps) stride) stride
                                    (incf (context :code-age)))
                            :code +other-tag+)))
    (unless (or (and (> (decf (context :code-credit) size) 0) (place-code code))
                (progn (collect-garbage t 0)
                       (place-code code)))
      (raise 'storage-condition nil "there is no room for more code"))
    code))

;;; Linking

(defun function-at (code offset)
  "A function without free variables that enters CODE at OFFSET."
  (declare (%unchecked))
  (let ((function (change-type (vector 0) :function +function-tag+)))
    (setf (function-entry function) (+ (code-address code) offset))
    function))

(defun link-object (link code assembled)
  "The cell, or else the routine, that LINK stands for."
  (let ((object (cdr link)))
    (ecase (car link)
      (:variable (value-cell object))
      (:function (unless (defined-function object)
                   (note-undefined-function object))
                 (function-cell object))
      (:entry (fdefinition object))
      (:constant (new-cell object nil))
      (:closure (new-cell (function-at code (svref (assembled-labels assembled) object)) nil))
      (:context nil))))

(defun copy-to-memory (address octets)
  (let ((count (length octets)))
    (asm (mov rdi %address) (mov rsi %octets) (mov rcx %count) (rep movsb))))

(defun install-code (assembled)
  "Put ASSEMBLED in the code space, and return its function."
  (let* ((code (new-code assembled))
         (octets (assembled-octets assembled))
         (sites (link-sites assembled))
         (objects (mapcar (lambda (link) (link-object (cdr link) code assembled))
                          (assembled-links assembled))))
    (mapc (lambda (link object)
            (patch-link octets (car link)
                        (- (cond ((consp object) (* 8 (%address-of object)))
                                 (object (function-entry object))
                                 (t (* 8 (%base))))
                           (code-address code))))
          (assembled-links assembled) objects)
    (copy-to-memory (code-address code) octets)
    ;; Until now only OBJECTS kept the cells alive.
    (setf (code-slot code :sites) (keep-alive sites objects))
    (function-at code 0)))

(defun keep-alive (value other)
  "Return VALUE. OTHER cannot be collected before this call."
  (declare (ignore other))
  value)
