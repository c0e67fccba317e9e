;;;; The platform :BARE: the table of operations, filled with our own drivers.

;;; The console

(defun bare-displays ()
  (append (and *screen* (list (screen-display)))
          (and *console-serial*
               (list (make-ansi-display 'write-serial-text 'serial-terminal-size)))))

(defun bare-read-key (milliseconds)
  (flet ((poll ()
           (or (read-serial-key) (read-keyboard-key))))
    (if milliseconds
        (poll-device milliseconds #'poll)
        (loop for ticks from 0
              thereis (poll)
              ;; A pause within a line shows that a person is typing, whose terminal will answer.
              do (when (and (eq *serial-size-state* :due) (> ticks 5))
                   (ask-serial-size))
                 (halt-until-interrupt)))))

(defun bare-begin-keys ()
  (setq *serial-size-state* nil)
  t)

(defun check-console-handle (handle)
  (when (> handle 2)
    (raise 'stream-error nil "the file was opened by the firmware, which has gone")))

(defun bare-read (handle octets start end)
  "The console's stream takes its lines from the editor, so this is a character of that."
  (check-console-handle handle)
  (let ((text (string-to-utf-8 (string (read-char *console-input* nil "")))))
    (replace octets text :start1 start :end1 end)
    (min (length text) (- end start))))

(defun bare-write (handle octets start end)
  (check-console-handle handle)
  (let ((text (decode-leniently (subseq octets start end))))
    (when *console-serial*
      (write-serial-text text))
    (when *screen*
      (write-screen text nil))))

;;; Time and power

(defun bare-sleep (microseconds)
  (loop with end = (+ (time-stamp-clock) microseconds)
        for left = (- end (time-stamp-clock))
        while (> left 0)
        ;; The next tick may be 10 ms away.
        when (> left 10000)
          do (halt-until-interrupt)))

(defun sample-at-tick (count)
  (when *samples*
    (take-sample count)))

(defun bare-sample (microseconds)
  "The profiler gets the timer's own rate, whatever it asks for."
  (if microseconds
      (add-interrupt-handler 'sample-at-tick :timer)
      (remove-interrupt-handler 'sample-at-tick)))

(defun prepare-for-power-loss ()
  (setq *interrupt-handlers* '())
  (mapc #'funcall *shutdown-hooks*))

(defun bare-exit (code)
  (prepare-for-power-loss)
  (acpi-power-off)
  (uefi-exit code))                     ; A runtime service, which outlives the boot services.

(defun bare-reboot ()
  (prepare-for-power-loss)
  (acpi-reset)
  (uefi-reboot))

(defun bare-recover (fault)
  (declare (ignore fault))
  (asm (sti)))

;;; The table

(defun lack-disk (path &optional other)
  (declare (ignore path other))
  "no disk is mounted there")

(defun lack-disk-for-program (path pieces)
  (signal-file-error "write" path (lack-disk path pieces)))

(fill-platform :bare
               :begin-keys 'bare-begin-keys :end-keys 'uefi-end-keys :read-key 'bare-read-key
               :displays 'bare-displays :read 'bare-read :write 'bare-write
               :clock 'time-stamp-clock :run-time 'time-stamp-clock
               :time 'bare-time :sleep 'bare-sleep
               :exit 'bare-exit :reboot 'bare-reboot :guard 'move-guard-page :recover 'bare-recover
               :sample 'bare-sample
               ;; These never needed the firmware.
               :release 'uefi-release :interactive-p 'uefi-interactive-p :arguments 'uefi-arguments
               :terminal-p 'uefi-terminal-p :current-directory 'volume-root
               :home-directory 'volume-root :link-target 'nothing-on-fat
               :copy-permissions 'nothing-on-fat
               ;; For the paths and handles that are on no volume.
               :open 'lack-disk :open-in-place 'lack-disk :list-directory 'lack-disk
               :make-directory 'lack-disk :delete 'lack-disk :rename 'lack-disk
               :write-program 'lack-disk-for-program :probe 'nothing-on-fat :close 'nothing-on-fat
               :position 'nothing-on-fat :set-position 'nothing-on-fat :length 'check-console-handle
               :listen 'check-console-handle)

(serve-files-from-volumes :bare)
