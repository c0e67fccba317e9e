;;;; What programs see of the pretty printer: logical blocks, and tables that choose a function.

(defun pretty-stream-p (stream)
  (eq (stream-kind stream) :pretty))

(defun mark-if-pretty (designator kind detail)
  (let ((stream (designated-output designator)))
    (when (and *print-pretty* (pretty-stream-p stream))
      (add-layout-mark stream kind detail))
    nil))

(defun pprint-newline (kind &optional stream)
  "Allow a line break in a logical block. KIND is :LINEAR (taken if the block is not all on one
line), :FILL (if what follows does not fit), :MISER (as :LINEAR, if room is short) or :MANDATORY."
  (mark-if-pretty stream :newline (ecase kind ((:linear :fill :miser :mandatory) kind))))

(defun pprint-indent (relative-to count &optional stream)
  "Indent the next lines of a logical block by COUNT from its start (:BLOCK) or here (:CURRENT)."
  (mark-if-pretty stream :indent
                  (list (ecase relative-to ((:block :current) relative-to)) (round count))))

(defun pprint-tab (kind column increment &optional stream)
  "Tabulate in a logical block as ~T does. KIND is :LINE, :SECTION, :LINE-RELATIVE or
:SECTION-RELATIVE."
  (mark-if-pretty stream :tab
                  (list (ecase kind ((:line :section :line-relative :section-relative) kind))
                        (check-index column)
                        (check-index increment))))

(defun print-separator (kind stream)
  "Print a space, at which the pretty printer may make a break of KIND."
  (stream-put stream #\Space)
  (when *print-pretty*
    (pprint-newline kind stream)))

;;; Logical blocks

(defun call-in-block (function stream prefix per-line-p suffix)
  "Call FUNCTION on a stream, between PREFIX and SUFFIX, one level deeper."
  (cond ((and *print-level* (>= *print-depth* *print-level*) (not *print-readably*))
         (stream-put stream #\#))
        ((and (or *print-pretty* per-line-p) (not (pretty-stream-p stream)))
         (call-with-layout (lambda (stream)
                             (call-in-block function stream prefix per-line-p suffix))
                           stream))
        (t (let ((*print-depth* (1+ *print-depth*))
                 (*labelled-object* nil))
             (write-string prefix stream)
             (when (pretty-stream-p stream)
               (add-layout-mark stream :begin (list (and per-line-p prefix) suffix)))
             (funcall function stream)
             (when (pretty-stream-p stream)
               (add-layout-mark stream :end nil))
             (write-string suffix stream)))))

(defun call-with-logical-block (function designator object prefix per-line-p suffix)
  "Do the work of PPRINT-LOGICAL-BLOCK. FUNCTION takes the stream and the list OBJECT."
  (let ((prefix (simple-text prefix))
        (suffix (simple-text suffix)))
    (flet ((print-block (stream)
             (when (or (null object)
                       (not *print-circle*)
                       (eq object *labelled-object*)
                       (start-labelled-object object stream))
               (call-in-block (lambda (stream) (funcall function stream object))
                              stream prefix per-line-p suffix))))
      (if (listp object)
          (call-with-print-labels #'print-block (designated-output designator))
          (print-datum object (designated-output designator)))
      nil)))

(defun block-goes-on-p (list count stream)
  "Whether a block that has printed COUNT elements may take another from LIST. If not, show why."
  (cond ((and (listp list) *print-length* (>= count *print-length*) (not *print-readably*))
         (stream-put-string stream "...")
         nil)
        ((or (not (listp list)) (and list (> count 0) (labelled-tail-p list)))
         (stream-put-string stream ". ")
         (print-datum list stream)
         nil)
        (t t)))

(defmacro pprint-logical-block ((stream object &key (prefix nil prefix-p)
                                                 (per-line-prefix nil per-line-p) (suffix ""))
                                &body body)
  "Evaluate BODY, which prints the list OBJECT with PPRINT-POP, as a unit for breaking and indenting
lines. STREAM is a variable that holds the stream, or NIL or T."
  (when (and prefix-p per-line-p)
    (malformed (list :prefix prefix) "a logical block cannot have a :per-line-prefix too"))
  (let ((variable (case stream ((nil) '*standard-output*) ((t) '*terminal-io*) (t stream)))
        (list (make-symbol "LIST"))
        (count (make-symbol "COUNT"))
        (exit (make-symbol "EXIT")))
    `(call-with-logical-block
      (lambda (,variable ,list &aux (,count 0))
        (declare (ignorable ,variable ,list ,count))
        (block ,exit
          (macrolet ((pprint-pop ()
                       '(if (block-goes-on-p ,list (1- (incf ,count)) ,variable)
                            (pop ,list)
                            (return-from ,exit nil)))
                     (pprint-exit-if-list-exhausted ()
                       '(unless ,list (return-from ,exit nil))))
            ,@body)))
      ,variable ,object ,(cond (prefix-p prefix) (per-line-p per-line-prefix) (t "")) ,per-line-p
      ,suffix)))

(defmacro pprint-pop (&whole form)
  "In PPRINT-LOGICAL-BLOCK, take the next element. At a dot or *PRINT-LENGTH*, end the block."
  (malformed form "this belongs inside pprint-logical-block"))

(defmacro pprint-exit-if-list-exhausted (&whole form)
  "In PPRINT-LOGICAL-BLOCK, end the block if its list has no elements left."
  (malformed form "this belongs inside pprint-logical-block"))

(defun print-spaced-list (stream list parentheses-p kind tab-size)
  (pprint-logical-block (stream list :prefix (if parentheses-p "(" "")
                                     :suffix (if parentheses-p ")" ""))
    (pprint-exit-if-list-exhausted)
    (loop
      (print-datum (pprint-pop) stream)
      (pprint-exit-if-list-exhausted)
      (stream-put stream #\Space)
      (when tab-size
        (pprint-tab :section-relative 0 tab-size stream))
      (pprint-newline kind stream))))

(defun pprint-fill (stream list &optional (colon-p t) at-sign-p)
  "Print LIST with as many elements on each line as fit, in parentheses if COLON-P."
  (declare (ignore at-sign-p))
  (print-spaced-list stream list colon-p :fill nil))

(defun pprint-linear (stream list &optional (colon-p t) at-sign-p)
  "Print LIST on one line or with a line for each element, in parentheses if COLON-P."
  (declare (ignore at-sign-p))
  (print-spaced-list stream list colon-p :linear nil))

(defun pprint-tabular (stream list &optional (colon-p t) at-sign-p tab-size)
  "As PPRINT-FILL, but in columns of TAB-SIZE, by default 16."
  (declare (ignore at-sign-p))
  (print-spaced-list stream list colon-p :fill (or tab-size 16)))

;;; Dispatch tables. A table holds only a user's entries; the standard ones come after all of those.

(defstruct (pprint-dispatch-table (:constructor make-pprint-dispatch-table (entries)) (:copier nil))
  entries)                              ; (TYPE FUNCTION PRIORITY), highest first; never changed

(defun table-entries (table)
  (and table (pprint-dispatch-table-entries table)))

(defun copy-pprint-dispatch (&optional (table *print-pprint-dispatch*))
  "A copy of the dispatch table TABLE, or of the standard one if that is NIL."
  (make-pprint-dispatch-table (table-entries table)))

(setq *print-pprint-dispatch* (copy-pprint-dispatch nil))

(defun set-pprint-dispatch (type function &optional (priority 0) (table *print-pprint-dispatch*))
  "Make the pretty printer call FUNCTION, with a stream and the object, for objects of TYPE. The
entry of the highest PRIORITY wins. A FUNCTION of NIL removes the entry."
  (unless (realp priority)
    (reject-type priority 'real))
  (let ((others (remove type (table-entries table) :key #'first :test #'equal)))
    (setf (pprint-dispatch-table-entries table)
          (if function
              (stable-sort (cons (list type function priority) (copy-list others)) #'> :key #'third)
              others))
    nil))

(defun find-pprint-function (object table)
  (dolist (entry (table-entries table) (and (consp object) #'print-form))
    (when (typep object (first entry))
      (return (second entry)))))

(defun pprint-dispatch (object &optional (table *print-pprint-dispatch*))
  "The function of a stream and an object that prints OBJECT prettily, and whether TABLE has one."
  (let ((function (find-pprint-function object table)))
    (values (or function (lambda (stream object) (print-plainly object (designated-output stream))))
            (not (null function)))))
