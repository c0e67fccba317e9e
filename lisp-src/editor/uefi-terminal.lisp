;;;; Keys and displays under UEFI: the firmware's keyboard and screen, and a serial terminal.
;;;;
;;;; The firmware joins a serial line to its console, but reads it slowly, passes only ASCII, and
;;;; takes the terminal to be the size of the screen. So the first prompt takes that line over.

(define-transient *console-serial* "The Serial I/O protocol of that line, once it is ours.")
(define-transient *serial-intake* "The octets from it that are not yet keys.")
(define-transient *key-events* "The events for a key and for a tick, once the console is set up.")
(define-transient *serial-size-state* "Whether to ask the terminal its size: NIL, :DUE or :ASKED.")

;;; The serial line

(defparameter *serial-io-guid* "bb25cf6f-f1d4-11d2-9a0c-0090273fc1fd")

(defun poll-for (milliseconds function)
  "The first true value that FUNCTION gives within about MILLISECONDS, or NIL."
  (loop for rounds downfrom (* 40 milliseconds)
        thereis (funcall function)
        while (> rounds 0)
        do (uefi-stall 20)))

(defun firmware-answer (service &rest arguments)
  "The word that SERVICE leaves in its last argument, which follows ARGUMENTS."
  (let* ((place (%make-octets 8))
         (status (apply #'call-firmware-service service (append arguments (list place)))))
    (unless (eq status :success)
      (error "the firmware's service ~s failed: ~s" service status))
    (octets-integer place 0 7)))

(defun serial-console-p (handle)
  "Whether a driver of the firmware, which can only be its terminal, has the line HANDLE open."
  (let* ((place (%make-octets 8))
         (count (firmware-answer :open-protocol-information handle (firmware-guid *serial-io-guid*)
                                 place))
         (users (octets-integer place 0 7)))
    (prog1 (loop for index below count
                 thereis (logtest (%load 4 0 (+ users (* 24 index) 16)) #x10)) ; BY_DRIVER
      (when (> users 0)
        (call-firmware-service :free-pool users)))))

;; A timer moves what comes into a ring, so that a busy program loses nothing and hears Ctrl-C. The
;; ring's words are the protocol, how many octets were put in and taken out, and three for calls.
(defconstant +ring-size+ 65536)
(defconstant +ring-data+ 48)

(define-routine fill-serial-ring
    `((push rbx)
      (sub rsp 32)
      (mov rbx rdx)
      (label 0)
      (mov rax (qword rbx 8))
      (sub rax (qword rbx 16))
      (cmp rax ,+ring-size+)
      (jae (label 1))
      (mov rcx (qword rbx))
      (lea rdx (mem rbx 24))
      (call (qword rcx 32))             ; GetControl
      (test (dword rbx 24) #x100)       ; The input is empty.
      (jne (label 1))
      (mov rcx (qword rbx))
      (lea rdx (mem rbx 32))
      (mov (qword rdx) 1)
      (lea r8 (mem rbx 40))
      (call (qword rcx 48))             ; Read
      (test rax rax)
      (jne (label 1))
      (mov al (byte rbx 40))
      (movzx ecx (word rbx 8))
      (mov (byte rbx rcx ,+ring-data+) al)
      (inc (qword rbx 8))
      (cmp al 3)
      (jne (label 0))
      (call ,(routine-operand 'request-interrupt))
      (jmp (label 0))
      (label 1)
      (add rsp 32)
      (pop rbx)
      (ret)))

(defun periodic-event (type &optional (function 0) (argument 0))
  (let ((event (firmware-answer :create-event type 8 function argument))) ; TPL_CALLBACK
    (call-firmware-service :set-timer event 1 100000) ; Every 10 ms.
    event))

(defmacro ring-word (ring offset)
  `(%load 8 0 (+ ,ring ,offset)))

(defun take-from-ring (ring octets)
  (let* ((taken (ring-word ring 16))
         (count (min (length octets) (- (ring-word ring 8) taken))))
    (dotimes (index count)
      (setf (%octet octets index)
            (%load 1 0 (+ ring +ring-data+ (mod (+ taken index) +ring-size+)))))
    (setf (ring-word ring 16) (+ taken count))
    (and (> count 0) count)))

(defun make-serial-intake (protocol)
  (let ((ring (firmware-answer :allocate-pool 2 (+ +ring-data+ +ring-size+))))
    (setf (ring-word ring 0) protocol
          (ring-word ring 8) 0
          (ring-word ring 16) 0)
    (let ((event (periodic-event #x80000200 (routine-address 'fill-serial-ring) ring)))
      (make-intake (lambda (octets milliseconds)
                     (or (poll-for milliseconds
                                   (lambda ()
                                     (call-firmware-service :signal-event event)
                                     (take-from-ring ring octets)))
                         0))))))

(defun write-serial-octets (octets)
  "Return how many were written before the device's patience ended."
  (let ((size (%make-octets 8)))
    (store-integer size 0 8 (length octets))
    (call-protocol *console-serial* 40 size octets)
    (octets-integer size 0 4)))

(defun write-serial-text (string)
  (let ((octets (string-to-utf-8 (with-output-to-string (text)
                                   (dotimes (index (length string))
                                     (when (char= (char string index) #\Newline)
                                       (stream-put text #\Return))
                                     (stream-put text (char string index))))))
        (failures 0))
    ;; The other end may be busy for a moment, but one that never listens must not stop the machine.
    (while (and (> (length octets) 0) (< failures 50))
      (let ((count (write-serial-octets octets)))
        (setq failures (if (= count 0) (1+ failures) 0)
              octets (subseq octets count))))))

(defun take-serial-console ()
  (let ((handle (find-if #'serial-console-p (firmware-handles *serial-io-guid*))))
    (when handle
      (while (fetch-key 0))
      (when (eq (call-firmware-service :disconnect-controller handle 0 0) :success)
        (let ((protocol (firmware-protocol *serial-io-guid* handle)))
          (setq *serial-intake* (make-serial-intake protocol)
                *console-serial* protocol))))))

(defun serial-terminal-size ()
  (if (and *reported-cursor* (every (lambda (number) (> number 2)) *reported-cursor*))
      (values (second *reported-cursor*) (first *reported-cursor*))
      (values 80 24)))

(defun ask-serial-size ()
  "Have the terminal tell where its cursor is when that is in the far corner."
  (setq *serial-size-state* :asked)
  (dolist (sequence '("s" "999;999H" "6n" "u"))
    (write-serial-text (escape-sequence sequence))))

;;; The screen

(defun call-screen (offset &rest arguments)
  (apply #'call-protocol (system-table-word 64) offset arguments))

(defun screen-state (offset)
  (%load 4 0 (+ (firmware-word (system-table-word 64) 72) offset)))

(defun firmware-screen-size ()
  (let ((columns (%make-octets 8))
        (rows (%make-octets 8)))
    (if (= (call-screen 24 (screen-state 4) columns rows) 0) ; QueryMode
        (values (octets-integer columns 0 4) (octets-integer rows 0 4))
        (values 80 25))))

(defun write-firmware-screen (string inverse-p)
  (let ((attribute (screen-state 8)))
    (when inverse-p
      (call-screen 40 #x70))            ; SetAttribute: black on grey
    ;; The font is sure to have only Latin-1, and a missing glyph would not move the cursor.
    (call-screen 8 (ucs-2 (with-output-to-string (text)
                            (dotimes (index (length string))
                              (let ((char (char string index)))
                                (dotimes (column (char-columns char))
                                  (stream-put text (cond ((char= char #\Tab) #\Space)
                                                         ((> (char-code char) 255) #\?)
                                                         (t char)))))))))
    (when inverse-p
      (call-screen 40 attribute))))

(defun move-firmware-cursor (right down)
  (call-screen 56 (max 0 (+ (screen-state 12) right)) (max 0 (+ (screen-state 16) down))))

(defun uefi-print (string)
  (cond (*console-serial* (write-serial-text string)
                          (write-firmware-screen string nil))
        (t (call-screen 8 (ucs-2 string)))))

(defun uefi-displays ()
  (cons (make-display 'firmware-screen-size 'write-firmware-screen 'move-firmware-cursor
                      (lambda () (call-screen 48)))
        (and *console-serial*
             (list (make-ansi-display 'write-serial-text 'serial-terminal-size)))))

;;; Keys

(defun read-firmware-key ()
  (let ((key (%make-octets 8)))
    (when (= (call-protocol (system-table-word 48) 8 key) 0) ; ReadKeyStroke
      (if (= (octets-integer key 2 2) 0)
          (getf '(1 :up 2 :down 3 :right 4 :left 5 :home 6 :end 8 :delete 9 :page-up 10 :page-down)
                (octets-integer key 0 2) :unknown)
          (code-char (octets-integer key 2 2))))))

(defun read-serial-key ()
  (let ((key (and *console-serial* (intake-key *serial-intake* 0))))
    (when (and key (null *serial-size-state*))
      (setq *serial-size-state* :due))
    key))

(defun uefi-next-key (milliseconds)
  (flet ((poll ()
           (or (read-serial-key) (read-firmware-key))))
    ;; The next octet of a paste comes long before the next tick.
    (or (poll-for (or milliseconds 1) #'poll)
        (and (null milliseconds)
             (loop for ticks from 0
                   ;; A pause within a line shows a person, whose terminal will answer.
                   do (when (and (eq *serial-size-state* :due) (> ticks 5))
                        (ask-serial-size))
                      (firmware-answer :wait-for-event 2 *key-events*)
                   thereis (poll))))))

(defun uefi-begin-keys ()
  (unless *key-events*
    (let ((events (%make-octets 16)))
      (store-integer events 0 8 (firmware-word (system-table-word 48) 16))
      (store-integer events 8 8 (periodic-event #x80000000)) ; EVT_TIMER
      (setq *key-events* events)
      (take-serial-console)
      (call-screen 64 1)))              ; EnableCursor
  (setq *serial-size-state* nil)
  t)

(defun uefi-end-keys ()
  "The firmware never echoes, so there is nothing to undo."
  nil)

(fill-platform :uefi :begin-keys 'uefi-begin-keys :end-keys 'uefi-end-keys
               :read-key 'uefi-next-key :displays 'uefi-displays)
