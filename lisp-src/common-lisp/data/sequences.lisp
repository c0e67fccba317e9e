;;;; Sequences: their lengths and bounds, and making, copying and mapping them.

(defun finish-counting (list tail count)
  "The length of LIST, which has COUNT conses before TAIL."
  (refuse-circle list)
  (while (consp tail)
    (pop tail)
    (incf count))
  (if tail (reject-argument tail 'list "a list") count))

(define-inline count-elements (list)
  "The length of LIST. A walk that cannot go on for long needs no checks."
  (declare (%unchecked))
  (do ((tail list (cdr tail))
       (count 0 (1+ count)))
      ((or (atom tail) (eq count +long-list+)) (if tail (finish-counting list tail count) count))))

(defun sequence-length (sequence)
  (cond ((listp sequence) (count-elements sequence))
        ((simple-storage-p sequence) (%length sequence))
        ((and (array-header-p sequence) (eq (header-rank sequence) 1))
         (or (array-slot sequence :fill-pointer) (array-slot sequence :size)))
        (t (reject-argument sequence 'sequence "a sequence"))))

(define-inline length (sequence)
  "The number of elements in SEQUENCE."
  (if (simple-storage-p sequence) (%length sequence) (sequence-length sequence)))

(defun reject-bounds (sequence start end)
  (let ((length (length sequence)))
    (raise 'type-error
           (list :datum (cons start (or end length))
                 :expected-type `(cons (integer 0 ,length)
                                       (integer ,(if (integerp start) start 0) ,length)))
           "the bounds ~s and ~s do not fit a sequence of length ~d" start end length)))

(defun check-bounds (sequence start end)
  "Return END, or the length of SEQUENCE if it is NIL, provided that START and END fit SEQUENCE."
  (let ((length (if (and (consp sequence) (%fixnump end))
                    ;; What lies past END does not matter, and may be long.
                    (do ((tail sequence (cdr tail))
                         (count 0 (1+ count)))
                        ((or (>= count end) (endp tail)) count))
                    (length sequence))))
    (let ((limit (or end length)))
      (if (and (%fixnump start) (%fixnump limit) (<= 0 start limit length))
          limit
          (reject-bounds sequence start end)))))

(defun list-range (list start end)
  "The tail of LIST at START, provided that START and END fit LIST."
  (cond (end (check-bounds list start end))
        ((not (eq start 0)) (check-bounds list start start)))
  (nthcdr start list))

(defmacro do-range ((element index sequence &optional (start 0) end from-end) &body body)
  "Evaluate BODY, in a block named NIL, for each ELEMENT of SEQUENCE at INDEX, from START to END or
backwards. Those four are variables or constants."
  (let ((tail (make-symbol "TAIL"))
        (limit (make-symbol "LIMIT"))
        (elements (make-symbol "ELEMENTS"))
        (stop (make-symbol "STOP")))
    `(if (and (listp ,sequence) (not ,from-end))
         (do ((,tail ,(if (eql start 0) sequence `(list-range ,sequence ,start ,end)) (cdr ,tail))
              (,index ,start (1+ ,index)))
             ((or (null ,tail) ,@(and end `((eq ,index ,end)))))
           (let ((,element (car ,tail)))
             ,@body))
         (do* ((,limit (check-bounds ,sequence ,start ,end))
               (,elements ,(if from-end `(indexable ,sequence) sequence))
               (,stop (if ,from-end (1- ,start) ,limit))
               (,index (if ,from-end (1- ,limit) ,start) (if ,from-end (1- ,index) (1+ ,index))))
              ((eq ,index ,stop))
           (let ((,element (quick-element ,elements ,index)))
             ,@body)))))

(defun indexable (sequence)
  "SEQUENCE if it is a vector, and else a vector of its elements."
  (if (listp sequence) (list-to-vector sequence) sequence))

;;; Elements

(defun list-cell (list index)
  (or (and (%fixnump index) (>= index 0) (nthcdr index list))
      (raise 'type-error (list :datum index :expected-type `(integer 0 (,(length list))))
             "the index ~s is outside a list of length ~d" index (length list))))

(defun sequence-element (sequence index)
  (cond ((simple-storage-p sequence) (quick-element sequence index))
        ((listp sequence) (car (list-cell sequence index)))
        (t (check-element-index index (sequence-length sequence))
           (header-element sequence index))))

(define-inline elt (sequence index)
  "The element of SEQUENCE at INDEX."
  (if (simple-vector-p sequence) (svref sequence index) (sequence-element sequence index)))

(defun (setf elt) (value sequence index)
  (cond ((simple-storage-p sequence) (store-quick-element sequence index value))
        ((listp sequence) (setf (car (list-cell sequence index)) value))
        (t (check-element-index index (sequence-length sequence))
           (store-header-element sequence index value))))

;;; Copying

(define-inline store-list (vector start list count)
  (let ((end (+ start count)))
    (macrolet ((store-each (store)
                 `(do ((index start (1+ index)))
                      ((>= index end))
                    (,store vector index (pop list)))))
      (cond ((simple-vector-p vector) (store-each %set-svref))
            ((simple-string-p vector) (store-each %set-schar))
            (t (store-each store-vector-element))))))

(defun copy-elements (target start source from count)
  "Copy COUNT elements of SOURCE, beginning at FROM, into TARGET at START. Return TARGET."
  (cond ((listp target)
         (let ((cells (nthcdr start target))
               (sources (if (listp source) (nthcdr from source) source)))
           (dotimes (offset count)
             (setf (car cells) (if (listp source)
                                   (pop sources)
                                   (quick-element source (+ from offset)))
                   cells (cdr cells)))))
        ((listp source)
         (store-list target start (if (eq from 0) source (nthcdr from source)) count))
        (t (copy-array-elements target start source from count)))
  target)

(define-inline make-sequence-like (sequence length)
  "A new sequence of LENGTH elements, of the same kind as SEQUENCE."
  (cond ((simple-string-p sequence) (%make-string length))
        ((listp sequence) (make-list length))
        (t (make-zero-vector (array-kind sequence) length))))

(defun subseq (sequence start &optional end)
  "A new sequence of the elements of SEQUENCE from START to END."
  (if (listp sequence)
      (with-list-builder (collect)
        (do ((tail (list-range sequence start end) (cdr tail))
             (index start (1+ index)))
            ((or (null tail) (eq index end)))
          (collect (car tail))))
      (let* ((count (- (check-bounds sequence start end) start))
             (copy (make-sequence-like sequence count)))
        (with-vector-data (data offset) sequence
          (copy-storage copy 0 data (+ start offset) count))
        copy)))

(defun replace-range (target source start1 end1 start2 end2)
  (let ((count (min (- (check-bounds target start1 end1) start1)
                    (- (check-bounds source start2 end2) start2))))
    (if (and (eq target source) (listp source) (> start1 start2))
        (copy-elements target start1 (subseq source start2 (+ start2 count)) 0 count)
        (copy-elements target start1 source start2 count))))

(define-keyword-function replace (target source &key (start1 0) end1 (start2 0) end2)
  "Copy elements of SOURCE into TARGET until the bounds of either are reached. Return TARGET."
  (replace-range target source start1 end1 start2 end2))

(defun (setf subseq) (source sequence start &optional end)
  (replace sequence source :start1 start :end1 end)
  source)

(defun fill-range (sequence item start end)
  (if (listp sequence)
      (do ((tail (list-range sequence start end) (cdr tail))
           (index start (1+ index)))
          ((or (null tail) (eq index end)))
        (setf (car tail) item))
      (fill-array-elements sequence item start (check-bounds sequence start end)))
  sequence)

(define-keyword-function fill (sequence item &key (start 0) end)
  "Store ITEM in every element of SEQUENCE from START to END. Return SEQUENCE."
  (fill-range sequence item start end))

(defun nreverse (sequence)
  "Like REVERSE, but reuse SEQUENCE."
  (if (listp sequence)
      (nreconc sequence nil)
      (do ((low 0 (1+ low))
           (high (1- (length sequence)) (1- high)))
          ((>= low high) sequence)
        (let ((element (quick-element sequence low)))
          (store-quick-element sequence low (quick-element sequence high))
          (store-quick-element sequence high element)))))

;;; Sequences of a given type

(define-inline plain-sequence-kind (type)
  "The kind for TYPE if it is one of the names that every sequence of that kind satisfies, or is
what SETTLED-TYPE makes."
  (if (consp type)
      (and (eq (first type) '%vector-of-kind) (second type))
      (case type
        ((list) :list)
        ((vector simple-vector) (header-byte-of :vector))
        ((string simple-string base-string simple-base-string) (header-byte-of :string))
        ((bit-vector simple-bit-vector) (header-byte-of :bits)))))

(defun compound-sequence-kind (type)
  (let ((canonical (canonical-type type)))
    (cond ((and (consp canonical) (memq (first canonical) '(array simple-array)))
           (element-type-kind (if (eq (second canonical) '*) t (second canonical))))
          ((not (inhabited `(,canonical (not ,(canonical-type 'list))))) :list)
          ((not (inhabited `(,canonical (not (array * (*))))))
           (let ((row (find-if (lambda (row) (inhabited `(,canonical (array ,(fourth row) *))))
                               *vector-kinds* :from-end t)))
             (header-byte (first row)))))))

(define-inline sequence-kind (type)
  "What to make for a sequence of TYPE: :LIST, the kind of a vector, or NIL if it is neither."
  (or (plain-sequence-kind type) (recall-for-type 'compound-sequence-kind type)))

(defun whole-kind-p (type)
  "Whether every simple sequence of the kind for TYPE is of TYPE."
  (let ((kind (sequence-kind type)))
    (subtypep (if (eq kind :list) 'list `(simple-array ,(kind-element-type kind) (*))) type)))

(defun make-sequence-of-type (type length)
  (let ((kind (sequence-kind type)))
    (cond ((null kind)
           (reject-argument type '(satisfies sequence-kind) "a type of list or of vector"))
          ((eq kind :list) (make-list length))
          (t (make-zero-vector kind length)))))

(defun check-result-type (sequence type)
  "Return SEQUENCE, which was made for TYPE, unless TYPE asks for more, such as another length."
  (if (or (plain-sequence-kind type) (recall-for-type 'whole-kind-p type) (typep sequence type))
      sequence
      (reject-type sequence type)))

(defun sequence-as-type (sequence type)
  "A new sequence of TYPE with the elements of SEQUENCE."
  (let ((length (length sequence)))
    (check-result-type (copy-elements (make-sequence-of-type type length) 0 sequence 0 length)
                       type)))

(defun build-sequence (type size element element-p)
  (let ((kind (plain-sequence-kind type)))
    (cond ((eq kind :list) (make-list size :initial-element element))
          ((and kind element-p) (make-filled-storage kind size element t))
          (t (let ((sequence (make-sequence-of-type type size)))
               (check-result-type (if element-p (fill sequence element) sequence) type))))))

(define-keyword-function make-sequence (type size &key (initial-element nil element-p))
  "A new sequence of TYPE with SIZE elements."
  (build-sequence type size initial-element element-p))

(defun join-strings (strings)
  "A new string with the characters of all STRINGS, or NIL if any is not a simple string."
  (declare (%unchecked))
  (let ((end 0))
    (dolist (string strings)
      (if (simple-string-p string)
          (incf end (%length string))
          (return-from join-strings nil)))
    (let ((result (%make-string end))
          (start 0))
      (dolist (string strings result)
        (move-block result start string 0 (%length string))
        (incf start (%length string))))))

(defun join-sequences (type sequences)
  (if (eq type 'list)
      (with-list-builder (collect)
        (dolist (sequence sequences)
          (do-range (element index sequence)
            (collect element))))
      (let ((end 0))
        (dolist (sequence sequences)
          (incf end (length sequence)))
        (let ((result (make-sequence-of-type type end))
              (start 0))
          (dolist (sequence sequences (check-result-type result type))
            (let ((count (length sequence)))
              (copy-elements result start sequence 0 count)
              (incf start count)))))))

(defun concatenate (type &rest sequences)
  "A new sequence of TYPE with the elements of all SEQUENCES."
  (or (and (eq type 'string) (join-strings sequences))
      (join-sequences type sequences)))

;;; Mapping. A cursor is what is left of a list, or a whole vector.

(define-inline cursor-limit (cursor)
  (and (not (listp cursor)) (length cursor)))

(defmacro cursor-done-p (cursor index limit)
  `(or (null ,cursor) (eq ,index ,limit)))

(defmacro cursor-next (cursor index)
  `(if (consp ,cursor) (pop ,cursor) (quick-element ,cursor ,index)))

(defun next-arguments (cursors index)
  "A list of the next element from each of CURSORS, which are advanced, or NIL if one has none."
  (with-list-builder (collect)
    (do ((tail cursors (cdr tail)))
        ((null tail))
      (let ((cursor (car tail)))
        (collect (cond ((consp cursor) (pop (car tail)))
                       ((or (null cursor) (eq index (length cursor)))
                        (return-from next-arguments nil))
                       (t (quick-element cursor index))))))))

(defmacro do-mapping ((value index function sequence more) &body body)
  "Evaluate BODY, in a block named NIL, with each VALUE of FUNCTION on the elements at INDEX of
SEQUENCE and of the sequences in the list MORE, until the shortest ends."
  `(cond ((null ,more)
          (do-range (element ,index ,sequence)
            (let ((,value (funcall ,function element)))
              ,@body)))
         ((null (rest ,more))
          (do* ((one ,sequence)
                (other (first ,more))
                (one-limit (cursor-limit one))
                (other-limit (cursor-limit other))
                (,index 0 (1+ ,index)))
               ((or (cursor-done-p one ,index one-limit) (cursor-done-p other ,index other-limit)))
            (let ((,value (funcall ,function (cursor-next one ,index) (cursor-next other ,index))))
              ,@body)))
         (t (do* ((cursors (cons ,sequence (copy-list ,more)))
                  (,index 0 (1+ ,index))
                  (arguments (next-arguments cursors ,index) (next-arguments cursors ,index)))
                 ((null arguments))
              (let ((,value (apply ,function arguments)))
                ,@body)))))

(defun some (predicate sequence &rest more)
  "The first true value of PREDICATE on the elements of the sequences, taken in step."
  (do-mapping (value index predicate sequence more)
    (when value
      (return value))))

(defun every (predicate sequence &rest more)
  "Whether PREDICATE is true of all elements of the sequences, taken in step."
  (not (do-mapping (value index predicate sequence more)
         (unless value
           (return t)))))

(defun notany (predicate sequence &rest more)
  "Whether PREDICATE is false of all elements of the sequences, taken in step."
  (not (apply #'some predicate sequence more)))

(defun notevery (predicate sequence &rest more)
  "Whether PREDICATE is false of some elements of the sequences, taken in step."
  (not (apply #'every predicate sequence more)))

(defun map-into (result function &rest sequences)
  "Store in RESULT what FUNCTION returns for the elements of SEQUENCES in step, while all last."
  (let ((limit (and (not (listp result)) (progn (length result) (array-total-size result))))
        (cursor result)
        (count 0))
    (macrolet ((store (form)
                 `(let ((value ,form))
                    (if limit
                        (store-quick-element result count value)
                        (setf (car cursor) value
                              cursor (cdr cursor)))
                    (when (cursor-done-p cursor (incf count) limit)
                      (return)))))
      (cond ((cursor-done-p cursor 0 limit))
            ((null sequences) (loop (store (funcall function))))
            (t (let ((sequence (pop sequences)))
                 (do-mapping (value index function sequence sequences)
                   (store value))))))
    (when (and limit (array-has-fill-pointer-p result))
      (setf (fill-pointer result) count))
    result))

(defun map (type function sequence &rest more)
  "A sequence of TYPE of what FUNCTION returns for the elements of the sequences, taken in step.
If TYPE is NIL, drop those values and return NIL."
  (cond ((null type)
         (do-mapping (value index function sequence more)
           (declare (ignore value))))
        ((or (eq type 'list) (and more (some #'listp (cons sequence more))))
         (let ((list (with-list-builder (collect)
                       (do-mapping (value index function sequence more)
                         (collect value)))))
           (if (eq type 'list) list (sequence-as-type list type))))
        (t (let ((length (length sequence)))
             (dolist (other more)
               (setq length (min length (length other))))
             (let ((result (make-sequence-of-type type length)))
               (if (listp result)
                   (apply #'map-into result function sequence more)
                   (do-mapping (value index function sequence more)
                     (store-quick-element result index value)))
               (check-result-type result type))))))

(defun reduce-range (function sequence key from-end start end value value-p)
  (do-range (element index sequence start end from-end)
    (let ((element (apply-key key element)))
      (cond ((not value-p) (setq value element
                                 value-p t))
            (from-end (setq value (funcall function element value)))
            (t (setq value (funcall function value element))))))
  (if value-p value (values (funcall function))))

(define-keyword-function reduce
    (combiner sequence &key key from-end (start 0) end (initial-value nil value-p))
  "Combine the elements of SEQUENCE, two at a time, with the function COMBINER."
  (reduce-range combiner sequence key from-end start end initial-value value-p))
