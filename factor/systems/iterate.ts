import { BlockFormat } from '../../blockmatrix/formats/block.ts';
import type { Format } from '../../blockmatrix/formats/format.ts';
import { SPMV } from '../../blockmatrix/formats/methods.ts';
import type { Packed } from '../../blockmatrix/packed/pattern.ts';
import { Arena } from '../../blockmatrix/wasm/arena.ts';
import { passes, type Correction, type Pass } from './passes.ts';
import type { ScaledSystem } from './scaled-system.ts';
import type { Solve } from './solution.ts';

/** What a method has to work with: its scaled matrix in some layout, and memory. */
export interface Workplace {
  readonly format: Format;
  readonly arena: Arena;
  readonly unknowns: number;
  readonly restart?: number;
}

export type Iteration = (workplace: Workplace) => (pass: Pass) => Correction;

/** Makes a solver of an iteration, over any layout. */
export function iterate(method: string, scale: (matrix: Packed) => ScaledSystem, iteration: Iteration): Solve {
  return (matrix, rightHandSides, options) =>
    Arena.lend((arena) => {
      const system = scale(matrix);
      const unknowns = matrix.pattern.rows.length;
      const format = SPMV.choose(options.layout, matrix).method(system.matrix, arena);
      const correct = iteration({ format, arena, unknowns, restart: options.restart });
      const problem = { ...options, method, system, exact: new BlockFormat(matrix, arena) };
      return rightHandSides.map((b) => {
        const solve = passes(problem, b);
        let step = solve.next();
        while (!step.done) step = solve.next(correct(step.value));
        return step.value;
      });
    });
}
