;;;; The firmware's memory map, and how all that is free in it joins the heap.
;;;;
;;;; The collector wants two old spaces, each in one piece, and the nursery above them. Free memory
;;;; lies in scattered runs, so the page tables lay those end to end at addresses of their own.
;;;; A run is (START . END), in bytes.

;;; The map. See GetMemoryMap in chapter 7 of the UEFI specification.

(defstruct (memory-map (:constructor make-memory-map (octets size stride key)) (:copier nil))
  octets
  size
  stride
  key)                                  ; Tells the firmware which state of the map we have seen.

(defun read-memory-map ()
  (let ((size (%make-octets 8))
        (key (%make-octets 8))
        (stride (%make-octets 8)))
    (loop for octets = (%make-octets (octets-integer size 0 4))
          for status = (call-firmware-service :get-memory-map size octets key stride
                                              (%make-octets 4))
          while (eq status :buffer-too-small)
          finally (unless (eq status :success)
                    (error "the firmware gives no memory map: ~s" status))
                  (return (make-memory-map octets (octets-integer size 0 4)
                                           (octets-integer stride 0 4) (octets-integer key 0 8))))))

(defun join-runs (runs)
  (let ((joined '()))
    (dolist (run (sort runs #'< :key #'car) (nreverse joined))
      (if (and joined (= (cdr (first joined)) (car run)))
          (setf (cdr (first joined)) (cdr run))
          (push run joined)))))

(defun memory-runs (map test)
  "The runs of MAP for whose type, attributes and start TEST is true."
  (join-runs (loop with octets = (memory-map-octets map)
                   for offset below (memory-map-size map) by (memory-map-stride map)
                   for start = (octets-integer octets (+ offset 8) 7)
                   for pages = (octets-integer octets (+ offset 24) 7)
                   when (funcall test (octets-integer octets offset 4)
                                 (octets-integer octets (+ offset 32) 8) start)
                     collect (cons start (+ start (* +page+ pages))))))

(defun usable-runs (map)
  "All but what is reserved and of no use to the firmware's runtime services."
  (memory-runs map (lambda (type attributes start)
                     (declare (ignore start))
                     (or (/= type 0) (logbitp 63 attributes)))))

(defun free-runs (map)
  "What is free once boot services have ended. The first megabyte is left, since PCs misuse it."
  (memory-runs map (lambda (type attributes start)
                     (and (member type '(3 4 7)) ; Boot services' code and data, and free memory.
                          (logbitp 3 attributes) ; It can be cached,
                          (not (logbitp 18 attributes)) ; and is not set aside for a device.
                          (not (logbitp 63 attributes))
                          (>= start #x100000)))))

(defun run-size (run)
  (- (cdr run) (car run)))

(defun total-run-size (runs)
  (reduce #'+ runs :key #'run-size))

;;; The heap

(defconstant +heap-window+ #x500000000000
  "Where the first old space appears. No PC has memory or devices there.")

(defconstant +heap-window-stride+ #x40000000000
  "From there to the second, and from that to the nursery. What lies between is not mapped.")

(defun large-pages-first (runs)
  "RUNS, cut up so that all whole large pages come before the crumbs at their edges."
  (loop for (start . end) in runs
        for from = (round-up start +large-page+)
        for to = (logand end (- +large-page+))
        if (< from to)
          collect (cons from to) into whole
          and collect (cons start from) into crumbs
          and collect (cons to end) into crumbs
        else
          collect (cons start end) into crumbs
        finally (return (append whole crumbs))))

(defun split-runs (runs size)
  "The first SIZE bytes of RUNS, and the rest."
  (let ((taken '()))
    (while (> size 0)
      (destructuring-bind (start . end) (pop runs)
        (let ((middle (min end (+ start size))))
          (push (cons start middle) taken)
          (when (< middle end)
            (push (cons middle end) runs))
          (decf size (- middle start)))))
    (values taken runs)))

(defun map-old-space (window space runs)
  "Lay the old SPACE, whose address is in words, and RUNS end to end at WINDOW."
  (dolist (run (large-pages-first (acons (* 8 space) (* 8 (+ space (context :old-size))) runs)))
    (map-pages window (car run) (run-size run) :memory)
    (incf window (run-size run))))

(defun move-heap (space first second size nursery-distance)
  "Collect into whichever window does not hold the old space that is in use. FIRST holds SPACE."
  (declare (%unchecked))
  (let ((in-first-p (eq (context :old-start) space)))
    (setf (context :old-spare) (if in-first-p second first))
    (copy-live-objects t)
    (setf (context :old-spare) (if in-first-p first second)
          (context :old-size) size))
  (incf (context :young) nursery-distance)
  (incf (context :memory-end) nursery-distance)
  (empty-nursery))

(defun grow-heap (runs)
  "Give half of RUNS to each old space. A limit that the user has set stays."
  (let* ((half (logand (ash (total-run-size runs) -1) (- +page+)))
         (second (+ +heap-window+ +heap-window-stride+))
         (third (+ second +heap-window-stride+))
         (young (* 8 (context :young)))
         (limited-p (< (context :most-heap) (min (largest-heap) (kilobytes 4194304))))
         (space (context :old-start))
         (spare (context :old-spare)))
    (multiple-value-bind (some others) (split-runs (large-pages-first runs) half)
      (map-old-space +heap-window+ space some)
      (map-old-space second spare others))
    (map-pages (+ third young) young (- (* 8 (context :memory-end)) young) :memory)
    (move-heap space (ash +heap-window+ -3) (ash second -3) (+ (context :old-size) (ash half -3))
               (ash third -3))
    (unless limited-p
      (setf (context :most-heap) (largest-heap)))
    (plan-major-collection)))
