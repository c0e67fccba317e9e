;;;; Matching pathnames against wild ones, and translating them.

(defun wild-component-p (component)
  (if (consp component)
      (some #'wild-component-p component)
      (or (eq component :wild) (eq component :wild-inferiors) (name-pattern-p component))))

(defun wild-pathname-p (pathname &optional field)
  "Whether FIELD of PATHNAME is wild, or with no FIELD, whether any is."
  (let ((path (pathname pathname)))
    (wild-component-p (ecase field
                        ((nil) (cons (path-version path) (path-components path)))
                        ((:host :device) nil)
                        (:directory (path-directory path))
                        (:name (path-name path))
                        (:type (path-type path))
                        (:version (path-version path))))))

;;; A match gives a list of what each wildcard stood for, and a failure gives :NO-MATCH.

(defun add-captures (captures others)
  (if (and (listp captures) (listp others))
      (append captures others)
      :no-match))

(defun match-run (pattern items matcher)
  "Match by MATCHER the rest of PATTERN, whose first element stands for any number of ITEMS."
  (dotimes (count (1+ (length items)) :no-match)
    (let ((captures (funcall matcher (rest pattern) (nthcdr count items))))
      (when (listp captures)
        (return (cons (subseq items 0 count) captures))))))

(defun match-pieces (pieces chars)
  (cond ((null pieces) (if chars :no-match '()))
        ((eq (first pieces) :any) (match-run pieces chars #'match-pieces))
        ((null chars) :no-match)
        ((eq (first pieces) :one)
         (add-captures (list (list (first chars))) (match-pieces (rest pieces) (rest chars))))
        ((eql (first pieces) (first chars)) (match-pieces (rest pieces) (rest chars)))
        (t :no-match)))

(defun match-component (pattern component)
  (cond ((memq pattern '(nil :wild)) (list component))
        ((and (name-pattern-p pattern) (stringp component))
         (let ((captures (match-pieces (name-pattern-pieces pattern) (coerce component 'list))))
           (if (listp captures) (mapcar #'pieces-component captures) captures)))
        ((same-component-p pattern component) '())
        (t :no-match)))

(defun match-directories (pattern directories)
  (cond ((null pattern) (if directories :no-match '()))
        ((eq (first pattern) :wild-inferiors) (match-run pattern directories #'match-directories))
        ((null directories) :no-match)
        (t (add-captures (match-component (first pattern) (first directories))
                         (match-directories (rest pattern) (rest directories))))))

(defun match-pathname (pattern path)
  "The captures of the directory, the name and the type, or NIL if PATH does not match PATTERN."
  (let ((captures (list (and (path-directory pattern)
                             (match-directories (path-directory pattern)
                                                (or (path-directory path) '(:relative))))
                        (match-component (path-name pattern) (path-name path))
                        (match-component (path-type pattern) (path-type path)))))
    (and (every #'listp captures) captures)))

(defun pathname-match-p (pathname wildcard)
  "Whether PATHNAME matches WILDCARD, in which a missing component matches any."
  (not (null (match-pathname (pathname wildcard) (pathname pathname)))))

;;; Translation

(defun capture-supplier (captures)
  (lambda ()
    (if captures
        (pop captures)
        (error "the pathname to translate into has more wildcards than the one that was matched"))))

(defun fill-name-pattern (pattern next-capture)
  (with-output-to-string (stream)
    (dolist (piece (name-pattern-pieces pattern))
      (if (characterp piece)
          (write-char piece stream)
          (write-component (funcall next-capture) '() stream)))))

(defun translate-component (source target captures)
  (cond ((memq target '(nil :wild)) source)
        ((name-pattern-p target) (fill-name-pattern target (capture-supplier captures)))
        (t target)))

(defun translate-directory (source target captures)
  (let ((next-capture (capture-supplier captures)))
    (if target
        (mapcan (lambda (component)
                  (cond ((name-pattern-p component)
                         (list (fill-name-pattern component next-capture)))
                        ((wild-component-p component)
                         (copy-list (designated-list (funcall next-capture))))
                        (t (list component))))
                target)
        source)))

(defun translate-pathname (source from-wildcard to-wildcard &key)
  "TO-WILDCARD, with its wild and missing parts filled by what FROM-WILDCARD matches in SOURCE."
  (let ((path (pathname source))
        (target (pathname to-wildcard)))
    (destructuring-bind (directories names types)
        (or (match-pathname (pathname from-wildcard) path)
            (error "~s does not match ~s" source from-wildcard))
      (new-pathname (translate-directory (path-directory path) (path-directory target) directories)
                    (translate-component (path-name path) (path-name target) names)
                    (translate-component (path-type path) (path-type target) types)
                    (translate-component (path-version path) (path-version target) '())))))
