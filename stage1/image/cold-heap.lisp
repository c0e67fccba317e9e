;;;; The heap and the cells of a core that is being built, made from the host's objects.
;;;;
;;;; Here a word is an integer, and an address counts bytes.

(defvar *new-heap*)
(defvar *new-cells* nil "In the order of their numbers, which is that of falling addresses.")
(defvar *new-symbols* nil "From a symbol to its word.")
(defvar *new-constants*)
(defvar *new-links* nil "From the link of a variable or a function to the address of its cell.")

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
  (+ +image-heap-address+ (extend-buffer *new-heap* (logand (+ size 15) -16))))

(defun reserve-cell ()
  (extend-buffer *new-cells* 16)
  (- +image-base+ (buffer-fill *new-cells*)))

(defstruct (placed (:constructor placed (word)))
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

(defun new-octets (octets)
  (let ((address (new-object :octets (length octets))))
    (replace (buffer-octets *new-heap*) octets :start1 (- (+ address 8) +image-heap-address+))
    (+ address +other-tag+)))

(defun new-string (string)
  (let ((address (new-object :string (length string))))
    (dotimes (index (length string) (+ address +other-tag+))
      (poke-integer (+ address 8 (* 4 index)) 4 (immediate-word (schar string index))))))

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

(defun packed-name (symbol)
  "The name of SYMBOL as UTF-8, which takes half the room. BOOT-SYMBOLS makes a string of it again."
  (if (%interned-p symbol)
      (placed (new-octets (string-to-utf-8 (symbol-name symbol))))
      (symbol-name symbol)))

(defun symbol-slots (symbol)
  (list (packed-name symbol) nil (string-hash (symbol-name symbol)) nil nil nil nil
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
        ((unit-p object) (placed-word (new-function (unit-offset object))))
        ((stringp object) (shared-word object (lambda () (new-string object))))
        ((%octets-p object)
         ;; EQUAL looks into a string, but not into octets.
         (let ((key (%make-string (length object))))
           (dotimes (index (length object))
             (setf (schar key index) (code-char (%octet object index))))
           (shared-word (cons :octets key) (lambda () (new-octets object)))))
        ((simple-vector-p object) (new-record :vector +other-tag+ (coerce object 'list)))
        (t (error "~s cannot be a constant in the core" object))))

(defun symbol-address (symbol)
  (- (if (immediate-word symbol)
         (+ +image-base+ (* -16 +fixed-cells+) (immediate-word symbol))
         (new-word symbol))
     +symbol-tag+))
