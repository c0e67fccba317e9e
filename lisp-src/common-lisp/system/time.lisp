;;;; The standard's clocks and dates. Local time is Greenwich time, with no daylight saving.

(defconstant internal-time-units-per-second 1000000
  "Internal time is in microseconds.")

(define-platform-operation run-time ()
  "The microseconds for which the processor has worked for this system.")

(defun linux-run-time ()
  (linux-microseconds 2))

(fill-platform :linux :run-time 'linux-run-time)

(fill-platform :uefi :run-time 'platform-clock)

(defun get-internal-real-time ()
  "The microseconds since some moment before this run."
  (platform-clock))

(defun get-internal-run-time ()
  "The microseconds for which the processor has worked for this system."
  (platform-run-time))

(defun get-universal-time ()
  "The seconds since the start of 1900, in Greenwich."
  (platform-time))

(defun sleep (seconds)
  "Wait for SECONDS, a real that is not negative."
  (check-type seconds (real 0))
  (flush-console)
  (platform-sleep (min (ceiling (* (rational seconds) 1000000)) (ash 1 58)))
  nil)

;;; Dates

(defconstant +days-in-400-years+ 146097)

(defun time-zone-seconds (time-zone)
  (unless (and (typep time-zone '(rational -24 24)) (integerp (* time-zone 3600)))
    (reject-argument time-zone '(rational -24 24) "a time zone: hours west, in whole seconds"))
  (* time-zone 3600))

(defun decode-universal-time (time &optional time-zone)
  "The second, minute, hour, date, month, year and day of the week (0 for Monday) of the universal
TIME, in TIME-ZONE, which is hours west of Greenwich. Then NIL, for daylight saving, and the zone."
  (check-type time (integer 0))
  (multiple-value-bind (days seconds) (floor (- time (time-zone-seconds (or time-zone 0))) 86400)
    (multiple-value-bind (cycles day) (floor days +days-in-400-years+)
      (multiple-value-bind (year month date) (calendar-date day)
        (values (mod seconds 60) (mod (floor seconds 60) 60) (floor seconds 3600)
                date month (+ year (* 400 cycles)) (mod days 7) nil (or time-zone 0))))))

(defun get-decoded-time ()
  "The values of DECODE-UNIVERSAL-TIME for this moment."
  (decode-universal-time (get-universal-time)))

(defun nearest-year (last-digits)
  (let ((earliest (- (nth-value 5 (get-decoded-time)) 50)))
    (+ earliest (mod (- last-digits earliest) 100))))

(defun encode-universal-time (second minute hour date month year &optional time-zone)
  "The universal time of a moment in TIME-ZONE. A YEAR below 100 is the nearest that ends so."
  (check-type second (integer 0 59))
  (check-type minute (integer 0 59))
  (check-type hour (integer 0 23))
  (check-type date (integer 1 31))
  (check-type month (integer 1 12))
  (check-type year (integer 0))
  (let ((time (+ (calendar-time (if (< year 100) (nearest-year year) year)
                                month date hour minute second)
                 (time-zone-seconds (or time-zone 0)))))
    (when (minusp time)
      (error "a moment in the year ~d comes before 1900, where universal time starts" year))
    time))

;;; Timing a form

(defun call-with-timing (function)
  (let ((real (get-internal-real-time))
        (run (get-internal-run-time))
        (minor (%minor-count))
        (major (%major-count)))
    (flet ((seconds (microseconds)
             (multiple-value-list (floor microseconds 1000000))))
      (unwind-protect (funcall function)
        (format *trace-output* "~&; ~{~d.~6,'0d~} s of real time, ~{~d.~6,'0d~} s of run time, ~
                                ~d minor and ~d major collection~:p~%"
                (seconds (- (get-internal-real-time) real))
                (seconds (- (get-internal-run-time) run))
                (- (%minor-count) minor)
                (- (%major-count) major))))))

(defmacro time (form)
  "Return the values of FORM, and print how long it took on *TRACE-OUTPUT*."
  `(call-with-timing (lambda () (progn ,form))))
