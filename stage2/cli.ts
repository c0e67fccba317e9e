// The `ringlet` command line. See docs/tools.md.
//
// Each command imports what it needs, so that `ringlet run` does not wait for Capstone to load.

import * as fs from "node:fs";
import { basename, join } from "node:path";
import { Command, CommanderError, Option } from "commander";
import type { BootOptions } from "./boot/boot.ts";
import { requireBootTools } from "./boot/tools.ts";
import { builtSystem } from "./build/cache.ts";
import { DEFAULT_RUNNER, RUNNERS, requireLinux } from "./build/runners.ts";
import { PACKAGE_ROOT, VERSION } from "./build/source.ts";
import { writeOutput } from "./files.ts";
import { readBinary } from "./image/binary.ts";
import { assembleFile, runLisp } from "./native.ts";
import { attempt, causeOf, Trouble, Wrong } from "./problems.ts";
import { counted } from "./text.ts";

const EXAMPLES = `
Examples:
  ringlet repl                              a prompt on Linux
  ringlet boot --eval '(car 5)'             a prompt in ring 0, under QEMU
  ringlet run hello.lisp                    run a script
  ringlet build --out out                   bootstrap, and check each stage
  ringlet verify out/BOOTX64.EFI            is it whole, and is its code sound?
  ringlet diff old/BOOTX64.EFI out/BOOTX64.EFI
  ringlet disasm out/lisp reverse
  ringlet explain -e '(lambda (x) (+ x 1))' --html page.html
  ringlet asm boot.s -o boot.bin

Exit status: 0 fine or same, 1 differs or is wrong, 2 could not do the job.`;

const progress = (line: string): void => console.error(line);

/** Tells of a failure in one message, and keeps the worst status so far. */
function report(error: unknown): void {
  const expected = error instanceof Wrong || error instanceof Trouble;
  const isSystemError = error instanceof Error && "syscall" in error;
  // Anything else is a fault in this program, for which a stack trace is the right report.
  console.error(expected || isSystemError ? error.message : error);
  process.exitCode = Math.max(Number(process.exitCode ?? 0), expected ? error.status : 2);
}

async function builtLisp(): Promise<string> {
  requireLinux();
  return join(await builtSystem(progress), "lisp");
}

async function buildCommand(options: { source?: string; out: string; runner: string }) {
  const { build } = await import("./build/chain.ts");
  const runner = RUNNERS.find(({ name }) => name === options.runner);
  await build({ source: options.source ?? PACKAGE_ROOT, out: options.out, runner, progress });
}

async function verifyCommand(paths: string[]) {
  const { verify } = await import("./gate/gate.ts");
  for (const path of paths) {
    try {
      const binary = readBinary(path);
      const { instructions, branches } = verify(binary);
      const counts = [
        counted(binary.functions.length, "function"),
        counted(instructions, "instruction"),
        `${branches.toLocaleString("en-US")} of them direct branches`,
      ];
      console.log(`${path}: ok: ${counts.join(", ")}`);
    } catch (error) {
      report(error);
    }
  }
}

type DiffOptions = { all?: true; json?: true; html?: string };

async function diffCommand(left: string, right: string, options: DiffOptions) {
  const { compare } = await import("./diff/compare.ts");
  const { renderPage, renderText } = await import("./diff/render.ts");
  const files = compare(left, right);
  const same = files.every((file) => file.same);
  if (options.html !== undefined) writeOutput(options.html, renderPage(files), [left, right]);
  const colour = process.stdout.isTTY && process.stdout.hasColors();
  if (options.json) console.log(JSON.stringify({ same, files }, null, 2));
  else console.log(renderText(files, colour, options.all));
  process.exitCode = same ? 0 : 1;
}

async function disasmCommand(path: string, name?: string) {
  const { disassemble } = await import("./disassemble.ts");
  const binary = readBinary(path);
  if (binary.damage.length > 0)
    report(new Wrong(`${path}: damaged; \`ringlet verify\` says where`));
  for (const listing of disassemble(binary, name)) console.log(listing);
}

type ExplainOptions = { eval?: string[]; html?: string };

async function explainCommand(file: string | undefined, options: ExplainOptions) {
  if ((file === undefined) === (options.eval === undefined)) {
    throw new Trouble("explain takes either a file or -e FORM");
  }
  const { explain } = await import("./explain/explain.ts");
  const { renderPage } = await import("./explain/page.ts");
  const name = file ?? "-e";
  const source = options.eval?.join("\n") ?? attempt(`read ${name}`, () => fs.readFileSync(name));
  const { text, warnings, forms } = explain(await builtLisp(), source, name);
  if (warnings !== "") progress(warnings);
  if (options.html !== undefined) {
    writeOutput(options.html, renderPage(forms, basename(name)), file === undefined ? [] : [file]);
  }
  process.stdout.write(text);
}

async function asmCommand(file: string, options: { output: string }) {
  writeOutput(options.output, assembleFile(await builtLisp(), file), [file]);
}

async function bootCommand(path: string | undefined, options: BootOptions) {
  const { boot } = await import("./boot/boot.ts");
  requireBootTools();
  await boot(path ?? join(await builtSystem(progress), "BOOTX64.EFI"), options, progress);
}

async function lispCommand(args: string[]) {
  process.exitCode = await runLisp(await builtLisp(), args);
}

const repeatable = (value: string, earlier: string[] = []): string[] => [...earlier, value];

const program = new Command("ringlet")
  .description("Builds, runs and inspects Ringlet, a self-building bare-metal Lisp.")
  .version(`Ringlet ${VERSION}`)
  .addHelpText("after", EXAMPLES)
  .enablePositionalOptions()
  .exitOverride();

program
  .command("build")
  .description("run the bootstrap chain and its gate")
  .option("--source <dir>", "a folder with stage1/ and lisp-src/ (default: this package)")
  .option("--out <dir>", "where the outputs go", "build")
  .addOption(
    new Option("--runner <name>", "what makes stage2")
      .choices(RUNNERS.map(({ name }) => name))
      .default(DEFAULT_RUNNER.name),
  )
  .action(buildCommand);

program
  .command("verify")
  .description("check the seal of each binary, and that its code decodes and its branches land")
  .argument("<binary...>")
  .action(verifyCommand);

program
  .command("diff")
  .description("say why two binaries, or two output folders, differ")
  .argument("<a>")
  .argument("<b>")
  .option("--all", "print every change, and not the first few of each kind")
  .option("--json", "print the whole report as JSON")
  .option("--html <out>", "also write the whole report as one page")
  .action(diffCommand);

program
  .command("disasm")
  .description("list the machine code of one function, or of all")
  .argument("<binary>")
  .argument("[function]")
  .action(disasmCommand);

program
  .command("explain")
  .description("show each form of a file at every step from text to bytes")
  .argument("[file]")
  .option("-e, --eval <form>", "explain this, in place of a file", repeatable)
  .option("--html <out>", "also write one page with the steps side by side")
  .action(explainCommand);

program
  .command("asm")
  .description("assemble Intel-syntax text into a flat binary")
  .argument("<file>")
  .requiredOption("-o, --output <out>", "the file to write")
  .action(asmCommand);

program
  .command("repl")
  .description("start the Linux system's prompt")
  .action(() => lispCommand([]));

program
  .command("run")
  .description("run a Lisp script on the Linux system")
  .argument("<file>")
  .argument("[arg...]")
  .passThroughOptions()
  .action((file: string, args: string[]) => lispCommand(["--script", file, ...args]));

program
  .command("boot")
  .description("boot a UEFI binary in QEMU, from a disk that keeps what is saved")
  .argument("[binary]", "default: this package's BOOTX64.EFI")
  .option("--gui", "show the screen in a window")
  .option("--share <dir>", "copy this folder to /share, and what changes there back")
  .option("--eval <form>", "type this at the first prompt", repeatable)
  .action(bootCommand);

process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  // A reader such as `head` may stop listening, which is no failure.
  if (error.code !== "EPIPE") report(new Trouble(`cannot write the output: ${causeOf(error)}`));
  process.exit();
});

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) process.exitCode = error.exitCode === 0 ? 0 : 2;
  else report(error);
}
