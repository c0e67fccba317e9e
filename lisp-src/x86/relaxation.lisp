;;;; Padding, and a relaxation of branches that allows for it and is quick on the longest programs.

;;; Padding is a gap too, whose size depends on where it comes to lie.

(defconstant +largest-padding+ #x10000000)

(defstruct (padding (:constructor make-padding (sizer pattern)) (:predicate nil))
  sizer
  pattern)

(defun emit-asm-padding (sizer pattern)
  "Repeats the octets PATTERN over as many bytes as SIZER asks for, given their address."
  (setf (gap-padding (add-gap 0)) (make-padding sizer pattern)))

(extend-function join-code-and-gaps (first) previous
  (let ((octets (funcall previous first)))
    (do-gaps (gap first)
      (when (gap-padding gap)
        (let ((offset (- (gap-end gap) (gap-size gap)))
              (pattern (padding-pattern (gap-padding gap))))
          (dotimes (index (gap-size gap))
            (%set-octet octets (+ offset index) (%octet pattern (rem index (%length pattern))))))))
    octets))

;;; Measuring

(defun number-gaps (first)
  "Gives each gap its INDEX, the PREVIOUS gap, and as REGION the count of paddings up to there."
  (let ((previous first))
    (do-gaps (gap first)
      (setf (gap-previous gap) previous
            (gap-index gap) (1+ (gap-index previous))
            (gap-region gap) (+ (gap-region previous) (if (gap-padding gap) 1 0))
            previous gap))))

(defun place-gap (gap origin)
  (let ((shift (gap-shift (gap-previous gap))))
    (when (gap-padding gap)
      (setf (gap-size gap)
            (funcall (padding-sizer (gap-padding gap)) (+ origin (gap-position gap) shift)))
      (unless (<= 0 (gap-size gap) +largest-padding+)
        (asm-error "cannot fill ~d bytes" (gap-size gap))))
    (setf (gap-shift gap) (+ shift (gap-size gap)))))

(defun place-gaps (first origin)
  (do-gaps (gap first)
    (place-gap gap origin)))

(defun measure-branch (gap origin)
  (when (gap-long-opcode gap)
    (setf (gap-distance gap) (branch-distance gap origin))))

;;; Growing can put other branches out of reach, but only short ones that cross it, and those lie
;;; within 128 bytes. Following just them keeps a long chain of such growth linear.

(defun rigid-branch-p (gap)
  "Whether GAP branches to a label with no padding on the way, so its distance can only grow."
  (let ((target (gap-target gap)))
    (and (asm-label-p target)
         (= (gap-region gap) (gap-region (asm-label-gap target))))))

(define-inline out-of-reach-p (gap)
  (and (gap-long-opcode gap) (not (<= -128 (gap-distance gap) 127))))

(defun stretch-crossing-branches (grown forward-p pending)
  "Tells the short branches that cross GROWN in one direction of its growth.
Returns PENDING with those added that grow in turn."
  (flet ((neighbour (gap)
           (if forward-p (gap-previous gap) (gap-next gap))))
    (do ((gap (neighbour grown) (neighbour gap))
         (growth (- (gap-size grown) 2)))
        ((or (null gap) (gap-padding gap) (> (abs (- (gap-end gap) (gap-end grown))) 128))
         pending)
      (when (and (gap-long-opcode gap)
                 (rigid-branch-p gap)
                 (eq forward-p (>= (gap-index (asm-label-gap (gap-target gap))) (gap-index grown))))
        (incf (gap-distance gap) (if forward-p growth (- growth)))
        (when (out-of-reach-p gap)
          (push (lengthen-branch gap) pending))))))

(defun grow-rigid-branches (first)
  (let ((pending '()))
    (do-gaps (gap first)
      (when (and (out-of-reach-p gap) (rigid-branch-p gap))
        (push (lengthen-branch gap) pending)))
    (prog1 (consp pending)
      (while pending
        (let ((grown (pop pending)))
          (setq pending (stretch-crossing-branches grown t pending))
          (setq pending (stretch-crossing-branches grown nil pending)))))))

;;; Branches across padding

(defun target-placed-p (gap)
  (let ((target (gap-target gap)))
    (or (integerp target)
        (and (asm-label-p target) (< (gap-index (asm-label-gap target)) (gap-index gap))))))

(defun grow-other-branches (first origin)
  "Goes through the branches in order, since growth before one can bring its target nearer."
  (let ((grew nil))
    (do-gaps (gap first)
      (when grew
        (place-gap gap origin)
        (measure-branch gap origin))
      ;; A label ahead has not yet moved with the growth, so it may seem to lie behind.
      (when (and (out-of-reach-p gap)
                 (or (not grew) (plusp (gap-distance gap)) (target-placed-p gap)))
        (setq grew (place-gap (lengthen-branch gap) origin))))
    grew))

(defun overreaches-p (gap origin)
  "Whether the short branch GAP fails to reach its label ahead, with the gaps between placed anew."
  (let ((last (asm-label-gap (gap-target gap))))
    (do ((next gap (gap-next next)))
        ((eq next last) (> (branch-distance gap origin) 127))
      (setq *asm-blame* (gap-blame (gap-next next)))
      (place-gap (gap-next next) origin)
      (when (> (- (gap-end (gap-next next)) (gap-end gap)) 127)
        (return t)))))

(defun grow-branches-from-the-end (origin)
  "Follows a chain of forward branches, of which a round in order would grow only one link.
Growth moves nothing before it, so each branch is still judged at its true address."
  (do ((gap *last-gap* (gap-previous gap)))
      ((null gap))
    (when (and (gap-long-opcode gap)
               (asm-label-p (gap-target gap))
               (not (target-placed-p gap))
               (overreaches-p gap origin))
      (lengthen-branch gap))))

(defconstant +ordinary-rounds+ 8
  "Across padding, the order of growth can change the result. GNU's is kept for this many rounds.")

(defun relax-branches (first origin)
  (number-gaps first)
  (do ((round 1 (1+ round)))
      (nil)
    (place-gaps first origin)
    (when (> round +ordinary-rounds+)
      (grow-branches-from-the-end origin)
      (place-gaps first origin))
    (do-gaps (gap first)
      (measure-branch gap origin))
    ;; Padding may absorb the growth of others, so branches across it are judged last.
    (unless (or (grow-rigid-branches first) (grow-other-branches first origin))
      (return))))
