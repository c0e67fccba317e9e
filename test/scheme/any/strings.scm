;;;; Strings, characters and symbols.

(define text (string-copy "hello, world"))
(string-set! text 0 #\J)
(show text (string-length text) (substring text 7 12) (string-ref text 4))
(show (string-append "a" "" "bc") (string #\a #\b) (make-string 2 #\z) (string-upcase text))
(show (string->list "a b") (list->string '(#\x #\y)) (string->symbol "Ab") (symbol->string 'Ab))
(show (string<? "a" "ab" "b") (string=? "a" "A") (string-ci=? "a" "A") (string>=? "b" "b" "c"))
(show (char->integer #\A) (integer->char 97) (char-upcase #\a) (char<? #\a #\b #\c))
(show (map char-alphabetic? '(#\a #\1)) (char-numeric? #\7) (char-whitespace? #\tab))
(show (number->string 255 2) (string->number "-12") (string->number "ff" 16) (string->number "x"))
(show "tab\there \"quoted\" \\ \x41; one \
       line" #\space #\newline #\x41 #\()
(display '("a" #\b (c . "d")))
(newline)
(string-for-each show "ab")
