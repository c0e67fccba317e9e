;;;; Opening and closing files, and moving about in them.
;;;;
;;;; A file stream reads or writes at any one time, and one for :IO turns round when it has to. For
;;;; binary output, the stream's FILL counts the octets that wait.

(defvar *this-run* nil
  "An object that is new each time that an image starts.")

(defun begin-run ()
  (setq *this-run* (list :run)))

(setq *start-hooks* (append *start-hooks* (list 'begin-run)))

(defstruct (open-file (:constructor make-open-file (pathname direction element-type))
                      (:copier nil)
                      (:predicate nil))
  pathname
  direction                             ; :input, :output, :io or :probe
  element-type                          ; CHARACTER, (UNSIGNED-BYTE n) or (SIGNED-BYTE n)
  (run *this-run*)
  (heading nil)                         ; :input or :output, while the stream is open
  (draft nil)                           ; NIL, or the path of a new file, which an abort deletes
  (target nil)                          ; NIL, or the path that the draft takes when it is whole
  (backup-p nil)                        ; whether the file that was there is then kept
  (failed-p nil))                       ; whether any output was lost

(defconstant +file-buffer-size+ 4096)

(defun stream-file (stream)
  (and (eq (stream-kind stream) :file) (stream-state stream)))

(defun stream-pathname (object)
  "The pathname of OBJECT if it is a file stream or stands for one, and else NIL."
  (and (streamp object)
       (case (stream-kind object)
         (:synonym (stream-pathname (synonym-target object)))
         (:file (if (stream-state object)
                    (open-file-pathname (stream-state object))
                    (native-pathname (stream-name object)))))))

(defun rename-stream-file (stream pathname)
  (let ((file (stream-file stream)))
    (when file
      (setf (open-file-pathname file) pathname)
      (let ((path (absolute-path (native-path pathname))))
        (cond ((open-file-target file) (setf (open-file-target file) path))
              ((open-file-draft file) (setf (open-file-draft file) path)))))))

(define-inline binary-file-p (file)
  (consp (open-file-element-type file)))

(defun file-element-size (file)
  (if (and file (binary-file-p file))
      (ash (second (open-file-element-type file)) -3)
      1))

(defun file-element-type (specifier)
  "The type of the elements of a file that is opened for those of SPECIFIER."
  (flet ((fitting (bits)
           (find-if (lambda (type) (subtypep specifier type))
                    `((unsigned-byte ,bits) (signed-byte ,bits)))))
    (cond ((memq specifier '(character base-char :default)) 'character)
          ((equal specifier '(unsigned-byte 8)) specifier)
          ((memq specifier '(unsigned-byte signed-byte)) (list specifier 8))
          ((subtypep specifier 'character) 'character)
          ((some #'fitting '(8 16 32 64 128 256 512 1024)))
          (t (error "a file holds characters or integers of a fixed size, not ~s" specifier)))))

(defun live-handle (stream)
  "The handle of STREAM. One that was saved in an image could by now be that of another file."
  (let ((file (stream-file stream)))
    (when (and file (not (eq (open-file-run file) *this-run*)))
      (raise 'stream-error (list :stream stream)
             "~a was opened before this image was saved; open it again" (stream-name stream)))
    (stream-handle stream)))

(extend-function refill-octets (stream) previous
  (live-handle stream)
  (funcall previous stream))

;;; Reading and writing by turns

(defun drain-to-file (stream)
  (let* ((file (stream-state stream))
         (failed-before-p (open-file-failed-p file)))
    (live-handle stream)
    (setf (open-file-failed-p file) t)
    (if (binary-file-p file)
        (let ((count (stream-fill stream)))
          (setf (stream-fill stream) 0)
          (platform-write (stream-handle stream) (stream-octets stream) 0 count))
        (drain-to-handle stream))
    (setf (open-file-failed-p file) failed-before-p)))

(defun flush-file (stream)
  (when (> (stream-fill stream) 0)
    (drain-to-file stream)))

(defun file-offset (stream)
  "The offset of the octet that STREAM reads or writes next, or NIL if its file has none."
  (flush-file stream)
  (let ((position (platform-position (live-handle stream))))
    (and position
         (- position
            (- (stream-octet-limit stream) (stream-octet-index stream))
            (encoded-length stream (stream-input stream)
                            (stream-index stream) (stream-limit stream))))))

(defun move-in-file (stream offset)
  (flush-file stream)
  (when (platform-set-position (live-handle stream) offset)
    (setf (stream-index stream) 0
          (stream-limit stream) 0
          (stream-line-start stream) 0
          (stream-octet-index stream) 0
          (stream-octet-limit stream) 0
          (stream-after-return-p stream) nil)
    (when (= offset 0)
      (setf (stream-line stream) 1
            (stream-column stream) 0))
    t))

(defun head-file (stream heading)
  "Make the file stream STREAM ready for HEADING, :INPUT or :OUTPUT."
  (let* ((file (stream-state stream))
         (offset (and (open-file-heading file) (file-offset stream))))
    (when offset
      (move-in-file stream offset))
    (setf (open-file-heading file) heading)
    (unless (binary-file-p file)
      (setf (stream-refill stream) (and (eq heading :input) #'refill-from-handle)
            (stream-drain stream) (and (eq heading :output) #'drain-to-file)))
    stream))

;;; Opening

(defun checked-handle (handle verb file)
  (when (stringp handle)
    (refuse-file verb (open-file-pathname file) handle))
  handle)

(defun create-draft (file path)
  (prog1 (checked-handle (platform-open path :output) "write" file)
    (setf (open-file-draft file) (absolute-path path))))

(defun reopen-draft (file handle)
  "HANDLE, or for :IO one that also reads."
  (cond ((eq (open-file-direction file) :io)
         (platform-close handle)
         (checked-handle (platform-open-in-place (open-file-draft file) :io) "write" file))
        (t handle)))

(defun open-replacement (file path)
  "A handle on a new file beside PATH, which is left as it is until the new one is closed."
  ;; A file that may not be written may not be replaced either.
  (platform-close (checked-handle (platform-open-in-place path :output) "write" file))
  (let* ((target (resolved-path path))
         (draft (concatenate 'string target ".part")))
    (do ((count 1 (1+ count)))
        ((not (platform-probe draft)))
      (setq draft (concatenate 'string target ".part" (integer-string count))))
    (setf (open-file-target file) target)
    (prog1 (reopen-draft file (create-draft file draft))
      (platform-copy-permissions target draft))))

(defun open-existing (file path kind if-exists)
  "A handle for output to PATH, which is a file of KIND, or NIL."
  (let ((mode (open-file-direction file)))
    (flet ((in-place (mode)
             (checked-handle (platform-open-in-place path mode) "write" file)))
      (ecase if-exists
        ((nil) nil)
        ((:error :new-version)
         (refuse-file "create" (open-file-pathname file)
                      "it exists already; say with :if-exists what is to become of it"))
        (:overwrite (in-place mode))
        (:append (let ((handle (in-place (if (eq mode :io) :io :append))))
                   (platform-set-position handle (platform-length handle))
                   handle))
        ((:supersede :rename :rename-and-delete)
         (setf (open-file-backup-p file) (eq if-exists :rename))
         (if (eq kind :device) (in-place mode) (open-replacement file path)))))))

(defun open-file-handle (file if-exists if-does-not-exist)
  (let* ((path (native-path (open-file-pathname file)))
         (kind (platform-probe path))
         (output-p (memq (open-file-direction file) '(:output :io)))
         (verb (if output-p "write" "read")))
    (flet ((for-input ()
             (checked-handle (platform-open path :input) verb file)))
      (cond ((and (eq kind :directory) (not (eq (open-file-direction file) :probe)))
             (refuse-file verb (open-file-pathname file) "it is a directory"))
            (kind (if output-p (open-existing file path kind if-exists) (for-input)))
            (t (ecase if-does-not-exist
                 ((nil) nil)
                 ;; The attempt finds the cause, which may be a directory that is closed to us.
                 (:error (platform-close (for-input))
                         (refuse-missing-file verb (open-file-pathname file)))
                 (:create (cond (output-p (reopen-draft file (create-draft file path)))
                                (t (platform-close (create-draft file path))
                                   (setf (open-file-draft file) nil)
                                   (for-input))))))))))

(defun make-file-stream (file handle external-format)
  (let ((stream (new-stream :file (native-path (open-file-pathname file))))
        (direction (open-file-direction file)))
    (setf (stream-state stream) file
          (stream-handle stream) handle
          (stream-octets stream) (%make-octets (* 4 +file-buffer-size+)))
    (unless (binary-file-p file)
      (use-external-format stream external-format)
      (when (memq direction '(:input :io))
        (setf (stream-input stream) (%make-string +stream-buffer-size+)))
      (when (memq direction '(:output :io))
        (setf (stream-output stream) (%make-string +file-buffer-size+))))
    (head-file stream (if (eq direction :output) :output :input))
    (cond ((eq direction :probe) (close stream))
          ((and (eq direction :input) (eq external-format :default) (not (binary-file-p file))
                (platform-position handle))
           (detect-encoding stream)))
    stream))

(defun open (pathspec &key (direction :input) (element-type 'character) (if-exists :error)
                        (if-does-not-exist nil if-does-not-exist-p) (external-format :default))
  "A stream on the file PATHSPEC, for the DIRECTION :INPUT, :OUTPUT, :IO or :PROBE.
IF-EXISTS is :ERROR, :SUPERSEDE, :RENAME, :APPEND, :OVERWRITE or NIL; a superseded file stays
as it was unless all output is written and the stream is closed without :ABORT. IF-DOES-NOT-EXIST is
:ERROR, :CREATE or NIL. The default EXTERNAL-FORMAT is UTF-8, or what a byte order mark says."
  (find-encoding external-format)
  (check-type if-exists (member :error :new-version :supersede :rename :rename-and-delete :append
                                :overwrite nil))
  (check-type if-does-not-exist (member :error :create nil))
  (let* ((usual (ecase direction
                  (:input :error)
                  ((:output :io) (if (memq if-exists '(:append :overwrite)) :error :create))
                  (:probe nil)))
         (file (make-open-file (merge-pathnames pathspec) direction
                               (file-element-type element-type)))
         (handle (open-file-handle file if-exists
                                   (if if-does-not-exist-p if-does-not-exist usual))))
    (and handle (make-file-stream file handle external-format))))

(defun literal-pathname (pathspec)
  "PATHSPEC, unless it is a string that names a file only if its *, ? and \\ are taken as they are."
  (if (and (stringp pathspec)
           (find-if (lambda (char) (find char "*?\\")) pathspec)
           (platform-probe (simple-text pathspec)))
      (native-pathname pathspec)
      pathspec))

(defun unmarked-utf-16-p (stream)
  (let ((octets (stream-octets stream)))
    (and (>= (stream-octet-limit stream) 4)
         (or (= (%octet octets 0) (%octet octets 2) 0) (= (%octet octets 1) (%octet octets 3) 0)))))

(defun open-source-file (pathspec &optional (external-format :default))
  "A stream of the source text in the file PATHSPEC, whatever its line ends and byte order mark."
  (let ((stream (open (literal-pathname pathspec)
                      :external-format (if (eq external-format :default) :utf-8 external-format))))
    (setf (stream-source-p stream) t)
    (cond ((not (eq external-format :default))
           (skip-octet-mark stream (second (find-encoding external-format))))
          ((and (not (detect-encoding stream)) (unmarked-utf-16-p stream))
           (close stream)
           (refuse-file "read" stream (format nil "it seems to be UTF-16 with no byte order mark; ~
                                                   save it as UTF-8, or give :external-format"))))
    stream))

;;; Closing

(defun install-draft (file)
  "Put the draft of FILE in the place of its target. Return NIL, or a cause."
  (let* ((target (open-file-target file))
         (backup (and (open-file-backup-p file) (concatenate 'string target ".bak"))))
    (or (and backup (platform-rename target backup))
        (let ((cause (platform-rename (open-file-draft file) target)))
          (when (and cause backup)
            (platform-rename backup target))
          cause))))

(defun close-file (stream abort-p)
  (let ((file (stream-state stream))
        (kept-p nil))
    (unwind-protect
         (progn (unwind-protect (unless (and abort-p (open-file-draft file))
                                  (flush-file stream))
                  (setf (open-file-heading file) nil)
                  (platform-close (stream-handle stream)))
                (let ((cause (cond ((or abort-p (null (open-file-target file))) nil)
                                   ((open-file-failed-p file) "some of the new contents were lost")
                                   (t (install-draft file)))))
                  (when cause
                    (refuse-file "replace" stream cause)))
                (setq kept-p (not abort-p)))
      (when (and (open-file-draft file) (not kept-p))
        (platform-delete (open-file-draft file))))))

(defun call-with-open-stream (stream function abort-on-exit-p)
  (let ((abort-p abort-on-exit-p))
    (unwind-protect (multiple-value-prog1 (funcall function stream)
                      (setq abort-p nil))
      (when stream
        (close stream :abort abort-p)))))

(defun stream-body-function (variable body)
  `(lambda (,variable)
     (declare (ignorable ,variable))
     ,@body))

(defmacro with-open-stream ((variable stream) &body body)
  "Evaluate BODY with VARIABLE bound to STREAM, and close that however BODY ends."
  `(call-with-open-stream ,stream ,(stream-body-function variable body) nil))

(defmacro with-open-file ((variable pathspec &rest options) &body body)
  "Evaluate BODY with VARIABLE bound to the stream that OPEN gives, and close that. If BODY is cut
short, a new file is deleted and one that was to be superseded stays as it was."
  `(call-with-open-stream (open ,pathspec ,@options) ,(stream-body-function variable body) t))
