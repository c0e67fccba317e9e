;;;; The layers that the verified core loads, in order, with *PACKAGE* set to RINGLET.CORE.
;;;; Paths are relative to this folder, and leave out ".lisp".

("common-lisp/control"
 "common-lisp/proclamations"
 "common-lisp/handlers"
 "common-lisp/packages"
 "common-lisp/defpackage"
 "common-lisp/reader"
 "x86/vex"
 "x86/integer"
 "x86/x87"
 "x86/vector-moves"
 "x86/vector-floats"
 "x86/vector-integers"
 "x86/nasm"
 "x86/disassembler"
 "x86/intel-text")
