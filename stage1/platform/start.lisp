;;;; How Lisp starts, on any platform.

(defvar *initializers*)

(defvar *start-hooks* nil
  "The functions to call, in order, each time that an image starts.")

(defvar *toplevel* 'toplevel)

(defun run-initializer (form)
  "As much of EVAL as can work before anything else does."
  (cond ((atom form) form)
        ((eq (first form) 'quote) (second form))
        ((eq (first form) 'if)
         (run-initializer (if (run-initializer (second form)) (third form) (fourth form))))
        (t (apply (first form) (mapcar #'run-initializer (rest form))))))

(defun start-lisp (platform)
  (lower-stack-limit (context :stack-floor))
  ;; Bound, not set, since an image is saved with global values and may start elsewhere.
  (let ((*platform-name* platform))
    ;; A newly built core has yet to run its top-level forms.
    (while *initializers*
      (run-initializer (pop *initializers*)))
    (mapc #'funcall *start-hooks*)
    (funcall *toplevel*)
    (platform-exit 0)))
