;;;; Time: a monotonic clock, the date, and waiting, on Linux and under the firmware.

(define-platform-operation clock ()
  "Microseconds since some moment before this run. It never goes back.")

(define-platform-operation time ()
  "The universal time: seconds since the start of 1900, in Greenwich.")

(define-platform-operation sleep (microseconds)
  "Wait for at least so long. An interrupt may end the wait.")

;;; The calendar

(defun day-number (year month day)
  "The days from the start of 1900 to a date."
  ;; A year that starts in March has its leap day last.
  (let ((year (if (< month 3) (1- year) year)))
    (+ (* 365 year) (truncate year 4) (- (truncate year 100)) (truncate year 400)
       (truncate (+ (* 153 (mod (- month 3) 12)) 2) 5)
       day -693902)))

(defun calendar-time (year month day hour minute second)
  (+ (* 86400 (day-number year month day)) (* 3600 hour) (* 60 minute) second))

(defun calendar-date (days)
  "The year, month and day that come DAYS after the start of 1900."
  (let ((year (+ 1900 (truncate days 366)))
        (month 12))
    (while (<= (day-number (1+ year) 1 1) days)
      (incf year))
    (while (> (day-number year month 1) days)
      (decf month))
    (values year month (1+ (- days (day-number year month 1))))))

;;; Linux

(defconstant +unix-epoch+ 2208988800)

(defun linux-microseconds (clock)
  (let ((time (%make-octets 16)))
    (system-call 228 clock time)        ; clock_gettime
    (+ (* 1000000 (octets-integer time 0 6)) (truncate (octets-integer time 8 4) 1000))))

(defun linux-clock ()
  (linux-microseconds 1))

(defun linux-time ()
  (+ +unix-epoch+ (truncate (linux-microseconds 0) 1000000)))

(defun linux-sleep (microseconds)
  (let ((time (%make-octets 16)))
    (store-integer time 0 6 (truncate microseconds 1000000))
    (store-integer time 8 4 (* 1000 (rem microseconds 1000000)))
    ;; When a signal cuts nanosleep short, it leaves what remains in its second argument.
    (while (= (system-call 35 time time) -4)
      (heed-interrupts))))

(fill-platform :linux :clock 'linux-clock :time 'linux-time :sleep 'linux-sleep)

;;; UEFI has no fine clock, so the processor's time-stamp counter is measured against its delay

(define-transient *ticks-per-millisecond*
  "The rate of the time-stamp counter, once it has been measured.")

(defun time-stamp ()
  (asm (rdtsc) (shl rdx 36) (shr rdx 4) (or rax rdx)))

(defun uefi-stall (microseconds)
  (call-service (boot-services) 248 microseconds))

(defun ticks-per-millisecond ()
  ;; A delay can only come out too long, so the shortest of several is the truest.
  (flet ((measure ()
           (let ((start (time-stamp)))
             (uefi-stall 4000)
             (truncate (- (time-stamp) start) 4))))
    (or *ticks-per-millisecond*
        (setq *ticks-per-millisecond* (min (measure) (measure) (measure) (measure))))))

(defun time-stamp-clock ()
  (let ((rate (ticks-per-millisecond))
        (ticks (time-stamp)))
    (+ (* 1000 (truncate ticks rate)) (truncate (* 1000 (rem ticks rate)) rate))))

(defun uefi-time ()
  "The firmware's clock is taken to keep Greenwich time."
  (let ((time (%make-octets 16)))
    (when (< (call-service (system-table-word 88) 24 time 0) 0) ; GetTime
      (error "the firmware cannot tell the time"))
    (calendar-time (octets-integer time 0 2) (%octet time 2) (%octet time 3)
                   (%octet time 4) (%octet time 5) (%octet time 6))))

(define-transient *sleep-event*
  "The firmware's event that a sleep waits for, in an octet vector.")

(defun uefi-doze (microseconds)
  "Let the firmware halt the processor for about so long, to the nearest tick of its timer."
  (unless *sleep-event*
    (setq *sleep-event* (%make-octets 8))
    (call-service (boot-services) 80 #x80000000 0 0 0 *sleep-event*)) ; CreateEvent: a timer
  (call-service (boot-services) 88 (octets-integer *sleep-event* 0 7) 2 (* 10 microseconds))
  (call-service (boot-services) 96 1 *sleep-event* (%make-octets 8))) ; WaitForEvent

(defun uefi-sleep (microseconds)
  (let ((end (+ (time-stamp-clock) microseconds)))
    ;; In short steps, since an interrupt is heeded only between them.
    (do ((left microseconds (- end (time-stamp-clock))))
        ((<= left 0))
      (if (> left 30000) (uefi-doze 15000) (uefi-stall left)))))

(fill-platform :uefi :clock 'time-stamp-clock :time 'uefi-time :sleep 'uefi-sleep)
