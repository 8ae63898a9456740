/**
 * Generates the selected inversion of one front. Its *inverse* is the part of the matrix's inverse over its pivots and
 * rows, as the triangle that `partialInverse` fills in.
 */

import { partialInverse } from '../../blockmatrix/kernels/partial-inverse.ts';
import { COLUMN, STRIP_ROWS, stripOffset, stripsOf, TILE } from '../../blockmatrix/kernels/strips.ts';
import { HALVES } from '../../blockmatrix/kernels/tile.ts';
import type { Callee, FunctionBuilder } from '../../blockmatrix/wasm/function.ts';
import type { ModuleBuilder } from '../../blockmatrix/wasm/module.ts';
import { F64, F64x2, I32 } from '../../blockmatrix/wasm/values.ts';
import { FrontCode, placeOf, type VariableCode } from '../cholesky/front-code.ts';
import { PLACE, VARIABLE, WORK } from '../cholesky/records.ts';

const ROWS = [0, 1, 2, 3];

/** Adds `(work, front)`, which notes in `PLACE` where each of its variables is in its inverse. */
export function locateInverse(module: ModuleBuilder): Callee<undefined> {
  return module.procedure('locateInverse', (f, work, address) => {
    const front = new FrontCode(f, work, address);
    const position = f.let(0);
    const note = ({ index, size }: VariableCode) => {
      f.store(placeOf(work, index), PLACE.position, position);
      f.increase(position, size.mul(COLUMN));
    };
    front.forPivots(note);
    f.set(position, stripsOf(front.columns).mul(TILE));
    front.forRowVariables(note);
  });
}

/**
 * Adds `(work, front, inverse, parentInverse, strip, blocks, width)`, for a front whose parent has been located. It
 * computes the front's inverse, and copies its pivots' diagonal blocks to a `DiagonalBlocks`.
 */
export function invertFront(module: ModuleBuilder, backward: Callee<undefined>): Callee<undefined> {
  const gather = gatherRows(module);
  const complete = partialInverse(module, backward);
  return module.procedure('invertFront', (f, work, address, inverse, parentInverse, strip, blocks, width) => {
    const front = new FrontCode(f, work, address);
    f.if(front.rows, () => f.run(gather, work, address, inverse, parentInverse));
    f.run(complete, front.panel, front.columns, front.rows, inverse, strip);
    const first = f.let(0);
    front.forPivots((pivot) => {
      copyBlock(f, blockOf(f, blocks, width, pivot), inverse, first, pivot.size);
      f.increase(first, pivot.size.mul(COLUMN));
    });
  });
}

/** Where a variable's block is in a `DiagonalBlocks`. */
export function blockOf(f: FunctionBuilder, blocks: I32, width: I32, { record }: VariableCode) {
  return f.let(blocks.add(I32.load(record, VARIABLE.offset).mul(width)));
}

/** The reverse of extend-add: copies the part over a front's rows out of its parent's inverse. */
function gatherRows(module: ModuleBuilder): Callee<undefined> {
  return module.procedure('gatherRows', (f, work, address, inverse, parentInverse) => {
    const front = new FrontCode(f, work, address);
    const map = f.let(I32.load(work, WORK.map));
    const mapEnd = mapRows(f, work, front, map);
    const pivotStrips = f.let(stripsOf(front.columns));
    const target = f.let(inverse.add(stripOffset(pivotStrips)));
    const highest = f.let(0);
    f.for(map, mapEnd, 4 * STRIP_ROWS, (strip) => {
      const positions = ROWS.map((row) => f.let(I32.load(strip, 4 * row)));
      const rows = positions.map((position) => f.let(rowStart(parentInverse, position)));
      const copyColumns = (begin: I32, end: I32, entries: (column: I32) => I32[]) =>
        f.for(begin, end, 4, (entry) => {
          const sources = entries(f.let(I32.load(entry)));
          HALVES.forEach((half, at) => f.store(target, half, F64x2.gather(sources[2 * at], sources[2 * at + 1])));
          f.increase(target, COLUMN);
        });

      // Where the map ascends, the columns left of the diagonal tile lie below the parent's diagonal too.
      const ascends = positions.map((position) => highest.less(position)).reduce((all, one) => all.and(one));
      const split = f.let(ascends.choose<I32>(strip, map));
      f.increase(target, pivotStrips.mul(TILE));
      copyColumns(map, split, (column) => rows.map((row) => row.add(column)));
      copyColumns(split, strip.add(4 * STRIP_ROWS), (column) => {
        const mirrored = f.let(rowStart(parentInverse, column));
        return positions.map((own, row) => own.less(column).choose(mirrored.add(own), rows[row].add(column)));
      });
      for (const position of positions) f.set(highest, highest.max(position));
    });
  });
}

/** Lists the position in the parent of each of the front's rows, and returns the end of the list. */
function mapRows(f: FunctionBuilder, work: I32, front: FrontCode, map: I32): I32 {
  const entry = f.let(map);
  front.forRowVariables(({ index, size }) => {
    const first = f.let(I32.load(placeOf(work, index), PLACE.position));
    f.for(first, first.add(size.mul(COLUMN)), COLUMN, (position) => {
      f.store(entry, 0, position);
      f.increase(entry, 4);
    });
  });
  // The rows that fill up the last strip only have to be finite.
  for (const row of ROWS) f.store(entry, 4 * row, I32.load(entry.sub(4)));
  return entry;
}

function copyBlock(f: FunctionBuilder, block: I32, inverse: I32, first: I32, size: I32): void {
  const target = f.let(block);
  f.for(first, first.add(size.mul(COLUMN)), COLUMN, (position) => {
    const row = f.let(rowStart(inverse, position));
    f.for(row.add(first), row.add(position).add(COLUMN), COLUMN, (entry) => {
      f.store(target, 0, F64.load(entry));
      f.increase(target, 8);
    });
  });
}

/** The address of a row's entry in column 0 of a triangle. A position is a row's number times `COLUMN`. */
function rowStart(triangle: I32, position: I32): I32 {
  const withinStrip = position.and(TILE - COLUMN).shiftRight(2);
  return triangle.add(stripOffset(position.div(TILE))).add(withinStrip);
}
