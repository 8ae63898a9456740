import type { Callee } from '../wasm/function.ts';
import type { ModuleBuilder } from '../wasm/module.ts';
import { F64, F64x2, I32 } from '../wasm/values.ts';
import { COLUMN, STRIP_ROWS, TILE, triangleOffset } from './strips.ts';
import { HALVES } from './tile.ts';

/** A downdate that leaves less than this share of a pivot has lost too many digits. */
const LEAST_REMAINDER = 1e-4;

/** A column's rotation: for an entry l of it and the entry w of the vector, l ← keep·l + gain·w and w ← keep·w − lose·l. */
const ROTATION = { keep: 0, gain: 8, lose: 16, bytes: 24 };

/** The work space that `rankOne` needs for each column. */
export const ROTATION_BYTES = ROTATION.bytes;

/**
 * Adds `(panel, columns, rowsBelow, update, top, bottom, rotations, sign) → ok`. It brings the results of
 * `partialCholesky` up to date after sign·w·wᵀ has been added to its input, by one rotation for each column (hyperbolic
 * if `sign` is −1). w is `top` followed by `bottom`, each padded with zeros to whole strips. `bottom` is left holding
 * the vector by whose square the update matrix has changed. If the result is 0, the panel is spoilt.
 */
export function rankOne(module: ModuleBuilder): Callee<I32> {
  const parameters = [I32, I32, I32, I32, I32, I32, I32, F64] as const;
  return module.function(
    'rankOne',
    parameters,
    (f, panel, columns, rowsBelow, update, top, bottom, rotations, sign) => {
      const strip = f.let(panel);
      const rotateStrip = (entries: I32, depth: I32) => {
        const halves = HALVES.map((half) => f.let(F64x2.load(entries, half)));
        f.for(rotations, rotations.add(depth.mul(ROTATION.bytes)), ROTATION.bytes, (rotation) => {
          const [keep, gain, lose] = [ROTATION.keep, ROTATION.gain, ROTATION.lose].map((field) =>
            f.let(F64x2.loadSplat(rotation, field)),
          );
          halves.forEach((w, at) => {
            const l = f.let(F64x2.load(strip, HALVES[at]));
            f.store(strip, HALVES[at], keep.mul(l).add(gain.mul(w)));
            f.set(w, keep.mul(w).sub(lose.mul(l)));
          });
          f.increase(strip, COLUMN);
        });
        halves.forEach((w, at) => f.store(entries, HALVES[at], w));
      };

      const ok = f.let(1);
      f.for(0, columns, STRIP_ROWS, (depth) => {
        const entries = f.let(top.add(depth.mul(8)));
        rotateStrip(entries, depth);
        const w = Array.from({ length: STRIP_ROWS }, (_, row) => f.let(F64.load(entries, 8 * row)));
        w.forEach((own, column) => {
          const ratio = f.let(own.mul(F64.load(strip, triangleOffset(column, column))));
          const growth = f.let(F64.of(1).add(sign.mul(ratio).mul(ratio)));
          f.set(ok, ok.and(growth.greater(F64.of(LEAST_REMAINDER))));
          const keep = f.let(F64.of(1).div(growth.sqrt()));
          const lose = f.let(ratio.mul(keep));
          const gain = f.let(sign.mul(lose));
          f.store(strip, triangleOffset(column, column), F64.load(strip, triangleOffset(column, column)).mul(keep));
          for (let row = column + 1; row < STRIP_ROWS; row++) {
            const l = f.let(F64.load(strip, triangleOffset(row, column)));
            f.store(strip, triangleOffset(row, column), keep.mul(l).add(gain.mul(w[row])));
            f.set(w[row], keep.mul(w[row]).sub(lose.mul(l)));
          }
          const rotation = f.let(rotations.add(depth.add(column).mul(ROTATION.bytes)));
          f.store(rotation, ROTATION.keep, keep);
          f.store(rotation, ROTATION.gain, gain);
          f.store(rotation, ROTATION.lose, lose);
        });
        f.increase(strip, TILE);
      });

      f.for(bottom, bottom.add(rowsBelow.mul(8)), COLUMN, (entries) => {
        rotateStrip(entries, columns);
        const halves = HALVES.map((half) => f.let(F64x2.load(entries, half).mul(sign.splat())));
        f.for(bottom, entries.add(COLUMN), 8, (entry) => {
          const factor = f.let(F64x2.loadSplat(entry));
          halves.forEach((w, at) => f.accumulate(update, HALVES[at], w.mul(factor)));
          f.increase(update, COLUMN);
        });
      });
      return ok;
    },
  );
}
