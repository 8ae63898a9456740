import { fromTriplets } from '../packed/convert.ts';
import type { Packed, Pattern } from '../packed/pattern.ts';
import type { Format } from './format.ts';

export type Visit = (row: number, column: number, value: number) => void;

/** A scalar layout's arrays, which the CPU and the GPU read alike. */
export interface Encoding {
  /** Padding is zero. */
  readonly values: Float64Array;
  /** By their names in the shaders. */
  readonly indices: Readonly<Record<string, Int32Array | Uint16Array | Uint8Array>>;
  /** Decodes every entry once. It may visit padding too. */
  forEach(visit: Visit): void;
}

/** An encoding that brings its CPU kernels. Each gets a y of zeros, and an x that is another array. */
export interface Twin extends Encoding {
  addProduct(y: Float64Array, x: Float64Array): void;
  addTransposedProduct?(y: Float64Array, x: Float64Array): void;
}

export function encodedBytes({ values, indices }: Encoding): number {
  return Object.values(indices).reduce((bytes, array) => bytes + array.byteLength, values.byteLength);
}

/** The entries that are not zero, cut into blocks as `shape` is. */
export function decode(encoding: Encoding, { rows, columns }: Pick<Pattern, 'rows' | 'columns'>): Packed {
  const [rowIndices, columnIndices, values]: number[][] = [[], [], []];
  encoding.forEach((row, column, value) => {
    if (value === 0) return;
    rowIndices.push(row);
    columnIndices.push(column);
    values.push(value);
  });
  const triplets = { rows: rows.length, columns: columns.length, rowIndices, columnIndices, values };
  return fromTriplets(triplets, { rows: rows.sizes(), columns: columns.sizes() });
}

export function formatOf(twin: Twin, { rows, columns }: Pattern): Format {
  const copy = new Float64Array(Math.max(rows.length, columns.length));
  const into = (kernel: 'addProduct' | 'addTransposedProduct') => (y: Float64Array, x: ArrayLike<number>) => {
    copy.set(x);
    twin[kernel]?.(y.fill(0), copy);
  };
  return {
    bytes: encodedBytes(twin),
    multiplyInto: into('addProduct'),
    multiplyTransposedInto: twin.addTransposedProduct && into('addTransposedProduct'),
    toPacked: () => decode(twin, { rows, columns }),
  };
}
