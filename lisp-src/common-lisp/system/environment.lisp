;;;; What this Lisp is, and what it runs on.

(setq *features* (list :ringlet :common-lisp :ansi-cl :x86-64 :64-bit :little-endian
                       :ieee-floating-point))

(defun lisp-implementation-type ()
  "The string \"Ringlet\"."
  "Ringlet")

(defun lisp-implementation-version ()
  "The version of Ringlet, as a string."
  *version*)

(defun machine-type ()
  "The string \"X86-64\"."
  "X86-64")

(defun machine-version ()
  "The name that the processor gives itself."
  (let ((octets (%make-octets 48)))
    (dotimes (part 3)
      (let ((leaf (+ #x80000002 part))
            (offset (* part 16)))
        (asm (mov rdi %octets) (add rdi %offset) (mov rax %leaf) (cpuid)
             (mov (dword rdi 0) eax) (mov (dword rdi 4) ebx)
             (mov (dword rdi 8) ecx) (mov (dword rdi 12) edx))))
    (string-trim " " (decode-leniently (subseq octets 0 (position 0 octets))))))

(defun linux-name (index)
  "The field of uname's answer at INDEX, or NIL if this is not Linux."
  (when (eq *platform-name* :linux)
    (let ((octets (%make-octets (* 6 65)))
          (start (* index 65)))
      (system-call 63 octets)
      (decode-leniently (subseq octets start (position 0 octets :start start))))))

(defun machine-instance ()
  "The name of this computer, or NIL if it has none."
  (linux-name 1))

(defun software-type ()
  "What the system was started by: \"Linux\" or \"UEFI\"."
  (or (linux-name 0) "UEFI"))

(defun software-version ()
  "The release of Linux, or NIL where there is no Linux."
  (linux-name 2))

(defun short-site-name ()
  "NIL, since the system does not know where it is."
  nil)

(defun long-site-name ()
  "NIL, since the system does not know where it is."
  nil)
