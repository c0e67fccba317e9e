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
 (:shared "reader/names.lisp")
 (:target "reader/packages.lisp")
 (:target "reader/streams.lisp")
 (:target "reader/files.lisp")
 (:target "reader/readtable.lisp")
 (:target "reader/tokens.lisp")
 (:target "reader/reader.lisp")
 (:target "reader/syntax.lisp")
 (:target "reader/printer.lisp")
 (:target "reader/format.lisp")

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
 (:target "assembler/syntax.lisp")

 ;; The compiler.

 ;; Memory, code space and evaluation.

 ;; Linux and UEFI.

 ;; Images.
 (:shared "image/payload.lisp")
 (:shared "image/elf.lisp")
 (:shared "image/pe.lisp")

 ;; The top level.
 (:target "toplevel/load.lisp")
 (:target "toplevel/errors.lisp")
 (:target "toplevel/repl.lisp")
 (:target "toplevel/command-line.lisp")
 )
