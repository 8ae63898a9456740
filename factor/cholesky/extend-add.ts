/** Generates the code that adds a child's update matrix to the front at hand. */

import { COLUMN, STRIP_ROWS, stripOffset, TILE } from '../../blockmatrix/kernels/strips.ts';
import type { Callee, FunctionBuilder } from '../../blockmatrix/wasm/function.ts';
import type { ModuleBuilder } from '../../blockmatrix/wasm/module.ts';
import { F64, F64x2, I32 } from '../../blockmatrix/wasm/values.ts';
import { FrontCode, placeOf, rowAt } from './front-code.ts';
import { FRONT, MAP, PLACE, ROW, WORK } from './records.ts';

/** How many rows move at once: two where every block starts on an even row, else one. */
interface Unit {
  readonly name: string;
  readonly rows: readonly number[];
  readonly kind: typeof F64 | typeof F64x2;
}

const SINGLE: Unit = { name: 'Rows', rows: [0, 1, 2, 3], kind: F64 };
const PAIRED: Unit = { name: 'Pairs', rows: [0, 2], kind: F64x2 };

/** Adds `(work, front, child)`, which works out where the child's rows go. */
export function mapChild(module: ModuleBuilder): Callee<undefined> {
  return module.procedure('mapChild', (f, work, parent, address) => {
    const child = new FrontCode(f, work, address);
    const pivotsEnd = f.let(I32.load(parent, FRONT.columns).mul(COLUMN));
    const rhs = f.let(pivotsEnd.add(I32.load(parent, FRONT.rows).mul(COLUMN)));
    const entry = f.let(I32.load(work, WORK.map));
    const split = f.let(entry);
    const position = f.let(0);
    const bits = f.let(pivotsEnd.or(rhs));
    const outOfOrder = f.let(0);
    child.forRowVariables(({ index, size }) => {
      const first = f.let(I32.load(placeOf(work, index), PLACE.position));
      const end = f.let(first.add(size.mul(COLUMN)));
      f.set(outOfOrder, outOfOrder.or(first.less(position)));
      f.set(bits, bits.or(first).or(end));
      f.set(position, first);
      f.doWhile(() => {
        f.store(entry, 0, position);
        f.increase(entry, 4);
        f.increase(position, COLUMN);
      }, position.less(end));
      f.set(split, first.less(pivotsEnd).choose<I32>(entry, split));
    });
    // The rows that fill up the last strip are zero, so they can go wherever the right-hand side goes.
    for (let row = 0; row < STRIP_ROWS; row++) f.store(entry, 4 * row, rhs);

    f.store(work, WORK.mapSplit, split);
    f.store(work, WORK.pivotsEnd, pivotsEnd);
    const inOrder = bits.and(COLUMN).choose(I32.of(MAP.ascending), I32.of(MAP.pairs));
    f.store(work, WORK.mapKind, outOfOrder.choose(I32.of(MAP.permuted), inOrder));
  });
}

/** Adds `(work, child, begin, end)`, which adds those strips of the update matrix of the child that was mapped last. */
export function addStrips(module: ModuleBuilder): Callee<undefined> {
  const [single, paired] = [SINGLE, PAIRED].map((unit) => addInOrder(module, unit));
  const permuted = addPermuted(module);
  return module.procedure('addStrips', (f, work, child, begin, end) => {
    const source = f.let(I32.load(child, FRONT.update).add(stripOffset(begin)));
    const [first, last] = [begin, end].map((strip) => f.let(I32.load(work, WORK.map).add(strip.mul(4 * STRIP_ROWS))));
    const add = (kernel: Callee<undefined>) => () => f.run(kernel, work, source, first, last);
    f.switch(
      f.let(I32.load(work, WORK.mapKind)),
      [
        [MAP.pairs, add(paired)],
        [MAP.ascending, add(single)],
      ],
      add(permuted),
    );
  });
}

/** For a map that ascends. Its entries before `split` are the parent's pivots, whose columns are in the panel. */
function addInOrder(module: ModuleBuilder, unit: Unit): Callee<undefined> {
  return module.procedure(`add${unit.name}`, (f, work, source, first, last) => {
    const [map, rows, pivotsEnd, split] = [WORK.map, WORK.rows, WORK.pivotsEnd, WORK.mapSplit].map((field) =>
      f.let(I32.load(work, field)),
    );
    f.for(first, last, 4 * STRIP_ROWS, (strip) => {
      const rowOf = (row: number) => rowAt(rows, I32.load(strip, 4 * row));
      const addColumns = (begin: I32, end: I32, field: number) => {
        const starts = unit.rows.map((row) => f.let(I32.load(rowOf(row), field)));
        f.for(begin, end, 4, (entry) => {
          const column = f.let(I32.load(entry));
          unit.rows.forEach((row, at) =>
            f.accumulate(f.let(starts[at].add(column)), 0, unit.kind.load(source, 8 * row)),
          );
          f.increase(source, COLUMN);
        });
      };
      f.if(strip.greater(map), () => addColumns(map, split.min(strip), ROW.panel));
      f.if(split.less(strip), () => addColumns(split, strip, ROW.update));

      const records = unit.rows.map((row) => f.let(rowOf(row)));
      for (let column = 0; column < STRIP_ROWS; column++) {
        const position = f.let(I32.load(strip, 4 * column));
        const field = f.let(fieldOf(position, pivotsEnd));
        unit.rows.forEach((row, at) => {
          if (row + unit.rows[1] <= column) return;
          const target = f.let(I32.load(records[at].add(field)).add(position));
          f.accumulate(target, 0, unit.kind.load(source, COLUMN * column + 8 * row));
        });
      }
      f.increase(source, TILE);
    });
  });
}

/** For any map, as after the variables above a kept subtree have been reordered. An entry may cross the diagonal. */
function addPermuted(module: ModuleBuilder): Callee<undefined> {
  return module.procedure('addPermuted', (f, work, source, first, last) => {
    const [map, rows, pivotsEnd] = [WORK.map, WORK.rows, WORK.pivotsEnd].map((field) => f.let(I32.load(work, field)));
    f.for(first, last, 4 * STRIP_ROWS, (strip) => {
      const positions = SINGLE.rows.map((row) => f.let(I32.load(strip, 4 * row)));
      f.for(map, strip, 4, (entry) => {
        const column = f.let(I32.load(entry));
        positions.forEach((row, at) => addEntry(f, rows, pivotsEnd, row, column, F64.load(source, 8 * at)));
        f.increase(source, COLUMN);
      });
      positions.forEach((row, at) => {
        for (let column = 0; column <= at; column++) {
          addEntry(f, rows, pivotsEnd, row, positions[column], F64.load(source, COLUMN * column + 8 * at));
        }
      });
      f.increase(source, TILE);
    });
  });
}

function addEntry(f: FunctionBuilder, rows: I32, pivotsEnd: I32, first: I32, second: I32, value: F64): void {
  const column = f.let(first.min(second));
  const record = rowAt(rows, first.add(second).sub(column));
  f.accumulate(f.let(I32.load(record.add(fieldOf(column, pivotsEnd))).add(column)), 0, value);
}

/** Which field of a `ROW` leads to a column. */
function fieldOf(column: I32, pivotsEnd: I32): I32 {
  return column.less(pivotsEnd).choose(I32.of(ROW.panel), I32.of(ROW.update));
}
