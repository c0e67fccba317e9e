;;;; Dispatch: from the arguments of a call to its effective method, through a cache.
;;;;
;;;; A cache is a vector of rows, which is never more than half full. A row holds the keys of the
;;;; arguments that methods specialize, and then an action: a function, or for a plain accessor the
;;;; index of the slot. An empty row holds zeros. A generic function runs the code of whichever
;;;; DISPATCHER suits its lambda list and those positions; all are closures of the same shape, so it
;;;; takes on another by changing its entry address.

(defmacro key-hash-code (key)
  "A symbol and a layout keep their hashes in the same word."
  `(%word (%address-of ,key) ,(slot-index :symbol :hash)))

(defun row-width (key-count)
  (ash 1 (integer-length key-count)))

(defun find-row (cache keys)
  "The index in CACHE of the row for KEYS, or of the empty row where that belongs."
  (let ((width (row-width (length keys)))
        (hash 0))
    (dolist (key keys)
      (setq hash (+ (logand (* 11 hash) #xffffffffff) (key-hash-code key))))
    (do ((row (logand (* hash width) (1- (length cache)))
              (logand (+ row width) (1- (length cache)))))
        ((or (eq (svref cache row) 0)
             (let ((index row))
               (dolist (key keys t)
                 (unless (eq key (svref cache index))
                   (return nil))
                 (incf index))))
         row))))

(defun store-row (cache entries key-count)
  "The first key goes in last, since it is what marks the row as full."
  (let ((row (find-row cache (subseq entries 0 key-count))))
    (replace cache (rest entries) :start1 (1+ row))
    (setf (svref cache row) (first entries))))

(defun add-row (generic keys action)
  (let* ((count (length keys))
         (width (row-width count))
         (old (generic-cache generic)))
    (when (> (* 2 width (setf (generic-row-count generic) (1+ (generic-row-count generic))))
             (length old))
      (let ((new (%make-vector (* 4 (length old)) 0)))
        (do ((row 0 (+ row width)))
            ((= row (length old)))
          (unless (eq (svref old row) 0)
            (store-row new (coerce (subseq old row (+ row count 1)) 'list) count)))
        (setf (generic-cache generic) new)))
    (store-row (generic-cache generic) (append keys (list action)) count)))

;;; What a row does

(defun specialized-objects (generic position class)
  "The objects of CLASS that methods of GENERIC name in an EQL specializer at POSITION."
  (let ((objects '()))
    (dolist (method (generic-methods generic) objects)
      (let ((specializer (nth position (method-specializers method))))
        (when (and (consp specializer) (eq (class-of (second specializer)) class))
          (pushnew (second specializer) objects))))))

(defun make-selector (arity place objects compute)
  "A function that goes on by which of OBJECTS its argument at PLACE is. COMPUTE gives the function
to go on with, when that is first needed, from a list of the object or from NIL for any other."
  (let ((entries (mapcar #'list objects))
        (default (list nil))
        (table (and (nthcdr 8 objects) (make-hash-table))))
    (when table
      (dolist (entry entries)
        (setf (gethash (car entry) table) entry)))
    (forwarding-lambda arity
      (let* ((object (argument place))
             (entry (if table
                        (gethash object table default)
                        (dolist (entry entries default)
                          (when (eql (car entry) object)
                            (return entry))))))
        (forward (or (cdr entry)
                     (setf (cdr entry)
                           (funcall compute (and (not (eq entry default)) (list object))))))))))

(defun selecting-function (generic patterns classes)
  "The function for arguments of which the first fit PATTERNS, and the others are of CLASSES."
  (flet ((go-on (known)
           (selecting-function generic (append patterns (list (cons (first classes) known)))
                               (rest classes))))
    (if classes
        (let ((objects (specialized-objects generic (length patterns) (first classes))))
          (if objects
              (make-selector (generic-arity generic) (length patterns) objects #'go-on)
              (go-on nil)))
        (effective-method generic (applicable-methods generic patterns)))))

(defun shared-slot-action (role slot)
  (let ((cell (slot-location slot))
        (name (slot-name slot)))
    (if (eq role :reader)
        (lambda (object)
          (if (%unbound-p (car cell)) (read-slot-slowly object name) (car cell)))
        (lambda (value object)
          (declare (ignore object))
          (setf (car cell) value)))))

(defun accessor-action (generic classes)
  "The action, if reading or writing a slot is all that GENERIC does for CLASSES."
  (let* ((methods (applicable-methods generic (mapcar #'list classes)))
         (access (and methods (method-access (first methods)))))
    (and access
         (null (generic-combination generic))
         (equal (generic-positions generic) (if (eq (car access) :reader) '(0) '(1)))
         (not (some #'method-qualifier-list methods))
         (not (some (lambda (method) (some #'consp (method-specializers method)))
                    (generic-methods generic)))
         (let* ((layout (class-layout (first (last classes))))
                (slot (find-slot (cdr access) (layout-slots layout))))
           (cond ((slot-shared-p slot) (shared-slot-action (car access) slot))
                 ((not (eq (layout-kind layout) 'generic-function)) (slot-location slot)))))))

(defun compute-action (generic arguments)
  (let ((classes (mapcar #'class-of
                         (subseq arguments 0 (signature-required (generic-signature generic))))))
    (or (accessor-action generic classes)
        (selecting-function generic '() classes))))

;;; The slow way, which fills the cache

(defun reject-argument-count (generic few-p)
  (raise 'program-error nil "the generic function ~s was called with too ~a arguments for ~s"
         (generic-name generic) (if few-p "few" "many")
         (signature-lambda-list (generic-signature generic))))

(defun current-key (object)
  (when (standard-instance-p object)
    (current-layout object))
  (class-key object))

(defun find-action (generic arguments)
  (let ((keys (or (mapcar (lambda (position) (current-key (nth position arguments)))
                          (generic-positions generic))
                  '(null)))
        (cache (generic-cache generic)))
    (if cache
        (let ((row (find-row cache keys)))
          (if (eq (svref cache row) 0)
              (let ((action (compute-action generic arguments)))
                ;; Updating an instance or combining methods can run code that changes GENERIC.
                (when (eq cache (generic-cache generic))
                  (add-row generic keys action))
                action)
              (svref cache (+ row (length keys)))))
        (compute-action generic arguments))))

(defun dispatch-slowly (generic arguments)
  (let ((signature (generic-signature generic))
        (count (length arguments)))
    (cond ((< count (signature-required signature)) (reject-argument-count generic t))
          ((and (not (signature-rest-p signature))
                (> count (+ (signature-required signature) (signature-optional signature))))
           (reject-argument-count generic nil)))
    (let ((action (find-action generic arguments)))
      (cond ((functionp action) (apply action arguments))
            ((rest arguments)
             (setf (svref (instance-storage (second arguments)) action) (first arguments)))
            (t (slot-value (first arguments)
                           (nth action (instance-slot-names (first arguments)))))))))

;;; The quick way

(defmacro quick-key (object)
  "The CLASS-KEY of OBJECT if that needs no call, and else STREAM, which is in no cache."
  `(cond ((%instancep ,object) (%instance-key ,object))
         ((%fixnump ,object) 'fixnum)
         ((consp ,object) 'cons)
         ((symbolp ,object) (if ,object 'symbol 'null))
         (t 'stream)))

;; Valid only as the first thing that an unchecked function does.
(define-primitive %argument-count () (:type +fixnum-type+)
  (emit `(lea ,result (mem (* rcx 8)))))

(defun probe-form (keys found missed)
  "A form that looks for KEYS in the cache of GENERIC, and evaluates FOUND with ACTION, or MISSED."
  (let ((width (row-width (length keys)))
        (hash `(key-hash-code ,(first keys)))
        (index 0))
    (dolist (key (rest keys))
      (setq hash `(+ (* 11 ,hash) (key-hash-code ,key))))
    (flet ((entry (offset)
             `(%object-word (%displaced cache row) +other-tag+ ,offset)))
      `(let* ((cache (%object-word generic +instance-tag+ 3))
              (mask (1- (%length cache)))
              (row (logand (* ,hash ,width) mask)))
         (loop (cond ((and ,@(mapcar (lambda (key) `(eq ,key ,(entry (incf index)))) keys))
                      (let ((action ,(entry (1+ index))))
                        (return ,found)))
                     ((eq ,(entry 1) 0) (return ,missed))
                     (t (setq row (logand (+ row ,width) mask)))))))))

(defun action-form (variables rest-p positions missed)
  (let ((call (if rest-p `(apply action ,@variables more) `(funcall action ,@variables))))
    (cond ((or rest-p (cddr variables) (not (equal positions (list (1- (length variables)))))) call)
          ((rest variables)
           `(if (%fixnump action)
                (setf (svref (instance-storage ,(second variables)) action) ,(first variables))
                ,call))
          (t `(if (%fixnump action)
                  (let ((value (svref (instance-storage ,(first variables)) action)))
                    (if (%unbound-p value) ,missed value))
                  ,call)))))

(defun dispatch-form (variables rest-p positions)
  "Two probes: the first makes no call, so it needs no frame."
  (let ((keys (mapcar (lambda (position) (symbolicate "KEY-" (nth position variables))) positions))
        (slow `(dispatch-slowly generic (list* ,@variables ,(and rest-p 'more)))))
    (flet ((probe (finder missed)
             `(let ,(mapcar (lambda (key position) `(,key (,finder ,(nth position variables))))
                            keys positions)
                ,(probe-form keys (action-form variables rest-p positions slow) missed))))
      (probe 'quick-key (probe 'class-key slow)))))

(defmacro dispatcher (count rest-p positions)
  "A function from a generic to the code for COUNT required arguments, and more if REST-P. That code
counts the arguments itself, so that an error can name the generic function."
  (let* ((variables (subseq '(first second third fourth fifth) 0 count))
         (form (dispatch-form variables rest-p positions)))
    `(lambda (generic)
       (declare (%name (dispatch ,@variables ,@(and rest-p '(&rest)))))
       ,(if rest-p
            `(lambda (&optional ,@(butlast variables) (,@(last variables) nil enough-p) &rest more)
               (declare (%unchecked))
               (%poll-heap)
               (if enough-p ,form (reject-argument-count generic t)))
            `(lambda ,variables
               (declare (%unchecked))
               (let ((given (%argument-count)))
                 (if (eq given ,count) ,form (reject-argument-count generic (< given ,count)))))))))

(defmacro dispatcher-table (&rest rows)
  `(list ,@(mapcar (lambda (row) `(list* (dispatcher ,@row) ',row)) rows)))

(defparameter *dispatchers*
  (dispatcher-table (1 nil (0))
                    (2 nil (0)) (2 nil (1)) (2 nil (0 1))
                    (3 nil (0)) (3 nil (0 1)) (3 nil (0 1 2))
                    (4 nil (0)) (4 nil (0 1 2))
                    (1 t (0)) (2 t (0)) (2 t (0 1)) (3 t (0 1 2)) (4 t (0 1 2 3)) (5 t (0 1 2 3 4)))
  "Rows (MAKER COUNT REST-P POSITIONS). The first that suits a generic function serves it.")

;;; Getting ready, and starting again

(defvar *prepared-generics* '()
  "Those that have a cache.")

(defun take-on-code (generic closure)
  (let ((function (generic-closure generic)))
    (setf (function-entry function) (function-entry closure))))

(defun specialized-positions (generic)
  (let ((top (find-class t)))
    (with-list-builder (collect)
      (dotimes (position (signature-required (generic-signature generic)))
        (when (some (lambda (method) (not (eq (nth position (method-specializers method)) top)))
                    (generic-methods generic))
          (collect position))))))

(defun find-dispatcher (signature needed)
  (dolist (row *dispatchers*)
    (destructuring-bind (count rest-p positions) (rest row)
      (when (and (if rest-p
                     (and (<= count (signature-required signature))
                          (or (signature-rest-p signature) (plusp (signature-optional signature))
                              (> (signature-required signature) 2)))
                     (eql count (signature-arity signature)))
                 (every (lambda (position) (memq position positions)) needed))
        (return row)))))

(defun make-general-function (generic)
  (lambda (&rest arguments)
    (dispatch-slowly generic arguments)))

(defun prepare-generic (generic)
  (let* ((needed (specialized-positions generic))
         (row (find-dispatcher (generic-signature generic) needed))
         (positions (if row (fourth row) needed)))
    (setf (generic-positions generic) positions
          (generic-row-count generic) 0
          (generic-cache generic) (%make-vector (* 4 (row-width (max 1 (length positions)))) 0))
    (push generic *prepared-generics*)
    (take-on-code generic (funcall (if row (first row) #'make-general-function) generic))))

(defun make-unprepared-function (generic)
  (lambda (&rest arguments)
    (cond ((generic-signature generic)
           (prepare-generic generic)
           (dispatch-slowly generic arguments))
          (t (apply #'no-applicable-method (generic-closure generic) arguments)))))

(defun unprepare-generic (generic)
  (take-on-code generic (make-unprepared-function generic))
  (setf (generic-cache generic) nil))

(defun note-generic-change (generic)
  (when (generic-cache generic)
    (unprepare-generic generic)
    (setq *prepared-generics* (remove generic *prepared-generics*)))
  (when (memq (generic-name generic)
              '(make-instance allocate-instance initialize-instance shared-initialize))
    (forget-constructors)))

(defvar *constructed-classes* '()
  "Those that have constructors: see constructors.lisp.")

(defun forget-constructors ()
  (while *constructed-classes*
    (discard-constructors (pop *constructed-classes*))))

(defun forget-dispatch ()
  "Empty every cache, since classes have changed."
  (while *prepared-generics*
    (unprepare-generic (pop *prepared-generics*)))
  (forget-constructors))
