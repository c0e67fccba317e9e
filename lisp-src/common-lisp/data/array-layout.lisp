;;;; How arrays lie in memory.
;;;;
;;;; A simple vector of any element type is one object, whose header tells its kind. Every other
;;;; array is a small object, its header, that points to a simple vector or to another array.

(defparameter *vector-kinds*
  '((:bits 16 5 bit)
    (:octets 15 0 (unsigned-byte 8))
    (:s8 20 0 (signed-byte 8))
    (:u16 17 1 (unsigned-byte 16))
    (:s16 21 1 (signed-byte 16))
    (:u32 18 2 (unsigned-byte 32))
    (:s32 22 2 (signed-byte 32))
    (:fixnums 24 3 fixnum)
    (:u64 19 3 (unsigned-byte 64))
    (:s64 23 3 (signed-byte 64))
    (:string 14 2 character)
    (:singles 25 2 single-float)
    (:doubles 26 3 double-float)
    (:vector 3 3 t))
  "A row (NAME NUMBER SHIFT ELEMENT-TYPE) for each kind of simple vector, narrowest first. An
element takes 2^SHIFT octets, where 5 stands for -3.")

(dolist (row *vector-kinds*)
  (unless (assq (first row) *object-types*)
    (setq *object-types* (append *object-types* (list (butlast row))))))

;;; Working out what a type specifier means is slow, and a program has few that it makes arrays of.

(defvar *recent-types* '()
  "A list of (FUNCTION SPECIFIER . ANSWER), the latest first. Defining a type empties it.")

(defconstant +most-recent-types+ 16)

(defun recall-for-type (function specifier)
  "What the function named FUNCTION gives for the type SPECIFIER, as it did before if it was asked."
  (dolist (entry *recent-types*)
    (when (and (eq (first entry) function) (equal (second entry) specifier))
      (return-from recall-for-type (cddr entry))))
  (let ((answer (funcall function specifier)))
    (when (nthcdr +most-recent-types+ *recent-types*)
      (setq *recent-types* (butlast *recent-types*)))
    (push (list* function (copy-tree specifier) answer) *recent-types*)
    answer))

(defun narrowest-row (element-type)
  (dolist (row *vector-kinds*)
    (when (or (eq (fourth row) t) (subtypep element-type (fourth row)))
      (return row))))

(defun element-type-row (element-type)
  "The row of *VECTOR-KINDS* for arrays that are to hold ELEMENT-TYPE."
  (or (dolist (row *vector-kinds*)
        (when (if (consp element-type)
                  (equal (fourth row) element-type)
                  (eq (fourth row) element-type))
          (return row)))
      (recall-for-type 'narrowest-row element-type)))

(defun upgraded-array-element-type (type &optional environment)
  "The element type of the most specialised array that can hold every object of TYPE."
  (declare (ignore environment))
  (fourth (element-type-row type)))

(defun element-type-kind (element-type)
  "The kind of the vectors for ELEMENT-TYPE. A kind is the low byte of their headers."
  (+ (* 8 (second (element-type-row element-type))) +immediate-tag+))

(defmacro object-kind (object)
  "The low byte of the header of OBJECT, which must have the tag of a vector."
  `(%load 1 ,object ,(- +other-tag+)))

(defmacro vector-of-kind-p (object name)
  "Whether OBJECT has the header NAME, from *OBJECT-TYPES*."
  (if (memq name '(:vector :string :octets))
      `(%typep ,object ,name)
      `(let ((object ,object))
         (and (%typep object :other) (eq (object-kind object) ,(header-byte name))))))

(define-inline array-header-p (object)
  (vector-of-kind-p object :array))

(define-inline simple-storage-p (object)
  "Whether OBJECT is a simple array of one dimension."
  (and (%typep object :other)
       (let ((kind (object-kind object)))
         (or (eq kind (header-byte-of :vector)) (>= kind (header-byte-of :string))))))

(define-inline simple-string-p (object)
  "Whether OBJECT is a string that is not displaced or adjustable and has no fill pointer."
  (%typep object :string))

;;; Headers

(defmacro array-slot (header name)
  "A word of HEADER. :DATA is the simple vector that holds the elements, or the array that they are
displaced to, in which case :OFFSET is not NIL. :KIND is that of the storage. Dimensions follow."
  `(%object-word ,header +other-tag+
                 ,(1+ (position name '(:data :offset :size :fill-pointer :adjustable :kind)))))

(defconstant +array-slots+ 6)

(define-inline header-rank (header)
  (- (%length header) +array-slots+))

(defconstant +dimensions-offset+ (- (* 8 (1+ +array-slots+)) +other-tag+))

;; Dimensions are fixnums, so the collector need not hear of them.
(defmacro header-dimension (header axis)
  (if (integerp axis)
      `(%object-word ,header +other-tag+ ,(+ 1 +array-slots+ axis))
      `(ash (%load 8 ,header (+ (* ,axis 8) +dimensions-offset+)) -3)))

(define-inline store-header-dimension (header axis size)
  (%store 8 header (+ (* axis 8) +dimensions-offset+) (* size 8)))

(define-inline simple-header-p (header)
  (not (or (array-slot header :offset)
           (array-slot header :fill-pointer)
           (array-slot header :adjustable))))

(defun dimensions-match-p (array pattern)
  (if (array-header-p array)
      (dotimes (axis (header-rank array) (null pattern))
        (let ((size (pop pattern)))
          (unless (or (eq size '*) (eql size (header-dimension array axis)))
            (return nil))))
      (and pattern
           (null (rest pattern))
           (or (eq (first pattern) '*) (eql (first pattern) (%length array))))))

(defun array-of-type-p (object simple kind dimensions)
  "Whether OBJECT is an array of KIND and DIMENSIONS, each of which may be *."
  (and (if (array-header-p object)
           (and (or (not simple) (simple-header-p object))
                (or (eq kind '*) (eq kind (array-slot object :kind))))
           (and (simple-storage-p object)
                (or (eq kind '*) (eq kind (object-kind object)))))
       (or (eq dimensions '*) (dimensions-match-p object dimensions))))

;;; The core takes every string to be simple. These come early, since they are compiled in line.

(define-inline arrayp (object)
  "Whether OBJECT is an array."
  (or (simple-storage-p object) (array-header-p object)))

(defun vector-header-p (object)
  (and (array-header-p object) (eq (header-rank object) 1)))

(define-inline vectorp (object)
  "Whether OBJECT is an array of one dimension."
  (and (%typep object :other) (or (simple-storage-p object) (vector-header-p object))))

(defun string-header-p (object)
  (and (vector-header-p object) (eq (array-slot object :kind) (header-byte-of :string))))

(define-inline stringp (object)
  "Whether OBJECT is a vector of characters."
  (cond ((simple-string-p object) t)
        ((array-header-p object) (string-header-p object))))

(defun other-string (object)
  (if (stringp object) object (reject-argument object 'string "a string")))

(define-inline char (string index)
  "The character of STRING at INDEX."
  (if (simple-string-p string)
      (schar string index)
      (header-element (other-string string) index)))

(supersede 'store-char)

(define-inline store-char (string index character)
  (if (simple-string-p string)
      (%set-schar string index character)
      (store-header-element (other-string string) index character)))
