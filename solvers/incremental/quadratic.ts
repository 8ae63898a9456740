import type { DenseTerm } from '../../factor/resumed/term.ts';
import { definiteness } from '../../blockmatrix/dense/cholesky.ts';

/** What is left of a diagonal entry after an elimination is rounding noise below this share of what it was. */
const NOISE = 1e-12;
/** A pivot above this share of its diagonal entry is more than the noise that many eliminations add up to. */
const FIRM = 1e-9;

/** xᵀ·matrix·x − 2·rhsᵀ·x + constant, where x is some vertices' increments, end to end. */
export interface Quadratic extends DenseTerm {
  readonly vertices: readonly number[];
  readonly sizes: readonly number[];
  readonly constant: number;
}

/** The same function, of x − offset. Its constant is the value at `offset`. */
export function shifted(quadratic: Quadratic, offset: Float64Array): Quadratic {
  const { size, matrix } = quadratic;
  const rhs = quadratic.rhs.slice();
  let { constant } = quadratic;
  for (let row = 0; row < size; row++) {
    for (let column = 0; column < size; column++) rhs[row] -= matrix[row * size + column] * offset[column];
    constant -= offset[row] * (quadratic.rhs[row] + rhs[row]);
  }
  return { ...quadratic, rhs, constant };
}

/**
 * Puts map·[x′; x] in the place of x, in place, where x is the entries from `start` on and x′ those from `otherStart` on.
 */
export function substitute({ size, matrix, rhs }: Quadratic, start: number, otherStart: number, map: number[][]): void {
  const otherSize = map[0].length - map.length;
  const old = new Float64Array(map.length);
  const transform = (values: Float64Array, first: number, step: number) => {
    for (let at = 0; at < old.length; at++) old[at] = values[first + step * (start + at)];
    for (let column = 0; column < map[0].length; column++) {
      let sum = 0;
      for (let at = 0; at < old.length; at++) sum += old[at] * map[at][column];
      if (column < otherSize) values[first + step * (otherStart + column)] += sum;
      else values[first + step * (start + column - otherSize)] = sum;
    }
  };
  for (let row = 0; row < size; row++) transform(matrix, row * size, 1);
  for (let column = 0; column < size; column++) transform(matrix, column, size);
  transform(rhs, 0, 1);
}

/** Whether it determines the chosen ones of its vertices, if the others are held. */
export function isDefiniteOver({ vertices, sizes, size, matrix }: Quadratic, chosen: readonly number[]): boolean {
  const rows = rowsOf(sizes, (position) => chosen.includes(vertices[position]));
  const packed = rows.flatMap((row, at) =>
    rows.slice(at).map((column) => matrix[row * size + column] * (row === column ? 1 - FIRM : 1)),
  );
  return definiteness(Float64Array.from(packed), 0, rows.length) === 'definite';
}

/**
 * The sum of the parts, without one vertex: minimised over its increment if it `isFree`, else with that at zero. The
 * vertices that it then says nothing about are left out too.
 */
export function eliminate(parts: readonly Quadratic[], vertex: number, isFree: boolean): Quadratic {
  const whole = sum(parts, vertex);
  const { size, matrix, rhs } = whole;
  const [own = 0] = whole.sizes;
  const before = rhs.map((_, at) => matrix[at * size + at]);
  const isNoise = (at: number) => !(matrix[at * size + at] > NOISE * before[at]);
  let { constant } = whole;
  for (let pivot = 0; isFree && pivot < own; pivot++) {
    if (isNoise(pivot)) continue;
    const first = pivot * size;
    constant -= rhs[pivot] ** 2 / matrix[first + pivot];
    for (let row = pivot + 1; row < size; row++) {
      const multiple = matrix[first + row] / matrix[first + pivot];
      rhs[row] -= multiple * rhs[pivot];
      for (let column = row; column < size; column++) matrix[row * size + column] -= multiple * matrix[first + column];
    }
  }

  const isKnown = whole.sizes.map(() => false);
  for (let position = 1, row = own; position < isKnown.length; position++) {
    for (const end = row + whole.sizes[position]; row < end; row++) isKnown[position] ||= !isNoise(row);
  }
  const rows = rowsOf(whole.sizes, (position) => isKnown[position]);
  const kept = rows.length;
  const rest = { size: kept, matrix: new Float64Array(kept * kept), rhs: new Float64Array(kept) };
  for (let row = 0; row < kept; row++) {
    if (isNoise(rows[row])) continue;
    rest.rhs[row] = rhs[rows[row]];
    for (let column = row; column < kept; column++) {
      const entry = isNoise(rows[column]) ? 0 : matrix[rows[row] * size + rows[column]];
      rest.matrix[row * kept + column] = rest.matrix[column * kept + row] = entry;
    }
  }
  const vertices = whole.vertices.filter((_, position) => isKnown[position]);
  return { ...rest, vertices, sizes: whole.sizes.filter((_, position) => isKnown[position]), constant };
}

/** The rows of the vertices at the chosen positions. */
function rowsOf(sizes: readonly number[], isChosen: (position: number) => boolean): number[] {
  const rows = [];
  for (let position = 0, first = 0; position < sizes.length; first += sizes[position++]) {
    if (isChosen(position)) for (let at = 0; at < sizes[position]; at++) rows.push(first + at);
  }
  return rows;
}

/** Every part has the vertex `first`, which comes first in the sum. */
function sum(parts: readonly Quadratic[], first: number): Quadratic {
  const sizeOf = new Map(parts.length > 0 ? [[first, 0]] : []);
  for (const part of parts) part.vertices.forEach((vertex, at) => sizeOf.set(vertex, part.sizes[at]));
  let size = 0;
  const startOf = new Map(Array.from(sizeOf, ([vertex, own]) => [vertex, (size += own) - own]));
  const matrix = new Float64Array(size * size);
  const rhs = new Float64Array(size);
  let constant = 0;
  for (const part of parts) {
    const places: number[] = [];
    part.vertices.forEach((vertex, at) => {
      for (let entry = 0; entry < part.sizes[at]; entry++) places.push((startOf.get(vertex) ?? 0) + entry);
    });
    constant += part.constant;
    for (let row = 0; row < part.size; row++) {
      rhs[places[row]] += part.rhs[row];
      for (let column = 0; column < part.size; column++) {
        matrix[places[row] * size + places[column]] += part.matrix[row * part.size + column];
      }
    }
  }
  return { vertices: [...sizeOf.keys()], sizes: [...sizeOf.values()], size, matrix, rhs, constant };
}
