;;;; Ways to fault, for the tests on Linux and in ring 0.

(defun invalid-opcode ()
  #asm(ud2))

(defun divide-error ()
  #asm(xor ecx, ecx
       div ecx))

(defun general-protection-fault ()
  #asm(mov rax, 0x8000000000000000
       mov rax, [rax]))

(defun page-fault ()
  #asm(mov rax, 0x10000000008
       mov [rax], rax))

(defun breakpoint ()
  #asm(int3))

(defun wreck-registers ()
  #asm(mov r14, 14
       mov r15, 15
       mov rsp, 0
       std
       push rax
       ud2))

(defun jump-to-nowhere ()
  #asm(mov rax, 0x10000000000
       jmp rax))

(defun fault-in-native-code ()
  (funcall (native-function (assemble "push rbx
                                       ud2"))))

(defun fault-in-compiled-code (&optional (address (ash 1 37)))
  (declare (ringlet.core::%unchecked))
  (let ((*print-base* 7))
    (list (identity address) (ringlet.core::%word address 0))))

(defun push-for-ever ()
  #asm(again: push rax
       jmp again))

(defun recurse-for-ever ()
  (1+ (recurse-for-ever)))

(defun fill-the-heap ()
  (let ((kept nil))
    (loop (push (make-array 100000) kept))))

(defun provoke (function times)
  "Call FUNCTION so many times, with a collection under the handler. Return what was signalled."
  (let ((kinds nil)
        (cleanups 0))
    (dotimes (index times)
      (let ((kept (list index)))
        (block once
          (handler-bind ((serious-condition
                           (lambda (condition)
                             (pushnew (if (typep condition 'machine-fault)
                                          (list (fault-name condition) (fault-function condition))
                                          (type-of condition))
                                      kinds :test #'equal)
                             (when (and (typep condition 'machine-fault) (= (mod index 50) 0))
                               (gc))
                             (return-from once))))
            (unwind-protect (funcall function)
              (incf cleanups))))
        (assert (equal kept (list index)))))
    (assert (and (= cleanups times) (= *print-base* 10)))
    kinds))

(defun stack-alignments ()
  "RSP modulo 16 on entry to a function that is called as the firmware's are, at several depths."
  (let ((routine (native-function (assemble "lea rax, [rip + probe]
                                             ret
                                             probe: mov rax, rsp
                                             and eax, 15
                                             ret"))))
    (labels ((at-depth (depth)
               (if (= depth 0)
                   (list (ringlet.core::call-firmware (funcall routine))
                         (ringlet.core::call-firmware (funcall routine) 1 2 3 4 5 6 7))
                   (copy-list (at-depth (1- depth))))))
      (remove-duplicates (append (at-depth 0) (at-depth 1) (at-depth 2) (at-depth 3))))))
