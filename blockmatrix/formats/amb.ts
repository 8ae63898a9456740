import type { Twin, Visit } from './encoding.ts';
import { range, type Rows } from './rows.ts';
import { filledUp, interleave, NO_ROW, SLICE } from './slices.ts';

/** Columns in a strip, within which an index takes 16 bits. */
export const STRIP = 2 ** 16;
/** Rows are sorted by length only among so many neighbours. */
const WINDOW = 2 ** 15;
const LONGEST_SPAN = 8;

/** A row's entries in one strip, as spans of adjacent columns. */
interface Part {
  readonly row: number;
  readonly firsts: number[];
  readonly values: number[];
}

/**
 * AMB (Nagasaka and others): strips of columns, each as SELL with 16-bit columns and without its empty rows. One index
 * stands for `span` adjacent columns, with zeros in the gaps.
 */
export class Amb implements Twin {
  readonly values: Float64Array;
  /** A slice's header has its strip in the high half, and in the low half its width less one, so that 2¹⁶ fits. */
  readonly indices: { order: Int32Array; headers: Int32Array; starts: Int32Array; columns: Uint16Array };
  readonly span: number;
  /** A span may reach past this column, with zeros. */
  readonly lastColumn: number;
  /** Each strip's first slice, and the number of slices. */
  readonly stripStarts = [0];

  constructor(rows: Rows) {
    this.span = smallestSpan(rows);
    this.lastColumn = rows.width - 1;
    const headers: number[] = [];
    const lanes = stripsOf(rows, this.span).flatMap((parts, strip) => {
      const windowOf = ({ row }: Part) => Math.floor(row / WINDOW);
      parts.sort((first, second) => windowOf(first) - windowOf(second) || second.firsts.length - first.firsts.length);
      for (let at = 0; at < parts.length; at += SLICE) {
        const width = Math.max(...parts.slice(at, at + SLICE).map(({ firsts }) => firsts.length));
        headers.push(strip * STRIP + width - 1);
      }
      this.stripStarts.push(headers.length);
      return filledUp(range(parts.length), SLICE).map((at) => parts[at] ?? { row: NO_ROW, firsts: [], values: [] });
    });
    const { starts, items: columns } = interleave(
      Uint16Array,
      lanes.map(({ firsts }) => firsts),
    );
    this.values = interleave(
      Float64Array,
      lanes.map(({ values }) => values),
    ).items;
    this.indices = {
      order: Int32Array.from(lanes, ({ row }) => row),
      headers: new Int32Array(headers),
      starts,
      columns,
    };
  }

  addProduct(y: Float64Array, x: Float64Array): void {
    const { values, span, lastColumn } = this;
    const { order, headers, starts, columns } = this.indices;
    for (let place = 0; place < order.length; place++) {
      if (order[place] === NO_ROW) continue;
      const slice = Math.floor(place / SLICE);
      const width = (headers[slice] % STRIP) + 1;
      const left = headers[slice] + 1 - width;
      let at = starts[slice] * span + (place % SLICE);
      let sum = 0;
      for (let k = 0, index = starts[slice] + (place % SLICE); k < width; k++, index += SLICE) {
        const first = left + columns[index];
        for (let j = 0; j < span; j++, at += SLICE) sum += values[at] * x[Math.min(first + j, lastColumn)];
      }
      y[order[place]] += sum;
    }
  }

  forEach(visit: Visit): void {
    const { order, headers, starts, columns } = this.indices;
    order.forEach((row, place) => {
      const [slice, lane] = [Math.floor(place / SLICE), place % SLICE];
      const left = headers[slice] - (headers[slice] % STRIP);
      for (
        let index = starts[slice] + lane, at = starts[slice] * this.span + lane;
        index < starts[slice + 1];
        index += SLICE
      ) {
        for (let j = 0; j < this.span; j++, at += SLICE) visit(row, left + columns[index] + j, this.values[at]);
      }
    });
  }
}

/** The column after the span that starts at `first`. No span has entries of two strips. */
function spanEnd(first: number, span: number): number {
  return Math.min(first + span, first - (first % STRIP) + STRIP);
}

/** The span for which indices and values take the fewest bytes. */
function smallestSpan({ count, starts, columns }: Rows): number {
  const bytes = range(LONGEST_SPAN).map((less) => {
    let spans = 0;
    for (let row = 0; row < count; row++) {
      for (let at = starts[row], end = 0; at < starts[row + 1]; at++) {
        if (columns[at] < end) continue;
        end = spanEnd(columns[at], less + 1);
        spans++;
      }
    }
    return spans * (2 + 8 * (less + 1));
  });
  return bytes.indexOf(Math.min(...bytes)) + 1;
}

function stripsOf({ count, width, starts, columns, values }: Rows, span: number): Part[][] {
  const strips = range(Math.ceil(width / STRIP)).map((): Part[] => []);
  for (let row = 0; row < count; row++) {
    for (let at = starts[row]; at < starts[row + 1];) {
      const first = columns[at];
      const parts = strips[Math.floor(first / STRIP)];
      if (parts.at(-1)?.row !== row) parts.push({ row, firsts: [], values: [] });
      const part = parts[parts.length - 1];
      part.firsts.push(first % STRIP);
      for (let column = first; column < first + span; column++) {
        const isEntry = at < starts[row + 1] && columns[at] === column && column < spanEnd(first, span);
        part.values.push(isEntry ? values[at++] : 0);
      }
    }
  }
  return strips;
}
