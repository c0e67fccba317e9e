;;;; What the fuzzers that run inside Ringlet share: chance, mutation, and the judging of outcomes.
;;;;
;;;; Usage: lisp --heap 64M --load driver.lisp --script FUZZER.lisp FIRST-SEED COUNT [-v]
;;;; Each input is a function of its seed. -v prints it beforehand, in case it ends the process.

(defpackage "FUZZ" (:use "COMMON-LISP" "RINGLET"))

(in-package "FUZZ")

;;; Chance

(defvar *state* 1)

(defun below (limit)
  (setq *state* (rem (* *state* 48271) 2147483647))
  (rem (ash *state* -4) limit))

(defun start-from (seed)
  ;; Seeds that are neighbours must not give related inputs.
  (setq *state* (1+ (mod (* seed (+ seed 40503) 2654435761) 2147483646)))
  (below 2))

(defun one-in (count)
  (zerop (below count)))

(defun pick (sequence)
  (elt sequence (below (length sequence))))

(defmacro one-of (&rest forms)
  `(ecase (below ,(length forms))
     ,@(loop for form in forms
             for index from 0
             collect (list index form))))

(defun up-to (count function)
  (loop repeat (below (1+ count))
        collect (funcall function)))

(defun join (strings)
  (format nil "~{~a~}" strings))

(defun mutate (text pieces)
  "TEXT with a few stretches dropped, doubled, or replaced by one of PIECES."
  (dotimes (round (1+ (below 3)) text)
    (let* ((start (below (1+ (length text))))
           (end (min (length text) (+ start (below 4)))))
      (setq text (concatenate 'string (subseq text 0 start)
                              (one-of "" (subseq text (below (1+ start)) end)
                                      (pick pieces) (pick pieces))
                              (subseq text end))))))

;;; Outcomes

(defconstant +patience+ 5
  "The seconds of processor time after which an input counts as a hang.")

(defun set-alarm (seconds)
  (let ((timer (make-array 32 :element-type '(unsigned-byte 8))))
    (setf (aref timer 16) seconds)
    (ringlet.core::system-call 38 1 timer 0))) ; setitimer, with ITIMER_VIRTUAL

(define-condition wrong-result (serious-condition)
  ((text :initarg :text :reader wrong-result-text))
  (:report (lambda (condition stream) (write-string (wrong-result-text condition) stream))))

(defun expect (truth control &rest arguments)
  (unless truth
    (error 'wrong-result :text (apply #'format nil control arguments))))

(defun brief (object &optional (escape t))
  (let ((text (handler-case (write-to-string object :escape escape :circle t :length 30 :level 8)
                ;; An array that is displaced to one that has shrunk refuses to be printed.
                (simple-error () "(unprintable)"))))
    (substitute #\Space #\Newline (subseq text 0 (min 400 (length text))))))

(defun call-quietly (function input)
  (let* ((nowhere (make-broadcast-stream))
         (*standard-output* nowhere)
         (*error-output* nowhere)
         (*trace-output* nowhere)
         (*standard-input* (make-string-input-stream ""))
         (*terminal-io* (make-two-way-stream *standard-input* nowhere))
         (*query-io* *terminal-io*)
         (*debug-io* *terminal-io*)
         (ringlet.core::*undefined-functions* :no-unit))
    (handler-bind ((warning (lambda (warning)
                              (when (find-restart 'muffle-warning warning)
                                (muffle-warning warning)))))
      (funcall function input))))

(defun judge (function input clear-p)
  "Either :ACCEPTED, or :REFUSED by a condition that satisfies CLEAR-P, or what is wrong."
  (set-alarm +patience+)
  (let* ((frames nil)
         (condition (block attempt
                      (handler-bind ((serious-condition
                                       (lambda (condition)
                                         (setq frames (nthcdr 3 (ringlet.core::frame-names 11)))
                                         (return-from attempt condition))))
                        (call-quietly function input)
                        nil)))
         (text (and condition
                    (handler-case (brief condition nil)
                      (machine-fault () nil)
                      (error () "(unprintable)")))))
    (set-alarm 0)
    (cond ((null condition) :accepted)
          ((null text) (format nil "a ~s that cannot be printed" (type-of condition)))
          ((and (not (typep condition '(or machine-fault keyboard-interrupt wrong-result)))
                (funcall clear-p condition))
           :refused)
          (t (format nil "~s: ~a, in ~a" (type-of condition) text
                     (brief (remove-if (lambda (name) (member name ringlet.core::*hidden-frames*))
                                       frames)
                            nil))))))

(defun fuzz (generate try clear-p)
  "Call TRY on each input that GENERATE makes. Print a line for each finding, then the counts."
  (destructuring-bind (first count &optional verbose) *arguments*
    (let ((accepted 0)
          (refused 0))
      (ringlet.core::catch-signals 'ringlet.core::handle-interrupt-signal 26) ; SIGVTALRM
      (loop for seed from (parse-integer first)
            repeat (parse-integer count)
            do (start-from seed)
               (let ((input (funcall generate)))
                 (when verbose
                   (format t "trying ~d: ~a~%" seed (brief input))
                   (finish-output))
                 (let ((outcome (judge try input clear-p)))
                   (case outcome
                     (:accepted (incf accepted))
                     (:refused (incf refused))
                     (t (format t "seed ~d: ~a => ~a~%" seed (brief input) outcome)
                        (finish-output)))))
               (when (zerop (mod seed 1000))
                 (ringlet.core::verify-heap)))
      (ringlet.core::verify-heap)
      (format t "~d accepted, ~d refused~%" accepted refused))))

(defun standard-symbols (test)
  (sort (loop for symbol being the external-symbols of "COMMON-LISP"
              when (funcall test symbol)
                collect symbol)
        #'string<))
