;;;; The firmware's console, which is the screen and keyboard and the serial line at once.

(defun uefi-print (string)
  (call-protocol (system-table-word 64) 8 (ucs-2 string)))

(defun uefi-read-key ()
  "Wait for a key, and return its character's code, or its scan code negated."
  (let ((input (system-table-word 48))
        (key (%make-octets 8)))
    (while (< (call-protocol input 8 key) 0)
      (call-service (boot-services) 96 1 (+ input 16) key)) ; WaitForEvent
    (if (= (octets-integer key 2 2) 0)
        (- (octets-integer key 0 2))
        (octets-integer key 2 2))))

(defun typed-octets (codes)
  "CODES as UTF-8. A keyboard gives characters, but a serial line gives the octets of UTF-8."
  (string-to-utf-8 (if (every (lambda (code) (< code 256)) codes)
                       (decode-leniently (coerce codes '(vector (unsigned-byte 8))))
                       (coerce (mapcar #'code-char codes) 'string))))

(defvar *after-return* nil
  "Whether the last key was CR, so that an LF now ends no second line.")

(defun uefi-read-line (octets start end)
  "Read a line, with echo and backspace, or as much of it as is sure to fit."
  (let ((codes nil)
        (room (truncate (- end start) 3)))
    (while (and (> room 0) (not (eql (first codes) 10)))
      (let* ((key (uefi-read-key))
             (code (if (= key 13) 10 key)))
        (cond ((and (= key 10) *after-return*))
              ((or (= code 8) (= code -8))
               (when codes
                 (pop codes)
                 (incf room)
                 (uefi-print (coerce '(#\Backspace #\Space #\Backspace) 'string))))
              ((or (>= code 32) (= code 10) (= code 9))
               (push code codes)
               (decf room)
               (uefi-print (string (code-char (if (= code 9) 32 code))))))
        (setq *after-return* (= key 13))))
    (let ((line (typed-octets (nreverse codes))))
      (replace octets line :start1 start)
      (length line))))
