import type { Plan } from './analyze.ts';
import { ROOT } from './elimination-tree.ts';
import { frontCost } from './front-cost.ts';

/** Below this cost, a few milliseconds, a factorisation does not repay starting threads. */
const LEAST_SHARED_COST = 4e7;
/** Each thread gets about so many runs, so that they all end at about the same time. */
const RUNS_PER_THREAD = 4;

/** Some whole subtrees: the fronts from `begin` up to `end`. */
export interface Run {
  readonly begin: number;
  readonly end: number;
}

/** Cuts the bottom of the tree into runs that threads can factorise on their own, the costliest first. Nothing if threads do not pay. */
export function independentRuns({ columns, rows, parent }: Plan, threads: number): Run[] | undefined {
  if (threads === 1) return undefined;
  const below = new Float64Array(parent.length);
  let total = 0;
  for (let front = 0; front < parent.length; front++) {
    const own = frontCost(columns[front], rows[front]);
    total += own;
    below[front] += own;
    if (parent[front] !== ROOT) below[parent[front]] += below[front];
  }
  if (total < LEAST_SHARED_COST) return undefined;

  const limit = total / (threads * RUNS_PER_THREAD);
  const runs: { begin: number; end: number; cost: number }[] = [];
  for (let front = 0, begin = 0; front < parent.length; front++) {
    const isTop = below[front] > limit;
    if (!isTop && parent[front] !== ROOT && below[parent[front]] <= limit) continue;
    const last = runs.at(-1);
    if (!isTop && last?.end === begin && last.cost + below[front] <= limit) {
      last.end = front + 1;
      last.cost += below[front];
    } else if (!isTop) runs.push({ begin, end: front + 1, cost: below[front] });
    begin = front + 1;
  }
  return runs.sort((one, other) => other.cost - one.cost);
}
