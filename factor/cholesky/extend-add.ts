/** Generates the code that adds a child's update matrix to the front at hand. */

import type { Precision, Real } from '../../blockmatrix/kernels/precision.ts';
import { STRIP_ROWS } from '../../blockmatrix/kernels/strips.ts';
import type { Callee, FunctionBuilder } from '../../blockmatrix/wasm/function.ts';
import type { ModuleBuilder } from '../../blockmatrix/wasm/module.ts';
import { I32 } from '../../blockmatrix/wasm/values.ts';
import { FrontCode, placeOf, rowAt } from './front-code.ts';
import { FRONT, MAP, PLACE, ROW, WORK } from './records.ts';

/** How many rows move at once: two where every block starts on an even row, else one. */
interface Unit {
  readonly name: string;
  readonly rows: readonly number[];
  add(f: FunctionBuilder, target: I32, source: I32, offset: number): void;
}

const ROWS = [0, 1, 2, 3];

/** Adds `(work, front, child)`, which works out where the child's rows go. */
export function mapChild(module: ModuleBuilder, { column: COLUMN }: Precision): Callee<undefined> {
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
export function addStrips(module: ModuleBuilder, precision: Precision): Callee<undefined> {
  const { Scalar, stripOffset } = precision;
  const units: Unit[] = [
    { name: 'Rows', rows: ROWS, add: (f, target, source, at) => f.accumulate(target, 0, Scalar.load(source, at)) },
    { name: 'Pairs', rows: [0, 2], add: precision.addPair },
  ];
  const [single, paired] = units.map((unit) => addInOrder(module, precision, unit));
  const permuted = addPermuted(module, precision);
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
function addInOrder(module: ModuleBuilder, precision: Precision, unit: Unit): Callee<undefined> {
  const { entry: ENTRY, column: COLUMN, tile: TILE } = precision;
  return module.procedure(`add${unit.name}`, (f, work, source, first, last) => {
    const [map, rows, pivotsEnd, split] = [WORK.map, WORK.rows, WORK.pivotsEnd, WORK.mapSplit].map((field) =>
      f.let(I32.load(work, field)),
    );
    f.for(first, last, 4 * STRIP_ROWS, (strip) => {
      const rowOf = (row: number) => rowAt(rows, I32.load(strip, 4 * row), precision);
      const addColumns = (begin: I32, end: I32, field: number) => {
        const starts = unit.rows.map((row) => f.let(I32.load(rowOf(row), field)));
        f.for(begin, end, 4, (entry) => {
          const column = f.let(I32.load(entry));
          unit.rows.forEach((row, at) => unit.add(f, f.let(starts[at].add(column)), source, ENTRY * row));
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
          unit.add(f, target, source, COLUMN * column + ENTRY * row);
        });
      }
      f.increase(source, TILE);
    });
  });
}

/** For any map, as after the variables above a kept subtree have been reordered. An entry may cross the diagonal. */
function addPermuted(module: ModuleBuilder, precision: Precision): Callee<undefined> {
  const { entry: ENTRY, column: COLUMN, tile: TILE, Scalar } = precision;
  return module.procedure('addPermuted', (f, work, source, first, last) => {
    const [map, rows, pivotsEnd] = [WORK.map, WORK.rows, WORK.pivotsEnd].map((field) => f.let(I32.load(work, field)));
    const addEntry = (one: I32, other: I32, value: Real) => {
      const column = f.let(one.min(other));
      const record = rowAt(rows, one.add(other).sub(column), precision);
      f.accumulate(f.let(I32.load(record.add(fieldOf(column, pivotsEnd))).add(column)), 0, value);
    };
    f.for(first, last, 4 * STRIP_ROWS, (strip) => {
      const positions = ROWS.map((row) => f.let(I32.load(strip, 4 * row)));
      f.for(map, strip, 4, (entry) => {
        const column = f.let(I32.load(entry));
        positions.forEach((row, at) => addEntry(row, column, Scalar.load(source, ENTRY * at)));
        f.increase(source, COLUMN);
      });
      positions.forEach((row, at) => {
        for (let column = 0; column <= at; column++) {
          addEntry(row, positions[column], Scalar.load(source, COLUMN * column + ENTRY * at));
        }
      });
      f.increase(source, TILE);
    });
  });
}

/** Which field of a `ROW` leads to a column. */
function fieldOf(column: I32, pivotsEnd: I32): I32 {
  return column.less(pivotsEnd).choose(I32.of(ROW.panel), I32.of(ROW.update));
}
