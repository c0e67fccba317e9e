;;;; The exports of COMMON-LISP that stage1/reader/names.lisp leaves out.
;;;;
;;;; They are read into RINGLET.CORE, where earlier files may have met them, and move from there.

(dolist (symbol
         '(** *** *break-on-signals* *compile-file-pathname* *compile-file-truename* *compile-print*
           *compile-verbose* *debug-io* *debugger-hook* *default-pathname-defaults* *features*
           *gensym-counter* *load-pathname* *load-print* *load-truename* *load-verbose*
           *macroexpand-hook* *modules* *print-array* *print-case* *print-circle* *print-lines*
           *print-miser-width* *print-pprint-dispatch* *print-pretty* *print-radix* *print-readably*
           *print-right-margin* *query-io* *random-state* *read-default-float-format* *read-eval*
           *terminal-io* *trace-output* ++ +++ // /// acons acos acosh add-method adjust-array
           adjustable-array-p allocate-instance alphanumericp apropos apropos-list
           arithmetic-error-operands arithmetic-error-operation array-dimension
           array-dimension-limit array-dimensions array-displacement array-element-type
           array-has-fill-pointer-p array-in-bounds-p array-rank array-rank-limit
           array-row-major-index array-total-size array-total-size-limit arrayp asin asinh assert
           assoc-if assoc-if-not atan atanh base-char base-string bit-and bit-andc1 bit-andc2
           bit-eqv bit-ior bit-nand bit-nor bit-not bit-orc1 bit-orc2 bit-vector bit-vector-p
           bit-xor boole boole-1 boole-2 boole-and boole-andc1 boole-andc2 boole-c1 boole-c2
           boole-clr boole-eqv boole-ior boole-nand boole-nor boole-orc1 boole-orc2 boole-set
           boole-xor boolean both-case-p break broadcast-stream broadcast-stream-streams
           built-in-class byte-position byte-size caaaar caaadr caaar caadar caaddr caadr cadaar
           cadadr cadar caddar cadddr caddr call-arguments-limit call-method call-next-method ccase
           cdaaar cdaadr cdaar cdadar cdaddr cdadr cddaar cddadr cddar cdddar cddddr cdddr
           cell-error cell-error-name cerror change-class char-code-limit char-equal char-greaterp
           char-int char-lessp char-not-equal char-not-greaterp char-not-lessp char< char> char>=
           check-type cis class class-name class-of clear-input clear-output clrhash
           compilation-speed compile compile-file compile-file-pathname compiled-function
           compiled-function-p compiler-macro complement complex complexp compute-applicable-methods
           compute-restarts concatenated-stream concatenated-stream-streams conjugate constantly
           constantp continue copy-alist copy-pprint-dispatch copy-structure copy-symbol copy-tree
           cos cosh count-if-not ctypecase debug declaim declaration decode-float
           decode-universal-time defclass defgeneric define-condition define-method-combination
           define-modify-macro define-setf-expander define-symbol-macro defmethod defpackage defsetf
           deftype delete delete-duplicates delete-file delete-if delete-if-not delete-package
           denominator deposit-field describe describe-object directory directory-namestring
           disassemble do-all-symbols do-external-symbols do-symbols double-float
           double-float-epsilon double-float-negative-epsilon dpb dribble dynamic-extent echo-stream
           echo-stream-input-stream echo-stream-output-stream ed eighth elt encode-universal-time
           enough-namestring ensure-directories-exist ensure-generic-function equalp etypecase exp
           export expt extended-char fceiling ffloor file-author file-error-pathname file-length
           file-namestring file-position file-stream file-string-length file-write-date fill-pointer
           find-all-symbols find-class find-if-not find-method find-restart find-symbol float
           float-digits float-precision float-radix float-sign floating-point-inexact
           floating-point-invalid-operation floating-point-overflow floating-point-underflow floatp
           force-output formatter fround ftruncate ftype function-keywords
           function-lambda-expression gcd generic-function gensym gentemp get get-decoded-time
           get-dispatch-macro-character get-internal-real-time get-internal-run-time get-properties
           get-setf-expansion get-universal-time graphic-char-p handler-bind handler-case
           hash-table-count hash-table-p hash-table-rehash-size hash-table-rehash-threshold
           hash-table-size host-namestring ignore-errors imagpart import initialize-instance inline
           input-stream-p inspect integer-decode-float interactive-stream-p
           internal-time-units-per-second intersection invalid-method-error invoke-restart
           invoke-restart-interactively isqrt lambda-list-keywords lambda-parameters-limit lcm ldb
           ldb-test ldiff least-negative-double-float least-negative-long-float
           least-negative-normalized-double-float least-negative-normalized-long-float
           least-negative-normalized-short-float least-negative-normalized-single-float
           least-negative-short-float least-negative-single-float least-positive-double-float
           least-positive-long-float least-positive-normalized-double-float
           least-positive-normalized-long-float least-positive-normalized-short-float
           least-positive-normalized-single-float least-positive-short-float
           least-positive-single-float lisp-implementation-type lisp-implementation-version
           list-all-packages list-length listen load-logical-pathname-translations log logandc1
           logandc2 logbitp logcount logeqv logical-pathname logical-pathname-translations lognand
           lognor logorc1 logorc2 long-float long-float-epsilon long-float-negative-epsilon
           long-site-name loop-finish machine-instance machine-type machine-version
           make-broadcast-stream make-concatenated-stream make-condition make-echo-stream
           make-instance make-instances-obsolete make-load-form make-load-form-saving-slots
           make-method make-package make-pathname make-random-state make-sequence make-string
           make-synonym-stream make-two-way-stream makunbound map-into mapcon mapl maplist
           mask-field member-if member-if-not merge merge-pathnames method-combination
           method-combination-error method-qualifiers mismatch most-negative-double-float
           most-negative-fixnum most-negative-long-float most-negative-short-float
           most-negative-single-float most-positive-double-float most-positive-fixnum
           most-positive-long-float most-positive-short-float most-positive-single-float
           muffle-warning multiple-value-setq multiple-values-limit namestring nbutlast
           next-method-p nintersection ninth no-applicable-method no-next-method notany notevery
           nset-difference nset-exclusive-or nstring-capitalize nstring-downcase nstring-upcase
           nsublis nsubst nsubst-if nsubst-if-not nsubstitute nsubstitute-if nsubstitute-if-not
           nth-value numerator nunion open-stream-p optimize output-stream-p package-error-package
           package-name package-nicknames package-shadowing-symbols package-use-list
           package-used-by-list pairlis parse-error parse-integer parse-namestring pathname
           pathname-device pathname-directory pathname-host pathname-match-p pathname-name
           pathname-type pathname-version pathnamep phase pi position-if position-if-not pprint
           pprint-dispatch pprint-exit-if-list-exhausted pprint-fill pprint-indent pprint-linear
           pprint-logical-block pprint-newline pprint-pop pprint-tab pprint-tabular prin1-to-string
           princ-to-string print-not-readable print-not-readable-object print-object
           print-unreadable-object probe-file proclaim prog prog* prog2 provide psetf random
           random-state random-state-p rassoc rassoc-if rassoc-if-not ratio rational rationalize
           rationalp read-byte read-char-no-hang read-delimited-list read-from-string read-line
           read-preserving-whitespace read-sequence readtable-case real realp realpart reduce
           reinitialize-instance remf remhash remove-duplicates remove-method remprop rename-file
           rename-package require restart restart-bind restart-case restart-name rotatef round
           row-major-aref safety satisfies sbit scale-float search serious-condition set-difference
           set-exclusive-or set-pprint-dispatch set-syntax-from-char seventh shadow shadowing-import
           shared-initialize shiftf short-float short-float-epsilon short-float-negative-epsilon
           short-site-name signal signum simple-base-string simple-bit-vector simple-bit-vector-p
           simple-condition simple-condition-format-arguments simple-condition-format-control
           simple-string-p simple-type-error simple-warning sin single-float single-float-epsilon
           single-float-negative-epsilon sinh sleep slot-boundp slot-exists-p slot-makunbound
           slot-missing slot-unbound slot-value software-type software-version space
           special-operator-p speed sqrt stable-sort standard-char standard-char-p standard-class
           standard-generic-function standard-method standard-object store-value stream-element-type
           stream-error-stream stream-external-format string-capitalize string-greaterp
           string-left-trim string-lessp string-not-equal string-not-greaterp string-not-lessp
           string-right-trim string-stream string-trim string/= string< string<= string> string>=
           structure structure-class style-warning sublis subsetp subst subst-if subst-if-not
           substitute substitute-if substitute-if-not subtypep sxhash symbol-function synonym-stream
           synonym-stream-symbol tailp tan tanh tenth time trace translate-logical-pathname
           translate-pathname tree-equal truename two-way-stream two-way-stream-input-stream
           two-way-stream-output-stream type-error-datum type-error-expected-type type-of typecase
           typep unbound-slot unbound-slot-instance unexport unintern union unread-char untrace
           unuse-package update-instance-for-different-class update-instance-for-redefined-class
           upgraded-array-element-type upgraded-complex-part-type use-package use-value
           user-homedir-pathname vector-pop vector-push vector-push-extend warn warning
           wild-pathname-p with-accessors with-compilation-unit with-condition-restarts
           with-hash-table-iterator with-input-from-string with-open-file with-open-stream
           with-package-iterator with-simple-restart with-slots with-standard-io-syntax write-byte
           write-line write-sequence write-string write-to-string y-or-n-p yes-or-no-p))
  (symbol-table-remove (package-internals *core-package*) symbol)
  (house-symbol symbol *common-lisp-package* (package-externals *common-lisp-package*)))
