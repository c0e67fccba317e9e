;;;; The UEFI application: a PE32+ file whose one section is the payload.
;;;;
;;;; The firmware may load it anywhere and has nothing to relocate, because the entry routine finds
;;;; the payload relative to itself and copies it out.

(defconstant +pe-dos-header-size+ 64)
(defconstant +pe-directory-count+ 16)

(defun emit-pe-file-header (buffer)
  (emit-octets buffer (string-to-utf-8 "MZ"))
  (emit-padding buffer (- +pe-dos-header-size+ 4) 0)
  (emit-integer buffer +pe-dos-header-size+ 4)
  (emit-octets buffer (string-to-utf-8 "PE"))
  (emit-fields buffer
               2 0
               2 #x8664                 ; x86-64
               2 1                      ; sections
               4 0                      ; no time stamp, so that builds repeat
               4 0 4 0                  ; no symbols, since the payload has the names
               2 (+ 112 (* 8 +pe-directory-count+)) ; size of the optional header
               2 #x22))                 ; executable, and fit for any address

(defun emit-pe-optional-header (buffer payload-size entry)
  (emit-fields buffer
               2 #x20b                  ; PE32+
               2 0                      ; linker version
               4 payload-size 4 0 4 0   ; sizes of code, data and bss
               4 entry
               4 +image-page+           ; start of the code
               8 0                      ; no preferred address
               4 +image-page+ 4 +image-page+ ; alignment in memory and in the file
               8 0 8 0                  ; versions
               4 (+ +image-page+ payload-size) ; size in memory
               4 +image-page+           ; size of the headers
               4 0                      ; a checksum that firmware does not read
               2 10                     ; EFI application
               2 0                      ; flags
               8 0 8 0 8 0 8 0          ; stack and heap sizes, which are the firmware's to choose
               4 0                      ; loader flags
               4 +pe-directory-count+)
  ;; All are empty, but a tool that signs the file for Secure Boot needs one to fill in.
  (dotimes (index +pe-directory-count+)
    (emit-integer buffer 0 8)))

(defun emit-pe-section (buffer payload-size)
  (emit-octets buffer (string-to-utf-8 ".text"))
  (emit-fields buffer
               3 0
               4 payload-size 4 +image-page+ ; size and place in memory
               4 payload-size 4 +image-page+ ; and in the file
               8 0 4 0                  ; no relocations or line numbers
               4 #x60000020))           ; code, to read and to execute

(defun pe-file (image &optional (payload (image-payload image)))
  "The pieces of a UEFI application that runs IMAGE."
  (let ((code-offset (payload-field payload :code-offset))
        (size (payload-field payload :size))
        (head (make-buffer)))
    (emit-pe-file-header head)
    (emit-pe-optional-header head size (+ +image-page+ code-offset (image-uefi-entry image)))
    (emit-pe-section head size)
    (sealed-file head payload (make-buffer))))
