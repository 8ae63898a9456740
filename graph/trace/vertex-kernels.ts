/** Compiles a vertex type's `retract` into a kernel that moves all its vertices, two to a SIMD register. */

import { ModuleBuilder, type Program } from '../../blockmatrix/wasm/module.ts';
import { shelved } from '../../blockmatrix/wasm/shelf.ts';
import { F64x2, I32 } from '../../blockmatrix/wasm/values.ts';
import { memoized } from '../memoized.ts';
import { isShelved } from '../shelved-types.ts';
import type { VertexType } from '../vertex-type.ts';
import { retractFormula } from './formulas.ts';
import { lower } from './lower.ts';

/** Where a vertex starts among the states and in the step, in bytes. */
export const VERTEX = { state: 0, increment: 4, bytes: 8 };

export interface VertexKernels {
  /** For an array of `count` `VERTEX` records, writes `from` moved by `step` to `to`, which may be `from`. */
  retract(records: number, count: number, from: number, step: number, to: number): void;
}

export const vertexProgram = memoized((type: VertexType) =>
  isShelved(type) ? shelved(type.name, () => compile(type)) : compile(type),
);

function compile(type: VertexType): Program<VertexKernels> {
  const { tape, outputs } = retractFormula(type);
  const module = new ModuleBuilder();
  const pair = module.procedure(`retract${type.name}`, (f, first, second, from, step, to) => {
    const within = (base: I32, field: number) => [first, second].map((at) => f.let(base.add(I32.load(at, field))));
    const states = within(from, VERTEX.state);
    const increments = within(step, VERTEX.increment);
    const input = (index: number) =>
      index < outputs.length
        ? F64x2.gather(states[0], states[1], 8 * index)
        : F64x2.gather(increments[0], increments[1], 8 * (index - outputs.length));
    const use = (values: F64x2[]) =>
      within(to, VERTEX.state).forEach((target, lane) =>
        values.forEach((value, at) => f.store(target, 8 * at, value.lane(lane))),
      );
    lower(module, f, tape, input, [{ outputs, use }]);
  });
  return module.compile<VertexKernels>({
    retract: module.procedure('retract', (f, records, count, from, step, to) => {
      const end = f.let(records.add(count.mul(VERTEX.bytes)));
      f.for(records, end, 2 * VERTEX.bytes, (at) => {
        f.run(pair, at, at.add(VERTEX.bytes).min(end.sub(VERTEX.bytes)), from, step, to);
      });
    }),
  });
}
