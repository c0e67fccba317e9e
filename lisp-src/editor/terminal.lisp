;;;; What the editors ask of a platform: keys, and displays to draw on.
;;;;
;;;; A key is a character, control characters too, or one of :UP :DOWN :LEFT :RIGHT :WORD-LEFT
;;;; :WORD-RIGHT :HOME :END :PAGE-UP :PAGE-DOWN :DELETE, :REDRAW (the screen has been disturbed),
;;;; :END-OF-INPUT and :UNKNOWN.

(define-platform-operation begin-keys ()
  "Have keys come one at a time and without echo. Return false if the console cannot do that.")

(define-platform-operation end-keys ()
  "Undo a BEGIN-KEYS that returned true.")

(define-platform-operation read-key (milliseconds)
  "The next key, or NIL if none comes within MILLISECONDS. If that is NIL, wait for ever.")

(define-platform-operation displays ()
  "A list of the DISPLAYs on which the console's output appears.")

(defstruct (display (:constructor make-display (size writer mover clearer)) (:copier nil))
  "A grid of characters with a cursor, as four functions."
  size                                  ; () gives the numbers of columns and rows.
  writer                                ; (STRING INVERSE-P) may wrap, and scrolls at a newline.
  mover                                 ; (RIGHT DOWN) moves the cursor within the grid.
  clearer)                              ; () blanks the grid, and leaves the cursor at the top.

(defmacro control-key (letter)
  (code-char (logand (char-code letter) 31)))

(defconstant +escape-key+ (code-char 27))

(defun text-key-p (key)
  (and (characterp key) (>= (char-code key) 32) (/= (char-code key) 127)))

;;; Keys that have been read ahead

(define-transient *waiting-keys* "The keys that have come but are not yet used, the oldest first.")
(define-transient *last-waiting-key* "The last cons of that list.")
(define-transient *return-key-p* "Whether the last key was CR, so that an LF ends no second line.")

(defun fetch-key (milliseconds)
  "Add a key from the platform to those that wait, and return it. Any end of a line is a newline."
  (let ((key (platform-read-key milliseconds))
        (return-p *return-key-p*))
    (when key
      (setq *return-key-p* (eql key #\Return))
      (if (and return-p (eql key #\Newline))
          (fetch-key milliseconds)
          (let ((cell (list (if *return-key-p* #\Newline key))))
            (if *waiting-keys*
                (setf (cdr *last-waiting-key*) cell)
                (setq *waiting-keys* cell))
            (first (setq *last-waiting-key* cell)))))))

(defun peek-key (milliseconds)
  (if *waiting-keys* (first *waiting-keys*) (fetch-key milliseconds)))

(defun next-key (&optional milliseconds)
  (and (peek-key milliseconds) (pop *waiting-keys*)))

(defconstant +paste-gap+ 15
  "Keys that follow one another within so many milliseconds come from a program, not from fingers.")

(defun fetch-pasted-keys ()
  "If a paste is under way, take all of it in, before anything else can echo or cut it."
  (when (fetch-key 0)
    (while (not (memq (fetch-key +paste-gap+) '(nil :end-of-input))))))

(define-transient *keys-in-use-p* "Whether the console has been read through these operations.")

(extend-function platform-listen (handle) previous
  "Whether reading HANDLE would not wait. For a console that is edited, that takes a whole line."
  (if (and (eql handle 0) *keys-in-use-p*)
      (progn (while (not (memq (fetch-key 0) '(nil :end-of-input))))
             (and (member #\Newline *waiting-keys*) t))
      (funcall previous handle)))

(defun drop-interrupted-keys ()
  "Forget a Ctrl-C that has stopped a program, if it came as a key too, and all typed before it."
  (when (platform-begin-keys)
    (fetch-pasted-keys)
    (platform-end-keys)
    (setq *waiting-keys* (rest (member (control-key #\C) *waiting-keys*)))))

(defun next-text-keys (milliseconds)
  "The text of the keys that come next without a pause, up to the first that is a command.
A tab is text only if more follows at once."
  (with-output-to-string (text)
    (loop (let ((key (peek-key milliseconds)))
            (unless (or (text-key-p key)
                        (and (eql key #\Tab) (or (rest *waiting-keys*) (fetch-key +paste-gap+))))
              (return))
            (stream-put text (next-key))))))

(defun call-with-keys (function otherwise)
  "Call FUNCTION while keys come one at a time, or OTHERWISE if they cannot."
  (flush-console)
  (if (platform-begin-keys)
      (let ((*interrupts* :ignored))    ; Ctrl-C is a key like any other.
        (setq *keys-in-use-p* t)
        (unwind-protect (funcall function)
          (platform-end-keys)))
      (funcall otherwise)))

(defun call-without-keys (function)
  "Within CALL-WITH-KEYS, call FUNCTION with the console as programs expect it."
  (platform-end-keys)
  (unwind-protect (let ((*interrupts* :enabled))
                    (funcall function))
    (platform-begin-keys)))

;;; Terminals that speak in ANSI escape sequences and UTF-8

(defun escape-sequence (control &rest arguments)
  (format nil "~c[~a" +escape-key+ (apply #'format nil control arguments)))

(defun make-ansi-display (send size)
  "A display that calls SEND with each string for the terminal."
  (flet ((move (distance forward backward)
           (unless (= distance 0)
             (funcall send (escape-sequence "~d~c" (abs distance)
                                            (if (> distance 0) forward backward))))))
    (make-display size
                  (lambda (string inverse-p)
                    (funcall send (if inverse-p
                                      (concatenate 'string (escape-sequence "7m") string
                                                   (escape-sequence "m"))
                                      string)))
                  (lambda (right down)
                    (move down #\B #\A)
                    (move right #\C #\D))
                  (lambda ()
                    (funcall send (escape-sequence "H~a" (escape-sequence "2J")))))))

(defconstant +sequence-gap+ 100
  "How many milliseconds to wait for the next octet of one key.")

(define-transient *reported-cursor* "The last (ROW COLUMN) that the terminal has told, from 1.")

(defun sequence-key (final numbers)
  (let ((modified-p (rest numbers)))
    (case final
      (#\A :up)
      (#\B :down)
      (#\C (if modified-p :word-right :right))
      (#\D (if modified-p :word-left :left))
      (#\H :home)
      (#\F :end)
      (#\~ (getf '(1 :home 3 :delete 4 :end 5 :page-up 6 :page-down 7 :home 8 :end)
                 (first numbers) :unknown))
      (t (when (and (eql final #\R) (= (length numbers) 2))
           (setq *reported-cursor* numbers))
         :unknown))))

(defun decode-escape-sequence (next-octet)
  (let ((numbers (list 0)))
    (loop (let ((char (code-char (or (funcall next-octet +sequence-gap+) 0))))
            (cond ((digit-char-p char)
                   (setf (first numbers) (min 9999 (+ (* 10 (first numbers)) (digit-char-p char)))))
                  ((char= char #\;) (push 0 numbers))
                  (t (return (sequence-key char (reverse numbers)))))))))

(defun decode-utf-8-key (lead next-octet)
  (let ((octets (%make-octets (cond ((< lead #xc0) 1) ((< lead #xe0) 2) ((< lead #xf0) 3) (t 4)))))
    (dotimes (index (length octets))
      (setf (%octet octets index) (if (= index 0) lead (or (funcall next-octet +sequence-gap+) 0))))
    (code-char (or (utf-8-code-at octets 0) #xfffd))))

(defun decode-terminal-key (octet next-octet)
  "The key that starts with OCTET. NEXT-OCTET takes milliseconds, and gives an octet or NIL."
  (cond ((= octet 127) #\Backspace)
        ((> octet 127) (decode-utf-8-key octet next-octet))
        ((/= octet 27) (code-char octet))
        (t (case (code-char (or (funcall next-octet +sequence-gap+) 0))
             ((#\[ #\O) (decode-escape-sequence next-octet))
             (#\b :word-left)
             (#\f :word-right)
             (#\Return (control-key #\O))
             (#\Rubout (control-key #\W))
             (t :unknown)))))

;;; Octets that a device has delivered in bulk

(defstruct (intake (:constructor make-intake (reader)) (:copier nil))
  reader                                ; (OCTETS MILLISECONDS) fills them, and says how many.
  (octets (%make-octets 4096))
  (index 0)
  (limit 0))

(defun intake-octet (intake milliseconds)
  (when (= (intake-index intake) (intake-limit intake))
    (setf (intake-limit intake) (funcall (intake-reader intake) (intake-octets intake) milliseconds)
          (intake-index intake) 0))
  (and (< (intake-index intake) (intake-limit intake))
       (%octet (intake-octets intake) (1- (incf (intake-index intake))))))

(defun intake-key (intake milliseconds)
  (let ((octet (intake-octet intake milliseconds)))
    (and octet
         (decode-terminal-key octet (lambda (milliseconds) (intake-octet intake milliseconds))))))
