;;;; Keeping a display in step with a picture, by writing only what has changed.
;;;;
;;;; A picture is a list of rows, and a row a list of glyphs, one for each column. A glyph is twice
;;;; a character's code, plus one for inverse video. The second column of a wide character is NIL.
;;;; A row that is as wide as the display runs on into the next.

(defparameter *wide-characters*
  '((#x1100 #x115f) (#x2e80 #xa4cf) (#xac00 #xd7a3) (#xf900 #xfaff) (#xfe30 #xfe6f) (#xff00 #xff60)
    (#xffe0 #xffe6) (#x1f300 #x1faff) (#x20000 #x3fffd))
  "The ranges of the codes that take two columns of a terminal.")

(defparameter *hidden-characters*
  '((0 31) (127 159) (#x300 #x36f) (#x200b #x200f) (#x2028 #x202e) (#xd800 #xdfff) (#xfe00 #xfe0f)
    (#xfeff #xfeff))
  "Those of the controls and the common marks, which would take no column.")

(defun char-in-ranges-p (char ranges)
  (some (lambda (range) (<= (first range) (char-code char) (second range))) ranges))

(defun char-columns (char)
  (if (and (> (char-code char) 255) (char-in-ranges-p char *wide-characters*)) 2 1))

(defun visible-char (char)
  (cond ((char<= #\Space char #\~) char)
        ((char= char #\Tab) #\Space)
        ((char-in-ranges-p char *hidden-characters*) #\?)
        (t char)))

(defun char-glyphs (char inverse-p)
  (cons (+ (* 2 (char-code (visible-char char))) (if inverse-p 1 0))
        (and (= (char-columns char) 2) (list nil))))

(defun string-glyphs (string &optional inverse-p)
  (mapcan (lambda (char) (char-glyphs char inverse-p)) (coerce string 'list)))

(defconstant +blank-glyph+ 64)

(defstruct (canvas (:constructor make-canvas (display)) (:copier nil))
  "The part of a display that starts on the line where its cursor was."
  display
  (last-size (multiple-value-list (funcall (display-size display))))
  (rows (list nil))                     ; What is there now.
  (row 0)                               ; Where the cursor is.
  (column 0)
  (top 0))                              ; How many rows of the picture have scrolled away.

(defun canvas-size (canvas)
  (funcall (display-size (canvas-display canvas))))

(defun canvas-write (canvas string &optional inverse-p)
  (funcall (display-writer (canvas-display canvas)) string inverse-p))

(defun forget-canvas (canvas)
  "Start again at the cursor, which is at the start of a blank line."
  (setf (canvas-rows canvas) (list nil)
        (canvas-row canvas) 0
        (canvas-column canvas) 0
        (canvas-top canvas) 0))

(defun clear-canvas (canvas)
  (funcall (display-clearer (canvas-display canvas)))
  (forget-canvas canvas))

(defun follow-display-size (canvas)
  "A terminal that is resized moves rows in its own way, so start again unless there is only one."
  (let ((size (multiple-value-list (canvas-size canvas)))
        (rows (canvas-rows canvas)))
    (unless (or (equal size (shiftf (canvas-last-size canvas) size))
                (and (null (rest rows)) (< (length (first rows)) (first size))))
      (clear-canvas canvas))))

(defun add-canvas-row (canvas)
  (setf (canvas-rows canvas) (nconc (canvas-rows canvas) (list nil))))

(defun move-on-canvas (canvas row column)
  ;; Only a newline can reach a row that is not there yet, since the display may have to scroll.
  (while (>= row (length (canvas-rows canvas)))
    (move-on-canvas canvas (1- (length (canvas-rows canvas))) (canvas-column canvas))
    (canvas-write canvas (string #\Newline))
    (add-canvas-row canvas)
    (incf (canvas-row canvas))
    (setf (canvas-column canvas) 0))
  (unless (and (= row (canvas-row canvas)) (= column (canvas-column canvas)))
    (funcall (display-mover (canvas-display canvas))
             (- column (canvas-column canvas)) (- row (canvas-row canvas)))
    (setf (canvas-row canvas) row
          (canvas-column canvas) column)))

(defun write-glyphs (canvas glyphs)
  (incf (canvas-column canvas) (length glyphs))
  (setq glyphs (remove nil glyphs))
  (while glyphs
    (let ((inverse-p (oddp (first glyphs))))
      (canvas-write canvas
                    (with-output-to-string (text)
                      (while (and glyphs (eq (oddp (first glyphs)) inverse-p))
                        (stream-put text (code-char (ash (pop glyphs) -1)))))
                    inverse-p))))

(defun changed-columns (old new)
  "The first column in which two rows differ, or NIL, and the one after the last."
  (let ((start nil)
        (end nil))
    (do ((column 0 (1+ column)))
        ((not (or old new)) (values start end))
      (let ((was (if old (pop old) :nothing))
            (is (if new (pop new) +blank-glyph+)))
        (when (or (not (eql was is)) (and (null is) (eql end column)))
          (setq start (or start column)
                end (1+ column)))))))

(defun run-into-next-row (canvas next)
  "Displays differ in where the cursor is after the last column, until one more glyph is written."
  (let ((glyphs (cond ((null next) (list +blank-glyph+))
                      ((and (rest next) (null (second next))) (list (first next) nil))
                      (t (list (first next))))))
    (when (= (incf (canvas-row canvas)) (length (canvas-rows canvas)))
      (add-canvas-row canvas))
    (setf (canvas-column canvas) 0)
    (write-glyphs canvas glyphs)
    (let ((place (nthcdr (canvas-row canvas) (canvas-rows canvas))))
      (setf (first place) (append glyphs (nthcdr (length glyphs) (first place)))))))

(defun paint-row (canvas row new next width)
  (let ((old (nth row (canvas-rows canvas))))
    (multiple-value-bind (start end) (changed-columns old new)
      (when start
        (let ((padded (append new (make-list (max 0 (- (length old) (length new)))
                                             :initial-element +blank-glyph+))))
          (move-on-canvas canvas row start)
          (write-glyphs canvas (subseq padded start end))
          (setf (nth row (canvas-rows canvas)) padded)
          (when (= end width)
            (run-into-next-row canvas next)))))))

(defun paint-canvas (canvas rows row column)
  "Show ROWS, and leave the cursor at ROW and COLUMN."
  (let ((width (canvas-size canvas)))
    (dotimes (index (max (length rows) (length (canvas-rows canvas))))
      (paint-row canvas index (pop rows) (first rows) width))
    (move-on-canvas canvas row column)))

(defun scroll-canvas (canvas height)
  "Forget the rows that have left the top of a display of HEIGHT rows."
  (let ((count (max 0 (- (length (canvas-rows canvas)) height))))
    (setf (canvas-rows canvas) (nthcdr count (canvas-rows canvas)))
    (decf (canvas-row canvas) count)
    (incf (canvas-top canvas) count)))

(defun paint-tall-picture (canvas rows row column)
  "As PAINT-CANVAS, but of more ROWS than fit, show those near the cursor."
  (let* ((height (nth-value 1 (canvas-size canvas)))
         (top (setf (canvas-top canvas) (min (canvas-top canvas) row)))
         ;; One row is spare, for the last one to run on into.
         (end (min (length rows) (max (1+ row) (+ top height -1)))))
    (paint-canvas canvas (subseq rows top end) (- row top) column)
    (scroll-canvas canvas height)))

(defun assume-picture (canvas rows row column)
  "Take it that ROWS have been written already, and that the cursor is at their end."
  (setf (canvas-rows canvas) rows
        (canvas-row canvas) row
        (canvas-column canvas) column)
  (when (and (= column 0) (> row 0) (= (length (nth (1- row) rows)) (canvas-size canvas)))
    (decf (canvas-row canvas))
    (run-into-next-row canvas nil))
  (scroll-canvas canvas (nth-value 1 (canvas-size canvas))))
