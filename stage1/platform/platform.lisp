;;;; All that the system asks of what it runs on, as one table.

(defvar *platforms* nil
  "A row (NAME OPERATION FUNCTION ...) for each platform.")

(defvar *platform-name*)

(defun platform-function (operation)
  (or (getf (cdr (assq *platform-name* *platforms*)) operation)
      (error "~a cannot be done on the platform ~a" operation *platform-name*)))

(defun fill-platform (name &rest operations-and-functions)
  (let ((row (or (assq name *platforms*) (first (push (list name) *platforms*)))))
    (while operations-and-functions
      (setf (cdr row) (put-property (cdr row) (pop operations-and-functions)
                                    (pop operations-and-functions))))))

(defmacro define-platform-operation (name parameters documentation)
  `(defun ,(symbolicate "PLATFORM-" name) ,parameters
     ,documentation
     (funcall (platform-function ,(%intern (symbol-name name) :keyword)) ,@parameters)))

(define-platform-operation open (path direction)
  "A handle for :INPUT or :OUTPUT, or a string that says why not. The console has 0, 1 and 2.")

(define-platform-operation read (handle octets start end)
  "Return how many octets were read: 0 at the end.")

(define-platform-operation write (handle octets start end)
  "Write all of the octets, or signal an error.")

(define-platform-operation close (handle)
  "Finish with HANDLE.")

(define-platform-operation make-directory (path)
  "Make the directory PATH, if that can be done and it is not there.")

(define-platform-operation write-program (path pieces)
  "Make the executable file PATH, which may be running, of PIECES, each (OCTETS START END).")

(define-platform-operation interactive-p ()
  "Whether a person is at the console.")

(define-platform-operation arguments ()
  "The words of the command line, without the program.")

(define-platform-operation release (address size)
  "The SIZE bytes at ADDRESS hold nothing of value for now.")

(define-platform-operation exit (code)
  "End the system.")

(define-platform-operation reboot ()
  "Restart the machine.")

(defun signal-file-error (verb path cause)
  (raise 'file-error (list :pathname path) "cannot ~a ~a: ~a" verb path cause))
