;;;; A FAT16 or FAT32 volume: its layout, the cache of its tables and directories, and the chains of
;;;; clusters. See Microsoft's FAT specification.
;;;;
;;;; A change stays in the cache until SYNC-VOLUME, which is the only way to order two writes. The
;;;; rule is that nothing on the disk may point to what is not yet, or no longer, there.
;;;; An ADDRESS counts octets from the start of the volume.

(defstruct (volume (:constructor make-volume (device sector-size)) (:copier nil))
  device                                ; May be replaced by another way to the same sectors.
  sector-size
  cluster-size                          ; In octets.
  cluster-limit                         ; Clusters are numbered from 2 to below this.
  link-size                             ; Of an entry in the table: 2 or 4 octets.
  tables                                ; The first sector of each copy of the table.
  table-sectors
  root-sector                           ; On FAT16 the root directory lies before the clusters.
  data-sector
  (root-cluster 0)
  (summary nil)                         ; The address of FAT32's count of free clusters.
  (free-count nil)
  (next-free 2)
  (cache (make-hash-table))
  (changed nil)                         ; The sectors in the cache that the disk lacks.
  (unflushed-p nil)
  (open-files nil)
  (clock 'platform-time))               ; Gives the universal time with which to mark a change.

(defun volume-damaged (volume control &rest arguments)
  (disk-failure "the file system on ~a is damaged: ~a" (device-name (volume-device volume))
                (apply #'format nil control arguments)))

;;; The cache

(defun cached-sector (volume sector)
  (or (gethash sector (volume-cache volume))
      (setf (gethash sector (volume-cache volume)) (read-sectors (volume-device volume) sector 1))))

(defun volume-integer (volume address size)
  (let ((sector-size (volume-sector-size volume)))
    (octets-integer (cached-sector volume (truncate address sector-size))
                    (rem address sector-size) size)))

(defun store-on-volume (volume address &rest sizes-and-values)
  "As STORE-FIELDS, within one sector of VOLUME."
  (check-writable (volume-device volume))
  (let ((sector (truncate address (volume-sector-size volume))))
    (apply #'store-fields (cached-sector volume sector) (rem address (volume-sector-size volume))
           sizes-and-values)
    (pushnew sector (volume-changed volume))))

(defun write-volume-sectors (volume sector count octets start)
  (setf (volume-unflushed-p volume) t)
  (write-sectors (volume-device volume) sector count octets start))

(defun sync-volume (volume)
  "Return once every change so far would outlast a power cut."
  (dolist (sector (reverse (volume-changed volume)))
    (let ((index (- sector (first (volume-tables volume)))))
      (dolist (copy (if (< -1 index (volume-table-sectors volume))
                        (mapcar (lambda (table) (+ table index)) (volume-tables volume))
                        (list sector)))
        (write-volume-sectors volume copy 1 (cached-sector volume sector) 0))))
  (setf (volume-changed volume) nil)
  (when (volume-unflushed-p volume)
    (flush-device (volume-device volume))
    (setf (volume-unflushed-p volume) nil)))

(defun finish-volume-change (volume)
  "Bring the disk up to date at the end of an operation."
  (let ((summary (volume-summary volume))
        (count (or (volume-free-count volume) #xffffffff)))
    (when (and summary (/= count (volume-integer volume summary 4)))
      (store-on-volume volume summary 4 count 4 (volume-next-free volume))))
  (sync-volume volume)
  (when (> (hash-table-count (volume-cache volume)) 1024)
    (clrhash (volume-cache volume))))

;;; Mounting

(defun fat-boot-sector-p (boot)
  (and (member (%octet boot 0) '(#xeb #xe9))
       (member (octets-integer boot 11 2) '(512 1024 2048 4096))
       (member (%octet boot 13) '(1 2 4 8 16 32 64 128))
       (> (octets-integer boot 14 2) 0)
       (> (%octet boot 16) 0)))

(defun boot-count (boot short-offset long-offset)
  "A count that is in a field of 16 bits, or else in one of 32."
  (let ((short (octets-integer boot short-offset 2)))
    (if (= short 0) (octets-integer boot long-offset 4) short)))

(defun read-fat32-fields (volume boot)
  (setf (volume-root-cluster volume) (octets-integer boot 44 4))
  (when (logtest (%octet boot 40) #x80) ; Only one copy of the table is in use.
    (setf (volume-tables volume)
          (list (or (nth (logand (%octet boot 40) 15) (volume-tables volume))
                    (volume-damaged volume "its active table is not there")))))
  (let* ((sector (octets-integer boot 48 2))
         (address (* sector (volume-sector-size volume))))
    (when (and (< 0 sector (octets-integer boot 14 2))
               (= (volume-integer volume address 4) #x41615252))
      (setf (volume-summary volume) (+ address 488)
            (volume-free-count volume) (volume-integer volume (+ address 488) 4)
            (volume-next-free volume) (volume-integer volume (+ address 492) 4))
      (count-free-clusters volume 0))))

(defun read-volume-layout (volume boot)
  (let* ((size (volume-sector-size volume))
         (reserved (octets-integer boot 14 2))
         (table-sectors (boot-count boot 22 36))
         (root (+ reserved (* (%octet boot 16) table-sectors)))
         (data (+ root (ceiling (* 32 (octets-integer boot 17 2)) size))))
    (setf (volume-cluster-size volume) (* size (%octet boot 13))
          (volume-cluster-limit volume) (+ 2 (truncate (- (boot-count boot 19 32) data)
                                                       (%octet boot 13)))
          (volume-link-size volume) (if (= (octets-integer boot 22 2) 0) 4 2)
          (volume-tables volume) (with-list-builder (collect)
                                   (dotimes (copy (%octet boot 16))
                                     (collect (+ reserved (* copy table-sectors)))))
          (volume-table-sectors volume) table-sectors
          (volume-root-sector volume) root
          (volume-data-sector volume) data)))

(defun mount-volume (device)
  "The FAT16 or FAT32 volume that DEVICE holds, or NIL if it holds something else."
  (let ((boot (read-sectors device 0 1))
        (volume (make-volume device (device-sector-size device))))
    (when (and (fat-boot-sector-p boot) (= (octets-integer boot 11 2) (device-sector-size device)))
      (read-volume-layout volume boot)
      (let ((limit (volume-cluster-limit volume))
            (fat32-p (= (volume-link-size volume) 4)))
        (cond ((and (not fat32-p) (< 2 limit 4087)) nil) ; FAT12
              ((> (boot-count boot 19 32) (device-sector-count device))
               (volume-damaged volume "it is larger than the disk"))
              ((not (< 2 limit (- (end-of-chain volume) 7)))
               (volume-damaged volume "it claims ~d clusters" (- limit 2)))
              ((> (* limit (volume-link-size volume))
                  (* (volume-table-sectors volume) (volume-sector-size volume)))
               (volume-damaged volume "its table is too small for its clusters"))
              (t (when fat32-p
                   (read-fat32-fields volume boot))
                 volume))))))

;;; The table, which links each cluster to the next, and has zero for one that is free

(defun end-of-chain (volume)
  (if (= (volume-link-size volume) 2) #xffff #xfffffff))

(defun link-address (volume cluster)
  (+ (* (first (volume-tables volume)) (volume-sector-size volume))
     (* cluster (volume-link-size volume))))

(defun cluster-link (volume cluster)
  (logand (volume-integer volume (link-address volume cluster) (volume-link-size volume))
          #xfffffff))

(defun set-cluster-link (volume cluster next)
  (let ((address (link-address volume cluster))
        (size (volume-link-size volume)))
    ;; The top four bits of 32 are not ours.
    (store-on-volume volume address
                     size (logior (logand (volume-integer volume address size) #xf0000000) next))))

(defun cluster-sector (volume cluster)
  (+ (volume-data-sector volume)
     (* (- cluster 2) (truncate (volume-cluster-size volume) (volume-sector-size volume)))))

(defun cluster-chain (volume first)
  "The clusters of the chain that starts at FIRST, or none for zero."
  ;; A loop comes back to the cluster that was noted at some power of two (Brent's method).
  (let ((noted nil))
    (with-list-builder (collect)
      (do ((cluster first (cluster-link volume cluster))
           (count 0 (1+ count)))
          ((if (= count 0) (= cluster 0) (>= cluster (- (end-of-chain volume) 7))))
        (unless (< 1 cluster (volume-cluster-limit volume))
          (volume-damaged volume "the chain from cluster ~d leads to ~d, which cannot be in one"
                          first cluster))
        (when (eql cluster noted)
          (volume-damaged volume "the chain from cluster ~d has a loop" first))
        (when (= (logand count (1- count)) 0)
          (setq noted cluster))
        (collect cluster)))))

(defun count-free-clusters (volume change)
  "The count on the disk is only a hint, and is dropped once it is plainly wrong."
  (let ((count (and (volume-free-count volume) (+ (volume-free-count volume) change))))
    (setf (volume-free-count volume)
          (and count (<= 0 count (- (volume-cluster-limit volume) 2)) count))))

(defun allocate-cluster (volume)
  "A cluster that was free, and is now a chain by itself."
  (let ((cluster (volume-next-free volume))
        (limit (volume-cluster-limit volume)))
    (dotimes (tried (- limit 2) (disk-failure "the disk is full"))
      (unless (< 1 cluster limit)
        (setq cluster 2))
      (when (= (cluster-link volume cluster) 0)
        (set-cluster-link volume cluster (end-of-chain volume))
        (count-free-clusters volume -1)
        (return (setf (volume-next-free volume) cluster)))
      (incf cluster))))

(defun free-clusters (volume clusters)
  "Nothing on the disk may lead to CLUSTERS any more."
  (dolist (cluster clusters)
    (set-cluster-link volume cluster 0))
  (count-free-clusters volume (length clusters)))
