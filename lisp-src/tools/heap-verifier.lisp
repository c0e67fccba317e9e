;;;; Checks that the heap is as docs/machine.md says it must be. For tests, and for whoever changes
;;;; the collector or writes unchecked code.
;;;;
;;;; It looks just after a minor collection. The old space is then one run of objects, and a pointer
;;;; that still leads into the nursery shows a store that missed the write barrier.

(defmacro object-tag-at (address)
  "The tag for the object at ADDRESS, or 0 if none starts there. The spare old space holds these."
  `(%load 1 (context :old-spare) (ash (- ,address (context :old-start)) -1)))

(define-inline tag-for-header (header)
  (let ((type (header-type header)))
    (cond ((= type (header-byte-of :instance)) +instance-tag+)
          ((= type (header-byte-of :symbol)) +symbol-tag+)
          ((= type (header-byte-of :function)) +function-tag+)
          (t +other-tag+))))

(defun note-object-tags ()
  "Fill in OBJECT-TAG-AT. Return the address of an object that runs past the old space, or NIL."
  (declare (%unchecked))
  (%fill-words (context :old-spare) (1+ (ash (old-used) -4)) 0)
  (do ((address (context :old-start)))
      ((= address (context :old-free)) nil)
    (let* ((word (%word address 0))
           (size (if (header-p word) (object-words word) 2)))
      (unless (<= 2 size (- (context :old-free) address))
        (return address))
      (setf (object-tag-at address) (if (header-p word) (tag-for-header word) +cons-tag+))
      (incf address size))))

(defun sound-value-p (word)
  (declare (%unchecked))
  (cond ((or (eq word nil) (eq word t)) t)
        ((not (%pointer-p word))
         (not (or (header-p word) (eq word (%from-bits +forwarded-word+)))))
        ((<= (context :old-start) (%address-of word) (1- (context :old-free)))
         (and (evenp (%address-of word))
              (= (object-tag-at (%address-of word)) (logand (%bits word) 7))))
        (t (and (consp word) (< -1 (cell-index word) (context :cell-count))))))

(defun find-unsound-value (start end)
  (declare (%unchecked))
  (do ((address start (1+ address)))
      ((>= address end) nil)
    (unless (sound-value-p (%word address 0))
      (return address))))

(defun find-unsound-slot ()
  (declare (%unchecked))
  (do ((address (context :old-start)))
      ((= address (context :old-free)) nil)
    (let* ((word (%word address 0))
           (end (+ address (if (header-p word) (object-words word) 2)))
           (found (cond ((not (header-p word)) (find-unsound-value address end))
                        ((raw-header-p word) nil)
                        ((/= (header-type word) (header-byte-of :function))
                         (find-unsound-value (1+ address) end))
                        ((code-at (%load 8 address 8)) (find-unsound-value (+ address 2) end))
                        (t (1+ address)))))
      (when found
        (return found))
      (setq address end))))

(defun find-misplaced-code ()
  "The address of an entry of the code table that is no code, or overlaps the one before, or NIL."
  (declare (%unchecked))
  (let ((end 0))
    (dotimes (index (context :code-count) nil)
      (let ((code (code-number index)))
        (unless (and (%pointer-p code) (sound-value-p code)
                     (= (header-type (%word (%address-of code) 0)) (header-byte-of :code))
                     (>= (code-slot code :offset) end))
          (return (+ (context :code-table) index)))
        (setq end (+ (code-slot code :offset) (code-slot code :size)))))))

(defun find-heap-damage ()
  "The address of a word that is wrong, or NIL. Nothing moves between the collection and the walk."
  (declare (%unchecked))
  (collect-garbage nil 0)
  (or (note-object-tags)
      (find-misplaced-code)
      (find-unsound-value (cell-address (1- (context :cell-count))) (%base))
      (find-unsound-slot)))

(defun verify-heap ()
  "Signal an error unless each value in the heap and the cells is a sound one."
  (let ((address (find-heap-damage)))
    (when address
      (error "the heap is damaged: the word at #x~x holds #x~x"
             (* 8 address) (peek (* 8 address) 64)))))

(defun heap-census ()
  "Collect in full, and return how much is left of each thing that could leak, as a property list."
  (collect-garbage t 0)
  (let ((free-cells 0)
        (code-bytes 0))
    (do ((cell (context :free-cells) (%word cell 0)))
        ((eq cell 0))
      (incf free-cells))
    (dotimes (index (context :code-count))
      (incf code-bytes (code-slot (code-number index) :size)))
    (list :heap-bytes (* 8 (old-used))
          :cells (- (context :cell-count) free-cells)
          :code-objects (context :code-count)
          :code-bytes code-bytes
          :code-extent (code-slot (code-number (1- (context :code-count))) :offset)
          :origins (loop for (nil . table) in *origins* sum (reduce #'+ table :key #'length))
          :undefined-uses (count-conses *undefined-functions*))))
