;;;; The file operations of platform.lisp, on the volume that the firmware booted from.

(defun uefi-outcome (status)
  "NIL if STATUS tells of success, and else the cause."
  (and (< status 0) (uefi-cause status)))

(defmacro with-volume-file ((handle path mode &optional (failure `(uefi-cause ,handle))) &body body)
  "Evaluate BODY with PATH open in MODE, 1 to read or 3 to write too. If it cannot be, FAILURE."
  `(let ((,handle (open-on-volume ,path ,mode 0)))
     (if (< ,handle 0)
         ,failure
         (unwind-protect (progn ,@body)
           (uefi-close ,handle)))))

(defmacro call-file (name handle &rest arguments)
  "Call the function NAME of the firmware's file protocol."
  `(call-protocol ,handle ,(getf '(:delete 24 :get-position 48 :set-position 56 :set-info 72) name)
                  ,@arguments))

(defun uefi-position (handle)
  (and (> handle 2)
       (let ((position (call-for-word (lambda (place) (call-file :get-position handle place)))))
         (and (>= position 0) position))))

(defun uefi-set-position (handle position)
  (and (> handle 2) (>= (call-file :set-position handle position) 0)))

(defun uefi-length (handle)
  (octets-integer (uefi-file-info handle) 8 7))

(defun uefi-open-in-place (path mode)
  (let* ((handle (open-on-volume path 3 0))
         (cause (or (uefi-outcome handle) (prepare-file handle :input))))
    (cond ((< handle 0))
          (cause (uefi-close handle))
          ((eq mode :append) (uefi-set-position handle (uefi-length handle))))
    (or cause handle)))

(defun uefi-listen (handle)
  (flet ((key-p ()                      ; CheckEvent
           (= (call-service (boot-services) 120 (firmware-word (system-table-word 48) 16)) 0)))
    ;; A console that joins several devices hears from them only once the first check is over.
    (or (> handle 2) (key-p) (key-p))))

(defun uefi-terminal-p (handle)
  (<= handle 2))

;; An EFI_FILE_INFO has its own size at 0, the file's at 8, the time of the last change at 56, the
;; attributes at 72 and the name at 80.

(defun file-info-write-date (info)
  (let ((year (octets-integer info 56 2))
        (month (%octet info 58))
        (day (%octet info 59)))
    (and (>= year 1900) (<= 1 month 12) (<= 1 day 31)
         (encode-universal-time (%octet info 62) (%octet info 61) (%octet info 60)
                                day month year 0))))

(defun file-info-name (info)
  (coerce (with-list-builder (collect)
            (do ((offset 80 (+ offset 2)))
                ((= (octets-integer info offset 2) 0))
              (collect (code-char (octets-integer info offset 2)))))
          'string))

(defun uefi-probe (path)
  (with-volume-file (handle path 1 nil)
    (let ((info (uefi-file-info handle)))
      (values (if (logtest (%octet info 72) #x10) :directory :file)
              (file-info-write-date info)))))

(defun uefi-list-directory (path)
  (if (eq (uefi-probe path) :file)
      "it is not a directory"
      (with-volume-file (handle path 1)
        (let ((info (%make-octets 1024))
              (names '()))
          (while (> (uefi-transfer 32 handle info) 0)
            (push (file-info-name info) names))
          names))))

(defun uefi-delete (path)
  (let ((handle (open-on-volume path 3 0)))
    (or (uefi-outcome handle)
        ;; This closes the handle, and tells of failure by a warning.
        (and (/= (call-file :delete handle) 0) "the firmware refused"))))

(defun rename-on-volume (from to)
  "As UEFI-RENAME, if nothing is at TO."
  (with-volume-file (handle from 3)
    (let* ((name (ucs-2 (substitute #\\ #\/ (concatenate 'string "/" (string-left-trim "/" to)))))
           (info (%make-octets (+ 80 (length name)))))
      (replace info (uefi-file-info handle) :end2 80)
      (replace info name :start1 80)
      (store-integer info 0 8 (length info))
      (uefi-outcome (call-file :set-info handle (file-info-guid) (length info) info)))))

(defun uefi-rename (from to)
  "The firmware renames onto no file, so one that is at TO stands aside until FROM has its place."
  (case (and (not (string-equal (string-left-trim "/" from) (string-left-trim "/" to)))
             (uefi-probe to))
    ((nil) (rename-on-volume from to))
    (:directory "it is a directory")
    (t (let ((aside (concatenate 'string to ".old")))
         (while (uefi-probe aside)
           (setq aside (concatenate 'string aside "~")))
         (or (rename-on-volume to aside)
             (let ((cause (rename-on-volume from to)))
               (if cause
                   (rename-on-volume aside to)
                   (uefi-delete aside))
               cause))))))

(defun volume-root ()
  "/")

(defun nothing-on-fat (path &optional other)
  "FAT has neither links nor permissions."
  (declare (ignore path other))
  nil)

(fill-platform :uefi
               :open-in-place 'uefi-open-in-place
               :position 'uefi-position
               :set-position 'uefi-set-position
               :length 'uefi-length
               :listen 'uefi-listen
               :terminal-p 'uefi-terminal-p
               :probe 'uefi-probe
               :list-directory 'uefi-list-directory
               :delete 'uefi-delete
               :rename 'uefi-rename
               :current-directory 'volume-root
               :home-directory 'volume-root
               :link-target 'nothing-on-fat
               :copy-permissions 'nothing-on-fat)
