;;;; Random numbers, by the generator xoshiro128** of Blackman and Vigna. It is not fit for secrets.

;; The constructor with keywords is for #S, by which a printed state reads back.
(defstruct (random-state (:constructor new-random-state (first second third fourth))
                         (:constructor random-state-from-keywords)
                         (:copier nil))
  "Four words of 32 bits, not all zero."
  first
  second
  third
  fourth)

(defmacro rotate-half-limb (form count)
  `(let ((bits ,form))
     (logior (logand (ash bits ,count) #xffffffff) (ash bits ,(- count 32)))))

(defun random-half-limb (state)
  "The next 32 bits from STATE. The masks make fixnums of whatever its slots hold."
  (declare (%unchecked))
  (let* ((first (logand (random-state-first state) #xffffffff))
         (second (logand (random-state-second state) #xffffffff))
         (third (logxor (logand (random-state-third state) #xffffffff) first))
         (fourth (logxor (logand (random-state-fourth state) #xffffffff) second)))
    (setf (random-state-first state) (logxor first fourth)
          (random-state-second state) (logxor second third)
          (random-state-third state) (logxor third (logand (ash second 9) #xffffffff))
          (random-state-fourth state) (rotate-half-limb fourth 11))
    (logand (* (rotate-half-limb (logand (* second 5) #xffffffff) 7) 9) #xffffffff)))

(defun seeded-random-state (seed)
  (let ((state (new-random-state (ldb (byte 32 0) seed) (ldb (byte 32 32) seed) #x9e3779b9 1)))
    ;; Seeds that are alike give states that are alike, until they have been stirred.
    (dotimes (round 32 state)
      (random-half-limb state))))

(defvar *random-state* (seeded-random-state 0)
  "The state that RANDOM uses by default. It is the same at every start.")

(define-inline check-random-state (object)
  (if (random-state-p object)
      object
      (reject-argument object 'random-state "a random state")))

(defun make-random-state (&optional state)
  "A copy of STATE, or of *RANDOM-STATE* if that is NIL. For T, a new state seeded from the clock."
  (if (eq state t)
      (seeded-random-state (asm (rdtsc) (shl rdx 32) (or rax rdx)))
      (let ((state (check-random-state (or state *random-state*))))
        (new-random-state (random-state-first state) (random-state-second state)
                          (random-state-third state) (random-state-fourth state)))))

(defun random-bits (count state)
  (if (<= count 32)
      (ash (random-half-limb state) (- count 32))
      (let ((half (ash count -1)))
        (logior (ash (random-bits (- count half) state) half) (random-bits half state)))))

;;; To draw again, and not to fold what is too large into the range, keeps all equally likely.

(defconstant +largest-scaled-limit+ (ash 1 28)
  "Up to this, the product of a limit and 32 bits is a fixnum.")

(defun random-index (limit state)
  "Lemire's method: scale 32 bits to LIMIT, and draw again for the few that have no even share."
  (declare (%unchecked))
  (let* ((product (* (random-half-limb state) limit))
         (fraction (logand product #xffffffff)))
    (if (and (< fraction limit) (< fraction (rem #x100000000 limit)))
        (random-index limit state)
        (ash product -32))))

(defun random-integer (limit state)
  (do* ((count (integer-length (1- limit)))
        (candidate (random-bits count state) (random-bits count state)))
       ((< candidate limit) candidate)))

(defun random-double (limit state)
  (let* ((high (ash (random-half-limb state) -5))
         (bits (logior (ash high 26) (ash (random-half-limb state) -6)))
         (fraction (%multiply-doubles (%fixnum-to-double bits) #.(scale-float 1d0 -53)))
         (candidate (%multiply-doubles limit fraction)))
    (if (%double-above-p limit candidate) candidate (random-double limit state))))

(defun random-single (limit state)
  (let* ((bits (ash (random-half-limb state) -8))
         (fraction (%multiply-doubles (%fixnum-to-double bits) #.(scale-float 1d0 -24)))
         (candidate (%double-to-single (%multiply-doubles (%single-to-double limit) fraction))))
    (if (eq candidate limit) (random-single limit state) candidate)))

(defun random (limit &optional (state *random-state*))
  "A number of the same kind as LIMIT, a positive integer or float, from zero up to just below it."
  (check-random-state state)
  (cond ((and (%fixnump limit) (< 0 limit +largest-scaled-limit+)) (random-index limit state))
        ((and (integerp limit) (> limit 0)) (random-integer limit state))
        ((and (double-float-p limit) (%double-above-p limit 0d0)) (random-double limit state))
        ((and (single-float-p limit) (< 0 (single-bits limit) #x80000000))
         (random-single limit state))
        (t (reject-argument limit '(or (integer 1) (float (0))) "a positive integer or float"))))
