;;;; Circular lists are refused where they would otherwise hold up the system for ever.
;;;;
;;;; A loop counts its conses, and looks for a circle only once, when the list proves to be long.

(defconstant +long-list+ 100000)

(defun circular-list-p (list)
  (do ((slow list (cdr slow))
       (fast list (cddr fast)))
      ((or (atom fast) (atom (cdr fast))) nil)
    (when (eq (cddr fast) (cdr slow))
      (return t))))

(defun refuse-circle (list)
  (when (circular-list-p list)
    (raise 'type-error (list :datum list :expected-type '(and list (satisfies list-length)))
           "this list is circular, so it has no end: (~s ~s ~s ...)"
           (first list) (second list) (third list))))

(define-inline watch-for-circle (list count)
  "For each step of a walk along LIST, which has passed COUNT conses."
  (when (eq count +long-list+)
    (refuse-circle list)))

(define-inline watch-for-circles (one other count)
  "The same for two lists in step, of which one may be circular if the other ends."
  (when (and (eq count +long-list+) (circular-list-p other))
    (refuse-circle one)))

(defun count-conses (list)
  (do ((tail list (cdr tail))
       (count 0 (1+ count)))
      ((atom tail) count)
    (watch-for-circle list count)))

(defun last (list &optional (count 1))
  "The last COUNT conses of LIST."
  (check-index count)
  (do ((lead (check-list list) (cdr lead))
       (index 0 (1+ index)))
      ((atom lead) list)
    (watch-for-circle list index)
    (when (>= index count)
      (setq list (cdr list)))))

(define-inline same-elements-p (one other)
  "EQUAL, with no call for the commonest elements of lists."
  (or (eq one other) (and (not (%fixnump one)) (not (symbolp one)) (equal one other))))

(defun equal (one other)
  "Whether two objects are EQL, or are conses, strings, bit vectors or pathnames with EQUAL
contents."
  (do ((count 0 (1+ count)))
      ((eql one other) t)
    (cond ((consp one)
           (unless (and (consp other) (same-elements-p (car one) (car other)))
             (return nil))
           (watch-for-circles one other count)
           (setq one (cdr one)
                 other (cdr other)))
          ((symbolp one) (return nil))
          ((and (simple-string-p one) (simple-string-p other))
           (return (same-characters-p one other)))
          (t (return (other-equal one other))))))

(extend-function expand-each (forms environment) previous
  (count-conses forms)
  (funcall previous forms environment))
