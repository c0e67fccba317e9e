;;; Huffman coding: a tree of CLOS objects, octets in and out, and a vector of bits between.

(defclass node () ((weight :initarg :weight :reader weight)))
(defclass leaf (node) ((octet :initarg :octet :reader octet)))
(defclass fork (node) ((left :initarg :left :reader left) (right :initarg :right :reader right)))

(defun build-tree (octets)
  (let ((counts (make-array 256 :initial-element 0)))
    (map nil (lambda (octet) (incf (aref counts octet))) octets)
    (loop with nodes = (stable-sort (loop for octet from 0 for count across counts
                                          when (plusp count)
                                            collect (make-instance 'leaf :weight count :octet octet))
                                    #'< :key #'weight)
          while (rest nodes)
          do (let ((left (pop nodes))
                   (right (pop nodes)))
               (setf nodes (merge 'list nodes
                                  (list (make-instance 'fork :left left :right right
                                                             :weight (+ (weight left)
                                                                        (weight right))))
                                  #'< :key #'weight)))
          finally (return (first nodes)))))

(defgeneric note-codes (node path codes)
  (:method ((node leaf) path codes)
    (setf (gethash (octet node) codes) (reverse path)))
  (:method ((node fork) path codes)
    (note-codes (left node) (cons 0 path) codes)
    (note-codes (right node) (cons 1 path) codes)))

(defun encode (octets tree)
  (let ((codes (make-hash-table))
        (bits (make-array 0 :element-type 'bit :adjustable t :fill-pointer 0)))
    (note-codes tree '() codes)
    (loop for octet across octets
          do (dolist (bit (gethash octet codes))
               (vector-push-extend bit bits)))
    bits))

(defun decode (bits tree length)
  (let ((octets (make-array length :element-type '(unsigned-byte 8)))
        (index -1))
    (dotimes (position length octets)
      (loop for node = tree then (if (zerop (bit bits (incf index))) (left node) (right node))
            until (typep node 'leaf)
            finally (setf (aref octets position) (octet node))))))

(let ((octets (make-array 200000 :element-type '(unsigned-byte 8)))
      (seed 9))
  (dotimes (round 6)
    (map-into octets (lambda ()
                       (setf seed (mod (* seed 48271) 2147483647))
                       (isqrt (mod seed 9000))))
    (let* ((tree (build-tree octets))
           (bits (encode octets tree)))
      (format t "~d ~a~%" (length bits) (equalp octets (decode bits tree (length octets)))))))
