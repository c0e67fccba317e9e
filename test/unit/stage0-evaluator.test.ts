// Stage0's evaluator. SBCL says what each standard form gives, and BigInt what arithmetic gives.

import { execFileSync } from "node:child_process";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { print } from "../../stage0/data.ts";
import { load, startHost } from "../../stage0/host.ts";

const PRELUDE = `(%set-function 'list (lambda (&rest items) items))
  (%define-special '*a*) (setq *a* 1) (%set-function 'get-a (lambda () *a*))`;
const SBCL_PRELUDE = "(defvar *a* 1) (defun get-a () *a*) (setq *print-pretty* nil)";

/** The printed value of the last form, or the error's message. */
function run(text: string): string {
  let last = "";
  startHost();
  load("prelude", () => {}, Buffer.from(PRELUDE));
  try {
    load("test", (value) => (last = print(value)), Buffer.from(text));
  } catch (error) {
    return (error as Error).message;
  }
  return last;
}

const STANDARD = String.raw`
(let ((x 1)) (list x (setq x 2) x (let ((y 3)) (setq x y)) x))
(let ((x 1)) (list (cons x (setq x 2)) (< x (setq x 3)) (+ x (block b (setq x 9)))))
(let ((x 1) (y 2)) (let ((x y) (y x)) (list x y (let* ((x y) (y x)) (list x y)))))
(let (x (y)) (list x y (setq) (setq x 1 y (+ x 1)) (progn) (let ()) (let () "value")))
(list (let ((*a* 2) (b *a*)) (list (get-a) b)) (let* ((*a* 3) (b (get-a))) b) *a*)
(list (block b (let ((*a* 2)) (setq *a* 3) (return-from b (get-a)))) (symbol-value '*a*))
((lambda (*a* &optional (b (get-a))) (list b (boundp '*a*) (boundp 'b))) 7)
(list (if 0 1 2) (if nil 1) (if (if nil t (not 1)) 1 2) (not (if (consp 1) 1 nil)) (if "" 1 2))
(let ((i 0) r) (tagbody a (let ((j i)) (setq r (cons (lambda () j) r))) (setq i (+ i 1))
  (if (< i 3) (go a))) (list (funcall (car r)) (funcall (car (cdr r)))))
(let (r) (tagbody (go 2) 1 (setq r (cons 1 r)) (go nil) 2 (setq r (cons 2 r))
  (tagbody (go 1)) nil) r)
(let ((i 0)) (tagbody a (setq i (+ i 1)) ((lambda () (if (< i 4) (go a) (go b)))) (setq i 0) b) i)
(block a (list 1 (block a (funcall (lambda () (return-from a 2))) 3) (block nil (return-from nil))))
(labels ((f (n k) (block b (if (= n 0) (funcall k)
  (list n (f (- n 1) (if (= n 2) (lambda () (return-from b 'out)) k))))))) (f 3 nil))
(let (r) (list (block a (unwind-protect (unwind-protect ((lambda () (return-from a 1)))
  (setq r (cons 2 r))) (setq r (cons 3 r)))) r))
(block a (unwind-protect (return-from a 1) (return-from a 2)))
(flet ((f (x) x)) (flet ((f (x) "doc" (declare (ignorable x)) (list (f x)))) (funcall #'f 1)))
(labels ((e (n) (if (= n 0) t (o (- n 1)))) (o (n) (if (= n 0) (return-from o nil)) (e (- n 1))))
  (list (e 10) (e 7)))
(flet ((f (a &optional (b (+ a 1) p) c) (list a b p c))) (list (f 1) (f 1 nil) (f 1 2 3)))
(flet ((f (&rest r &key (a 1 p) ((:x b) a)) (list r a p b)))
  (list (f) (f :a nil :a 2) (f :x :a) (f :z 1 :allow-other-keys t)))
((lambda (&key a &allow-other-keys) a) :b 1 :a 2)
(list (apply #'+ 1 2 '(3 4)) (funcall 'cons 1 2) (apply #'list nil) (values 1 2) (values))
(list (+) (*) (- 5) (- 9 1 2) (logand) (logior 1 2 4) (< 1 2 2) (<= 1 2 2) (= 1) (truncate 7))
(list (symbolp nil) (keywordp :a) (keywordp nil) (stringp "") (simple-vector-p "") (consp nil)
  (functionp #'car) (functionp 'car) (characterp #\a) (integerp 1) (eql #\a (schar "a" 0)))
(list (car nil) (cdr nil) (rplaca (cons 1 2) 3) (rplacd (cons 1 2) 3) (svref #(a b) 1))
(list (symbol-name nil) (symbol-name :a) (make-symbol "G") (char-code #\Tab) (code-char 65))
(list (eval '(+ 1 2)) (eval-when (:execute) 1) (eval-when (:compile-toplevel) 1))`
  .trim()
  .split(/\n(?! )/);

test("standard forms give what SBCL gives", () => {
  const printing = STANDARD.map((form) => `(format t "~s~%" ${form})`);
  const input = [SBCL_PRELUDE, ...printing].join("\n");
  const output = execFileSync("sbcl", ["--script"], { input, encoding: "utf8", stdio: "pipe" });
  assert.equal(STANDARD.map(run), output.trimEnd().split("\n"));
});

test("arithmetic is exact within 53 bits and refused beyond them", () => {
  let seed = 7n;
  const random = (): bigint => {
    seed = BigInt.asUintN(64, seed * 6364136223846793005n + 1442695040888963407n);
    return BigInt.asIntN(53, seed >> 11n) >> ((seed >> 20n) % 53n);
  };
  const operations: Record<string, (a: bigint, b: bigint) => bigint> = {
    "+": (a, b) => a + b,
    "-": (a, b) => a - b,
    "*": (a, b) => a * b,
    truncate: (a, b) => a / b,
    rem: (a, b) => a % b,
    ash: (a, b) => a << b,
    logand: (a, b) => a & b,
    logior: (a, b) => a | b,
    logxor: (a, b) => a ^ b,
  };
  for (const [name, operate] of Object.entries(operations)) {
    for (let i = 0; i < 200; i++) {
      const [a, b] = [random(), name === "ash" ? random() % 70n : random() || 1n];
      const exact = operate(a, b);
      const refusal = "test:1:1: an integer result is past 53 bits";
      const form = `(${name} ${a} ${b})`;
      assert.is(run(form), Number.isSafeInteger(Number(exact)) ? `${exact}` : refusal, form);
    }
  }
});

const CONTRACT = [
  ["(let ((v (%make-vector 2 'a))) (list (%set-svref v 1 5) v (%length v)))", "(5 #(A 5) 2)"],
  ["(let ((s (%make-string 1))) (list (%set-schar s 0 #\\😀) s (%length s)))", '(#\\😀 "😀" 1)'],
  [
    "(let ((v (%make-octets 2))) (%set-octet v 1 255) (list (%octets-p v) (%octet v 1)))",
    "(T 255)",
  ],
  ["(let ((x (%make-instance 'p 1 2))) (%set-slot x 'p 1 3) (%slot x 'p 1))", "3"],
  ["(list (%instance-of-p (%make-instance 'p) 'p) (%instance-of-p 1 'p))", "(T NIL)"],
  ['(list (%intern "A" :k) (eq (%intern "A" nil) \'a) (not (%intern "NIL" t)))', "(:A T T)"],
  ['(list (%interned-p nil) (%interned-p (make-symbol "A")))', "(T NIL)"],
  ['(= (%symbol-hash \'abc) (%symbol-hash (make-symbol "ABC")))', "T"],
  ["(%set-function '(setf f) #'cons) (funcall #'(setf f) 1 2)", "(1 . 2)"],
  ["(%define-constant 'c 5) (list c (%variable-kind 'c) (%variable-kind 'd))", "(5 :CONSTANT NIL)"],
  ["(progn (%set-macro 'm (lambda (form env) (list 'quote (cons env form)))) (m 1))", "(NIL M 1)"],
  ["(%set-macro 'm (lambda (form env) 1)) (list (m) (flet ((m () 2)) (m)))", "(1 2)"],
  ["(%set-macro 'm (lambda (form env) (eval ''1))) (list 'a (m) 'b)", "(A 1 B)"],
  ["(eval '(progn (%define-special '*b*) (let ((*b* 4)) (symbol-value '*b*))))", "4"],
];

const ERRORS = [
  ["(car 5)", "1:1: 5 is not a list"],
  ["(rplacd nil 1)", "1:1: NIL is not a cons"],
  ["(if (< 1 nil) 1 2)", "1:1: NIL is not an integer"],
  ['(+ 1 "2")', '1:1: "2" is not an integer'],
  ["(rem 1 0)", "1:1: division by zero"],
  ["(svref #(1) 1)", "1:1: 1 is not an integer in [0, 1)"],
  ["(%set-octet (%make-octets 1) 0 256)", "1:1: 256 is not an integer in [0, 256)"],
  ["(%slot (%make-instance 'p 1) 'q 0)", "1:1: #<P> is not a Q"],
  ["(funcall 5)", "1:1: 5 is not a function"],
  ["(list\n (car 1 2))", "2:2: CAR cannot take 2 arguments"],
  ["((lambda (a) (declare (%name f)) a))", "1:1: F cannot take 0 arguments"],
  ["(flet ((f (&key a) a))\n (f :b 1))", "1:8: F does not take the keyword :B"],
  ["((lambda (&key a) a) :a)", "1:2: LAMBDA got an odd number of keyword arguments"],
  ["(list 1\n  (nowhere))", "2:3: the function NOWHERE is undefined"],
  ["(%set-function 'f (lambda ()\n (g)))\n(f)", "2:2: the function G is undefined"],
  ["#'nowhere", "1:1: the function NOWHERE is undefined"],
  ["1 nowhere", "1:3: the variable NOWHERE is unbound"],
  ["(setq nowhere 1)", "1:1: NOWHERE is not a variable, so it cannot be set"],
  ["(let ((t 1)) t)", "1:7: T is no variable"],
  ["(list (if))", "1:7: (IF) is malformed"],
  ["(go a)", "1:1: there is no tag named A"],
  [
    "(funcall (block b (lambda () (return-from b))))",
    "1:1: the block or tag B has already been left",
  ],
  ["(%set-function 'car #'cdr)", "1:1: CAR is part of the host contract and cannot be redefined"],
  ["(labels ((f () (list (f)))) (f))", "1:1: the recursion is too deep"],
  ['(error "~a ~s ~d~~" "a" "b" 3)', '1:1: a "b" 3~'],
  ['(let () (%working-on\n \'(f)) (error "no"))', "2:3: no"],
];

for (const [text, expected] of [...CONTRACT, ...ERRORS.map(([a, b]) => [a, `test:${b}`])]) {
  test(text, () => assert.is(run(text), expected));
}

test("a new host has forgotten the last one's definitions", () => {
  run("(%define-constant 'c 1)");
  assert.is(run("(boundp 'c)"), "NIL");
});

test.run();
