;;;; Loads the layers into the core, and saves the full system.
;;;;
;;;; Usage: lisp --script lisp-src/build.lisp SOURCE-DIR OUT-LISP OUT-EFI [OUT-DISK]

(in-package "RINGLET.CORE")

(let* ((folder (concatenate 'string (first *arguments*) "/lisp-src/"))
       (outputs (list (second *arguments*) (third *arguments*)))
       (disk (fourth *arguments*))
       (warnings 0)
       (*note-redefinitions* nil)
       ;; The core's own, since the layers have conditions some files before they can print them.
       (print-warning #'print-warning)
       (*warning-handler* (lambda (control arguments)
                            (funcall print-warning control arguments)
                            (incf warnings))))
  (let ((*undefined-functions* nil))
    (dolist (path (read (open-input-file (concatenate 'string folder "manifest.lisp"))))
      (load (concatenate 'string folder path ".lisp"))
      (when (string= path "optimizer/recompile")
        (funcall 'recompile-core (concatenate 'string (first *arguments*) "/stage1/")))
      (when (string= path "tools/definitions")
        (funcall 'carry-source (first *arguments*))
        (funcall 'note-earlier-definitions)))
    (report-undefined-functions))
  (funcall 'stop-claiming-names)
  (funcall 'seal-definitions)
  (funcall 'prune-system)
  (when (> warnings 0)
    (format *error-output* "~&the layers gave ~d compiler warnings~%" warnings)
    (leave-lisp 1))
  (let ((image (capture-for-start 'toplevel)))
    (dolist (output outputs)
      (platform-write-program output (image-file image output))))
  (when disk
    (funcall 'write-boot-disk disk (read-file-octets (second outputs)))))
