;;;; A PS/2 keyboard with the US layout, behind an 8042 controller. The keyboard speaks scan code
;;;; set 2, which the controller turns into set 1: a key's code when it goes down, and that plus
;;;; #x80 when it comes up.

(defconstant +keyboard-data+ #x60)
(defconstant +keyboard-status+ #x64)

;;; The controller

(defun send-to-8042 (port octet)
  (await-device "the keyboard's controller" "take a command"
                (not (logbitp 1 (port +keyboard-status+))))
  (setf (port port) octet))

(defun take-from-8042 ()
  "The octet that has come, unless there is none or it is the mouse's."
  (let ((status (port +keyboard-status+)))
    (and (logbitp 0 status)
         (let ((octet (port +keyboard-data+)))
           (and (not (logbitp 5 status)) octet)))))

(defun tell-keyboard (command answer)
  (send-to-8042 +keyboard-data+ command)
  (await-device "the keyboard" "answer" (eql (take-from-8042) answer)))

(defun keyboard-present-p ()
  "Whether a keyboard answers an echo. The firmware's timer is kept from taking that answer."
  (and (/= (port +keyboard-status+) #xff)
       (let ((*device-patience* 500))
         (asm (cli))
         (unwind-protect (not (stringp (with-disk-failures (tell-keyboard #xee #xee))))
           (asm (sti))))))

(defun configure-8042 ()
  (send-to-8042 +keyboard-status+ #xad) ; No keys for now,
  (send-to-8042 +keyboard-status+ #xa7) ; and no mouse.
  (await-device "the keyboard's controller" "fall silent"
                (progn (take-from-8042) (not (logbitp 0 (port +keyboard-status+)))))
  (send-to-8042 +keyboard-status+ #x20)
  (let ((setting (await-device "the keyboard's controller" "tell its setting" (take-from-8042))))
    (send-to-8042 +keyboard-status+ #x60)
    ;; Clear: the keyboard is off; the mouse interrupts. Set: translate; the keyboard interrupts.
    (send-to-8042 +keyboard-data+ (logior (logandc2 setting #x12) #x41))))

;; The interrupt stub calls this, which may change RAX, RCX and RDX. It knows Ctrl-C by itself,
;; since that must be heard when no Lisp is reading keys.
(define-routine drain-keyboard
    `((label 0)
      ,@(unless-ring-has-room :keyboard-ring '(label 2))
      (in al ,+keyboard-status+)
      (mov dl al)
      (test dl 1)
      (je (label 2))
      (in al ,+keyboard-data+)
      (test dl #x20)                    ; From the mouse.
      (jne (label 0))
      ,@(put-in-ring)
      (movzx edx al)
      (and al #x7f)
      (cmp al #x1d)                     ; Either Control key, going down or up.
      (jne (label 1))
      (mov ,(driver-place :control-key) rdx)
      (label 1)
      (cmp dl #x2e)                     ; C, going down.
      (jne (label 0))
      (cmp ,(driver-place :control-key) #x1d)
      (jne (label 0))
      (or ,(driver-place :break) 1)
      (jmp (label 0))
      (label 2)
      (ret)))

(define-transient *scan-codes*
  "The intake of the codes that are not yet keys, if there is a keyboard.")

(defun start-keyboard ()
  (let ((*device-patience* 1000))
    (configure-8042)
    (dolist (command '(#xf0 2 #xf4))    ; Choose set 2, and send keys.
      (tell-keyboard command #xfa)))
  (setf (driver-word :keyboard-ring) (new-ring)
        *scan-codes* (ring-intake (driver-word :keyboard-ring)))
  (route-irq 1))

;;; From scan codes to keys

(defparameter *keyboard-rows*
  '((#x02 "1234567890-=" "!@#$%^&*()_+")
    (#x10 "qwertyuiop[]" "QWERTYUIOP{}")
    (#x1e "asdfghjkl;'`" "ASDFGHJKL:\"~")
    (#x2b "\\zxcvbnm,./" "|ZXCVBNM<>?")
    (#x37 "*" "*")
    (#x39 " " " ")
    (#x47 "789-456+1230." "789-456+1230.")
    (#x56 "\\" "|"))
  "The code of the first of some keys, their characters, and those with Shift.")

(defparameter *special-keys*
  '(#x0e #\Backspace #x0f #\Tab #x1c #\Return #xe01c #\Return #xe035 #\/
    #xe047 :home #xe048 :up #xe049 :page-up #xe04b :left #xe04d :right
    #xe04f :end #xe050 :down #xe051 :page-down #xe053 :delete
    #x2a :shift #x36 :shift #x1d :control #xe01d :control #x38 :alt #xe038 :alt #x3a :caps-lock)
  "The other keys by their codes, of which some come after the prefix #xE0.")

(define-transient *keys-down* "The codes of the keys that are being held.")
(define-transient *caps-lock-p* "Whether letters have the other case.")

(defun modifier-down-p (modifier)
  (find modifier *keys-down* :key (lambda (code) (getf *special-keys* code))))

(defun layout-character (code)
  (loop for (first plain shifted) in *keyboard-rows*
        when (< -1 (- code first) (length plain))
          return (let* ((char (char plain (- code first)))
                        (flip-p (and *caps-lock-p* (alpha-char-p char))))
                   (if (if (modifier-down-p :shift) (not flip-p) flip-p)
                       (char shifted (- code first))
                       char))))

(defun modified-key (key)
  "KEY with Control or Alt, as a terminal would give it."
  (let ((control-p (modifier-down-p :control))
        (alt-p (modifier-down-p :alt)))
    (cond ((not (or control-p alt-p)) key)
          ((and control-p (characterp key) (char<= #\@ (char-upcase key) #\_))
           (code-char (logand (char-code key) 31)))
          (t (case key
               ((:left #\b) :word-left)
               ((:right #\f) :word-right)
               (#\Return (control-key #\O))
               (#\Backspace (control-key #\W))
               (t :unknown))))))

(defun press-key (code)
  "The key that CODE gives as it goes down or repeats, or NIL."
  (let ((key (or (getf *special-keys* code) (layout-character code)))
        (repeat-p (member code *keys-down*)))
    (pushnew code *keys-down*)
    (case key
      ((nil :shift :control :alt) nil)
      (:caps-lock (unless repeat-p
                    (setq *caps-lock-p* (not *caps-lock-p*)))
                  nil)
      (t (modified-key key)))))

(defun next-scan-code ()
  (flet ((next ()
           (or (intake-octet *scan-codes* +sequence-gap+) 0)))
    (let ((octet (intake-octet *scan-codes* 0)))
      (case octet
        (#xe0 (+ #xe000 (next)))
        (#xe1 (next) (next) 0)          ; Pause.
        (t octet)))))

(defun read-keyboard-key ()
  "The next key that has been pressed, or NIL."
  (loop for code = (and *scan-codes* (next-scan-code))
        while code
        do (if (logbitp 7 code)
               (setq *keys-down* (remove (- code #x80) *keys-down*))
               (let ((key (press-key code)))
                 (when key
                   (return key))))))
