import { dot } from '../../../blockmatrix/dense/rows.ts';
import { NO_VERTEX } from '../../../graph/vertex-store.ts';
import { innovation, offsetOf, strain, UNCHECKED } from '../../robust/offsets.ts';
import { LONGEST_REVISIT } from '../../robust/revisits.ts';
import { LEAST_GATE } from '../../robust/thresholds.ts';
import type { Changes } from '../changes.ts';
import { consensusAt } from './consensus.ts';
import type { Evidence } from './evidence.ts';
import { STIFF, type Revisit } from './live-revisits.ts';

/** So many edges are tested side by side, and the likeliest goes first. */
const AT_ONCE = 8;
/** An outlier within so many gates is tested again although the map has not moved towards it, since gates change too. */
const NEAR_MISS = 2;
/** Loose inliers are compared with the gates once in so many updates. */
const GATES_INTERVAL = 16;

/** A candidate against the map without it. */
export interface Test {
  readonly edge: number;
  /** Its own, at the estimates. */
  readonly chi2: number;
  readonly innovation: number;
  readonly redundancy: number;
}

/** Admits each candidate whose innovation passes its gate, and tests the doubtful verdicts again as the map grows. */
export class Gating {
  /** The edges that have been left out until they are tested. */
  readonly pending = new Set<number>();
  /** By outlier, its last test. */
  readonly failed = new Map<number, Test>();
  /** Those that have been found not to fit in this update, and are not to be taken on trust in it. */
  private readonly refuted = new Set<number>();
  private readonly evidence: Evidence;
  private readonly onFirstTest: (edge: number, hasPassed: boolean) => void;

  constructor(evidence: Evidence, onFirstTest: (edge: number, hasPassed: boolean) => void) {
    this.evidence = evidence;
    this.onFirstTest = onFirstTest;
  }

  /** The rejected candidates among these are to be tested. */
  offer(edges: Iterable<number>): void {
    const { evidence } = this;
    for (const edge of edges)
      if (evidence.isCandidate(edge) && evidence.verdicts.isOutlier(edge)) this.pending.add(edge);
  }

  /** Decides on pending edges until it has admitted some, and returns whether it has. */
  admitSome(changes: Changes): boolean {
    const { map } = this.evidence;
    const lists = { open: [] as number[], gauge: [] as number[], testable: [] as number[] };
    for (const edge of this.pending) {
      const standing = map.standingOf(edge);
      if (standing !== 'testable' && this.refuted.has(edge)) this.pending.delete(edge);
      else lists[standing].push(edge);
    }
    // One that stops a gauge goes alone, so that it lets the next be tested.
    const untested = lists.open.length > 0 ? this.agreeing(lists.open, changes) : lists.gauge.slice(0, 1);
    this.trust(untested);
    const isUntested = lists.open.length + lists.gauge.length > 0;
    const entering = isUntested ? untested : this.passing(lists.testable);
    this.evidence.verdicts.admit(entering, changes);
    return isUntested || entering.length > 0;
  }

  /** For inliers that are beyond their gates. They get a test once the map has let go of them. */
  refute(edges: readonly number[], changes: Changes): void {
    this.reject(edges, changes);
    this.offer(edges.filter((edge) => !this.refuted.has(edge)));
    for (const edge of edges) this.refuted.add(edge);
  }

  /** To be called as an update begins. Gates narrow as the noise becomes known, and what has passed a wide one is tested again. */
  begin(): void {
    const { revisits, verdicts } = this.evidence;
    if (this.refuted.size > 0) this.refuted.clear();
    if (revisits.now % GATES_INTERVAL !== 0) return;
    for (const revisit of revisits.loose) {
      const count = revisit.misfit > 0 ? verdicts.inliersOf(revisit).length : 0;
      if (count > 0 && revisit.misfit > this.toleratedOf(revisit, count)) revisits.testSoon(revisit);
    }
  }

  /** Offers the outliers that may fit by now, and rejects and offers the loose inliers that may not. Returns whether there were any of those. */
  testAgain(changes: Changes): boolean {
    const { evidence } = this;
    const { revisits, verdicts, map } = evidence;
    const leaving: number[] = [];
    for (const revisit of revisits.takeDue()) {
      const outliers = verdicts.outliersOf(revisit).filter((edge) => evidence.isCandidate(edge));
      const inliers = revisit.edges.filter((edge) => evidence.isCandidate(edge) && map.has(edge));
      this.offer(outliers.filter((edge) => this.mayFit(edge)));
      if (2 * inliers.length > LONGEST_REVISIT) revisits.setRedundancy(revisit, 1);
      const isLoose = inliers.length > 0 && revisit.redundancy < STIFF;
      if (isLoose && this.isStrained(revisit, inliers)) leaving.push(...inliers);
      if (isLoose || outliers.length > 0) revisits.testLater(revisit);
    }
    this.reject(leaving, changes);
    this.offer(leaving);
    return leaving.length > 0;
  }

  /** To be called just before edges are admitted with no test of their own. A trial may have found their `misfit`. */
  trust(edges: readonly number[], misfit = 0): void {
    const { revisits } = this.evidence;
    for (const edge of edges) this.open(revisits.of(edge), { innovation: misfit, redundancy: UNCHECKED });
    for (const edge of edges) this.forget(edge);
  }

  /** For inliers. */
  reject(edges: readonly number[], changes: Changes): void {
    const { revisits, verdicts } = this.evidence;
    verdicts.reject(edges, changes);
    for (const edge of edges) {
      this.offerOpponents(revisits.of(edge));
      revisits.testSoon(revisits.of(edge));
    }
  }

  /** For a revisit that loses an inlier. */
  offerOpponents({ opponents }: Revisit): void {
    this.offer(opponents);
    opponents.clear();
  }

  forget(edge: number): void {
    this.pending.delete(edge);
    this.failed.delete(edge);
  }

  /**
   * Of the edges of open vertices, those to take on trust now. A vertex whose edges lead to determined ones goes first, a camera
   * before a point, with those that agree. Only where there is none do all go in together.
   */
  private agreeing(open: readonly number[], changes: Changes): number[] {
    const { evidence } = this;
    const { map, verdicts } = evidence;
    const near = [...new Set(open.map((edge) => map.onlyOpenEnd(edge)))].filter((vertex) => vertex !== NO_VERTEX);
    if (near.length === 0) return [...open];
    const sizeOf = (vertex: number) => map.store.vertices.type(vertex).dimension;
    const largest = near.reduce((most, vertex) => Math.max(most, sizeOf(vertex)), 0);
    const found = near.filter((vertex) => sizeOf(vertex) === largest).map((vertex) => consensusAt(evidence, vertex));
    const others = found.flatMap((own) => own.others);
    this.reject(
      others.filter((edge) => !verdicts.isOutlier(edge)),
      changes,
    );
    this.offer(others);
    for (const edge of others) this.refuted.add(edge);
    const agreeing = found.flatMap((own) => own.agreeing).filter((edge) => verdicts.isOutlier(edge));
    return agreeing.filter((edge) => !this.refuted.has(edge));
  }

  /** One that the map may bend to is the last, since the others have to be tested against the result. */
  private passing(testable: readonly number[]): number[] {
    const passing = [];
    for (let first = 0; first < testable.length; first += AT_ONCE) {
      const tests = testable.slice(first, first + AT_ONCE).map((edge) => this.test(edge));
      for (const test of tests.sort((one, other) => one.innovation - other.innovation)) {
        if (!this.decide(test)) continue;
        passing.push(test.edge);
        if (test.redundancy < STIFF) return passing;
      }
    }
    return passing;
  }

  private test(edge: number): Test {
    const { map } = this.evidence;
    const offset = offsetOf(map, [edge]);
    const { chi2, redundancy } = innovation(offset);
    return { edge, chi2: dot(offset.errors, offset.errors), innovation: chi2, redundancy };
  }

  /** Returns whether the edge passes. */
  private decide(test: Test): boolean {
    const { noise, revisits } = this.evidence;
    const { edge, redundancy } = test;
    const passes = test.chi2 <= LEAST_GATE || test.innovation <= this.gateOf(test);
    const isFirst = this.isFirst(edge);
    const isNew = !this.failed.has(edge);
    // A loose map finds many false edges plausible, and they would widen the gates for each other.
    if (passes || (isNew && redundancy >= STIFF && noise.isPlausible(edge, test.innovation)))
      noise.add(edge, test.innovation, passes && (isFirst || redundancy < STIFF));
    if (isNew) {
      if (revisits.of(edge).edges[0] === edge) noise.noteOpening(edge, passes);
      this.onFirstTest(edge, passes);
      if (!passes) revisits.testSoon(revisits.of(edge));
    }
    if (passes && redundancy < STIFF) {
      const near = revisits.of(edge).edges;
      this.offer(near.filter((other) => this.failed.has(other) && this.isNearMiss(other)));
      // Its neighbours have not predicted it, so they do not vouch for it either.
      this.open(isFirst ? revisits.of(edge) : revisits.separate(edge), test);
    } else if (passes && isFirst) revisits.setRedundancy(revisits.of(edge), redundancy);
    this.forget(edge);
    if (!passes) this.failed.set(edge, test);
    return passes;
  }

  private open(revisit: Revisit, { innovation: misfit, redundancy }: Pick<Test, 'innovation' | 'redundancy'>): void {
    revisit.misfit = misfit;
    this.evidence.revisits.setRedundancy(revisit, redundancy);
    this.evidence.revisits.testSoon(revisit);
  }

  /** An edge that decides where a loose map goes, or has outliers for neighbours, has the narrow gate of an offset. */
  private gateOf({ edge, redundancy }: Test): number {
    const { noise, revisits } = this.evidence;
    const others = revisits.of(edge).edges.filter((other) => other !== edge && this.failed.has(other)).length;
    if (redundancy < STIFF) return noise.openingGateOf(edge, others, this.isFirst(edge));
    return others === 0
      ? noise.gateOf(edge)
      : Math.max(LEAST_GATE, Math.min(noise.gateOf(edge), noise.offsetGateOf(edge, 1)));
  }

  private isFirst(edge: number): boolean {
    const { revisits, verdicts } = this.evidence;
    return revisits.of(edge).edges.every((other) => verdicts.isOutlier(other));
  }

  private mayFit(edge: number): boolean {
    return this.isNearMiss(edge) || this.evidence.map.chi2Of(edge) < (this.failed.get(edge)?.chi2 ?? 0) / 2;
  }

  private isNearMiss(edge: number): boolean {
    return (this.failed.get(edge)?.innovation ?? 0) < NEAR_MISS * this.evidence.noise.gateOf(edge);
  }

  private isStrained(revisit: Revisit, inliers: readonly number[]): boolean {
    const { map, revisits } = this.evidence;
    const { chi2, redundancy } = strain(offsetOf(map, inliers), STIFF / 2);
    revisits.setRedundancy(revisit, redundancy);
    const misfit = Math.max(chi2, revisit.misfit);
    if (redundancy >= STIFF || misfit <= this.toleratedOf(revisit, inliers.length)) return false;
    revisit.cleared = misfit;
    return true;
  }

  /** What has passed a second test is not doubted again until its misfit doubles. */
  private toleratedOf({ edges, cleared }: Revisit, count: number): number {
    const { noise } = this.evidence;
    const gate = Math.min(
      noise.offsetGateOf(edges[0], count, edges.length - count),
      Math.sqrt(count) * noise.gateOf(edges[0]),
    );
    return Math.max(gate, 2 * cleared);
  }
}
