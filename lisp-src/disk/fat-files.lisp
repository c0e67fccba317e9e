;;;; Files on a FAT volume: opening, reading, writing, and what is done to them by name.
;;;;
;;;; New contents go to new clusters, which the disk does not lead to until the file is closed. Then
;;;; one sector, with the file's entry, changes over from the old contents to the new.

(defstruct (fat-file (:constructor make-fat-file (volume address size)) (:copier nil))
  "An open file. All who have it open share this."
  volume
  address                               ; Of its record, or NIL once it has been deleted.
  size
  (clusters (make-buffer))              ; Four octets for each.
  (settled 0)                           ; How many of those the record on the disk leads to.
  (replaced nil)                        ; The clusters of the old contents.
  (changed-p nil)
  (users 0))

(defun fat-file-cluster-count (file)
  (ash (buffer-fill (fat-file-clusters file)) -2))

(defun fat-file-cluster (file index)
  (octets-integer (buffer-octets (fat-file-clusters file)) (* 4 index) 4))

(defun fat-file-clusters-between (file start end)
  (with-list-builder (collect)
    (dotimes (index (- end start))
      (collect (fat-file-cluster file (+ start index))))))

;;; Opening and closing

(defun find-open-file (volume entry)
  (find (fat-entry-address entry) (volume-open-files volume) :key #'fat-file-address))

(defun read-fat-file (volume entry)
  (let ((file (make-fat-file volume (fat-entry-address entry) (fat-entry-size entry))))
    (dolist (cluster (cluster-chain volume (fat-entry-cluster volume entry)))
      (emit-integer (fat-file-clusters file) cluster 4))
    (setf (fat-file-settled file) (fat-file-cluster-count file))
    (when (> (fat-file-size file) (* (fat-file-settled file) (volume-cluster-size volume)))
      (volume-damaged volume "~a has too few clusters for its size" (fat-entry-name entry)))
    file))

(defun empty-fat-file (file)
  (let ((settled (fat-file-settled file)))
    (free-clusters (fat-file-volume file)
                   (fat-file-clusters-between file settled (fat-file-cluster-count file)))
    (setf (fat-file-replaced file) (append (fat-file-clusters-between file 0 settled)
                                           (fat-file-replaced file))
          (fat-file-clusters file) (make-buffer)
          (fat-file-settled file) 0
          (fat-file-size file) 0
          (fat-file-changed-p file) t)))

(defun check-changeable (volume entry)
  (check-writable (volume-device volume))
  (when (and entry (fat-entry-attribute-p entry +read-only-attribute+))
    (disk-failure "permission was denied")))

(defun open-fat-file (volume path mode)
  "MODE is :READ, :UPDATE, or :REPLACE, which makes the file or else empties it."
  (multiple-value-bind (entry directory name) (locate-on-volume volume path)
    (unless (eq mode :read)
      (check-changeable volume entry))
    (cond ((and (null entry) (eq mode :replace))
           (setq entry (add-fat-entry volume directory name
                                      (new-fat-record volume +archive-attribute+ 0))))
          ((null entry) (refuse-absent-file))
          ((fat-entry-attribute-p entry +directory-attribute+) (disk-failure "it is a directory")))
    (let ((file (or (find-open-file volume entry) (read-fat-file volume entry))))
      (pushnew file (volume-open-files volume))
      (incf (fat-file-users file))
      (when (eq mode :replace)
        (empty-fat-file file))
      file)))

(defun settle-fat-file (file)
  "Make the disk show what has been written to FILE."
  (let ((volume (fat-file-volume file))
        (settled (fat-file-settled file))
        (count (fat-file-cluster-count file)))
    (when (and (fat-file-changed-p file) (fat-file-address file))
      (sync-volume volume)
      (when (< 0 settled count)
        (set-cluster-link volume
                          (fat-file-cluster file (1- settled)) (fat-file-cluster file settled))
        (sync-volume volume))
      (store-on-volume volume (+ (fat-file-address file) 20)
                       12 (contents-fields volume (if (= count 0) 0 (fat-file-cluster file 0))
                                           (fat-file-size file)))
      (setf (fat-file-settled file) count)
      (sync-volume volume)
      (free-clusters volume (fat-file-replaced file))
      (setf (fat-file-replaced file) nil
            (fat-file-changed-p file) nil)
      (finish-volume-change volume))))

(defun close-fat-file (file)
  (let ((volume (fat-file-volume file)))
    (when (= (decf (fat-file-users file)) 0)
      (setf (volume-open-files volume) (remove file (volume-open-files volume)))
      (unless (fat-file-address file)
        (empty-fat-file file)
        (free-clusters volume (fat-file-replaced file))
        (finish-volume-change volume)))
    (settle-fat-file file)))

(defun settle-volume (volume)
  "Make the disk show what has been written to the files that are still open."
  (mapc #'settle-fat-file (volume-open-files volume)))

;;; Contents

(defun fat-file-extent (file position most)
  "The sector that holds POSITION, and how many octets from there on, up to MOST, lie in a row."
  (let* ((volume (fat-file-volume file))
         (size (volume-cluster-size volume))
         (index (truncate position size))
         (first (fat-file-cluster file index))
         (offset (rem position size))
         (count 1))
    (while (and (< (- (* count size) offset) most)
                (= (fat-file-cluster file (+ index count)) (+ first count)))
      (incf count))
    (values (+ (cluster-sector volume first) (truncate offset (volume-sector-size volume)))
            (min most (- (* count size) offset)))))

(defun transfer-fat-octets (file position octets start end write-p)
  "Whole sectors go straight between the disk and OCTETS; a part of one goes by a copy."
  (let* ((volume (fat-file-volume file))
         (device (volume-device volume))
         (size (volume-sector-size volume)))
    (while (< start end)
      (multiple-value-bind (sector length) (fat-file-extent file position (- end start))
        (let* ((offset (rem position size))
               (count (if (= offset 0) (truncate length size) 0))
               (done (if (> count 0) (* count size) (min length (- size offset))))
               (part (and (= count 0) (read-sectors device sector 1))))
          (cond ((and part write-p)
                 (replace part octets :start1 offset :start2 start :end2 (+ start done))
                 (write-volume-sectors volume sector 1 part 0))
                (part (replace octets part :start1 start :start2 offset :end2 (+ offset done)))
                (write-p (write-volume-sectors volume sector count octets start))
                (t (read-sectors device sector count octets start)))
          (incf start done)
          (incf position done))))))

(defun read-fat-octets (file position octets start end)
  "Read from POSITION in FILE, and return how many octets there were."
  (let ((count (max 0 (min (- end start) (- (fat-file-size file) position)))))
    (transfer-fat-octets file position octets start (+ start count) nil)
    count))

(defun reserve-fat-clusters (file size)
  "Give FILE the clusters for SIZE octets: all of them, or none."
  (let* ((volume (fat-file-volume file))
         (needed (- (ceiling size (volume-cluster-size volume)) (fat-file-cluster-count file)))
         (new nil))
    (unwind-protect (while (> needed 0)
                      (push (allocate-cluster volume) new)
                      (decf needed))
      (when (> needed 0)
        (free-clusters volume new)))
    (dolist (cluster (nreverse new))
      (let ((count (fat-file-cluster-count file)))
        (when (> count (fat-file-settled file))
          (set-cluster-link volume (fat-file-cluster file (1- count)) cluster)))
      (emit-integer (fat-file-clusters file) cluster 4))))

(defun write-fat-octets (file position octets start end)
  "Write at POSITION in FILE. Zeros fill any gap before it."
  (let ((size (+ position (- end start))))
    (when (> size #xffffffff)
      (disk-failure "the file is too large"))
    (when (< start end)
      (reserve-fat-clusters file size)
      (setf (fat-file-changed-p file) t)
      (do ((gap (fat-file-size file) (+ gap 65536)))
          ((>= gap position))
        (transfer-fat-octets file gap (%make-octets 65536) 0 (min 65536 (- position gap)) t))
      (transfer-fat-octets file position octets start end t)
      (setf (fat-file-size file) (max size (fat-file-size file))))))

(defun replace-fat-file (volume path pieces)
  "Make PIECES the contents of PATH. After a failure or a power cut it has the old or the new."
  (let ((file (make-fat-file volume nil 0)))
    (multiple-value-bind (entry directory name) (locate-on-volume volume path)
      (check-changeable volume entry)
      (when (and entry (fat-entry-attribute-p entry +directory-attribute+))
        (disk-failure "it is a directory"))
      (incf (fat-file-users file))
      ;; Until it has an address it is like a deleted file, whose clusters closing frees.
      (unwind-protect
           (progn (reserve-fat-clusters file (apply #'+ (mapcar #'piece-size pieces)))
                  (dolist (piece pieces)
                    (apply #'write-fat-octets file (fat-file-size file) piece))
                  (setf (fat-file-changed-p file) t
                        (fat-file-replaced file) (and entry (disown-clusters volume entry))
                        (fat-file-address file)
                        (fat-entry-address
                         (or entry (add-fat-entry volume directory name
                                                  (new-fat-record volume +archive-attribute+ 0))))))
        (close-fat-file file)))))

;;; By name

(defun disown-clusters (volume entry)
  "The clusters to free once ENTRY leads to them no more: none while the file is open."
  (let ((file (find-open-file volume entry)))
    (if file
        (setf (fat-file-address file) nil)
        (cluster-chain volume (fat-entry-cluster volume entry)))))

(defun probe-fat-file (volume path)
  "NIL, or :FILE or :DIRECTORY and the universal time of the last change."
  (let* ((names (fat-path-names path))
         (trail (walk-directories volume (butlast names)))
         (entry (and names trail (find-fat-entry volume (first trail) (first (last names))))))
    (cond ((null names) :directory)
          (entry (values (if (fat-entry-attribute-p entry +directory-attribute+) :directory :file)
                         (fat-stamp-time (octets-integer (fat-entry-record entry) 22 4)))))))

(defun list-fat-directory (volume path)
  (let ((trail (or (walk-directories volume (fat-path-names path)) (refuse-absent-file))))
    (mapcar #'fat-entry-name (fat-entries volume (first trail)))))

(defun directory-address (volume directory)
  (* (cluster-sector volume directory) (volume-sector-size volume)))

(defun make-fat-directory (volume path)
  (multiple-value-bind (entry parent name) (locate-on-volume volume path)
    (when entry
      (disk-failure "it is there already"))
    (check-writable (volume-device volume))
    (let* ((cluster (new-directory-cluster volume))
           (record (new-fat-record volume +directory-attribute+ cluster)))
      (store-on-volume volume (directory-address volume cluster)
                       32 (store-fields (copy-seq record) 0 11 ".          ")
                       32 (store-fields (new-fat-record volume +directory-attribute+ parent) 0
                                        11 "..         "))
      (unwind-protect (setq entry (add-fat-entry volume parent name record))
        (unless entry
          (free-clusters volume (list cluster)))
        (finish-volume-change volume))
      nil)))

(defun delete-fat-file (volume path)
  "Delete the file or the empty directory PATH."
  (let ((entry (or (locate-on-volume volume path) (refuse-absent-file))))
    (check-changeable volume entry)
    (when (and (fat-entry-attribute-p entry +directory-attribute+)
               (fat-entries volume (fat-entry-cluster volume entry)))
      (disk-failure "the directory is not empty"))
    (let ((clusters (disown-clusters volume entry)))
      (remove-fat-entry volume entry)
      (sync-volume volume)
      (free-clusters volume clusters)
      (finish-volume-change volume)
      nil)))

(defun move-over-fat-entry (volume entry target)
  "Give TARGET the contents of ENTRY, which goes. Return TARGET."
  (check-changeable volume target)
  (when (or (fat-entry-attribute-p target +directory-attribute+)
            (fat-entry-attribute-p entry +directory-attribute+))
    (disk-failure "a directory can neither replace nor be replaced"))
  (let ((clusters (disown-clusters volume target)))
    (remove-fat-entry volume entry)
    (store-slot volume (+ (fat-entry-address target) 13) (subseq (fat-entry-record entry) 13))
    (sync-volume volume)
    (free-clusters volume clusters)
    target))

(defun move-fat-entry (volume entry trail name)
  "Give ENTRY the NAME in the first directory of TRAIL. Return the new entry."
  (let ((moved (and (fat-entry-attribute-p entry +directory-attribute+)
                    (first (directory-clusters volume (fat-entry-cluster volume entry)))))
        (parent (first trail)))
    (when (member moved trail)
      (disk-failure "a directory cannot be moved into itself"))
    (add-fat-entry volume parent name (fat-entry-record entry) entry
                   (lambda ()
                     (let ((up (and moved (+ (directory-address volume moved) 32))))
                       (when (and up (/= parent (fat-entry-cluster volume
                                                                   (read-fat-entry volume up nil))))
                         (store-slot volume (+ up 20) (contents-fields volume parent 0))))))))

(defun rename-fat-file (volume from to)
  "Give FROM the path TO, in place of any file there. The old entry goes first, since two entries
for the same clusters would be damage that spreads, while clusters with none are only unused."
  (check-writable (volume-device volume))
  (settle-volume volume)
  (let* ((entry (or (locate-on-volume volume from) (refuse-absent-file)))
         (file (find-open-file volume entry)))
    (multiple-value-bind (target directory name trail) (locate-on-volume volume to)
      (declare (ignore directory))
      (let ((new (if (and target (/= (fat-entry-address target) (fat-entry-address entry)))
                     (move-over-fat-entry volume entry target)
                     (move-fat-entry volume entry trail name))))
        (when file
          (setf (fat-file-address file) (fat-entry-address new)))
        (finish-volume-change volume)
        nil))))
