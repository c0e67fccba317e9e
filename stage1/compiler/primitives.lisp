;;;; What a primitive is: an operation that the compiler turns into a few instructions in line.

;;; A type is a set of bits. Above them, an instance may have the number of its key.

(defconstant +fixnum-type+ 1)
(defconstant +bignum-type+ 2)
(defconstant +integer-type+ 3)
(defconstant +single-type+ 4)
(defconstant +double-type+ 8)
(defconstant +number-type+ 31)
(defconstant +cons-type+ 32)
(defconstant +null-type+ 64)
(defconstant +list-type+ 96)
(defconstant +symbol-type+ 192)
(defconstant +character-type+ 256)
(defconstant +function-type+ 512)
(defconstant +instance-type+ 1024)
(defconstant +vector-type+ 2048)
(defconstant +string-type+ 4096)
(defconstant +octets-type+ 8192)
(defconstant +other-type+ 16384)
(defconstant +any-type+ 32767)

(defconstant +immediate-type+ (logior +fixnum-type+ +single-type+ +null-type+ +character-type+))
(defconstant +boxed-number-type+ (logxor +number-type+ +fixnum-type+ +single-type+))

(defstruct (type-test (:constructor make-type-test (name possible certain method datum specifier)))
  name
  possible                              ; The type of whatever passes the test.
  certain                               ; The type of which everything passes.
  method
  datum
  specifier)                            ; What to call it in an error.

(defparameter *type-tests*
  (mapcar (lambda (row) (apply #'make-type-test row))
          `((:fixnum ,+fixnum-type+ ,+fixnum-type+ :tag ,+fixnum-tag+ fixnum)
            (:cons ,+cons-type+ ,+cons-type+ :tag ,+cons-tag+ cons)
            (:list ,+list-type+ ,+list-type+ :list nil list)
            (:symbol ,+symbol-type+ ,+symbol-type+ :tag ,+symbol-tag+ symbol)
            (:character ,+character-type+ ,+character-type+ :byte ,+character-byte+ character)
            (:function ,+function-type+ ,+function-type+ :tag ,+function-tag+ function)
            (:instance ,+instance-type+ ,+instance-type+ :tag ,+instance-tag+ structure-object)
            (:vector ,+vector-type+ ,+vector-type+ :header ,(header-byte :vector) simple-vector)
            (:string ,+string-type+ ,+string-type+ :header ,(header-byte :string) simple-string)
            (:octets ,+octets-type+ ,+octets-type+ :header ,(header-byte :octets)
             (simple-array (unsigned-byte 8) (*)))
            (:bignum ,+bignum-type+ ,+bignum-type+ :header ,(header-byte :bignum) bignum)
            (:boxed-number ,+boxed-number-type+ ,+bignum-type+ :headers
             (,(header-byte :ratio) ,(header-byte :double)) number)
            (:other ,(logior +vector-type+ +string-type+ +octets-type+ +other-type+
                             +boxed-number-type+)
             ,(logior +vector-type+ +string-type+ +octets-type+) :tag ,+other-tag+ vector)
            (:octet ,+fixnum-type+ 0 :below 256 (unsigned-byte 8))
            (:char-code ,+fixnum-type+ 0 :below #x110000 (integer 0 #x10ffff)))))

(defun find-type-test (designator)
  "The test named by a keyword, or the one for the instances of KEY if DESIGNATOR is (KEY)."
  (if (consp designator)
      (let ((known (program-keyed-types *program*))
            (key (car designator)))
        (or (cdr (assq key known))
            (let* ((type (+ +instance-type+ (* (1+ +any-type+) (1+ (length known)))))
                   (test (make-type-test designator type type :key key key)))
              (push (cons key test) (program-keyed-types *program*))
              test)))
      (dolist (test *type-tests* (error "~s is not a type that can be tested" designator))
        (when (eq (type-test-name test) designator)
          (return test)))))

;;; Primitives

(defstruct primitive
  name
  modes                                 ; For each argument; a dotted tail stands for any more.
  checks                                ; For each argument: a type test, :KEYED or NIL.
  emitter
  (kind :value)
  (type +any-type+)
  (pure nil)
  (returns nil)
  (allocates nil)
  (refines nil)
  (fold nil))

(defvar *primitives* (make-name-table))

(defun find-primitive (name)
  (cdr (name-table-entry *primitives* name)))

(defun register-primitive (name modes checks emitter &rest options)
  (name-table-store *primitives* name
                    (apply #'make-primitive
                           :name name :modes modes :emitter emitter
                           :checks (mapcar (lambda (check)
                                             (if (memq check '(nil :keyed))
                                                 check
                                                 (find-type-test check)))
                                           checks)
                           options)))

(defmacro define-primitive (name parameters (&rest options) &body body)
  "Compile calls of NAME in line. BODY emits code that leaves the value in the register RESULT,
which may be that of an argument. RCX and R11 are free.

A parameter is a variable or (VARIABLE CHECK [MODE]). CHECK names a type test; :KEYED takes the
structure's key from the next argument. MODE says what the variable holds: a :REGISTER; that or an
:IMMEDIATE word; :ANY operand; or the :CONSTANT itself, without which the call stays a call.

The options are :KIND (:VALUE; :EFFECT; or :TEST, whose BODY returns a condition code), :TYPE (of
the value, or a function of the arguments' types), :PURE (it may go if its value is unused),
:RETURNS (the index of the argument that is the value of an effect), :ALLOCATES, :REFINES (the type
that the arguments must have had) and :FOLD (the function to call when they are small integers)."
  (let* ((rest (second (memq '&rest parameters)))
         (fixed (mapcar (lambda (item) (if (consp item) item (list item)))
                        (if rest (butlast parameters 2) parameters)))
         (emitter (symbolicate "EMIT-PRIMITIVE-" name)))
    `(progn (defun ,emitter (result operands)
              (declare (ignorable result operands))
              (let* (,@(mapcar (lambda (item) `(,(first item) (pop operands))) fixed)
                     ,@(and rest `((,rest operands))))
                ,@body))
            (register-primitive ',name
                                ',(append (mapcar (lambda (item) (or (third item) :register)) fixed)
                                          (and rest :any))
                                ',(mapcar #'second fixed)
                                ',emitter
                                ,@options))))

(defun primitive-accepts-p (primitive arguments)
  "Whether the nodes ARGUMENTS are of the right number, and constant where they have to be."
  (do ((modes (primitive-modes primitive) (cdr modes)))
      ((atom modes) (or modes (null arguments)))
    (let ((argument (pop arguments)))
      (unless (and argument
                   (or (not (eq (car modes) :constant)) (eq (node-kind argument) :constant)))
        (return nil)))))

(defun primitive-node (name &rest arguments)
  (let ((node (make-node :primitive (find-primitive name) arguments)))
    (setf (node-assigns node) (some #'node-assigns arguments))
    node))
