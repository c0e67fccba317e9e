;;;; The layers that the verified core loads, in order, with *PACKAGE* set to RINGLET.CORE.
;;;; Paths are relative to this folder, and leave out ".lisp".

("common-lisp/control"
 "common-lisp/proclamations"
 "common-lisp/handlers"
 "common-lisp/packages"
 "common-lisp/defpackage"
 "common-lisp/reader")
