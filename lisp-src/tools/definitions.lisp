;;;; Finding a definition again, in the carried source or among your own: SOURCE.

;;; The origins of what is built in

(defconstant +origin-line-bits+ 16)

(defun colon-before (place end)
  (do ((index (1- end) (1- index)))
      ((eql (char place index) #\:) index)))

(defun carried-origin (place)
  "The origin for PLACE, which ends in the path of a carried file, a line and a column."
  (let* ((line-end (colon-before place (length place)))
         (path-end (colon-before place line-end))
         (file (position-if (lambda (file)
                              (let ((start (- path-end (length (car file)))))
                                (and (>= start 0)
                                     (string= (car file) (subseq place start path-end)))))
                            *carried-files*)))
    (and file
         (+ (ash file +origin-line-bits+)
            (read-from-string (subseq place (1+ path-end) line-end))))))

(defun note-expanded-functions (form origin)
  "Note the functions and macros that the top-level FORM comes to, without evaluating it."
  (let ((form (macroexpand form)))
    (when (and (consp form) (memq (first form) '(%set-function %set-macro))
               (literal-p (second form)))
      (note-origin (literal-value (second form)) :function origin))
    (dolist (part (inner-forms form))
      (note-expanded-functions part origin))))

(defun note-carried-file (path)
  (call-with-system-syntax
   (lambda ()
     (map-source-forms (lambda (form)
                         (let ((origin (carried-origin *source-place*)))
                           (note-apparent-definitions form origin)
                           (note-expanded-functions form origin)))
                       (open-carried-file path)))))

(defun note-earlier-definitions ()
  "Note what the core, and the layers up to this one, defined before anything was watching."
  (let* ((table (package-internals *core-package*))
         (known (make-hash-table)))
    (dolist (symbol (symbol-table-list table))
      (setf (gethash symbol known) t))
    (dolist (entry (carried-manifest "stage1/manifest.lisp"))
      (unless (eq (first entry) :host)
        (note-carried-file (concatenate 'string "stage1/" (second entry)))))
    (dolist (name (carried-manifest "lisp-src/manifest.lisp"))
      (note-carried-file (concatenate 'string "lisp-src/" name ".lisp"))
      (when (string= name "tools/definitions")
        (return)))
    ;; Reading has interned the name of each local variable, for which the image has no use.
    (dolist (symbol (symbol-table-list table))
      (unless (or (gethash symbol known) (find-origin symbol))
        (symbol-table-remove table symbol)))))

(defun seal-definitions ()
  "Take all that has been defined so far as built in."
  (dolist (row *origins*)
    (dotimes (index (length (cdr row)))
      (dolist (entry (svref (cdr row) index))
        (when (consp (cdr entry))
          (setf (cdr entry) (and (cddr entry) (carried-origin (cddr entry)))))))))

(defun origin-path (origin)
  (car (nth (ash origin (- +origin-line-bits+)) *carried-files*)))

(defun origin-line (origin)
  (logand origin (1- (ash 1 +origin-line-bits+))))

(defun read-carried-definition (origin)
  "The top-level form at ORIGIN, and its text."
  (let ((stream (open-carried-file (origin-path origin))))
    (while (< (stream-line stream) (origin-line origin))
      (stream-take stream))
    (let* ((start (stream-index stream))
           (form (call-with-system-syntax (lambda () (read-preserving-whitespace stream)))))
      (values form (subseq (stream-input stream) start (stream-index stream))))))

;;; For users

(defun find-source (name &optional kind)
  "As SOURCE, but NIL if there is none."
  (let* ((kind (or kind (find-if (lambda (kind) (find-origin name kind))
                                 (mapcar #'first *definer-kinds*))))
         (origin (and kind (find-origin name kind))))
    (when origin
      (let ((form (if (consp origin) (car origin) (read-carried-definition origin))))
        (or (defining-part form name kind) form)))))

(defun source-place (name &optional kind)
  "The file and line of the definition of NAME, as a string, or NIL."
  (let ((origin (find-origin name kind)))
    (if (integerp origin)
        (concatenate 'string (origin-path origin) ":" (integer-string (origin-line origin)))
        (cdr origin))))

(defun source (name &optional kind)
  "The form that defined NAME, whether it is built in or your own. If NAME has several meanings,
KIND chooses one: :FUNCTION (macros too), :VARIABLE, :TYPE or :OTHER."
  (unless (or (null kind) (assq kind *definer-kinds*))
    (reject-argument kind '(member :function :variable :type :other)
                     "one of :function, :variable, :type and :other"))
  (or (find-source name kind)
      (error "no source of ~s is known" name)))
