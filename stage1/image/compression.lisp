;;;; A small compressor, for the source that an image carries.
;;;;
;;;; Packed octets are the original size in 32 bits, and then pieces in an arithmetic code. A piece
;;;; is one octet, or a repeat of earlier ones. A repeat starts where the two octets before were as
;;;; they are now, so it need only tell which such place it means, counting back.
;;;;
;;;; Packing and unpacking take the same steps, and so share them. Each CODE- function writes the
;;;; value that it is given if it is packing, and else reads one. Either way it returns the value.

;;; The arithmetic code. A bit takes a part of a range, the larger the likelier that bit is.

(defconstant +count-row+ 64 "The rows before this are for what follows each octet, modulo 64.")
(defconstant +place-row+ 65)

(defstruct (coder (:constructor make-coder (input)))
  input                                 ; The packed octets, or NIL when packing.
  (output (make-buffer))
  (low 0)                               ; The range starts as one point, so the first four octets
  (high 0)                              ; of the output are zero, and free to hold the size.
  (point 0)                             ; Where in the range the input lies.
  (chances (%make-vector (* 256 (1+ +place-row+)) 2048))) ; Of a 1, in 4096ths.

(defun widen-range (coder)
  "Shift out each leading octet on which the two ends of the range agree."
  (flet ((shifted (bits octet)
           (+ (* 256 (logand bits #xffffff)) octet)))
    (while (= (ash (coder-low coder) -24) (ash (coder-high coder) -24))
      (when (coder-input coder)
        (setf (coder-point coder)
              (shifted (coder-point coder)
                       (%octet (coder-input coder) (+ (buffer-fill (coder-output coder)) 4)))))
      (emit-octet (coder-output coder) (ash (coder-low coder) -24))
      (setf (coder-low coder) (shifted (coder-low coder) 0)
            (coder-high coder) (shifted (coder-high coder) 255)))))

(defun code-bit (coder index bit)
  "Code BIT by the chance at INDEX, and move that chance toward it."
  (widen-range coder)
  (let* ((chance (svref (coder-chances coder) index))
         (low (coder-low coder))
         (middle (+ low (* chance (ash (- (coder-high coder) low) -12))))
         (one-p (if (coder-input coder) (<= (coder-point coder) middle) (= bit 1))))
    (if one-p
        (setf (coder-high coder) middle)
        (setf (coder-low coder) (1+ middle)))
    (setf (svref (coder-chances coder) index)
          (if one-p (+ chance (ash (- 4096 chance) -4)) (- chance (ash chance -4))))
    (if one-p 1 0)))

(defun code-octet (coder row octet)
  "Code OCTET from its top bit down, by the chances 1 to 255 of ROW, which form a binary tree."
  (do ((node 1 (+ node node (code-bit coder (+ (* 256 row) node) (logand (ash bits -7) 1))))
       (bits octet (+ bits bits)))
      ((> node 255) (- node 256))))

;;; Pieces

(defconstant +shortest-repeat+ 4)
(defconstant +places-to-try+ 16 "Four times as many would save 4%, in 1.6 times the time.")

(defun longest-repeat (octets index nearest earlier)
  "(PLACE . EXTRA-LENGTH) for the best repeat at INDEX, or NIL. Place 0 is NEAREST."
  (do ((limit (min (- (%length octets) index) (+ +shortest-repeat+ 255)))
       (from nearest (svref earlier from))
       (place 0 (1+ place))
       (longest (1- +shortest-repeat+))
       (best nil))
      ((or (null from) (= place +places-to-try+) (>= longest limit)) best)
    ;; Most places fail this one test, at the octet that would make a repeat the longest.
    (when (= (%octet octets (+ from longest)) (%octet octets (+ index longest)))
      (let ((count 0))
        (while (and (< count limit)
                    (= (%octet octets (+ from count)) (%octet octets (+ index count))))
          (incf count))
        (when (> count longest)
          (setq longest count
                best (cons place (- count +shortest-repeat+))))))))

(defun code-pieces (coder octets)
  (let ((latest (%make-vector 4096 nil))                ; For a context, its last index.
        (earlier (%make-vector (%length octets) nil))   ; For an index, the last in its context.
        (context 0)                                     ; A hash of the two octets before INDEX.
        (index 0))
    (flet ((advance (octet)
             (setf (%octet octets index) octet
                   (svref earlier index) (svref latest context)
                   (svref latest context) index
                   context (logand (+ (* 64 context) octet) 4095)
                   index (1+ index))))
      (while (< index (%length octets))
        (let* ((row (logand context 63))
               (from (svref latest context))
               (repeat (and (not (coder-input coder)) (longest-repeat octets index from earlier))))
          (cond ((= (code-bit coder (* 256 row) (if repeat 1 0)) 0)
                 (advance (code-octet coder row (%octet octets index))))
                (t (dotimes (step (code-octet coder +place-row+ (or (car repeat) 0)))
                     (setq from (svref earlier from)))
                   (dotimes (step (+ (code-octet coder +count-row+ (or (cdr repeat) 0))
                                     +shortest-repeat+))
                     (advance (%octet octets (+ from step)))))))))
    octets))

(defun pack-octets (octets)
  "OCTETS in a shorter form, from which UNPACK-OCTETS makes them again."
  (let ((coder (make-coder nil)))
    (code-pieces coder octets)
    (setf (coder-high coder) (coder-low coder))
    (widen-range coder)
    (store-integer (buffer-octets (coder-output coder)) 0 4 (%length octets))
    (buffer-contents (coder-output coder))))

(defun unpack-octets (packed)
  (code-pieces (make-coder packed) (%make-octets (octets-integer packed 0 4))))
