// Writes programs of ordinary code, whose run time is all in compiling them.

import { randomIntegers } from "../support/programs.ts";

const PRELUDE = `(defvar *sum* 0)
(defvar *depth* 1)
(defstruct entry weight label)
(defun tally (value)
  (setq *sum* (mod (+ (* *sum* 33) value) 999999937)))
`;

/** Returns a maker of forms, which compute a small integer from the variables A and B. */
function randomForms(): () => string {
  const random = randomIntegers(11);
  const pick = (...choices: string[]): string => choices[random(choices.length)];
  const term = (names: string[], depth: number): string =>
    depth === 0
      ? pick(...names, String(1 + random(99)))
      : `(${pick("+", "-", "*", "max", "logxor")} ${term(names, depth - 1)} ${term(names, 0)})`;
  const value = (...names: string[]): string => `(mod ${term(names, 2)} ${50 + random(5000)})`;
  const test = (...names: string[]): string =>
    pick(`(< ${term(names, 1)} ${random(900)})`, `(evenp ${term(names, 1)})`);

  const bodies = [
    () => `(cond (${test("a", "b")} ${value("a", "b")})
        (${test("a", "b")} ${value("a", "*depth*")})
        (t (+ a b)))`,
    () => `(dolist (item (list a b ${random(50)}) a)
    (when ${test("item", "b")}
      (setq a ${value("a", "item")})))`,
    () => `(let ((table (make-array 6 :initial-element b)))
    (dotimes (index 6 (svref table (mod a 6)))
      (setf (svref table index) ${value("index", "a", "b")})))`,
    () => `(labels ((descend (n total)
             (if (zerop n)
                 total
                 (descend (1- n) ${value("n", "total", "b")}))))
    (descend (mod a 5) b))`,
    () => `(let ((entries (mapcar (lambda (n) (make-entry :weight ${value("n", "a")} :label n))
                         (list a b))))
    (incf (entry-weight (first entries)) b)
    (+ (entry-weight (first entries)) (entry-label (second entries))))`,
    () => `(catch 'early
    (let ((*depth* ${value("a", "*depth*")}))
      (multiple-value-bind (quotient remainder) (floor a 7)
        (case remainder
          ((0 3) (throw 'early ${value("quotient", "b")}))
          (t (+ quotient ${value("remainder", "a", "b")}))))))`,
  ];
  return () => bodies[random(bodies.length)]();
}

/** At least `lineCount` lines, which end by printing a sum of what every function returned. */
export function generateProgram(lineCount: number): string {
  const form = randomForms();
  const lines = PRELUDE.split("\n");
  for (let number = 0; lines.length < lineCount; number++) {
    const definition = `(defun step-${number} (a b)\n  (incf a b)\n  ${form()})`;
    lines.push(
      ...definition.split("\n"),
      `(tally (step-${number} ${number % 997} ${number % 89}))`,
    );
  }
  return `${lines.join("\n")}\n(princ *sum*)\n`;
}

/** One function of at least `lineCount` lines. */
export function generateLongFunction(lineCount: number): string {
  const form = randomForms();
  const lines: string[] = [];
  while (lines.length < lineCount) lines.push(...`(tally (setq b ${form()}))`.split("\n"));
  return `${PRELUDE}(defun long (a b)\n${lines.join("\n")})\n(princ (long 3 4))\n`;
}

/** One function with `count` variables, all live through a loop of as many branches and calls. */
export function generateCrowdedFunction(count: number): string {
  const each = (line: (name: string, index: number) => string): string =>
    Array.from({ length: count }, (_, index) => line(`v${index}`, index)).join("\n");
  const update = (name: string, index: number): string =>
    `(when (oddp ${name}) (setq ${name} (tally v${(7 * index) % count})))`;
  return `${PRELUDE}(defun crowded ()
  (let (${each((name, index) => `(${name} (tally ${index}))`)})
    (dotimes (round 3)
      ${each(update)})
    (+ ${each((name) => name)})))
(princ (crowded))\n`;
}
