// The instructions that stage1 uses. The first row that fits wins, which gives GNU as's choices.
//
// A row is `MNEMONIC OPERANDS SIZES OPCODE/DIGIT`. SIZES lists the operand sizes in bytes, with q
// for 8 bytes that need no REX.W. Where 1 is among several, it clears the opcode's lowest bit.
//   r  a register, in ModRM.reg   o  a register, added to the opcode   a  the accumulator
//   m  a register or memory, in ModRM.rm; m1, m2 and m4 have their own size; mem is any memory
//   i  an immediate of up to 4 bytes; s1 is a sign-extended byte; i1, i2 and i8 have their own size
//   t  a label or a link

export type Row = { patterns: string[]; sizes: string[]; opcode: number[]; digit: number };

export const INSTRUCTIONS: Map<string, Row[]> = new Map();

function define(rows: string, opcodeOffset = 0): void {
  for (const row of rows.split(";")) {
    const [name = "", operands = "", sizes = "", code = "", digit = 0] = row.trim().split(/[ /]/);
    const patterns = operands === "-" ? [] : operands.split(",");
    const opcode = [...Buffer.from(code, "hex")];
    opcode[opcode.length - 1] += opcodeOffset;
    const entry = { patterns, sizes: [...sizes], opcode, digit: Number(digit) };
    INSTRUCTIONS.set(name.toUpperCase(), [...(INSTRUCTIONS.get(name.toUpperCase()) ?? []), entry]);
  }
}

define(`mov m,r 1248 89; mov r,m 1248 8b; mov o,i 1 b0; mov o,i 24 b8; mov m,i 1248 c7/0;
  mov o,i8 8 b8; movzx r,m1 248 0fb6; movzx r,m2 48 0fb7; movsx r,m1 248 0fbe; movsx r,m2 48 0fbf;
  movsx r,m4 8 63; movsxd r,m4 8 63; lea r,mem 248 8d;
  xchg a,a q 90; xchg a,a 4 87c0; xchg a,o 248 90; xchg o,a 248 90;
  xchg m,r 1248 87; xchg r,m 1248 87;
  test m,r 1248 85; test r,m 1248 85; test a,i 1248 a9; test m,i 1248 f7/0;
  inc m 1248 ff/0; dec m 1248 ff/1; not m 1248 f7/2; neg m 1248 f7/3;
  mul m 1248 f7/4; imul m 1248 f7/5; div m 1248 f7/6; idiv m 1248 f7/7;
  imul r,m 248 0faf; imul r,m,s1 248 6b; imul r,m,i 248 69; bsf r,m 248 0fbc; bsr r,m 248 0fbd;
  bt m,r 248 0fa3; bts m,r 248 0fab; btr m,r 248 0fb3;
  bt m,i1 248 0fba/4; bts m,i1 248 0fba/5; btr m,i1 248 0fba/6;
  push o q2 50; push m q ff/6; push m 2 ff/6; push s1 q 6a; push i q 68;
  pop o q2 58; pop m q 8f/0; pop m 2 8f/0;
  call t q e8; call m q ff/2; jmp t q e9; jmp m q ff/4; ret - q c3; ret i2 q c2;
  in a,i1 124 e5; in a,dx 124 ed; out i1,a 124 e7; out dx,a 124 ef;
  cqo - 8 99; clc - q f8; stc - q f9; cld - q fc; cli - q fa; sti - q fb;
  nop - q 90; int3 - q cc; ud2 - q 0f0b; hlt - q f4; syscall - q 0f05;
  movsb - 1 a4; movsq - 8 a5; stosb - 1 aa; stosq - 8 ab`);

for (const [n, name] of "add or adc sbb and sub xor cmp".split(" ").entries()) {
  define(`${name} m,s1 248 83/${n}`);
  define(`${name} m,r 1248 01; ${name} r,m 1248 03; ${name} a,i 1248 05`, n * 8);
  define(`${name} m,i 1248 81/${n}`);
}

for (const [name, n] of Object.entries({ rol: 0, ror: 1, shl: 4, shr: 5, sar: 7 })) {
  define(`${name} m,1 1248 d1/${n}; ${name} m,cl 1248 d3/${n}; ${name} m,i1 1248 c1/${n}`);
}

const CONDITIONS =
  "o no b,c,nae ae,nb,nc e,z ne,nz be,na a,nbe s ns p,pe np,po l,nge ge,nl le,ng g,nle";
for (const [n, aliases] of CONDITIONS.split(" ").entries()) {
  for (const name of aliases.split(",")) {
    define(`j${name} t q 0f80; set${name} m 1 0f90; cmov${name} r,m 248 0f40`, n);
  }
}
