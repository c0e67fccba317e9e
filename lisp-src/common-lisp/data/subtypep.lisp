;;;; SUBTYPEP. One type is within another if nothing is of the first and not of the second.
;;;;
;;;; That question is multiplied out into cases, each with canonical types that an object must be of
;;;; (REQUIRED) and must not be of (EXCLUDED), none of them an AND, OR or NOT. A case is decided
;;;; by the rules for its family of objects. An answer is NIL for "there is no such object", T for
;;;; "there is one", or :MAYBE.

(defun some-case (function items)
  "The answer for a union, where FUNCTION gives the answer for each of ITEMS."
  (let ((answer nil))
    (dolist (item items answer)
      (case (funcall function item)
        ((t) (return t))
        (:maybe (setq answer :maybe))))))

(defun inhabited (types &optional required excluded)
  "Whether something is of all the canonical TYPES and REQUIRED, and of none of EXCLUDED."
  (if (null types)
      (case-inhabited required excluded)
      (let* ((type (pop types))
             (negated (and (consp type) (eq (first type) 'not)))
             (inner (if negated (second type) type))
             (head (if (consp inner) (first inner) inner)))
        (flet ((parts ()
                 (if negated (mapcar (lambda (part) `(not ,part)) (rest inner)) (rest inner))))
          (cond ((eq head 'not) (inhabited (cons (second inner) types) required excluded))
                ((memq inner '(t nil))
                 (and (not (eq inner negated)) (inhabited types required excluded)))
                ((eq head (if negated 'or 'and))
                 (inhabited (append (parts) types) required excluded))
                ((memq head '(and or))
                 (some-case (lambda (part) (inhabited (cons part types) required excluded))
                            (parts)))
                (negated (inhabited types required (cons inner excluded)))
                (t (inhabited types (cons inner required) excluded)))))))

(defun known-type-name-p (name)
  (or (named-type-predicate name) (structure-name-p name) (other-type-p name)))

(defun type-family (type)
  "What sort of object the canonical TYPE holds, or :OPAQUE if only running a test can tell."
  (cond ((atom type) (if (known-type-name-p type) :named :opaque))
        ((eq (first type) 'satisfies) :opaque)
        ((eq (first type) 'simple-array) 'array)
        (t (first type))))

(defun types-of-family (family types)
  (remove-if-not (lambda (type) (eq (type-family type) family)) types))

(defun case-inhabited (required excluded)
  (let* ((clear (remove :opaque required :key #'type-family))
         (barred (remove :opaque excluded :key #'type-family))
         (opaque (or (types-of-family :opaque required) (types-of-family :opaque excluded)))
         (members (first (types-of-family 'member clear))))
    (cond ((some (lambda (type) (and (eq (type-family type) :opaque)
                                     (member type excluded :test #'equal)))
                 required)
           nil)
          (t (let ((answer (cond (members (members-inhabited (rest members) clear barred))
                                 (clear (family-inhabited clear barred))
                                 (t t))))
               (and answer (if opaque :maybe answer)))))))

(defun opaque-type-p (type)
  "Whether testing an object for the canonical TYPE could run a predicate or meet an unknown name."
  (cond ((memq type '(t nil)) nil)
        ((and (consp type) (memq (first type) '(and or not cons complex)))
         (some #'opaque-type-p (rest type)))
        (t (eq (type-family type) :opaque))))

(defun members-inhabited (objects required excluded)
  (let* ((types (append required (mapcar (lambda (type) `(not ,type)) excluded)))
         (clear (remove-if #'opaque-type-p types)))
    (and (some (lambda (object) (canonical-typep object `(and ,@clear))) objects)
         (if (some #'opaque-type-p types) :maybe t))))

(defun family-inhabited (required excluded)
  (let* ((family (type-family (first required)))
         (relatives (types-of-family family excluded)))
    (and (every (lambda (type) (eq (type-family type) family)) required)
         (ecase family
           (:named (names-inhabited required relatives))
           (cons (conses-inhabited `(and ,@(mapcar #'second required))
                                   `(and ,@(mapcar #'third required))
                                   relatives))
           (complex (inhabited (append (mapcar #'second required)
                                       (mapcar (lambda (type) `(not ,(second type))) relatives))))
           (array (arrays-inhabited required relatives))
           ((integer ratio single-float double-float)
            (range-inhabited family required
                             (append relatives (excluded-points family excluded))))))))

;;; Names

(defun named-supertypes (name)
  "NAME and every named type that it is within."
  (cond ((named-type-predicate name)
         (cons name (mapcan #'named-supertypes (cddr (name-table-entry *named-types* name)))))
        ((structure-name-p name)
         (let ((parent (second (structure-ancestors name))))
           (cons name (if parent (named-supertypes parent) (list 'structure-object)))))
        (t (copy-list (other-supertypes name)))))

(defun names-overlap-p (one other)
  "Whether two named types can share an object. Classes can, by way of a common subclass."
  (flet ((open-p (name)
           (or (memq name '(function stream))
               (not (or (named-type-predicate name) (structure-name-p name))))))
    (or (memq one (named-supertypes other))
        (memq other (named-supertypes one))
        (and (open-p one) (open-p other)
             (not (and (named-type-predicate one) (named-type-predicate other)))))))

(defun names-inhabited (required excluded)
  (every (lambda (name)
           (and (every (lambda (other) (names-overlap-p name other)) required)
                (not (some (lambda (supertype) (memq supertype excluded))
                           (named-supertypes name)))))
         required))

;;; Conses

(defun conses-inhabited (car cdr excluded)
  (let* ((car-answer (inhabited (list car)))
         (cdr-answer (and car-answer (inhabited (list cdr)))))
    (cond ((null cdr-answer) nil)
          ((null excluded) (if (eq car-answer t) cdr-answer :maybe))
          (t (destructuring-bind (other-car other-cdr) (rest (first excluded))
               (some-case (lambda (pair)
                            (conses-inhabited (first pair) (second pair) (rest excluded)))
                          `(((and ,car (not ,other-car)) ,cdr)
                            (,car (and ,cdr (not ,other-cdr))))))))))

;;; Ranges. If a number fits the case, then one does that is at a bound, or next to one.

(defun excluded-points (family excluded)
  (with-list-builder (collect)
    (dolist (type (types-of-family 'member excluded))
      (dolist (object (rest type))
        (when (funcall (type-predicate family) object)
          (collect (list family object object)))))))

(defun range-samples (family ranges)
  "Rationals of which one lies in each stretch that the bounds of RANGES mark off."
  (let ((points (list 0)))
    (dolist (range ranges)
      (dolist (bound (rest range))
        (unless (eq bound '*)
          (let ((value (bound-value bound)))
            (push (if (integerp value) value (rational value)) points)))))
    (setq points (sort points #'<))
    (if (eq family 'integer)
        (mapcan (lambda (point) (list (1- point) point (1+ point))) points)
        (let ((points `(,(1- (first points)) ,@points ,(1+ (first (last points))))))
          (append points
                  (mapcar (lambda (low high) (+ low (/ (min (- high low) 1) 2)))
                          points (rest points)))))))

(defun range-inhabited (family required excluded)
  (some (lambda (sample)
          (flet ((holds-p (range)
                   (within-bounds-p sample (second range) (third range))))
            (and (not (and (eq family 'ratio) (integerp sample)))
                 (every #'holds-p required)
                 (not (some #'holds-p excluded)))))
        (range-samples family (append required excluded))))

;;; Arrays

(defun dimensions-within-p (dimensions pattern)
  (or (eq pattern '*)
      (and (listp dimensions)
           (= (length dimensions) (length pattern))
           (every (lambda (size wanted) (or (eq wanted '*) (eql size wanted)))
                  dimensions pattern))))

(defun common-dimensions (types)
  "The most general pattern that could be within the dimensions of all the array TYPES."
  (let ((common '*))
    (dolist (type types common)
      (let ((pattern (third type)))
        (cond ((eq common '*) (setq common pattern))
              ((listp pattern)
               (setq common (mapcar (lambda (one other) (if (eq one '*) other one))
                                    common pattern))))))))

(defun arrays-inhabited (required excluded)
  (let ((dimensions (common-dimensions required)))
    (dolist (simple '(t nil) nil)
      (dolist (row *vector-kinds*)
        (flet ((holds-p (type)
                 (and (or simple (eq (first type) 'array))
                      (or (eq (second type) '*) (equal (second type) (fourth row)))
                      (dimensions-within-p dimensions (third type)))))
          (when (and (every #'holds-p required) (not (some #'holds-p excluded)))
            (return-from arrays-inhabited t)))))))

(defun subtypep (type supertype &optional environment)
  "Whether every object of TYPE is of SUPERTYPE, and whether that answer is certain."
  (declare (ignore environment))
  (ecase (inhabited `(,(canonical-type type) (not ,(canonical-type supertype))))
    ((nil) (values t t))
    ((t) (values nil t))
    (:maybe (values nil nil))))
