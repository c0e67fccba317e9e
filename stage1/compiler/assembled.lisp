;;;; From the instructions that the passes leave to octets, with their links and frame maps.

(defstruct (assembled (:constructor make-assembled (name octets links labels entries maps stride)))
  "Machine code that is not yet at any address."
  name
  octets
  links
  labels
  entries
  maps
  stride)

(defvar *assembler* 'assemble-function)

(defvar *listing-hook* nil
  "If not NIL, a function to call with the name, instructions and octets of all that is compiled.")

(defun map-stride (program)
  (let ((size 0))
    (dolist (procedure (program-procedures program))
      (setq size (max size (procedure-frame-size procedure))))
    (when (> size 16384)
      (error "a function can keep at most 16384 values at once"))
    (+ +map-slots+ (ash (+ size 7) -3))))

(defun encode-frame-maps (safepoints labels stride)
  (let ((maps (%make-octets (* stride (length safepoints))))
        (start 0))
    (dolist (safepoint safepoints maps)
      (store-integer maps start 4 (svref labels (second (first safepoint))))
      (store-integer maps (+ start +map-frame-size+) 2 (second safepoint))
      (store-integer maps (+ start +map-registers+) 2 (third safepoint))
      (dolist (slot (fourth safepoint))
        (let ((index (+ start +map-slots+ (ash slot -3))))
          (setf (%octet maps index) (logior (%octet maps index) (ash 1 (logand slot 7))))))
      (incf start stride))))

(defun entry-offsets (program labels)
  (let ((previous 0))
    (remove-if (lambda (offset) (prog1 (= offset previous) (setq previous offset)))
               (sort (mapcar (lambda (label) (svref labels (second label)))
                             (program-entries program))
                     #'<))))

(defun compile-lambda (form environment)
  "The machine code for the lambda FORM, whose entry is its first byte."
  (let* ((program (run-passes form environment))
         (name (procedure-name (main-procedure program)))
         (stride (map-stride program)))
    (destructuring-bind (octets links labels) (funcall *assembler* (program-instructions program))
      (when *listing-hook*
        (funcall *listing-hook* name (program-instructions program) octets))
      (make-assembled name octets links labels (entry-offsets program labels)
                      (encode-frame-maps (program-safepoints program) labels stride) stride))))

(defun link-sites (assembled)
  "An octet for each link: its distance from the last. A zero only moves on by 255."
  (let ((sites (make-buffer))
        (place 0))
    (dolist (link (assembled-links assembled) (buffer-contents sites))
      (while (> (- (car link) place) 255)
        (emit-octet sites 0)
        (incf place 255))
      (emit-octet sites (- (car link) place))
      (setq place (car link)))))

(defun patch-link (octets site distance)
  "Add DISTANCE, from the start of the code to what it links to, to the field at SITE."
  (store-integer octets site 4 (+ (octets-integer octets site 4) distance)))

(defun name-text (name)
  "A function's name as the function table has it."
  (cond ((consp name)
         (let ((text (name-text (first name))))
           (dolist (part (rest name) (concatenate 'string "(" text ")"))
             (setq text (concatenate 'string text " " (name-text part))))))
        ((symbolp name) (symbol-name name))
        (t "?")))
