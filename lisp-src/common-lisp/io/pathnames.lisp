;;;; Pathnames and their namestrings. The syntax is the same on every platform: / ends a directory,
;;;; the last dot starts the type, * and ? are wild, and \ makes the next character plain.

(defstruct (pathname (:constructor new-pathname (directory name type version))
                     (:conc-name path-)
                     (:predicate pathnamep)
                     (:copier nil))
  directory
  name
  type
  version)

;; A component that is partly wild.
(defstruct (name-pattern (:constructor make-name-pattern (pieces)) (:copier nil))
  pieces)                               ; a list of characters, :ONE for ? and :ANY for *

(defvar *default-pathname-defaults* (new-pathname nil nil nil nil)
  "The pathname that fills in what the name of a file leaves out.")

(defun pathname (designator)
  "The pathname that DESIGNATOR, a pathname, a namestring or a file stream, stands for."
  (cond ((pathnamep designator) designator)
        ((stringp designator) (parse-path (simple-text designator)))
        ((stream-pathname designator))
        (t (reject-argument designator '(or pathname string file-stream)
                            "a pathname, a string or a file stream"))))

;;; Components. There is one host, which has no name and no devices.

(defun common-case (component)
  "COMPONENT with the case of its letters inverted, if they are all of one case."
  (cond ((stringp component) (inverted-name component))
        ((consp component) (mapcar #'common-case component))
        (t component)))

(defun component-in-case (component case)
  (ecase case
    (:local component)
    (:common (common-case component))))

(defun pathname-host (pathname &key (case :local))
  "NIL, since all files are on one host."
  (pathname pathname)
  (component-in-case nil case))

(defun pathname-device (pathname &key (case :local))
  "NIL, since no pathname names a device apart from its directory."
  (pathname-host pathname :case case))

(defun pathname-directory (pathname &key (case :local))
  "NIL, or a list of :ABSOLUTE or :RELATIVE and the directories that lead to PATHNAME."
  (component-in-case (path-directory (pathname pathname)) case))

(defun pathname-name (pathname &key (case :local))
  "The name of the file, without its type."
  (component-in-case (path-name (pathname pathname)) case))

(defun pathname-type (pathname &key (case :local))
  "What follows the last dot in the name of the file, or NIL."
  (component-in-case (path-type (pathname pathname)) case))

(defun pathname-version (pathname)
  "The version of PATHNAME, which no file system here makes use of."
  (path-version (pathname pathname)))

(defun same-component-p (one other)
  (cond ((and (name-pattern-p one) (name-pattern-p other))
         (equal (name-pattern-pieces one) (name-pattern-pieces other)))
        ((and (consp one) (consp other))
         (and (same-component-p (first one) (first other))
              (same-component-p (rest one) (rest other))))
        (t (equal one other))))

(defun path-components (path)
  (list (path-directory path) (path-name path) (path-type path)))

(supersede 'instances-equal-p 'instance-contents-hash)

(defun instances-equal-p (one other)
  (and (pathnamep one)
       (pathnamep other)
       (same-component-p (path-components one) (path-components other))))

(defun instance-contents-hash (instance)
  (and (pathnamep instance) (string-hash (namestring instance))))

;;; Parsing

(defun namestring-pieces (text)
  "The characters of TEXT, with :ANY, :ONE and :DOT for each *, ? and . that no \\ precedes."
  (with-list-builder (collect)
    (do ((index 0 (1+ index)))
        ((>= index (length text)))
      (collect (case (char text index)
                 (#\* :any)
                 (#\? :one)
                 (#\. :dot)
                 (#\\ (when (= (incf index) (length text))
                        (raise 'parse-error nil "the namestring ~s ends in a backslash" text))
                      (char text index))
                 (t (char text index)))))))

(defun native-pieces (text)
  (substitute :dot #\. (coerce text 'list)))

(defun pieces-component (pieces)
  (let ((pieces (substitute #\. :dot pieces)))
    (cond ((every #'characterp pieces) (coerce pieces 'string))
          ((equal pieces '(:any)) :wild)
          (t (make-name-pattern pieces)))))

(defun pieces-directory (pieces)
  (cond ((equal pieces '(:dot :dot)) :up)
        ((equal pieces '(:any :any)) :wild-inferiors)
        (t (pieces-component pieces))))

(defun split-at-slashes (pieces)
  (let ((slash (position #\/ pieces)))
    (if slash
        (cons (subseq pieces 0 slash) (split-at-slashes (nthcdr (1+ slash) pieces)))
        (list pieces))))

(defun pieces-pathname (pieces)
  (let* ((parts (split-at-slashes pieces))
         (file (first (last parts)))
         (dot (and (rest file) (position :dot file :start 1 :from-end t))))
    (new-pathname (and (rest parts)
                       (cons (if (first parts) :relative :absolute)
                             (mapcar #'pieces-directory (remove nil (butlast parts)))))
                  (and file (pieces-component (subseq file 0 dot)))
                  (and dot (pieces-component (nthcdr (1+ dot) file)))
                  nil)))

(defun parse-path (text)
  (if (= (common-prefix-length text "~/") 2)
      (let ((path (pieces-pathname (namestring-pieces (subseq text 1)))))
        (push :home (rest (path-directory path)))
        path)
      (pieces-pathname (namestring-pieces text))))

(defun native-pathname (text &optional directory-p)
  "The pathname for the platform's path TEXT, in which nothing is wild."
  (pieces-pathname (native-pieces (if directory-p (concatenate 'string text "/") text))))

(defun parse-namestring (thing &optional host defaults &key (start 0) end junk-allowed)
  "The pathname that THING stands for, and the index at which parsing stopped."
  (declare (ignore defaults junk-allowed))
  (check-host host)
  (if (stringp thing)
      (values (parse-path (subseq thing start end)) (or end (length thing)))
      (values (pathname thing) start)))

;;; Namestrings

(defun write-component (component escaped stream)
  "Write COMPONENT, with a backslash before each of its characters that is in the list ESCAPED."
  (dolist (piece (case component
                   (:wild '(:any))
                   (:wild-inferiors '(:any :any))
                   ((:up :back) '(:dot :dot))
                   (t (if (name-pattern-p component)
                          (name-pattern-pieces component)
                          (coerce component 'list)))))
    (when (memq piece escaped)
      (write-char #\\ stream))
    (write-char (case piece (:any #\*) (:one #\?) (:dot #\.) (t piece)) stream)))

(defun given-component (component)
  (and (not (eq component :unspecific)) component))

(defun directory-text (directory escaped)
  (with-output-to-string (stream)
    (cond ((eq (second directory) :home))
          ((eq (first directory) :absolute) (write-char #\/ stream))
          ((and escaped (equal (second directory) "~")) (write-char #\\ stream)))
    (dolist (component (rest directory))
      (write-component (if (eq component :home) "~" component) escaped stream)
      (write-char #\/ stream))))

(defun file-text (path escaped)
  (let ((name (given-component (path-name path)))
        (type (given-component (path-type path)))
        (with-dots (and escaped (cons #\. escaped))))
    (with-output-to-string (stream)
      (cond ((and (stringp name) (not type) (plusp (length name)))
             ;; Any dot but a first would start a type.
             (write-component (subseq name 0 1) escaped stream)
             (write-component (subseq name 1) with-dots stream))
            (name (write-component name escaped stream)))
      (when type
        (write-char #\. stream)
        (write-component type with-dots stream)))))

(defun directory-namestring (pathname)
  "The part of the namestring of PATHNAME that gives its directory."
  (directory-text (path-directory (pathname pathname)) '(#\* #\? #\\)))

(defun file-namestring (pathname)
  "The part of the namestring of PATHNAME that gives its name and type."
  (file-text (pathname pathname) '(#\* #\? #\\)))

(defun host-namestring (pathname)
  "The empty string, since the one host has no name."
  (pathname pathname)
  "")

(defun namestring (pathname)
  "The text that stands for PATHNAME."
  (concatenate 'string (directory-namestring pathname) (file-namestring pathname)))

(defun enough-namestring (pathname &optional (defaults *default-pathname-defaults*))
  "A short namestring that gives PATHNAME when it is merged with DEFAULTS."
  (let* ((path (pathname pathname))
         (directory (path-directory path))
         (base (path-directory (pathname defaults)))
         (below-p (and (eq (first base) :absolute)
                       (<= (length base) (length directory))
                       (same-component-p base (subseq directory 0 (length base))))))
    (namestring (new-pathname (if below-p
                                  (cons :relative (nthcdr (length base) directory))
                                  directory)
                              (path-name path)
                              (path-type path)
                              nil))))

;;; Making and merging

(defun merge-directories (directory default)
  (if (and (eq (first directory) :relative) default)
      (let ((merged (reverse default)))
        (dolist (component (rest directory) (nreverse merged))
          (if (and (eq component :back) (or (stringp (first merged)) (eq (first merged) :wild)))
              (pop merged)
              (push component merged))))
      (or directory default)))

(defun merge-pathnames (pathname &optional (defaults *default-pathname-defaults*)
                                   (default-version :newest))
  "PATHNAME, with what it leaves out taken from DEFAULTS. A relative directory goes below theirs."
  (let ((path (pathname pathname))
        (defaults (pathname defaults)))
    (new-pathname (merge-directories (path-directory path) (path-directory defaults))
                  (or (path-name path) (path-name defaults))
                  (or (path-type path) (path-type defaults))
                  (or (path-version path)
                      (and (null (path-name path)) (path-version defaults))
                      default-version))))

(defun checked-component (component keywords)
  (cond ((stringp component) (simple-text component))
        ((or (name-pattern-p component) (memq component keywords)) component)
        (t (reject-argument component `(or string (member ,@keywords))
                            "a component for that place in a pathname"))))

(defun checked-directory (directory)
  (cond ((memq directory '(nil :unspecific)) nil)
        ((eq directory :wild) (list :absolute :wild-inferiors))
        ((stringp directory) (list :absolute (simple-text directory)))
        ((and (consp directory) (memq (first directory) '(:absolute :relative)))
         (cons (first directory)
               (mapcar (lambda (component)
                         (checked-component component '(:wild :wild-inferiors :up :back :home)))
                       (rest directory))))
        (t (reject-argument directory '(or null string (cons (member :absolute :relative)))
                            "a list that starts with :absolute or :relative"))))

(defun make-pathname (&key host device (directory nil directory-p) (name nil name-p)
                        (type nil type-p) (version nil version-p) defaults (case :local))
  "A pathname with the components given, and otherwise those of DEFAULTS."
  (declare (ignore device))
  (check-host host)
  (let ((defaults (pathname (or defaults ""))))
    (flet ((file-component (component)
             (component-in-case (checked-component component '(nil :wild :unspecific)) case)))
      (new-pathname (if directory-p
                        (component-in-case (checked-directory directory) case)
                        (path-directory defaults))
                    (if name-p (file-component name) (path-name defaults))
                    (if type-p (file-component type) (path-type defaults))
                    (if version-p version (path-version defaults))))))

;;; Logical pathnames are missing, and say so.

(defun refuse-logical-host (host)
  (raise 'type-error (list :datum host :expected-type 'logical-pathname)
         "~s names no logical host: Ringlet has no logical pathnames" host))

(defun check-host (host)
  (unless (or (memq host '(nil :unspecific)) (equal host ""))
    (refuse-logical-host host)))

(defun logical-pathname (pathspec)
  "Signal an error, since there are no logical pathnames."
  (refuse-logical-host pathspec))

(defun logical-pathname-translations (host)
  "Signal an error, since there are no logical pathnames."
  (refuse-logical-host host))

(defun (setf logical-pathname-translations) (translations host)
  (declare (ignore translations))
  (refuse-logical-host host))

(defun load-logical-pathname-translations (host)
  "Signal an error, since there are no logical pathnames."
  (refuse-logical-host host))

(defun translate-logical-pathname (pathname &key)
  "PATHNAME as a pathname, which is a physical one already."
  (pathname pathname))
