;;;; TYPE-OF and COERCE.

(defun other-type-of (object)
  "The type of a function, or of an instance that is no structure. CLOS redefines this."
  (if (functionp object) 'function t))

(defun array-type-of (array)
  (let ((element (array-element-type array))
        (dimensions (array-dimensions array)))
    (cond ((simple-vector-p array) `(simple-vector ,@dimensions))
          ((simple-bit-vector-p array) `(simple-bit-vector ,@dimensions))
          ((typep array 'simple-array) `(simple-array ,element ,dimensions))
          ((bit-vector-p array) `(bit-vector ,@dimensions))
          ((vectorp array) `(vector ,element ,@dimensions))
          (t `(array ,element ,dimensions)))))

(defun type-of (object)
  "A specifier of a narrow type that OBJECT is of."
  (typecase object
    (null 'null)
    ((eql t) 'boolean)
    (keyword 'keyword)
    (symbol 'symbol)
    (cons 'cons)
    (bit 'bit)
    ((and fixnum (integer 0)) `(integer 0 ,(lognot (ash -1 60))))
    (fixnum 'fixnum)
    ((integer 0) `(integer ,(ash 1 60)))
    (integer 'bignum)
    (ratio 'ratio)
    (single-float 'single-float)
    (double-float 'double-float)
    ((complex single-float) '(complex single-float))
    ((complex double-float) '(complex double-float))
    (complex '(complex rational))
    (standard-char 'standard-char)
    (character 'character)
    (array (array-type-of object))
    (stream (or (find-if (lambda (name) (and (known-type-name-p name) (typep object name)))
                         '(file-stream string-stream broadcast-stream concatenated-stream
                           echo-stream synonym-stream two-way-stream))
                'stream))
    (structure-object (structure-name-of object))
    (t (other-type-of object))))

(defun upgraded-complex-part-type (type &optional environment)
  "The type of the parts of the complexes that can be made of TYPE. No complex is specialised."
  (declare (ignore environment))
  (if (subtypep type 'real) type (error "the parts of a complex cannot be of the type ~s" type)))

(defun reject-coercion (object type)
  (raise 'type-error (list :datum object :expected-type type)
         "~s cannot be converted to the type ~s" object type))

(defun coerce-number (number type)
  (flet ((convert (format)
           (let ((prototype (if (eq format 'double-float) 1d0 1f0)))
             (cond ((and (realp number) (subtypep type format)) (float number prototype))
                   ((subtypep type `(complex ,format))
                    (complex (float (realpart number) prototype)
                             (float (imagpart number) prototype)))))))
    (cond ((convert 'double-float))
          ((convert 'single-float))
          ((and (realp number) (subtypep type 'float)) (float number))
          ((and (realp number) (subtypep type 'complex)) (complex number))
          (t number))))

(defun coerce-to-function (object)
  (cond ((lambda-form-p object) (eval `(function ,object)))
        ((function-name-p object) (or (defined-function object) (signal-undefined object)))
        (t object)))

(defun coerce-slowly (object type)
  (let ((result (cond ((typep object type) object)
                      ((numberp object) (coerce-number object type))
                      ((and (typep object 'sequence) (sequence-kind type))
                       (concatenate type object))
                      ((subtypep type nil) object)
                      ((subtypep type 'character) (character object))
                      ((subtypep type 'function) (coerce-to-function object))
                      (t object))))
    ;; A complex with a rational real part and no other is that rational.
    (if (or (typep result type) (and (rationalp result) (subtypep type 'complex)))
        result
        (reject-coercion object type))))

(defun coerce (object type)
  "OBJECT if it is of TYPE, and else its equivalent of that type."
  (case type
    ((list) (if (listp object) object (concatenate type object)))
    ((vector) (if (vectorp object) object (concatenate type object)))
    ((simple-vector) (if (simple-vector-p object) object (concatenate type object)))
    ((string) (if (stringp object) object (concatenate type object)))
    ((simple-string) (if (simple-string-p object) object (concatenate type object)))
    ((double-float long-float) (float object 1d0))
    ((single-float short-float) (float object 1f0))
    (t (coerce-slowly object type))))

(defun coerce-to-simple-vector (object kind)
  (if (and (simple-storage-p object) (eq (object-kind object) kind))
      object
      (let ((length (length object)))
        (copy-elements (make-zero-vector kind length) 0 object 0 length))))

(define-compiler-macro coerce (&whole form &optional object type &rest more)
  (let ((type (and type (null more) (literal-p type) (type-expand (literal-value type)))))
    (cond ((memq type '(double-float long-float)) `(float ,object 1d0))
          ((memq type '(single-float short-float)) `(float ,object 1f0))
          ((and (consp type) (eq (first type) 'simple-array) (not (eq (second type) '*))
                (equal (cddr type) '((*))))
           `(coerce-to-simple-vector ,object (element-type-kind ',(second type))))
          (t form))))
