;;;; ED: a full-screen editor for a file or a definition.

;;; The text of a definition

(defvar *definition-texts* (make-name-table)
  "(FORM TEXT PACKAGE) for each name whose definition was typed, so that its comments are kept.")

(defun remember-form-text (form text)
  "Keep TEXT, if it holds the definition FORM and nothing else."
  (when (and (defined-name form) (text-at-p "(" text 0)
             (eql (closing-parenthesis text 0)
                  (1- (length (string-right-trim '(#\Space #\Newline) text)))))
    (name-table-store *definition-texts* (defined-name form) (list form text *package*))))

(defun likely-package (name)
  "The package in which a program that defined NAME was probably read."
  (if (or (built-in-p name) (keywordp name))
      *package*
      (symbol-package (function-block-name name))))

(defun rereadable-text (form)
  (let ((*print-length* nil)
        (*print-level* nil)
        (*print-lines* nil)
        (*print-base* *read-base*)
        (*print-gensym* t)
        (*print-circle* t))
    (code-text form)))

(defun definition-text (name)
  "The text that defines NAME, or that could, and the package to read it in."
  (let ((origin (find-origin name))
        (typed (cdr (name-table-entry *definition-texts* name))))
    (cond ((integerp origin) (values (nth-value 1 (read-carried-definition origin)) *core-package*))
          ((and origin (eq (car origin) (first typed))) (values (second typed) (third typed)))
          (origin (let ((*package* (likely-package name)))
                    (values (rereadable-text (car origin)) *package*)))
          (t (values (format nil "(defun ~a ()~%  )" (rereadable-text name)) *package*)))))

;;; The state

(defstruct (screen-editor (:conc-name ed-) (:copier nil)
                          (:constructor make-screen-editor (draft title saver package)))
  draft
  title
  saver                                 ; Takes the editor, keeps its text, and says what it did.
  package
  (saved-text (draft-text draft))
  (canvases (mapcar #'make-canvas (platform-displays)))
  (tops '())                            ; For each canvas, the index of the first line shown.
  (message nil)
  (pattern "")
  (last-command nil))

(defun ed-text (editor)
  (draft-text (ed-draft editor)))

(defun ed-changed-p (editor)
  (string/= (ed-text editor) (ed-saved-text editor)))

;;; The picture

(defparameter *ed-help*
  "^S save  ^X save and leave  ^Q leave  ^R run form  ^F find  ^U undo  ^K ^Y cut")

(defun ed-size (canvas)
  "How many columns and rows there are for the text. The last column would wrap."
  (multiple-value-bind (columns rows) (canvas-size canvas)
    (values (1- columns) (max 1 (- rows 2)))))

(defun text-glyphs (text start end marked)
  (let ((glyphs '()))
    (do ((index start (1+ index)))
        ((= index end) (nreverse glyphs))
      (dotimes (count (if (char= (schar text index) #\Tab) (- 8 (mod (length glyphs) 8)) 1))
        (setq glyphs (revappend (char-glyphs (schar text index) (eql index marked)) glyphs))))))

(defun clip-glyphs (glyphs left width)
  "The part of a row from the column LEFT that fits in WIDTH, without half a wide character."
  (let* ((tail (nthcdr left glyphs))
         (part (subseq tail 0 (min width (length tail)))))
    (when (and part (null (first part)))
      (setf (first part) +blank-glyph+))
    (when (and (nthcdr width tail) (null (nth width tail)))
      (setf (first (last part)) +blank-glyph+))
    part))

(defun scroll-to-cursor (editor canvas height)
  "Bring the cursor's line among the HEIGHT that are shown, and return its row."
  (let* ((text (ed-text editor))
         (start (text-line-start text (draft-point (ed-draft editor))))
         (top (text-line-start text (min (getf (ed-tops editor) canvas 0) start)))
         (row 0))
    (while (and (> start top) (< row (1- height)))
      (setq start (text-line-start text (1- start)))
      (incf row))
    (setf (getf (ed-tops editor) canvas) start)
    row))

(defun ed-status (editor width)
  (let ((line (1+ (count #\Newline (ed-text editor) :end (draft-point (ed-draft editor))))))
    (padded-text (format nil " ~a~a   line ~d" (ed-title editor)
                         (if (ed-changed-p editor) " (changed)" "") line)
                 width)))

(defun ed-picture (editor canvas width height)
  (let* ((text (ed-text editor))
         (point (draft-point (ed-draft editor)))
         (row (scroll-to-cursor editor canvas height))
         (column (length (text-glyphs text (text-line-start text point) point nil)))
         (left (if (< column width) 0 (- column (mod column 8) (ash width -1))))
         (marked (matching-parenthesis (ed-draft editor)))
         (start (getf (ed-tops editor) canvas)))
    (values (with-list-builder (collect)
              (dotimes (index height)
                (collect (and (<= start (length text))
                              (let ((end (text-line-end text start)))
                                (prog1 (clip-glyphs (text-glyphs text start end marked) left width)
                                  (setq start (1+ end)))))))
              (collect (clip-glyphs (string-glyphs (ed-status editor width) t) 0 width)))
            row
            (- column left))))

(defun message-rows (editor width most)
  "The help on one row, or else as much of the message as MOST rows hold."
  (let ((glyphs (string-glyphs (or (ed-message editor) *ed-help*))))
    (loop for left from 0 below (max 1 (length glyphs)) by width
          repeat (if (ed-message editor) most 1)
          collect (clip-glyphs glyphs left width))))

(defun show-ed (editor)
  (dolist (canvas (ed-canvases editor))
    (follow-display-size canvas)
    (multiple-value-bind (width height) (ed-size canvas)
      (let ((message (message-rows editor width (ceiling height 2))))
        (multiple-value-bind (rows row column)
            (ed-picture editor canvas width (- height (length (rest message))))
          (paint-canvas canvas (append rows message) row column))))))

;;; Saving and running

(defun attempt-in-ed (editor function)
  "Call FUNCTION, and show what it prints and returns, or its error. Return whether it succeeded."
  (let* ((output (make-string-output-stream))
         (fine-p (handler-case (let ((*standard-output* output)
                                     (*error-output* output)
                                     (*package* (ed-package editor))
                                     (*undefined-functions* :no-unit))
                                 (format output "~&~a" (call-without-keys function))
                                 t)
                   (serious-condition (condition)
                     (when (typep condition 'keyboard-interrupt)
                       (call-without-keys 'drop-interrupted-keys))
                     (get-output-stream-string output)
                     (format output "error: ~a" condition)
                     nil))))
    (setf (ed-message editor) (substitute #\Space #\Newline (get-output-stream-string output)))
    ;; The program may have written on the console, as the terminal does for Ctrl-C.
    (mapc #'clear-canvas (ed-canvases editor))
    fine-p))

(defun read-ed-forms (editor start end)
  "(FORM . TEXT) for each form between two indices. Nothing is evaluated unless all can be read."
  (let* ((text (ed-text editor))
         (stream (open-source-text (subseq text 0 end) (ed-title editor))))
    (dotimes (index start)
      (stream-take stream))
    (with-list-builder (collect)
      (while (skip-to-form stream)
        (let* ((start (stream-index stream))
               (form (read-top-level-step stream)))
          (unless (eq form *no-object*)
            (collect (cons form (subseq text start (stream-index stream))))))))))

(defun evaluate-ed-text (editor start end)
  "Evaluate the forms between two indices, and return the last value as text."
  (let ((value nil))
    (with-compilation-unit ()
      (dolist (entry (read-ed-forms editor start end))
        (remember-form-text (car entry) (cdr entry))
        (setq value (eval (car entry)))))
    (setf (ed-package editor) *package*)
    (let ((*print-length* 20)
          (*print-level* 5))
      (prin1-to-string value))))

(defun run-ed-form (editor)
  (let* ((text (ed-text editor))
         (start (top-level-start text (draft-point (ed-draft editor))))
         (end (1+ (or (closing-parenthesis text start) (1- (length text))))))
    (attempt-in-ed editor (lambda () (evaluate-ed-text editor start end)))))

(defun save-ed (editor)
  (and (attempt-in-ed editor (lambda () (funcall (ed-saver editor) editor)))
       (setf (ed-saved-text editor) (ed-text editor))))

;;; Commands

(defun find-in-ed (editor)
  "Ask for a text, by default the last one, and go to where it comes next."
  (let ((pattern (make-draft "" 0))
        (draft (ed-draft editor)))
    (loop (setf (ed-message editor) (format nil "Find [~a]: ~a" (ed-pattern editor)
                                            (draft-text pattern)))
          (show-ed editor)
          (let ((command (next-command *key-aliases*)))
            (case command
              (:enter (return))
              ((:cancel :end-of-input) (return-from find-in-ed (setf (ed-message editor) nil)))
              (t (edit-draft pattern command)))))
    (unless (string= (draft-text pattern) "")
      (setf (ed-pattern editor) (draft-text pattern)))
    (flet ((from (start)
             (search (ed-pattern editor) (ed-text editor) :start2 start :test #'char-equal)))
      (let ((index (or (from (min (1+ (draft-point draft)) (length (ed-text editor)))) (from 0))))
        (setf (ed-message editor) (and (null index)
                                       (format nil "~s is not here" (ed-pattern editor)))
              (draft-point draft) (or index (draft-point draft)))))))

(defun cut-in-ed (editor)
  "Cut to the end of the line. Such cuts in a row are put back as one."
  (let ((earlier (and (eq (ed-last-command editor) :cut-to-end) *cut-text*)))
    (when (< (draft-point (ed-draft editor)) (length (ed-text editor)))
      (edit-draft (ed-draft editor) :cut-to-end)
      (setq *cut-text* (concatenate 'string earlier *cut-text*)))))

(defun may-leave-ed-p (editor)
  (or (not (ed-changed-p editor))
      (eq (ed-last-command editor) :cancel)
      (progn (setf (ed-message editor) "There are changes: ^Q again drops them, and ^X saves them.")
             nil)))

(defun run-ed-command (editor command)
  (let ((draft (ed-draft editor))
        (page (loop for canvas in (ed-canvases editor) minimize (nth-value 1 (ed-size canvas)))))
    (flet ((move-lines (count step)
             (dotimes (index count)
               (move-draft-line draft step))))
      (case command
        (:save (save-ed editor))
        (:run (run-ed-form editor))
        (:find (find-in-ed editor))
        (:up (move-lines 1 -1))
        (:down (move-lines 1 1))
        (:page-up (move-lines page -1))
        (:page-down (move-lines page 1))
        (:redraw (mapc #'clear-canvas (ed-canvases editor)))
        (:enter (insert-in-draft draft (string #\Newline)))
        (:complete (let ((names (complete-in-draft draft)))
                     (setf (ed-message editor) (and names (format nil "~{~a ~}" names)))))
        (:cut-to-end (cut-in-ed editor))
        (t (edit-draft draft command))))))

(defun run-screen-editor (editor)
  (let ((aliases (list* (control-key #\S) :save (control-key #\X) :finish (control-key #\Q) :cancel
                        (control-key #\R) :run (control-key #\F) :find (control-key #\U) :undo
                        *key-aliases*)))
    (loop (unless (peek-key 0)
            (show-ed editor))
          (let ((command (next-command aliases)))
            (unless (eq command :unknown)
              (setf (ed-message editor) nil)
              (when (case command
                      (:end-of-input t)
                      (:cancel (may-leave-ed-p editor))
                      (:finish (or (not (ed-changed-p editor)) (save-ed editor))))
                (return))
              (run-ed-command editor command)
              (setf (ed-last-command editor) command))))))

(defun edit-on-screen (text title saver package)
  (call-with-keys (lambda ()
                    (let ((editor (make-screen-editor (make-draft text 0) title saver package)))
                      (mapc #'clear-canvas (ed-canvases editor))
                      (unwind-protect (run-screen-editor editor)
                        (mapc #'clear-canvas (ed-canvases editor)))
                      (setf (stream-column *console-output*) 0)
                      (when (ed-message editor)
                        (format t "; ~a~%" (ed-message editor)))))
                  (lambda () (error "ED needs a terminal, and the console is not one"))))

(defun edit-definition (name)
  (multiple-value-bind (text package) (definition-text name)
    (edit-on-screen text (or (source-place name) (code-text name))
                    (lambda (editor)
                      (format nil "defined ~a"
                              (evaluate-ed-text editor 0 (length (ed-text editor)))))
                    package)))

(defun text-to-edit (path)
  (handler-case (utf-8-to-string (read-file-octets path))
    (error (condition)
      (error "cannot edit ~a: ~a" path condition))))

(defun crlf-text-p (text)
  "Whether TEXT has no line end but CR LF, and no other CR. Only then is hiding each CR harmless."
  (and (find #\Return text)
       (loop for previous = nil then char
             for char across text
             always (eq (eql previous #\Return) (eql char #\Newline))
             finally (return (not (eql char #\Return))))))

(defun edit-file (file)
  "A byte order mark and the kind of line end are kept, but not shown."
  (let* ((path (native-path file))
         (old (if (probe-file file) (text-to-edit path) ""))
         (mark (if (eql (position (code-char #xfeff) old) 0) (subseq old 0 1) ""))
         (text (subseq old (length mark)))
         (crlf-p (crlf-text-p text)))
    (edit-on-screen (if crlf-p (remove #\Return text) text) path
                    (lambda (editor)
                      (with-open-file (stream file :direction :output :if-exists :supersede)
                        (write-string mark stream)
                        (loop for char across (ed-text editor)
                              do (when (and crlf-p (char= char #\Newline))
                                   (write-char #\Return stream))
                                 (write-char char stream)))
                      (format nil "saved ~a" path))
                    *package*)))

(defun ed (&optional subject)
  "Edit SUBJECT on the whole screen: a file, or the definition of a name, which saving evaluates.
Without SUBJECT, edit new forms to evaluate. The bottom line lists the keys."
  (cond ((null subject)
         (edit-on-screen "" "new forms"
                         (lambda (editor) (evaluate-ed-text editor 0 (length (ed-text editor))))
                         *package*))
        ((function-name-p subject) (edit-definition subject))
        ((typep subject '(or string pathname)) (edit-file subject))
        (t (reject-argument subject '(or symbol cons string pathname) "a name or a file")))
  (values))
