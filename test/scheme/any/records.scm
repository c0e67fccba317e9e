;;;; A search tree of records.

(define-record-type node (make-node key left right) node?
  (key node-key)
  (left node-left set-node-left!)
  (right node-right set-node-right!))
(define-record-type leaf (make-leaf) leaf?)

(define (insert! tree key)
  (cond ((leaf? tree) (make-node key (make-leaf) (make-leaf)))
        ((< key (node-key tree)) (set-node-left! tree (insert! (node-left tree) key)) tree)
        (else (set-node-right! tree (insert! (node-right tree) key)) tree)))

(define (keys tree)
  (if (leaf? tree) '() `(,@(keys (node-left tree)) ,(node-key tree) ,@(keys (node-right tree)))))

(define tree
  (do ((n 1 (modulo (* n 17) 101))
       (count 0 (+ count 1))
       (tree (make-leaf) (insert! tree n)))
      ((= count 20) tree)))
(show (keys tree))
(show (node? tree) (leaf? tree) (vector? tree) (node? '(1)) (procedure? tree))
(show (guard (e (#t 'refused)) (node-key (make-leaf))))
