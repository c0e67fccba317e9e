;;;; The Linux executable: a static ELF64 file that has the kernel map the payload as it is.
;;;;
;;;; The first page holds the file header, the segments and the sections. The payload follows, and
;;;; then the symbols, which only debuggers and profilers read.

(defconstant +elf-header-size+ 64)
(defconstant +elf-segment-size+ 56)
(defconstant +elf-section-size+ 64)
(defconstant +elf-symbol-size+ 24)
(defconstant +elf-segment-count+ 4)
(defconstant +elf-section-count+ 6)

;;; Sections are numbered in the order in which EMIT-ELF-SECTIONS writes them.
(defconstant +elf-text-section+ 2)
(defconstant +elf-strings-section+ 5)

(defconstant +elf-code-address+ (+ +image-base+ +image-code-offset+))

(defun emit-terminated-string (buffer string)
  "Adds STRING to the string table in BUFFER, and returns its offset there."
  (prog1 (buffer-fill buffer)
    (emit-octets buffer (string-to-utf-8 string))
    (emit-octet buffer 0)))

(defun emit-elf-header (buffer entry)
  (emit-octet buffer #x7f)
  (emit-octets buffer (string-to-utf-8 "ELF"))
  (emit-fields buffer 1 2 1 1 1 1)      ; 64 bits, little-endian, version 1
  (emit-padding buffer 16 0)
  (emit-fields buffer
               2 2                      ; ET_EXEC
               2 62                     ; EM_X86_64
               4 1                      ; version
               8 entry
               8 +elf-header-size+      ; where the segments start, and where the sections do
               8 (+ +elf-header-size+ (* +elf-segment-count+ +elf-segment-size+))
               4 0                      ; flags
               2 +elf-header-size+
               2 +elf-segment-size+ 2 +elf-segment-count+
               2 +elf-section-size+ 2 +elf-section-count+
               2 +elf-strings-section+))

(defun emit-elf-segment (buffer type access offset address size)
  (emit-fields buffer
               4 (ecase type (:load 1) (:stack #x6474e551))
               4 (ecase access (:data 6) (:code 7))
               8 offset
               8 address 8 address
               8 size 8 size            ; in the file and in memory: there is no bss
               8 +image-page+))

(defun payload-file-offset (payload field)
  (+ +image-page+ (payload-field payload field)))

(defun emit-elf-segments (buffer payload)
  (let ((cells-size (payload-field payload :cells-size)))
    (emit-elf-segment buffer :load :data (payload-file-offset payload :cells-offset)
                      (- +image-base+ cells-size) cells-size))
  ;; The header comes with the code, which is writable since its space is collected and used again.
  (emit-elf-segment buffer :load :code +image-page+
                    (- +elf-code-address+ +image-page+) (payload-field payload :cells-offset))
  (emit-elf-segment buffer :load :data (payload-file-offset payload :heap-offset)
                    +image-heap-address+ (whole-pages (payload-field payload :heap-size)))
  ;; Without this entry, older kernels make every readable page executable.
  (emit-elf-segment buffer :stack :data 0 0 0))

(defun emit-elf-section (buffer name kind address offset size)
  "Emits a section header. NAME is an offset into the string table."
  (let ((symbols-p (eq kind :symbols)))
    (emit-fields buffer
                 4 name
                 4 (ecase kind (:none 0) ((:code :data) 1) (:symbols 2) (:strings 3))
                 8 (case kind (:code 7) (:data 3) (t 0)) ; write 1, allocate 2, execute 4
                 8 address 8 offset 8 size
                 4 (if symbols-p +elf-strings-section+ 0)
                 4 (if symbols-p 1 0)   ; the first global symbol
                 8 (ecase kind ((:none :strings) 0) (:symbols 8) ((:code :data) 16))
                 8 (if symbols-p +elf-symbol-size+ 0))))

(defun emit-elf-sections (buffer payload symbols strings)
  "Emits the section headers, and adds their names to STRINGS, which follows SYMBOLS in the file."
  (let ((cells-size (payload-field payload :cells-size))
        (symbols-offset (+ +image-page+ (payload-field payload :size))))
    (flet ((name (text)
             (emit-terminated-string strings text)))
      (emit-elf-section buffer 0 :none 0 0 0)
      (emit-elf-section buffer (name ".cells") :data (- +image-base+ cells-size)
                        (payload-file-offset payload :cells-offset) cells-size)
      (emit-elf-section buffer (name ".text") :code +elf-code-address+
                        (payload-file-offset payload :code-offset)
                        (payload-field payload :code-size))
      (emit-elf-section buffer (name ".heap") :data +image-heap-address+
                        (payload-file-offset payload :heap-offset)
                        (payload-field payload :heap-size))
      (emit-elf-section buffer (name ".symtab") :symbols 0 symbols-offset (buffer-fill symbols))
      (let ((own-name (name ".strtab")))
        (emit-elf-section buffer own-name :strings 0 (+ symbols-offset (buffer-fill symbols))
                          (buffer-fill strings))))))

(defun emit-elf-symbols (buffer strings functions)
  (emit-terminated-string strings "")
  (emit-fields buffer 8 0 8 0 8 0)      ; symbol 0 stands for none
  (dolist (record functions)
    (emit-fields buffer
                 4 (emit-terminated-string strings (first record))
                 1 #x12                 ; a global function
                 1 0
                 2 +elf-text-section+
                 8 (+ +elf-code-address+ (second record))
                 8 (third record))))

(defun elf-file (image &optional (payload (image-payload image)))
  "The pieces of a Linux executable that runs IMAGE."
  (let ((head (make-buffer))
        (tail (make-buffer))
        (strings (make-buffer)))
    (emit-elf-symbols tail strings (image-functions image))
    (emit-elf-header head (+ +elf-code-address+ (image-linux-entry image)))
    (emit-elf-segments head payload)
    (emit-elf-sections head payload tail strings)
    (emit-octets tail (buffer-contents strings))
    (sealed-file head payload tail)))
