;;;; Keys from a Linux terminal. It is in raw mode only while an editor waits for them.

(define-transient *cooked-modes* "The terminal's own settings, while it is in raw mode.")
(define-transient *held-signal-handle* "Can be read when a signal is being held back.")
(define-transient *terminal-intake* "The octets from the terminal that are not yet keys.")

(defun dumb-terminal-p ()
  "Whether the environment has TERM=dumb, as it does inside an editor's buffer."
  (let ((stack (context :entry-argument)))
    (do ((offset (* 8 (+ (%load 8 stack 0) 2)) (+ offset 8)))
        ((= (%load 8 stack offset) 0) nil)
      (when (string= (terminated-string-at (%load 8 stack offset)) "TERM=dumb")
        (return t)))))

(defun terminal-modes (handle)
  (let ((modes (%make-octets 64)))
    (and (= (linux :ioctl handle #x5401 modes) 0) modes))) ; TCGETS

(defun raw-modes (cooked)
  (let ((modes (copy-seq cooked)))
    (flet ((clear (offset bits)
             (store-integer modes offset 4 (logand (octets-integer modes offset 4) (lognot bits)))))
      (clear 0 #x500)                   ; ICRNL and IXON
      (clear 12 #x800b))                ; ISIG, ICANON, ECHO and IEXTEN
    (store-integer modes 22 2 #x100)    ; VTIME 0 and VMIN 1
    modes))

(defun held-signals ()
  "The set of those that end or stop the process: SIGHUP, SIGQUIT, SIGTERM and SIGTSTP."
  (let ((set (%make-octets 8)))
    (store-integer set 0 8 (logior (ash 1 0) (ash 1 2) (ash 1 14) (ash 1 19)))
    set))

(defun linux-begin-keys ()
  (let ((cooked (terminal-modes 0)))
    (when (and cooked (terminal-modes 1) (not (dumb-terminal-p)))
      ;; These signals wait until the terminal has its settings back.
      (system-call 14 0 (held-signals) 0 8) ; rt_sigprocmask: block
      (setq *held-signal-handle* (system-call 282 -1 (held-signals) 8)) ; signalfd
      (setq *cooked-modes* cooked)
      (linux :ioctl 0 #x5402 (raw-modes cooked)) ; TCSETS
      t)))

(defun linux-end-keys ()
  (when *cooked-modes*
    (linux :ioctl 0 #x5402 *cooked-modes*)
    (setq *cooked-modes* nil)
    (linux :close *held-signal-handle*)
    (system-call 14 1 (held-signals) 0 8)))

(defun await-terminal (milliseconds)
  "What comes first: :INPUT, a held :SIGNAL, or NIL for the end of MILLISECONDS."
  (let ((requests (%make-octets 16)))
    (store-integer requests 4 2 1)      ; POLLIN on handle 0
    (store-integer requests 8 4 (if *cooked-modes* *held-signal-handle* -1))
    (store-integer requests 12 2 1)
    (while (= (system-call 7 requests 2 (or milliseconds -1)) -4) ; poll, and EINTR
      (heed-interrupts))
    (cond ((/= (octets-integer requests 14 2) 0) :signal)
          ((/= (octets-integer requests 6 2) 0) :input))))

(defun let-signals-in ()
  "The process ends here, or stops until it is continued."
  (linux-end-keys)
  (linux-begin-keys)
  :redraw)

(defun read-terminal-octets (octets milliseconds)
  (case (await-terminal milliseconds)
    (:signal (throw 'linux-read-key (let-signals-in)))
    (:input (let ((count (linux :read 0 octets (length octets))))
              (if (> count 0) count (throw 'linux-read-key :end-of-input))))
    (t 0)))

(defun linux-read-key (milliseconds)
  (unless *terminal-intake*
    (setq *terminal-intake* (make-intake 'read-terminal-octets)))
  (catch 'linux-read-key
    (let ((key (intake-key *terminal-intake* milliseconds)))
      (cond ((eql key (control-key #\Z))
             (system-call 62 0 20)      ; kill: SIGTSTP to the job, as the terminal would
             (let-signals-in))
            (t key)))))

(defun linux-terminal-size ()
  (let ((size (%make-octets 8)))
    (linux :ioctl 1 #x5413 size)        ; TIOCGWINSZ, which gives zeros if nothing has set it
    (if (and (> (octets-integer size 0 2) 2) (> (octets-integer size 2 2) 2))
        (values (octets-integer size 2 2) (octets-integer size 0 2))
        (values 80 24))))

(defun linux-displays ()
  (list (make-ansi-display (lambda (string)
                             (let ((octets (string-to-utf-8 string)))
                               (linux-write 1 octets 0 (length octets))))
                           'linux-terminal-size)))

(fill-platform :linux :begin-keys 'linux-begin-keys :end-keys 'linux-end-keys
               :read-key 'linux-read-key :displays 'linux-displays)
