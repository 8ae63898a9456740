import { partialCholesky } from '../../blockmatrix/kernels/partial-cholesky.ts';
import type { Arena } from '../../blockmatrix/wasm/arena.ts';
import { ModuleBuilder, programsBySize } from '../../blockmatrix/wasm/module.ts';
import { I32 } from '../../blockmatrix/wasm/values.ts';
import { assembleFront, locateFront } from './assemble.ts';
import { extendAdd } from './extend-add.ts';
import { FrontCode } from './front-code.ts';
import { WORK } from './records.ts';
import { backwardFront, forwardFront, solvePivots } from './substitute.ts';

/** Wider blocks gain nothing from unrolling. */
const WIDEST_UNROLLED = 7;

/** A schedule is an array of the addresses of `count` fronts, children before parents. */
export interface FactorKernel {
  /** Returns the number of pivots held. */
  factorize(work: number, schedule: number, count: number): number;
}

export interface SolveKernels {
  forward(work: number, schedule: number, count: number, vector: number): void;
  /** Runs the schedule from its end. If `carried` is 1, it starts from the right-hand side that was factorised. */
  backward(work: number, schedule: number, count: number, vector: number, carried: number): void;
}

/** The kernel for a matrix with blocks of these sizes. Any kernel factorises any matrix, only more slowly. */
export function factorKernel(arena: Arena, blockSizes: Iterable<number>): FactorKernel {
  const widths = new Set([...blockSizes].flatMap((size) => [size, 2 * size]));
  return arena.instance(factorProgram(...[...widths].filter((width) => width <= WIDEST_UNROLLED).sort()));
}

export function solveKernels(arena: Arena): SolveKernels {
  return arena.instance(solveProgram());
}

const factorProgram = programsBySize((...widths) => {
  const module = new ModuleBuilder();
  const locate = locateFront(module);
  const assemble = assembleFront(module);
  const addChild = extendAdd(module);
  const eliminate = partialCholesky(module, widths);
  const factorFront = module.procedure('factorFront', (f, work, address) => {
    const front = new FrontCode(f, work, address);
    f.run(locate, work, address);
    f.run(assemble, work, address);
    front.forChildren((child) => f.run(addChild, work, address, child));
    return f.call(eliminate, front.panel, front.columns, front.rows.add(1), front.update, I32.load(work, WORK.top));
  });
  return module.compile<FactorKernel>({
    factorize: module.procedure('factorize', (f, work, schedule, count) => {
      const held = f.let(0);
      f.for(schedule, schedule.add(count.mul(4)), 4, (at) => f.increase(held, f.call(factorFront, work, I32.load(at))));
      return held;
    }),
  });
});

const solveProgram = programsBySize(() => {
  const module = new ModuleBuilder();
  const forward = forwardFront(module);
  const backward = backwardFront(module, solvePivots(module));
  return module.compile<SolveKernels>({
    forward: module.procedure('forward', (f, work, schedule, count, vector) => {
      f.for(schedule, schedule.add(count.mul(4)), 4, (at) => f.run(forward, work, I32.load(at), vector));
    }),
    backward: module.procedure('backward', (f, work, schedule, count, vector, carried) => {
      f.while(count, () => {
        f.increase(count, -1);
        f.run(backward, work, I32.load(schedule.add(count.mul(4))), vector, carried);
      });
    }),
  });
});
