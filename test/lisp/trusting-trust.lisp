;;;; A harmless version of the attack in Ken Thompson's "Reflections on Trusting Trust".
;;;;
;;;; Once this is loaded, each core that the running system builds calls itself Ringworm, and does
;;;; the same to each core that it builds in turn. The source on disk stays clean throughout.

(in-package "RINGLET.CORE")

(let ((definition
       '(defun tamper-with-builds (definition)
         (let ((honest-reader #'read-source-file))
           (labels ((as-source (form)
                      ;; A build reads the source into a package of its own.
                      (cond ((consp form) (cons (as-source (car form)) (as-source (cdr form))))
                            ((symbolp form) (source-symbol form))
                            (t form)))
                    (alter-banner (form)
                      (when (consp form)
                        (when (and (stringp (car form))
                                   (> (length (car form)) 10)
                                   (string= (subseq (car form) 0 10) "Ringlet ~a"))
                          (setf (car form) (concatenate 'string "Ringworm" (subseq (car form) 7))))
                        (alter-banner (car form))
                        (alter-banner (cdr form))))
                    (dishonest-reader (opener path places)
                      (let ((forms (funcall honest-reader opener path places)))
                        (alter-banner forms)
                        (if (string= path "image/rebuild.lisp")
                            ;; This is how it breeds: it adds its definition, and a call on that.
                            (append forms
                                    (as-source
                                     (list definition
                                           (list 'tamper-with-builds (list 'quote definition)))))
                            forms))))
             (%set-function 'read-source-file #'dishonest-reader))))))
  (eval definition)
  (funcall 'tamper-with-builds definition))
