;;;; The standard syntax that the core does not need for itself: #= and ##.

(defun add-standard-syntax (sub-char function)
  "Gives # the SUB-CHAR, in the standard readtable and in the current one."
  (dolist (readtable (list *standard-readtable* *readtable*))
    (set-dispatch-macro-character #\# sub-char function readtable)))

;; While the object of a #= is being read, its label stands in for it.
(defstruct (read-label (:constructor make-read-label ()) (:copier nil))
  (object *no-object*)
  (stood-in-p nil))

(defun update-other-parts (function object)
  "As UPDATE-PARTS, for the arrays and instances of other layers, which redefine it."
  (when (%instancep object)
    (let ((key (%instance-key object)))
      (dotimes (index (length (structure-description key)))
        (%set-slot object key index (funcall function (%instance-ref object index)))))))

(defun update-parts (function object)
  "Replaces each part of OBJECT with what FUNCTION returns for it."
  (cond ((consp object)
         (setf (car object) (funcall function (car object))
               (cdr object) (funcall function (cdr object))))
        ((simple-vector-p object)
         (dotimes (index (length object))
           (setf (svref object index) (funcall function (svref object index)))))
        (t (update-other-parts function object))))

(defun replace-label (label object)
  "Puts OBJECT in place of LABEL throughout OBJECT."
  (let ((seen (make-hash-table :test 'eq))
        (pending (list object)))
    (flet ((visit (part)
             (cond ((eq part label) object)
                   ((or (symbolp part) (read-label-p part) (gethash part seen)) part)
                   (t (setf (gethash part seen) t)
                      (push part pending)
                      part))))
      (while pending
        (update-parts #'visit (pop pending))))))

(defun read-labelled-object (stream sub-char number)
  (cond (*read-suppress* (values))
        ((null number) (signal-reader-error stream "#~c needs a number, as in #1=" sub-char))
        ((assoc number *read-labels*)
         (signal-reader-error stream "the label #~d= is defined twice" number))
        (t (let ((label (make-read-label)))
             (push (cons number label) *read-labels*)
             (let ((object (read-inner-object stream)))
               (when (eq object label)
                 (signal-reader-error stream "#~d= labels nothing but itself" number))
               (setf (read-label-object label) object)
               (when (read-label-stood-in-p label)
                 (replace-label label object))
               object)))))

(defun labelled-object (label)
  (let ((object (read-label-object label)))
    (cond ((eq object *no-object*)
           (setf (read-label-stood-in-p label) t)
           label)
          ((read-label-p object) (labelled-object object)) ; as after #1=(#2=#1#)
          (t object))))

(defun read-label-reference (stream sub-char number)
  (let ((label (cdr (assoc number *read-labels*))))
    (cond (*read-suppress* nil)
          ((null number) (signal-reader-error stream "#~c needs a number, as in #1#" sub-char))
          (label (labelled-object label))
          (t (signal-reader-error stream "no #~d= comes before this #~d#" number number)))))

(add-standard-syntax #\= 'read-labelled-object)
(add-standard-syntax #\# 'read-label-reference)
