/** Compiles an edge type's `place` formulas into kernels that go along a chain of edges. */

import { ModuleBuilder, type Program } from '../../blockmatrix/wasm/module.ts';
import { shelved } from '../../blockmatrix/wasm/shelf.ts';
import { F64, F64x2, I32 } from '../../blockmatrix/wasm/values.ts';
import { STEP_CONSTANTS, STEP_FORMULA, STEP_STATES } from '../assembly/step-record.ts';
import { constantCount, type EdgeType } from '../edge-type.ts';
import { memoizedByName } from '../memoized.ts';
import { isShelved } from '../shelved-types.ts';
import { edgeFormula } from './formulas.ts';
import { lower } from './lower.ts';

export interface PlaceKernel {
  /**
   * Takes at most `count` steps, whose records are `stride` bytes apart, and returns how many. It stops before one that has
   * another formula than the first, or whose result is not finite.
   */
  place(records: number, count: number, stride: number): number;
}

export function placeProgram(type: EdgeType, position: number): Program<PlaceKernel> {
  return programs(type, String(position));
}

const programs = memoizedByName((type: EdgeType, position: string) => {
  const generate = () => compile(type, Number(position));
  return isShelved(type) ? shelved(`place ${position} of ${type.name}`, generate) : generate();
});

function compile(type: EdgeType, position: number): Program<PlaceKernel> {
  const { tape, outputs } = edgeFormula(type, type.trace.place[position] ?? []);
  const module = new ModuleBuilder();
  const step = module.procedure(`place${type.name}`, (f, record) => {
    const field = (at: number) => f.let(I32.load(record, 4 * at));
    const loads = (address: I32, length: number) => Array.from({ length }, (_, at) => F64x2.loadSplat(address, 8 * at));
    const states = type.vertices.map((_, at) => field(STEP_STATES + at));
    const inputs = [
      ...type.vertices.flatMap(({ identity }, at) => loads(states[at], identity.length)),
      ...loads(field(STEP_CONSTANTS), constantCount(type)),
    ];
    const isFinite = f.let(0);
    const use = (values: F64x2[]) => {
      const zeros = values.reduce((sum, value) => sum.add(value.sub(value)), F64x2.of(0));
      f.set(isFinite, F64.of(1).greater(zeros.lane(0)));
      f.if(isFinite, () => values.forEach((value, at) => f.store(states[position], 8 * at, value.lane(0))));
    };
    lower(module, f, tape, (index) => inputs[index], [{ outputs, use }]);
    return isFinite;
  });
  return module.compile<PlaceKernel>({
    place: module.procedure('place', (f, records, count, stride) => {
      const [taken, record, goesOn] = [f.let(0), f.let(records), f.let(1)];
      const formulaOf = (address: I32) => I32.load(address, 4 * STEP_FORMULA);
      f.while(goesOn.and(taken.less(count)).and(formulaOf(record).equals(formulaOf(records))), () => {
        f.set(goesOn, f.call(step, record));
        f.increase(taken, goesOn);
        f.increase(record, stride);
      });
      return taken;
    }),
  });
}
