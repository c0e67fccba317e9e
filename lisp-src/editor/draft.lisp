;;;; Text that is being edited, and the keys that the line editor and ED have in common.

(defstruct (draft (:constructor make-draft (text point)) (:copier nil))
  text
  point                                 ; The index of the character under the cursor.
  (changes '()))                        ; (POINT START END OLD-TEXT) for each, the latest first.

(define-transient *cut-text* "The text that was last cut, or NIL.")

(defun text-line-start (text index)
  (while (and (> index 0) (char/= (schar text (1- index)) #\Newline))
    (decf index))
  index)

(defun text-line-end (text index)
  (while (and (< index (length text)) (char/= (schar text index) #\Newline))
    (incf index))
  index)

(defun change-draft (draft start end string)
  "Put STRING in the place of the text from START to END, and the cursor after it."
  (let ((text (draft-text draft))
        (point (+ start (length string))))
    (push (list (draft-point draft) start point (subseq text start end)) (draft-changes draft))
    (setf (draft-text draft) (concatenate 'string (subseq text 0 start) string (subseq text end))
          (draft-point draft) point)))

(defun insert-in-draft (draft string)
  (change-draft draft (draft-point draft) (draft-point draft) string))

(defun undo-draft-change (draft)
  (when (draft-changes draft)
    (let ((change (pop (draft-changes draft))))
      (apply #'change-draft draft (rest change))
      (pop (draft-changes draft))
      (setf (draft-point draft) (first change)))))

(defun cut-from-draft (draft start end)
  (when (< start end)
    (setq *cut-text* (subseq (draft-text draft) start end))
    (change-draft draft start end "")))

;;; Moving

(defun token-char-p (char)
  (and (text-key-p char) (not (find char " ()'`,\";"))))

(defun skip-text (text index step token-p)
  "Go from INDEX in the direction STEP past the characters of a token, or past those of none."
  (loop (let ((next (if (< step 0) (1- index) index)))
          (unless (and (< -1 next (length text)) (eq (token-char-p (schar text next)) token-p))
            (return index))
          (incf index step))))

(defun skip-text-word (text index step)
  (skip-text text (skip-text text index step nil) step t))

(defun move-draft-line (draft step)
  "Go to the same column a line down, or up if STEP is negative. False if there is no such line."
  (let* ((text (draft-text draft))
         (point (draft-point draft))
         (start (text-line-start text point))
         (other (if (< step 0) (1- start) (1+ (text-line-end text point)))))
    (when (<= 0 other (length text))
      (setf (draft-point draft) (min (+ (text-line-start text other) (- point start))
                                     (text-line-end text other))))))

;;; Parentheses. These know the standard syntax only, and so affect nothing but what is shown.

(defun text-at-p (string text index)
  (let ((end (+ index (length string))))
    (and (<= end (length text)) (string= string (subseq text index end)))))

(defun end-of-quoted-text (text index)
  "The index after the string, comment or escape that starts at INDEX, or NIL if none does.
It is past the end of TEXT for one that is not closed."
  (let ((char (schar text index)))
    (case char
      (#\\ (+ index 2))
      (#\; (1+ (text-line-end text index)))
      ((#\" #\|)
       (do ((next (1+ index) (+ next (if (char= (schar text next) #\\) 2 1))))
           ((or (>= next (length text)) (char= (schar text next) char)) (1+ next))))
      (#\# (and (text-at-p "#|" text index)
                (+ (or (search "|#" text :start2 (+ index 2)) (length text)) 2))))))

(defun top-level-start (text index)
  "The start of the last line up to INDEX that starts with a parenthesis, or 0."
  (loop (setq index (text-line-start text index))
        (when (or (= index 0) (text-at-p "(" text index))
          (return index))
        (decf index)))

(defun open-parentheses (text end)
  "The indices of the parentheses that are open at END, the innermost first, and whether END is
within a string or a comment."
  (let ((index (top-level-start text end))
        (open '()))
    (while (< index end)
      (case (schar text index)
        (#\( (push index open))
        (#\) (pop open)))
      (setq index (or (end-of-quoted-text text index) (1+ index))))
    (values open (> index end))))

(defun closing-parenthesis (text index)
  "The index of the parenthesis that closes the one at INDEX, or NIL."
  (let ((depth 0))
    (while (< index (length text))
      (case (schar text index)
        (#\( (incf depth))
        (#\) (when (= (decf depth) 0)
               (return-from closing-parenthesis index))))
      (setq index (or (end-of-quoted-text text index) (1+ index))))))

(defun matching-parenthesis (draft)
  "The index of the partner of a closing parenthesis before the cursor or an opening one under it."
  (let ((text (draft-text draft))
        (point (draft-point draft)))
    (cond ((and (> point 0) (text-at-p ")" text (1- point)))
           (multiple-value-bind (open quoted-p) (open-parentheses text (1- point))
             (and (not quoted-p) (first open))))
          ((and (text-at-p "(" text point) (not (nth-value 1 (open-parentheses text point))))
           (closing-parenthesis text point)))))

(defun body-operator-p (name)
  (or (some (lambda (prefix) (text-at-p prefix name 0)) '("def" "do" "with-" "let" "handler-"))
      (member name '("lambda" "when" "unless" "flet" "labels" "macrolet" "block" "catch" "progn"
                     "case" "ecase" "typecase" "etypecase" "unwind-protect" "destructuring-bind"
                     "multiple-value-bind" "eval-when" "restart-case")
              :test #'string=)))

(defun indentation-at (text start)
  "How far to indent the line at START: a body by two, and arguments under the first."
  (let ((open (and (> start 0) (first (open-parentheses text (1- start))))))
    (if open
        (let ((column (- open (text-line-start text open)))
              (end (skip-text text (1+ open) 1 t)))
          (cond ((= end (1+ open)) (1+ column))
                ((body-operator-p (string-downcase (subseq text (1+ open) end))) (+ column 2))
                ((text-at-p " " text end) (+ column (- end open) 1))
                (t (1+ column))))
        0)))

(defun indent-draft-line (draft)
  (let* ((text (draft-text draft))
         (start (text-line-start text (draft-point draft)))
         (end start))
    (while (and (< end (length text)) (find (schar text end) '(#\Space #\Tab)))
      (incf end))
    (change-draft draft start end
                  (make-string (indentation-at text start) :initial-element #\Space))))

;;; Completion

(defun symbols-for-prefix (prefix)
  "The symbols that can follow PREFIX, which is empty or ends in one or two colons."
  (let* ((colon (position #\: prefix))
         (package (cond ((null colon) *package*)
                        ((= colon 0) *keyword-package*)
                        (t (find-package (string-upcase (subseq prefix 0 colon)))))))
    (and package
         (mapcan #'symbol-table-list
                 (if (eql colon (1- (length prefix)))
                     (list (package-externals package))
                     (list* (package-internals package)
                            (mapcar #'package-externals (cons package (package-uses package)))))))))

(defun completions (token)
  "What the name in TOKEN could be the start of, in order and in its case, and that name."
  (let* ((start (1+ (or (position #\: token :from-end t) -1)))
         (typed (subseq token start))
         (upper (string-upcase typed))
         (recase (if (some #'upper-case-p (coerce typed 'list)) #'string-upcase #'string-downcase))
         (names (with-list-builder (collect)
                  (dolist (symbol (symbols-for-prefix (subseq token 0 start)))
                    (when (= (common-prefix-length upper (symbol-name symbol)) (length upper))
                      (collect (funcall recase (symbol-name symbol))))))))
    (values (remove-duplicates (sort names #'string<) :test #'equal) typed)))

(defun complete-in-draft (draft)
  "Complete the name before the cursor, or else indent. Return the choices if that added nothing."
  (let* ((text (draft-text draft))
         (point (draft-point draft))
         (token (subseq text (skip-text text point -1 t) point)))
    (if (string= token "")
        (progn (indent-draft-line draft) nil)
        (multiple-value-bind (names typed) (completions token)
          (let ((common (and names (common-prefix-length (first names) (first (last names))))))
            (cond ((null names) nil)
                  ((> common (length typed))
                   (insert-in-draft draft (subseq (first names) (length typed) common))
                   nil)
                  (t (and (rest names) names))))))))

;;; Keys

(defparameter *key-aliases*
  (list (control-key #\A) :home (control-key #\E) :end (control-key #\B) :left
        (control-key #\F) :right (control-key #\P) :up (control-key #\N) :down
        (control-key #\D) :delete (control-key #\L) :redraw (control-key #\K) :cut-to-end
        (control-key #\U) :cut-to-start (control-key #\W) :cut-word (control-key #\Y) :paste
        (control-key #\O) :open-line (control-key #\_) :undo (control-key #\C) :cancel
        #\Backspace :backspace #\Tab :complete #\Newline :enter)
  "Control keys, each followed by the command that it stands for.")

(defun next-command (aliases)
  "Wait for a string to insert, or for a key, which ALIASES may turn into a command."
  (peek-key nil)
  (let ((text (next-text-keys 0)))
    (if (string= text "")
        (let ((key (next-key)))
          (getf aliases key key))
        text)))

(defun edit-draft (draft command)
  "Carry out COMMAND, if it is one that needs nothing but the text."
  (let* ((text (draft-text draft))
         (point (draft-point draft))
         (before (max 0 (1- point)))
         (after (min (length text) (1+ point))))
    (flet ((go-to (index)
             (setf (draft-point draft) index)))
      (case command
        (:left (go-to before))
        (:right (go-to after))
        (:word-left (go-to (skip-text-word text point -1)))
        (:word-right (go-to (skip-text-word text point 1)))
        (:home (go-to (text-line-start text point)))
        (:end (go-to (text-line-end text point)))
        (:backspace (change-draft draft before point ""))
        (:delete (change-draft draft point after ""))
        (:cut-to-end (cut-from-draft draft point (max after (text-line-end text point))))
        (:cut-to-start (cut-from-draft draft (text-line-start text point) point))
        (:cut-word (cut-from-draft draft (skip-text-word text point -1) point))
        (:paste (insert-in-draft draft (or *cut-text* "")))
        (:undo (undo-draft-change draft))
        (:open-line (insert-in-draft draft (string #\Newline))
                    (indent-draft-line draft))
        (t (when (stringp command)
             (insert-in-draft draft command)))))))
