import { Arena } from '../../blockmatrix/wasm/arena.ts';
import type { Team } from '../../blockmatrix/wasm/team.ts';
import { InputError } from '../../graph/errors.ts';
import type { Graph } from '../../graph/graph.ts';
import { isBundleProblem } from '../structure/bundle.ts';
import { runToEnd } from '../minimize/minimize.ts';
import { checkOptions, type OptimizeOptions } from './options.ts';
import { solve } from './solve.ts';
import type { Summary } from './summary.ts';

export type { OptimizeOptions } from './options.ts';
export type { Iteration, Summary } from './summary.ts';

/** Moves the graph's estimates to the minimum of chi2. If it throws, they are as they were. */
export function optimize(graph: Graph, options: OptimizeOptions = {}): Summary {
  return optimizeWith(undefined, graph, options);
}

export function optimizeWith(team: Team | undefined, graph: Graph, options: OptimizeOptions): Summary {
  const began = performance.now();
  const seconds = () => (performance.now() - began) / 1000;
  if (!graph?.store) throw new InputError('optimize takes a Graph first.');
  const settings = checkOptions(options, isBundleProblem(graph.store));
  const result = Arena.lend(
    (arena) =>
      runToEnd(
        solve(arena, graph.store, settings),
        ({ iteration, chi2, cost, tries, damping }) =>
          options.onIteration?.({ iteration, chi2, cost, tries, seconds: seconds(), damping }) !== false,
      ),
    team,
  );
  return { ...result, seconds: seconds() };
}
