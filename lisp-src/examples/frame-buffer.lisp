;;;; Draws on the screen, having asked the firmware's graphics protocol where it is.
;;;;
;;;; (load "frame-buffer.lisp") (draw-mandelbrot)

(defstruct frame-buffer
  address
  width
  height
  stride                                ; Pixels from one row to the next.
  blue-first-p)

(defun find-frame-buffer ()
  (let* ((graphics (or (firmware-protocol "9042a9de-23dc-4a38-96fb-7aded080516a")
                       (error "the firmware has no graphics")))
         (mode (peek (+ graphics 24) 64))
         (information (peek (+ mode 8) 64))
         (format (peek (+ information 12) 32)))
    (when (> format 1)
      (error "the screen is not an array of 32-bit pixels"))
    (make-frame-buffer :address (peek (+ mode 24) 64)
                       :width (peek (+ information 4) 32)
                       :height (peek (+ information 8) 32)
                       :stride (peek (+ information 32) 32)
                       :blue-first-p (= format 1))))

(defun draw-pixel (screen x y red green blue)
  (when (and (< -1 x (frame-buffer-width screen)) (< -1 y (frame-buffer-height screen)))
    (when (frame-buffer-blue-first-p screen)
      (rotatef red blue))
    (setf (peek (+ (frame-buffer-address screen) (* 4 (+ x (* y (frame-buffer-stride screen))))) 32)
          (logior red (ash green 8) (ash blue 16)))))

(defun escape-time (real imaginary)
  "The rounds that a point takes to escape, or 0. Numbers have 16 bits of fraction."
  (let ((x 0)
        (y 0))
    (dotimes (round 64 0)
      (when (> (+ (* x x) (* y y)) (ash 4 32))
        (return round))
      (psetq x (+ (ash (- (* x x) (* y y)) -16) real)
             y (+ (ash (* x y) -15) imaginary)))))

(defun draw-mandelbrot (&optional (size 400))
  "Draw in a square of SIZE pixels, in the top right corner."
  (let ((screen (find-frame-buffer))
        (step (floor (* 3 65536) size)))
    (dotimes (y size (values))
      (dotimes (x size)
        (let ((time (escape-time (- (* x step) 147456) (- (* y step) 98304))))
          (draw-pixel screen (+ x (- (frame-buffer-width screen) size)) y
                      (min 255 (* 6 time)) (min 255 (* 12 time)) (min 255 (* 32 time))))))))
