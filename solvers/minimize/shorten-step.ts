import type { Linearization } from '../linear/resumed/linearization.ts';

const SHORTEST_STEP = 2 ** -20;

/**
 * Halves the last solve's step until it raises the cost by at most `slack`, and leaves the solution there. `edges` must
 * have all that the step changes. The share is 0 if no step will do.
 */
export function shortenStep(
  { factor, errors }: Linearization,
  edges: readonly number[],
  slack: number,
): { share: number; gain: number } {
  const { solved, variables } = factor;
  const entries: number[] = [];
  for (let at = 0; at < solved.count; at++) {
    const vertex = solved.variable(at);
    for (let entry = 0; entry < variables.size(vertex); entry++) entries.push(variables.start(vertex) + entry);
  }
  const full = new Float64Array(entries.length);
  entries.forEach((entry, at) => (full[at] = factor.heap.arena.f64[(variables.solution.address >>> 3) + entry]));
  const costAt = (share: number) => {
    const [solution, previous] = [variables.solution.values, variables.previous.values];
    entries.forEach((entry, at) => (solution[entry] = (1 - share) * previous[entry] + share * full[at]));
    return errors.measure(edges).cost;
  };
  const start = costAt(0);
  for (let share = 1; share >= SHORTEST_STEP; share /= 2) {
    const gain = start - costAt(share);
    if (gain >= -slack) return { share, gain };
  }
  costAt(0);
  return { share: 0, gain: 0 };
}
