;;;; Hash tables against an association list, while a simulated collector moves their keys.
;;;; This stands in for lisp-src/prelude/addresses.lisp, so it runs only on a host.

(defstruct thing address young)

(defvar *seed* 1)
(defvar *minor-collections* 0)
(defvar *major-collections* 0)

(defun choose (limit)
  (setq *seed* (mod (* *seed* 48271) 2147483647))
  (mod *seed* limit))

(defun %address-hash (thing) (thing-address thing))
(defun %young-p (thing) (thing-young thing))
(defun %minor-count () *minor-collections*)
(defun %major-count () *major-collections*)

(defun move-things (keys everything)
  (if everything (incf *major-collections*) (incf *minor-collections*))
  (dolist (key keys)
    (when (and (thing-p key) (or everything (thing-young key)))
      (setf (thing-address key) (choose 1000000)
            (thing-young key) (and (thing-young key) (zerop (choose 2)))))))

(defun table-pairs (table)
  (let ((pairs nil))
    (maphash (lambda (key value) (push (cons key value) pairs)) table)
    pairs))

(defun exercise-table (steps)
  "Take STEPS random steps, and return how many of them found a key in the table."
  (let ((table (make-hash-table))
        (model nil)
        (keys (list 'a 'b 1 2 #\c))
        (hits 0))
    (dotimes (step steps hits)
      (let* ((key (nth (choose (length keys)) keys))
             (pair (assoc key model))
             (action (choose 100)))
        (cond ((< action 5) (push (make-thing :address (choose 1000000) :young t) keys))
              ((< action 10) (move-things keys (= action 5)))
              ((< action 11) (forget-addresses table))
              ((< action 45)
               (setf (gethash key table) step)
               (if pair (setf (cdr pair) step) (push (cons key step) model)))
              ((< action 65)
               (remhash key table)
               (setq model (remove pair model)))
              ((not (eql (gethash key table) (cdr pair)))
               (error "step ~d found a wrong value" step))
              (pair (incf hits))))
      (unless (and (equal (table-pairs table) model) (= (hash-table-count table) (length model)))
        (error "the table differs from the list after step ~d" step)))))
