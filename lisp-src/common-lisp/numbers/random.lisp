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

(define-inline rotate-half-limb (bits count)
  (logior (ash (logand bits (1- (ash 1 (- 32 count)))) count) (ash bits (- count 32))))

(defun random-half-limb (state)
  "The next 32 bits from STATE."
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

(defun check-random-state (object)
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

(defun random (limit &optional (state *random-state*))
  "A number of the same kind as LIMIT, a positive integer or float, from zero up to just below it."
  (check-random-state state)
  (unless (and (or (integerp limit) (floatp limit)) (> limit 0))
    (reject-argument limit '(or (integer 1) (float (0))) "a positive integer or float"))
  ;; To draw again, and not to fold what is too large into the range, keeps all equally likely.
  (loop
    (let ((candidate (cond ((integerp limit) (random-bits (integer-length (1- limit)) state))
                           ((single-float-p limit) (* limit (/ (random-bits 24 state) 16777216f0)))
                           (t (* limit (/ (random-bits 53 state) 9007199254740992d0))))))
      (when (< candidate limit)
        (return candidate)))))
