;;;; Checks of stage1/base/ and some of lisp-src/prelude/ in standard Common Lisp. SBCL runs them
;;;; too, and so vouches for every expected value. A check that fails signals an error.

(defmacro check (form expected)
  `(let ((value ,form))
     (unless (equal value ',expected)
       (error "~s gave ~s, not ~s" ',form value ',expected))))

(defvar *notes* nil)

(defun note (value)
  (push value *notes*)
  value)

(defun notes ()
  (prog1 (reverse *notes*) (setq *notes* nil)))

;;; Control

(check (list (cond) (cond (nil 1) (5)) (cond (nil) (t 1 2)) (and) (or) (and 1 2)
             (or nil 3 (note 4)))
       (nil 5 2 t nil 2 3))
(check (list (when nil 1) (when 1) (unless nil 1 2) (or (< 1 2) 3) (or (and 1 2) 3) (or (and) 3))
       (nil nil 2 t 2 t))
(check (mapcar (lambda (key)
                 (case key
                   ((1 2) :low) (nil :never) ((nil) :nil) ((t) :t) (#\a :char) (word)
                   (otherwise :other)))
               '(2 nil t #\a #\A word))
       (:low :nil :t :char :other nil))
(check (list (case (note 3) (1 :a) (2 :b)) (ecase t (t :true)) (notes)) (nil :true (3)))
(check (let ((a 1) (b 2) (c 3)) (list (psetq a b b c c a) a b c (prog2 0 a (setq a 0))))
       (nil 2 3 1 2))
(check (list (dolist (x '(1 2) x)) (dotimes (i 4 i))
             (dolist (x '(1 2 3)) (when (= x 2) (return x))))
       (nil 4 2))
(check (dotimes (i (note 3) (notes)) (when (= i 1) (go skip)) (note (- i)) skip) (3 0 -2))
(check (do ((i 0 (+ i 1)) (a 0 b) (b 1 (+ a b))) ((= i 10) a)) 55)
(check (do* ((i 0 (+ i 1)) (a 0 b) (b 1 (+ a b))) ((= i 10) a) (declare (ignorable a))) 512)
(check (let ((n 0)) (loop (when (> (incf n) 4) (return n)))) 5)

;;; Backquote

(defparameter *one* 7)
(defparameter *many* '(8 9))

(check (let ((x 1) (l '(2 3)) (e nil))
         (list `(,x ,@l ,@e 4) `(,@e) `(0 . ,x) `(,@l . 5) `(a (b ,x) . ,l) `,x `x `(,@e . ,x)))
       ((1 2 3 4) nil (0 . 1) (2 3 . 5) (a (b 1) 2 3) 1 x 1))
(check (list (coerce `#(a ,*one* ,@*many*) 'list) (coerce `#(a ,'b) 'list)) ((a 7 8 9) (a b)))
(check (let ((s '*one*)) (list (eval ``(a ,,s)) (eval ``(a ,',s b)))) ((a 7) (a *one* b)))
(check (let ((s '*many*)) (eval ``(a ,@,s z))) (a 8 9 z))
(check (let ((l '(*one* *one*))) (list (eval ``(a ,,@l)) (eval ``(,,@l . z)))) ((a 7 7) (7 7 . z)))
(check (let ((l '(*many* *many*))) (list (eval ``(a ,@,@l)) (eval ``(,@,@l z))))
       ((a 8 9 8 9) (8 9 8 9 z)))

;;; Macros and destructuring

(defmacro nested (&whole form (a (b &optional (c 3 c-p))) &body body &environment environment)
  "Quote what was matched."
  (declare (ignore environment))
  `'(,(car form) ,a ,b ,c ,c-p ,body))

(defmacro outer (x)
  `(inner ,x ,x))

(defmacro inner (x y)
  (return-from inner `(cons ,x ,y)))

(check (list (nested (1 (2))) (nested (1 (2 9)) p q))
       ((nested 1 2 3 nil nil) (nested 1 2 9 t (p q))))
(check (list (macroexpand-1 '(outer 1)) (macroexpand '(outer 1)))
       ((inner 1 1) (cons 1 1)))
(check (destructuring-bind (a (b . c) () . d) '(1 (2 . 3) () . 4) (list a b c d)) (1 2 3 4))
(check (destructuring-bind (&optional ((a b) '(8 9)) &rest r &aux (s (list a b))) '() (list s r))
       ((8 9) nil))
(check (destructuring-bind (&rest all &key a (b a b-p) ((:see (c d)) '(0 0)))
           '(:a 1 :see (2 3) :a 4)
         (list (length all) a b b-p c d))
       (6 1 1 nil 2 3))
(check (destructuring-bind (&key a) '(:z 1 :allow-other-keys t) a) nil)
(check (destructuring-bind (&whole w &key a &allow-other-keys) '(:z 1 :a 2) (list w a))
       ((:z 1 :a 2) 2))

(defun square (x)
  (* x x))

(define-compiler-macro square (&whole form x)
  (if (integerp x) (* x x) form))

(check (mapcar (lambda (form) (funcall (compiler-macro-function 'square) form nil))
               '((square 3) (square y) (funcall #'square 4)))
       (9 (square y) 16))

;;; Places

(defun head (list)
  (car list))

(defun (setf head) (value list)
  (setf (car list) value)
  :returned)

(defmacro middle (list)
  `(second ,list))

(check (let ((l (list 1 2 3 4)) (s (copy-seq "cat")))
         (list (setf (car l) :a (middle l) :b (nth 2 l) :c (cdddr l) :d (char s 0) #\b) l s))
       (#\b (:a :b :c . :d) "bat"))
(check (let ((v (vector 10 nil '(a b))))
         (incf (aref (progn (note :v) v) (note 0)) (note 5))
         (push (note :item) (aref v (note 1)))
         (list (pop (aref v (note 2))) (decf (aref v 0)) (notes) (coerce v 'list)))
       (a 14 (:v 0 5 :item 1 2) (14 (:item) (b))))
(check (let ((x 1) (y 1)) (list (incf x (setq x 10)) (decf y (setq y 10)))) (20 0))
(check (let ((l (list 1))) (list (setf (head l) 5) (incf (head l)) l)) (:returned :returned (6)))
(check (let ((l (list nil)))
         (incf (getf (car l) :a 10))
         (push 1 (getf (car l) :a-list))
         (list (incf (getf (car l) :a)) (getf (car l) :a-list) (getf (car l) :b :none)))
       (12 (1) :none))
(check (let ((l (list "a" 1))) (pushnew 1 l) (pushnew 2 l)) (2 "a" 1))

;;; Lists and sequences

(check (list (append) (append '(1) nil '(2) 3) (append nil 1) (list* 1 2 '(3)) (list* 1))
       (nil (1 2 . 3) 1 (1 2 3) 1))
(check (list (last '(1 2 . 3)) (last '(1 2 3)) (last '()) (butlast '(1 2 3)) (butlast '(1) 2))
       ((2 . 3) (3) nil (1 2) nil))
(check (list (nconc nil (list 1) nil (list 2) 3) (nconc) (copy-list '(1 . 2)) (nthcdr 5 '(1)))
       ((1 2 . 3) nil (1 . 2) nil))
(check (list (cadadr '(1 (2 3))) (fifth '(1 2 3 4 5)) (make-list 2 :initial-element 0)) (3 5 (0 0)))
(check (list (mapcar #'+ '(1 2 3) '(10 20)) (mapcan #'list '(1 2) '(3 4))
             (mapc #'note '(1 2)) (notes))
       ((11 22) (1 3 2 4) (1 2) (1 2)))
(check (list (member 2 '((1) (2)) :key #'car) (assoc nil '((a . 1) nil (nil . 2))) (member 0 '(1)))
       (((2)) (nil . 2) nil))
(check (list (find #\b "abc") (position 1 '(2 1 1)) (position 3 #(1 2 1))
             (find-if #'evenp '(1 2 4)) (position-if #'zerop '(1 0))
             (find 2 '(1 2 3) :test #'<) (count-if #'oddp '(1 2 3)))
       (#\b 1 nil 2 1 3 2))
(check (list (remove #\a "banana") (remove-if #'oddp '(1 2 3)) (remove-if-not #'oddp '(1 2 3)))
       ("bnn" (2) (1 3)))
(check (list (some #'identity '(nil 2)) (every #'plusp #(2 3)) (some #'minusp '(1))
             (every #'oddp ""))
       (2 t nil t))
(check (list (sort (list 3 1 4 1 5 9 2 6) #'>) (sort (copy-seq "ringlet") #'char<) (reverse "abc"))
       ((9 6 5 4 3 2 1 1) "egilnrt" "cba"))
(check (sort (list '(2 a) '(1 b) '(2 c) '(1 d)) #'< :key #'first) ((1 b) (1 d) (2 a) (2 c)))
(check (let ((s (copy-seq "abcdef")) (l (list 1 2 3 4)))
         (list (replace s s :start1 2) (replace l #(7 8 9) :start1 2)
               (fill (list 1 2 3) 0 :start 1)))
       ("ababcd" (1 2 7 8) (1 0 0)))
(check (list (concatenate 'string "a" '(#\b) #(#\c)) (concatenate 'list "a" #(1))
             (subseq '(1 2 3) 1 2))
       ("abc" (#\a 1) (2)))
(check (list (vectorp "s") (vectorp '(1)) (aref (coerce '(1 255) '(vector (unsigned-byte 8))) 1))
       (t nil 255))
(check (list (equal '(1 "a") (list 1 (copy-seq "a"))) (equal "a" "A") (equal (vector 1) (vector 1)))
       (t nil nil))

;;; Integers, characters and strings

(check (list (mod -7 3) (mod 7 -3) (floor -7 2) (ceiling 7 2) (ceiling -7 2) (min 3 -1 2) (max 3))
       (2 -2 -4 4 -3 -1 3))
(check (list (/= 1 1) (/= 1 2) (oddp -3) (logtest 5 2) (lognot 5) (abs -7))
       (nil t t nil -6 7))
(check (mapcar #'integer-length '(0 1 255 256 -1 -128 -129)) (0 1 8 9 0 7 8))
(check (list (char< #\a #\b) (char<= #\c #\b) (char= #\a #\a)
             (char/= #\a #\a) (char-upcase #\z))
       (t nil t nil #\Z))
(check (list (digit-char-p #\f 16) (digit-char-p #\8 8) (digit-char 11 16) (alpha-char-p #\_))
       (15 nil #\B nil))
(check (list (string= 'ab "AB") (string= #\a "a") (string-equal "aB" "Ab") (string #\x))
       (t t t "x"))
(check (list (string< "abc" "abd") (string< "ab" "abc") (string< "b" "a") (string< "a" "a"))
       (2 2 nil nil))
(check (list (string-upcase "a-b") (string-downcase 'word) (make-string 2 :initial-element #\z))
       ("A-B" "word" "zz"))

;;; Structures

(defstruct ring
  "A ring."
  (size 3)
  (stones (note nil)))

(defstruct (span (:conc-name nil)
                 (:predicate is-span)
                 (:constructor span (low high tag))
                 (:constructor point-span (low)))
  low (high 10) width (tag :old))

(check (let* ((a (make-ring :stones '(opal))) (b (make-ring :stones (ring-stones a))))
         (incf (ring-size b))
         (push 'jet (ring-stones b))
         (list (ring-size a) (ring-stones a) (ring-size b) (ring-stones b) (ring-p a) (ring-p 5)))
       (3 (opal) 4 (jet opal) t nil))
(check (progn (make-ring) (make-ring :stones (note '(1)) :size (note 2)) (notes)) (nil (1) 2))
(check (mapcar (lambda (span) (list (is-span span) (low span) (high span) (width span) (tag span)))
               (list (span 1 3 :given) (point-span 4)))
       ((t 1 3 nil :given) (t 4 10 nil :old)))

;;; Hash tables

(check (let ((by-identity (make-hash-table :test 'eq))
             (by-contents (make-hash-table :test 'equal))
             (key (list 1 "x")))
         (setf (gethash key by-identity) 1 (gethash key by-contents) 2)
         (list (gethash key by-identity) (gethash (list 1 "x") by-identity)
               (gethash (list 1 (copy-seq "x")) by-contents) (gethash '(1 "X") by-contents :none)))
       (1 nil 2 :none))
(check (let ((table (make-hash-table))
             (keys 0)
             (sum 0))
         (dotimes (i 1000)
           (incf (gethash (* 4096 (mod i 300)) table 0)))
         (maphash (lambda (key count) (incf keys) (incf sum (if (= key 0) 0 count))) table)
         (list sum keys (gethash 0 table)))
       (996 300 4))
