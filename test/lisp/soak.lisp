;;;; The soak: compile, redefine, allocate and fault, with the heap verified after each round.
;;;; It needs faults.lisp, and runs on either platform.

(defvar *kept* (make-array 64 :initial-element nil)
  "Data that lives for some rounds, so that it dies in the old space.")

(defvar *table* (make-hash-table :test 'eq))

(defvar *rounds* 0)

(defvar *faults* 0)

(defun soak-definitions (round)
  "Define things anew, under names that were used before and under one that never was. Sizes come
round with *KEPT*, so that each census meets the same ones."
  (let ((fresh (make-symbol "FRESH"))
        (slot (if (evenp round) 'even 'odd)))
    (eval `(progn (defmacro soak-macro (x) `(+ ,x ,,round))
                  (defun ,fresh (x) (list x ,@(make-list (mod round 64) :initial-element "text")))
                  (defun soak-function (x) (soak-macro (first (,fresh x))))
                  (defun soak-caller () (never-defined (,(make-symbol "NEVER-DEFINED"))))
                  (defun soak-assembly (x) (asm (mov rax %x) (add rax ,round)))
                  (defstruct soak-structure (x ,round))
                  (defclass soak-class () ((,slot :initform ,round :reader soak-slot)))
                  (defmethod soak-method ((x soak-class)) (1+ (funcall 'soak-slot x)))))
    (assert (= (1+ round)
               (funcall 'soak-function 1)
               (funcall 'soak-assembly 1)
               (1+ (funcall 'soak-structure-x (funcall 'make-soak-structure)))
               (funcall 'soak-method (make-instance 'soak-class))
               (funcall (native-function (assemble (format nil "lea rax, [rdi + ~d]~%ret" round)))
                        1)))))

(defun soak-data (round)
  (let* ((index (mod round 64))
         (old (svref *kept* index))
         (new (list (expt 3 (+ 200 index))
                    (make-array (if (= index 0) 200000 (* 200 index)) :initial-element (list round))
                    (compile nil `(lambda () ,round)) (loop repeat 2000 collect (random 1d0)))))
    (when old
      (assert (= (gethash old *table*) (funcall (third old)) (- round 64)))
      (assert (= (first old) (first new)))
      (remhash old *table*))
    (setf (svref *kept* index) new
          (gethash new *table*) round)))

(defun soak-faults (round)
  (dolist (function `(invalid-opcode divide-error general-protection-fault page-fault breakpoint
                      wreck-registers jump-to-nowhere fault-in-native-code fault-in-compiled-code
                      soak-caller ,(lambda () (eval '(let ((1 2)) 3)))
                      ,@(and (zerop (mod round 50)) '(recurse-for-ever push-for-ever))
                      ,@(and (zerop (mod round 200)) '(fill-the-heap))))
    (assert (handler-case (progn (funcall function) nil)
              (serious-condition () (incf *faults*))))))

(defun soak (seconds)
  "Go on for SECONDS, and to the end of a cycle of *KEPT*. Return the counts and a census."
  (let ((end (+ (get-internal-real-time) (* seconds internal-time-units-per-second)))
        (*error-output* (make-broadcast-stream)))
    (loop (soak-definitions *rounds*)
          (soak-data *rounds*)
          (soak-faults *rounds*)
          (ringlet.core::verify-heap)
          (when (and (zerop (mod (incf *rounds*) 64)) (>= (get-internal-real-time) end))
            (return (list* :rounds *rounds* :faults *faults* (ringlet.core::heap-census)))))))
