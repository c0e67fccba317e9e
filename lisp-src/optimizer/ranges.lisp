;;;; Finer types: the range of a fixnum, the kind of an array, that a float is not negative, and
;;;; that an integer is an unsigned word.
;;;;
;;;; Each uses the bits above +ANY-TYPE+, where an instance has its key.

(defconstant +key-unit+ (1+ +any-type+))
(defconstant +word-type+ (+ +integer-type+ +key-unit+))

(define-inline type-key (type)
  (ash type -15))

(define-inline fixnum-type-p (type)
  (= (type-bits type) +fixnum-type+))

(define-inline double-type-p (type)
  (= (type-bits type) +double-type+))

(define-inline single-type-p (type)
  (= (type-bits type) +single-type+))

(defun float-format (type)
  (cond ((double-type-p type) :double)
        ((single-type-p type) :single)))

(defun float-type (bits nonnegative)
  (if nonnegative (+ bits +key-unit+) bits))

;;; Ranges

(defvar *bounds* nil
  "The low and the high bound of each range in this program, at twice its key.")

(defvar *range-count* 0)

(extend-function run-passes (form environment) previous
  (let ((*bounds* (%make-vector 64 nil))
        (*range-count* 0))
    (funcall previous form environment)))

(defun type-low (type)
  "The least fixnum that TYPE may hold."
  (if (and (> type +any-type+) (fixnum-type-p type))
      (svref *bounds* (* 2 (type-key type)))
      (if (= type +word-type+) 0 most-negative-fixnum)))

(defun type-high (type)
  (if (and (> type +any-type+) (fixnum-type-p type))
      (svref *bounds* (1+ (* 2 (type-key type))))
      most-positive-fixnum))

(defvar *clip-ranges* nil
  "Whether to leave out of a range what is not a fixnum, because that would be an error.")

(defun range-type (low high)
  (cond ((> low high) 0)
        ((not (and (%fixnump low) (%fixnump high)))
         (if *clip-ranges*
             (range-type (max low most-negative-fixnum) (min high most-positive-fixnum))
             +integer-type+))
        ((and (= low most-negative-fixnum) (= high most-positive-fixnum)) +fixnum-type+)
        (t (let ((index (* 2 (incf *range-count*))))
             (when (= index (%length *bounds*))
               (setq *bounds* (replace (%make-vector (* 2 index) nil) *bounds*)))
             (setf (svref *bounds* index) low
                   (svref *bounds* (1+ index)) high)
             (+ +fixnum-type+ (* +key-unit+ *range-count*))))))

(defun within-range-p (type other)
  (and (>= (type-low type) (type-low other)) (<= (type-high type) (type-high other))))

(defun word-range-p (type)
  (or (= type +word-type+) (and (fixnum-type-p type) (>= (type-low type) 0))))

;;; The operations on types

(extend-function subtype-p (type other) previous
  (and (= (logand (type-bits type) (lognot other)) 0)
       (or (<= other +any-type+)
           (= type other)
           (and (= other +word-type+) (word-range-p type))
           (and (fixnum-type-p other) (within-range-p type other)))))

(extend-function type-union (type other) previous
  (cond ((= type other) type)
        ((not (and (fixnum-type-p type) (fixnum-type-p other)))
         (if (and (word-range-p type) (word-range-p other))
             +word-type+
             (type-bits (logior type other))))
        ((within-range-p other type) type)
        ((within-range-p type other) other)
        (t (range-type (min (type-low type) (type-low other))
                       (max (type-high type) (type-high other))))))

(extend-function type-meet (type other) previous
  (let ((bits (type-bits (logand type other))))
    (cond ((= bits +fixnum-type+)
           (cond ((and (fixnum-type-p type) (within-range-p type other)) type)
                 ((and (fixnum-type-p other) (within-range-p other type)) other)
                 (t (range-type (max (type-low type) (type-low other))
                                (min (type-high type) (type-high other))))))
          ((and (> other +any-type+) (= bits (type-bits other))) other)
          ((= bits (type-bits type)) type)
          (t bits))))

(extend-function operand-type (operand) previous
  (if (virtual-p operand)
      (virtual-type operand)
      (let ((object (node-value operand)))
        (cond ((%fixnump object) (range-type object object))
              ((floatp object) (float-type (constant-type object) (plusp (float-sign object))))
              ((and (bignump object) (< 0 object (ash 1 64))) +word-type+)
              ((%typep object :other)
               (or (and (simple-storage-p object) (array-type (object-kind object) 1))
                   (constant-type object)))
              (t (constant-type object))))))

;;; Loops. A bound that creeps is taken to its end at once, or the inference would never finish.

(defun widened-bound (old new end)
  "A bound beyond NEW, which is beyond OLD. Neither is negative."
  (if (<= new (* 256 (1+ old)))
      end
      (1- (ash 1 (integer-length new)))))

(defun widened-type (old new)
  (let ((low (type-low new))
        (high (type-high new)))
    (range-type (cond ((>= low (type-low old)) low)
                      ((>= low 0) 0)
                      ((= low -1) -1)
                      (t most-negative-fixnum))
                (cond ((<= high (type-high old)) high)
                      ((< (type-high old) 0) most-positive-fixnum)
                      (t (widened-bound (type-high old) high most-positive-fixnum))))))

(defvar *inferring* nil)

(defvar *second-outcomes* nil
  "What the comparison that ends the block *INFERRING* tells of its second argument.")

(defun refine-second-argument (successor)
  (let ((arguments (operation-arguments (block-ending *inferring*)))
        (successors (block-successors *inferring*)))
    (when (and (virtual-p (second arguments))
               (not (eq (first arguments) (second arguments)))
               (not (eq (first successors) (second successors))))
      (setf (virtual-type (second arguments))
            (if (eq successor (first successors))
                (car *second-outcomes*)
                (cdr *second-outcomes*))))))

(extend-function flow-into (successor) previous
  (when *second-outcomes*
    (refine-second-argument successor))
  (let ((types (block-types successor))
        (changed nil))
    (when (eq types :unreached)
      (return-from flow-into (funcall previous successor)))
    (dolist (virtual (block-live successor) changed)
      (let* ((old (car types))
             (new (type-union old (virtual-type virtual))))
        (unless (= new old)
          (setf (car types) (if (and (fixnum-type-p new) (backward-p *inferring* successor))
                                (widened-type old new)
                                new)
                changed t)))
      (pop types))))

;;; Arrays. The key of a simple array tells its kind, which is the low byte of the header of its
;;; storage, and its rank, or 0 if that is not known.

(defun array-type (kind rank)
  (cond ((/= rank 1) (+ +other-type+ (* +key-unit+ (+ kind (* 256 rank)))))
        ((= kind (header-byte-of :vector)) +vector-type+)
        ((= kind (header-byte-of :string)) +string-type+)
        ((= kind (header-byte-of :octets)) +octets-type+)
        (t (+ +other-type+ (* +key-unit+ (+ kind 256))))))

(defun array-kind-of (type)
  (cond ((= type +vector-type+) (header-byte-of :vector))
        ((= type +string-type+) (header-byte-of :string))
        ((= type +octets-type+) (header-byte-of :octets))
        ((and (> type +any-type+) (= (type-bits type) +other-type+)) (logand (type-key type) 255))))

(defun array-rank-of (type)
  (and (array-kind-of type)
       (if (> type +any-type+) (ash (type-key type) -8) 1)))

;;; Telling the inference, and asking it

(defun designated-type (designator)
  "The type for DESIGNATOR: a type without a range, or (LOW . HIGH)."
  (if (consp designator) (range-type (car designator) (cdr designator)) designator))

;; Says that OBJECT is of a type. It goes when the inference is over.
(define-primitive %assume ((object nil :any) (type nil :constant)) (:kind :effect :returns 0)
  (declare (ignore object type)))

;; Whether the function PREDICATE holds of the types of OBJECTS. The inference decides it.
(define-primitive %known ((predicate nil :constant) &rest objects) (:kind :test)
  (error "the test ~s of ~s was never decided; is INFER-TYPES among the passes?" predicate objects))

(extend-function infer-primitive (operation) previous
  (if (eq (primitive-name (operation-datum operation)) '%assume)
      (destructuring-bind (object type) (operation-arguments operation)
        (refine object (designated-type (node-value type))))
      (funcall previous operation)))

(extend-function needless-check-p (operation) previous
  (case (and (eq (operation-kind operation) :primitive)
             (primitive-name (operation-datum operation)))
    (%assume t)
    (%check (or (funcall previous operation)
                (and (array-kind-of (second (operation-types operation)))
                     (eq (type-test-name (operand-test (second (operation-arguments operation))))
                         :other))))))

(defun comparison-types (name one other)
  "What the comparison NAME of two fixnums leaves of the type ONE: if it is true, and if not."
  (flet ((below (slack)
           (type-meet one (range-type most-negative-fixnum (- (type-high other) slack))))
         (above (slack)
           (type-meet one (range-type (+ (type-low other) slack) most-positive-fixnum))))
    (ecase name
      (%< (cons (below 1) (above 0)))
      (%<= (cons (below 0) (above 1)))
      (%> (cons (above 1) (below 0)))
      (%>= (cons (above 0) (below 1)))
      (%= (cons (type-meet one other)
                (cond ((/= (type-low other) (type-high other)) one)
                      ((= (type-low other) (type-low one)) (above 1))
                      ((= (type-low other) (type-high one)) (below 1))
                      (t one)))))))

(extend-function branch-types (operation) previous
  (let ((name (primitive-name (operation-datum operation)))
        (arguments (operation-arguments operation))
        (types (rest (operation-types operation))))
    (case name
      (%known (if (apply (node-value (first arguments)) (rest types))
                  (cons +any-type+ 0)
                  (cons 0 +any-type+)))
      ((%< %<= %> %>= %=)
       (and (fixnum-type-p (first types))
            (fixnum-type-p (second types))
            (not (procedure-unchecked *procedure*))
            (let ((mirror (second (assq name '((%< %>) (%> %<) (%<= %>=) (%>= %<=) (%= %=))))))
              (setq *second-outcomes* (comparison-types mirror (second types) (first types)))
              (comparison-types name (first types) (second types)))))
      (t (funcall previous operation)))))

(extend-function infer-block (block) previous
  (let ((*inferring* block)
        (*second-outcomes* nil))
    (funcall previous block)))
