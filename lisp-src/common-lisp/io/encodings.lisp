;;;; External formats: how characters are stored as octets. stage1/reader/files.lisp has UTF-8, and
;;;; says what a decoder and an encoder take. An encoder here returns NIL for a code that it lacks.

(define-inline undecodable (octet)
  "The code that stands for a bad OCTET, until CHECK-DECODED meets it."
  (+ #xdc00 octet))

(define-inline undecodable-p (code)
  (<= #xdc00 code #xdcff))

;;; One octet for each character

(defun octet-encoding (limit &optional exceptions)
  "The decoder and the encoder by which each octet below LIMIT is its own code, but for those in the
property list EXCEPTIONS."
  (let ((codes (%make-vector 256 0)))
    (dotimes (octet 256)
      (setf (svref codes octet)
            (getf exceptions octet (if (< octet limit) octet (undecodable octet)))))
    (list (lambda (stream)
            (let ((octet (stream-take-octet stream)))
              (and octet (svref codes octet))))
          (lambda (code octets index)
            (let ((octet (if (and (< code 256) (= (svref codes code) code))
                             code
                             (position code codes))))
              (when octet
                (%set-octet octets index octet)
                (1+ index)))))))

(defparameter *latin-9-exceptions*
  '(#xa4 #x20ac #xa6 #x160 #xa8 #x161 #xb4 #x17d #xb8 #x17e #xbc #x152 #xbd #x153 #xbe #x178))

(defparameter *windows-1252-exceptions*
  '(#x80 #x20ac #x82 #x201a #x83 #x192 #x84 #x201e #x85 #x2026 #x86 #x2020 #x87 #x2021 #x88 #x2c6
    #x89 #x2030 #x8a #x160 #x8b #x2039 #x8c #x152 #x8e #x17d #x91 #x2018 #x92 #x2019 #x93 #x201c
    #x94 #x201d #x95 #x2022 #x96 #x2013 #x97 #x2014 #x98 #x2dc #x99 #x2122 #x9a #x161 #x9b #x203a
    #x9c #x153 #x9e #x17e #x9f #x178))

;;; UTF-16 and UTF-32

(defun take-code-unit (stream size big-endian-p)
  "The number in the next SIZE octets of STREAM, or NIL at its end. A part of one is undecodable."
  (let ((unit 0))
    (dotimes (index size unit)
      (let ((octet (stream-take-octet stream)))
        (unless octet
          (return (and (> index 0) (undecodable (logand unit #xff)))))
        (setq unit (logior unit (ash octet (* 8 (if big-endian-p (- size index 1) index)))))))))

(defun store-code-unit (unit size big-endian-p octets index)
  (dotimes (offset size (+ index size))
    (%set-octet octets (+ index offset)
                (logand (ash unit (* -8 (if big-endian-p (- size offset 1) offset))) #xff))))

(defun unit-decoder (size big-endian-p)
  (lambda (stream)
    (let* ((unit (take-code-unit stream size big-endian-p))
           (low (and unit (= size 2) (<= #xd800 unit #xdbff)
                     (take-code-unit stream size big-endian-p))))
      (cond ((and low (<= #xdc00 low #xdfff))
             (+ #x10000 (ash (- unit #xd800) 10) (- low #xdc00)))
            ((and unit (or (<= #xd800 unit #xdfff) (> unit #x10ffff)))
             (undecodable (logand unit #xff)))
            (t unit)))))

(defun unit-encoder (size big-endian-p)
  (lambda (code octets index)
    (when (and (= size 2) (> code #xffff))
      (setq index (store-code-unit (+ #xd7c0 (ash code -10)) 2 big-endian-p octets index)
            code (+ #xdc00 (logand code #x3ff))))
    (store-code-unit code size big-endian-p octets index)))

(defun unit-encoding (size big-endian-p)
  (list (unit-decoder size big-endian-p) (unit-encoder size big-endian-p)))

;;; The table

(defparameter *encodings*
  `(((:utf-8 :utf8 :default) (#xef #xbb #xbf) ,#'utf-8-decoder ,#'utf-8-encoder)
    ((:utf-32le :ucs-4le) (#xff #xfe 0 0) ,@(unit-encoding 4 nil))
    ((:utf-32be :ucs-4be) (0 0 #xfe #xff) ,@(unit-encoding 4 t))
    ((:utf-16le :utf16le :ucs-2le) (#xff #xfe) ,@(unit-encoding 2 nil))
    ((:utf-16be :utf16be :ucs-2be) (#xfe #xff) ,@(unit-encoding 2 t))
    ((:latin-1 :latin1 :iso-8859-1 :iso8859-1) nil ,@(octet-encoding 256))
    ((:latin-9 :latin9 :iso-8859-15) nil ,@(octet-encoding 256 *latin-9-exceptions*))
    ((:cp1252 :windows-1252) nil ,@(octet-encoding 256 *windows-1252-exceptions*))
    ((:us-ascii :ascii) nil ,@(octet-encoding 128)))
  "For each encoding: its names, its byte order mark, its decoder and its encoder.")

(defun find-encoding (external-format)
  (let ((name (if (consp external-format) (first external-format) external-format)))
    (or (find name *encodings* :key #'first :test #'memq)
        (error "~s is not an external format; those are~{ ~s~^,~}"
               external-format (mapcar #'caar *encodings*)))))

(defun replacing-decoder (decoder replacement)
  (lambda (stream)
    (let ((code (funcall decoder stream)))
      (if (and code (undecodable-p code)) (char-code replacement) code))))

(defun strict-encoder (encoder replacement stream)
  (lambda (code octets index)
    (or (funcall encoder code octets index)
        (and replacement (funcall encoder (char-code replacement) octets index))
        (raise 'stream-error (list :stream stream)
               "cannot write ~s to ~a: ~s has no such character; choose another :external-format"
               (code-char code) (stream-name stream) (stream-external-format stream)))))

(defun use-external-format (stream external-format)
  "Make STREAM obey EXTERNAL-FORMAT: the name of an encoding, or (NAME :REPLACEMENT CHARACTER)."
  (destructuring-bind (names mark decoder encoder) (find-encoding external-format)
    (declare (ignore mark))
    (destructuring-bind (&key replacement) (and (consp external-format) (rest external-format))
      (setf (getf (stream-properties stream) :external-format)
            (if replacement (list (first names) :replacement replacement) (first names)))
      (setf (stream-decoder stream)
            (if replacement (replacing-decoder decoder (character replacement)) decoder))
      (setf (stream-encoder stream)
            (if (eq encoder #'utf-8-encoder)
                encoder
                (strict-encoder encoder (and replacement (character replacement)) stream))))))

(defun stream-external-format (stream)
  "The encoding of the characters of STREAM, or :DEFAULT if they are not encoded."
  (getf (stream-properties stream) :external-format (if (stream-handle stream) :utf-8 :default)))

(defun detect-encoding (stream)
  "Pass a byte order mark, and take the encoding that it tells of."
  (dolist (encoding *encodings*)
    (when (and (second encoding) (skip-octet-mark stream (second encoding)))
      (use-external-format stream (caar encoding))
      (return t))))

(defun check-decoded (char stream)
  (when (and (undecodable-p (char-code char))
             (or (stream-decoder stream) (stream-source-p stream)))
    (signal-reader-error stream "the byte #x~x is not valid ~a here; ~a"
                         (- (char-code char) #xdc00)
                         (if (stream-decoder stream) (stream-external-format stream) :utf-8)
                         "save the text as UTF-8, or name its encoding with :external-format")))

(defun encoded-length (stream text start end)
  "How many octets stand for the characters of TEXT from START to END in the file of STREAM."
  (let ((octets (%make-octets 4)))
    (do ((index start (1+ index))
         (total 0 (+ total (let ((code (char-code (schar text index))))
                             (if (undecodable-p code)
                                 1
                                 (funcall (stream-encoder stream) code octets 0))))))
        ((>= index end) total))))
