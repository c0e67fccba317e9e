;;;; Streams over the platform's handles, in UTF-8, and files.
;;;;
;;;; An encoding is two functions. A decoder takes a stream, gets octets with STREAM-TAKE-OCTET, and
;;;; returns a character's code, or NIL at the end. An encoder takes a code, an octet vector and an
;;;; index, stores at most four octets there, and returns the index after them.

(defconstant +stream-buffer-size+ 1024)

;;; Input.

(defun refill-octets (stream)
  (let ((octets (stream-octets stream)))
    (setf (stream-octet-limit stream)
          (platform-read (stream-handle stream) octets 0 (%length octets)))
    (setf (stream-octet-index stream) 0)
    (> (stream-octet-limit stream) 0)))

(define-inline stream-octets-waiting-p (stream)
  (< (stream-octet-index stream) (stream-octet-limit stream)))

(define-inline stream-peek-octet (stream)
  (and (or (stream-octets-waiting-p stream) (refill-octets stream))
       (%octet (stream-octets stream) (stream-octet-index stream))))

(define-inline stream-take-octet (stream)
  (let ((octet (stream-peek-octet stream)))
    (when octet
      (incf (stream-octet-index stream)))
    octet))

(defun decode-utf-8-sequence (stream lead count minimum)
  "The code that LEAD and COUNT more octets spell, or NIL. A code below MINIMUM is overlong."
  (let ((code (logand lead (ash #x3f (- count)))))
    (dotimes (index count (and (<= minimum code #x10ffff) (not (<= #xd800 code #xdfff)) code))
      (unless (= (logand (or (stream-peek-octet stream) 0) #xc0) #x80)
        (return nil))
      (setq code (logior (ash code 6) (logand (stream-take-octet stream) #x3f))))))

(defun utf-8-decoder (stream)
  (let ((lead (stream-take-octet stream)))
    (cond ((or (null lead) (< lead #x80)) lead)
          ((cond ((<= #xc0 lead #xdf) (decode-utf-8-sequence stream lead 1 #x80))
                 ((<= #xe0 lead #xef) (decode-utf-8-sequence stream lead 2 #x800))
                 ((<= #xf0 lead #xf7) (decode-utf-8-sequence stream lead 3 #x10000))))
          (t (+ #xdc00 lead)))))        ; see CHECK-DECODED

(defun decode-source-code (stream)
  "The next code of a source file, where CR and CRLF are newlines and a last Ctrl-Z is nothing."
  (let ((code (funcall (stream-decoder stream) stream))
        (after-return-p (stream-after-return-p stream)))
    (setf (stream-after-return-p stream) (eql code 13))
    (case code
      (13 10)
      (10 (if after-return-p (decode-source-code stream) code))
      (26 (and (stream-peek-octet stream) code))
      (t code))))

(defun refill-from-handle (stream)
  "Decodes at most one line, and waits for no more octets once it has a character."
  (let ((input (stream-input stream))
        (decoder (if (stream-source-p stream) #'decode-source-code (stream-decoder stream)))
        (count 0))
    (loop
      (let ((code (funcall decoder stream)))
        (unless code
          (return count))
        (%set-schar input count (code-char code))
        (incf count)
        (when (or (= code 10) (= count (%length input)) (not (stream-octets-waiting-p stream)))
          (return count))))))

(defun close-stream-handle (stream)
  (platform-close (stream-handle stream)))

(defun make-handle-stream (kind name handle direction)
  "A UTF-8 stream for :INPUT from HANDLE or for :OUTPUT to it."
  (let ((stream (new-stream kind name)))
    (setf (stream-handle stream) handle
          (stream-closer stream) #'close-stream-handle
          (stream-octets stream) (%make-octets (* 4 +stream-buffer-size+)))
    (if (eq direction :input)
        (setf (stream-refill stream) #'refill-from-handle
              (stream-decoder stream) #'utf-8-decoder
              (stream-input stream) (%make-string +stream-buffer-size+))
        (setf (stream-drain stream) #'drain-to-handle
              (stream-encoder stream) #'utf-8-encoder
              (stream-output stream) (%make-string +stream-buffer-size+)))
    stream))

;;; Output.

(defun drain-to-handle (stream)
  (let ((output (stream-output stream))
        (octets (stream-octets stream))
        (encoder (stream-encoder stream))
        (count (stream-fill stream))
        (end 0))
    ;; Emptied first, so that a write which fails is not tried again by the report of its failure.
    (setf (stream-fill stream) 0)
    (dotimes (index count)
      (setq end (funcall encoder (char-code (schar output index)) octets end)))
    (when (> end 0)
      (platform-write (stream-handle stream) octets 0 end))))

;;; Files.

(defun open-handle (path direction)
  (let ((handle (platform-open (simple-text path) direction)))
    (when (stringp handle)
      (signal-file-error (if (eq direction :input) "read" "write") path handle))
    handle))

(defun skip-octet-mark (stream mark)
  "Passes the list of octets MARK if the file of STREAM starts with it, and returns whether it did."
  (let ((index 0))
    (when (and (stream-peek-octet stream) (<= (length mark) (stream-octet-limit stream)))
      (dolist (octet mark (setf (stream-octet-index stream) index))
        (unless (= octet (%octet (stream-octets stream) index))
          (return nil))
        (incf index)))))

(defun detect-encoding (stream)
  "Passes a byte order mark. A layer redefines this to choose another decoder by the mark."
  (skip-octet-mark stream '(#xef #xbb #xbf)))

(defun open-input-file (path)
  "A stream of the source text in the file PATH."
  (let ((stream (make-handle-stream :file path (open-handle path :input) :input))
        (ready-p nil))
    (setf (stream-source-p stream) t)
    (unwind-protect
         (progn (detect-encoding stream)
                (setq ready-p t))
      (unless ready-p
        (close stream)))
    stream))
