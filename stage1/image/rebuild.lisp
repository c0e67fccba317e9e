;;;; The running system as a host: it loads the source into a fresh package, and runs that compiler.

(defparameter *contract-names*
  '(quote function lambda if progn setq let let* flet labels block return-from tagbody go
    unwind-protect eval-when declare ignore ignorable %name
    &optional &rest &key &allow-other-keys nil t
    consp symbolp keywordp integerp characterp stringp simple-vector-p functionp eq eql not
    cons car cdr rplaca rplacd + - * truncate rem = < > <= >= ash logand logior logxor
    char-code code-char schar svref symbol-name make-symbol symbol-value boundp
    funcall apply values eval error
    %make-vector %make-string %make-octets %length %set-svref %set-schar %octets-p %octet %set-octet
    %make-instance %instance-of-p %slot %set-slot %intern %interned-p %symbol-hash %set-function
    %variable-kind %define-special %define-constant %offer-inline)
  "The names of the host contract that the source can share with the running system.")

(defun source-symbol (symbol)
  (%intern (symbol-name symbol) nil))

(defun source-readtable ()
  "The standard syntax, but with a backquote that is the source's own."
  (let ((readtable (copy-readtable nil)))
    (dolist (char '(#\` #\,) readtable)
      (let ((standard (get-macro-character char readtable)))
        (set-macro-character char
                             (lambda (stream char)
                               (let ((form (funcall standard stream char)))
                                 (cons (source-symbol (car form)) (cdr form))))
                             nil readtable)))))

(defun define-host-functions (places)
  "Define the rest of the contract. PLACES tells where each top-level form is."
  (let ((macros (make-hash-table)))
    (%set-function (source-symbol '%macro) (lambda (name) (values (gethash name macros))))
    (%set-function (source-symbol '%set-macro)
                   (lambda (name expander)
                     (%set-macro name (lambda (form environment)
                                        (declare (ignore environment))
                                        (funcall expander form nil)))
                     (setf (gethash name macros) expander)))
    (%set-function (source-symbol '%working-on)
                   (lambda (form)
                     (setq *source-place* (gethash form places *source-place*))))))

(defun read-source-file (opener path places)
  (let ((stream (funcall opener path))
        (forms nil))
    (unwind-protect (map-source-forms (lambda (form)
                                        (setf (gethash form places) *source-place*)
                                        (push form forms))
                                      stream)
      (close stream))
    (nreverse forms)))

(defun build-from-source (opener)
  "The files of a core, as (NAME . OCTETS). OPENER gives a stream for a path within stage1/."
  (let ((*package* (register-package "RINGLET.SOURCE" '() 4096 16))
        (*readtable* (source-readtable))
        (*read-base* 10)
        (*source-place* nil)
        (*undefined-functions* nil)
        (*listing-hook* nil)
        (*compiler-macros* (copy-seq *compiler-macros*)) ; What the source offers goes with it.
        ;; What matters is what the new compiler says, and that is an error.
        (*warning-handler* (lambda (control arguments) (declare (ignore control arguments))))
        ;; Under EQ, the core's tables would keep all the forms in one bucket.
        (places (make-hash-table :test 'equal)))
    (unwind-protect
         (progn
           (import-names *contract-names* *package*)
           (define-host-functions places)
           (let ((sources (mapcar (lambda (entry)
                                    (append entry
                                            (list (read-source-file opener (second entry) places))))
                                  (first (read-source-file opener "manifest.lisp" places)))))
             (dolist (file sources)
               (unless (eq (first file) :target)
                 (dolist (form (third file))
                   (setq *source-place* (gethash form places))
                   (eval form))))
             (funcall (source-symbol 'build-core) sources nil)))
      (setq *packages* (remove *package* *packages*)))))

(defun open-source-text (text name)
  "A stream of TEXT, whose errors speak of the file NAME."
  (let ((stream (make-string-input-stream text)))
    (setf (stream-name stream) name
          (stream-source-p stream) t)
    stream))

(defvar *packed-source*)                ; What PACK-SOURCE made when this core was built.

(defun carried-source-opener ()
  "An opener for the source that this image carries. It must be asked for the files in order. The
layer that carries their whole text redefines this."
  (let ((octets (unpack-octets *packed-source*))
        (end 0))
    (lambda (path)
      (let ((start (+ end 4)))
        (setq end (+ start (octets-integer octets end 4)))
        (open-source-text (utf-8-to-string (subseq octets start end))
                          (concatenate 'string "packed stage1/" path))))))

(defun path-in-folder (folder &rest parts)
  (apply #'concatenate 'string folder (if (string= folder "") "" "/") parts))

(defun rebuild-core (source output)
  (let ((files (build-from-source
                (if source
                    (lambda (path) (open-input-file (path-in-folder source "stage1/" path)))
                    (carried-source-opener)))))
    (dotimes (index (1+ (length output)))
      (when (or (= index (length output)) (char= (char output index) #\/))
        (platform-make-directory (subseq output 0 index))))
    (dolist (file files)
      (platform-write-program (path-in-folder output (car file)) (list (make-piece (cdr file)))))))

(defun rebuild (&key (output (error "REBUILD needs :OUTPUT, the directory to write to")) source)
  "Compile the core, and write OUTPUT/lisp and OUTPUT/core.efi. The source is that in the folder
SOURCE/stage1, or without SOURCE the one that this image carries."
  (rebuild-core (and source (native-path source)) (native-path output))
  output)
