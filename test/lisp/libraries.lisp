;;;; Loads a library from Debian's folder, unchanged, and runs its own tests. SBCL can run this too.
;;;;
;;;; Usage: lisp --script libraries.lisp LIBRARY source|compiled
;;;; Compiled files go to the current directory. The last line says what ran and what failed.

(defparameter *words* #+ringlet *arguments* #+sbcl (rest sb-ext:*posix-argv*))

(defparameter *folder* "/usr/share/common-lisp/source/")

(defun load-files (folder &rest names)
  (dolist (name names)
    (let ((source (format nil "~a~a/~a.lisp" *folder* folder name)))
      (load (if (string= (second *words*) "compiled")
                (compile-file source :output-file (merge-pathnames "library.fasl") :verbose nil)
                source)))))

(defun named (package name)
  (or (find-symbol (string name) package)
      (error "~a has no ~a" package name)))

(defun call (package name &rest arguments)
  (apply (named package name) arguments))

(defun summarize (count failures)
  (let ((*print-pretty* nil))
    (format t "~&~d run, failed: (~{~a~^ ~})~%" count failures)))

;;; RT

(defun load-rt ()
  #+sbcl (require :sb-rt)
  #-sbcl (load-files "rt" "rt"))

(defun run-rt ()
  (let* ((package #+sbcl :sb-rt #-sbcl :rt)
         (count (length (call package :pending-tests))))
    (call package :do-tests)
    (summarize count (call package :pending-tests))))

;;; The libraries

(defun load-alexandria ()
  (load-files "alexandria/alexandria-1" "package" "definitions" "binding" "strings" "conditions"
              "symbols" "macros" "functions" "lists" "types" "io" "hash-tables" "control-flow"
              "arrays" "sequences" "numbers" "features")
  (load-files "alexandria/alexandria-2" "package" "arrays" "control-flow" "sequences" "lists"))

(defun test-alexandria ()
  (load-rt)
  (load-alexandria)
  (load-files "alexandria" "alexandria-1/tests" "alexandria-2/tests")
  (run-rt))

(defun test-iterate ()
  (load-rt)
  (load-files "iterate" "package" "iterate" "iterate-test")
  (run-rt))

;; The tests of CL-PPCRE use FLEXI-STREAMS only to read Latin-1, and that needs Gray streams.
(defpackage :flex (:use) (:export :octet :make-flexi-stream))

(deftype flex:octet ()
  '(unsigned-byte 8))

(defun flex:make-flexi-stream (stream &key external-format)
  (declare (ignore external-format))
  (open (pathname stream) :external-format :latin-1))

(defun test-cl-ppcre ()
  (load-files "cl-ppcre" "packages" "specials" "util" "errors" "charset" "charmap" "chartest"
              "lexer" "parser" "regex-class" "regex-class-util" "convert" "optimize" "closures"
              "repetition-closures" "scanner" "api" "test/packages" "test/tests" "test/perl-tests")
  (let ((suites '(:simple-tests :perl-test)))
    (summarize (length suites) (remove-if (lambda (suite) (call :cl-ppcre-test suite)) suites))))

;; FiveAM asks ASDF to bind a variable around each file. Without ASDF there is nothing to ask.
(defpackage :net.didierverna.asdf-flv (:use) (:export :set-file-local-variable))

(defmacro net.didierverna.asdf-flv:set-file-local-variable (name)
  `',name)

(defun load-fiveam ()
  (load-alexandria)
  (load-files "trivial-backtrace/dev" "packages" "utilities" "backtrace" "map-backtrace" "fallback")
  (load-files "fiveam/src" "package" "utils" "check" "fixture" "classes" "random" "test" "explain"
              "suite" "run"))

(defun run-fiveam (suite)
  (let ((results (call :fiveam :run suite)))
    (call :fiveam :explain! results)
    (summarize (length results)
            (mapcar (lambda (result) (call :fiveam :name (call :fiveam :test-case result)))
                    (nth-value 1 (call :fiveam :results-status results))))))

(defun test-fiveam ()
  (load-fiveam)
  (load-files "fiveam/t" "tests")
  (run-fiveam :it.bese.fiveam))

(defun test-split-sequence ()
  (load-fiveam)
  (load-files "cl-split-sequence" "package" "vector" "list" #+sbcl "extended-sequence" "api"
              "documentation" "tests")
  (run-fiveam :split-sequence))

(call :cl-user (format nil "TEST-~:@(~a~)" (first *words*)))
