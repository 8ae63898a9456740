import { InputError } from '../../graph/errors.ts';
import type { Graph } from '../../graph/graph.ts';
import { optimizeWith, type OptimizeOptions, type Summary } from '../../solvers/batch/optimize.ts';
import { WorkerTeam } from './worker-team.ts';
import { MOST_THREADS } from './worker.ts';

/** What `optimize` of `blockslam/node` takes besides the usual options. */
export interface ThreadOptions {
  /** The most threads to use, 1 unless given. Others start only for work that repays them. The result is the same, bit for bit. */
  readonly threads?: number;
}

let team: WorkerTeam | undefined;

/** `blockslam`'s `optimize`, with threads. */
export function optimize(graph: Graph, { threads = 1, ...options }: OptimizeOptions & ThreadOptions = {}): Summary {
  if (!(Number.isInteger(threads) && threads >= 1 && threads <= MOST_THREADS)) {
    throw new InputError(`The option threads must be a whole number from 1 to ${MOST_THREADS}, not ${threads}.`);
  }
  if (threads === 1) return optimizeWith(undefined, graph, options);
  if (team?.size !== threads) team = new WorkerTeam(threads);
  return optimizeWith(team, graph, options);
}
