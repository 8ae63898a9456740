import type { Bytes, Doubles, Ints } from '../../../blockmatrix/wasm/assembly/arrays.ts';
import { cursor } from '../../text/assembly/cursor.ts';

/** As in graph/poses/unit-length.ts: 16 times 2⁻⁵², and the squares that have lost no bits. */
const UNIT_TOLERANCE: f64 = 3.552713678800501e-15;
const LEAST_SQUARE: f64 = 1e-200;
const MOST_SQUARE: f64 = 1e200;

/** How the numbers of a line make an estimate, or an edge's row. */
export class Recipe {
  /** By field, its place in the row. */
  places!: Ints;
  /** Where the quaternions start that are scaled to unit length. */
  quaternions!: Ints;

  /** Reads a number for each place, into the row that starts at `values[row]`. False if that is unusual. */
  read(values: Doubles, row: i32): bool {
    return this.readFields(values, row, 0, this.places.length) && this.normalize(values, row);
  }

  /** Some of those numbers. */
  readFields(values: Doubles, row: i32, from: i32, to: i32): bool {
    const places = this.places;
    for (let field = from; field < to; field++) {
      const value = cursor.number();
      if (value !== value) return false;
      values[row + places[field]] = value;
    }
    return true;
  }

  normalize(values: Doubles, row: i32): bool {
    const starts = this.quaternions;
    for (let at = 0; at < starts.length; at++) if (!scaleToUnit(values, row + starts[at])) return false;
    return true;
  }
}

class Entry<Form> {
  word!: Bytes;
  form!: Form;
  next!: Entry<Form> | null;
}

/** What to do with a line, by its first word. */
export class Forms<Form> {
  first: Entry<Form> | null = null;

  add(word: Bytes, form: Form): void {
    this.first = { word, form, next: this.first };
  }

  /** Moves past the word if it has a form. */
  find(): Form | null {
    let entry = this.first;
    while (entry && !cursor.skip(entry.word)) entry = entry.next;
    return entry ? entry.form : null;
  }
}

/** For the quaternion at `values[start]`. False if it is of an extreme length. */
function scaleToUnit(values: Doubles, start: i32): bool {
  let squared: f64 = 0;
  for (let at = start; at < start + 4; at++) squared += values[at] * values[at];
  if (abs(squared - 1) <= UNIT_TOLERANCE) return true;
  const length = sqrt(squared);
  for (let at = start; at < start + 4; at++) values[at] /= length;
  return squared >= LEAST_SQUARE && squared <= MOST_SQUARE;
}
