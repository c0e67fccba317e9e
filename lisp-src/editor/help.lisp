;;;; What a newcomer is told: the banner, and HELP.

(defun print-banner ()
  (format t "Ringlet ~a. Type (help) for help, or (exit) to leave.~%" *version*))

(defun help ()
  "Print what there is to try, and the keys of the line editor."
  (format t "~&~a~%"
          "Type a form and press Enter. * ** *** are the last values, + ++ +++ the forms.

  (describe 'NAME)  (apropos \"TEXT\")   what a name means; which names there are
  (source 'NAME)    (ed 'NAME)         any definition, the system's too; edit it
  (revert 'NAME)                       bring back the one that was built in
  (ed \"FILE\")       (load \"FILE\")      edit a file; evaluate it
  (disassemble 'NAME)                  the machine code
  (explain '(lambda (x) (+ x 1)))      each step from text to bytes
  #asm(mov eax, 42)                    run instructions
  (save-image \"FILE\")                  keep all of this; FILE.efi can boot
  (rebuild :output \"DIR\")              compile the core from the source inside
  (scheme)          (exit)             a Scheme REPL; leave

  Tab      complete a name, or indent      Up Down   earlier lines and forms
  Ctrl-R   recall a form with this text    Ctrl-O    break the line
  Ctrl-A   start of the line               Ctrl-E    end of the line
  Ctrl-K   cut to the end                  Ctrl-U    cut to the start
  Ctrl-W   cut a word                      Ctrl-Y    put back what was cut
  Ctrl-L   clear the screen                Ctrl-C    drop the form, or stop a program")
  (values))
