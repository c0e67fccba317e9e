;;;; The syntax that Scheme can define for itself.

(rest-is-scheme)

;; Programs often have a LIST or an APPEND of their own, and these macros must not call that.
(define %list list)
(define %append append)

;;; Conditionals

(define-syntax and
  (syntax-rules ()
    ((_) #t)
    ((_ test) test)
    ((_ test more ...) (if test (and more ...) #f))))

(define-syntax when
  (syntax-rules ()
    ((_ test body ...) (if test (begin body ...)))))

(define-syntax unless
  (syntax-rules ()
    ((_ test body ...) (if test (if #f #f) (begin body ...)))))

(define-syntax cond
  (syntax-rules (else =>)
    ((_) (if #f #f))
    ((_ (else body ...)) (begin body ...))
    ((_ (else body ...) clause ...) (syntax-error "else must be the last clause of cond"))
    ((_ (test) clause ...) (or test (cond clause ...)))
    ((_ (test => receiver) clause ...)
     (let ((value test))
       (if value (receiver value) (cond clause ...))))
    ((_ (test body ...) clause ...) (if test (begin body ...) (cond clause ...)))))

(define-syntax case
  (syntax-rules ()
    ((_ key clause ...) (let ((value key)) (%case value clause ...)))))

(define-syntax %case
  (syntax-rules (else =>)
    ((_ value) (if #f #f))
    ((_ value (else => receiver)) (receiver value))
    ((_ value (else body ...)) (begin body ...))
    ((_ value (data => receiver) clause ...) (%case value (data (receiver value)) clause ...))
    ((_ value ((datum ...) body ...) clause ...)
     (if (or (eqv? value 'datum) ...) (begin body ...) (%case value clause ...)))))

;;; Binding and looping

(define-syntax let*
  (syntax-rules ()
    ((_ () body ...) (let () body ...))
    ((_ (binding more ...) body ...) (let (binding) (let* (more ...) body ...)))))

(define-syntax letrec*
  (syntax-rules ()
    ((_ ((name value) ...) body ...) (let () (define name value) ... (let () body ...)))))

(define-syntax letrec
  (syntax-rules ()
    ((_ bindings body ...) (letrec* bindings body ...))))

(define-syntax do
  (syntax-rules ()
    ((_ ((name start step ...) ...) (test result ...) body ...)
     (let again ((name start) ...)
       (if test
           (begin (if #f #f) result ...)
           (begin body ... (again (begin name step ...) ...)))))))

(define-syntax let*-values
  (syntax-rules ()
    ((_ () body ...) (let () body ...))
    ((_ ((formals value) more ...) body ...)
     (call-with-values (lambda () value)
       (lambda formals (let*-values (more ...) body ...))))))

;; Each value is wrapped in a procedure before any variable is bound, so that it sees none of them.
(define-syntax let-values
  (syntax-rules ()
    ((_ (binding ...) body ...) (%let-values (binding ...) () body ...))))

(define-syntax %let-values
  (syntax-rules ()
    ((_ () bindings body ...) (let*-values bindings body ...))
    ((_ ((formals value) more ...) (binding ...) body ...)
     (let ((producer (lambda () value)))
       (%let-values (more ...) (binding ... (formals (producer))) body ...)))))

(define-syntax define-values
  (syntax-rules ()
    ((_ (name ...) value)
     (%define-values (name ...) (call-with-values (lambda () value)
                                  (lambda (name ...) (%list name ...)))))
    ((_ (name ... . rest) value)
     (%define-values (name ... rest) (call-with-values (lambda () value)
                                       (lambda (name ... . rest) (%list name ... rest)))))))

(define-syntax %define-values
  (syntax-rules ()
    ((_ (name ...) list)
     (begin (define %values list)
            (define name (let ((value (car %values))) (set! %values (cdr %values)) value))
            ...))))

(define-syntax case-lambda
  (syntax-rules ()
    ((_ (formals body ...) ...) (%case-lambda '(formals ...) (lambda formals body ...) ...))))

;;; Quasiquotation. The depth is a list with an element for each quasiquote within the first.

(define-syntax quasiquote
  (syntax-rules ()
    ((_ template) (%quasiquote template ()))))

(define-syntax %quasiquote
  (syntax-rules (quasiquote unquote unquote-splicing)
    ((_ (unquote form) ()) form)
    ((_ ((unquote-splicing form) . rest) ()) (%append form (%quasiquote rest ())))
    ((_ (unquote-splicing form) ()) (syntax-error "there is no list to splice this into:" form))
    ((_ (unquote form) (level . depth)) (cons 'unquote (%quasiquote (form) depth)))
    ((_ (unquote-splicing form) (level . depth))
     (cons 'unquote-splicing (%quasiquote (form) depth)))
    ((_ (quasiquote form) depth) (cons 'quasiquote (%quasiquote (form) (level . depth))))
    ((_ (first . rest) depth) (cons (%quasiquote first depth) (%quasiquote rest depth)))
    ((_ #(item ...) depth) (list->vector (%quasiquote (item ...) depth)))
    ((_ datum depth) 'datum)))

;;; Control

(define-syntax delay-force
  (syntax-rules ()
    ((_ promise) (%lazy (lambda () promise)))))

(define-syntax delay
  (syntax-rules ()
    ((_ value) (delay-force (%eager value)))))

(define-syntax parameterize
  (syntax-rules ()
    ((_ ((parameter value) ...) body ...)
     (%parameterize (%list parameter ...) (%list value ...) (lambda () body ...)))))

(define-syntax guard
  (syntax-rules (else)
    ((_ (name clause ... (else last ...)) body ...)
     (%guard (lambda () body ...) (lambda (name) (cond clause ... (else last ...)))))
    ((_ (name clause ...) body ...)
     (guard (name clause ... (else (raise-continuable name))) body ...))))

;;; Records

(define-syntax define-record-type
  (syntax-rules ()
    ((_ type (constructor argument ...) predicate (field procedure ...) ...)
     (begin (define type (%record-type '(type field ...)))
            (define constructor (%record-constructor type '(argument ...)))
            (define predicate (%record-predicate type))
            (%define-field type field procedure ...)
            ...))))

(define-syntax %define-field
  (syntax-rules ()
    ((_ type field accessor) (define accessor (%record-accessor type 'field)))
    ((_ type field accessor modifier)
     (begin (%define-field type field accessor)
            (define modifier (%record-modifier type 'field))))))

;; All that there is of the standard libraries is there from the start.
(define-syntax import
  (syntax-rules (scheme)
    ((_ (scheme name) ...) (begin))
    ((_ library ...) (syntax-error "only whole standard libraries can be imported:" library ...))))
