;;;; Building a core from source, on any host: compile every form, lay out a heap, and link.

;;; From source to lambda forms

(defstruct (unit (:constructor make-unit (source form name)) (:copier nil))
  "A lambda form to compile: a function to install as NAME, or else one to call at the start."
  source
  form
  name
  (assembled nil)
  (offset nil))

(defun function-definition-p (form)
  (and (eq (first form) '%set-function)
       (literal-p (second form))
       (consp (third form))
       (memq (first (third form)) '(lambda %routine))))

(defun top-level-parts (form role)
  "The forms that FORM comes to at top level. The host hears now of what a :TARGET file defines."
  (let ((step (macro-step form nil)))
    (flet ((parts (forms)
             (mapcan (lambda (part) (top-level-parts part role)) forms)))
      (cond (step (top-level-parts (car step) role))
            ((or (atom form) (literal-p form)) nil)
            ((eq (first form) 'progn) (parts (rest form)))
            ((eq (first form) 'eval-when)
             (when (and (eq role :target) (memq :compile-toplevel (second form)))
               (eval `(progn ,@(cddr form))))
             (and (memq :load-toplevel (second form)) (parts (cddr form))))
            (t (list form))))))

(defun source-units (source role)
  (%working-on source)
  (let* ((parts (top-level-parts source role))
         (others (remove-if #'function-definition-p parts)))
    (append (mapcar (lambda (part) (make-unit source (third part) (second (second part))))
                    (remove-if-not #'function-definition-p parts))
            (and others
                 (let ((name (if (consp (second source)) (first (second source)) (second source))))
                   (list (make-unit source
                                    `(lambda ()
                                       (declare (%name (,(first source) ,name)))
                                       ,@others
                                       nil)
                                    nil)))))))

;;; The new heap and cells. Here a word is an integer, and an address counts bytes.

(defvar *new-heap*)
(defvar *new-cells* nil "In the order of their numbers, which is that of falling addresses.")
(defvar *new-symbols* nil "From a symbol to its word.")
(defvar *new-constants*)
(defvar *new-links* nil "From the link of a variable or a function to the address of its cell.")
(defvar *new-definitions* nil "From the name of a function to its unit.")

(defun poke-integer (address size integer)
  (if (< address +image-base+)
      (store-integer (buffer-octets *new-cells*)
                     (+ (logand (- +image-base+ address 1) -16) (logand address 15)) size integer)
      (store-integer (buffer-octets *new-heap*) (- address +image-heap-address+) size integer)))

(defun poke-object (address object)
  (cond ((integerp object)
         ;; In halves, since eight times OBJECT may be more than the host can hold.
         (poke-integer address 4 (* 8 (logand object #x1fffffff)))
         (poke-integer (+ address 4) 4 (ash object -29)))
        (t (poke-integer address 8 (new-word object)))))

(defun poke-objects (address objects)
  (dolist (object objects)
    (poke-object address object)
    (incf address 8)))

(defun reserve (size)
  (prog1 (+ +image-heap-address+ (buffer-fill *new-heap*))
    (emit-octets *new-heap* (%make-octets (logand (+ size 15) -16)))))

(defun reserve-cell ()
  (emit-octets *new-cells* (%make-octets 16))
  (- +image-base+ (buffer-fill *new-cells*)))

(defstruct (placed (:constructor placed (word)) (:copier nil))
  "Stands for what is in the new heap already."
  word)

(defun new-object (type length)
  (let ((address (reserve (+ 8 (ash length (third (assq type *object-types*)))))))
    (poke-integer address 8 (object-header type length))
    address))

(defun new-record (type tag objects)
  (let ((address (new-object type (length objects))))
    (poke-objects (+ address 8) objects)
    (+ address tag)))

(defun new-raw-vector (type size integers)
  (let* ((address (new-object type (length integers)))
         (next (+ address 8)))
    (dolist (integer integers (+ address +other-tag+))
      (poke-integer next size integer)
      (incf next size))))

(defun new-cons (car cdr)
  (let ((address (reserve 16)))
    (poke-objects address (list car cdr))
    (+ address +cons-tag+)))

(defun shared-word (key function)
  "The word for the constant that KEY describes, which FUNCTION makes the first time."
  (or (gethash key *new-constants*)
      (setf (gethash key *new-constants*) (funcall function))))

(defun placed-part (object)
  (if (integerp object) object (placed (new-word object))))

(defun part-key (part)
  (if (integerp part) (list part) (placed-word part)))

(defun new-list (list)
  (let ((parts nil))
    (while (consp list)
      (push (placed-part (pop list)) parts))
    (let ((tail (placed-part list)))
      (dolist (part parts (placed-word tail))
        (setq tail (placed (shared-word (list (part-key part) (part-key tail))
                                        (lambda () (new-cons part tail)))))))))

(defun symbol-slots (symbol)
  (list (symbol-name symbol) nil (string-hash (symbol-name symbol)) nil nil nil nil
        (cond ((keywordp symbol) +keyword-symbol+)
              ((literal-p symbol) +constant-symbol+)
              (t +plain-symbol+))
        nil))

(defun new-word (object)
  "The word for a copy of OBJECT. Constants that are alike become one."
  (cond ((immediate-word object))
        ((symbolp object)
         (or (gethash object *new-symbols*)
             (setf (gethash object *new-symbols*)
                   (new-record :symbol +symbol-tag+ (symbol-slots object)))))
        ((consp object) (new-list object))
        ((placed-p object) (placed-word object))
        ((stringp object)
         (shared-word object
                      (lambda ()
                        (new-raw-vector :string 4 (mapcar #'immediate-word (coerce object 'list))))))
        ((%octets-p object)
         (let ((octets (coerce object 'list)))
           (shared-word (cons :octets octets) (lambda () (new-raw-vector :octets 1 octets)))))
        ((simple-vector-p object) (new-record :vector +other-tag+ (coerce object 'list)))
        (t (error "~s cannot be a constant in the core" object))))

(defun symbol-address (symbol)
  (- (if (immediate-word symbol)
         (+ +image-base+ (* -16 +fixed-cells+) (immediate-word symbol))
         (new-word symbol))
     +symbol-tag+))

;;; Linking

(defun new-function (offset)
  (let ((address (new-object :function 1)))
    (poke-integer (+ address 8) 8 (+ +image-base+ +image-code-offset+ offset))
    (placed (+ address +function-tag+))))

(defun filled-cell (value name)
  (let ((address (reserve-cell)))
    (poke-objects address (list value name))
    address))

(defun definition-offset (name)
  (unit-offset (or (gethash name *new-definitions*)
                   (error "~s is not a function of the core" name))))

(defun named-cell (kind name)
  (let ((link (cons kind name)))
    (or (gethash link *new-links*)
        (let ((cell (filled-cell (if (eq kind :variable)
                                     (placed +unbound-word+)
                                     (new-function (definition-offset name)))
                                 name))
              (slot (cond ((eq kind :variable) :value-cell)
                          ((consp name) :setf-cell)
                          (t :function-cell))))
          (poke-integer (+ (symbol-address (if (consp name) (second name) name))
                           (* 8 (slot-index :symbol slot)))
                        8 (+ cell +cons-tag+))
          (setf (gethash link *new-links*) cell)))))

(defun link-unit (unit)
  "Patch the code of UNIT, and return its code object."
  (%working-on (unit-source unit))
  (let* ((assembled (unit-assembled unit))
         (start (+ +image-base+ +image-code-offset+))
         (maps (assembled-maps assembled))
         (stride (assembled-stride assembled))
         (constants nil))
    (dolist (link (assembled-links assembled))
      (destructuring-bind (site kind . object) link
        (patch-link (assembled-octets assembled) site
                    (- (ecase kind
                         ((:variable :function) (named-cell kind object))
                         (:entry (+ start (definition-offset object)))
                         (:constant (cdr (or (assq object constants)
                                             (first (push (cons object (filled-cell object nil))
                                                          constants)))))
                         (:closure (filled-cell (new-function
                                                 (+ (unit-offset unit)
                                                    (svref (assembled-labels assembled) object)))
                                                nil))
                         (:context +image-base+))
                       (+ start (unit-offset unit))))))
    (placed (new-record :code +other-tag+
                        (list (unit-offset unit) (length (assembled-octets assembled))
                              (assembled-name assembled) (assembled-entries assembled)
                              (link-sites assembled) maps (truncate (length maps) stride) stride)))))

(defun compile-units (units)
  (let ((offset 0))
    (dolist (unit units)
      (%working-on (unit-source unit))
      (when (unit-name unit)
        (when (gethash (unit-name unit) *new-definitions*)
          (error "~s is defined twice" (unit-name unit)))
        (setf (gethash (unit-name unit) *new-definitions*) unit))
      (setf (unit-assembled unit) (compile-lambda (unit-form unit) nil)
            (unit-offset unit) offset)
      (incf offset (logand (+ (length (assembled-octets (unit-assembled unit))) 15) -16)))))

(defun link-units (units)
  (dotimes (index +fixed-cells+)
    (reserve-cell))
  (dolist (symbol '(nil t))
    (poke-objects (+ (symbol-address symbol) 8) (symbol-slots symbol)))
  (poke-objects (- +image-base+ 16)
                (list (coerce (mapcar #'link-unit units) 'vector) '(linux-entry uefi-entry)))
  (dolist (unit units)
    (when (unit-name unit)
      (named-cell :function (unit-name unit))))
  (poke-object (named-cell :variable '*initializers*)
               (mapcar (lambda (unit) (new-function (unit-offset unit)))
                       (remove-if #'unit-name units)))
  ;; The interned symbols are chained through their property lists, which are still empty.
  (let ((cell (named-cell :variable '*boot-symbols*))
        (previous nil))
    (maphash (lambda (symbol word)
               (declare (ignore word))
               (when (%interned-p symbol)
                 (poke-object (+ (symbol-address symbol) (* 8 (slot-index :symbol :plist))) previous)
                 (setq previous symbol)))
             *new-symbols*)
    (poke-object cell previous)))

(defun finished-image (units)
  (let* ((code (make-buffer))
         (size (buffer-fill *new-cells*))
         (cells (%make-octets size)))
    (dolist (unit units)
      (emit-padding code 16 #xcc)
      (emit-octets code (assembled-octets (unit-assembled unit))))
    (dotimes (index size)
      (setf (%octet cells (+ (- size 16 (logand index -16)) (logand index 15)))
            (%octet (buffer-octets *new-cells*) index)))
    (make-image :code (buffer-contents code) :cells cells :cell-count (ash size -4)
                :heap (buffer-contents *new-heap*)
                :functions (mapcar (lambda (unit)
                                     (let ((assembled (unit-assembled unit)))
                                       (list (name-text (assembled-name assembled)) (unit-offset unit)
                                             (length (assembled-octets assembled))
                                             (assembled-entries assembled))))
                                   units)
                :linux-entry (definition-offset 'linux-entry)
                :uefi-entry (definition-offset 'uefi-entry))))

(defun build-core (sources assembler)
  "The files of a core, as (NAME . OCTETS), from SOURCES, which are (ROLE PATH FORMS)."
  (let* ((*assembler* (or assembler 'assemble-function))
         (*warning-handler* (lambda (control arguments) (apply #'error control arguments)))
         (*gensym-counter* 0)
         (*new-heap* (make-buffer))
         (*new-cells* (make-buffer))
         (*new-symbols* (make-hash-table))
         (*new-constants* (make-hash-table :test 'equal))
         (*new-links* (make-hash-table :test 'equal))
         (*new-definitions* (make-hash-table :test 'equal))
         ;; All definitions are made before anything is compiled, so their order does not matter.
         (units (mapcan (lambda (file)
                          (and (not (eq (first file) :host))
                               (mapcan (lambda (form) (source-units form (first file)))
                                       (third file))))
                        sources)))
    (compile-units units)
    (link-units units)
    (let ((image (finished-image units)))
      (list (cons "lisp" (elf-file image)) (cons "core.efi" (pe-file image))))))
