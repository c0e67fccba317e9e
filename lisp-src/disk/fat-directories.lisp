;;;; FAT's directories: finding, adding and removing entries.
;;;;
;;;; A directory is a row of SLOTS of 32 octets, each known by its address. A DIRECTORY is known by
;;;; its first cluster, and the root by zero.

(defconstant +free-slot+ #xe5)
(defconstant +read-only-attribute+ #x01)
(defconstant +label-attribute+ #x08)
(defconstant +directory-attribute+ #x10)
(defconstant +archive-attribute+ #x20)

(defstruct (fat-entry (:constructor make-fat-entry (name slots record)) (:copier nil))
  "SLOTS starts with the one for the short name, and RECORD is what that held when it was read."
  name
  slots
  record)

(defun fat-entry-address (entry)
  (first (fat-entry-slots entry)))

(defun fat-entry-attribute-p (entry attribute)
  (logtest (%octet (fat-entry-record entry) 11) attribute))

(defun fat-entry-cluster (volume entry)
  (let ((record (fat-entry-record entry)))
    (+ (octets-integer record 26 2)
       (if (= (volume-link-size volume) 4) (ash (octets-integer record 20 2) 16) 0))))

(defun fat-entry-size (entry)
  (octets-integer (fat-entry-record entry) 28 4))

(defun contents-fields (volume cluster size)
  "The last twelve octets of a record, for contents that have just changed."
  (store-fields (%make-octets 12) 0
                2 (ash cluster -16) 4 (fat-stamp (funcall (volume-clock volume))) 2 cluster 4 size))

(defun new-fat-record (volume attributes cluster)
  "A record that lacks only its short name."
  (let* ((contents (contents-fields volume cluster 0))
         (stamp (octets-integer contents 2 4)))
    (store-fields (%make-octets 32) 11 3 attributes 4 stamp 2 (ash stamp -16) 12 contents)))

;;; Reading

(defun directory-clusters (volume directory)
  (let ((clusters (cluster-chain volume
                                 (if (= directory 0) (volume-root-cluster volume) directory))))
    (when (> (* (length clusters) (volume-cluster-size volume)) (* 32 65536))
      (volume-damaged volume "the directory at cluster ~d is too long" directory))
    clusters))

(defun directory-slots (volume directory)
  (with-list-builder (collect)
    (flet ((collect-slots (sector octets)
             (dotimes (index (truncate octets 32))
               (collect (+ (* sector (volume-sector-size volume)) (* 32 index))))))
      (when (= directory 0)
        (collect-slots (volume-root-sector volume)
                       (* (- (volume-data-sector volume) (volume-root-sector volume))
                          (volume-sector-size volume))))
      (dolist (cluster (directory-clusters volume directory))
        (collect-slots (cluster-sector volume cluster) (volume-cluster-size volume))))))

(defun slot-record (volume slot)
  (let ((offset (rem slot (volume-sector-size volume))))
    (subseq (cached-sector volume (truncate slot (volume-sector-size volume)))
            offset (+ offset 32))))

(defun read-fat-entry (volume slot long-slots)
  "The entry whose short name is in SLOT. LONG-SLOTS come before it, the nearest first."
  (let* ((record (slot-record volume slot))
         (name (long-name-text (mapcar (lambda (slot) (slot-record volume slot)) long-slots)
                               record)))
    (make-fat-entry (or name (short-name-text record (%octet record 12)))
                    (cons slot (and name long-slots))
                    record)))

(defun fat-entries (volume directory)
  "The files and directories in DIRECTORY, without . and .."
  (let ((long-slots nil))
    (with-list-builder (collect)
      (dolist (slot (directory-slots volume directory))
        (let ((first (volume-integer volume slot 1))
              (attributes (logand (volume-integer volume (+ slot 11) 1) #x3f)))
          (cond ((= first 0) (return))
                ((and (/= first +free-slot+) (= attributes +long-name-attributes+))
                 (setq long-slots (cons slot (if (logtest first +last-long-slot+) nil long-slots))))
                (t (unless (or (= first +free-slot+) (= first (char-code #\.))
                               (logtest attributes +label-attribute+))
                     (collect (read-fat-entry volume slot long-slots)))
                   (setq long-slots nil))))))))

(defun find-fat-entry (volume directory name)
  (find-if (lambda (entry)
             (or (string-equal name (fat-entry-name entry))
                 (and (rest (fat-entry-slots entry))
                      (string-equal name (short-name-text (fat-entry-record entry) 0)))))
           (fat-entries volume directory)))

;;; Paths

(defun fat-path-names (path)
  "The names that lead from the root to PATH. The firmware's backslash is taken as a slash."
  (let ((names nil)
        (start 0))
    (dotimes (end (1+ (length path)) (nreverse names))
      (when (or (= end (length path)) (find (char path end) "/\\"))
        (let ((name (subseq path start end)))
          (cond ((string= name "..") (pop names))
                ((not (or (string= name "") (string= name "."))) (push name names))))
        (setq start (1+ end))))))

(defun walk-directories (volume names)
  "The directory that NAMES lead to and then those above it, or NIL if there is none."
  (let ((trail (list 0)))
    (dolist (name names trail)
      (let ((entry (find-fat-entry volume (first trail) name)))
        (unless (and entry (fat-entry-attribute-p entry +directory-attribute+))
          (return nil))
        (let ((cluster (fat-entry-cluster volume entry)))
          (when (or (member cluster trail) (= cluster (volume-root-cluster volume)))
            (volume-damaged volume "the directory ~a is inside itself" name))
          (push cluster trail))))))

(defun refuse-absent-file ()
  (disk-failure "there is no such file or directory"))

(defun locate-on-volume (volume path)
  "The entry for PATH or NIL, the directory that it belongs in, its name there, and all above it."
  (let* ((names (or (fat-path-names path) (disk-failure "it is the root directory")))
         (name (first (last names)))
         (trail (or (walk-directories volume (butlast names)) (refuse-absent-file))))
    (values (find-fat-entry volume (first trail) name) (first trail) name trail)))

;;; Changing

(defun new-directory-cluster (volume)
  "A cluster of slots that have never been used."
  (let* ((cluster (allocate-cluster volume))
         (first (cluster-sector volume cluster))
         (count (truncate (volume-cluster-size volume) (volume-sector-size volume))))
    (dotimes (index count)
      (remhash (+ first index) (volume-cache volume)))
    (write-volume-sectors volume first count (%make-octets (volume-cluster-size volume)) 0)
    cluster))

(defun grow-directory (volume directory)
  (let ((clusters (directory-clusters volume directory)))
    (when (or (null clusters) (>= (* (length clusters) (volume-cluster-size volume)) (* 32 65536)))
      (disk-failure "the directory is full"))
    (let ((cluster (new-directory-cluster volume)))
      (sync-volume volume)
      (set-cluster-link volume (first (last clusters)) cluster)
      (sync-volume volume))))

(defun find-free-slots (volume directory count spare)
  "COUNT slots in a row that are free or among SPARE, the last first; or NIL. If one sector can hold
so many they are in one, so that the entry comes and goes in a single write."
  (let ((run nil)
        (size (volume-sector-size volume)))
    (dolist (slot (directory-slots volume directory))
      (when (and (= (rem slot size) 0) (<= (* 32 count) size))
        (setq run nil))
      (setq run (and (or (member (volume-integer volume slot 1) (list 0 +free-slot+))
                         (member slot spare))
                     (cons slot run)))
      (when (= (length run) count)
        (return run)))))

(defun reserve-slots (volume directory count spare)
  "As FIND-FREE-SLOTS, but DIRECTORY grows if it must."
  (let ((slots nil))
    (while (null (setq slots (find-free-slots volume directory count spare)))
      (grow-directory volume directory))
    ;; Readers stop at a slot that has never been used, so none may stay before these.
    (dolist (slot (directory-slots volume directory) slots)
      (cond ((member slot slots) (return slots))
            ((= (volume-integer volume slot 1) 0) (store-on-volume volume slot 1 +free-slot+))))))

(defun store-slot (volume slot contents)
  "Change SLOT, in the same write as any change before it to its sector, and after all others."
  (unless (equal (volume-changed volume) (list (truncate slot (volume-sector-size volume))))
    (sync-volume volume))
  (store-on-volume volume slot (length contents) contents))

(defun remove-fat-entry (volume entry)
  (dolist (slot (fat-entry-slots entry))
    (store-slot volume slot (store-fields (%make-octets 1) 0 1 +free-slot+))))

(defun taken-names (volume directory except)
  "A function that tells whether any entry but EXCEPT has a name, which must be in upper case."
  (let ((names (make-hash-table :test 'equal)))
    (dolist (entry (fat-entries volume directory))
      (unless (and except (= (fat-entry-address entry) (fat-entry-address except)))
        (setf (gethash (short-name-text (fat-entry-record entry) 0) names) t
              (gethash (string-upcase (fat-entry-name entry)) names) t)))
    (lambda (name) (gethash name names))))

(defun add-fat-entry (volume directory name record &optional old (between (lambda () nil)))
  "Give RECORD the NAME in DIRECTORY, and return the entry. The entry OLD is removed first, but only
once nothing can fail; then BETWEEN is called."
  (check-fat-name name)
  (let* ((short (choose-short-name name (taken-names volume directory old)))
         (record (store-fields (copy-seq record) 0 11 short 2 (%octet record 11)))
         (records (append (long-name-slots name short) (list record)))
         (slots (reserve-slots volume directory (length records) (and old (fat-entry-slots old)))))
    (sync-volume volume)
    (when old
      (remove-fat-entry volume old))
    (funcall between)
    (dolist (slot (reverse slots))
      (store-slot volume slot (pop records)))
    (sync-volume volume)
    (make-fat-entry name slots record)))
