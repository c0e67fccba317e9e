;;;; The source that a core carries: its forms, printed one to a line, and packed.
;;;;
;;;; Forms are what every host has, and they do not change with comments, layout or line ends.

(defun emit-text (buffer string &optional escape-p)
  "Add STRING to BUFFER, with a backslash before each character of which ESCAPE-P is true."
  (dotimes (index (length string))
    (let ((char (schar string index)))
      (when (and escape-p (funcall escape-p char))
        (emit-text buffer "\\"))
      (if (< (char-code char) #x80)
          (emit-octet buffer (char-code char))
          (emit-octets buffer (string-to-utf-8 (string char)))))))

(defun emit-form (buffer form)
  (cond ((consp form)
         (emit-text buffer "(")
         (emit-form buffer (pop form))
         (while form
           (emit-text buffer (if (consp form) " " " . "))
           (emit-form buffer (if (consp form) (pop form) (prog1 form (setq form nil)))))
         (emit-text buffer ")"))
        ((and (symbolp form) (%interned-p form) (plusp (length (symbol-name form))))
         (emit-text buffer (if (keywordp form) ":" ""))
         ;; Digits are escaped too, so that no name can be taken for a number.
         (emit-text buffer (symbol-name form)
                    (lambda (char)
                      (not (or (<= 65 (char-code char) 90)
                               (memq char '(#\- #\* #\+ #\% #\& #\/ #\< #\= #\>)))))))
        ((integerp form) (emit-text buffer (integer-string form)))
        ((eql form #\Newline) (emit-text buffer "#\\Newline"))
        ((characterp form) (emit-text buffer (concatenate 'string "#\\" (string form))))
        ((stringp form)
         (emit-text buffer "\"")
         (emit-text buffer form (lambda (char) (memq char '(#\" #\\))))
         (emit-text buffer "\""))
        ((simple-vector-p form)
         (emit-text buffer (if (plusp (length form)) "#" "#()"))
         (when (plusp (length form))
           (emit-form buffer (coerce form 'list))))
        (t (error "~s cannot be in the source of the core" form))))

(defun without-documentation (form)
  "FORM without its docstring, which changes no byte of a core and is a sixth of the packed source."
  (if (and (consp form)
           (case (first form)
             ((defun defmacro define-inline) (and (stringp (fourth form)) (nthcdr 4 form)))
             ((defvar defparameter defconstant) (stringp (fourth form)))))
      (list* (first form) (second form) (third form) (nthcdr 4 form))
      form))

(defun pack-source (sources)
  "The manifest and then each file of SOURCES, as its size in 32 bits and its text, all packed."
  (let ((buffer (make-buffer))
        (manifest (mapcar (lambda (file) (list (first file) (second file))) sources)))
    (dolist (forms (cons (list manifest) (mapcar #'third sources)))
      (let ((start (extend-buffer buffer 4)))
        (dolist (form forms)
          (%working-on form)
          (emit-form buffer (without-documentation form))
          (emit-octet buffer 10))
        (store-integer (buffer-octets buffer) start 4 (- (buffer-fill buffer) start 4))))
    (pack-octets (buffer-contents buffer))))
