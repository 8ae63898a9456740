import { times } from '../../../blockmatrix/dense/rows.ts';
import { NO_VERTEX } from '../../../graph/vertex-store.ts';
import type { Exchange } from '../../robust/exchange.ts';
import { innovation, innovationWithout, offsetOf, strain, type Misfit, type Offset } from '../../robust/offsets.ts';
import type { Evidence } from './evidence.ts';
import { STIFF, type Revisit } from './live-revisits.ts';
import { landmarkOf } from './relocation.ts';

/** A bent map is a poor point to linearise at, so a prediction may be this many times its gate. */
const LENIENCY = 2;
/** So many of the revisits that resist an outlier most are tested without it. */
const MOST_SUSPECTS = 2;
/** A revisit is asked about only if this many outliers like the new ones would outvote it. */
const MOST_OPPONENTS = 4;
/** So many of a revisit's latest outliers take part in a vote. */
const MOST_VOTERS = 32;
/** A count costs about ten plain updates. Lone outliers are mostly false, so only so many are counted: at first, and in each update. */
const LONE_COUNTS = { first: 32, perUpdate: 1 / 16 };

/**
 * Finds where outliers have come to outweigh what speaks against them. The n edges of a revisit are √n votes. They count against
 * the drift that the map predicts, or against the inliers of one loose revisit without which they would fit.
 */
export class Votes {
  private readonly evidence: Evidence;
  private loneCounts = { left: LONE_COUNTS.first, at: 0 };

  constructor(evidence: Evidence) {
    this.evidence = evidence;
  }

  /** For a new outlier, which is the `streak`th in a row of its revisit. Returns an exchange that is now worth a trial. */
  count(edge: number, streak: number): Exchange | undefined {
    const { map, revisits, verdicts, noise } = this.evidence;
    if (!this.isDue(streak) || map.standingOf(edge) !== 'testable') return undefined;
    const own = revisits.of(edge);
    const voters = verdicts
      .outliersOf(own)
      .slice(-MOST_VOTERS)
      .filter((voter) => map.standingOf(voter) === 'testable');
    const offset = offsetOf(map, [edge]);
    const misfit = innovation(offset);
    const gate = this.gateOf(edge, voters.length);
    const drifted = misfit.chi2 <= gate ? this.againstDrift(own, voters) : undefined;
    if (drifted) return drifted;
    const limit = LENIENCY * Math.max(gate, noise.gateOf(edge));
    for (const suspect of this.suspects(edge, voters.length, offset, misfit, limit)) {
      const fitsWithout = this.testWithout(suspect, limit);
      if (!fitsWithout?.(edge)) continue;
      for (const voter of voters) if (voter === edge || fitsWithout(voter)) suspect.opponents.add(voter);
      return this.against(suspect);
    }
    return undefined;
  }

  /** A revisit is counted at its second outlier in a row, and at each fourth. */
  private isDue(streak: number): boolean {
    if (streak > 1) return streak === 2 || streak % 4 === 0;
    const { now } = this.evidence.revisits;
    const left = Math.min(LONE_COUNTS.first, this.loneCounts.left + LONE_COUNTS.perUpdate * (now - this.loneCounts.at));
    this.loneCounts = { left: left >= 1 ? left - 1 : left, at: now };
    return left >= 1;
  }

  /** Those voters enter whose innovations are each within the gate of them all. */
  private againstDrift(own: Revisit, voters: readonly number[]): Exchange | undefined {
    const { map } = this.evidence;
    if (voters.length < Math.max(2, 2 * own.triedFor)) return undefined;
    const tests = voters.map((edge) => ({ edge, chi2: innovation(offsetOf(map, [edge])).chi2 }));
    tests.sort((one, other) => one.chi2 - other.chi2);
    const count = 1 + tests.findLastIndex(({ edge, chi2 }, at) => chi2 <= this.gateOf(edge, at + 1));
    if (count < Math.max(2, 2 * own.triedFor)) return undefined;
    own.triedFor = count;
    return { entering: [this.entryOf(tests.slice(0, count).map(({ edge }) => edge))], leaving: [] };
  }

  private against(culprit: Revisit): Exchange | undefined {
    const { revisits, verdicts } = this.evidence;
    const groups = new Map<Revisit, number[]>();
    for (const edge of culprit.opponents) {
      if (!revisits.has(edge) || !verdicts.isOutlier(edge)) culprit.opponents.delete(edge);
      else groups.set(revisits.of(edge), [...(groups.get(revisits.of(edge)) ?? []), edge]);
    }
    const votes = [...groups.values()].reduce((sum, { length }) => sum + Math.sqrt(length), 0);
    const leaving = verdicts.inliersOf(culprit);
    if (votes <= Math.sqrt(leaving.length) || votes < Math.SQRT2 * culprit.triedAgainst) return undefined;
    culprit.triedAgainst = votes;
    return { entering: Array.from(groups.values(), (edges) => this.entryOf(edges)), leaving };
  }

  /** The misfit up to which so many edges like this one are better in than out. */
  private gateOf(edge: number, count: number): number {
    const { map, noise } = this.evidence;
    const kernel = map.store.edges.kernels.get(edge);
    return kernel ? count * kernel.cost(map.chi2Of(edge)) : noise.offsetGateOf(edge, count);
  }

  /** A robust edge enters at its full weight, so it does alone, and draws the others in if they agree. */
  private entryOf(edges: readonly number[]): Exchange['entering'][number] {
    const isRobust = this.evidence.map.store.edges.kernels.has(edges[0]);
    return { edges: isRobust ? edges.slice(0, 1) : edges, gate: this.gateOf(edges[0], edges.length) };
  }

  /** The loose revisits that may account for a misfit: for at most what they resist of it, over their redundancy. Without its
   * sightings any outlier fits a landmark, which is for `relocationBy` to judge. */
  private suspects(edge: number, count: number, offset: Offset, { chi2, force }: Misfit, limit: number): Revisit[] {
    const { map, revisits, verdicts } = this.evidence;
    if (!Number.isFinite(chi2)) return [];
    const position = landmarkOf(this.evidence, edge);
    const landmark = position < 0 ? NO_VERTEX : map.store.edges.end(edge, position);
    const among = [...revisits.loose]
      .filter(({ edges }) => landmark === NO_VERTEX || !map.store.edges.ends(edges[0]).includes(landmark))
      .map((revisit) => ({ revisit, inliers: verdicts.inliersOf(revisit) }))
      .filter(({ inliers }) => inliers.length > 0 && inliers.length < MOST_OPPONENTS ** 2 * count);
    if (among.length === 0) return [];
    const middles = among.map(({ inliers }) => inliers[inliers.length >> 1]);
    const resistances = map.resistances({ variables: offset.variables, rows: times([force], offset.rows) }, middles);
    return among
      .map(({ revisit, inliers }, at) => ({ revisit, resistance: inliers.length * resistances[at] }))
      .filter(
        ({ revisit, resistance }) => LENIENCY * resistance > Math.max(chi2 / 2, chi2 - limit) * revisit.redundancy,
      )
      .sort((one, other) => other.resistance - one.resistance)
      .slice(0, MOST_SUSPECTS)
      .map(({ revisit }) => revisit);
  }

  /** Tells whether an outlier would fit without the suspect's inliers. Nothing if other edges have confirmed those by now. */
  private testWithout(suspect: Revisit, limit: number): ((edge: number) => boolean) | undefined {
    const { map, revisits, verdicts } = this.evidence;
    const inliers = verdicts.inliersOf(suspect).filter((edge) => map.has(edge));
    if (inliers.length === 0) return undefined;
    const freed = offsetOf(map, inliers);
    revisits.setRedundancy(suspect, strain(freed).redundancy);
    if (suspect.redundancy >= STIFF) return undefined;
    return (edge) => innovationWithout(map, offsetOf(map, [edge]), freed).chi2 <= limit;
  }
}
