;;;; The pretty printer's choice of line breaks.
;;;;
;;;; The outermost logical block is first printed to a stream of its own, which gathers the text and
;;;; a list of marks in it. One pass over the marks then writes the lines.

(defstruct (layout-mark (:constructor make-layout-mark (kind position depth detail))
                        (:conc-name mark-)
                        (:copier nil)
                        (:predicate nil))
  kind                                  ; :begin, :end, :newline, :indent or :tab
  position                              ; in the text
  depth                                 ; how many blocks are open around it
  detail
  (section-end nil))                    ; of a :begin or :newline: the next newline no deeper

;;; Gathering

(defstruct (gathering (:constructor make-gathering ()) (:copier nil) (:predicate nil))
  (marks '())                           ; last first
  (open-sections '())                   ; the marks with no SECTION-END yet, last first
  (depth 0)
  (scanned 0)                           ; how much of the text has been searched for newlines
  (newline-count 0))

(defun make-pretty-stream (column)
  (let ((stream (make-string-output-stream)))
    (setf (stream-kind stream) :pretty
          (stream-state stream) (make-gathering)
          (stream-column stream) column)
    stream))

(defun push-mark (gathering kind position detail)
  (let ((mark (make-layout-mark kind position (gathering-depth gathering) detail)))
    (when (eq kind :newline)
      (incf (gathering-newline-count gathering))
      (while (and (gathering-open-sections gathering)
                  (<= (mark-depth mark) (mark-depth (first (gathering-open-sections gathering)))))
        (setf (mark-section-end (pop (gathering-open-sections gathering))) mark)))
    (when (memq kind '(:newline :begin))
      (push mark (gathering-open-sections gathering)))
    (push mark (gathering-marks gathering))))

(defun mark-literal-newlines (stream)
  (let ((gathering (stream-state stream)))
    (loop for position from (gathering-scanned gathering) below (stream-fill stream)
          when (eql (schar (stream-output stream) position) #\Newline)
            do (push-mark gathering :newline position :literal))
    (setf (gathering-scanned gathering) (stream-fill stream))))

(defun line-width ()
  (or *print-right-margin* 80))

(defun add-layout-mark (stream kind detail)
  "Put a mark at the end of the text of the pretty STREAM."
  (let ((gathering (stream-state stream)))
    (mark-literal-newlines stream)
    (when (eq kind :end)
      (decf (gathering-depth gathering)))
    (push-mark gathering kind (stream-fill stream) detail)
    (when (eq kind :begin)
      (incf (gathering-depth gathering)))
    ;; No more of this could be shown, and the object may be circular.
    (when (and *print-lines*
               (> (min (gathering-newline-count gathering) (stream-fill stream))
                  (* 4 (1+ *print-lines*) (line-width))))
      (throw stream nil))))

;;; Writing

;; A logical block that did not fit on its line.
(defstruct (broken-block (:constructor make-broken-block
                             (start line-prefix suffix section-line
                              &aux (indentation start) (section-start start)))
                         (:conc-name broken-)
                         (:copier nil)
                         (:predicate nil))
  start                                 ; the column after its prefix
  line-prefix                           ; what starts each of its lines, outer blocks' parts too
  suffix
  indentation
  section-start                         ; the column and the line at which its last section began
  section-line)

(defstruct (page (:constructor make-page (target text end column)) (:copier nil) (:predicate nil))
  target
  text
  end
  column
  (position 0)                          ; how much of the text is dealt with
  (blanks 0)                            ; spaces held back, since a break would drop them
  (line 0)
  (blocks (list (make-broken-block 0 "" "" 0))))

(defun put-repeatedly (stream char count)
  (dotimes (index count)
    (stream-put stream char)))

(defun release-blanks (page)
  (put-repeatedly (page-target page) #\Space (shiftf (page-blanks page) 0)))

(defun advance-page (page position)
  "Write the text of PAGE up to POSITION."
  (let ((start (page-position page))
        (end position))
    (while (and (> end start) (eql (schar (page-text page) (1- end)) #\Space))
      (decf end))
    (when (> end start)
      (release-blanks page)
      (stream-put-range (page-target page) (page-text page) start end))
    (incf (page-blanks page) (- position end))
    (incf (page-column page) (- position start))
    (setf (page-position page) position)))

(defun tab-size (relative-p number increment column)
  "How many spaces take COLUMN to the column NUMBER, or NUMBER further on if RELATIVE-P, and on to
the next stop at steps of INCREMENT."
  (cond (relative-p (+ number (if (> increment 1) (mod (- (+ column number)) increment) 0)))
        ((< column number) (- number column))
        ((= increment 0) 0)
        (t (- increment (rem (- column number) increment)))))

(defun marked-tab-size (mark column section-start)
  (destructuring-bind (kind number increment) (mark-detail mark)
    (tab-size (memq kind '(:line-relative :section-relative)) number increment
              (if (memq kind '(:section :section-relative)) (- column section-start) column))))

(defun last-line-p (page)
  (and *print-lines* (>= (1+ (page-line page)) *print-lines*)))

(defun closing-text (page)
  "What ends the last line that *PRINT-LINES* allows."
  (apply #'concatenate 'string " .." (mapcar #'broken-suffix (page-blocks page))))

(defun section-fits-p (page marks)
  "Whether the section that the first of MARKS starts can go on the current line of PAGE."
  (let ((width (line-width))
        (offset (- (page-column page) (page-position page)))
        (section-start (page-column page))
        (section-end (mark-section-end (first marks))))
    (dolist (mark (rest marks) (<= (+ offset (page-end page)) width))
      (let ((column (+ offset (mark-position mark))))
        (cond ((> column width) (return nil))
              ((eq mark section-end) (return t))
              ((memq (mark-detail mark) '(:literal :mandatory)) (return nil))
              ((memq (mark-kind mark) '(:newline :begin)) (setq section-start column))
              ((and (eq (mark-kind mark) :tab)
                    (not (and section-end (= (mark-position mark) (mark-position section-end)))))
               (incf offset (marked-tab-size mark column section-start))))))))

(defun write-tab (page mark section-start)
  (let ((size (marked-tab-size mark (page-column page) section-start)))
    (incf (page-blanks page) size)
    (incf (page-column page) size)))

(defun write-unbroken-block (page marks)
  "Write the block that the first of MARKS begins, and return the marks from its end on."
  (let ((depth (mark-depth (first marks)))
        (section-start (page-column page)))
    (loop for tail on (rest marks)
          for mark = (first tail)
          do (advance-page page (mark-position mark))
             (case (mark-kind mark)
               ((:newline :begin) (setq section-start (page-column page)))
               (:tab (write-tab page mark section-start))
               (:end (when (= (mark-depth mark) depth)
                       (return tail)))))))

(defun begin-broken-block (page mark)
  (destructuring-bind (per-line-prefix suffix) (mark-detail mark)
    (let ((outer (broken-line-prefix (first (page-blocks page))))
          (column (page-column page)))
      (push (make-broken-block column
                               (if per-line-prefix
                                   (format nil "~va~a" (- column (length per-line-prefix))
                                           outer per-line-prefix)
                                   outer)
                               suffix
                               (page-line page))
            (page-blocks page)))))

(defun misering-p (page)
  (and *print-miser-width*
       (<= (- (line-width) (broken-start (first (page-blocks page)))) *print-miser-width*)))

(defun break-wanted-p (page marks)
  (ecase (mark-detail (first marks))
    ((:literal :mandatory :linear) t)
    (:miser (misering-p page))
    (:fill (or (misering-p page)
               (> (page-line page) (broken-section-line (first (page-blocks page))))
               (not (section-fits-p page marks))))))

(defun break-line (page literal-p)
  (let* ((block (first (page-blocks page)))
         (prefix (broken-line-prefix block))
         (column (max (length prefix) (if literal-p 0 (broken-indentation block)))))
    (when literal-p
      (release-blanks page)
      (incf (page-position page)))
    (when (last-line-p page)
      (write-string (closing-text page) (page-target page))
      (throw page nil))
    (terpri (page-target page))
    (let ((shown (string-right-trim " " prefix)))
      (write-string shown (page-target page))
      (setf (page-blanks page) (- column (length shown))
            (page-column page) column))
    (incf (page-line page))
    (unless literal-p
      (setf (broken-section-start block) column
            (broken-section-line block) (page-line page)))))

(defun obey-mark (page marks)
  "Carry out the first of MARKS, and return those that are left."
  (let ((mark (first marks))
        (block (first (page-blocks page))))
    (advance-page page (mark-position mark))
    (ecase (mark-kind mark)
      (:begin (if (section-fits-p page marks)
                  (setq marks (write-unbroken-block page marks))
                  (begin-broken-block page mark)))
      (:end (pop (page-blocks page)))
      (:newline (when (break-wanted-p page marks)
                  (break-line page (eq (mark-detail mark) :literal))))
      (:tab (write-tab page mark (broken-section-start block)))
      (:indent (unless (misering-p page)
                 (destructuring-bind (origin amount) (mark-detail mark)
                   (setf (broken-indentation block)
                         (+ amount
                            (if (eq origin :block) (broken-start block) (page-column page))))))))
    (rest marks)))

(defun call-with-layout (function target)
  "Call FUNCTION on a new pretty stream, and write what it prints there to TARGET, in lines."
  (let ((stream (make-pretty-stream (stream-column target))))
    (catch stream
      (funcall function stream))
    (mark-literal-newlines stream)
    (let ((page (make-page target (stream-output stream) (stream-fill stream)
                           (stream-column target)))
          (marks (reverse (gathering-marks (stream-state stream)))))
      (catch page
        (while marks
          (setq marks (obey-mark page marks)))
        (advance-page page (page-end page))
        (release-blanks page)))))
