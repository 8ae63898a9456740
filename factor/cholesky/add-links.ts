/** Generates the code that adds the matrix's own blocks to the panel of the front at hand. */

import { DOUBLE, type Precision, type Real } from '../../blockmatrix/kernels/precision.ts';
import type { Callee, FunctionBuilder } from '../../blockmatrix/wasm/function.ts';
import type { ModuleBuilder } from '../../blockmatrix/wasm/module.ts';
import { F64, I32, type Int } from '../../blockmatrix/wasm/values.ts';
import { placeOf, rowAt } from './front-code.ts';
import { LINK, NO_VECTOR, PLACE, ROW, VARIABLE, WORK } from './records.ts';

/** Where a link's block goes: the `ROW` record of its first row, and the position of its first column. */
interface Target {
  readonly row: I32;
  readonly column: I32;
}

/** Writes the code that adds the matrix's doubles to a panel. */
interface Writer {
  readonly f: FunctionBuilder;
  /** The bytes from one entry of a panel's row to the next. */
  readonly step: number;
  entry(value: F64): Real;
}

/** In generated code, turns a double of the matrix into an entry of a panel. */
export function entryMaker(f: FunctionBuilder, work: I32, precision: Precision): Writer['entry'] {
  if (precision === DOUBLE) return (value) => value;
  const scale = f.let(F64.load(work, WORK.scale));
  return (value) => precision.rounded(value.mul(scale));
}

/** Adds `(work, front, variable, position, rhsRow)` for a pivot of the given size, or of any. */
export function linksOfPivot(
  module: ModuleBuilder,
  precision: Precision,
  fixedSize: number | undefined,
): Callee<undefined> {
  return module.procedure(`addLinks${fixedSize ?? ''}`, (f, work, front, pivot, column, rhsRow) => {
    const fieldOf = (variable: I32, field: number) =>
      f.let(I32.load(I32.load(work, WORK.variables).add(variable.mul(VARIABLE.bytes)), field));
    const writer = { f, step: precision.column, entry: entryMaker(f, work, precision) };
    const size = fixedSize ?? fieldOf(pivot, VARIABLE.size);
    const targetAt = (position: I32) => ({ row: f.let(rowAt(I32.load(work, WORK.rows), position, precision)), column });
    const link = fieldOf(pivot, VARIABLE.links);
    f.while(link, () => {
      const other = f.let(I32.load(link, LINK.other));
      const block = f.let(I32.load(link, LINK.block));
      const addDiagonal = () => {
        addLowerHalf(writer, targetAt(column), block, size);
        const rhs = f.let(I32.load(work, WORK.rhs));
        const addRhs = () => addRow(writer, rhsRow.add(column), f.let(rhs.add(I32.load(link, LINK.rhs))), 8, size);
        f.if(rhs.equals(NO_VECTOR).isZero(), addRhs);
      };
      const addOffDiagonal = () => {
        const place = f.let(placeOf(work, other));
        const position = f.let(I32.load(place, PLACE.position));
        f.if(I32.load(place, PLACE.front).equals(front).and(position.greater(column)), () => {
          addBlock(
            writer,
            targetAt(position),
            block,
            I32.load(link, LINK.transposed),
            fieldOf(other, VARIABLE.size),
            size,
          );
        });
      };
      f.if(other.equals(pivot), addDiagonal, addOffDiagonal);
      f.set(link, I32.load(link, LINK.next));
    });
  });
}

function addBlock(writer: Writer, { row, column }: Target, block: I32, transposed: I32, rows: I32, columns: Int): void {
  const { f } = writer;
  const addLooped = () => {
    const rowStep = f.let(transposed.choose(I32.of(columns).mul(8), I32.of(8)));
    const columnStep = f.let(transposed.choose(I32.of(8), rows.mul(8)));
    const source = f.let(block);
    f.for(row, row.add(rows.mul(ROW.bytes)), ROW.bytes, (own) => {
      addRow(writer, I32.load(own, ROW.panel).add(column), source, columnStep, columns);
      f.increase(source, rowStep);
    });
  };
  if (typeof columns !== 'number') return addLooped();
  const addSquare = (rowStep: number, columnStep: number) => () => {
    for (let at = 0; at < columns; at++) {
      addRow(writer, I32.load(row, ROW.bytes * at + ROW.panel).add(column), block, columnStep, columns, rowStep * at);
    }
  };
  f.if(rows.equals(columns), () => f.if(transposed, addSquare(8 * columns, 8), addSquare(8, 8 * columns)), addLooped);
}

/** Only the lower half has a place in the panel. Row `i` of it is the start of column `i` of the block. */
function addLowerHalf(writer: Writer, { row, column }: Target, block: I32, size: Int): void {
  if (typeof size === 'number') {
    for (let at = 0; at < size; at++) {
      addRow(writer, I32.load(row, ROW.bytes * at + ROW.panel).add(column), block, 8, at + 1, 8 * size * at);
    }
    return;
  }
  const { f } = writer;
  f.for(0, size, 1, (at) => {
    const target = I32.load(row.add(at.mul(ROW.bytes)), ROW.panel).add(column);
    addRow(writer, target, f.let(block.add(at.mul(size).mul(8))), 8, at.add(1));
  });
}

/** Adds `count` doubles, `step` bytes apart and from `offset` on, along a row. A constant count is unrolled. */
function addRow(writer: Writer, target: I32, source: I32, step: Int, count: Int, offset = 0): void {
  const { f } = writer;
  const to = f.let(target);
  if (typeof count === 'number') {
    for (let at = 0; at < count; at++) {
      const entry =
        typeof step === 'number' ? F64.load(source, offset + step * at) : F64.load(source.add(step.mul(at)), offset);
      f.accumulate(to, writer.step * at, writer.entry(entry));
    }
    return;
  }
  const from = f.let(source);
  f.for(to, to.add(count.mul(writer.step)), writer.step, (entry) => {
    f.accumulate(entry, 0, writer.entry(F64.load(from, offset)));
    f.increase(from, step);
  });
}
