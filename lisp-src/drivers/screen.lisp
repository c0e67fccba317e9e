;;;; Scrolling text on the frame buffer, in the mode and the font that the firmware had.
;;;;
;;;; Text goes into a grid of glyphs, as in canvas.lisp: twice a Latin-1 code, plus one for inverse
;;;; video. Reading a frame buffer is slow, so scrolling moves the grid, and draws what differs.

(defconstant +glyph-width+ 8)
(defconstant +glyph-height+ 19)

(defstruct (screen (:constructor make-screen (address pitch lines scale columns rows font))
                   (:copier nil))
  address
  pitch                                 ; The bytes from one line of pixels to the next.
  lines
  scale                                 ; How many pixels wide a dot of the font is.
  columns
  rows
  font                                  ; For each code, an octet for each line of its dots.
  (pictures (%make-vector 512 nil))     ; The pixels of each glyph that has been drawn.
  (grid (%make-vector (* columns rows) +blank-glyph+))
  (drawn (%make-vector (* columns rows) +blank-glyph+))
  (column 0)                            ; It stays past the end of a row until more is written.
  (row 0)
  (drawn-row 0))                        ; The row in which the cursor was drawn.

(define-transient *screen* "The screen, once it is ours.")

;;; What the firmware knows. See its Graphics Output and HII Font protocols.

(defparameter *graphics-guid* "9042a9de-23dc-4a38-96fb-7aded080516a")

(defun firmware-glyph (protocol code)
  "The dots of the character CODE, or NIL."
  (let ((place (%make-octets 8))
        (dots (%make-octets +glyph-height+)))
    (when (eq (call-firmware-protocol protocol 2 code 0 place 0) :success) ; GetGlyph
      (let* ((image (octets-integer place 0 7))
             (width (peek image 16))
             (pixels (firmware-word image 8)))
        (dotimes (y (min +glyph-height+ (peek (+ image 2) 16)))
          (dotimes (x (min +glyph-width+ width))
            (when (logtest (%load 4 0 (+ pixels (* 4 (+ x (* y width))))) #xffffff)
              (incf (aref dots y) (ash 1 x)))))
        (call-firmware-service :free-pool pixels)
        (call-firmware-service :free-pool image)
        dots))))

(defun firmware-font ()
  (let* ((protocol (firmware-protocol "e9ca4775-8657-47fc-97e7-7ed65a084324"))
         (unknown (and protocol (firmware-glyph protocol (char-code #\?)))))
    (when unknown
      (let ((font (%make-vector 256 unknown)))
        (loop for code from 32 below 256
              do (setf (svref font code) (or (firmware-glyph protocol code) unknown)))
        font))))

(defun linear-graphics-mode (handle)
  "The mode of the graphics HANDLE, if it has a frame buffer with 32 bits a pixel."
  (let ((mode (firmware-word (firmware-protocol *graphics-guid* handle) 24)))
    (and (< (peek (+ (firmware-word mode 8) 12) 32) 2)
         (/= (firmware-word mode 24) 0)
         mode)))

(defun find-screen ()
  (let* ((mode (some #'linear-graphics-mode (firmware-handles *graphics-guid*)))
         (font (and mode (firmware-font))))
    (when font
      (let* ((details (firmware-word mode 8))
             (width (peek (+ details 4) 32))
             (height (peek (+ details 8) 32))
             (scale (max 1 (truncate width 1280))))
        (make-screen (firmware-word mode 24) (* 4 (peek (+ details 32) 32)) height scale
                     (truncate width (* scale +glyph-width+))
                     (truncate height (* scale +glyph-height+))
                     font)))))

(defun start-screen (screen)
  (let ((size (* (screen-pitch screen) (screen-lines screen))))
    (clear-memory (map-device (screen-address screen) size :frame-buffer) size))
  (setq *screen* screen))

;;; Drawing

(defun glyph-picture (screen glyph)
  "The pixels of GLYPH, in grey and black, which are the same in either order of the colours."
  (let* ((scale (screen-scale screen))
         (width (* scale +glyph-width+))
         (dots (svref (screen-font screen) (ash glyph -1)))
         (picture (%make-octets (* 4 width scale +glyph-height+))))
    (dotimes (y (* scale +glyph-height+) picture)
      (dotimes (x width)
        (unless (eq (logbitp (truncate x scale) (%octet dots (truncate y scale))) (oddp glyph))
          (store-integer picture (* 4 (+ x (* y width))) 4 #xc0c0c0))))))

(defun draw-glyph (screen index glyph)
  (multiple-value-bind (row column) (truncate index (screen-columns screen))
    (let* ((picture (or (svref (screen-pictures screen) glyph)
                        (setf (svref (screen-pictures screen) glyph) (glyph-picture screen glyph))))
           (pitch (screen-pitch screen))
           (width (* 4 +glyph-width+ (screen-scale screen)))
           (height (* +glyph-height+ (screen-scale screen)))
           (corner (+ (screen-address screen) (* row height pitch) (* column width))))
      (asm (mov rsi %picture) (mov rdi %corner) (mov rdx %height)
           line
           (xor ecx ecx)
           pixels
           (mov rax (qword rsi rcx)) (mov (qword rdi rcx) rax)
           (add rcx 8) (cmp rcx %width) (jb pixels)
           (add rsi rcx) (add rdi %pitch) (dec rdx) (jne line))))
  (setf (svref (screen-drawn screen) index) glyph))

(defun cursor-index (screen)
  (+ (* (screen-row screen) (screen-columns screen))
     (min (screen-column screen) (1- (screen-columns screen)))))

(defun refresh-screen (screen changed-row)
  "Draw what differs, given that no row above CHANGED-ROW does, or below the cursor's."
  (let ((grid (screen-grid screen))
        (drawn (screen-drawn screen))
        (cursor (cursor-index screen))
        (rows (list changed-row (screen-row screen) (screen-drawn-row screen))))
    (loop for index from (* (reduce #'min rows) (screen-columns screen))
            below (* (1+ (reduce #'max rows)) (screen-columns screen))
          for glyph = (logxor (svref grid index) (if (= index cursor) 1 0))
          unless (eq glyph (svref drawn index))
            do (draw-glyph screen index glyph))
    (setf (screen-drawn-row screen) (screen-row screen))))

;;; Text

(defun screen-new-line (screen)
  "Return whether the text has scrolled."
  (let ((grid (screen-grid screen))
        (columns (screen-columns screen)))
    (setf (screen-column screen) 0)
    (cond ((< (1+ (screen-row screen)) (screen-rows screen)) (incf (screen-row screen)) nil)
          (t (replace grid grid :start2 columns)
             (fill grid +blank-glyph+ :start (- (length grid) columns))))))

(defun put-on-screen (screen char inverse-p)
  "Return whether the text has scrolled."
  (let ((scrolled-p nil)
        (code (char-code char)))
    (case char
      (#\Newline (setq scrolled-p (screen-new-line screen)))
      (#\Return (setf (screen-column screen) 0))
      (#\Backspace (setf (screen-column screen) (max 0 (1- (screen-column screen)))))
      (t (dotimes (part (char-columns char))
           (when (and (= (screen-column screen) (screen-columns screen)) (screen-new-line screen))
             (setq scrolled-p t))
           (setf (svref (screen-grid screen) (cursor-index screen))
                 (+ (* 2 (cond ((char= char #\Tab) 32) ((< code 256) code) (t (char-code #\?))))
                    (if inverse-p 1 0)))
           (incf (screen-column screen)))))
    scrolled-p))

(defmacro changing-screen (&body body)
  "Neither Ctrl-C nor a handler that prints may find the grid and the pixels out of step."
  `(without-interrupts (with-handlers-held ,@body)))

(defun write-screen (string inverse-p)
  (changing-screen
    (let ((changed-row (screen-row *screen*)))
      (dotimes (index (length string))
        (when (put-on-screen *screen* (char string index) inverse-p)
          (setq changed-row 0)))
      (refresh-screen *screen* changed-row))))

(defun move-screen-cursor (right down)
  (changing-screen
    (let ((screen *screen*))
      (setf (screen-column screen) (max 0 (min (+ (screen-column screen) right)
                                               (1- (screen-columns screen))))
            (screen-row screen) (max 0 (min (+ (screen-row screen) down)
                                            (1- (screen-rows screen)))))
      (refresh-screen screen (screen-row screen)))))

(defun clear-screen ()
  (changing-screen
    (fill (screen-grid *screen*) +blank-glyph+)
    (setf (screen-column *screen*) 0
          (screen-row *screen*) 0)
    (refresh-screen *screen* (1- (screen-rows *screen*)))))

(defun screen-display ()
  (make-display (lambda () (values (screen-columns *screen*) (screen-rows *screen*)))
                'write-screen 'move-screen-cursor 'clear-screen))
