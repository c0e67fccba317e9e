;;;; TAKE-OVER: look at the machine while the firmware can still tell of it, leave the firmware, and
;;;; start the drivers. Read this file first; each step has a file of its own.

(export-from-ringlet 'take-over)

;;; Before

(defun find-serial-console ()
  "The (PORT IRQ) of the line that the console has, if that is one of the PC's four."
  (let* ((handle (find *console-serial* (firmware-handles *serial-io-guid*)
                       :key (lambda (handle) (firmware-protocol *serial-io-guid* handle))))
         (path (and handle (device-path handle))))
    (loop for node in (and path (device-path-nodes path))
          for row = (and (= (path-node-kind node) #x201)          ; A device that ACPI names
                         (= (octets-integer node 4 4) #x050141d0) ; PNP0501, with a number.
                         (nth (octets-integer node 8 4) *serial-ports*))
          when (and row (uart-p (first row)))
            return row)))

(defun check-drivable (serial keyboard-p screen place force)
  (unless (interrupt-controller-entries 1)
    (error "cannot take over: ACPI tells of no I/O APIC"))
  (let ((lacks (append (and (not serial) (not keyboard-p)
                            '("there is no PS/2 keyboard, and no 16550 serial port is the console"))
                       (and (not serial) (not screen)
                            '("there is no frame buffer with a font to write on"))
                       (and (stringp place) (list place)))))
    (when (and lacks (not force))
      (error "cannot take over: ~{~a~^; ~}.~%~
              There is no way back, but (take-over :force t) goes on."
             lacks))))

(defun prepare-memory ()
  "The tables take a page for each gigabyte that they map, and they map the heap twice."
  (let ((runs (usable-runs (read-memory-map))))
    (reserve-fixed-memory (+ (* 2 +large-page+) (round-up (ash (total-run-size runs) -16) +page+)))
    (make-page-tables runs)))

(defun leave-firmware ()
  "End boot services, and return the last memory map."
  (give-back-faults)
  ;; The firmware refuses if its map has changed since we read it, as an event of its own can cause.
  (loop repeat 8
        for map = (read-memory-map)
        when (eq (call-firmware-service :exit-boot-services (%bits (context :entry-argument))
                                        (memory-map-key map))
                 :success)
          do (asm (cli))
             (return map)
        finally (die "the firmware has half stopped, but will not end its boot services")))

;;; After

(defun start-processor ()
  (load-segments)
  (load-gates)
  (use-page-tables)
  (start-local-apic)
  (start-io-apics)
  (start-timer 100))

(defun start-console (serial screen)
  (if serial
      (apply #'start-serial-port serial)
      (setq *console-serial* nil))
  (when screen
    (start-screen screen))
  (setq *keys-in-use-p* t
        *platform-name* :bare))

(defun try-to-start (what function &rest arguments)
  "There is no way back, so whatever fails, the rest goes on."
  (handler-case (apply function arguments)
    (error (condition)
      (format *error-output* "~&warning: going on without ~a: ~a~%" what condition))))

(defun report-take-over ()
  (format t "~&; the firmware has gone. Driving~:[~; a serial port,~]~:[~; a keyboard,~]~
             ~:[~; the screen,~] ~:[no disk~;~:*~(~a~)~], and ~dM of heap~%"
          *console-serial* *scan-codes* *screen*
          (and *boot-volume* (first (find-disk-driver (first (first *controllers*)))))
          (truncate (context :most-heap) (kilobytes 1024))))

(defun switch-to-drivers (serial keyboard-p screen place)
  (let ((map (leave-firmware))
        (volume (drop-boot-volume)))
    (start-processor)
    (start-console serial screen)
    (start-calendar-clock)
    (when keyboard-p
      (try-to-start "the keyboard" #'start-keyboard))
    (asm (sti))
    (unless (stringp place)
      (try-to-start "the boot disk" #'resume-boot-volume volume place))
    ;; Last, when the boot disk has been reset, and no longer knows of the firmware's memory.
    (try-to-start "more memory" #'grow-heap (free-runs map))))

(defun take-over (&key force)
  "End the firmware's boot services, and go on with drivers that are written in Lisp. There is no
way back but to reboot, so unless FORCE is true this refuses if it could not drive the console or
the boot disk."
  (when (eq *platform-name* :linux)
    (error "only a machine that has booted Ringlet can be taken over, not Linux"))
  (unless (taken-over-p)
    (flush-console)
    (platform-begin-keys)               ; Has the console take its serial line from the firmware.
    (fetch-pasted-keys)
    (let ((serial (find-serial-console))
          (keyboard-p (keyboard-present-p))
          (screen (find-screen))
          (place (find-boot-place)))
      (check-drivable serial keyboard-p screen place force)
      (settle-open-files)
      (ticks-per-millisecond)
      (prepare-memory)
      (without-interrupts
        (fetch-pasted-keys)
        (switch-to-drivers serial keyboard-p screen place)))
    (report-take-over))
  t)
