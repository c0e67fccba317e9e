;;;; DISASSEMBLE: the machine code of a function, with names in place of addresses.

;;; Short texts

(defun padded-text (text width)
  (format nil "~va" width text))

(defun joined-text (texts)
  (join-asm-strings (remove "" texts :test #'equal) " "))

(defun hexadecimal-text (integer digits)
  (format nil "~(~v,'0x~)" digits integer))

(defun octets-text (octets)
  (joined-text (mapcar (lambda (octet) (hexadecimal-text octet 2)) octets)))

(defun brief-text (object)
  "OBJECT on part of a line."
  (let ((text (substitute #\Space #\Newline
                          (let ((*print-length* 6)
                                (*print-level* 3)
                                (*print-base* 10)
                                (*package* (if (and (symbolp object)
                                                    (eq (symbol-package object) *core-package*))
                                               *core-package*
                                               *package*)))
                            (prin1-to-string object)))))
    (if (> (length text) 48) (concatenate 'string (subseq text 0 45) "...") text)))

(defun code-text (form)
  "FORM as a person would write it in a file."
  (write-to-string form :pretty t :case :downcase :escape t :right-margin 80))

;;; What instructions refer to

(defun cell-text (cell second-word-p)
  (let ((name (cdr cell)))
    (cond ((and (symbolp name) (eq cell (symbol-slot name :value-cell)))
           (format nil (if second-word-p "'~a" "~a") (brief-text name)))
          (name (format nil "#'~a" (brief-text name)))
          (t (format nil (if (consp (car cell)) "'~a" "~a") (brief-text (car cell)))))))

(defun link-text (code site)
  (let ((object (linked-object code site))
        (field (+ (code-address code) site)))
    (cond ((consp object) (cell-text object (logtest (+ field 8 (%load 4 0 field)) 8)))
          (object (brief-text (code-slot object :name)))
          (t "the context"))))

(defun context-word-text (form)
  "The name of the word of the context that an operand of the instruction FORM is, or NIL."
  (dolist (operand (rest form))
    (when (and (consp operand) (eq (second operand) 'r14) (every #'integerp (cddr operand)))
      (let* ((offset (or (third operand) 0))
             (name (and (>= offset 0) (nth (ash offset -3) (cdr (assq :context *slot-names*))))))
        (return (cond (name (string-downcase name))
                      ((>= offset +buffer-offset+)
                       (format nil "argument or value ~d"
                               (ash (- offset +buffer-offset+) -3)))))))))

(defun direct-branch-target (form)
  (let ((operand (first (last form))))
    (and (or (char= (char (symbol-name (first form)) 0) #\J)
             (memq (first form) '(call loop loope loopne)))
         (cond ((integerp operand) operand)
               ((and (consp operand) (eq (first operand) 'near)) (second operand))))))

(defun mentioned-offset (decoded)
  "Where the instruction DECODED branches to, or the address that it takes relative to itself."
  (let* ((form (decoded-form decoded))
         (operand (first (last form))))
    (or (direct-branch-target form)
        (and (consp operand) (eq (second operand) 'rip)
             (+ (decoded-offset decoded) (decoded-size decoded) (or (third operand) 0))))))

;;; Listings

(defstruct (listed (:constructor make-listed (decoded)) (:copier nil))
  "An instruction of a listing."
  decoded
  (label nil)                           ; Its name, if a branch leads to it.
  (target nil)                          ; The LISTED that it branches to.
  (text nil)
  (comment nil))

(defun listed-offset (listed)
  (decoded-offset (listed-decoded listed)))

(defun listed-fields (listed)
  "The octets of the prefixes, opcode, ModRM, SIB, displacement and immediate, as six lists."
  (mapcar (lambda (field) (funcall field (listed-decoded listed)))
          '(decoded-prefix decoded-opcode decoded-modrm decoded-sib decoded-displacement
            decoded-immediate)))

(defun code-octets (code)
  (let ((octets (%make-octets (code-slot code :size))))
    (dotimes (index (length octets) octets)
      (setf (%octet octets index) (%load 1 0 (+ (code-address code) index))))))

(defun label-listing (listing)
  (let ((by-offset (make-hash-table))
        (count 0))
    (dolist (listed listing)
      (setf (gethash (listed-offset listed) by-offset) listed))
    (dolist (listed listing)
      (let ((target (gethash (mentioned-offset (listed-decoded listed)) by-offset)))
        (when target
          (setf (listed-target listed) target
                (listed-label target) t))))
    (dolist (listed listing)
      (when (listed-label listed)
        (setf (listed-label listed) (format nil "L~d" (incf count)))))))

(defun word-instruction (listed link)
  "Give LISTED its text and comment. LINK names what it refers to outside its code, or is NIL."
  (let* ((form (decoded-form (listed-decoded listed)))
         (name (if (listed-target listed) (listed-label (listed-target listed)) link)))
    (if (and name (direct-branch-target form))
        (setf (listed-text listed) (instruction-text (append (butlast form) `((label ,name)))))
        (setf (listed-text listed) (instruction-text form)
              (listed-comment listed) (or name (context-word-text form))))))

(defun function-listing (function)
  "The instructions of FUNCTION, with those of the functions that were compiled as part of it."
  (let* ((code (code-at (function-entry function)))
         (listing (mapcar #'make-listed (disassemble-octets (code-octets code))))
         (sites (with-list-builder (collect)
                  (do-link-sites (site (code-slot code :sites))
                    (collect site)))))
    (label-listing listing)
    (dolist (listed listing listing)
      (let ((end (+ (listed-offset listed) (decoded-size (listed-decoded listed))))
            (link nil))
        (while (and sites (< (first sites) end))
          (setq link (link-text code (pop sites))))
        (word-instruction listed link)))))

(defun commented-text (listed)
  (if (listed-comment listed)
      (format nil "~a ; ~a" (padded-text (listed-text listed) 36) (listed-comment listed))
      (listed-text listed)))

(defun designated-machine-function (designator)
  (cond ((functionp designator) designator)
        ((lambda-form-p designator) (eval designator))
        ((not (function-name-p designator))
         (reject-argument designator '(or function symbol (cons (member lambda setf)))
                          "a function, its name or a lambda form"))
        ((and (symbolp designator) (%macro designator)))
        ((defined-function designator))
        ((operator-p designator)
         (error "~s is a special operator, which has no code; try (source '~s)"
                designator designator))
        (t (signal-undefined designator))))

(defun disassemble (function)
  "Print the machine code of FUNCTION, which may also be a name or a lambda form."
  (let* ((function (designated-machine-function function))
         (code (code-at (function-entry function))))
    (format t "~&; ~a: ~d bytes~%" (brief-text (code-slot code :name)) (code-slot code :size))
    (dolist (listed (function-listing function))
      (when (and (> (listed-offset listed) 0)
                 (= (listed-offset listed) (- (function-entry function) (code-address code))))
        (format t "; this function enters here~%"))
      (when (listed-label listed)
        (format t "~a:~%" (listed-label listed)))
      (format t "  ~a  ~a ~a~%" (hexadecimal-text (listed-offset listed) 4)
              (padded-text (octets-text (apply #'append (listed-fields listed))) 24)
              (commented-text listed)))))
