;;;; The operators on lists, sequences and places that the core's own source does without.

(define-list-parts "A part of LIST: each A in the name takes a car and each D a cdr, last first."
  (caaar car caar) (caadr car cadr) (cadar car cdar) (caddr car cddr)
  (cdaar cdr caar) (cdadr cdr cadr) (cddar cdr cdar) (cdddr cdr cddr)
  (caaaar car caaar) (caaadr car caadr) (caadar car cadar) (caaddr car caddr)
  (cadaar car cdaar) (cadadr car cdadr) (caddar car cddar) (cadddr car cdddr)
  (cdaaar cdr caaar) (cdaadr cdr caadr) (cdadar cdr cadar) (cdaddr cdr caddr)
  (cddaar cdr cdaar) (cddadr cdr cdadr) (cdddar cdr cddar) (cddddr cdr cdddr))

(defmacro prog2 (first second &body body)
  "Evaluate the forms in order, and return the value of SECOND."
  `(progn ,first (prog1 ,second ,@body)))

(defun position-if (predicate sequence)
  "The index of the first element of SEQUENCE that satisfies PREDICATE, or NIL."
  (position predicate sequence :test #'funcall))

(defun make-string (size &key initial-element)
  "A new string that holds INITIAL-ELEMENT, SIZE times."
  (let ((string (%make-string (check-index size))))
    (if initial-element
        (fill string initial-element)
        string)))

(defun string< (one other)
  "If ONE sorts before OTHER, the index at which they first differ, and else NIL."
  (let* ((one (designated-text one))
         (other (designated-text other))
         (index (common-prefix-length one other)))
    (and (< index (%length other))
         (or (= index (%length one)) (char< (schar one index) (schar other index)))
         index)))

(define-inline store-char (string index character)
  (if (stringp string)
      (%set-schar string index character)
      (store-vector-element (other-string string) index character)))

(define-setter char (string index) (character)
  `(store-char ,string ,index ,character))

(defun getf-expansion (place environment)
  (destructuring-bind (plist indicator &optional default) (cdr place)
    (destructuring-bind (temporaries forms stores store-form access-form)
        (place-expansion plist environment)
      (let ((key (make-symbol "INDICATOR"))
            (fallback (make-symbol "DEFAULT"))
            (value (make-symbol "NEW")))
        (list `(,@temporaries ,key ,fallback)
              `(,@forms ,indicator ,default)
              (list value)
              `(progn ,fallback
                      ,(storing-form stores `(put-property ,access-form ,key ,value) store-form)
                      ,value)
              `(getf ,access-form ,key ,fallback))))))

(register-place-expander 'getf #'getf-expansion)
