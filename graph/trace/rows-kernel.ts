/** Compiles an edge type into a kernel that writes its edges' whitened rows, for a QR factorisation. */

import { ROUNDING } from '../../blockmatrix/dense/tolerances.ts';
import { ModuleBuilder, type Program } from '../../blockmatrix/wasm/module.ts';
import { F64x2, I32 } from '../../blockmatrix/wasm/values.ts';
import type { EdgeType } from '../edge-type.ts';
import { memoized } from '../memoized.ts';
import { edgeInputs, informationInputs } from './edge-kernels.ts';
import { linearizedFormula } from './formulas.ts';
import { lower, type Stage } from './lower.ts';
import { overPairs } from './pairs.ts';
import { negated, ONE, ZERO, type Ref, type Tape } from './tape.ts';

/** The address of an edge's record, and then its rows, each with its vertices' entries and the right-hand side. */
export const WHITENED = { record: 0, rows: 8 };

export interface RowsKernel {
  /**
   * For an array of the addresses of `count` `WHITENED`s, writes √w·U·[J −e], where Ω = Uᵀ·U. The edges must have been
   * linearised last at the same states.
   */
  whiten(list: number, count: number, states: number): void;
}

export const rowsProgram = memoized((type: EdgeType): Program<RowsKernel> => {
  const { tape, outputs: residual, jacobian } = linearizedFormula(type);
  const information = informationInputs(tape, residual.length);
  const weight = tape.unary('sqrt', tape.input());
  const columns = [...jacobian[0].map((_, at) => jacobian.map((row) => row[at])), residual.map(negated)];
  const entries = upperRoot(tape, information).flatMap((row) => {
    const weighted = row.map((entry) => tape.mul(weight, entry));
    return columns.map((column) => tape.dot(weighted, column));
  });

  const module = new ModuleBuilder();
  const pair = module.function(`whiten${type.name}`, [I32, I32, I32, F64x2], (f, first, second, states, shares) => {
    const targets = [first, second];
    const records = targets.map((target) => f.let(I32.load(target, WHITENED.record)));
    const stages = entries.map((entry, at): Stage => ({
      outputs: [entry],
      use: ([value]) => targets.forEach((target, lane) => f.store(target, WHITENED.rows + 8 * at, value.lane(lane))),
    }));
    lower(module, f, tape, edgeInputs(f, type, records, states), stages);
    return shares;
  });
  return module.compile<RowsKernel>({ whiten: overPairs(module, 'whiten', pair) });
});

/** Cholesky's U of a semidefinite matrix. Where only rounding is left of a pivot, its row is zero. */
function upperRoot(tape: Tape, matrix: readonly (readonly Ref[])[]): Ref[][] {
  const root: Ref[][] = [];
  matrix.forEach((row, own) => {
    const above = (column: number) => root.map((earlier) => earlier[column]);
    const rest = row.map((entry, at) => (at < own ? ZERO : tape.sub(entry, tape.dot(above(own), above(at)))));
    const floor = tape.mul(tape.constant(ROUNDING), row[own]);
    const scale = tape.ifLess(floor, rest[own], tape.div(ONE, tape.unary('sqrt', rest[own])), ZERO);
    root.push(rest.map((entry) => tape.mul(scale, entry)));
  });
  return root;
}
