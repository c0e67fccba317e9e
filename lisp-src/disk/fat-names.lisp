;;;; The names and dates in FAT's directories.
;;;;
;;;; Every file has a SHORT name of eleven octets. Its long name, if it has one, is in UTF-16, in
;;;; the slots before the one with the short name.

;;; Short names

(defparameter *oem-characters*
  (concatenate 'string
               "ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜø£Ø×ƒáíóúñÑªº¿®¬½¼¡«»░▒▓│┤ÁÂÀ©╣║╗╝¢¥┐"
               "└┴┬├─┼ãÃ╚╔╩╦╠═╬¤ðÐÊËÈıÍÎÏ┘┌█▄¦Ì▀ÓßÔÒõÕµþÞÚÛÙýÝ¯´-±‗¾¶§÷¸°¨·¹³²■ ")
  "The octets from 128 up in a short name. A volume does not tell its code page; this is 850.")

(defun short-name-part (short start end lower-case-p)
  (while (and (> end start) (= (%octet short (1- end)) 32))
    (decf end))
  (let ((text (%make-string (- end start))))
    (dotimes (index (- end start) (if lower-case-p (string-downcase text) text))
      ;; A first octet of #xE5 would mark the slot as free, so 5 stands for it.
      (let* ((octet (%octet short (+ start index)))
             (code (if (= octet 5) #xe5 octet)))
        (setf (schar text index)
              (if (< code 128) (code-char code) (char *oem-characters* (- code 128))))))))

(defun short-name-text (short case-flags)
  (let ((base (short-name-part short 0 8 (logtest case-flags 8)))
        (extension (short-name-part short 8 11 (logtest case-flags 16))))
    (if (= (length extension) 0) base (concatenate 'string base "." extension))))

(defun short-name-characters (name start end most)
  "At most MOST characters for a short name, from those of NAME between START and END."
  (let ((text (with-list-builder (collect)
                (dolist (char (coerce (subseq name start end) 'list))
                  (cond ((find char ". "))
                        ((or (> (char-code char) 126) (find char "+,;=[]")) (collect #\_))
                        (t (collect (char-upcase char))))))))
    (subseq (coerce text 'string) 0 (min most (length text)))))

(defun short-name-candidate (name number)
  "The short name for NAME, whose base ends in ~NUMBER unless that is zero."
  (let ((dot (length name))
        (tail (if (= number 0) "" (concatenate 'string "~" (integer-string number)))))
    (dotimes (index (length name))
      (when (and (> index 0) (char= (char name index) #\.))
        (setq dot index)))
    (store-fields (fill (%make-octets 11) 32) 0
                  8 (concatenate 'string (short-name-characters name 0 dot (- 8 (length tail)))
                                 tail)
                  3 (short-name-characters name dot (length name) 3))))

(defun choose-short-name (name taken-p)
  "A short name for NAME, for whose text the function TAKEN-P is false."
  (do ((number 0 (1+ number)))
      (nil)
    (let* ((short (short-name-candidate name number))
           (text (short-name-text short 0)))
      (when (and (or (> number 0) (string-equal text name)) (not (funcall taken-p text)))
        (return short)))))

(defun short-name-checksum (short)
  (let ((sum 0))
    (dotimes (index 11 sum)
      (setq sum (logand (+ (ash sum 7) (ash sum -1) (%octet short index)) 255)))))

;;; Long names

(defconstant +long-name-attributes+ #x0f)
(defconstant +last-long-slot+ #x40)

(defparameter *long-name-offsets* '(1 3 5 7 9 14 16 18 20 22 24 28 30)
  "Where a slot keeps its thirteen units of UTF-16.")

(defun utf-16-units (string)
  (with-list-builder (collect)
    (dotimes (index (length string))
      (let ((code (char-code (char string index))))
        (cond ((< code #x10000) (collect code))
              (t (collect (+ #xd7c0 (ash code -10)))
                 (collect (+ #xdc00 (logand code #x3ff)))))))))

(defun utf-16-text (units)
  "The string that the list UNITS holds, up to a zero."
  (coerce (with-list-builder (collect)
            (while (and units (/= (first units) 0))
              (let ((unit (pop units)))
                (collect (code-char (if (and units (<= #xd800 unit #xdbff)
                                             (<= #xdc00 (first units) #xdfff))
                                        (+ (ash (- unit #xd7c0) 10) (- (pop units) #xdc00))
                                        unit))))))
          'string))

(defun check-fat-name (name)
  (when (> (length (utf-16-units name)) 255)
    (disk-failure "the name is too long"))
  (when (or (find (char name (1- (length name))) ". ")
            (find-if (lambda (char) (or (< (char-code char) 32) (find char "\"*:<>?|"))) name))
    (disk-failure "the name is not valid on a FAT volume")))

(defun long-name-slots (name short)
  "The contents of the slots that must come before SHORT to give it NAME. The end comes first."
  (let ((units (append (utf-16-units name) '(0)))
        (slots nil))
    (unless (string= name (short-name-text short 0))
      (while (rest units)
        (let ((slot (%make-octets 32)))
          (store-fields slot 0 1 (1+ (length slots)) 10 0 2 +long-name-attributes+
                        1 (short-name-checksum short))
          (dolist (offset *long-name-offsets*)
            (store-integer slot offset 2 (or (pop units) #xffff)))
          (push slot slots)))
      (store-integer (first slots) 0 1 (+ +last-long-slot+ (length slots))))
    slots))

(defun long-name-text (slots short)
  "The name in the contents of SLOTS, nearest to SHORT first, or NIL if they are not its own."
  (let ((number 0)
        (units nil))
    (dolist (slot slots (and units (/= (first units) 0) (utf-16-text units)))
      (incf number)
      (unless (and (= (%octet slot 0)
                      (if (= number (length slots)) (+ +last-long-slot+ number) number))
                   (= (%octet slot 13) (short-name-checksum short)))
        (return nil))
      (setq units (nconc units (mapcar (lambda (offset) (octets-integer slot offset 2))
                                       *long-name-offsets*))))))

;;; Dates, which run from 1980 to 2107 in steps of two seconds

(defun fat-stamp (time)
  "The 32 bits for the universal TIME."
  (let* ((time (max (calendar-time 1980 1 1 0 0 0) (min time (calendar-time 2107 1 1 0 0 0))))
         (seconds (rem time 86400)))
    (multiple-value-bind (year month day) (calendar-date (truncate time 86400))
      (logior (ash (- year 1980) 25) (ash month 21) (ash day 16) (ash (truncate seconds 3600) 11)
              (ash (rem (truncate seconds 60) 60) 5) (ash (rem seconds 60) -1)))))

(defun fat-stamp-time (stamp)
  "The universal time for STAMP, or NIL if none was set."
  (flet ((field (position width)
           (logand (ash stamp (- position)) (1- (ash 1 width)))))
    (and (<= 1 (field 21 4) 12)
         (calendar-time (+ 1980 (field 25 7)) (field 21 4) (field 16 5)
                        (field 11 5) (field 5 6) (* 2 (field 0 5))))))
