import { Pattern, type Packed } from './pattern.ts';

/** A + factor·B, for operands that are cut alike. It has the blocks of both. */
export function add(a: Packed, b: Packed, factor = 1): Packed {
  const pattern = a.pattern === b.pattern ? a.pattern : union(a.pattern, b.pattern);
  const sum = { pattern, values: new Float64Array(pattern.valueCount) };
  accumulate(sum, a, 1);
  accumulate(sum, b, factor);
  return sum;
}

export function scale({ pattern, values }: Packed, factor: number): Packed {
  const scaled = new Float64Array(values.length);
  for (let at = 0; at < values.length; at++) scaled[at] = factor * values[at];
  return { pattern, values: scaled };
}

function union(a: Pattern, b: Pattern): Pattern {
  const start = new Int32Array(a.columns.count + 1);
  const blockRows = new Int32Array(a.blockCount + b.blockCount);
  for (let column = 0, i = 0, j = 0, to = 0; column < a.columns.count; start[++column] = to) {
    while (i < a.start[column + 1] || j < b.start[column + 1]) {
      const first = i < a.start[column + 1] ? a.blockRows[i] : a.rows.count;
      const second = j < b.start[column + 1] ? b.blockRows[j] : a.rows.count;
      blockRows[to++] = Math.min(first, second);
      if (first <= second) i++;
      if (second <= first) j++;
    }
  }
  return new Pattern(a.rows, a.columns, start, blockRows.slice(0, start[a.columns.count]));
}

/** The sum must have every block of the term. */
function accumulate(sum: Packed, { pattern, values }: Packed, factor: number): void {
  const { start, blockRows, offsets } = pattern;
  const targets = sum.pattern.offsets;
  for (let column = 0; column < pattern.columns.count; column++) {
    for (let entry = start[column], own = sum.pattern.start[column]; entry < start[column + 1]; entry++) {
      while (sum.pattern.blockRows[own] !== blockRows[entry]) own++;
      for (let from = offsets[entry], to = targets[own]; from < offsets[entry + 1]; from++) {
        sum.values[to++] += factor * values[from];
      }
    }
  }
}
