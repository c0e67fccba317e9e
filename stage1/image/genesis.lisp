;;;; Building a core from source, on any host: compile every form, lay out a heap, and link.

;;; From source to lambda forms

(defstruct (unit (:constructor make-unit (source form name)))
  "A lambda form to compile, and to install as NAME unless that is NIL."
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

(defvar *new-units* nil "The latest first.")
(defvar *new-definitions* nil "From the name of a function to its unit.")

(defun add-unit (source form name)
  (let ((unit (make-unit source form name)))
    (when name
      (when (gethash name *new-definitions*)
        (error "~s is defined twice" name))
      (setf (gethash name *new-definitions*) unit))
    (first (push unit *new-units*))))

(defun initializer (form source)
  "FORM as RUN-INITIALIZER takes it, to which a symbol is a constant. Calls on constants are far
smaller as data than as code."
  (flet ((parts (operator &rest forms)
           (cons operator (mapcar (lambda (part) (initializer part source)) forms))))
    (let ((operator (and (consp form) (first form))))
      (cond ((literal-p form) (if (consp (literal-value form)) form (literal-value form)))
            ((and (eq operator 'lambda) (consp (third form)) (eq (first (third form)) 'declare))
             (add-unit source form nil))
            ((and (eq operator 'setq) (= (length form) 3) (%variable-kind (second form)))
             (parts 'set `',(second form) (third form)))
            ((or (eq operator 'if)
                 (and operator (symbolp operator) (gethash operator *new-definitions*)))
             (apply #'parts form))
            (t (let ((name (if (consp (second source)) (first (second source)) (second source))))
                 (list 'funcall
                       (add-unit source
                                 `(lambda ()
                                    (declare (%name (,(first source) ,name)))
                                    (progn ,form))
                                 nil))))))))

(defun gather-units (sources)
  "Add a unit for each function in SOURCES, and return the initializers for the rest. All is defined
before anything is compiled, so the order of definitions does not matter."
  (let ((others nil))
    (dolist (file sources)
      (dolist (source (and (not (eq (first file) :host)) (third file)))
        (%working-on source)
        (dolist (part (top-level-parts source (first file)))
          (if (function-definition-p part)
              (add-unit source (third part) (second (second part)))
              (push (cons part source) others)))))
    (mapcar (lambda (other) (initializer (car other) (cdr other))) (nreverse others))))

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
                              (link-sites assembled)
                              maps (truncate (length maps) stride) stride 0)))))

(defun compile-units (units)
  (let ((offset 0))
    (dolist (unit units)
      (%working-on (unit-source unit))
      (setf (unit-assembled unit) (compile-lambda (unit-form unit) nil)
            (unit-offset unit) offset)
      (incf offset (logand (+ (length (assembled-octets (unit-assembled unit))) 15) -16)))))

(defun link-units (units initializers)
  (dotimes (index +fixed-cells+)
    (reserve-cell))
  (dolist (symbol '(nil t))
    (poke-objects (+ (symbol-address symbol) 8) (symbol-slots symbol)))
  (poke-objects (- +image-base+ 16)
                (list (coerce (mapcar #'link-unit units) 'vector) '(linux-entry uefi-entry)))
  (dolist (unit units)
    (when (unit-name unit)
      (named-cell :function (unit-name unit))))
  (poke-object (named-cell :variable '*initializers*) initializers)
  ;; The interned symbols are chained through their property lists, which are still empty.
  (let ((cell (named-cell :variable '*boot-symbols*))
        (previous nil))
    (maphash (lambda (symbol word)
               (declare (ignore word))
               (when (%interned-p symbol)
                 (poke-object (+ (symbol-address symbol) (* 8 (slot-index :symbol :plist)))
                              previous)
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
                                       (list (name-text (assembled-name assembled))
                                             (unit-offset unit)
                                             (length (assembled-octets assembled))
                                             (assembled-entries assembled))))
                                   units)
                :linux-entry (definition-offset 'linux-entry)
                :uefi-entry (definition-offset 'uefi-entry))))

(defun build-core (sources assembler)
  "The files of a core, as (NAME . OCTETS), from SOURCES, which are (ROLE PATH FORMS)."
  (let* ((*assembler* (or assembler 'assemble-function))
         (*warning-handler* (lambda (control arguments) (apply #'error control arguments)))
         (*new-heap* (make-buffer))
         (*new-cells* (make-buffer))
         (*new-symbols* (make-hash-table))
         (*new-constants* (make-hash-table :test 'equal))
         (*new-links* (make-hash-table :test 'equal))
         (*new-definitions* (make-hash-table :test 'equal))
         (*new-units* nil)
         (initializers (gather-units sources))
         (units (reverse *new-units*)))
    (compile-units units)
    (link-units units initializers)
    (let* ((image (finished-image units))
           (payload (image-payload image)))
      (list (cons "lisp" (elf-file image payload)) (cons "core.efi" (pe-file image payload))))))
