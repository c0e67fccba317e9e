;;;; Arrays: making and adjusting them, their shapes, subscripts and fill pointers.

(defconstant array-rank-limit 129 "An array has fewer dimensions than this.")
(defconstant array-dimension-limit +longest-vector+ "Each dimension of an array is below this.")
(defconstant array-total-size-limit +longest-vector+ "An array has fewer elements than this.")

;;; Shapes

(define-inline check-array (object)
  (if (arrayp object) object (reject-type object 'array)))

(defun array-rank (array)
  "The number of dimensions of ARRAY."
  (if (array-header-p (check-array array)) (header-rank array) 1))

(defun array-total-size (array)
  "The number of elements in ARRAY, whatever its fill pointer."
  (if (array-header-p (check-array array)) (array-slot array :size) (%length array)))

(defun array-dimension (array axis)
  "The size of ARRAY along AXIS, from 0."
  (cond ((and (array-header-p array) (%fixnump axis) (< -1 axis (header-rank array)))
         (header-dimension array axis))
        ((and (simple-storage-p array) (eq axis 0)) (%length array))
        (t (let ((rank (array-rank array)))
             (raise 'type-error (list :datum axis :expected-type `(integer 0 (,rank)))
                    "an array of rank ~d has no axis ~s" rank axis)))))

(defun array-dimensions (array)
  "A new list of the dimensions of ARRAY."
  (with-list-builder (collect)
    (dotimes (axis (array-rank array))
      (collect (array-dimension array axis)))))

(defun array-element-type (array)
  "The type of what ARRAY can hold."
  (kind-element-type (array-kind array)))

(defun adjustable-array-p (array)
  "Whether ADJUST-ARRAY changes ARRAY itself."
  (and (array-header-p (check-array array)) (array-slot array :adjustable)))

(defun array-displacement (array)
  "The array that ARRAY is displaced to and the offset in it, or NIL and 0."
  (if (and (array-header-p (check-array array)) (array-slot array :offset))
      (values (array-slot array :data) (array-slot array :offset))
      (values nil 0)))

;;; Subscripts

(defun check-subscript-count (array subscripts)
  (unless (= (length subscripts) (array-rank array))
    (error "an array of rank ~d cannot take the subscripts ~s" (array-rank array) subscripts)))

(defun array-in-bounds-p (array &rest subscripts)
  "Whether ARRAY has an element at SUBSCRIPTS."
  (check-subscript-count array subscripts)
  (dotimes (axis (array-rank array) t)
    (let ((subscript (pop subscripts)))
      (unless (integerp subscript)
        (reject-type subscript 'integer))
      (unless (< -1 subscript (array-dimension array axis))
        (return nil)))))

(define-inline-case array-in-bounds-p (array row column)
  (if (and (array-header-p array) (eq (header-rank array) 2) (%fixnump row) (%fixnump column))
      (and (< -1 row (header-dimension array 0)) (< -1 column (header-dimension array 1)))
      (apply #'array-in-bounds-p array (list row column))))

(defun row-major-index (array subscripts)
  (check-subscript-count array subscripts)
  (let ((index 0))
    (dotimes (axis (array-rank array) index)
      (let ((subscript (pop subscripts))
            (size (array-dimension array axis)))
        (unless (and (%fixnump subscript) (< -1 subscript size))
          (raise 'type-error (list :datum subscript :expected-type `(integer 0 (,size)))
                 "the subscript ~s is outside axis ~d of an array with the dimensions ~s"
                 subscript axis (array-dimensions array)))
        (setq index (+ (* index size) subscript))))))

(defun array-row-major-index (array &rest subscripts)
  "The index for ROW-MAJOR-AREF of the element of ARRAY at SUBSCRIPTS."
  (row-major-index array subscripts))

(defun row-major-aref (array index)
  "The element of ARRAY at INDEX, counting with the last subscript changing fastest."
  (if (array-header-p array) (header-element array index) (vector-element array index)))

(defun (setf row-major-aref) (value array index)
  (if (array-header-p array)
      (store-header-element array index value)
      (store-vector-element array index value)))

(defun other-aref (array subscripts)
  (row-major-aref array (row-major-index array subscripts)))

(defun other-set-aref (array subscripts value)
  (setf (row-major-aref array (row-major-index array subscripts)) value))

(defun aref (array &optional (index nil index-p) &rest more)
  "The element of ARRAY at the given subscripts."
  (if (and index-p (null more))
      (vector-element array index)
      (other-aref array (and index-p (cons index more)))))

(defun (setf aref) (value array &rest subscripts)
  (other-set-aref array subscripts value))

(defmacro header-index (array &rest subscripts)
  "The row-major index for the variables SUBSCRIPTS in the variable ARRAY, with no list made."
  (let ((axis -1)
        (index nil)
        (tests nil))
    (dolist (subscript subscripts)
      (let ((size `(header-dimension ,array ,(incf axis))))
        (setq tests `(,@tests (%fixnump ,subscript) (>= ,subscript 0) (< ,subscript ,size))
              index (if index `(+ (* ,index ,size) ,subscript) subscript))))
    `(if (and (array-header-p ,array) (eq (header-rank ,array) ,(length subscripts)) ,@tests)
         ,index
         (row-major-index ,array (list ,@subscripts)))))

(defun aref-2 (array row column)
  (let ((index (header-index array row column)))
    (element-under-header array index)))

(defun aref-3 (array plane row column)
  (let ((index (header-index array plane row column)))
    (element-under-header array index)))

(defun store-aref-2 (array row column value)
  (let ((index (header-index array row column)))
    (store-under-header array index value)))

(defun store-aref-3 (array plane row column value)
  (let ((index (header-index array plane row column)))
    (store-under-header array index value)))

(define-inline aref-1 (vector index)
  (if (simple-vector-p vector)
      (svref vector index)
      (vector-element vector index)))

(define-compiler-macro aref (&whole form &rest arguments)
  (case (length arguments)
    (2 `(aref-1 ,@arguments))
    (3 `(aref-2 ,@arguments))
    (4 `(aref-3 ,@arguments))
    (t form)))

(define-setter aref (array &rest subscripts) (value)
  (case (length subscripts)
    (1 `(store-aref ,array ,@subscripts ,value))
    (2 `(store-aref-2 ,array ,@subscripts ,value))
    (3 `(store-aref-3 ,array ,@subscripts ,value))
    (t `(other-set-aref ,array (list ,@subscripts) ,value))))

;;; Making

(defun dimension-list (dimensions)
  (let ((list (if (listp dimensions) dimensions (list dimensions)))
        (rank 0))
    (dolist (size list list)
      (unless (and (%fixnump size) (< -1 size array-dimension-limit))
        (reject-argument size `(integer 0 (,array-dimension-limit)) "a possible dimension"))
      (when (= (incf rank) array-rank-limit)
        (error "an array can have at most ~d dimensions" (1- array-rank-limit))))))

(defun make-array-header (data offset size fill-pointer adjustable dimensions)
  (let ((header (change-type (%make-vector (+ +array-slots+ (count-conses dimensions)) 0)
                             :array +other-tag+)))
    (setf (array-slot header :data) data
          (array-slot header :offset) offset
          (array-slot header :size) size
          (array-slot header :fill-pointer) fill-pointer
          (array-slot header :adjustable) (and adjustable t)
          (array-slot header :kind) (array-kind data))
    (dotimes (axis (header-rank header) header)
      (store-header-dimension header axis (pop dimensions)))))

(defun make-filled-storage (kind size element element-p)
  (if (eq kind (header-byte-of :vector))
      (allocate-object (header-of :vector) size element)
      (let ((storage (make-zero-vector kind size)))
        (when (and element-p (not (blank-element-p element kind)))
          (fill-storage storage element 0 size))
        storage)))

(defun blank-element-p (element kind)
  "Whether a new vector of KIND is full of ELEMENT already."
  (cond ((eq kind (header-byte-of :doubles)) (eql element 0d0))
        ((eq kind (header-byte-of :singles)) (eql element 0f0))
        (t (and (eq element 0) (>= kind (header-byte-of :octets))))))

(defun store-contents (storage index dimensions contents)
  "Store the nested sequences CONTENTS from INDEX on, and return the next index."
  (cond ((null dimensions)
         (setf (aref storage index) contents)
         (1+ index))
        ((/= (length contents) (first dimensions))
         (error "the initial contents have ~d elements where the array has ~d"
                (length contents) (first dimensions)))
        ((null (rest dimensions))
         (copy-elements storage index contents 0 (first dimensions))
         (+ index (first dimensions)))
        (t (dolist (part (coerce contents 'list))
             (setq index (store-contents storage index (rest dimensions) part)))
           index)))

(defun check-fill-pointer (index size)
  (if (and (%fixnump index) (<= 0 index size))
      index
      (raise 'type-error (list :datum index :expected-type `(integer 0 ,size))
             "~s cannot be the fill pointer of a vector of size ~d" index size)))

(defun check-displacement (target offset kind size)
  (unless (eq (array-kind target) kind)
    (error "an array of ~s cannot be displaced to one of ~s"
           (kind-element-type kind) (array-element-type target)))
  (when (> (+ (check-index offset) size) (array-total-size target))
    (error "~d elements from the offset ~d do not fit in an array of ~d"
           size offset (array-total-size target)))
  target)

(defun build-array (dimensions kind element element-p contents contents-p
                    adjustable fill-pointer target offset)
  (let* ((dimensions (dimension-list dimensions))
         (vector-p (and dimensions (null (rest dimensions))))
         (size 1))
    (dolist (dimension dimensions)
      (setq size (* size dimension)))
    (cond ((if target (or element-p contents-p) (and element-p contents-p))
           (error "give only one of :INITIAL-ELEMENT, :INITIAL-CONTENTS and :DISPLACED-TO"))
          ((and offset (not target)) (error ":DISPLACED-INDEX-OFFSET needs :DISPLACED-TO"))
          ((and fill-pointer (not vector-p))
           (error "only a vector can have a fill pointer")))
    (let ((data (if target
                    (check-displacement target (or offset 0) kind size)
                    (make-filled-storage kind size element element-p))))
      (when contents-p
        (store-contents data 0 dimensions contents))
      (if (or adjustable fill-pointer target (not vector-p))
          (make-array-header data (and target (or offset 0)) size
                             (cond ((eq fill-pointer t) size)
                                   (fill-pointer (check-fill-pointer fill-pointer size)))
                             adjustable dimensions)
          data))))

(defun build-simple-array (dimensions kind element element-p)
  (if (%fixnump dimensions)
      (make-filled-storage kind dimensions element element-p)
      (build-array dimensions kind element element-p nil nil nil nil nil nil)))

(defun build-array-from (dimensions kind contents)
  (if (%fixnump dimensions)
      (let ((vector (make-zero-vector kind dimensions)))
        (if (eq (length contents) dimensions)
            (copy-elements vector 0 contents 0 dimensions)
            (store-contents vector 0 (list dimensions) contents))
        vector)
      (build-array dimensions kind nil nil contents t nil nil nil nil)))

(define-compiler-macro element-type-kind (&whole form type)
  (if (and (literal-p type) (not (opaque-type-p (canonical-type (literal-value type)))))
      (element-type-kind (literal-value type))
      form))

(define-keyword-function make-array
    (dimensions &key (element-type t) (initial-element 0 element-p)
                  (initial-contents nil contents-p) adjustable fill-pointer
                  displaced-to displaced-index-offset)
  "A new array with DIMENSIONS, a list or one size. Elements that are given no value are zero."
  (if (or (and contents-p element-p) adjustable fill-pointer displaced-to displaced-index-offset)
      (build-array dimensions (element-type-kind element-type) initial-element element-p
                   initial-contents contents-p adjustable fill-pointer
                   displaced-to displaced-index-offset)
      (if contents-p
          (build-array-from dimensions (element-type-kind element-type) initial-contents)
          (build-simple-array dimensions (element-type-kind element-type)
                              initial-element element-p))))

;;; Adjusting

(defun copy-common-elements (new new-index old old-index axis)
  "Copy the elements of OLD that have a place in NEW. The indices stand for the axes before AXIS."
  (if (= axis (array-rank new))
      (copy-array-elements new 0 old 0 1)
      (let* ((new-size (array-dimension new axis))
             (old-size (array-dimension old axis))
             (new-index (* new-index new-size))
             (old-index (* old-index old-size)))
        (if (= (1+ axis) (array-rank new))
            (copy-array-elements new new-index old old-index (min new-size old-size))
            (dotimes (index (min new-size old-size))
              (copy-common-elements new (+ new-index index) old (+ old-index index) (1+ axis)))))))

(defun take-over-header (header new)
  "Make HEADER describe what the header NEW does."
  (do ((target (array-slot new :data) (array-slot target :data)))
      ((not (array-header-p target)))
    (when (eq target header)
      (error "an array cannot be displaced to itself")))
  (setf (array-slot header :data) (array-slot new :data)
        (array-slot header :offset) (array-slot new :offset)
        (array-slot header :size) (array-slot new :size)
        (array-slot header :fill-pointer) (array-slot new :fill-pointer))
  (dotimes (axis (header-rank new) header)
    (store-header-dimension header axis (header-dimension new axis))))

(defun adjust-array (array dimensions
                     &key (element-type nil type-p) (initial-element 0 element-p)
                       (initial-contents nil contents-p) fill-pointer
                       displaced-to displaced-index-offset)
  "An array like ARRAY with DIMENSIONS. It is ARRAY itself if that is adjustable."
  (let ((kind (array-kind array))
        (old-fill-pointer (and (array-has-fill-pointer-p array) (fill-pointer array))))
    (cond ((/= (length (dimension-list dimensions)) (array-rank array))
           (error "an array of rank ~d cannot get the dimensions ~s" (array-rank array) dimensions))
          ((and type-p (not (eq (element-type-kind element-type) kind)))
           (error "an array of ~s cannot become one of ~s" (array-element-type array) element-type))
          ((and fill-pointer (not old-fill-pointer))
           (reject-fill-pointerless array)))
    (let ((new (build-array dimensions kind initial-element element-p initial-contents contents-p
                            (adjustable-array-p array) (or fill-pointer old-fill-pointer)
                            displaced-to displaced-index-offset)))
      (unless (or contents-p displaced-to)
        (copy-common-elements new 0 array 0 0))
      (if (adjustable-array-p array)
          (take-over-header array new)
          new))))

;;; Fill pointers

(defun array-has-fill-pointer-p (array)
  "Whether ARRAY is a vector with a fill pointer."
  (and (array-header-p (check-array array)) (array-slot array :fill-pointer) t))

(defun reject-fill-pointerless (object)
  (reject-argument object '(and vector (satisfies array-has-fill-pointer-p))
                   "a vector with a fill pointer"))

(define-inline fill-pointer (vector)
  "How many elements of VECTOR are in use."
  (or (and (array-header-p vector) (array-slot vector :fill-pointer))
      (reject-fill-pointerless vector)))

(defun (setf fill-pointer) (index vector)
  (fill-pointer vector)
  (setf (array-slot vector :fill-pointer) (check-fill-pointer index (array-slot vector :size))))

(defun vector-push (element vector)
  "Store ELEMENT at the fill pointer of VECTOR and advance that. Return the index, or NIL if full."
  (let ((index (fill-pointer vector)))
    (when (< index (array-slot vector :size))
      (store-under-header vector index element)
      (setf (array-slot vector :fill-pointer) (1+ index))
      index)))

(defun grow-vector (vector extension)
  ;; At least doubling keeps the cost of a push constant on average.
  (let* ((count (array-slot vector :size))
         (size (+ count (max count extension)))
         (data (make-zero-vector (array-slot vector :kind) size)))
    (copy-array-elements data 0 vector 0 count)
    (setf (array-slot vector :data) data
          (array-slot vector :offset) nil
          (array-slot vector :size) size)
    (store-header-dimension vector 0 size)))

(defun vector-push-extend (element vector &optional (extension 4))
  "Like VECTOR-PUSH, but make a full VECTOR larger, by at least EXTENSION."
  (unless (and (%fixnump extension) (plusp extension))
    (reject-type extension '(integer 1)))
  (let ((index (fill-pointer vector)))
    (when (eq index (array-slot vector :size))
      (grow-vector vector extension))
    (store-under-header vector index element)
    (setf (array-slot vector :fill-pointer) (1+ index))
    index))

(defun vector-pop (vector)
  "Move the fill pointer of VECTOR back by one, and return the element there."
  (let ((index (1- (fill-pointer vector))))
    (when (< index 0)
      (error "there is nothing left to pop from this vector"))
    (setf (array-slot vector :fill-pointer) index)
    (element-under-header vector index)))
