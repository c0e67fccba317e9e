;;;; The elements of vectors of every kind: reading and storing them.

(defparameter *rows-by-kind*
  (let ((rows (%make-vector 32 nil)))
    (dolist (row *vector-kinds* rows)
      (setf (svref rows (second row)) row))))

(define-inline kind-row (kind)
  (svref *rows-by-kind* (ash kind -3)))

(defun kind-element-type (kind)
  (fourth (kind-row kind)))

(defun kind-dispatch-form (kind clauses)
  (if (rest clauses)
      (let ((half (ash (length clauses) -1)))
        `(if (< ,kind ,(header-byte (first (nth half clauses))))
             ,(kind-dispatch-form kind (subseq clauses 0 half))
             ,(kind-dispatch-form kind (nthcdr half clauses))))
      (progn-form (rest (first clauses)))))

(defmacro kind-case (kind &body clauses)
  "Evaluate the (NAME FORM...) for the variable KIND, which is sure to have one, by halving."
  (kind-dispatch-form kind (sort (copy-list clauses) #'<
                                 :key (lambda (clause) (header-byte (first clause))))))

(defun array-kind (array)
  (cond ((simple-storage-p array) (object-kind array))
        ((array-header-p array) (array-slot array :kind))
        (t (reject-type array 'array))))

(defun make-zero-vector (kind length)
  "A new simple vector of KIND, all zeros."
  (cond ((eq kind (header-byte-of :vector)) (allocate-object (header-of :vector) length 0))
        ((eq kind (header-byte-of :string)) (%make-string length))
        (t (allocate-object (+ kind (* 256 (third (kind-row kind)))) length 0))))

;;; Under the header

(defun array-storage (array)
  "The simple vector that holds the elements of ARRAY, and the index there of the first."
  (let ((offset 0))
    (while (array-header-p array)
      (let ((data (array-slot array :data))
            (displacement (array-slot array :offset)))
        (when displacement
          (when (> (+ displacement (array-slot array :size)) (array-total-size data))
            (error "an array is displaced to one that has since become too small for it"))
          (incf offset displacement))
        (setq array data)))
    (values array offset)))

(defmacro with-vector-data ((data offset) array &body body)
  "Evaluate BODY with the values of ARRAY-STORAGE as DATA and OFFSET."
  `(let ((,data ,array)
         (,offset 0))
     (when (array-header-p ,data)
       (multiple-value-setq (,data ,offset) (array-storage ,data)))
     ,@body))

(defun reject-index (index limit)
  (raise 'type-error (list :datum index :expected-type `(integer 0 (,limit)))
         "the index ~s is outside a vector of length ~d" index limit))

(define-inline check-element-index (index limit)
  (unless (and (%fixnump index) (< index limit) (>= index 0))
    (reject-index index limit)))

(defun reject-vector (object)
  (if (array-header-p object)
      (error "an array of rank ~d cannot take one subscript" (header-rank object))
      (reject-argument object 'array "an array")))

;;; Raw elements

(defmacro raw-element (size vector index)
  `(raw-octets ,size ,vector (* ,index ,size)))

(defmacro signed-element (size vector index)
  (let ((sign (ash 1 (1- (* 8 size)))))
    `(- (logxor (raw-element ,size ,vector ,index) ,sign) ,sign)))

(defmacro wide-element (reader vector index)
  `(+ (* (,reader 4 ,vector (1+ (* ,index 2))) #x100000000) (raw-element 4 ,vector (* ,index 2))))

(defun store-wide-element (vector index value)
  (setf (raw-element 4 vector (* index 2)) (logand value #xffffffff)
        (raw-element 4 vector (1+ (* index 2))) (logand (ash value -32) #xffffffff)))

(define-inline quick-element (vector index)
  "AREF, for the inner loops of the sequence functions, which often meet strings."
  (cond ((simple-vector-p vector) (svref vector index))
        ((simple-string-p vector) (schar vector index))
        (t (vector-element vector index))))

(define-inline store-quick-element (vector index value)
  (cond ((simple-vector-p vector) (%set-svref vector index value))
        ((simple-string-p vector) (%set-schar vector index value))
        (t (store-vector-element vector index value))))

(defun displaced-element (header index)
  (multiple-value-bind (data offset) (array-storage header)
    (vector-element data (+ index offset))))

(defun store-displaced-element (header index value)
  (multiple-value-bind (data offset) (array-storage header)
    (store-vector-element data (+ index offset) value)))

(define-inline element-under-header (header index)
  "The element of the array with HEADER at the row-major INDEX, which has been checked."
  (if (array-slot header :offset)
      (displaced-element header index)
      (quick-element (array-slot header :data) index)))

(define-inline store-under-header (header index value)
  (if (array-slot header :offset)
      (store-displaced-element header index value)
      (store-quick-element (array-slot header :data) index value)))

(defun header-element (header index)
  (check-element-index index (array-slot header :size))
  (element-under-header header index))

(defun store-header-element (header index value)
  (check-element-index index (array-slot header :size))
  (store-under-header header index value))

(defun vector-element (vector index)
  (cond ((and (array-header-p vector) (eq (header-rank vector) 1))
         (check-element-index index (array-slot vector :size))
         (element-under-header vector index))
        ((simple-storage-p vector)
         (check-element-index index (%length vector))
         (let ((kind (object-kind vector)))
           (kind-case kind
             (:vector (svref vector index))
             (:string (schar vector index))
             (:octets (raw-element 1 vector index))
             (:bits (%bit vector index))
             (:u16 (raw-element 2 vector index))
             (:u32 (raw-element 4 vector index))
             (:u64 (wide-element raw-element vector index))
             (:s8 (signed-element 1 vector index))
             (:s16 (signed-element 2 vector index))
             (:s32 (signed-element 4 vector index))
             (:s64 (wide-element signed-element vector index))
             (:fixnums (raw-element 8 vector index))
             (:singles (single-from-bits (raw-element 4 vector index)))
             (:doubles (%double-ref vector index)))))
        (t (reject-vector vector))))

(defmacro store-by-kind ((kind value) &body clauses)
  "Like KIND-CASE, but first check that VALUE is of the element type."
  `(kind-case ,kind
     ,@(mapcar (lambda (clause)
                 (let ((type (fourth (assq (first clause) *vector-kinds*))))
                   `(,(first clause)
                     (if (typep ,value ',type) ,(second clause) (reject-type ,value ',type)))))
               clauses)))

(defun store-vector-element (vector index value)
  (cond ((simple-storage-p vector)
         (check-element-index index (%length vector))
         (let ((kind (object-kind vector)))
           (store-by-kind (kind value)
             (:vector (setf (svref vector index) value))
             (:string (setf (schar vector index) value))
             (:octets (setf (raw-element 1 vector index) value))
             (:bits (%set-bit vector index value))
             (:u16 (setf (raw-element 2 vector index) value))
             (:u32 (setf (raw-element 4 vector index) value))
             (:u64 (store-wide-element vector index value))
             (:s8 (setf (raw-element 1 vector index) value))
             (:s16 (setf (raw-element 2 vector index) value))
             (:s32 (setf (raw-element 4 vector index) value))
             (:s64 (store-wide-element vector index value))
             (:fixnums (setf (raw-element 8 vector index) value))
             (:singles (setf (raw-element 4 vector index) (single-bits value)))
             (:doubles (%set-double vector index value))))
         value)
        ((and (array-header-p vector) (eq (header-rank vector) 1))
         (store-header-element vector index value))
        (t (reject-vector vector))))
