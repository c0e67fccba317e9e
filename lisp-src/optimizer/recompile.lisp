;;;; Compiles the functions of the core again, now that the compiler is better.

(defun recompile-core (folder)
  "Compile each top-level DEFUN in FOLDER, which is stage1/, unless the optimizer extends it."
  (flet ((read-forms (path function)
           (let ((stream (open-input-file (concatenate 'string folder path))))
             (unwind-protect (map-source-forms function stream)
               (close stream))))
         (recompile (form)
           (when (and (consp form) (eq (first form) 'defun)
                      (not (memq (second form) *extended-functions*)))
             (setf (car (function-cell (second form)))
                   (compile-function (third (second (macroexpand-1 form))) nil)))))
    (read-forms "manifest.lisp"
                (lambda (manifest)
                  (dolist (entry manifest)
                    (unless (eq (first entry) :host)
                      (read-forms (second entry) #'recompile)))))))
