;;;; The classes that exist from the start, those of structures, and CLASS-OF.

(defun make-first-classes (groups)
  "Each of GROUPS is a metaclass and rows (NAME PARENT...). A layout needs its class, and a class
the layout of its metaclass, so those layouts are made first and told of their classes last."
  (let ((layouts (mapcar (lambda (group) (cons (first group) (make-layout nil 'class))) groups))
        (classes '()))
    (dolist (group groups)
      (dolist (row (rest group))
        (push (make-named-class (first row) (cdr (assq (first group) layouts))
                                (mapcar #'find-class (rest row)))
              classes)))
    (dolist (entry layouts)
      (setf (layout-owner (cdr entry)) (find-class (car entry))
            (class-known-layout (find-class (car entry))) (cdr entry)))
    (mapc #'finalize-class (nreverse classes))))

(make-first-classes
 '((built-in-class
    (t)
    (character t) (symbol t) (function t) (system-object t)
    (number t) (complex number) (real number)
    (float real) (single-float float) (double-float float)
    (rational real) (ratio rational) (integer rational) (fixnum integer) (bignum integer)
    (sequence t) (list sequence) (cons list) (null symbol list)
    (array t) (simple-array array) (vector array sequence) (string vector) (bit-vector vector)
    (simple-vector vector simple-array) (simple-specialized-vector vector simple-array)
    (simple-string string simple-array) (simple-bit-vector bit-vector simple-array)
    (hash-table t) (package t) (readtable t) (random-state t) (restart t)
    (pathname t) (logical-pathname pathname)
    (stream t) (broadcast-stream stream) (concatenated-stream stream) (echo-stream stream)
    (file-stream stream) (string-stream stream) (synonym-stream stream) (two-way-stream stream)
    (system-stream stream))
   (standard-class
    (slot-object t) (standard-object slot-object)
    (class standard-object) (built-in-class class) (structure-class class) (standard-class class)
    (forward-referenced-class class) (condition-class standard-class)
    (method standard-object) (standard-method method) (method-combination standard-object)
    (generic-function function standard-object) (standard-generic-function generic-function))
   (structure-class
    (structure-object t))))

(defun class-named-p (class name)
  "Whether CLASS is the class called NAME or a subclass of it."
  (subclassp class (find-class name)))

(defun structure-superclasses (name)
  (list (find-class (or (second (structure-ancestors name)) 'structure-object))))

(defun make-structure-class (name)
  "A new class for the structure NAME, or NIL if there is no such structure."
  (and (structure-name-p name)
       (make-named-class name (class-layout (find-class 'structure-class))
                         (structure-superclasses name))))

;;; A key stands for a class in dispatch: it is a layout, or the name of a class that has none.

(defun array-class-name (array)
  (let ((simple-p (typep array 'simple-array)))
    (cond ((not (vectorp array)) (if simple-p 'simple-array 'array))
          ((stringp array) (if simple-p 'simple-string 'string))
          ((bit-vector-p array) (if simple-p 'simple-bit-vector 'bit-vector))
          (simple-p 'simple-specialized-vector)
          (t 'vector))))

(defun stream-class-name (stream)
  (case (stream-kind stream)
    (:file 'file-stream)
    (:string 'string-stream)
    (:broadcast 'broadcast-stream)
    (:concatenated 'concatenated-stream)
    (:echo 'echo-stream)
    (:synonym 'synonym-stream)
    (:two-way 'two-way-stream)
    (t 'stream)))

(defun stream-key (stream)
  "All streams are one structure. Its name is never a key, so that QUICK-KEY need not test for it."
  (let ((name (stream-class-name stream)))
    (if (eq name 'stream) 'system-stream name)))

(defun class-key (object)
  (cond ((%fixnump object) 'fixnum)
        ((consp object) 'cons)
        ((symbolp object) (if object 'symbol 'null))
        ((simple-string-p object) 'simple-string)
        ((%instancep object)
         (if (eq (%instance-key object) 'stream) (stream-key object) (%instance-key object)))
        ((characterp object) 'character)
        ((simple-vector-p object) 'simple-vector)
        ((functionp object)
         (let ((generic (function-generic object)))
           (if generic (instance-layout generic) 'function)))
        ((floatp object) (if (single-float-p object) 'single-float 'double-float))
        ((integerp object) 'bignum)
        ((numberp object) (if (complexp object) 'complex 'ratio))
        ((arrayp object) (array-class-name object))
        (t 'system-object)))

(defun class-of (object)
  "The class of which OBJECT is a direct instance."
  (let ((key (if (standard-instance-p object) (instance-layout object) (class-key object))))
    (if (symbolp key)
        (or (find-class (key-structure-name key) nil) (find-class 'structure-object))
        (layout-owner key))))
