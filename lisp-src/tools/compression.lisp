;;;; A small compressor of the Lempel-Ziv kind, for the source that the image carries.
;;;;
;;;; Packed octets are the original size in four octets, and then pieces. A piece that starts with
;;;; N below 128 holds N + 1 octets as they are. Any other repeats N - 128 + +SHORTEST-REPEAT+
;;;; earlier octets, and its next two octets tell how far back they start.

(defconstant +shortest-repeat+ 4)
(defconstant +longest-repeat+ (+ 127 +shortest-repeat+))
(defconstant +repeat-window+ 65535)
(defconstant +repeat-hash-size+ 8192)
(defconstant +repeat-attempts+ 24)

(defun repeat-chains (octets)
  "A vector that gives, for each index, the last one before it whose next octets hash alike."
  (let ((chains (%make-vector (length octets) nil))
        (latest (%make-vector +repeat-hash-size+ nil)))
    (dotimes (index (- (length octets) +shortest-repeat+) chains)
      (let ((hash (logand (ash (* (octets-integer octets index +shortest-repeat+) 40503) -16)
                          (1- +repeat-hash-size+))))
        (setf (svref chains index) (svref latest hash)
              (svref latest hash) index)))))

(defun longest-repeat (octets chains index)
  "How many octets from INDEX on have been seen before, and how far back."
  (do ((limit (min +longest-repeat+ (- (%length octets) index)))
       (earlier (svref chains index) (svref chains earlier))
       (attempts +repeat-attempts+ (1- attempts))
       (longest 0)
       (distance 0))
      ((or (null earlier) (= attempts 0) (> (- index earlier) +repeat-window+))
       (values longest distance))
    (let ((count 0))
      (while (and (< count limit)
                  (= (%octet octets (+ earlier count)) (%octet octets (+ index count))))
        (incf count))
      (when (> count longest)
        (setq longest count
              distance (- index earlier))))))

(defun emit-unrepeated (buffer octets start end)
  (while (< start end)
    (let ((count (min 128 (- end start))))
      (emit-octet buffer (1- count))
      (emit-octets buffer (subseq octets start (incf start count))))))

(defun pack-octets (octets)
  "OCTETS in a shorter form, from which UNPACK-OCTETS makes them again."
  (let ((buffer (make-buffer))
        (chains (repeat-chains octets))
        (written 0)
        (index 0))
    (emit-integer buffer (length octets) 4)
    (while (< index (length octets))
      (multiple-value-bind (count distance) (longest-repeat octets chains index)
        (cond ((< count +shortest-repeat+) (incf index))
              (t (emit-unrepeated buffer octets written index)
                 (emit-octet buffer (+ 128 (- count +shortest-repeat+)))
                 (emit-integer buffer distance 2)
                 (setq written (incf index count))))))
    (emit-unrepeated buffer octets written index)
    (buffer-contents buffer)))

(defun unpack-octets (packed)
  (let ((octets (%make-octets (octets-integer packed 0 4)))
        (from 4)
        (to 0))
    (flet ((copy (source start count)
             ;; One at a time, since a repeat may overlap what it writes.
             (dotimes (index count)
               (setf (%octet octets (+ to index)) (%octet source (+ start index))))
             (incf to count)))
      (while (< from (length packed))
        (let ((lead (%octet packed from)))
          (cond ((< lead 128)
                 (copy packed (1+ from) (1+ lead))
                 (incf from (+ lead 2)))
                (t (copy octets (- to (octets-integer packed (1+ from) 2))
                         (+ (- lead 128) +shortest-repeat+))
                   (incf from 3))))))
    octets))
