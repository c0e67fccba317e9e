;;;; LOAD in full, and modules.

(defvar *load-pathname* nil
  "The pathname of the file that is being loaded, or NIL.")

(defvar *load-truename* nil
  "The truename of the file that is being loaded, or NIL.")

(defvar *load-verbose* nil
  "The default for the :VERBOSE of LOAD.")

(defvar *load-print* nil
  "The default for the :PRINT of LOAD.")

(defmacro with-file-state (&body body)
  "Evaluate BODY so that the settings which a file makes for itself end with it."
  `(let ((*package* *package*)
         (*readtable* *readtable*)
         (*optimize-qualities* *optimize-qualities*)
         (*backquote-depth* 0))
     (call-with-compilation-unit (lambda () ,@body))))

(defun file-truename (pathname)
  "As PROBE-FILE, but NIL for a directory."
  (let ((truename (probe-file pathname)))
    (and truename (pathname-name truename) truename)))

(defun typed-file (pathname type)
  "PATHNAME with TYPE, if it has none of its own and there is such a file."
  (let ((typed (and (null (pathname-type pathname)) (make-pathname :type type :defaults pathname))))
    (and typed (file-truename typed) typed)))

(defun file-to-load (pathname)
  "PATHNAME, or if it lacks its type, the compiled file unless the source is newer."
  (if (or (pathname-type pathname) (file-truename pathname))
      pathname
      (let ((source (typed-file pathname "lisp"))
            (compiled (typed-file pathname "fasl")))
        (if (and source compiled)
            (if (> (file-write-date source) (file-write-date compiled)) source compiled)
            (or source compiled pathname)))))

(defun print-loaded-values (&rest values)
  (format t "~&; ~{~s~^, ~}~%" values))

(defun binary-stream-octets (stream)
  (let ((buffer (make-buffer)))
    (loop for octet = (read-byte stream nil)
          while octet
          do (emit-octet buffer octet))
    (buffer-contents buffer)))

(defun load-opened (stream pathname verbose print)
  (let ((*load-pathname* pathname)
        (*load-truename* (and pathname (or (probe-file pathname) pathname)))
        (name (or (stream-name stream) stream))
        (consumer (if print #'print-loaded-values #'values)))
    (when verbose
      (format t "~&; loading ~a~%" name))
    (with-file-state
      (cond ((not (subtypep (stream-element-type stream) 'character))
             (load-compiled-octets (binary-stream-octets stream) name consumer))
            ((and pathname (or (equal (pathname-type pathname) "fasl")
                               (eql (stream-peek stream) (code-char (first *compiled-file-mark*)))))
             (load-compiled-octets (read-file-octets (native-path pathname)) name consumer))
            (t (map-source-forms (lambda (form) (multiple-value-call consumer (eval form)))
                                 stream))))
    t))

(defun load (source &key (verbose *load-verbose*) (print *load-print*) (if-does-not-exist t)
                      (external-format :default))
  "Evaluate the forms of SOURCE: a stream, a source file, or a file that COMPILE-FILE wrote. A
change that they make to *PACKAGE* or *READTABLE* lasts to the end of it. The type fasl or lisp may
be left out. Return T, or NIL if there is no file and IF-DOES-NOT-EXIST is NIL."
  (if (and (streamp source) (open-stream-p source) (input-stream-p source))
      (load-opened (if (subtypep (stream-element-type source) 'character)
                       (designated-input source)
                       source)
                   (and (typep source 'file-stream) (pathname source))
                   verbose print)
      (let ((pathname (file-to-load (merge-pathnames (literal-pathname source)))))
        (and (or if-does-not-exist (probe-file pathname))
             (with-open-stream (stream (open-source-file pathname external-format))
               (load-opened stream pathname verbose print))))))

(setq *hidden-frames*
      (append '(load-opened load-compiled-octets load-item call-with-open-stream call-with-origin
                call-with-requested-unit)
              *hidden-frames*))

;;; Modules

(defvar *modules* nil
  "The names of the modules that have been provided, as strings.")

(defun provide (name)
  "Record that the module NAME has been loaded."
  (pushnew (string name) *modules* :test #'string=)
  t)

(defun require (name &optional pathnames)
  "Unless the module NAME has been provided, load PATHNAMES, a file or a list of files. Return the
modules that this added."
  (let ((before *modules*))
    (unless (member (string name) before :test #'string=)
      (unless pathnames
        (error "the module ~a has not been provided; give REQUIRE the files to load" name))
      (mapc #'load (if (listp pathnames) pathnames (list pathnames))))
    (set-difference *modules* before :test #'string=)))
