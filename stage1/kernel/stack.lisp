;;;; The stack: walking its frames, and what happens at its limit.

(defun find-frame-map (code address)
  "Where in the maps of CODE the one for the return ADDRESS starts, or NIL."
  (declare (%unchecked))
  (let ((offset (- address (code-address code)))
        (low 0)
        (high (code-slot code :map-count)))
    (while (< low high)
      (let* ((middle (ash (+ low high) -1))
             (start (* middle (code-slot code :map-stride)))
             (found (raw-octets 4 (code-slot code :maps) start)))
        (cond ((= found offset) (return start))
              ((< found offset) (setq low (1+ middle)))
              (t (setq high middle)))))))

(defmacro map-field (size offset)
  `(raw-octets ,size (code-slot code :maps) (+ map ,offset)))

(defmacro do-frames ((location start) &body body)
  "Evaluate BODY for each frame, outwards from the return address at START. LOCATION is that of the
return address into the frame; its slots lie above that. BODY also sees CODE and MAP."
  `(let ((,location ,start)
         (previous 0)
         (code nil)
         (map nil))
     (while (< ,location (context :stack-base))
       (let ((address (%load 8 ,location 0)))
         (unless (= address previous)
           (setq previous address
                 code (code-at (1- address))
                 map (and code (find-frame-map code address)))))
       (unless map
         (asm (ud2)))
       ,@body
       (incf ,location (1+ (map-field 2 +map-frame-size+))))))

;;; Backtraces

(defun frame-names (limit)
  "The names of the innermost frames, at most LIMIT beyond that of the caller."
  (let ((names nil))
    (do-frames (location (%return-location))
      (push (code-slot code :name) names)
      (when (< (decf limit) 0)
        (return)))
    (nreverse names)))

(defvar *hidden-frames*
  '(raise error call-keeping-registers wrong-type reject-type reject-argument malformed
    make-stand-in signal-undefined signal-unbound wrong-index wrong-argument-count beyond-fixnums
    signal-stack-overflow eval evaluate evaluate-each evaluate-body call-with-compilation-unit
    map-source-forms load-stream evaluate-and-print serve-console run-command-line
    call-with-error-report run-as-script start-lisp)
  "The functions that a backtrace leaves out, since they are in nearly every one.")

(defun print-backtrace (stream)
  "Print the functions that are running, from the one that signalled an error if there is one."
  (let* ((all (frame-names 200))
         (names (remove-if (lambda (name) (memq name *hidden-frames*))
                           (or (memq 'invoke-debugger all) (memq 'raise all) (rest all)))))
    (dotimes (line 12 (when names (format stream "~&  ...~%")))
      (unless names
        (return))
      (let ((name (pop names)))
        (format stream "~&  in ~s" name)
        (when (equal name (first names))
          (while (and names (equal name (first names)))
            (pop names))
          (format stream ", again and again"))
        (terpri stream)))))

;;; The limit. Below it lie three reserves: for the program's handlers; for the outermost one,
;;; should those overflow too; and for the firmware.

(defconstant +stack-reserve+ (* 24 1024)
  "In words.")

(define-inline lower-stack-limit (address)
  (setf (context :stack-soft-limit) address
        (context :stack-limit) address))

(defun restore-stack-limit (address)
  "Take the reserves back, if the stack is unwinding to an ADDRESS that is clear of them."
  (declare (%unchecked))
  (when (> address (context :stack-floor))
    (lower-stack-limit (context :stack-floor))))

(defun recover-from-error ()
  (restore-stack-limit (%return-location)))

(defun set-stack-limit (bytes)
  (let ((most (- (context :stack-size) (* 3 +stack-reserve+))))
    (unless (<= (kilobytes 64) (ash bytes -3) most)
      (error "the stack can have from 64K to ~dK" (truncate most (kilobytes 1))))
    (lower-stack-limit (setf (context :stack-floor) (- (context :stack-base) (ash bytes -3))))
    (guard-stack)))

(defun guard-stack ()
  "A layer puts a page below the reserves that stops machine code, which knows of no limit."
  nil)

(defun outermost-error-handler ()
  "The first handler that was bound, which is that of the top level."
  (let ((handlers (list *error-handler*)))
    (do-records (record)
      (when (eq (%word record 1) (%address-of (value-cell '*error-handler*)))
        (push (%word record 2) handlers)))
    (or (second handlers) (first handlers))))

(defun signal-stack-overflow (reserves)
  (let ((*error-handler* (if (= reserves 1) *error-handler* (outermost-error-handler))))
    (raise 'storage-condition nil "the stack has grown past its limit of ~dK"
           (truncate (- (context :stack-base) (context :stack-floor)) (kilobytes 1)))))

(defun handle-interrupt ()
  "Called at a safe place after something has raised the stack's limit to ask for that."
  (error "interrupted"))

(define-trap attend-to-limit ()
  (declare (%unchecked))
  (let ((limit (context :stack-soft-limit)))
    (cond ((>= (%return-location) limit)
           (lower-stack-limit limit)
           (handle-interrupt))
          (t (let ((reserves (1+ (truncate (- (context :stack-floor) limit) +stack-reserve+))))
               (lower-stack-limit (- limit +stack-reserve+))
               (when (> reserves 2)
                 (die "the stack overflowed while an overflow was being reported"))
               (signal-stack-overflow reserves))))))
