;;;; Work for the tests of the drivers, which is loaded in ring 0.

(defun write-numbers (path count)
  (with-open-file (out path :direction :output :if-exists :supersede)
    (dotimes (number count count)
      (format out "~d~%" number))))

(defun cause (function)
  "The message of the error that FUNCTION signals."
  (princ-to-string (nth-value 1 (ignore-errors (funcall function)))))

;;; Disks

(defun boot-disk ()
  (third (assoc "/" ringlet.core::*mounts* :test #'string=)))

(defun round-trip-p (disk sector count)
  "Whether COUNT sectors of noise can be written at SECTOR and read back. It restores them."
  (let* ((old (ringlet.core::read-sectors disk sector count))
         (new (map-into (copy-seq old) (lambda () (random 256)))))
    (ringlet.core::write-sectors disk sector count new)
    (prog1 (equalp (ringlet.core::read-sectors disk sector count) new)
      (ringlet.core::write-sectors disk sector count old))))

(defun read-past-the-end ()
  "Go round the check of the block device, so that the device itself must refuse."
  (funcall (ringlet.core::device-reader (boot-disk))
           (ringlet.core::device-sector-count (boot-disk)) 1
           (make-array 4096 :element-type '(unsigned-byte 8)) 0))

(defun read-while-cut-off ()
  "Read a sector after forbidding the controller to reach memory, where its commands are."
  (let ((function (car (first (last ringlet.core::*controllers*))))
        (ringlet.core::*device-patience* 200))
    (setf (ringlet.core::pci-register function 4) 2)
    (ringlet.core::read-sectors (boot-disk) 0 1)))

;;; Handlers

(defvar *ticks* 0)
(defvar *litter* nil)

(defun many-values (&rest arguments)
  (values-list (reverse arguments)))

(defun make-a-nuisance (count)
  "Use all that the interrupted program may be using: nursery, buffer and vector registers."
  (incf *ticks* count)
  (setq *litter* (multiple-value-list (many-values 1 2 3 4 5 6 7 8 (sqrt (float *ticks* 1d0))
                                                   (make-array 2000))))
  (ringlet.core::collect-garbage nil 0))

(defun churn (round)
  "Whether tables by address, long calls and unboxed doubles all come out right."
  (let ((table (make-hash-table :test 'eq))
        (sum 0d0))
    (declare (double-float sum))
    (dotimes (index 5000)
      (incf sum 0.5d0))
    (and (= sum 2500d0)
         (loop repeat 500
               always (equal (multiple-value-list (many-values 'a 'b 'c 'd 'e 'f 'g 'h round))
                             (list round 'h 'g 'f 'e 'd 'c 'b 'a)))
         ;; Only a new key moves in a minor collection.
         (loop for index below 1000
               for key = (if (evenp index) (list index) (vector index))
               do (setf (gethash key table) index)
               always (and (eql (gethash key table) index) (remhash key table))))))

(defun churn-for (ticks)
  "How many rounds go wrong while the handler counts TICKS."
  (loop with end = (+ *ticks* ticks)
        for round from 0
        while (< *ticks* end)
        count (not (churn round))
        do (when (= (mod round 200) 0)
             (gc))))

(defun count-lost-keys (collections)
  "Look keys up while a handler moves everything. With so many tables, each has always gone stale."
  (let ((pairs (loop repeat 20000
                     for key = (vector 1)
                     for table = (make-hash-table :test 'eq)
                     do (setf (gethash key table) t)
                     collect (cons key table))))
    (define-interrupt-handler move-everything :timer ()
      (gc)
      (when (= (decf collections) 0)
        (remove-interrupt-handler 'move-everything)))
    (loop while (> collections 0)
          sum (loop for (key . table) in pairs
                    count (not (gethash key table))))))
