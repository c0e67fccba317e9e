;;;; The platform's file operations, done by our own FAT code.

(define-transient *boot-volume*
  "The volume that holds the files, or NIL while they are someone else's to serve.")

(defun volume-for-path (path)
  "The volume that PATH is on, or NIL, and the path within that volume."
  (values *boot-volume* path))

;;; Handles

(defstruct (opening (:constructor make-opening (file position mode)) (:copier nil))
  "What a handle stands for. MODE is :INPUT, :OUTPUT, :IO or :APPEND."
  file
  position
  mode)

(define-transient *openings*
  "A property list from handles to openings.")

(defun open-handle-on-volume (volume path file-mode mode)
  (with-disk-failures
    (let ((file (open-fat-file volume path file-mode))
          (handle 3))
      (while (getf *openings* handle)
        (incf handle))
      (setf (getf *openings* handle)
            (make-opening file (if (eq mode :append) (fat-file-size file) 0) mode))
      handle)))

(defun volume-open (volume path direction)
  (open-handle-on-volume volume path (if (eq direction :input) :read :replace) direction))

(defun volume-open-in-place (volume path mode)
  (open-handle-on-volume volume path :update mode))

(defun check-stream-outcome (verb outcome)
  (if (stringp outcome)
      (raise 'stream-error nil "cannot ~a: ~a" verb outcome)
      outcome))

(defun opening-read (opening octets start end)
  (let ((count (check-stream-outcome
                "read" (with-disk-failures
                         (read-fat-octets (opening-file opening) (opening-position opening)
                                          octets start end)))))
    (incf (opening-position opening) count)
    count))

(defun opening-write (opening octets start end)
  (let* ((file (opening-file opening))
         (position (if (eq (opening-mode opening) :append)
                       (fat-file-size file)
                       (opening-position opening))))
    (check-stream-outcome "write" (if (eq (opening-mode opening) :input)
                                      "the file is open only for reading"
                                      (with-disk-failures
                                        (write-fat-octets file position octets start end))))
    (setf (opening-position opening) (+ position (- end start)))))

(defun opening-close (opening)
  (setf (getf *openings* (nth (1- (position opening *openings*)) *openings*)) nil)
  (check-stream-outcome "write" (with-disk-failures (close-fat-file (opening-file opening)))))

(defun opening-set-position (opening position)
  (and (>= position 0) (setf (opening-position opening) position) t))

(defun opening-length (opening)
  (fat-file-size (opening-file opening)))

(defun opening-listen (opening)
  (declare (ignore opening))
  t)

;;; Paths

(defun volume-probe (volume path)
  (multiple-value-bind (kind time) (with-disk-failures (probe-fat-file volume path))
    (when (stringp kind)
      (signal-file-error "look for" path kind))
    (values kind time)))

(defun volume-list-directory (volume path)
  (with-disk-failures (list-fat-directory volume path)))

(defun volume-make-directory (volume path)
  (with-disk-failures (make-fat-directory volume path)))

(defun volume-delete (volume path)
  (with-disk-failures (delete-fat-file volume path)))

(defun volume-rename (volume from to)
  (multiple-value-bind (other to) (volume-for-path to)
    (if (eq other volume)
        (with-disk-failures (rename-fat-file volume from to))
        "the two are on different volumes")))

(defun volume-write-program (volume path pieces)
  (let ((cause (with-disk-failures (replace-fat-file volume path pieces) nil)))
    (when cause
      (signal-file-error "write" path cause))))

(defun settle-open-files ()
  "Put what has been written to open files on their disks, as far as that can be done."
  (dolist (opening *openings*)
    (when (opening-p opening)
      (with-disk-failures (settle-fat-file (opening-file opening))))))

;;; The filling

(defun serve-files-from-volumes (platform)
  "Have the file operations of PLATFORM go to volumes. The console's handles, and paths that are
on no volume, still go to the functions that it has now."
  (flet ((route (operations finder)
           (while operations
             (let* ((operation (pop operations))
                    (ours (pop operations))
                    (theirs (getf (cdr (assq platform *platforms*)) operation)))
               (fill-platform platform operation (funcall finder ours theirs))))))
    (route '(:open volume-open :open-in-place volume-open-in-place :probe volume-probe
             :list-directory volume-list-directory :make-directory volume-make-directory
             :delete volume-delete :rename volume-rename :write-program volume-write-program)
           (lambda (ours theirs)
             (lambda (path &rest arguments)
               (multiple-value-bind (volume inner) (volume-for-path path)
                 (if volume (apply ours volume inner arguments) (apply theirs path arguments))))))
    (route '(:read opening-read :write opening-write :close opening-close :position opening-position
             :set-position opening-set-position :length opening-length :listen opening-listen)
           (lambda (ours theirs)
             (lambda (handle &rest arguments)
               (let ((opening (getf *openings* handle)))
                 (if opening (apply ours opening arguments) (apply theirs handle arguments))))))
    (route '(:exit settle-open-files :reboot settle-open-files)
           (lambda (ours theirs)
             (lambda (&rest arguments)
               (funcall ours)
               (apply theirs arguments))))))
