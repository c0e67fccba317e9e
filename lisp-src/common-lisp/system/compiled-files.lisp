;;;; The format of a compiled file, and the loader for it. docs/common-lisp.md describes the header.
;;;;
;;;; After the header comes a series of items. Each is an octet that names an operation, and then
;;;; its operands, which are numbers or items. Reading an item does what it says, and gives a value.
;;;; Objects that have an identity are numbered as they are made, for later items to share.

(defparameter *compiled-file-mark* '(#x7f #x52 #x4c #x46 #x41 #x53 #x4c #x0a)
  "DEL, RLFASL and a newline.")

(defconstant +compiled-file-version+ 1)

(defconstant +compiled-header-size+ 32)

(defparameter *compiled-operations*
  '(:known :integer :negative :large-integer :ratio :complex :single :double :character
    :string :octets :symbol :loose-symbol :conses :array :instance :made
    :function :call :sequence :place)
  "An operation is written as its position in this list.")

(defun system-fingerprint ()
  "Compiled code holds parts of the system that compiled it, so no other system may run it."
  (let ((hash 0))
    (dolist (file *carried-files* hash)
      (setq hash (octets-hash (cdr file) 0 hash)))))

(defun octets-hash (octets start hash)
  "FNV-1a, in 32 bits."
  (loop for index from start below (%length octets)
        do (setq hash (logand (* (logxor hash (%octet octets index)) 16777619) #xffffffff)))
  hash)

(defun compiled-file-octets (items source)
  "A header, then the octets ITEMS and SOURCE."
  (let ((buffer (make-buffer))
        (body (concatenate '(vector (unsigned-byte 8)) items source)))
    (dolist (octet *compiled-file-mark*)
      (emit-octet buffer octet))
    (emit-integer buffer +compiled-file-version+ 4)
    (emit-integer buffer (system-fingerprint) 4)
    (emit-integer buffer (+ +compiled-header-size+ (length body)) 4)
    (emit-integer buffer (octets-hash body 0 1) 4)
    (emit-integer buffer (length source) 4)
    (emit-integer buffer (lognot (length source)) 4)
    (emit-octets buffer body)
    (buffer-contents buffer)))

(defun compiled-file-fault (octets)
  "Why OCTETS cannot be loaded, or NIL if they can."
  (flet ((field (index)
           (octets-integer octets (+ 8 (* 4 index)) 4)))
    (cond ((mismatch *compiled-file-mark* octets :end2 (min 8 (length octets)))
           "it is not a file that Ringlet compiled")
          ((< (length octets) +compiled-header-size+) "it is cut short")
          ((/= (field 0) +compiled-file-version+)
           (format nil "it has version ~d of the format, and this system reads version ~d"
                   (field 0) +compiled-file-version+))
          ((< (length octets) (field 2)) "it is cut short")
          ((or (> (length octets) (field 2))
               (/= (logxor (field 4) (field 5)) #xffffffff)
               (> (field 4) (- (length octets) +compiled-header-size+))
               (/= (field 3) (octets-hash octets +compiled-header-size+ 1)))
           "it is damaged"))))

;;; Reading items

(defstruct (loader (:constructor make-loader (octets)) (:copier nil))
  octets
  (index +compiled-header-size+)
  (objects (make-array 256 :adjustable t :fill-pointer 0)))

(defun load-octet (loader)
  (prog1 (%octet (loader-octets loader) (loader-index loader))
    (incf (loader-index loader))))

(defun load-number (loader)
  "Seven bits an octet, the lowest first. The top bit says that more follow."
  (loop for shift from 0 by 7
        for octet = (load-octet loader)
        sum (ash (logand octet 127) shift)
        while (>= octet 128)))

(defun load-items (loader)
  (loop repeat (load-number loader)
        collect (load-item loader)))

(defun keep-loaded (object loader)
  (vector-push-extend object (loader-objects loader))
  object)

(defun load-string (loader)
  (let ((string (%make-string (load-number loader))))
    (dotimes (index (length string) string)
      (setf (schar string index) (code-char (load-number loader))))))

(defun load-octets (loader)
  (let* ((count (load-number loader))
         (end (incf (loader-index loader) count)))
    (subseq (loader-octets loader) (- end count) end)))

(defun load-conses (loader)
  "All the conses are made before any element, which may lead back to them."
  (let ((list (make-list (load-number loader))))
    (loop for tail on list
          do (keep-loaded tail loader))
    (loop for tail = list then (cdr tail)
          do (setf (car tail) (load-item loader))
          while (cdr tail)
          finally (setf (cdr tail) (load-item loader)))
    list))

(defun load-array (loader)
  (let* ((type (load-item loader))
         (array (keep-loaded (make-array (load-items loader) :element-type type) loader)))
    (dotimes (index (array-total-size array) array)
      (setf (row-major-aref array index) (load-item loader)))))

(defun load-instance (loader)
  (let* ((key (load-item loader))
         (size (load-number loader))
         (instance (keep-loaded (change-type (make-array (1+ size) :initial-element key)
                                             :instance +instance-tag+)
                                loader)))
    (dotimes (index size instance)
      (%instance-set instance index (load-item loader)))))

(defun load-function (loader)
  (let ((assembled (load-item loader))
        ;; COMPILE-FILE has warned of undefined functions already.
        (*undefined-functions* :no-unit))
    (install-code assembled)))

(defun load-item (loader)
  (flet ((item ()
           (values (load-item loader)))
         (number ()
           (load-number loader)))
    (ecase (nth (load-octet loader) *compiled-operations*)
      (:known (aref (loader-objects loader) (number)))
      (:integer (number))
      (:negative (- (number)))
      (:large-integer (+ (ash (item) (number)) (item)))
      (:ratio (/ (item) (item)))
      (:complex (complex (item) (item)))
      (:single (single-from-bits (number)))
      (:double (double-from-halves (number) (number)))
      (:character (code-char (number)))
      (:string (keep-loaded (load-string loader) loader))
      (:octets (keep-loaded (load-octets loader) loader))
      (:symbol (let ((package (item)))
                 (keep-loaded (intern (load-string loader) package) loader)))
      (:loose-symbol (keep-loaded (make-symbol (load-string loader)) loader))
      (:conses (load-conses loader))
      (:array (load-array loader))
      (:instance (load-instance loader))
      (:made (keep-loaded (item) loader))
      (:function (load-function loader))
      (:call (apply (item) (load-items loader)))
      (:sequence (first (load-items loader)))
      (:place (setq *source-place* (load-string loader))
              (load-item loader)))))

(defun load-compiled-items (octets end consumer)
  (let ((loader (make-loader octets))
        (*source-place* nil))
    (while (< (loader-index loader) end)
      (multiple-value-call consumer (load-item loader)))))

(defun load-compiled-octets (octets path consumer)
  "Carry out the compiled file PATH, which holds OCTETS. CONSUMER takes the values of each form."
  (let ((fault (compiled-file-fault octets)))
    (when fault
      (raise 'file-error (list :pathname path) "cannot load ~a: ~a; compile its source again"
             path fault)))
  (let ((end (- (length octets) (octets-integer octets 24 4))))
    (if (= (octets-integer octets 12 4) (system-fingerprint))
        (load-compiled-items octets end consumer)
        (load-compiled-octets (compile-kept-source (subseq octets end)) path consumer))))
