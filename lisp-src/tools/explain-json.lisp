;;;; Explanations as JSON, from which `ringlet explain` makes its page.
;;;; stage2/explain/ has the types.

(defun write-plain-json (value)
  "Write a string, an integer, NIL as null, a vector, or a property list as an object."
  (flet ((write-each (opener items closer writer)
           (write-char opener)
           (while items
             (funcall writer (pop items))
             (when items
               (write-char #\,)))
           (write-char closer)))
    (etypecase value
      (null (write-string "null"))
      (integer (write-string (integer-string value)))
      (string (write-char #\")
              (loop for char across value
                    do (if (or (char< char #\Space) (find char "\"\\"))
                           (format t "\\u~a" (hexadecimal-text (char-code char) 4))
                           (write-char char)))
              (write-char #\"))
      (vector (write-each #\[ (coerce value 'list) #\] #'write-plain-json))
      (cons (write-each #\{ (loop for (key item) on value by #'cddr collect (cons key item)) #\}
                        (lambda (entry)
                          (format t "\"~a\":" (string-downcase (car entry)))
                          (write-plain-json (cdr entry))))))))

(defun explanation-json (explanation)
  (labels ((span (object)
             (let ((span (and object (explained-span explanation object))))
               (and span (coerce span 'vector))))
           (line (line)
             (list :text (car line) :span (span (cdr line))))
           (instruction (listed)
             (list :offset (listed-offset listed) :label (listed-label listed)
                   :text (listed-text listed) :comment (listed-comment listed)
                   :fields (map 'vector #'octets-text (listed-fields listed)) :span (span listed))))
    (list :text (explained-text explanation)
          :read (read-form-text explanation)
          :spans (coerce (loop for object being the hash-keys of (explained-spans explanation)
                               when (consp object) collect (span object))
                         'vector)
          :stages (map 'vector
                       (lambda (stage)
                         (list :pass (car stage) :lines (map 'vector #'line (cdr stage))))
                       (changed-stages explanation))
          :instructions (map 'vector #'instruction (explained-listing explanation)))))

(defun explain-file (path name json-path)
  "Print the explanation of each form in the file PATH, and write it as a line of JSON-PATH."
  (with-open-file (json json-path :direction :output)
    (explain-stream (open-source-text (read-source-text path) name)
                    (lambda (explanation)
                      (when (> (file-position json) 0)
                        (terpri))
                      (print-explanation explanation)
                      (let ((*standard-output* json))
                        (write-plain-json (explanation-json explanation))
                        (terpri)))
                    t)))
