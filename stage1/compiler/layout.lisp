;;;; The machine model: tags, objects, the context and the registers. See docs/machine.md.

;;; Words

(defconstant +fixnum-tag+ 0)
(defconstant +cons-tag+ 1)
(defconstant +immediate-tag+ 2)
(defconstant +instance-tag+ 3)
(defconstant +function-tag+ 5)
(defconstant +symbol-tag+ 6)
(defconstant +other-tag+ 7)

(defconstant +pointer-tags+ #b11101010
  "One bit for each tag that marks a pointer.")

(defconstant +character-byte+ #x02)
(defconstant +unbound-word+ #x12)
(defconstant +forwarded-word+ #x112
  "What the collector leaves in the car of a cons that it has moved.")

(defconstant +nil-word+ 6)
(defconstant +t-word+ 86)

(defun immediate-word (object)
  "The word for OBJECT, if it needs no memory and fits an instruction's 32 bits. Else NIL."
  (cond ((integerp object) (and (< #x-10000000 object #x10000000) (* object 8)))
        ((null object) +nil-word+)
        ((eq object t) +t-word+)
        ((characterp object) (+ (* (char-code object) 256) +character-byte+))))

;;; Objects

(defparameter *object-types*
  '((:vector 3 3) (:instance 4 3) (:symbol 5 3) (:function 6 3) (:code 7 3) (:array 8 3)
    (:ratio 10 3) (:complex 11 3) (:bignum 12 3) (:double 13 3) (:string 14 2) (:octets 15 0))
  "A row (NAME NUMBER SHIFT) for each kind of header. An element takes 2^SHIFT bytes.")

(defconstant +undefined-flag+ #x800
  "Set in the header of the stand-in for an undefined function.")

(defun object-header (type length)
  (let ((row (assq type *object-types*)))
    (+ (* length 65536) (* (third row) 256) (* (second row) 8) +immediate-tag+)))

(defun header-byte (type)
  (logand (object-header type 0) 255))

(defmacro header-of (type)
  "The header of an empty object of TYPE, as a constant."
  (object-header type 0))

(defmacro header-byte-of (type)
  (header-byte type))

(defparameter *slot-names*
  '((:symbol :header :name :package :hash :value-cell :function-cell :setf-cell :macro :kind :plist)
    (:function :header :entry)
    (:code :header :offset :size :name :entries :sites :maps :map-count :map-stride :age)
    (:context
     ;; What compiled code reads comes first, within a short displacement.
     :heap-limit :stack-limit :young :dynamic :remembered-next :remembered-end
     :old-free :condemned :allocation :foreign-stack
     :stack-base :stack-size :stack-floor :stack-soft-limit
     :remembered-start :nursery-size :minor-count :major-count :major-p
     :old-start :old-spare :old-size :major-limit :most-heap
     :cell-count :cell-capacity :free-cells :cell-marks
     :code-table :own-code-table
     :code-count :code-capacity :code-cursor :code-credit :young-code-p :code-age
     :entry-argument :system-table :memory-end))
  "The words of each kind of record, in order.")

(defun slot-index (record name)
  (or (position name (cdr (assq record *slot-names*)))
      (error "a ~s has no word ~s" record name)))

(defconstant +plain-symbol+ 0)
(defconstant +special-symbol+ 1)
(defconstant +constant-symbol+ 2)
(defconstant +keyword-symbol+ 3)

(defconstant +fixed-cells+ 11
  "The root, and five cells each for the bodies of NIL and T.")

;;; A frame map is a record of octets: where its call returns to, the size of the frame in words,
;;; the saved registers that hold values, and then one bit for each slot that does.

(defconstant +map-frame-size+ 4)
(defconstant +map-registers+ 6)
(defconstant +map-slots+ 8)

(defconstant +record-size+ 3
  "The words of a dynamic record: its link, then a cell and a value, or an address and a tag.")

;;; Where Linux maps the parts of an image. The cells end at the base, and the header is the page
;;; below the code.

(defconstant +image-page+ 4096)
(defconstant +image-base+ #x10000000)
(defconstant +image-code-offset+ #x90000)
(defconstant +image-heap-address+ #x40000000)

(defun header-offset (field)
  "Where the header of an image keeps FIELD, a keyword."
  (* 8 (or (position field '(:magic :version :checksum :size :base :heap-address
                             :code-offset :code-size :cells-offset :cells-size
                             :heap-offset :heap-size :functions-offset :functions-size
                             :linux-entry :uefi-entry :cell-count))
           (error "~s is not a field of the image header" field))))

;;; The context

(defconstant +buffer-offset+ 1024
  "Of the words below this, those from 64 up are left to layers. They start as zero.")

(defconstant +most-arguments+ 65536)

(defmacro context-operand (name)
  `'(qword r14 ,(* 8 (slot-index :context name))))

(defun buffer-operand (index)
  "Where argument or value number INDEX goes when it has no register."
  `(qword r14 ,(+ +buffer-offset+ (* 8 index))))

;;; Registers

(defparameter *registers* #(rax r10 r12 r13 rbp rbx r9 r8 rdx rsi rdi)
  "The registers that hold variables, in order of preference. A trap pushes them in this order.")

(defconstant +register-count+ 11)
(defconstant +result-register+ 0)
(defconstant +argument-register-count+ 6)

(define-inline argument-register (index)
  "The number of the register for argument INDEX. They are the last of *REGISTERS*, backwards."
  (- 10 index))

(defparameter *register-parts*
  '((rax eax ax al) (rdi edi di dil) (rsi esi si sil) (r10 r10d r10w r10b) (r12 r12d r12w r12b)
    (rdx edx dx dl) (r13 r13d r13w r13b) (rbp ebp bp bpl) (r8 r8d r8w r8b) (r9 r9d r9w r9b)
    (rbx ebx bx bl) (r11 r11d r11w r11b) (rcx ecx cx cl)))

(defun narrow (operand size)
  "The low SIZE bytes of OPERAND, a register or a place in memory."
  (let ((index (case size (1 3) (2 2) (4 1) (t 0))))
    (if (consp operand)
        (cons (svref #(qword dword word byte) index) (cdr operand))
        (nth index (assq operand *register-parts*)))))
