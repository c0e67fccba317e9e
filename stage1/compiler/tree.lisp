;;;; The tree that the first passes work on.

;;; KIND            VALUE        CHILDREN
;;; :constant       object
;;; :reference      lexical
;;; :assign         lexical      value
;;; :if                          test then else
;;; :progn                       form...
;;; :bind           lexicals     value... body
;;; :special        symbol       value body
;;; :receive        lexicals     form body
;;; :receive-all    first, more  form body      MORE is 0 for a single value, else a list of all.
;;; :values                      value...
;;; :values-all                  first more
;;; :lambda         procedure    the free variables, once closures are converted
;;; :functions      procedures   body           These are only ever called, so need no closure.
;;; :call-local     procedure    argument...
;;; :call-global    name         argument...
;;; :call                        function argument...
;;; :primitive      primitive    argument...
;;; :block          target       body
;;; :return         target       value
;;; :tagbody        targets      the forms before the first tag, and those after each
;;; :go             target
;;; :catch                       tag body
;;; :asm            assembly     variable...

(defstruct (node (:constructor make-node (kind value children)))
  kind
  value
  children
  (source nil)
  (assigns nil))                        ; Whether an :ASSIGN is at or below it.

(defun constant-node (object)
  (make-node :constant object nil))

(defun rewrite-node (node kind value children)
  (setf (node-kind node) kind
        (node-value node) value
        (node-children node) children)
  node)

(defstruct (lexical (:constructor make-lexical (name declarations)))
  "A lexical variable."
  name
  declarations                          ; Those of the form that binds it, for layers to read.
  (references 0)
  (assigned nil)
  (owner nil)                           ; The procedure that binds it.
  (catch-depth 0)
  (shared nil)                          ; Whether it is used where its register is out of reach.
  (operand nil))

(defun reference-node (variable)
  (incf (lexical-references variable))
  (make-node :reference variable nil))

(defstruct (procedure (:constructor make-procedure (name)))
  name
  (parameters nil)                      ; Required, then optional, then the rest list.
  (optional-count 0)
  (rest-p nil)
  (declarations nil)
  (unchecked nil)
  (body nil)
  (routine nil)                         ; Instructions, if it is written in assembly.
  (local nil)                           ; Whether every call of it is a :CALL-LOCAL.
  (uses nil)                            ; The nodes that name it, if it is a local function.
  (needs nil)                           ; The procedures that it calls directly or closes over.
  (free nil)
  (self nil)                            ; The variable that holds its closure.
  (blocks nil)                          ; In the order of the source.
  (order nil)                           ; The same, each after those that lead forward to it.
  (virtual-count 0)
  (frame-size 0)
  (entry-label nil)
  (body-label nil)                      ; Where a direct call enters.
  (cold-code nil))

(defun fixed-arity-p (procedure count)
  (and (= (procedure-optional-count procedure) 0)
       (not (procedure-rest-p procedure))
       (= (length (procedure-parameters procedure)) count)))

(defstruct (target (:constructor make-target (name region)))
  "A block, a tagbody, or one of its tags."
  name
  region                                ; An exit from any other region is a throw.
  (tag nil)                             ; The variable that holds the tag for such a throw.
  (block nil)
  (destination nil)
  (records nil))
