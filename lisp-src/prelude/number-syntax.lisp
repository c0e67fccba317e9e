;;;; Telling which kind of number a token spells. The core knows only integers.

(defun digits-to-end-p (text index radix)
  (and (< index (%length text)) (= (index-past-digits text index radix) (%length text))))

(defun exponent-to-end-p (text index)
  (and (char-among-p text index '(#\E #\S #\F #\D #\L #\e #\s #\f #\d #\l))
       (digits-to-end-p text (index-past-sign text (1+ index)) 10)))

(defun decimal-number-syntax (text start)
  (let* ((whole-end (index-past-digits text start 10))
         (whole-p (> whole-end start))
         (point-p (char-among-p text whole-end '(#\.)))
         (end (if point-p (index-past-digits text (1+ whole-end) 10) whole-end))
         (fraction-p (> end (1+ whole-end))))
    (cond ((not (or whole-p fraction-p)) nil)
          ((< end (%length text)) (and (exponent-to-end-p text end) :float))
          (fraction-p :float)
          (point-p :decimal))))

(defun number-syntax (text radix)
  "The kind of number that TEXT spells: :INTEGER, :RATIO, :FLOAT, :DECIMAL (as 12. is) or NIL."
  (let* ((start (index-past-sign text 0))
         (end (index-past-digits text start radix)))
    (cond ((= end start) (and (or (< radix 10) (char-among-p text start '(#\.)))
                              (decimal-number-syntax text start)))
          ((= end (%length text)) :integer)
          ((eql (schar text end) #\/) (and (digits-to-end-p text (1+ end) radix) :ratio))
          (t (decimal-number-syntax text start)))))
