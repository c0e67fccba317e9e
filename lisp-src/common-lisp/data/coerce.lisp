;;;; TYPE-OF and COERCE, and the result types that the compiler can work out.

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

(defun coerce-other (object type)
  (let ((result (cond ((numberp object) (coerce-number object type))
                      ((subtypep type nil) object)
                      ((subtypep type 'character) (character object))
                      ((subtypep type 'function) (coerce-to-function object))
                      (t object))))
    ;; A complex with a rational real part and no other is that rational.
    (if (or (typep result type) (and (rationalp result) (subtypep type 'complex)))
        result
        (reject-coercion object type))))

(defun convert-to-type (object type)
  "COERCE, for an OBJECT that is not of TYPE."
  (cond ((and (realp object) (memq type '(double-float long-float))) (to-double object))
        ((and (realp object) (memq type '(float single-float short-float))) (to-single object))
        ((eq type 'character) (character object))
        ((and (typep object 'sequence) (sequence-kind type)) (sequence-as-type object type))
        (t (coerce-other object type))))

(defun coerce (object type)
  "OBJECT if it is of TYPE, and else its equivalent of that type."
  (if (typep object type) object (convert-to-type object type)))

;;; Types that are constant

(defun settled-type (form)
  "If FORM is a constant type that takes working out, and says no more than a kind of vector, a form
that gives the kind at once. A faulty type is left for the call to report."
  (let ((type (and (literal-p form) (literal-value form))))
    (ignore-errors
     (and type
          (not (plain-sequence-kind type))
          (not (opaque-type-p (canonical-type type)))
          (integerp (sequence-kind type))
          (whole-kind-p type)
          `'(%vector-of-kind ,(sequence-kind type))))))

(defmacro settle-result-types (&rest names)
  `(progn ,@(mapcar (lambda (name)
                      `(define-compiler-macro ,name (&whole form &optional type &rest arguments)
                         (let ((settled (settled-type type)))
                           (if settled `(,',name ,settled ,@arguments) form))))
                    names)))

(settle-result-types build-sequence concatenate map)

(define-compiler-macro coerce (&whole form &optional object (type nil type-p) &rest more)
  (if (and type-p (null more) (literal-p type))
      (case (type-expand (literal-value type))
        ((double-float long-float) `(float ,object 1d0))
        ((single-float short-float) `(float ,object 1f0))
        (t `(let ((object ,object))
              (cond ((typep object ,type) object)
                    ,@(and (settled-type type)
                           `(((typep object 'sequence)
                              (sequence-as-type object ,(settled-type type)))))
                    (t (convert-to-type object ,type))))))
      form))
