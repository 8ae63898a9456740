/** Generates the code that starts a front: zeros, the places of its variables, and the matrix's own blocks. */

import { DOUBLE, type Precision } from '../../blockmatrix/kernels/precision.ts';
import { STRIP_ROWS, stripsOf } from '../../blockmatrix/kernels/strips.ts';
import type { Callee, FunctionBuilder } from '../../blockmatrix/wasm/function.ts';
import type { ModuleBuilder } from '../../blockmatrix/wasm/module.ts';
import { F64, F64x2, I32 } from '../../blockmatrix/wasm/values.ts';
import { entryMaker, linksOfPivot } from './add-links.ts';
import { FrontCode, placeOf, rowAt, type VariableCode } from './front-code.ts';
import { NO_VECTOR, PLACE, ROW, VARIABLE, WORK } from './records.ts';

/** A diagonal entry that pins its unknown would overflow a float. This one pins it too. */
const LARGEST_FLOAT = 2 ** 120;

/** Adds `(work, front)`, which makes it the front at hand: it fills in `PLACE` and `ROW`. */
export function locateFront(module: ModuleBuilder, precision: Precision = DOUBLE): Callee<undefined> {
  const { entry: ENTRY, column: COLUMN, tile: TILE } = precision;
  return module.procedure('locateFront', (f, work, address) => {
    const front = new FrontCode(f, work, address);
    const position = f.let(0);
    front.forVariables(({ index, size }) => {
      const place = f.let(placeOf(work, index));
      f.store(place, PLACE.position, position);
      f.store(place, PLACE.front, address);
      f.increase(position, size.mul(COLUMN));
    });

    const rows = f.let(I32.load(work, WORK.rows));
    const storeStrip = (row: I32, field: number, strip: I32) => {
      for (let at = 0; at < STRIP_ROWS; at++) f.store(row, ROW.bytes * at + field, strip.add(ENTRY * at));
    };
    const strip = f.let(front.panel);
    const length = f.let(0);
    const firstBelow = f.let(rows.add(front.columns.mul(ROW.bytes)));
    f.for(rows, firstBelow, STRIP_ROWS * ROW.bytes, (row) => {
      storeStrip(row, ROW.panel, strip);
      f.increase(length, TILE);
      f.increase(strip, length);
    });
    const stride = f.let(front.columns.mul(COLUMN));
    const updateStrip = f.let(front.update.sub(stride));
    f.set(length, 0);
    f.for(firstBelow, firstBelow.add(front.rows.add(1).mul(ROW.bytes)), STRIP_ROWS * ROW.bytes, (row) => {
      storeStrip(row, ROW.panel, strip);
      storeStrip(row, ROW.update, updateStrip);
      f.increase(strip, stride);
      f.increase(length, TILE);
      f.increase(updateStrip, length);
    });
  });
}

/**
 * Adds `(work, front)` for the front at hand. It clears the panel and the update matrix, adds the pivots' links, the
 * right-hand side and the damping, and leaves each pivot's floor in `WORK.top`. Square blocks of `sizes` get unrolled code.
 */
export function assembleFront(
  module: ModuleBuilder,
  precision: Precision,
  sizes: readonly number[],
): Callee<undefined> {
  const { column: COLUMN, tile: TILE, stripOffset } = precision;
  const addLinks = [...sizes, undefined].map((size) => linksOfPivot(module, precision, size));
  return module.procedure('assembleFront', (f, work, address) => {
    const front = new FrontCode(f, work, address);
    const strips = f.let(stripsOf(front.rows.add(1)));
    clear(
      f,
      front.panel,
      stripOffset(f.let(stripsOf(front.columns))).add(strips.mul(front.columns).mul(COLUMN)),
      COLUMN,
    );
    clear(f, front.update, stripOffset(strips), TILE);

    const rows = f.let(I32.load(work, WORK.rows));
    const rhsRow = f.let(I32.load(rows.add(front.columns.add(front.rows).mul(ROW.bytes)), ROW.panel));
    const column = f.let(0);
    front.forPivots((pivot) => {
      const add = (at: number) => () => f.run(addLinks[at], work, address, pivot.index, column, rhsRow);
      f.switch(
        pivot.size,
        sizes.map((size, at) => [size, add(at)]),
        add(sizes.length),
      );
      finishDiagonal(f, precision, work, rows, column, pivot);
      f.increase(column, pivot.size.mul(COLUMN));
    });
  });
}

/** Inline, because `memory.fill` is a call out of WebAssembly that costs as much as clearing a small front. */
function clear(f: FunctionBuilder, address: I32, bytes: I32, step: number): void {
  const zero = f.let(F64x2.of(0));
  f.for(address, address.add(bytes), step, (at) => {
    for (let offset = 0; offset < step; offset += 16) f.store(at, offset, zero);
  });
}

function finishDiagonal(
  f: FunctionBuilder,
  precision: Precision,
  work: I32,
  rows: I32,
  column: I32,
  { record, size }: VariableCode,
): void {
  const { column: COLUMN, Scalar, loadDouble } = precision;
  const [damping, diagonal] = [WORK.damping, WORK.diagonal].map((field) => f.let(I32.load(work, field)));
  const tolerance = f.let(F64.load(work, WORK.tolerance));
  const entryOf = entryMaker(f, work, precision);
  const offset = f.let(I32.load(record, VARIABLE.offset));
  f.for(column, column.add(size.mul(COLUMN)), COLUMN, (position) => {
    const entry = f.let(I32.load(rowAt(rows, position, precision), ROW.panel).add(position));
    f.if(diagonal.equals(NO_VECTOR).isZero(), () => f.store(diagonal.add(offset), 0, loadDouble(entry)));
    f.if(damping.equals(NO_VECTOR).isZero(), () => f.accumulate(entry, 0, entryOf(F64.load(damping.add(offset)))));
    if (precision !== DOUBLE) {
      f.if(Scalar.load(entry).greater(Scalar.of(LARGEST_FLOAT)), () => f.store(entry, 0, Scalar.of(LARGEST_FLOAT)));
    }
    f.store(I32.load(work, WORK.top).add(position.div(COLUMN / 8)), 0, loadDouble(entry).abs().mul(tolerance));
    f.increase(offset, 8);
  });
}
