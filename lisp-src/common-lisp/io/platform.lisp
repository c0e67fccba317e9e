;;;; What file streams and the file functions ask of a platform, beyond what the core does.
;;;;
;;;; A path is a string with / between its parts, and no / at its end unless it is the root. A
;;;; cause is a string that says why something could not be done.

(define-platform-operation open-in-place (path mode)
  "A handle on the existing file PATH, which keeps its contents, or a cause. MODE is :OUTPUT or :IO,
which start at the beginning, or :APPEND.")

(define-platform-operation position (handle)
  "The offset at which HANDLE reads or writes next, or NIL if it has none.")

(define-platform-operation set-position (handle position)
  "Move HANDLE to the offset POSITION, and return whether that could be done.")

(define-platform-operation length (handle)
  "The number of octets in the file of HANDLE.")

(define-platform-operation listen (handle)
  "Whether reading HANDLE would not wait.")

(define-platform-operation terminal-p (handle)
  "Whether a person may be watching what is written to HANDLE.")

(define-platform-operation probe (path)
  "NIL if PATH names nothing. Else :FILE, :DIRECTORY or :DEVICE, and the universal time of its last
change, or NIL.")

(define-platform-operation list-directory (path)
  "The names in the directory PATH, in any order, or a cause. They may include . and ..")

(define-platform-operation delete (path)
  "Delete the file or the empty directory PATH. Return NIL, or a cause.")

(define-platform-operation rename (from to)
  "Give the file FROM the path TO, in place of any file there. Return NIL, or a cause.")

(define-platform-operation current-directory ()
  "The path at which relative paths start.")

(define-platform-operation home-directory ()
  "The path of the user's own directory.")

(define-platform-operation link-target (path)
  "The path that the symbolic link PATH holds, or NIL if it is no link.")

(define-platform-operation copy-permissions (from to)
  "Let those who may use the file FROM, and no others, use the file TO.")
