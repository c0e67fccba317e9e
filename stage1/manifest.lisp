;;;; The files of the core, in the order to read, load and compile them.
;;;;
;;;; A host evaluates the :host and :shared files. The compiler that it gets that way compiles the
;;;; :shared and :target files into the core. See docs/bootstrap.md.

(;; The language, grown from the host contract.
 (:host "base/boot.lisp")
 (:shared "base/control.lisp")
 (:shared "base/backquote.lisp")
 (:shared "base/destructuring.lisp")
 (:shared "base/definitions.lisp")
 (:shared "base/iteration.lisp")
 (:shared "base/environments.lisp")
 (:shared "base/inline.lisp")
 (:shared "base/places.lisp")
 (:shared "base/integers.lisp")
 (:shared "base/lists.lisp")
 (:shared "base/vectors.lisp")
 (:shared "base/sequences.lisp")
 (:shared "base/characters.lisp")
 (:shared "base/strings.lisp")
 (:shared "base/structures.lisp")
 (:shared "base/hash-tables.lisp")
 (:shared "base/octets.lisp")
 (:target "base/values.lisp")

 ;; Symbols, numbers, vectors and control, as the machine has them.

 ;; Packages, streams, the reader and the printer.

 ;; The assembler.
 (:shared "assembler/words.lisp")
 (:shared "assembler/expressions.lisp")
 (:shared "assembler/operands.lisp")
 (:shared "assembler/rows.lisp")
 (:shared "assembler/layout.lisp")
 (:shared "assembler/encode.lisp")
 (:shared "assembler/general.lisp")
 (:shared "assembler/system.lisp")
 (:shared "assembler/text.lisp")
 (:shared "assembler/program.lisp")

 ;; The compiler.

 ;; Memory, code space and evaluation.

 ;; Linux and UEFI.

 ;; Images.
 (:shared "image/payload.lisp")
 (:shared "image/elf.lisp")
 (:shared "image/pe.lisp")

 ;; The top level.
 )
