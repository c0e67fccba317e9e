;;;; The file operations of platform.lisp, on Linux.

(defmacro linux-file-call (name &rest arguments)
  `(system-call ,(getf '(:stat 4 :fstat 5 :poll 7 :lseek 8 :getcwd 79 :rmdir 84 :readlink 89
                         :chmod 90 :getdents 217)
                       name)
                ,@arguments))

(defun linux-outcome (result)
  "NIL if RESULT tells of success, and else the cause."
  (case result
    (-17 "it exists already")
    (-18 "the two names are on different file systems")
    (-39 "the directory is not empty")
    (-40 "its symbolic links form a loop")
    (t (and (< result 0) (linux-cause result)))))

(defun linux-open-in-place (path mode)
  (let ((handle (linux :open (linux-path path) (ecase mode (:output 1) (:io 2) (:append #x401)))))
    (when (and (>= handle 0) (eq mode :append))
      (linux-file-call :lseek handle 0 2))
    (or (linux-outcome handle) handle)))

(defun linux-position (handle)
  (let ((position (linux-file-call :lseek handle 0 1)))
    (and (>= position 0) position)))

(defun linux-set-position (handle position)
  (>= (linux-file-call :lseek handle position 0) 0))

(defun linux-length (handle)
  (let ((status (%make-octets 144)))
    (linux-file-call :fstat handle status)
    (octets-integer status 48 7)))

(defun linux-listen (handle)
  (let ((request (%make-octets 8)))
    (store-integer request 0 4 handle)
    (store-integer request 4 2 1)
    (> (linux-file-call :poll request 1 0) 0)))

(defun linux-terminal-p (handle)
  (= (linux :ioctl handle #x5401 (%make-octets 64)) 0))

(defun linux-file-status (path)
  (let ((status (%make-octets 144)))
    (and (= (linux-file-call :stat (linux-path path) status) 0) status)))

(defun linux-probe (path)
  (let ((status (linux-file-status path))
        (seconds-from-1900-to-1970 2208988800))
    (and status
         (values (case (ash (octets-integer status 24 2) -12)
                   (8 :file)
                   (4 :directory)
                   (t :device))
                 (and (= (%octet status 95) 0)
                      (+ (octets-integer status 88 7) seconds-from-1900-to-1970))))))

(defun terminated-string-in (octets start)
  (let ((end start))
    (while (/= (%octet octets end) 0)
      (incf end))
    (decode-leniently (subseq octets start end))))

(defun linux-directory-names (handle)
  (let ((entries (%make-octets 4096))
        (names '()))
    (loop
      (let ((end (linux-file-call :getdents handle entries (length entries))))
        (when (<= end 0)
          (return (or (linux-outcome end) names)))
        (do ((start 0 (+ start (octets-integer entries (+ start 16) 2))))
            ((>= start end))
          (push (terminated-string-in entries (+ start 19)) names))))))

(defun linux-list-directory (path)
  (let ((handle (linux :open (linux-path path) #x10000)))
    (or (linux-outcome handle)
        (unwind-protect (linux-directory-names handle)
          (linux-close handle)))))

(defun linux-delete (path)
  (let ((result (linux :unlink (linux-path path))))
    (linux-outcome (if (= result -21) (linux-file-call :rmdir (linux-path path)) result))))

(defun linux-rename (from to)
  (linux-outcome (linux :rename (linux-path from) (linux-path to))))

(defun linux-current-directory ()
  (let* ((path (%make-octets 4096))
         (cause (linux-outcome (linux-file-call :getcwd path (length path)))))
    (when cause
      (signal-file-error "find" "the current directory" cause))
    (terminated-string-in path 0)))

(defun linux-home-directory ()
  ;; The environment follows the count of the arguments, the arguments and a zero.
  (let ((stack (context :entry-argument)))
    (do ((offset (* 8 (+ (%load 8 stack 0) 2)) (+ offset 8)))
        ((= (%load 8 stack offset) 0) "/")
      (let ((setting (terminated-string-at (%load 8 stack offset))))
        (when (= (common-prefix-length setting "HOME=/") 6)
          (return (subseq setting 5)))))))

(defun linux-link-target (path)
  (let* ((target (%make-octets 4096))
         (end (linux-file-call :readlink (linux-path path) target (length target))))
    (and (> end 0) (decode-leniently (subseq target 0 end)))))

(defun linux-copy-permissions (from to)
  (let ((status (linux-file-status from)))
    (when status
      (linux-file-call :chmod (linux-path to) (logand (octets-integer status 24 2) #o777)))))

(fill-platform :linux
               :open-in-place 'linux-open-in-place
               :position 'linux-position
               :set-position 'linux-set-position
               :length 'linux-length
               :listen 'linux-listen
               :terminal-p 'linux-terminal-p
               :probe 'linux-probe
               :list-directory 'linux-list-directory
               :delete 'linux-delete
               :rename 'linux-rename
               :current-directory 'linux-current-directory
               :home-directory 'linux-home-directory
               :link-target 'linux-link-target
               :copy-permissions 'linux-copy-permissions)
