// The examples of the public interface, as typed at a prompt, with what the prompt answers.

export const EXAMPLES: [typed: string, answer: string][] = [
  ["(+ 1 2)", "3"],
  [
    `(defun add1 (x)
  #asm(mov rax, %x        ; one instruction a line
       add rax, 1))`,
    "ADD1",
  ],
  ["(add1 41)", "42"],
  ["'#asm(mov rax, %x\n      add rax, 1)", "(ASM (MOV RAX %X) (ADD RAX 1))"],
  ["(assemble '((mov eax 1) (ret)))", "#(184 1 0 0 0 195)"],
  ['(assemble "mov eax, 1")', "#(184 1 0 0 0)"],
  ["(funcall (native-function (assemble '((mov rax rdi) (add rax rsi) (ret)))) 40 2)", "42"],
];
