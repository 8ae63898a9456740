/** The parts of a solve, timed one by one. No entry point offers them, so this runs the sources and not dist/. */

import { Arena } from '../blockmatrix/wasm/arena.ts';
import { BlockCholesky } from '../factor/cholesky/block-cholesky.ts';
import { planCholesky } from '../factor/cholesky/plan-matrix.ts';
import { rootGroups } from '../solvers/linear/linear-solver.ts';
import { NormalEquations } from '../solvers/linear/normal-equations.ts';
import { Objective } from '../solvers/linear/objective.ts';
import { Diagnosis } from '../solvers/structure/diagnose.ts';
import { loadGraph } from '../src/node/load.ts';
import { saveGraph } from '../src/node/save.ts';
import { scratchPath } from './paths.ts';

export const PHASES = ['read', 'set up', 'order', 'lay out', 'linearise', 'factorise', 'write'] as const;

export interface PhaseCosts {
  readonly seconds: Record<(typeof PHASES)[number], number>;
  readonly flops: number;
  readonly factorBytes: number;
}

export async function measurePhases(path: string): Promise<PhaseCosts> {
  const seconds = {} as PhaseCosts['seconds'];
  const phase = async <Result>(name: (typeof PHASES)[number], action: () => Result) => {
    const start = performance.now();
    const result = await action();
    seconds[name] = (performance.now() - start) / 1000;
    return result;
  };
  const graph = await phase('read', () => loadGraph(path));
  const { equations, roots } = await phase('set up', () => {
    const posing = new Diagnosis(graph.store).forSteps();
    return { equations: new NormalEquations(new Objective(new Arena(), graph.store, posing)), roots: posing.roots };
  });
  const { hessian, objective, rhs } = equations;
  const plan = await phase('order', () => planCholesky(hessian, rootGroups(equations, roots)));
  const cholesky = await phase('lay out', () => new BlockCholesky(plan, hessian));
  await phase('linearise', () => equations.linearize());
  await phase('factorise', () => cholesky.factorize({ rhs }));
  // Only the lines of vertices that have moved are written anew.
  cholesky.solveCarriedInto(rhs);
  objective.states.move(rhs);
  objective.states.accept();
  objective.states.save();
  await phase('write', () => saveGraph(scratchPath('phases.g2o'), graph));
  return { seconds, flops: plan.flops, factorBytes: cholesky.factorBytes };
}
