/** Triangular solves with one factored panel [L; B], on dense vectors of doubles that are padded with zeros to whole strips. */

import type { Callee, FunctionBuilder } from '../wasm/function.ts';
import type { ModuleBuilder } from '../wasm/module.ts';
import { F64, F64x2, type I32 } from '../wasm/values.ts';
import { DOUBLE, type Precision } from './precision.ts';
import { COLUMN, STRIP_ROWS, stripsOf } from './strips.ts';
import { HALVES } from './tile.ts';

/** Adds `(panel, columns, rowsBelow, top, bottom)`, which sets top ← L⁻¹·top and bottom ← bottom − B·top. */
export function panelForward(module: ModuleBuilder, precision: Precision = DOUBLE): Callee<undefined> {
  const { entry, column: step, tile, loadDouble, loadDoubles, triangleOffset } = precision;
  return module.procedure('panelForward', (f, panel, columns, rowsBelow, top, bottom) => {
    const strip = f.let(panel);
    const subtractProduct = (target: I32, depth: I32) => {
      const sums = HALVES.map((half) => f.let(F64x2.load(target, half)));
      f.for(top, top.add(depth.mul(8)), 8, (known) => {
        const factor = f.let(F64x2.loadSplat(known));
        sums.forEach((sum, at) => f.set(sum, sum.sub(loadDoubles(strip, 2 * entry * at).mul(factor))));
        f.increase(strip, step);
      });
      sums.forEach((sum, at) => f.store(target, HALVES[at], sum));
    };
    f.for(0, columns, STRIP_ROWS, (depth) => {
      const target = f.let(top.add(depth.mul(8)));
      subtractProduct(target, depth);
      const rows = Array.from({ length: STRIP_ROWS }, (_, row) => f.let(F64.load(target, 8 * row)));
      solveTile(f, rows, (row, column) => loadDouble(strip, triangleOffset(row, column))).forEach((value, row) =>
        f.store(target, 8 * row, value),
      );
      f.increase(strip, tile);
    });
    f.for(bottom, bottom.add(rowsBelow.mul(8)), COLUMN, (target) => subtractProduct(target, columns));
  });
}

/**
 * Adds `(panel, columns, rowsBelow, top, bottom, sums)`, which sets top ← L⁻ᵀ·(top − Bᵀ·bottom). `sums` is work space
 * of twice the size of `top`.
 */
export function panelBackward(module: ModuleBuilder, precision: Precision = DOUBLE): Callee<undefined> {
  const { entry, column: step, tile, loadDouble, loadDoubles, triangleOffset } = precision;
  return module.procedure('panelBackward', (f, panel, columns, rowsBelow, top, bottom, sums) => {
    const index = f.let(stripsOf(columns));
    const strips = f.let(stripsOf(rowsBelow));
    const cursor = f.let(panel.add(precision.stripOffset(index)).add(strips.mul(columns).mul(step)));
    // The panel is read from its end to its start, as the fronts are, so that the whole factor is one stream for the
    // prefetcher. Each column's sum is therefore kept as two halves until its turn comes.
    const addProduct = (known: I32, depth: I32) => {
      const [upper, lower] = HALVES.map((half) => f.let(F64x2.load(known, half)));
      const sum = f.let(sums.add(depth.mul(16)));
      f.while(sum.greater(sums), () => {
        f.increase(sum, -16);
        f.increase(cursor, -step);
        f.accumulate(
          sum,
          0,
          loadDoubles(cursor)
            .mul(upper)
            .add(loadDoubles(cursor, 2 * entry).mul(lower)),
        );
      });
    };
    f.for(sums, sums.add(index.mul(64)), 64, (sum) => {
      for (let row = 0; row < STRIP_ROWS; row++) f.store(sum, 16 * row, F64x2.of(0));
    });
    f.while(strips, () => {
      f.increase(strips, -1);
      addProduct(bottom.add(strips.mul(COLUMN)), columns);
    });
    f.while(index, () => {
      f.increase(index, -1);
      f.increase(cursor, -tile);
      const target = f.let(top.add(index.mul(COLUMN)));
      const sum = f.let(sums.add(index.mul(64)));
      const rows = [3, 2, 1, 0].map((row) =>
        f.let(F64.load(target, 8 * row).sub(F64.load(sum, 16 * row).add(F64.load(sum, 16 * row + 8)))),
      );
      solveTile(f, rows, (row, column) => loadDouble(cursor, triangleOffset(3 - column, 3 - row))).forEach(
        (value, at) => f.store(target, 8 * (3 - at), value),
      );
      addProduct(target, index.mul(STRIP_ROWS));
    });
  });
}

/** Forward substitution in registers. */
function solveTile(f: FunctionBuilder, values: readonly F64[], entry: (row: number, column: number) => F64): F64[] {
  const solved: F64[] = [];
  values.forEach((value, row) => {
    const rest = solved.reduce((sum, known, column) => sum.sub(entry(row, column).mul(known)), value);
    solved.push(f.let(rest.mul(entry(row, row))));
  });
  return solved;
}
