// Small pieces of wording that the reports share.

export const hex = (value: number | bigint): string =>
  value < 0 ? `-0x${(-value).toString(16)}` : `0x${value.toString(16)}`;

export const hexBytes = (bytes: Uint8Array): string =>
  Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join(" ");

/** "1 function", "2,000 functions", in any locale. */
export const counted = (count: number, noun: string): string =>
  `${count.toLocaleString("en-US")} ${noun}${count === 1 ? "" : "s"}`;

/** The first `limit` of `items`, and then a line that counts the others. */
export function atMost(limit: number, items: string[], indent = ""): string[] {
  if (items.length <= limit) return items;
  return [...items.slice(0, limit), `${indent}... and ${items.length - limit} more`];
}

/** Text from a binary, made safe for a terminal and fit for one line. */
export const printable = (text: string): string =>
  text.replace(/\p{Cc}/gu, (control) =>
    control === "\n" ? "\\n" : `\\x${control.charCodeAt(0).toString(16).padStart(2, "0")}`,
  );

export const escapedHtml = (text: string): string =>
  text.replace(/[&<>"]/g, (special) => `&#${special.charCodeAt(0)};`);
