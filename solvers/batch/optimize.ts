import { Arena } from '../../blockmatrix/wasm/arena.ts';
import type { Team } from '../../blockmatrix/wasm/team.ts';
import { editable } from '../../graph/edits.ts';
import { InputError } from '../../graph/errors.ts';
import type { Graph } from '../../graph/graph.ts';
import type { GraphStore } from '../../graph/store.ts';
import { isBundleProblem } from '../../graph/symmetry/views.ts';
import { certify } from '../certify/certify.ts';
import { runToEnd, type Progress } from '../minimize/minimize.ts';
import { checkOptions, type OptimizeOptions, type Settings } from './options.ts';
import { solve } from './solve.ts';
import type { Summary } from './summary.ts';

export type { OptimizeOptions } from './options.ts';
export type { Iteration, Summary } from './summary.ts';

/** Moves the graph's estimates to the minimum of chi2. If it throws, they are as they were. */
export function optimize(graph: Graph, options: OptimizeOptions = {}): Summary {
  return optimizeWith(undefined, graph, options);
}

export function optimizeWith(team: Team | undefined, graph: Graph, options: OptimizeOptions): Summary {
  if (!graph?.store) throw new InputError('optimize takes a Graph first.');
  const call = new Call(graph, options);
  try {
    const result = Arena.lend((arena) => runToEnd(solve(arena, call.store, call.settings), call.onProgress), team);
    return call.finish(result, team);
  } finally {
    call.release();
  }
}

/** One call of `optimize`: its settings, its clock, and the graph, which cannot be changed until `release`. */
export class Call {
  readonly store: GraphStore;
  readonly settings: Settings;
  private readonly began = performance.now();

  constructor(graph: Graph, options: OptimizeOptions) {
    this.store = editable(graph.store);
    this.settings = checkOptions(options, isBundleProblem(this.store));
    this.store.isBeingSolved = true;
  }

  readonly onProgress = ({ iteration, chi2, cost, tries, damping }: Progress): boolean => {
    const { marginalizedChi2: constant } = this.store;
    const step = { iteration, chi2: chi2 + constant, cost: cost + constant, tries, seconds: this.seconds, damping };
    return this.settings.onIteration?.(step) !== false;
  };

  finish(result: Omit<Summary, 'seconds'>, team?: Team): Summary {
    const certified = this.settings.certify && { certificate: certify(this.store, result, team) };
    return { ...result, ...certified, seconds: this.seconds };
  }

  release(): void {
    this.store.isBeingSolved = false;
  }

  private get seconds(): number {
    return (performance.now() - this.began) / 1000;
  }
}
