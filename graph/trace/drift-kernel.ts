/** Compiles an edge type into a kernel that tells how far each edge has drifted from its linearisation. */

import { ModuleBuilder, type Program } from '../../blockmatrix/wasm/module.ts';
import { shelved } from '../../blockmatrix/wasm/shelf.ts';
import { F64x2, I32 } from '../../blockmatrix/wasm/values.ts';
import type { EdgeType } from '../edge-type.ts';
import { memoized } from '../memoized.ts';
import { isShelved } from '../shelved-types.ts';
import { EDGE_CHI2, EDGE_VALUES, edgeRecord, informationInputs } from './edge-kernels.ts';
import { movedFormula } from './formulas.ts';
import { lower } from './lower.ts';
import { overPairs } from './pairs.ts';
import { VERTEX } from './vertex-kernels.ts';

export interface DriftKernel {
  /**
   * For an array of `count` edge records whose states are absolute addresses, each followed by its `VERTEX` record. With
   * every vertex moved by its increment, it sets the edge's chi2, and two doubles just after the record to dᵀΩd
   * and (2e − d)ᵀΩd, where d is the residual e less its linear prediction. Returns the sum of chi2.
   */
  measure(list: number, count: number, increments: number): number;
}

export const driftProgram = memoized((type: EdgeType) =>
  isShelved(type) ? shelved(`drift of ${type.name}`, () => compile(type)) : compile(type),
);

function compile(type: EdgeType): Program<DriftKernel> {
  const record = edgeRecord(type);
  const { tape, outputs: residual, predicted } = movedFormula(type);
  const information = informationInputs(tape, residual.length);
  const weighted = (vector: readonly number[]) => information.map((row) => tape.dot(row, vector));
  const missed = residual.map((entry, at) => tape.sub(entry, predicted[at]));
  const sum = residual.map((entry, at) => tape.add(entry, predicted[at]));
  const pull = weighted(missed);
  const outputs = [tape.dot(residual, weighted(residual)), tape.dot(missed, pull), tape.dot(sum, pull)];

  const module = new ModuleBuilder();
  const pair = module.function(
    `measure${type.name}`,
    [I32, I32, I32, F64x2],
    (f, first, second, increments, result) => {
      const records = [first, second];
      const gathers = ([one, other]: I32[], count: number) =>
        Array.from({ length: count }, (_, at) => F64x2.gather(one, other, 8 * at));
      const inputs = type.vertices.flatMap(({ identity, dimension }, position) => {
        const states = records.map((address) => f.let(I32.load(address, record.states + 4 * position)));
        const steps = states.map((state) =>
          f.let(increments.add(I32.load(state, 8 * identity.length + VERTEX.increment))),
        );
        return [...gathers(states, identity.length), ...gathers(steps, dimension)];
      });
      const input = (index: number) =>
        inputs[index] ?? F64x2.gather(first, second, EDGE_VALUES + 8 * (index - inputs.length));
      const use = ([chi2, drift, bias]: F64x2[]) => {
        f.set(result, chi2);
        records.forEach((address, lane) => {
          f.store(address, EDGE_CHI2, chi2.lane(lane));
          f.store(address, record.bytes, drift.lane(lane));
          f.store(address, record.bytes + 8, bias.lane(lane));
        });
      };
      lower(module, f, tape, input, [{ outputs, use }]);
      return result;
    },
  );
  return module.compile<DriftKernel>({ measure: overPairs(module, 'measure', pair) });
}
