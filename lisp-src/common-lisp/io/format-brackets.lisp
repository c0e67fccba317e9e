;;;; The directives of FORMAT that enclose others: ~( ~[ ~{ and ~<.

;;; Case conversion

(defun convert-case (text start end colon-p at-sign-p)
  "Change the case of TEXT from START to END, in place."
  (let ((in-word-p nil))
    (loop for index from start below end
          do (let ((char (schar text index)))
               (%set-schar text index
                           (if (or (and colon-p at-sign-p)
                                   (and (or colon-p at-sign-p) (not in-word-p)))
                               (char-upcase char)
                               (char-downcase char)))
               (when (or colon-p (and at-sign-p (not in-word-p)))
                 (setq in-word-p (alphanumericp char)))))))

(define-directive (format-in-case #\() ()
  ;; A stream with all of its text in one buffer is changed in place, so that its marks still hold.
  (let* ((buffer (if (eq (stream-drain stream) #'drain-by-growing)
                     stream
                     (make-string-output-stream)))
         (start (stream-fill buffer)))
    (setf (stream-column buffer) (stream-column stream))
    (setq arguments (run-items (first (directive-clauses directive)) buffer arguments))
    (convert-case (stream-output buffer) start (stream-fill buffer) colon-p at-sign-p)
    (unless (eq buffer stream)
      (stream-put-range stream (stream-output buffer) 0 (stream-fill buffer)))))

;;; Choice

(defun check-choice (directive)
  (let ((count (length (directive-clauses directive)))
        (colon-p (directive-colon-p directive))
        (at-sign-p (directive-at-sign-p directive)))
    (cond ((and colon-p at-sign-p) (refuse-directive directive "~~[ takes : or @, but not both"))
          ((and colon-p (/= count 2)) (refuse-directive directive "~~:[ needs two clauses"))
          ((and at-sign-p (/= count 1)) (refuse-directive directive "~~@[ needs one clause"))
          ((some #'directive-colon-p (butlast (directive-closers directive) 2))
           (refuse-directive directive "~~:; can only come before the last clause")))))

(defun numbered-clause (directive index)
  (let ((clauses (directive-clauses directive)))
    (cond ((not (integerp index)) (refuse-directive directive "~s is not an integer" index))
          ((< -1 index (length clauses)) (nth index clauses))
          ((and (rest clauses) (directive-colon-p (first (last (directive-closers directive) 2))))
           (first (last clauses))))))

(define-directive (format-choice #\[) ((index nil))
  (let* ((clauses (directive-clauses directive))
         (clause (cond (colon-p (if (next-argument) (second clauses) (first clauses)))
                       ((not at-sign-p) (numbered-clause directive (or index (next-argument))))
                       ((and (consp arguments) (first arguments)) (first clauses))
                       (t (next-argument)))))
    (setq arguments (run-items clause stream arguments))))

;;; Iteration

(defun iterate-control (directive control stream arguments limit)
  "Run CONTROL until ARGUMENTS are used up or LIMIT is reached, and return those that are left."
  (do ((count 0 (1+ count)))
      ((or (and limit (>= count limit))
           (and (null arguments)
                (or (> count 0) (not (directive-colon-p (last-closer directive))))))
       arguments)
    (let ((result (cond ((directive-colon-p directive)
                         (let* ((sublist (and arguments (next-argument)))
                                (*format-sublists* arguments))
                           (run-control control stream (check-argument-list directive sublist))))
                        ((functionp control) (apply control stream arguments))
                        (t (run-items control stream arguments)))))
      (unless (directive-colon-p directive)
        (setq arguments (arguments-left result)))
      (when (and (format-escape-p result)
                 (or (escape-whole-p result) (not (directive-colon-p directive))))
        (return arguments)))))

(define-directive (format-iteration #\{) ((limit nil))
  (let ((control (or (first (directive-clauses directive)) (prepared-control (next-argument)))))
    (if at-sign-p
        (setq arguments (iterate-control directive control stream arguments limit))
        (let* ((*format-arguments* (check-argument-list directive (next-argument)))
               (*format-block* nil))
          (iterate-control directive control stream *format-arguments* limit)))))

;;; Logical blocks

(defun with-fill-newlines (directive items)
  "ITEMS, with ~:_ after each run of spaces in their text."
  (let ((newline (make-directive (directive-control directive) (directive-position directive))))
    (setf (directive-colon-p newline) t)
    (complete-directive newline #\_)
    (mapcan (lambda (item)
              (if (stringp item)
                  (loop with stream = (make-string-input-stream item)
                        while (stream-peek stream)
                        collect (take-text stream (lambda (char) (char/= char #\Space)))
                        when (stream-peek stream)
                          collect (take-text stream (lambda (char) (char= char #\Space)))
                          and collect newline)
                  (list item)))
            items)))

(defun prepare-logical-block (directive)
  "Give DIRECTIVE the clauses (PREFIX BODY SUFFIX), of which the outer two are strings."
  (let ((clauses (directive-clauses directive)))
    (when (or (> (length clauses) 3) (directive-parameters directive))
      (refuse-directive directive "a logical block has up to three clauses, and no parameters"))
    (flet ((text (count index default)
             (cond ((< (length clauses) count) (if (directive-colon-p directive) default ""))
                   ((every #'stringp (nth index clauses))
                    (apply #'concatenate 'string (nth index clauses)))
                   (t (refuse-directive directive "a prefix or suffix can hold no directive")))))
      (let ((body (if (rest clauses) (second clauses) (first clauses))))
        (setf (directive-function directive) #'format-logical-block
              (directive-clauses directive)
              (list (text 2 0 "(")
                    (if (directive-at-sign-p (last-closer directive))
                        (with-fill-newlines directive body)
                        body)
                    (text 3 2 ")")))))))

(defun format-logical-block (directive stream arguments)
  (destructuring-bind (prefix body suffix) (directive-clauses directive)
    (let ((closers (directive-closers directive)))
      (call-with-logical-block (lambda (stream list)
                                 (let ((*format-arguments* list)
                                       (*format-block* (cons stream 0)))
                                   (catch *format-block*
                                     (run-items body stream list))))
                               stream
                               (if (directive-at-sign-p directive)
                                   (shiftf arguments '())
                                   (next-argument))
                               prefix
                               (and (rest closers) (directive-at-sign-p (first closers)))
                               suffix)
      arguments)))

;;; Justification

(defun check-justification (directive)
  (when (directive-colon-p (last-closer directive))
    (prepare-logical-block directive)))

(defun justified-text (directive segments width increment least pad)
  "The strings SEGMENTS, with padding between them that brings them to WIDTH."
  (let* ((before-p (or (directive-colon-p directive)
                       (and (null (rest segments)) (not (directive-at-sign-p directive)))))
         (least (* least (max (1- (length segments)) 0)))
         (segments (append (and before-p '(""))
                           (or segments '(""))
                           (and (directive-at-sign-p directive) '(""))))
         (gaps (1- (length segments)))
         (padding (let ((length (reduce #'+ segments :key #'length)))
                    (- (+ width (padding-size directive width (+ length least) increment 0))
                       length))))
    (with-output-to-string (text)
      (stream-put-string text (first segments))
      (dolist (segment (rest segments))
        (let ((share (floor padding gaps)))
          (put-repeatedly text pad share)
          (decf padding share)
          (decf gaps))
        (stream-put-string text segment)))))

(define-directive (format-justified #\<) ((width 0) (increment 1) (least 0) (pad #\Space))
  (let ((segments '())
        (overflow-text nil)
        (room nil))
    (loop for clause in (directive-clauses directive)
          for closer in (directive-closers directive)
          do (let ((text (with-output-to-string (text)
                           (setq arguments (run-items clause text arguments)))))
               (cond ((format-escape-p arguments) (return))
                     ((directive-colon-p closer)
                      (with-parameters ((spare 0) (line-width 72)) closer
                        (setq overflow-text text
                              room (- line-width spare (stream-column stream)))))
                     (t (push text segments)))))
    (unless (and (format-escape-p arguments) (escape-whole-p arguments))
      (setq arguments (arguments-left arguments)))
    (let ((text (justified-text directive (nreverse segments) width increment least pad)))
      (when (and overflow-text (> (length text) room))
        (stream-put-string stream overflow-text))
      (stream-put-string stream text))))
