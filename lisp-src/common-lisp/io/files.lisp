;;;; Finding, listing, renaming and deleting files.

(defun refuse-file (verb pathspec cause)
  (let ((path (pathname pathspec)))
    (raise 'file-error (list :pathname path) "cannot ~a ~a: ~a" verb (namestring path) cause)))

(defun refuse-missing-file (verb pathspec)
  (refuse-file verb pathspec "there is no such file or directory"))

(defun user-homedir-pathname (&optional host)
  "The pathname of the user's own directory."
  (declare (ignore host))
  (native-pathname (platform-home-directory) t))

;;; The platform's paths

(defun native-text (path)
  (let* ((directory (path-directory path))
         (text (concatenate 'string
                            (directory-text (if (eq (second directory) :home)
                                                (append (path-directory (user-homedir-pathname))
                                                        (cddr directory))
                                                directory)
                                            '())
                            (file-text path '())))
         (end (length text)))
    (cond ((= end 0) ".")
          ((and (> end 1) (eql (char text (1- end)) #\/)) (subseq text 0 (1- end)))
          (t text))))

(defun native-path (pathspec)
  "The path by which the platform knows the file PATHSPEC."
  (let ((path (merge-pathnames pathspec)))
    (when (wild-pathname-p path)
      (refuse-file "use" path "the name is wild; write \\* or \\? for the plain character"))
    (let ((text (native-text path)))
      (when (find (code-char 0) text)
        (refuse-file "use" path "the name holds a null character"))
      text)))

(defun path-within (directory name)
  (concatenate 'string directory (if (string= directory "/") "" "/") name))

(defun absolute-path-p (path)
  (= (common-prefix-length path "/") 1))

(defun absolute-path (path)
  (if (absolute-path-p path)
      path
      (path-within (platform-current-directory) path)))

(defun path-parts (path)
  (mapcar (lambda (chars) (coerce chars 'string))
          (remove nil (split-at-slashes (coerce path 'list)))))

(defun parent-path (path)
  (subseq path 0 (max 1 (position #\/ path :from-end t))))

(defun resolved-path (path)
  "The absolute path of the same file as PATH, through no link, . or .."
  (let ((resolved "/")
        (parts (path-parts (absolute-path path)))
        (links-left 40))
    (while parts
      (let* ((part (pop parts))
             (next (path-within resolved part))
             (target (and (> links-left 0) (platform-link-target next))))
        (cond ((string= part "."))
              ((string= part "..") (setq resolved (parent-path resolved)))
              (target (decf links-left)
                      (setq parts (append (path-parts target) parts))
                      (when (absolute-path-p target)
                        (setq resolved "/")))
              (t (setq resolved next)))))
    resolved))

(defun probe-path (path)
  (let ((kind (platform-probe path)))
    (and kind (native-pathname (resolved-path path) (eq kind :directory)))))

(defun write-file-octets (path octets)
  "Make OCTETS the contents of the file PATH."
  (write-pieces path (list (make-piece octets))))

(defun read-file-octets (path)
  "The contents of the file PATH."
  (let ((handle (open-handle path :input))
        (octets (%make-octets 65536))
        (end 0))
    (unwind-protect
         (loop
           (when (= end (%length octets))
             (setq octets (replace (%make-octets (* 2 end)) octets)))
           (let ((count (platform-read handle octets end (%length octets))))
             (when (= count 0)
               (return (subseq octets 0 end)))
             (incf end count)))
      (platform-close handle))))

;;; The standard's functions

(defun probe-file (pathspec)
  "The true name of the file or directory PATHSPEC, or NIL if there is none."
  (probe-path (native-path pathspec)))

(defun truename (pathspec)
  "The absolute pathname of the file PATHSPEC, which must exist, with all links followed."
  (or (probe-file pathspec) (refuse-missing-file "find" pathspec)))

(defun file-write-date (pathspec)
  "The universal time at which the file PATHSPEC was last written, or NIL if that is not known."
  (multiple-value-bind (kind date) (platform-probe (native-path pathspec))
    (if kind date (refuse-missing-file "find" pathspec))))

(defun file-author (pathspec)
  "NIL, since the author of the file PATHSPEC is not known."
  (truename pathspec)
  nil)

(defun delete-file (pathspec)
  "Delete the file PATHSPEC, and return true."
  (let* ((path (native-path pathspec))
         (cause (if (and (eq (platform-probe path) :directory) (not (platform-link-target path)))
                    "it is a directory"
                    (platform-delete path))))
    (when cause
      (refuse-file "delete" pathspec cause))
    t))

(defun rename-file (pathspec new-name)
  "Rename the file PATHSPEC to NEW-NAME, which is merged with it. Return that merged name, and the
true names before and after."
  (let* ((old (truename pathspec))
         (new (merge-pathnames new-name (merge-pathnames pathspec)))
         (cause (platform-rename (native-path pathspec) (native-path new))))
    (when cause
      (refuse-file "rename" pathspec cause))
    (when (streamp pathspec)
      (rename-stream-file pathspec new))
    (values new old (truename new))))

(defun ensure-directories-exist (pathspec &key verbose)
  "Make the directories that lead to PATHSPEC. Return it, and whether any had to be made."
  (let ((directory (path-directory (merge-pathnames pathspec)))
        (created-p nil))
    (dotimes (count (length directory) (values pathspec created-p))
      (let ((path (new-pathname (subseq directory 0 (1+ count)) nil nil nil))
            (*default-pathname-defaults* (pathname "")))
        (unless (eq (platform-probe (native-path path)) :directory)
          (when verbose
            (format t "~&creating directory: ~a~%" path))
          (platform-make-directory (native-path path))
          (case (platform-probe (native-path path))
            (:directory (setq created-p t))
            ((nil) (refuse-file "make the directory" path "its parent cannot be written"))
            (t (refuse-file "make the directory" path "a file has that name"))))))))

;;; Listing

(defun directory-entries (path)
  "The names in the directory PATH. One that cannot be read has none."
  (let ((names (platform-list-directory path)))
    (and (listp names)
         (remove-if (lambda (name) (member name '("." "..") :test #'string=)) names))))

(defun map-matching-directories (function path components)
  "Call FUNCTION on the path of each directory that COMPONENTS lead to from PATH."
  (let ((component (first components)))
    (flet ((descend (name components)
             (map-matching-directories function (path-within path name) components)))
      (cond ((not (eq (platform-probe path) :directory)))
            ((null components) (funcall function path))
            ((eq component :home)
             (map-matching-directories function (platform-home-directory) (rest components)))
            ((eq component :wild-inferiors)
             (map-matching-directories function path (rest components))
             (dolist (name (directory-entries path))
               ;; A link could lead back up, and round for ever.
               (unless (platform-link-target (path-within path name))
                 (descend name components))))
            ((wild-component-p component)
             (dolist (name (directory-entries path))
               (when (listp (match-component component name))
                 (descend name (rest components)))))
            (t (descend (if (stringp component) component "..") (rest components)))))))

(defun entry-matches-p (name pattern)
  (let ((entry (native-pathname name)))
    (and (listp (match-component (path-name pattern) (path-name entry)))
         (listp (match-component (given-component (path-type pattern)) (path-type entry)))
         (or (given-component (path-type pattern)) (null (path-type entry))))))

(defun directory (pathspec &key)
  "The true names of the files and directories that match PATHSPEC, in order."
  (let* ((pattern (merge-pathnames pathspec))
         (found (make-hash-table :test 'equal))
         (names '()))
    (flet ((note (path)
             (let ((truename (probe-path path)))
               (when truename
                 (setf (gethash (namestring truename) found) truename)))))
      (map-matching-directories (lambda (path)
                                  (if (or (path-name pattern) (path-type pattern))
                                      (dolist (name (directory-entries path))
                                        (when (entry-matches-p name pattern)
                                          (note (path-within path name))))
                                      (note path)))
                                (if (eq (first (path-directory pattern)) :absolute)
                                    "/"
                                    (platform-current-directory))
                                (rest (path-directory pattern))))
    (maphash (lambda (name truename) (push (cons name truename) names)) found)
    (mapcar #'cdr (sort names #'string< :key #'car))))
