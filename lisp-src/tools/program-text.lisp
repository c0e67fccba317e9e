;;;; A program between two passes, as text: a tree, a flow graph, or code, whichever it is by then.
;;;;
;;;; The text is a list of (STRING . NODE), with the node that the line comes from, or NIL.

(defvar *program-lines*)
(defvar *shown-program*)
(defvar *mentioned-labels* nil "The numbers of the labels that instructions refer to.")
(defvar *shown-names* nil "(OBJECT STEM TEXT) for each variable, procedure and target met so far.")

(defun add-program-line (node indentation &rest texts)
  (push (cons (concatenate 'string (make-string indentation :initial-element #\Space)
                           (joined-text texts))
              node)
        *program-lines*))

(defun distinct-name (object name)
  "NAME, with a number after it if something else has had it."
  (third (or (assq object *shown-names*)
             (let* ((stem (part-text name))
                    (count (count stem *shown-names* :key #'second :test #'string=)))
               (first (push (list object stem (if (= count 0) stem (format nil "~a.~d" stem count)))
                            *shown-names*))))))

(defun constant-text (object)
  (format nil (if (and (or (consp object) (symbolp object)) (not (literal-p object))) "'~a" "~a")
          (if (or (symbolp object) (procedure-p object) (type-test-p object))
              (part-text object)
              (brief-text object))))

(defun list-part-text (list depth)
  (when (and (> depth 0) (eq (first list) 'label))
    (setf (gethash (second list) *mentioned-labels*) t))
  (let ((texts '()))
    (dotimes (count (if (< depth 8) 40 0))
      (when (consp list)
        (push (part-text (pop list) (1+ depth)) texts)))
    (when list
      (push (if (consp list) "..." (format nil ". ~a" (part-text list (1+ depth)))) texts))
    (format nil "(~a)" (joined-text (nreverse texts)))))

(defun part-text (object &optional (depth 0))
  "OBJECT, which a node, an operation or an instruction holds."
  (cond ((keywordp object) (format nil ":~a" (string-downcase object)))
        ((symbolp object) (string-downcase object))
        ((and (consp object) (eq (first object) :constant))
         (format nil "(:constant . ~a)" (brief-text (rest object))))
        ((consp object) (list-part-text object depth))
        ((lexical-p object) (distinct-name object (lexical-name object)))
        ((procedure-p object) (distinct-name object (procedure-name object)))
        ((target-p object) (distinct-name object (target-name object)))
        ((primitive-p object) (part-text (primitive-name object)))
        ((type-test-p object) (part-text (type-test-name object)))
        ((virtual-p object) (format nil "v~d" (virtual-number object)))
        ((basic-block-p object) (format nil "b~d" (block-index object)))
        ((node-p object) (node-head-text object))
        ((%instancep object) (format nil "#<~a>" (part-text (type-of object))))
        (t (brief-text object))))

;;; The tree

(defun bound-variables-text (variables)
  (flet ((variable-text (variable)
           (let ((notes (and (lexical-p variable)
                             (joined-text (list (if (lexical-assigned variable) "assigned" "")
                                                (if (lexical-shared variable) "shared" ""))))))
             (format nil (if (> (length notes) 0) "~a{~a}" "~a") (part-text variable) notes))))
    (format nil "(~a)" (joined-text (mapcar #'variable-text variables)))))

(defun node-head-text (node)
  (let ((kind (node-kind node))
        (value (node-value node)))
    (case kind
      (:constant (constant-text value))
      (:reference (part-text value))
      ((:bind :receive) (format nil "~a ~a" (string-downcase kind) (bound-variables-text value)))
      (t (joined-text (list (string-downcase kind) (if value (part-text value) "")))))))

(defun nested-procedures (node)
  "The procedures that NODE defines, unless they have been lifted out of it."
  (remove-if (lambda (procedure) (memq procedure (program-procedures *shown-program*)))
             (case (node-kind node)
               (:lambda (list (node-value node)))
               (:functions (node-value node)))))

(defun leaf-node-p (node)
  (memq (node-kind node) '(:constant :reference)))

(defun add-tree-lines (node indentation)
  "A node shares its line with its children only if they are all leaves."
  (let ((children (node-children node))
        (procedures (nested-procedures node)))
    (cond ((leaf-node-p node) (add-program-line node indentation (node-head-text node)))
          ((and (null procedures) (every #'leaf-node-p children))
           (apply #'add-program-line node indentation
                  (mapcar #'node-head-text (cons node children))))
          (t (add-program-line node indentation (node-head-text node))
             (dolist (procedure procedures)
               (add-procedure-lines procedure (+ indentation 2)))
             (dolist (child children)
               (add-tree-lines child (+ indentation 2)))))))

;;; The graph

(defparameter *type-bit-names*
  `((,+number-type+ "number") (,+integer-type+ "integer") (,+list-type+ "list")
    (,+symbol-type+ "symbol") (,+fixnum-type+ "fixnum") (,+bignum-type+ "bignum")
    (,+single-type+ "single") (,+double-type+ "double") (,+cons-type+ "cons") (,+null-type+ "null")
    (,+character-type+ "character") (,+function-type+ "function") (,+instance-type+ "instance")
    (,+vector-type+ "vector") (,+string-type+ "string") (,+octets-type+ "octets")))

(defun typed-operand-text (operand type)
  "OPERAND, and the name of its inferred TYPE if that is known and has one."
  (let ((name (and (virtual-p operand) (integerp type)
                   (second (assoc (logand type +any-type+) *type-bit-names*)))))
    (format nil (if name "~a:~a" "~a") (if operand (part-text operand) "_") name)))

(defun add-operation-line (operation block)
  (let* ((types (operation-types operation))
         (type (pop types))
         (results (mapcar (lambda (result) (typed-operand-text result (shiftf type nil)))
                          (operation-results operation)))
         (arguments (mapcar (lambda (operand) (typed-operand-text operand (pop types)))
                            (operation-arguments operation)))
         (datum (and (not (eq (operation-kind operation) :entry)) (operation-datum operation)))
         (successors (and (eq operation (block-ending block)) (block-successors block))))
    (add-program-line (operation-source operation) 4
                      (joined-text results) (if results "=" "")
                      (if (eq (operation-kind operation) :primitive)
                          ""
                          (string-downcase (operation-kind operation)))
                      (if datum (part-text datum) "")
                      (joined-text arguments)
                      (if successors "->" "")
                      (joined-text (mapcar #'part-text successors)))))

;;; Code

(defun add-code-lines (instructions indentation)
  (let ((node nil))
    (dolist (instruction instructions)
      (let ((note (assq instruction (program-source-notes *shown-program*))))
        (cond (note (setq node (cdr note)))
              ((and (consp instruction) (eq (first instruction) 'source))
               (setq node (second instruction)))
              ((and (consp instruction) (eq (first instruction) 'label)
                    (not (gethash (second instruction) *mentioned-labels*))))
              (t (add-program-line node indentation (part-text instruction))))))))

(defun add-block-lines (block)
  (add-program-line nil 2 (format nil "~a:" (part-text block)))
  (cond ((or (block-code block) (block-exits block))
         (add-code-lines (reverse (block-code block)) 4)
         (dolist (edge (block-exits block))
           (add-program-line (operation-source (block-ending block)) 4
                             (if (and (block-condition block) (eq edge (first (block-exits block))))
                                 (format nil "on ~a" (part-text (block-condition block)))
                                 "")
                             "->" (part-text (edge-to edge)))
           (add-code-lines (reverse (edge-code edge)) 6)))
        (t (dolist (operation (block-operations block))
             (add-operation-line operation block)))))

;;; The whole

(defun add-procedure-lines (procedure indentation)
  (add-program-line (procedure-body procedure) indentation "procedure" (part-text procedure)
                    (bound-variables-text (procedure-parameters procedure))
                    (if (procedure-free procedure)
                        (format nil "free ~a" (part-text (procedure-free procedure)))
                        ""))
  (cond ((procedure-routine procedure) (add-code-lines (procedure-routine procedure) 2))
        ((procedure-blocks procedure)
         (mapc #'add-block-lines (procedure-blocks procedure))
         (when (procedure-cold-code procedure)
           (add-program-line nil 2 "rare paths:")
           (add-code-lines (reverse (procedure-cold-code procedure)) 4)))
        (t (add-tree-lines (procedure-body procedure) (+ indentation 2)))))

(defun text-lines (text)
  (do ((start 0 (1+ end))
       (end 0)
       (lines '()))
      ((> start (length text)) (nreverse lines))
    (setq end (or (position #\Newline text :start start) (length text)))
    (push (subseq text start end) lines)))

(defun add-program-lines (program)
  (cond ((program-instructions program) (add-code-lines (program-instructions program) 0))
        ((program-procedures program)
         (dolist (procedure (program-procedures program))
           (add-procedure-lines procedure 0)))
        (t (dolist (line (text-lines (code-text (program-form program))))
             (add-program-line nil 0 line)))))

(defun program-lines (program)
  (let ((*program-lines* '())
        (*shown-program* program)
        (*mentioned-labels* (make-hash-table)))
    ;; The first round finds out which labels are worth a line.
    (add-program-lines program)
    (setq *program-lines* '())
    (add-program-lines program)
    (nreverse *program-lines*)))
