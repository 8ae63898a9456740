import { Arena } from '../../blockmatrix/wasm/arena.ts';
import { ModuleBuilder } from '../../blockmatrix/wasm/module.ts';
import { F64x2 } from '../../blockmatrix/wasm/values.ts';
import { constantCount, type EdgeType } from '../edge-type.ts';
import { linearizedFormula } from '../trace/formulas.ts';
import { lower, type Stage } from '../trace/lower.ts';
import type { Ref } from '../trace/tape.ts';

type Kernels = Record<'evaluate' | 'linearize', (inputs: number, outputs: number) => void>;

/** An edge type's residual and Jacobian as kernels, for one edge at a time. It has a memory of its own, which never grows. */
export class CompiledFormula {
  /** Each vertex's numbers, then the constants. */
  readonly inputs: Float64Array;
  /** The residual, then the rows of the Jacobian. */
  readonly outputs: Float64Array;
  readonly evaluate: () => void;
  readonly linearize: () => void;

  constructor(type: EdgeType) {
    const { tape, outputs: residual, jacobian } = linearizedFormula(type);
    const all = [...residual, ...jacobian.flat()];
    const module = new ModuleBuilder();
    const kernel = (name: string, refs: readonly Ref[]) =>
      module.procedure(`${name}${type.name}`, (f, inputs, outputs) => {
        const stages = refs.map((ref, at): Stage => ({
          outputs: [ref],
          use: ([value]) => f.store(outputs, 8 * at, value.lane(0)),
        }));
        lower(module, f, tape, (index) => F64x2.loadSplat(inputs, 8 * index), stages);
      });
    const program = module.compile<Kernels>({
      evaluate: kernel('evaluate', residual),
      linearize: kernel('linearize', all),
    });

    const arena = new Arena();
    const inputCount = type.trace.states.flat().length + constantCount(type);
    const [inputs, outputs] = [arena.allocate(8 * inputCount), arena.allocate(8 * all.length)];
    const { evaluate, linearize } = arena.instance(program);
    this.inputs = arena.doubles(inputs, inputCount);
    this.outputs = arena.doubles(outputs, all.length);
    this.evaluate = () => evaluate(inputs, outputs);
    this.linearize = () => linearize(inputs, outputs);
  }
}
