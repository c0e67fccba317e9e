;;;; The primitives that test, make, read and write objects.

;;; Tests

(defun emit-type-test (object test miss)
  "Return the condition that holds if OBJECT passes TEST. A clear failure jumps to MISS."
  (let ((datum (type-test-datum test)))
    (ecase (type-test-method test)
      (:tag (emit-tag-test object datum) :e)
      (:byte (emit `(cmp ,(narrow object 1) ,datum)) :e)
      (:key (unless (argument-is-p 0 +instance-type+)
              (emit-tag-test object +instance-tag+)
              (emit `(jne ,miss)))
            (emit-move 'r11 (constant-operand datum))
            (emit `(cmp r11 ,(word-operand object +instance-tag+ 1)))
            :e)
      (:header (emit-tag-test object +other-tag+)
               (emit `(jne ,miss) `(cmp (byte ,object ,(- +other-tag+)) ,datum))
               :e)
      (:headers (emit-tag-test object +other-tag+)
                (emit `(jne ,miss) `(movzx ecx (byte ,object ,(- +other-tag+)))
                      `(sub ecx ,(first datum)) `(cmp ecx ,(- (second datum) (first datum))))
                :be)
      (:below (unless (argument-is-p 0 +fixnum-type+)
                (emit-tag-test object +fixnum-tag+)
                (emit `(jne ,miss)))
              (emit `(cmp ,object ,(* 8 datum)))
              :b)
      (:list (with-labels (done)
               (emit `(cmp ,object ,+nil-word+) `(je ,done))
               (emit-tag-test object +cons-tag+)
               (emit done))
             :e))))

(define-primitive %typep (object (test nil :constant)) (:kind :test)
  ;; A failed tag test leaves the flags as a failed comparison would.
  (with-labels (miss)
    (prog1 (emit-type-test object test miss)
      (emit miss))))

(defun wrong-type-label (object test)
  (failure-label 'wrong-type-trap object (* 8 (position test *type-tests*))))

(define-primitive %check (object (test nil :constant)) (:kind :effect)
  (let* ((keyed (eq (type-test-method test) :key))
         (fail (if keyed (new-label) (wrong-type-label object test)))
         (condition (emit-type-test object test fail)))
    (emit `(,(jump-for (opposite-condition condition)) ,fail))
    (when keyed
      (with-labels (done)
        (emit done)
        (out-of-line (fail)
          (emit-trap 'other-instance-trap object (constant-operand (type-test-datum test)))
          (emit `(jmp ,done)))))))

(define-primitive eq (one (other nil :any)) (:kind :test)
  (emit `(cmp ,one ,other))
  :e)

(define-primitive %unbound-p (object) (:kind :test)
  (emit `(cmp ,object ,+unbound-word+))
  :e)

(define-primitive %call-trap ((routine nil :constant) (one nil :any) (other nil :any)) ()
  (emit-trap routine one other)
  (emit `(mov ,result r11)))

;;; Allocation. The limit is looked at afterwards.

(define-primitive %poll-heap () (:kind :effect)
  (emit-heap-poll))

(defun emit-allocation (result tag words)
  (let ((offset 0))
    (dolist (word words)
      (emit-move `(qword r15 ,offset) word)
      (incf offset 8))
    (when (logtest offset 8)
      (emit `(mov (qword r15 ,offset) 0))
      (incf offset 8))
    (emit `(lea ,result (mem r15 ,tag)) `(add r15 ,offset))))

(define-primitive cons ((car nil :any) (cdr nil :any)) (:type +cons-type+ :pure t :allocates t)
  (emit-allocation result +cons-tag+ (list car cdr)))

(define-primitive %vector (&rest elements) (:type +vector-type+ :pure t :allocates t)
  (emit-allocation result +other-tag+ (cons (object-header :vector (length elements)) elements)))

(defun new-instance-type (types arguments)
  (declare (ignore types))
  (let ((key (first arguments)))
    (if (and (node-p key) (symbolp (node-value key)))
        (type-test-possible (find-type-test (list (node-value key))))
        +instance-type+)))

(define-primitive %instance (&rest words) (:type 'new-instance-type :pure t :allocates t)
  (emit-allocation result +instance-tag+ (cons (object-header :instance (length words)) words)))

(define-primitive %make-closure ((procedure nil :constant) &rest free)
    (:type +function-type+ :pure t :allocates t)
  (emit `(lea rcx (mem rip ,(procedure-entry procedure))))
  (emit-allocation result +function-tag+
                   (list* (object-header :function (1+ (length free))) 'rcx free)))

(define-primitive %constant-closure ((procedure nil :constant)) (:type +function-type+ :pure t)
  (emit `(mov ,result ,(cell-operand :closure (second (procedure-entry procedure))))))

;;; Words of objects

(define-primitive %object-word (object (tag nil :constant) (index nil :constant)) (:pure t)
  (emit `(mov ,result ,(word-operand object tag index))))

(define-primitive %set-object-word (object (tag nil :constant) (index nil :constant)
                                           (value nil :immediate))
    (:kind :effect :returns 3)
  (emit-store object (word-operand object tag index) value (argument-type 3)))

(defun emit-list-part (result list index)
  (if (argument-is-p 0 +cons-type+)
      (emit `(mov ,result ,(word-operand list +cons-tag+ index)))
      (let ((fail (and (not (argument-is-p 0 +list-type+))
                       (wrong-type-label list (find-type-test :list)))))
        (with-labels (other done)
          (emit-tag-test list +cons-tag+)
          (emit `(jne ,other) `(mov ,result ,(word-operand list +cons-tag+ index)) done)
          (out-of-line (other)
            (when fail
              (emit `(cmp ,list ,+nil-word+) `(jne ,fail)))
            (emit-move result list)
            (emit `(jmp ,done)))))))

(define-primitive car (list) (:refines +list-type+)
  (emit-list-part result list 0))

(define-primitive cdr (list) (:refines +list-type+)
  (emit-list-part result list 1))

(define-primitive rplaca ((cell :cons) (value nil :immediate)) (:kind :effect :returns 0)
  (emit-store cell (word-operand cell +cons-tag+ 0) value (argument-type 1)))

(define-primitive rplacd ((cell :cons) (value nil :immediate)) (:kind :effect :returns 0)
  (emit-store cell (word-operand cell +cons-tag+ 1) value (argument-type 1)))

(define-primitive %box-value (box) (:pure t)
  (emit `(mov ,result ,(word-operand box +cons-tag+ 0))))

(define-primitive %set-box (box (value nil :immediate)) (:kind :effect :returns 1)
  (emit-store box (word-operand box +cons-tag+ 0) value (argument-type 1)))

(define-primitive %slot ((instance :keyed) (key nil :constant) (index nil :constant)) (:pure t)
  (declare (ignore key))
  (emit `(mov ,result ,(word-operand instance +instance-tag+ (+ index 2)))))

(define-primitive %set-slot ((instance :keyed) (key nil :constant) (index nil :constant)
                             (value nil :immediate))
    (:kind :effect :returns 3)
  (declare (ignore key))
  (emit-store instance (word-operand instance +instance-tag+ (+ index 2)) value (argument-type 3)))

(define-primitive %instance-key ((instance :instance)) (:pure t)
  (emit `(mov ,result ,(word-operand instance +instance-tag+ 1))))

;;; Symbols, variables and functions

(defun emit-symbol-body (symbol)
  "Leave in R11 the object of SYMBOL, which for NIL and T lies among the cells."
  (emit `(lea r11 (mem r14 ,symbol ,(* -16 +fixed-cells+))) `(cmp ,symbol ,+t-word+)
        `(cmova r11 ,symbol)))

(define-primitive %symbol-word ((symbol :symbol) (index nil :constant)) (:pure t)
  (emit-symbol-body symbol)
  (emit `(mov ,result ,(word-operand 'r11 +symbol-tag+ index))))

(define-primitive %symbol-hash ((symbol :symbol)) (:type +fixnum-type+ :pure t)
  (emit-symbol-body symbol)
  (emit `(mov ,result ,(word-operand 'r11 +symbol-tag+ (slot-index :symbol :hash)))))

(define-primitive %set-symbol-word ((symbol :symbol) (index nil :constant) (value nil :immediate))
    (:kind :effect :returns 2)
  (emit-symbol-body symbol)
  (emit-store 'r11 (word-operand 'r11 +symbol-tag+ index) value (argument-type 2)))

(define-primitive %global ((symbol nil :constant)) ()
  (emit `(mov ,result ,(cell-operand :variable symbol)))
  (unless (unchecked-p)
    (emit `(cmp ,result ,+unbound-word+))
    (emit-trap-unless :ne 'signal-unbound-trap (constant-operand symbol) nil)))

(define-primitive %set-global ((symbol nil :constant) (value nil :immediate))
    (:kind :effect :returns 1)
  (emit `(mov ,(cell-operand :variable symbol) ,value)))

(define-primitive %function ((name nil :constant)) (:type +function-type+)
  (emit `(mov ,result ,(cell-operand :function name))
        `(test (byte ,result ,(- 1 +function-tag+)) ,(ash +undefined-flag+ -8)))
  (emit-trap-unless :e 'call-stand-in-trap result nil))

(define-primitive %coerce-function (designator) (:type +function-type+)
  (emit-move result designator)
  (unless (argument-is-p 0 +function-type+)
    (with-labels (other done)
      (emit-tag-test result +function-tag+)
      (emit `(jne ,other) done)
      (out-of-line (other)
        (emit-trap 'resolve-function result nil)
        (emit `(mov ,result r11) `(jmp ,done))))))

;;; Characters and vectors

(define-primitive char-code ((character :character)) (:type +fixnum-type+ :pure t)
  (emit-move result character)
  (emit `(shr ,result 5)))

(define-primitive code-char ((code :char-code)) (:type +character-type+ :pure t)
  (emit-move result code)
  (emit `(shl ,result 5) `(or ,result ,+character-byte+)))

(define-primitive %length ((vector :other)) (:type +fixnum-type+ :pure t)
  (emit `(mov ,result ,(word-operand vector +other-tag+ 0)) `(shr ,result 13)))

(defun index-known-p ()
  (unchecked-p))

(defun element-operand (vector index size)
  "Check INDEX, and return the place of that element of VECTOR, which takes SIZE bytes."
  (unless (index-known-p)
    (emit `(mov r11 ,(word-operand vector +other-tag+ 0)) '(shr r11 13) `(cmp r11 ,index))
    (emit-trap-unless :a 'wrong-index-trap vector index))
  (let ((start (- 8 +other-tag+)))
    (narrow (cond ((integerp index) `(qword ,vector ,(+ start (* size (ash (max index 0) -3)))))
                  ((= size 8) `(qword ,vector ,index ,start))
                  (t (emit `(mov r11 ,index) `(shr r11 ,(ecase size (1 3) (2 2) (4 1))))
                     `(qword ,vector r11 ,start)))
            size)))

(define-primitive svref ((vector :vector) (index :fixnum :immediate)) ()
  (let ((place (element-operand vector index 8)))
    (emit `(mov ,result ,place))))

(define-primitive %set-svref ((vector :vector) (index :fixnum :immediate) (value nil :immediate))
    (:kind :effect :returns 2)
  (emit-store vector (element-operand vector index 8) value (argument-type 2)))

(define-primitive schar ((string :string) (index :fixnum :immediate)) (:type +character-type+)
  (let ((place (element-operand string index 4)))
    (emit `(mov ,(narrow result 4) ,place))))

(define-primitive %set-schar ((string :string) (index :fixnum :immediate) (character :character))
    (:kind :effect :returns 2)
  (let ((place (element-operand string index 4)))
    (emit `(mov ,place ,(narrow character 4)))))

(define-primitive %octet ((octets :octets) (index :fixnum :immediate)) (:type +fixnum-type+)
  (let ((place (element-operand octets index 1)))
    (emit `(movzx ,(narrow result 4) ,place) `(shl ,(narrow result 4) 3))))

(define-primitive %set-octet ((octets :octets) (index :fixnum :immediate) (octet :octet))
    (:kind :effect :returns 2)
  (let ((place (element-operand octets index 1)))
    (emit `(mov ecx ,(narrow octet 4)) '(shr ecx 3) `(mov ,place cl))))
