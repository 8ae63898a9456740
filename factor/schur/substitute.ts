/** Generates the kernels that move vectors between the whole system and the reduced one, for pivots of one size. */

import type { Callee, FunctionBuilder } from '../../blockmatrix/wasm/function.ts';
import { ModuleBuilder, programsBySize, type Program } from '../../blockmatrix/wasm/module.ts';
import { shelved } from '../../blockmatrix/wasm/shelf.ts';
import { F64x2, I32 } from '../../blockmatrix/wasm/values.ts';
import { dot, forLinks, pivotSolver, range, splats } from './block-code.ts';
import { LINK, PIVOT } from './records.ts';

/** Each runs over an array of `PIVOT` records, which have been factored. */
export interface SubstituteKernels {
  /** reduced ← reduced − W·D⁻¹·whole */
  forward(begin: number, end: number, whole: number, reduced: number): void;
  /** For the pivots' entries, whole ← D⁻¹·(whole − Wᵀ·reduced). */
  backward(begin: number, end: number, whole: number, reduced: number): void;
  /** product ← product − W·D⁻¹·Wᵀ·vector, for reduced vectors. */
  multiply(begin: number, end: number, vector: number, product: number): void;
}

/** Takes the size of the pivots, and then the shapes of their links. */
export const substituteProgram = programsBySize((depth, ...shapes) =>
  shelved(`substitute ${depth} ${shapes}`, () => generate(depth, shapes)),
);

function generate(depth: number, shapes: readonly number[]): Program<SubstituteKernels> {
  const module = new ModuleBuilder();
  const ownPart = (f: FunctionBuilder, pivot: I32, whole: I32) => f.let(whole.add(I32.load(pivot, PIVOT.offset)));

  /** Wᵀ·reduced */
  const gather = (f: FunctionBuilder, pivot: I32, reduced: I32): F64x2[] => {
    const sums = range(depth).map(() => f.let(F64x2.of(0)));
    forLinks(f, pivot, depth, shapes, (block, link) => {
      const part = f.let(reduced.add(I32.load(link, LINK.offset)));
      const vector = block.rowPairs.map((pair) => f.let(pair.loadPadded(part)));
      const rows = block.rowPairs.map((pair) => block.rows(pair));
      const columns = range(depth).map((column) => rows.map((entries) => entries[column]));
      sums.forEach((sum, column) => f.set(sum, sum.add(dot(columns[column], vector))));
    });
    return sums.map((sum) => f.let(sum.sum().splat()));
  };

  /** reduced ← reduced − W·D⁻¹·vector */
  const scatter = (f: FunctionBuilder, pivot: I32, vector: readonly F64x2[], reduced: I32): void => {
    const solved = pivotSolver(f, pivot, depth)(vector);
    forLinks(f, pivot, depth, shapes, (block, link) => {
      const part = f.let(reduced.add(I32.load(link, LINK.offset)));
      for (const pair of block.rowPairs) pair.subtract(f, part, 0, dot(block.rows(pair), solved));
    });
  };

  const overPivots = (label: string, body: (f: FunctionBuilder, pivot: I32, a: I32, b: I32) => void) => {
    const one: Callee<undefined> = module.procedure(`${label}${depth}`, body);
    return module.procedure(label, (f, begin, end, a, b) =>
      f.for(begin, end, PIVOT.bytes, (pivot) => f.run(one, pivot, a, b)),
    );
  };

  return module.compile<SubstituteKernels>({
    forward: overPivots('forward', (f, pivot, whole, reduced) =>
      scatter(f, pivot, splats(f, ownPart(f, pivot, whole), depth), reduced),
    ),
    backward: overPivots('backward', (f, pivot, whole, reduced) => {
      const own = ownPart(f, pivot, whole);
      const rest = gather(f, pivot, reduced).map((sum, at) => F64x2.loadSplat(own, 8 * at).sub(sum));
      pivotSolver(f, pivot, depth)(rest).forEach((entry, at) => f.store(own, 8 * at, entry.lane(0)));
    }),
    multiply: overPivots('multiply', (f, pivot, vector, product) =>
      scatter(f, pivot, gather(f, pivot, vector), product),
    ),
  });
}
