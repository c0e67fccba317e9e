;;;; Which structures there are, and which includes which.
;;;;
;;;; An instance holds a symbol, its key, that stands for one layout of slots for ever. That is the
;;;; structure's name until the structure is defined again with other slots, when it gets a new key.
;;;; So code that was compiled for one layout never takes an instance of another.

(defstruct structure-type
  name
  key
  parent                                ; The STRUCTURE-TYPE that it includes, or NIL.
  slots                                 ; As structures.lisp describes them.
  representation                        ; The :TYPE option, or NIL for instances.
  constructor)                          ; The one that takes keywords, if any.

(defvar *structure-types* (make-name-table)
  "The present definition for each name.")

(defvar *structure-layouts* (make-name-table)
  "The last definition for each key.")

(defvar *included-keys* (make-name-table)
  "For the key of each structure that includes another, the keys of all that it includes.")

(defvar *heir-keys* (make-name-table)
  "The other way round: for a key, those of the structures that include it, the oldest first.")

(defun structure-heirs (key)
  (and (symbolp key) (cdr (name-table-entry *heir-keys* key))))

(defun note-inclusion (key included)
  (let ((ancestors (cons included (cdr (name-table-entry *included-keys* included)))))
    (name-table-store *included-keys* key ancestors)
    (dolist (ancestor ancestors)
      (unless (memq key (structure-heirs ancestor))
        (name-table-store *heir-keys* ancestor (append (structure-heirs ancestor) (list key)))))))

(defun core-structure-type (name)
  "A description of NAME if the core's DEFSTRUCT defined it, which keeps only the slots' names."
  (and (name-table-entry *structures* name)
       (not (name-table-entry *structure-layouts* name))
       (make-structure-type :name name :key name
                            :slots (mapcar (lambda (slot) (list slot nil t nil))
                                           (structure-description name)))))

(defun find-structure-type (name)
  (and (symbolp name)
       (or (cdr (name-table-entry *structure-types* name)) (core-structure-type name))))

(defun structure-key (name)
  "The key of the instances of the structure NAME, or NIL if there is no such type."
  (let ((type (find-structure-type name)))
    (and type (structure-type-key type))))

(defun structure-name-p (name)
  (and (structure-key name) t))

(defun structure-ancestors (name)
  "The name of the structure NAME, and of each that it includes, nearest first."
  (with-list-builder (collect)
    (do ((type (find-structure-type name) (structure-type-parent type)))
        ((null type))
      (collect (structure-type-name type)))))

(defun key-structure-name (key)
  (let ((type (and (symbolp key) (cdr (name-table-entry *structure-layouts* key)))))
    (if type (structure-type-name type) key)))

(define-inline structure-instance-p (object)
  (and (%instancep object) (symbolp (%instance-key object))))

(defun structure-name-of (instance)
  (key-structure-name (%instance-key instance)))

;;; Inclusion. Accessors and predicates ask this of every instance whose key is not their own, so
;;; it is a routine that needs no frame and no register of its caller.

;; Sets the zero flag if RCX is an instance of a structure that includes the one whose key is R11.
(define-routine test-inclusion
    (flet ((car-of (cons) (word-operand cons +cons-tag+ 0))
           (cdr-of (cons) (word-operand cons +cons-tag+ 1)))
      `((push rax)
        (push rdx)
        (push rcx)
        (lea eax (mem rcx ,(- +instance-tag+)))
        (test al 7)
        (jne (label 4))
        (mov rcx ,(word-operand 'rcx +instance-tag+ 1))
        (lea eax (mem rcx ,(- +symbol-tag+)))
        (test al 7)
        (jne (label 4))
        (cmp rcx ,+t-word+)
        (jbe (label 3))
        (mov rax ,(word-operand 'rcx +symbol-tag+ (slot-index :symbol :hash)))
        (and eax ,(* 8 +name-table-mask+))
        (add rax ,(cell-operand :variable '*included-keys*))
        (mov rax ,(word-operand 'rax +other-tag+ 1))
        (label 0)                       ; RAX is what is left of the bucket.
        (cmp rax ,+nil-word+)
        (je (label 3))
        (mov rdx ,(car-of 'rax))
        (mov rax ,(cdr-of 'rax))
        (cmp rcx ,(car-of 'rdx))
        (jne (label 0))
        (label 1)                       ; The cdr of RDX is what is left of the included keys.
        (mov rdx ,(cdr-of 'rdx))
        (cmp rdx ,+nil-word+)
        (je (label 3))
        (cmp r11 ,(car-of 'rdx))
        (jne (label 1))
        (jmp (label 4))
        (label 3)
        (or eax 1)
        (label 4)
        (pop rcx)
        (pop rdx)
        (pop rax)
        (ret))))

(define-primitive %includes-p (object (key nil :any)) (:kind :test)
  (emit-move 'rcx object)
  (emit-move 'r11 key)
  (emit `(call ,(routine-operand 'test-inclusion)))
  :e)

;; Most structures are included by none, and a look at KEY's bucket of *HEIR-KEYS* mostly shows it.
(define-primitive %may-have-heirs-p ((key nil :constant)) (:kind :test)
  (emit `(mov r11 ,(cell-operand :variable '*heir-keys*))
        `(cmp ,(word-operand 'r11 +other-tag+ (1+ (name-table-index key))) ,+nil-word+))
  :ne)

(defun other-instance (object key)
  (unless (%includes-p object key)
    (let ((name (key-structure-name key)))
      (if (and (structure-instance-p object) (eq (structure-name-of object) name))
          (raise 'type-error (list :datum object :expected-type name)
                 "this ~s and the code that uses it come from different definitions of ~s"
                 name name)
          (reject-type object name)))))

(define-routine other-instance-trap
    `((call ,(routine-operand 'test-inclusion))
      (jne (label 0))
      (ret)
      (label 0)
      (push rax)
      (mov rax ,(cell-operand :function 'other-instance))
      (jmp ,(routine-operand 'call-keeping-registers))))

(defun structure-test-form (variable key)
  `(or (%instance-of-p ,variable ',key)
       (and (%may-have-heirs-p ',key) (%includes-p ,variable ',key))))
