;;;; Linux: the entry, memory and files, by system calls.

(defun system-call (number &optional (first 0) (second 0) (third 0) (fourth 0) (fifth 0) (sixth 0))
  "The result of the system call NUMBER; an error is negative. An octet vector is its address."
  (declare (%unchecked))
  (asm (mov rax %number) (mov rdi %first) (mov rsi %second) (mov rdx %third) (mov r10 %fourth)
       (mov r8 %fifth) (mov r9 %sixth) (syscall)))

(defmacro linux (name &rest arguments)
  `(system-call ,(getf '(:read 0 :write 1 :open 2 :close 3 :poll 7 :mmap 9 :munmap 11 :ioctl 16
                         :madvise 28 :fsync 74 :rename 82 :mkdir 83 :unlink 87 :exit-group 231)
                       name)
                ,@arguments))

;;; Starting

;; The kernel has mapped the image. The context comes first, since no Lisp can run without it.
(define-routine linux-entry
    `((lea r14 (mem rip (link (:context))))
      (mov eax 9)
      (mov rdi r14)
      (mov esi ,(- +image-code-offset+ +image-page+))
      (mov edx 3)                       ; Read and write.
      (mov r10d #x32)                   ; Private, fixed and anonymous.
      (mov r8 -1)
      (xor r9d r9d)
      (syscall)
      (mov ,(context-operand :entry-argument) rsp)
      (mov rax ,(cell-operand :function 'start-linux))
      (xor ecx ecx)
      (call ,(word-operand 'rax +function-tag+ 1))
      (ud2)))

(defun map-memory (start end protection)
  "Map the whole pages from START to END, without claiming them. Return whether it worked."
  (declare (%unchecked))
  (let ((start (logand (+ (* 8 start) 4095) -4096)))
    (>= (linux :mmap start (- (* 8 end) start) protection #x4032 -1 0) 0)))

(defun ask-for-huge-pages (start end)
  (declare (%unchecked))
  (let ((start (logand (+ (* 8 start) 4095) -4096)))
    (linux :madvise start (- (* 8 end) start) 14)))

(defun map-arena (size)
  "Map the memory for a system of SIZE words around the image. Return whether it worked."
  (declare (%unchecked))
  (let* ((heap (ash (image-field :heap-address) -3))
         (heap-end (+ heap (ash (image-field :heap-size) -3)))
         (end (+ heap (logand (- size (ash size -2)) -262144))))
    (cond ((and (map-memory heap-end end 3)
                (map-memory (ash (+ (code-start) (image-field :code-size)) -3) (tables-end size) 7)
                (map-memory (logand (cell-address (cell-capacity size)) -512)
                            (- (%base) (ash (image-field :cells-size) -3))
                            3))
           (divide-heap heap end size)
           (ask-for-huge-pages heap-end (+ (context :old-spare) (context :old-size)))
           ;; A short run touches only the start of the nursery, and should not pay for more.
           (ask-for-huge-pages (+ (context :young) (kilobytes 512)) end)
           t)
          (t (linux :munmap (* 8 (logand (+ heap-end 511) -512)) (* 8 (- end heap-end 512)))
             nil))))

(defun start-linux ()
  (declare (%unchecked))
  (let ((size (kilobytes 100663296)))
    (while (not (map-arena size))
      (decf size (ash size -2))
      (when (< size (kilobytes 65536))
        (let ((message "fatal: there is too little memory to start
"))
          (dotimes (index (%length message))
            (linux :write 2 (+ (* 8 (%address-of message)) 9 (* 4 index)) 1))
          (linux :exit-group 1)))))
  (adopt-image)
  (call-on-stack (context :young) (lambda () (start-lisp :linux))))

;;; The operations

(defun linux-cause (result)
  (or (getf '(1 "that is not permitted" 2 "there is no such file or directory" 5 "the device failed"
              13 "permission was denied" 20 "a part of the name is not a directory"
              21 "it is a directory" 24 "too many files are open" 27 "the file is too large"
              28 "the disk is full" 30 "the file system is read-only" 32 "the pipe is closed"
              36 "the name is too long")
            (- result))
      (format nil "error ~d from Linux" (- result))))

(defun linux-path (path)
  (string-to-utf-8 (concatenate 'string path (string (code-char 0)))))

(defun linux-open (path direction &optional (mode #x1b6))
  (let ((handle (linux :open (linux-path path) (if (eq direction :input) 0 #x241) mode)))
    (if (< handle 0) (linux-cause handle) handle)))

(defun linux-transfer (number handle octets start end)
  ;; Unchecked, so that nothing can move OCTETS once its address is taken.
  (declare (%unchecked))
  (loop (let ((result (system-call number handle (+ (* 8 (%address-of octets)) 8 start)
                                   (- end start))))
          (cond ((>= result 0) (return result))
                ((= result -4) (heed-interrupts))
                ;; Some other program has told the handle not to wait.
                ((= result -11) (linux :poll 0 0 2) (heed-interrupts))
                ;; No one reads the console any more. End as SIGPIPE would, were it not ignored.
                ((and (= result -32) (<= handle 2)) (linux :exit-group 141))
                (t (raise 'stream-error nil "cannot ~a: ~a" (if (= number 0) "read" "write")
                          (linux-cause result)))))))

(defun heed-interrupts ()
  "Give an interrupt its chance, as any checked function that calls another does."
  (keep-alive nil nil)
  nil)

(defun linux-read (handle octets start end)
  (linux-transfer 0 handle octets start end))

(defun linux-write (handle octets start end)
  (while (< start end)
    (incf start (linux-transfer 1 handle octets start end))))

(defun linux-close (handle)
  (linux :close handle))

(defun linux-make-directory (path)
  (linux :mkdir (linux-path path) #x1ff))

(defun linux-write-program (path pieces)
  "Write beside PATH and rename, so that PATH is always whole."
  (let* ((temporary (concatenate 'string path ".part"))
         (handle (linux-open temporary :output #x1ff)))
    (when (stringp handle)
      (signal-file-error "write" path handle))
    (unwind-protect
         (flet ((check (result)
                  (when (< result 0)
                    (signal-file-error "write" path (linux-cause result)))))
           (dolist (piece pieces)
             (apply #'linux-write handle piece))
           (check (linux :fsync handle)) ; Some file systems tell only now that they are full.
           (check (linux :rename (linux-path temporary) (linux-path path))))
      (linux-close handle)
      (linux :unlink (linux-path temporary)))))

(defun linux-interactive-p ()
  (= (linux :ioctl 0 #x5401 (%make-octets 64)) 0))

(defun terminated-string-at (address)
  (let ((buffer (make-buffer)))
    (while (/= (%load 1 0 address) 0)
      (emit-octet buffer (%load 1 0 address))
      (incf address))
    (decode-leniently (buffer-contents buffer))))

(defun linux-arguments ()
  (let ((stack (context :entry-argument)))
    (with-list-builder (collect)
      (dotimes (index (1- (%load 8 stack 0)))
        (collect (terminated-string-at (%load 8 stack (+ 16 (* 8 index)))))))))

(defun linux-release (address size)
  (linux :madvise address size 4))

(defun linux-exit (code)
  (linux :exit-group code))

(fill-platform :linux :open 'linux-open :read 'linux-read :write 'linux-write :close 'linux-close
               :make-directory 'linux-make-directory :write-program 'linux-write-program
               :interactive-p 'linux-interactive-p :arguments 'linux-arguments
               :release 'linux-release :exit 'linux-exit)
