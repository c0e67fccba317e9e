;;;; Gives Chez Scheme, which follows R6RS, the parts of R7RS that the programs here use.
;;;;
;;;; Usage: chezscheme --script chez.scm FILE...

(import (rename (only (chezscheme) error define-record-type)
                (error r6rs-error)
                (define-record-type r6rs-record)))

(define (error message . irritants) (apply r6rs-error #f message irritants))
(define error-object? condition?)
(define error-object-message condition-message)
(define error-object-irritants condition-irritants)

;; The constructor must name all the fields, in order.
(define-syntax define-record-type
  (syntax-rules ()
    ((_ type (constructor argument ...) predicate field ...)
     (record-with-fields (type constructor predicate) () field ...))))

(define-syntax record-with-fields
  (syntax-rules ()
    ((_ names (done ...)) (r6rs-record names (fields done ...)))
    ((_ names (done ...) (field get) more ...)
     (record-with-fields names (done ... (immutable field get)) more ...))
    ((_ names (done ...) (field get set) more ...)
     (record-with-fields names (done ... (mutable field get set)) more ...))))

(for-each load (cdr (command-line)))
