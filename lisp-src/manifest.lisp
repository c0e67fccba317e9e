;;;; The layers that the verified core loads, in order, with *PACKAGE* set to RINGLET.CORE.
;;;; Paths are relative to this folder, and leave out ".lisp".

("extending"

 ;; The optimizer, which compiles all that follows, and the core again.
 "optimizer/hooks"
 "optimizer/inlining"
 "optimizer/mapping"
 "optimizer/keywords"
 "optimizer/case"
 "optimizer/modular"
 "optimizer/crowding"
 "optimizer/recompile"

 ;; The source that the image carries. These come first, to see every later definition made.
 "tools/compression"
 "tools/carried-source"
 "tools/definitions"

 ;; The rest of the instruction set.
 "x86/vex"
 "x86/integer"
 "x86/x87"
 "x86/vector-moves"
 "x86/vector-floats"
 "x86/vector-integers"
 "x86/nasm"
 "x86/disassembler"
 "x86/intel-text"

 ;; Common Lisp: places and types, which all the rest uses.
 "common-lisp/data/places"
 "common-lisp/data/array-layout"
 "common-lisp/data/structure-types"
 "common-lisp/data/type-specifiers"
 "common-lisp/data/subtypep"
 "common-lisp/data/typep"
 "common-lisp/data/keyword-calls"

 ;; Common Lisp: macros and control.
 "common-lisp/control"
 "common-lisp/proclamations"
 "common-lisp/docstrings"
 "common-lisp/data/structures"
 "common-lisp/evaluation"
 "common-lisp/loop"
 "common-lisp/loop-drivers"
 "common-lisp/loop-actions"
 "common-lisp/conditions/handlers"
 "common-lisp/conditions/restarts"
 "common-lisp/conditions/assertions"

 ;; Numbers.
 "common-lisp/numbers/representation"
 "common-lisp/numbers/float-traps"
 "common-lisp/numbers/limbs"
 "common-lisp/numbers/integers"
 "common-lisp/numbers/floats"
 "common-lisp/numbers/arithmetic"
 "common-lisp/numbers/rounding"
 "common-lisp/numbers/reading"
 "common-lisp/numbers/printing"
 "common-lisp/numbers/constants"
 "common-lisp/numbers/bits"
 "common-lisp/numbers/elementary"
 "common-lisp/numbers/tabled"
 "common-lisp/numbers/irrational"
 "common-lisp/numbers/random"

 ;; Arrays, sequences and other data.
 "common-lisp/data/vectors"
 "common-lisp/data/arrays"
 "common-lisp/data/bit-arrays"
 "common-lisp/data/sequences"
 "common-lisp/data/searching"
 "common-lisp/data/sorting"
 "common-lisp/data/lists"
 "common-lisp/data/unicode"
 "common-lisp/data/characters"
 "common-lisp/data/strings"
 "common-lisp/data/equality"
 "common-lisp/data/hash-tables"
 "common-lisp/data/coerce"

 ;; The optimizer's knowledge of those.
 "optimizer/ranges"
 "optimizer/arithmetic"
 "optimizer/declarations"
 "optimizer/vectors"
 "optimizer/tidy"
 "optimizer/bounds"
 "optimizer/doubles"
 "optimizer/double-registers"
 "optimizer/double-code"
 "optimizer/double-calls"

 ;; Objects and conditions.
 "common-lisp/objects/instances"
 "common-lisp/objects/classes"
 "common-lisp/objects/generic-functions"
 "common-lisp/objects/built-in-classes"
 "common-lisp/objects/slots"
 "common-lisp/objects/combination"
 "common-lisp/objects/dispatch"
 "common-lisp/objects/defmethod"
 "common-lisp/objects/defclass"
 "common-lisp/objects/define-method-combination"
 "common-lisp/objects/initialization"
 "common-lisp/objects/constructors"
 "common-lisp/objects/protocol"
 "common-lisp/objects/types"
 "common-lisp/conditions/types"
 "common-lisp/objects/printing"
 "common-lisp/conditions/signalling"

 ;; Packages, streams, the reader and the printer.
 "common-lisp/packages"
 "common-lisp/defpackage"
 "common-lisp/io/platform"
 "common-lisp/io/linux"
 "common-lisp/io/uefi"
 "common-lisp/io/pathnames"
 "common-lisp/io/wildcards"
 "common-lisp/io/files"
 "common-lisp/io/encodings"
 "common-lisp/io/file-streams"
 "common-lisp/io/composite-streams"
 "common-lisp/io/streams"
 "common-lisp/io/binary"
 "common-lisp/io/print-symbols"
 "common-lisp/io/printer"
 "common-lisp/io/layout"
 "common-lisp/io/pretty"
 "common-lisp/io/pretty-code"
 "common-lisp/io/format-parser"
 "common-lisp/io/format"
 "common-lisp/io/format-brackets"
 "common-lisp/io/format-integers"
 "common-lisp/io/format-floats"
 "common-lisp/io/syntax"
 "common-lisp/io/labels"
 "common-lisp/io/tokens"

 ;; Compiled files, documentation and other tools.
 "machine/clock"
 "common-lisp/system/environment"
 "common-lisp/system/time"
 "common-lisp/system/compiled-files"
 "common-lisp/system/load"
 "common-lisp/system/dumping"
 "common-lisp/system/compile-file"
 "common-lisp/system/manual"
 "common-lisp/system/documentation"
 "common-lisp/system/describe"
 "common-lisp/system/tracing"
 "common-lisp/system/pruning"

 ;; Reader syntax.

 ;; The study tools, the REPL and the editor.

 ;; Faults, the firmware and disks.
 "machine/interrupts"
 "disk/device"
 "disk/partitions"
 "disk/fat-volume"
 "disk/fat-names"
 "disk/fat-directories"
 "disk/fat-files"
 "disk/boot-disk"
 "machine/faults"
 "machine/linux-signals"
 "machine/processor"
 "machine/firmware"
 "machine/volume-files"
 "machine/firmware-disk"
 "machine/boot"

 ;; Drivers.

 ;; The profiler, which shares the interrupts of all the above.
 "tools/profiler"
 )
