// The names of what a build makes, within its output folder.

export const CORE_FILES = ["lisp", "core.efi"];
export const SYSTEM_FILES = ["lisp", "BOOTX64.EFI"];
export const DISK_FILE = "ringlet.img";
export const BINARIES: string[] = [
  ...["stage1", "stage2"].flatMap((stage) => CORE_FILES.map((name) => `${stage}/${name}`)),
  ...SYSTEM_FILES,
];
/** What the last step makes. */
export const SAVED_FILES: string[] = [...SYSTEM_FILES, DISK_FILE];
