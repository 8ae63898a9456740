import { panelBytes } from '../../blockmatrix/kernels/strips.ts';
import type { Plan } from './analyze.ts';
import { ROOT } from './elimination-tree.ts';
import { frontBytes } from './fronts.ts';
import type { Run } from './subtrees.ts';

/** The memory that a plan's fronts take. */
export interface FrontLayout {
  readonly childCount: Int32Array;
  /** Where each front's update matrix starts in the stacks. */
  readonly update: Float64Array;
  readonly panelBytes: number;
  readonly stackBytes: number;
  readonly recordBytes: number;
  readonly tallest: number;
}

/**
 * Update matrices go on two stacks, by the parity of their depth in the tree. A front then pushes on one while its
 * children lie on top of the other, and nothing is ever moved. Each run has two of its own.
 */
export function layOut(
  { variables, columns, rows, parent }: Plan,
  runs: readonly Run[],
  updateBytes: (rows: number) => number,
): FrontLayout {
  const { count, start } = variables;
  const stackOf = new Int32Array(count);
  runs.forEach(({ begin, end }, run) => stackOf.fill(2 * run + 2, begin, end));
  for (let front = count - 1; front >= 0; front--) {
    if (parent[front] !== ROOT) stackOf[front] += 1 - (stackOf[parent[front]] & 1);
  }

  const childCount = new Int32Array(count);
  const childBytes = new Float64Array(count);
  const update = new Float64Array(count);
  const tops = new Float64Array(2 * runs.length + 2);
  const peaks = new Float64Array(tops.length);
  let panels = 0;
  let tallest = 0;
  for (let front = 0; front < count; front++) {
    const stack = stackOf[front];
    const bytes = updateBytes(rows[front]);
    update[front] = tops[stack];
    peaks[stack] = Math.max(peaks[stack], tops[stack] + bytes);
    tops[stack ^ 1] -= childBytes[front];
    if (parent[front] !== ROOT) {
      tops[stack] += bytes;
      if (stackOf[parent[front]] === (stack ^ 1)) childBytes[parent[front]] += bytes;
      childCount[parent[front]]++;
    }
    panels += panelBytes(columns[front], rows[front] + 1);
    tallest = Math.max(tallest, columns[front] + rows[front]);
  }
  let stackBytes = 0;
  const bottoms = peaks.map((peak) => (stackBytes += peak) - peak);
  for (let front = 0; front < count; front++) update[front] += bottoms[stackOf[front]];
  const recordBytes = count * frontBytes(0, 1) + 4 * start[count];
  return { childCount, update, panelBytes: panels, stackBytes, recordBytes, tallest };
}
