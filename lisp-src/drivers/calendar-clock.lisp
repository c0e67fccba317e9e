;;;; The PC's battery-backed clock, an MC146818. It is taken to keep Greenwich time.

(defun cmos-register (index)
  (setf (port #x70) index)
  (port #x71))

(defun read-cmos-clock ()
  "The year, month, day, hour, minute and second, as the clock spells them."
  (await-device "the calendar clock" "finish an update" (not (logbitp 7 (cmos-register 10))))
  (mapcar #'cmos-register '(9 8 7 4 2 0)))

(defun steady-cmos-clock ()
  "An update may begin within a reading, which then differs from the next."
  (let ((last nil))
    (await-device "the calendar clock" "hold still"
                  (equal (shiftf last (read-cmos-clock)) last))
    last))

(defun cmos-time ()
  (let ((mode (cmos-register 11)))
    (flet ((decode (octet)
             (if (logbitp 2 mode) octet (+ (* 10 (ash octet -4)) (logand octet 15)))))
      (destructuring-bind (year month day hour minute second) (steady-cmos-clock)
        (calendar-time (+ 2000 (decode year)) (decode month) (decode day)
                       (if (logbitp 1 mode)
                           (decode hour)
                           ;; Of twelve hours, with the top bit for the afternoon.
                           (+ (mod (decode (logand hour 127)) 12) (if (logbitp 7 hour) 12 0)))
                       (decode minute) (decode second))))))

(define-transient *cmos-clock-p* "Whether the machine has that clock.")

(defun start-calendar-clock ()
  (setq *cmos-clock-p* (not (logbitp 5 (acpi-field (acpi-table "FACP") 109 2)))))

(defun bare-time ()
  (if *cmos-clock-p* (cmos-time) (uefi-time)))
