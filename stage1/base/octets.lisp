;;;; Octets: little-endian integers, buffers that grow, and UTF-8.

(defun octets-integer (octets offset size)
  "The unsigned integer in the SIZE octets at OFFSET."
  (do ((index (+ offset size -1) (1- index))
       (integer 0 (+ (* integer 256) (%octet octets index))))
      ((< index offset) integer)))

(defun store-integer (octets offset size integer)
  "Store the low SIZE octets of INTEGER, in two's complement, at OFFSET."
  (dotimes (index size)
    (%set-octet octets (+ offset index) (logand integer #xff))
    (setq integer (ash integer -8))))

;;; Buffers

(defstruct (buffer (:constructor make-buffer ()))
  "The first FILL of OCTETS are in use. OCTETS is replaced when the buffer grows."
  (octets (%make-octets 64))
  (fill 0))

(defun grow-buffer (buffer size)
  (let ((old (buffer-octets buffer)))
    (setf (buffer-octets buffer)
          (copy-elements (%make-octets (max size (* 2 (%length old)))) 0 old 0 (%length old)))))

(define-inline extend-buffer (buffer count)
  "Make BUFFER longer by COUNT octets of zero, and return the offset of the first."
  (let* ((start (buffer-fill buffer))
         (end (+ start count)))
    (when (> end (%length (buffer-octets buffer)))
      (grow-buffer buffer end))
    (setf (buffer-fill buffer) end)
    start))

(defun emit-octet (buffer octet)
  "Add OCTET to the end of BUFFER."
  (let ((offset (extend-buffer buffer 1)))
    (%set-octet (buffer-octets buffer) offset octet)))

(defun emit-integer (buffer integer size)
  "Add the low SIZE octets of INTEGER to BUFFER."
  (let ((offset (extend-buffer buffer size)))
    (store-integer (buffer-octets buffer) offset size integer)))

(defun emit-octets (buffer octets)
  "Add the sequence OCTETS to BUFFER."
  (let* ((count (length octets))
         (offset (extend-buffer buffer count)))
    (copy-elements (buffer-octets buffer) offset octets 0 count)
    nil))

(defun emit-padding (buffer alignment octet)
  "Add OCTET to BUFFER until its length is a multiple of ALIGNMENT."
  (dotimes (index (mod (- (buffer-fill buffer)) alignment))
    (emit-octet buffer octet)))

(defun buffer-contents (buffer)
  "A new octet vector with what BUFFER holds."
  (subseq (buffer-octets buffer) 0 (buffer-fill buffer)))

;;; UTF-8

(defun utf-8-continuations (code)
  "How many octets follow the first in the encoding of CODE."
  (cond ((< code #x80) 0)
        ((< code #x800) 1)
        ((< code #x10000) 2)
        (t 3)))

(defun utf-8-encoder (code octets index)
  "Store the encoding of CODE in OCTETS at INDEX, and return the index after it."
  (cond ((< code #x80)
         (%set-octet octets index code)
         (1+ index))
        ((<= #xd800 code #xdfff)        ; UTF-8 has no surrogates, so write the replacement mark
         (utf-8-encoder #xfffd octets index))
        (t (let ((count (utf-8-continuations code)))
             (%set-octet octets index (logior (logand (ash #xff80 (- count)) #xff)
                                              (ash code (* -6 count))))
             (dotimes (done count (+ index count 1))
               (%set-octet octets (- (+ index count) done)
                           (logior #x80 (logand (ash code (* -6 done)) #x3f))))))))

(defun string-to-utf-8 (string)
  "The octets that encode STRING."
  (let ((octets (%make-octets (* 4 (length string))))
        (end 0))
    (dotimes (index (length string) (subseq octets 0 end))
      (setq end (utf-8-encoder (char-code (char string index)) octets end)))))

(defun utf-8-code-at (octets start)
  "The code whose encoding begins at START, or NIL if the octets there are not UTF-8."
  (let* ((lead (%octet octets start))
         (count (cond ((< lead #x80) (return-from utf-8-code-at lead))
                      ((<= #xc0 lead #xdf) 1)
                      ((<= #xe0 lead #xef) 2)
                      ((<= #xf0 lead #xf7) 3)
                      (t (return-from utf-8-code-at nil))))
         (code (logand lead (ash #x3f (- count)))))
    (do ((index (1+ start) (1+ index)))
        ((> index (+ start count)))
      (unless (and (< index (%length octets)) (<= #x80 (%octet octets index) #xbf))
        (return-from utf-8-code-at nil))
      (setq code (logior (ash code 6) (logand (%octet octets index) #x3f))))
    (and (= (utf-8-continuations code) count)
         (<= code #x10ffff)
         (not (<= #xd800 code #xdfff))
         code)))

(defun utf-8-to-string (octets &optional lenient)
  "The string that OCTETS encode. If LENIENT, an octet that is not UTF-8 stands for itself."
  (do ((string (%make-string (%length octets)))
       (length 0 (1+ length))
       (offset 0))
      ((>= offset (%length octets))
       (if (= length offset) string (subseq string 0 length)))
    (let ((code (utf-8-code-at octets offset)))
      (unless (or code lenient)
        (error "the text is not UTF-8 at octet ~d" offset))
      (setf (schar string length) (code-char (or code (%octet octets offset))))
      (incf offset (if code (1+ (utf-8-continuations code)) 1)))))

(defun decode-leniently (octets)
  (utf-8-to-string octets t))
