/** Lets rejected edges come back. A true loop is far off too while it is open, by all the drift along it. */

import type { Arena } from '../../blockmatrix/wasm/arena.ts';
import type { Run } from '../minimize/minimize.ts';
import { trajectory } from '../structure/odometry.ts';
import type { Annealer } from './annealer.ts';
import type { Jury } from './jury.ts';
import { slackOf } from './slack.ts';

/** A revisit closes loops between runs of poses. Edges whose ends are within about so many poses are tried together. */
const RUN_LENGTH = 10;
/** A hearing costs about a solve, so it takes only so many in vain: more where a solve is quick. */
const FEWEST_DISMISSALS = 2;
const DISMISSED_EDGES = 10_000;
/** Up to this slack, the map has little room to bend towards a false edge, and edges need not be heard one by one. */
const TIGHT = 30;
/** What a kernel as wide as the gate leaves further off than this would not fit in a plain solve either. */
const WITHIN_PULL = 3;
/** Of two edges that surprise alike, the one that asks for less of the map's freedom is likelier: this weighs that. */
const OCCAM = 0.1;

/**
 * Hears the rejected edges that the map could bend to, likeliest first, and keeps each result that scores better. Returns
 * whether the map is then so firm that no edge which is still rejected could be true.
 */
export function* hearAppeals(arena: Arena, jury: Jury, annealer: Annealer): Run<boolean> {
  const isDismissed = new Uint8Array(jury.trusted.length);
  let patience = Math.max(FEWEST_DISMISSALS, DISMISSED_EDGES / jury.edges.length);
  for (;;) {
    const rejected = jury.rejected();
    if (rejected.length === 0) return true;
    const slack = slackOf(arena, jury.store, jury.within(1), rejected);
    const plausible = Array.from(rejected).filter((edge) => jury.excess[edge] < 1 + slack[edge]);
    let hasChanged = false;
    for (const group of likelyGroups(
      jury,
      plausible.filter((edge) => !isDismissed[edge]),
      slack,
    )) {
      if (patience <= 0 || !annealer.hasStepsToSpare) break;
      hasChanged = yield* hear(jury, annealer, group);
      if (hasChanged) break;
      for (const edge of group) isDismissed[edge] = 1;
      patience--;
    }
    if (!hasChanged) return plausible.every((edge) => slack[edge] < TIGHT);
  }
}

function* hear(jury: Jury, annealer: Annealer, group: readonly number[]): Run<boolean> {
  const { variance } = jury;
  const score = jury.score();
  const kept = jury.within(1);
  const restore = jury.remember();
  const pool = Int32Array.from([...kept, ...group]).sort();
  yield* annealer.cool(pool);
  yield* annealer.settle(jury.within(WITHIN_PULL, pool));
  if (jury.within(1).length > kept.length + group.length) {
    yield* annealer.zip();
    yield* annealer.settle();
  }
  const found = jury.variance;
  jury.setVariance(variance);
  const isBetter = jury.score() < score && jury.within(1).length > kept.length;
  if (isBetter) jury.setVariance(found);
  else restore();
  return isBetter;
}

/** All that are tight, together; then revisits, the largest first; then the rest, one by one. */
function likelyGroups(jury: Jury, edges: readonly number[], slack: Float64Array): number[][] {
  const tight = edges.filter((edge) => slack[edge] < TIGHT);
  const groups = revisits(
    jury,
    edges.filter((edge) => slack[edge] >= TIGHT),
  );
  const doubt = ([edge]: number[]) => jury.excess[edge] / (1 + slack[edge]) + OCCAM * Math.log1p(slack[edge]);
  groups.sort((one, other) => other.length - one.length || doubt(one) - doubt(other));
  return tight.length > 0 ? [tight, ...groups] : groups;
}

/** Groups edges whose first and last vertices are both near another's in the trajectory, or the same landmark. */
function revisits({ store }: Jury, edges: readonly number[]): number[][] {
  const placeOf = Float64Array.from({ length: store.vertices.slots.end }, (_, vertex) => -2 * (vertex + 1));
  trajectory(store).forEach((pose, at) => (placeOf[pose] = Math.floor(at / RUN_LENGTH)));
  const cells = new Map<string, number[]>();
  const groups: number[][] = [];
  for (const edge of edges) {
    const places = Array.from(store.edges.ends(edge), (vertex) => placeOf[vertex]);
    const [low, high] = [Math.min(...places), Math.max(...places)];
    const around = [0, -1, 1].flatMap((down) =>
      [0, -1, 1].map((across) => cells.get(`${low + down} ${high + across}`)),
    );
    const group = around.find((found) => found) ?? groups[groups.push([]) - 1];
    group.push(edge);
    cells.set(`${low} ${high}`, group);
  }
  return groups;
}
