import type { Arena } from '../../blockmatrix/wasm/arena.ts';
import type { GraphStore } from '../../graph/store.ts';
import type { LossOf } from '../linear/objective.ts';
import { adopt, draftOf, improve } from './draft.ts';
import { hasCalibration } from './path.ts';
import { Stages } from './stages.ts';
import { largestTurn } from './twist.ts';

/** A stage is between these shares of the edges. */
const LONGEST_STAGE = 1 / 16;
const SHORTEST_STAGE = 1 / 256;
/** A stage whose solve turns a pose by more, in radians, may have folded, and is done again at half the length. */
const SAFE_TURN = 0.8;
/** A stage need only be near enough for the next to start well. */
const STAGE_LIMITS = { iterations: 6, tolerance: 1e-2 };
/** The opening that settles a calibration has this share of the graph's redundancy, and at least so many spare equations. */
const OPENING = { share: 1 / 8, least: 32 };
/** A shorter first stage must lower the opening's cost by this factor, since it can fit the noise with a mirror image. */
const CLEARLY_BETTER = 2;
const OPENING_LIMITS = { iterations: 15, tolerance: 1e-3 };

/**
 * Adds the edges in the order of the trajectory and solves after each stage, so that every loop is closed while the
 * drift is still small. It needs nothing of the edges but their residuals.
 */
export function growInStages(
  arena: Arena,
  draft: GraphStore,
  edges: Int32Array,
  lossOf?: LossOf,
  leastShare = SHORTEST_STAGE,
): void {
  const stages = new Stages(draft, edges);
  const [shortest, longest] = [leastShare, LONGEST_STAGE].map((share) => Math.ceil(share * edges.length));
  let done = edges.length > 0 && hasCalibration(draft) ? calibrate(arena, draft, stages, lossOf) : 0;
  for (let length = longest; done < edges.length;) {
    const end = Math.min(edges.length, done + length);
    stages.place(done, end);
    const before = draft.vertices.clone();
    improve(arena, draft, stages.edges.subarray(0, end), STAGE_LIMITS, lossOf);
    const turn = largestTurn(before, draft.vertices);
    if (turn > SAFE_TURN && length > shortest) {
      draft.vertices.copyEstimates(before);
      length = Math.ceil(length / 2);
      continue;
    }
    done = end;
    if (turn < SAFE_TURN / 2) length = Math.min(longest, 2 * length);
  }
}

/**
 * Solves the opening of a graph whose odometry has unknowns of its own, and returns how many edges that is. A bias takes any
 * value that the noise suggests in too short a first stage, and winds up too long a one. Later stages mend neither. So the
 * opening is cut where it has 1, 2, 4 … spare equations, and each cut is tried as the end of the first stage.
 */
function calibrate(arena: Arena, draft: GraphStore, stages: Stages, lossOf?: LossOf): number {
  const spare = stages.spareEquations();
  const most = Math.max(OPENING.least, OPENING.share * spare[spare.length - 1]);
  const cuts = new Set<number>();
  for (let count = 1; count < 2 * most; count *= 2)
    cuts.add(spare.findIndex((own) => own >= count) + 1 || spare.length);
  const ends = [...cuts];
  const given = draftOf(draft);
  const calibration = stages.calibration();
  let best = { draft: given, cost: Infinity };
  for (let first = ends.length - 1; first >= 0; first--) {
    let cost = Infinity;
    for (let at = first; at < ends.length; at++) {
      stages.place(at === first ? 0 : ends[at - 1], ends[at]);
      const edges = stages.edges.subarray(0, ends[at]);
      if (at === first) improveHolding(calibration, arena, draft, edges, lossOf);
      cost = improve(arena, draft, edges, OPENING_LIMITS, lossOf);
    }
    if (CLEARLY_BETTER * cost < best.cost) best = { draft: draftOf(draft), cost };
    adopt(draft, given);
  }
  adopt(draft, best.draft);
  return ends[ends.length - 1];
}

/** Turns a path onto its priors before its calibration may change. A scale would rather pass through zero than wait for that. */
function improveHolding(held: number[], arena: Arena, draft: GraphStore, edges: Int32Array, lossOf?: LossOf): void {
  const copy = draftOf(draft);
  for (const vertex of held) copy.vertices.setFixed(vertex, true);
  improve(arena, copy, edges, STAGE_LIMITS, lossOf);
  adopt(draft, copy);
}
