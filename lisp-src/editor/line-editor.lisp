;;;; Editing what is typed at a prompt, with a history.

(define-transient *typed-history* "The entries that were typed at the REPL, the latest first.")

(defconstant +history-length+ 500)

(defun remember-entry (text)
  (let ((entry (string-right-trim '(#\Space #\Newline) text)))
    (unless (or (string= entry "") (equal entry (first *typed-history*)))
      (push entry *typed-history*)
      (let ((oldest (nthcdr +history-length+ *typed-history*)))
        (when oldest
          (setf (rest oldest) nil))))))

(defstruct (line-editor (:conc-name editing-) (:constructor make-line-editor (draft prompt))
                        (:copier nil))
  draft
  prompt
  (canvases (mapcar #'make-canvas (platform-displays)))
  (older *typed-history*)
  (newer '()))

;;; Showing the text

(defun continuation-prompt (prompt)
  "A prompt as wide as PROMPT, so that the lines of a form stand as they would in a file."
  (concatenate 'string (make-string (max 3 (- (length prompt) 2)) :initial-element #\.) "> "))

(defun entry-picture (editor width marked)
  "The rows of the prompt and the text, with the index MARKED in inverse, and where the cursor is."
  (let* ((draft (editing-draft editor))
         (text (draft-text draft))
         (rows (list nil))
         (column 0)
         (cursor nil))
    (labels ((new-row ()
               (push nil rows)
               (setq column 0))
             (add (char inverse-p)
               (when (> (+ column (char-columns char)) width)
                 (add #\Space nil))
               (setf (first rows) (revappend (char-glyphs char inverse-p) (first rows)))
               (when (= (incf column (char-columns char)) width)
                 (new-row)))
             (add-prompt (prompt)
               (dotimes (index (length prompt))
                 (add (char prompt index) nil))))
      (add-prompt (editing-prompt editor))
      (dotimes (index (1+ (length text)))
        (when (= index (draft-point draft))
          (setq cursor (list (1- (length rows)) column)))
        (cond ((= index (length text)))
              ((char= (schar text index) #\Newline)
               (new-row)
               (add-prompt (continuation-prompt (editing-prompt editor))))
              (t (add (schar text index) (eql index marked))))))
    (values (nreverse (mapcar #'nreverse rows)) (first cursor) (second cursor))))

(defun show-entry (editor painter marked)
  (dolist (canvas (editing-canvases editor))
    (follow-display-size canvas)
    (multiple-value-call painter canvas (entry-picture editor (canvas-size canvas) marked))))

(defun leave-entry (editor)
  "Show all of the text, and go to a new line below it."
  (let* ((draft (editing-draft editor))
         (point (draft-point draft)))
    (setf (draft-point draft) (length (draft-text draft)))
    (show-entry editor #'paint-tall-picture nil)
    (setf (draft-point draft) point)
    (echo-typed (string #\Newline))
    (mapc #'forget-canvas (editing-canvases editor))))

(defun echo-typed (string)
  (write-string string *console-output*)
  (finish-output *console-output*))

(defconstant +most-completions+ 120)

(defun list-completions (editor names)
  (let* ((shown (subseq names 0 (min (length names) +most-completions+)))
         (width (+ 2 (apply #'max (mapcar #'length shown))))
         (room (apply #'min (mapcar #'canvas-size (editing-canvases editor))))
         (stream *console-output*))
    (leave-entry editor)
    (dolist (name shown)
      (when (>= (+ (stream-column stream) width) room)
        (fresh-line stream))
      (write-string (padded-text name width) stream))
    (when (nthcdr +most-completions+ names)
      (format stream "~%and ~d more" (- (length names) +most-completions+)))
    (echo-typed (string #\Newline))))

;;; Commands

(defun recall-entry (editor step)
  "Show an older entry if STEP is negative, else a newer. Changes to this one are kept meanwhile."
  (let* ((draft (editing-draft editor))
         (text (draft-text draft))
         (entry (if (< step 0) (pop (editing-older editor)) (pop (editing-newer editor)))))
    (when entry
      (if (< step 0)
          (push text (editing-newer editor))
          (push text (editing-older editor)))
      (change-draft draft 0 (length text) entry))))

(defun search-history (editor pattern)
  "Go back to the next entry that holds PATTERN, if there is one."
  (let ((count (position-if (lambda (entry) (search pattern entry :test #'char-equal))
                            (editing-older editor))))
    (dotimes (step (if count (1+ count) 0))
      (recall-entry editor -1))))

(defun run-line-editor (editor)
  "The text that is entered with its newline, or :CANCEL, or NIL for the end of the input."
  (let ((draft (editing-draft editor))
        (aliases (list* (control-key #\R) :search *key-aliases*))
        (pattern nil))
    (loop
      (unless (peek-key 0)
        (show-entry editor #'paint-tall-picture (matching-parenthesis draft)))
      (when (and (eql (peek-key nil) (control-key #\D)) (string= (draft-text draft) ""))
        (next-key)
        (return nil))
      (let ((command (next-command aliases)))
        (setq pattern (and (eq command :search) (or pattern (draft-text draft))))
        (case command
          (:end-of-input (return nil))
          (:cancel (leave-entry editor)
                   (return :cancel))
          (:enter (leave-entry editor)
                  (return (concatenate 'string (draft-text draft) '(#\Newline))))
          (:up (or (move-draft-line draft -1) (recall-entry editor -1)))
          (:down (or (move-draft-line draft 1) (recall-entry editor 1)))
          (:search (search-history editor pattern))
          (:redraw (mapc #'clear-canvas (editing-canvases editor)))
          (:complete (let ((names (complete-in-draft draft)))
                       (when names
                         (list-completions editor names))))
          (t (edit-draft draft command)))))))

(defun edit-entry (prompt earlier-lines)
  "Let a line be typed after PROMPT and EARLIER-LINES, which are on the screen, the latest first.
Return as RUN-LINE-EDITOR does. The second value is true if the text includes the earlier lines."
  (peek-key nil)
  (let ((start (next-text-keys +paste-gap+)))
    (echo-typed (map 'string #'visible-char start))
    ;; A line of a paste needs no picture, which would take longer with each line of a form.
    (if (eql (peek-key 0) #\Newline)
        (progn (echo-typed (string (next-key)))
               (values (concatenate 'string start '(#\Newline)) nil))
        (let* ((text (join-lines (cons start earlier-lines)))
               (editor (make-line-editor (make-draft text (length text)) prompt)))
          (show-entry editor #'assume-picture nil)
          (values (run-line-editor editor) t)))))

(defun join-lines (lines)
  "One string of LINES, which hold their newlines, from the last to the first."
  (with-output-to-string (text)
    (dolist (line (reverse lines))
      (write-string line text))))
