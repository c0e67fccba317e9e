;;;; Page tables of our own. See "Paging" in volume 3 of Intel's manual.
;;;;
;;;; Every address is mapped to itself, except those of the heap, which memory.lisp gathers.

(define-transient *page-root* "The address of the top table.")

(defun page-flags (kind)
  "The bits of an entry: present and writable, and two that choose a row of the attribute table."
  (ecase kind
    (:memory #x03)
    (:frame-buffer #x0b)                ; Row 1, which USE-PAGE-TABLES makes write-combining.
    (:device #x1b)))                    ; Row 3, which is uncached.

(defun new-page-table ()
  (fixed-memory +page+))

(defun page-entry-place (address last-shift)
  "Where the entry is that maps the 2^LAST-SHIFT bytes at ADDRESS. Tables are made on the way."
  (do ((table *page-root*)
       (shift (if (logbitp 12 (asm (mov rax cr4))) 48 39) (- shift 9)))
      (nil)
    (let ((place (+ table (* 8 (ldb (byte 9 shift) address)))))
      (cond ((= shift last-shift) (return place))
            ((= (page-entry place) 0) (setf (peek place 64) (logior (new-page-table) 3)))
            ((logbitp 7 (page-entry place)) (split-large-page place shift (new-page-table))))
      (setq table (logand (page-entry place) #xffffffffff000)))))

(defun map-pages (virtual physical size kind)
  "Have the SIZE bytes at VIRTUAL be those at PHYSICAL, in large pages where both allow that."
  (let ((end (+ virtual size))
        (distance (- physical virtual))
        (flags (page-flags kind)))
    (do ((address (logand virtual (- +page+))))
        ((>= address end))
      (cond ((and (not (logtest (logior address distance) (1- +large-page+)))
                  (>= (- end address) +large-page+))
             (setf (peek (page-entry-place address 21) 64) (logior (+ address distance) flags #x80))
             (incf address +large-page+))
            (t (setf (peek (page-entry-place address 12) 64) (logior (+ address distance) flags))
               (incf address +page+)))))
  (asm (mov rax cr3) (mov cr3 rax)))    ; Forget the old entries.

(defun map-device (address size &optional (kind :device))
  "Make the SIZE bytes of registers at ADDRESS reachable, and return ADDRESS."
  (map-pages address address size kind)
  address)

(defun make-page-tables (runs)
  "Map the first 4 GB, and all else of RUNS, which are (START . END)."
  (setq *page-root* (new-page-table))
  (map-pages 0 0 (ash 1 32) :memory)
  (loop for (start . end) in runs
        for from = (max start (ash 1 32))
        when (< from end)
          do (map-pages from from (- end from) :memory)))

(defun use-page-tables ()
  (let ((root *page-root*))
    ;; The page attribute table as it is after a reset, but for row 1.
    (setf (model-register #x277) #x0007040600070106)
    ;; Entries that the firmware marked as global go only when that feature is switched off.
    (asm (mov rax cr4) (btr rax 7) (mov cr4 rax) (mov rax %root) (mov cr3 rax)))
  (dolist (address (list 0 (stack-guard-address) (fault-stack-start)))
    (unmap-page address #'new-page-table)))

(defun move-guard-page (address old-address)
  (unmap-page old-address nil t)
  (unmap-page address #'new-page-table))
