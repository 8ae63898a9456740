/** Generates the dense steps of a front's QR. The matrix is laid out as householder.ts says. */

import { householder, STEP } from '../../blockmatrix/kernels/householder.ts';
import { COLUMN, STRIP_ROWS, TILE } from '../../blockmatrix/kernels/strips.ts';
import { HALVES } from '../../blockmatrix/kernels/tile.ts';
import type { Callee } from '../../blockmatrix/wasm/function.ts';
import { ModuleBuilder, programsBySize } from '../../blockmatrix/wasm/module.ts';
import { F64, F64x2, I32 } from '../../blockmatrix/wasm/values.ts';

/** A row's way from a triangle into the matrix, as its offset in a strip of each. */
export const MOVE = { from: 0, to: 4, bytes: 8 };

export interface QrKernels {
  /** Sets all above the staircase to zero. */
  clear(matrix: number, stride: number, strips: number, steps: number): void;
  /**
   * Copies rows of a triangle into the matrix. `targets` has, for each of the triangle's columns, the address of its entry
   * in row 0 of the matrix. The `MOVE`s ascend in `from`, and end with one that is beyond the triangle.
   */
  scatter(triangle: number, strips: number, targets: number, moves: number): void;
  householder(matrix: number, stride: number, strips: number, noises: number, steps: number, work: number): void;
  /** Packs the rows of R that some `STEP`s name: `count` of them for the first strip, and `growth` more for each next. */
  pack(to: number, matrix: number, stride: number, strips: number, steps: number, count: number, growth: number): void;
}

export const qrProgram = programsBySize(() => {
  const module = new ModuleBuilder();
  return module.compile<QrKernels>({
    clear: clear(module),
    scatter: scatter(module),
    householder: householder(module),
    pack: pack(module),
  });
});

function clear(module: ModuleBuilder): Callee<undefined> {
  return module.procedure('clearStaircase', (f, matrix, stride, strips, steps) => {
    const end = f.let(COLUMN);
    f.for(matrix, matrix.add(strips.mul(stride)), stride, (strip) => {
      for (let lane = 0; lane < STRIP_ROWS; lane++) f.set(end, end.max(I32.load(steps, STEP.bytes * lane + STEP.end)));
      f.for(strip, strip.add(end), COLUMN, (row) => HALVES.forEach((half) => f.store(row, half, F64x2.of(0))));
      f.increase(steps, STRIP_ROWS * STEP.bytes);
    });
  });
}

function scatter(module: ModuleBuilder): Callee<undefined> {
  return module.procedure('scatterTriangle', (f, strip, strips, targets, moves) => {
    f.for(TILE, strips.add(1).mul(TILE), TILE, (length) => {
      const columns = Array.from({ length: STRIP_ROWS }, (_, lane) => f.let(I32.load(targets, 4 * lane)));
      const move = f.let(moves);
      f.while(I32.load(move, MOVE.from).less(length), () => {
        const from = f.let(strip.add(I32.load(move, MOVE.from)));
        const to = f.let(I32.load(move, MOVE.to));
        columns.forEach((column, lane) => f.store(column.add(to), 0, F64.load(from, 8 * lane)));
        f.increase(move, MOVE.bytes);
      });
      f.increase(strip, length);
      f.increase(targets, 4 * STRIP_ROWS);
    });
  });
}

function pack(module: ModuleBuilder): Callee<undefined> {
  return module.procedure('packRows', (f, to, matrix, stride, strips, steps, count, growth) => {
    f.for(matrix, matrix.add(strips.mul(stride)), stride, (strip) => {
      f.for(steps, steps.add(count.mul(STEP.bytes)), STEP.bytes, (step) => {
        const from = f.let(strip.add(I32.load(step, STEP.row)));
        for (const half of HALVES) f.store(to, half, F64x2.load(from, half));
        f.increase(to, COLUMN);
      });
      f.increase(count, growth);
    });
  });
}
