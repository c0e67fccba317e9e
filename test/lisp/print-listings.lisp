;;;; Has the compiler print (NAME INSTRUCTIONS OCTETS) for each function, in stage0's syntax.
;;;;
;;;; It writes octets itself, since the layers replace the printer while it is at work.

(in-package "RINGLET.CORE")

(defun emit-listing-text (buffer text)
  (dotimes (index (%length text))
    (emit-octet buffer (min (char-code (schar text index)) (char-code #\~)))))

(defun emit-listing-name (buffer text)
  (emit-listing-text buffer " |")
  (dotimes (index (%length text))
    (when (memq (schar text index) '(#\| #\\))
      (emit-listing-text buffer "\\"))
    (emit-listing-text buffer (subseq text index (1+ index))))
  (emit-listing-text buffer "|"))

(defun emit-listing-item (buffer item)
  (cond ((symbolp item) (emit-listing-name buffer (symbol-name item)))
        ;; Stage0 reads no integer past 53 bits, so each one goes as a string.
        ((atom item)
         (emit-listing-text buffer " \"")
         (emit-listing-text buffer (if (integerp item) (integer-string item) item))
         (emit-listing-text buffer "\""))
        ((eq (car item) 'link) (emit-listing-text buffer " (link)"))
        (t (emit-listing-text buffer " (")
           (dolist (part item)
             (emit-listing-item buffer part))
           (emit-listing-text buffer ")"))))

(defun print-listing (name instructions octets)
  (let ((buffer (make-buffer)))
    (emit-listing-text buffer "(")
    (emit-listing-name buffer (name-text name))
    (emit-listing-item buffer instructions)
    (emit-listing-text buffer " \"")
    (dotimes (index (%length octets))
      (emit-octet buffer (char-code (digit-char (ash (%octet octets index) -4) 16)))
      (emit-octet buffer (char-code (digit-char (logand (%octet octets index) 15) 16))))
    (emit-listing-text buffer "\") ")
    (platform-write 1 (buffer-octets buffer) 0 (buffer-fill buffer))))

(setq *listing-hook* 'print-listing)
