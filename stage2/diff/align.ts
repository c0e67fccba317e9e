// Aligns two sequences by Myers's algorithm ("An O(ND) Difference Algorithm and Its Variations").

/** An index into each sequence. One that is missing marks an element that only the other has. */
export type Pairing = { left?: number; right?: number };

/** The search takes time and room in the square of this. Past it, nothing is said to match. */
const MOST_EDITS = 2000;

/** Row d holds, for each diagonal k at index k + d, how far along `left` d edits can reach. */
function search(left: string[], right: string[]): Int32Array[] | undefined {
  const rows: Int32Array[] = [];
  for (let edits = 0; edits <= MOST_EDITS; edits++) {
    const row = new Int32Array(2 * edits + 1);
    rows.push(row);
    for (let diagonal = -edits; diagonal <= edits; diagonal += 2) {
      let x = edits === 0 ? 0 : lastEdit(rows, edits, diagonal).after;
      while (x < left.length && left[x] === right[x - diagonal]) x++;
      row[diagonal + edits] = x;
      if (x >= left.length && x - diagonal >= right.length) return rows;
    }
  }
  return undefined;
}

/** The better way onto `diagonal`: the diagonal that it comes from, and x after the edit. */
function lastEdit(rows: Int32Array[], edits: number, diagonal: number) {
  const reach = (other: number): number => rows[edits - 1][other + edits - 1] ?? -1;
  return reach(diagonal - 1) < reach(diagonal + 1)
    ? { from: diagonal + 1, after: reach(diagonal + 1) }
    : { from: diagonal - 1, after: reach(diagonal - 1) + 1 };
}

/** The pairs of indices of a longest common subsequence, in order. */
function matches(left: string[], right: string[]): [number, number][] {
  const rows = search(left, right) ?? [];
  const found: [number, number][] = [];
  let diagonal = left.length - right.length;
  for (let edits = rows.length - 1; edits >= 0; edits--) {
    const { from, after } = edits === 0 ? { from: 0, after: 0 } : lastEdit(rows, edits, diagonal);
    for (let x = rows[edits][diagonal + edits] - 1; x >= after; x--) found.push([x, x - diagonal]);
    diagonal = from;
  }
  return found.reverse();
}

/** Every index of both sequences, in order, with those of equal elements paired where possible. */
export function align(left: string[], right: string[]): Pairing[] {
  const pairings: Pairing[] = [];
  let [x, y] = [0, 0];
  for (const [nextX, nextY] of [...matches(left, right), [left.length, right.length]]) {
    while (x < nextX) pairings.push({ left: x++ });
    while (y < nextY) pairings.push({ right: y++ });
    if (x < left.length) pairings.push({ left: x++, right: y++ });
  }
  return pairings;
}
