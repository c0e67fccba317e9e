;;;; Has the compiler print a line of JSON for each function: [NAME, INSTRUCTIONS, OCTETS].
;;;;
;;;; Every atom is a string, since an integer may be too long for JSON. This writes octets itself,
;;;; because the layers replace the printer while it is at work.

(in-package "RINGLET.CORE")

(defun emit-listing-character (buffer character)
  (emit-octet buffer (char-code character)))

(defun emit-listing-string (buffer text)
  (emit-listing-character buffer #\")
  (dotimes (index (%length text))
    (let ((character (schar text index)))
      (emit-listing-character buffer (if (and (< 31 (char-code character) 127)
                                              (not (memq character '(#\" #\\))))
                                         character
                                         #\?))))
  (emit-listing-character buffer #\"))

(defun listing-octets (octets)
  (let ((text (%make-string (* 2 (%length octets)))))
    (dotimes (index (%length text) text)
      (let ((octet (%octet octets (ash index -1))))
        (setf (schar text index)
              (schar "0123456789abcdef" (if (evenp index) (ash octet -4) (logand octet 15))))))))

(defun emit-listing-item (buffer item)
  (cond ((symbolp item) (emit-listing-string buffer (symbol-name item)))
        ((integerp item) (emit-listing-string buffer (integer-string item)))
        ((atom item) (emit-listing-string buffer item))
        (t (let ((separator #\[))
             (dolist (part (if (eq (first item) 'link) '(link) item))
               (emit-listing-character buffer separator)
               (emit-listing-item buffer part)
               (setq separator #\,)))
           (emit-listing-character buffer #\]))))

(defun print-listing (name instructions octets)
  (let ((buffer (make-buffer)))
    (emit-listing-item buffer (list (name-text name) instructions (listing-octets octets)))
    (emit-listing-character buffer #\Newline)
    (platform-write 1 (buffer-octets buffer) 0 (buffer-fill buffer))))

(setq *listing-hook* 'print-listing)
